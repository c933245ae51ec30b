"""Plans and their bounds, against every plan and every state of small networks."""

import os

import numpy as np
import pytest

from relianet import Probability, load, plan_upgrades
from relianet.optimization.allocation import cut_program, search
from relianet.optimization.allocation.cut_terms import CutTerms
from support.random_plans import Case, DependentCase
from support.reference import approx

SEEDS = range(int(os.environ.get("RELIANET_PLAN_SEEDS", 12)))


# In 132 the system nearly always fails, and in 163 the two best plans differ by only 1e-5.
@pytest.mark.parametrize(
    ("kind", "seed"),
    [*((Case, n) for n in sorted({*SEEDS, 132, 163})), *((DependentCase, n) for n in SEEDS[:-4])],
)
def test_a_plan_is_the_best_of_all_and_does_what_it_says(kind, seed, monkeypatch):
    case = kind(seed)
    if seed % 4 > 1:
        # Then the mixed-integer program has to find the answer by itself.
        for phase in ("buy_greedily", "search_on_cuts", "search_on_truth"):
            monkeypatch.setattr(search.AllocationSearch, phase, lambda _: None)
    monkeypatch.setattr(search, "_FEWEST_SECONDS", 20)
    monkeypatch.setattr(search, "_SECONDS_OF_PATIENCE", 20)
    plan, least = case.plan(), min(loss for _, loss in case.plans)
    assert plan.proven_optimal
    assert plan.stopped_by == "proof" and plan.loss == approx(least, rel=1e-8)
    assert plan.loss_before == approx(case.plans[0][1], rel=1e-9)
    assert case.loss_of(plan.applied()) == approx(plan.loss, rel=1e-9)
    assert plan.cost <= case.budget * (1 + 1e-12)
    gains = sum(step.gain for step in plan.changes)
    assert gains == approx(plan.loss_before - plan.loss, abs=1e-9 * plan.loss_before)
    figure = {"system": "unreliability", "unserved": "unserved_share"}[case.aim]
    if_independent = plan.to_dict().get(f"{figure}_if_independent")
    if kind is Case:
        assert if_independent is None
    else:
        assert if_independent == approx(case.loss_if_independent(case.units_of(plan)), rel=1e-8)

    needed = 1.001 * sorted(loss for _, loss in case.plans)[len(case.plans) // 4]
    if 0 < needed < 1:
        cheapest = case.plan(required=Probability.from_q(needed))
        assert cheapest.proven_optimal and cheapest.loss <= needed
        assert cheapest.cost == approx(min(c for c, loss in case.plans if loss <= needed))
    if least:
        assert not case.plan(required=Probability.from_q(0.99 * least)).feasible


@pytest.mark.parametrize("kind", [Case, DependentCase])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_discounted_cuts_lie_below_the_loss_of_every_design(kind, seed, monkeypatch):
    case, made = kind(seed + 10_000), []
    monkeypatch.setattr(
        search, "CutTerms", lambda *given: made.append((CutTerms(*given), given[1])) or made[-1][0]
    )
    monkeypatch.setattr(search.AllocationSearch, "narrow", lambda _: None)
    case.plan()
    (terms, options), rng = made[0], np.random.default_rng(seed)
    for _ in range(30):
        design = rng.integers(options.first, options.last + 1)
        bound = terms.as_loss(terms.discounted @ terms.probabilities(design))
        if kind is Case:
            loss = case.loss_at(options.q[design])
        else:
            more = dict(zip(terms._model.names, (design - options.first).tolist(), strict=True))
            new = {link.id for link in case.candidates}
            loss = case.loss_with({n: more.get(n, 0) + (n not in new) for n in case.parts})
        assert bound <= loss * (1 + 1e-9) + 1e-290


def test_the_solvers_rounding_near_0_is_no_bound(monkeypatch):
    """The optimum lies 24 decades below the first design, by which the program is scaled."""
    solved = cut_program._solved

    def noisy(*given):
        bound, values = solved(*given)
        return bound + 1e-11, values

    monkeypatch.setattr(cut_program, "_solved", noisy)
    bounds, relax = [], search.relax
    monkeypatch.setattr(search, "relax", lambda *x: bounds.append(found := relax(*x)) or found)
    for phase in ("buy_greedily", "search_on_cuts", "search_on_truth"):
        monkeypatch.setattr(search.AllocationSearch, phase, lambda _: None)
    # Three units on each link of one route and two on the other: (2·1e-24)·(2·1e-16) at most.
    plan = plan_upgrades(load("bridge", q=1e-8), 6)
    assert bounds[0].bound <= plan.loss <= 4e-40
