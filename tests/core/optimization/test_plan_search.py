"""Plans and their bounds, against every plan and every state of small networks."""

import os
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from relianet import Link, Probability, exact_reliability, load, plan_upgrades, service_analysis
from relianet.model.network import terminals
from relianet.model.queries import components
from relianet.optimization.allocation import cut_program, search
from relianet.optimization.allocation.cut_terms import CutTerms
from support.random_networks import supplied, with_customers_along_the_links
from support.reference import approx, random_network

SEEDS = range(int(os.environ.get("RELIANET_PLAN_SEEDS", 12)))


class Case:
    """A network with costs, demands and candidates, and the loss of each of its plans."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.aim, self.most_units = ("system", "unserved")[seed % 2], rng.choice([1, 2, 2, 3])
        network = (
            with_customers_along_the_links(seed)
            if seed % 3 == 0
            else random_network(seed, meshed=seed % 3 == 1, most_components=8)
        )
        network = (
            network
            if len(network.nodes) > 1
            else random_network(seed, meshed=True, most_components=8)
        )
        scale = rng.choice([1, 1e-2, 1e-5])

        def priced(part):
            if not part.reliability:
                return part
            q = part.reliability.q
            q = q if q == 1 else scale * q
            cost = {"cost": str(rng.choice([1, 2, 3, 2.5, rng.uniform(1, 3)]))}
            return replace(part, reliability=Probability.from_q(q), attributes=cost)

        sources, targets = terminals(network)
        nodes = [replace(priced(node), demand=rng.choice([0.5, 1, 30])) for node in network.nodes]
        self.network = replace(
            network,
            nodes=nodes,
            links=list(map(priced, network.links)),
            sources=sources,
            targets=targets,
            all_terminal=False,
        )
        ends = (rng.sample([node.id for node in nodes], 2) for _ in range(3))
        self.candidates = [
            priced(Link(f"c{n}", *pair, Probability.from_q(0.2), directed=rng.random() < 0.2))
            for n, pair in enumerate(ends)
        ]
        self.budget = rng.choice([2, 4, 5.5])
        self._enumerate()

    def _enumerate(self):
        full = replace(self.network, links=(*self.network.links, *self.candidates))
        parts, new = components(full), {link.id for link in self.candidates}
        states = np.array(list(product((False, True), repeat=len(parts))))
        demands = {node.id: node.demand for node in full.nodes if node.id in full.targets}
        losses = []
        for state in states:
            up = {name for name, is_up in zip(parts, state, strict=True) if is_up}
            lost = demands.keys() - supplied(full, full.sources, up)
            share = sum(demands[name] for name in lost) / sum(demands.values())
            losses.append(share if self.aim == "unserved" else float(bool(lost)))
        plans = [((), 0.0)]
        for name, part in parts.items():
            counts, cost = (
                range(2 if name in new else self.most_units),
                float(part.attributes["cost"]),
            )
            plans = [
                ((*qs, part.reliability.q ** (more + (name not in new))), spent + more * cost)
                for qs, spent in plans
                for more in counts
                if spent + more * cost <= self.budget * (1 + 1e-12)
            ]
        self._states, self._losses = states, np.array(losses)
        self.plans = [(spent, self.loss_at(np.array(qs))) for qs, spent in plans]

    def loss_at(self, q):
        return float(np.where(self._states, 1 - q, q).prod(axis=1) @ self._losses)

    def plan(self, **options):
        return plan_upgrades(
            self.network,
            self.budget,
            objective=self.aim,
            most_units=self.most_units,
            candidates=self.candidates,
            **options,
        )

    def loss_of(self, system):
        if self.aim == "system":
            return exact_reliability(system).unreliability
        return service_analysis(system).unserved_share


# In 132 the system nearly always fails, and in 163 the two best plans differ by only 1e-5.
@pytest.mark.parametrize("seed", sorted({*SEEDS, 132, 163}))
def test_a_plan_is_the_best_of_all_and_does_what_it_says(seed, monkeypatch):
    case = Case(seed)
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

    needed = 1.001 * sorted(loss for _, loss in case.plans)[len(case.plans) // 4]
    if 0 < needed < 1:
        cheapest = case.plan(required=Probability.from_q(needed))
        assert cheapest.proven_optimal and cheapest.loss <= needed
        assert cheapest.cost == approx(min(c for c, loss in case.plans if loss <= needed))
    if least:
        assert not case.plan(required=Probability.from_q(0.99 * least)).feasible


@pytest.mark.parametrize("seed", SEEDS)
def test_the_discounted_cuts_lie_below_the_loss_of_every_design(seed, monkeypatch):
    case, made = Case(seed + 10_000), []
    monkeypatch.setattr(
        search, "CutTerms", lambda *given: made.append((CutTerms(*given), given[1])) or made[-1][0]
    )
    monkeypatch.setattr(search.AllocationSearch, "narrow", lambda _: None)
    case.plan()
    (terms, options), rng = made[0], np.random.default_rng(seed)
    for _ in range(30):
        design = rng.integers(options.first, options.last + 1)
        bound = terms.as_loss(terms.discounted @ terms.probabilities(design))
        assert bound <= case.loss_at(options.q[design]) * (1 + 1e-9) + 1e-290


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
