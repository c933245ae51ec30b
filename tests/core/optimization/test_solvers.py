"""The solvers against brute force, closed forms and published optima."""

import math
import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import relianet
from relianet import (
    Component,
    DesignProblem,
    InputError,
    KOutOfN,
    Limit,
    Probability,
    Subsystem,
    UnitType,
    budget_problem,
    exact_reliability,
    load,
    load_problem,
    optimize,
)
from relianet.model.component import with_probability
from relianet.model.queries import components, with_components
from relianet.optimization.problem import truss
from relianet.optimization.reporting import stop_text
from relianet.optimization.solvers import exact_solver
from support.reference import approx

P, Q = Probability.from_p, Probability.from_q


def alone(**settings):
    system = KOutOfN([Component("a", P(0.9))], 1)
    return DesignProblem(system, [Subsystem("a", **settings)], [])


def random_problem(seed):
    rng = random.Random(seed)
    name = rng.choice(["bridge", "directed-bridge", "complex", "pumping-station", "wifi-3-12"])
    system = with_components(
        load(name), lambda c: with_probability(c, Q(10 ** rng.uniform(-3, -0.4)))
    )
    amount = rng.choice([lambda: rng.randint(1, 4), lambda: rng.uniform(0.5, 4)])
    subsystems = [
        Subsystem(
            name, (rng.randint(0, 1), rng.randint(2, 3)), values={"c": amount(), "w": amount()}
        )
        for name in rng.sample(list(components(system)), 4)
    ]
    limits = [
        Limit("cost", "c * n", rng.randint(4, 22)),
        Limit("weight", "w * n^2", rng.randint(8, 50)),
    ]
    return DesignProblem(system, subsystems, limits[: rng.randint(1, 2)])


def all_designs(problem):
    """The cost and the unreliability of each design that fits."""
    parts = problem.subsystems
    for units in product(*(range(s.units[0], s.units[1] + 1) for s in parts)):
        uses = [
            sum(s.values[v] * n**k for s, n in zip(parts, units, strict=True))
            for v, k in (("c", 1), ("w", 2))
        ]
        if all(use <= limit.most for use, limit in zip(uses, problem.limits, strict=False)):
            system = problem.system
            for s, n in zip(parts, units, strict=True):
                system = with_components(
                    system, lambda c, n=n: with_probability(c, Q(c.reliability.q**n)), [s.component]
                )
            yield uses[0], exact_reliability(system).unreliability


@pytest.mark.parametrize("seed", range(12))
def test_the_proof_agrees_with_brute_force(seed, monkeypatch):
    # Left to themselves, the searches would hand the proof its answer.
    for search in ("buy_greedily", "search_on_cuts", "search_on_truth"):
        monkeypatch.setattr(exact_solver.AllocationSearch, search, lambda _: None)
    monkeypatch.setattr(exact_solver, "_FIRST_BEAM_WIDTH", 1)
    problem = random_problem(seed)
    designs, result = list(all_designs(problem)), optimize(problem)
    assert result.feasible == result.proven_optimal == bool(designs)
    if designs:
        assert result.unreliability == approx(min(q for _, q in designs), rel=1e-10)
        assert exact_reliability(result.applied()).unreliability == approx(result.unreliability)
        needed = min(1.01 * sorted(q for _, q in designs)[len(designs) // 4], 1)
        cheapest = optimize(replace(problem, minimize="cost", required=Q(needed)))
        assert cheapest.proven_optimal
        assert cheapest.uses["cost"] == approx(min(c for c, q in designs if q <= needed))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("series-2", 0.9719992751214),
        ("lincon-2-10", 0.9987659275680567),
        ("lincon-3-50", 0.9949251330786297),
    ],
)
def test_the_problems_of_ling_lei_and_kuo_are_proven(name, optimum):
    result = optimize(load_problem(name))
    assert result.proven_optimal and result.reliability == approx(optimum, abs=1e-13)


@pytest.mark.parametrize(
    ("weight", "mixed", "optimum"),
    [(191, True, 0.9868110), (170, True, 0.9707604), (180, False, 0.9795521)],
)
def test_fyffes_optima(weight, mixed, optimum):
    problem = load_problem("fyffe-14")
    limits = problem.limits[0], replace(problem.limits[1], most=weight)
    result = optimize(replace(problem, limits=limits, mix_types=mixed))
    assert result.proven_optimal and result.reliability == approx(optimum, abs=6e-8)


@pytest.mark.parametrize(
    ("method", "start"), [("svm-is", "sobol"), ("ga", "latin"), ("exact", "latin")]
)
def test_a_range_of_reliability_reaches_the_best_known_within_the_true_limits(method, start):
    result = optimize(
        load_problem("rrap-overspeed"), method=method, start=start, population=40, generations=15
    )
    assert result.reliability == approx(0.9999546747, abs=1e-10) and not result.proven_optimal
    cost = sum(
        alpha
        * 1e-5
        * (-1000 / math.log(c.unit_reliability)) ** 1.5
        * (c.units + math.exp(c.units / 4))
        for alpha, c in zip((1, 2.3, 0.3, 2.3), result.design.values(), strict=True)
    )
    assert cost <= 400 * (1 + 2e-12)
    assert result.stopped_by == ("bound" if method == "exact" else "generations")
    assert (result.bound or 0) < result.unreliability < (result.before_polish or 1)


def test_the_svms_guide_the_search_without_a_polish_and_a_seed_repeats():
    first, again = (
        optimize(
            load_problem("lincon-2-10"),
            method="svm-is",
            polish=False,
            population=80,
            generations=30,
        )
        for _ in "ab"
    )
    assert first.design == again.design and first.before_polish is None
    assert first.reliability > 0.9986
    shares = [generation.scores.is_feasible.mean() for generation in first.detail.generations]
    assert shares[0] < 0.3 < 0.7 < shares[10]


def test_svm_is_meets_a_published_value_without_its_polish():
    problem = load_problem("lincon-2-10")
    result = optimize(problem, method="svm-is", polish=False, generations=100)
    assert result.reliability >= 0.99876591962 and result.stopped_by == "patience"
    assert {choice.unit_reliability for choice in result.design.values()} == {0.94}


def test_a_few_feasible_designs_do_not_become_the_whole_population():
    result = optimize(load_problem("rrap-bridge"), method="svm-is", polish=False, generations=3)
    generations = result.detail.generations
    assert generations[0].scores.is_feasible.sum() < 20
    assert [generation.is_superior.sum() for generation in generations] == [100] * 3


def test_a_population_that_settles_early_is_followed_by_a_new_one():
    problem = load_problem("lincon-2-10")
    result = optimize(problem, method="svm-is", polish=False, population=30, patience=3)
    bests = [generation.scores.best() for generation in result.detail.generations]
    assert any(earlier.beats(later) for earlier, later in pairwise(bests))
    assert result.objective == min(best.objective[0] for best in bests if best.is_feasible[0])


@pytest.mark.parametrize(
    ("name", "settings", "reason", "words"),
    [
        ("series-2", {}, "proof", "proof was complete"),
        ("series-2", {"method": "svm-is", "patience": 2}, "patience", "after 2 generations"),
        ("series-2", {"method": "ga", "patience": 2}, "patience", "after 2 generations"),
        ("series-2", {"method": "svm-is", "generations": 2}, "generations", "raise the cap"),
        ("series-2", {"method": "ga", "generations": 2}, "generations", "cap of 2 generations"),
        ("lincon-3-50", {"method": "svm-is", "memory_gb": 0.001}, "memory", "out of memory"),
    ],
)
def test_a_result_says_why_its_search_ended(name, settings, reason, words):
    result = optimize(load_problem(name), **settings)
    assert result.stopped_by == result.to_dict()["stopped_by"] == reason
    assert words in stop_text(result, "the cap") and not result.timed_out


def test_a_search_that_runs_out_of_time_says_so():
    def expire(progress):
        if progress.partial:
            assert progress.partial.stopped_by is None
            raise relianet.LimitExceededError("too slow", resource="time", limit=1)

    result = optimize(load_problem("series-2"), method="svm-is", progress=expire)
    assert result.stopped_by == "time" and result.timed_out and result.feasible


def test_the_three_kinds_of_redundancy():
    x = -math.log(0.9)
    standby = alone(units=(3, 3), redundancy="standby", switch=P(0.95))
    assert optimize(standby).reliability == approx(0.9 * (1 + 0.95 * x + 0.95**2 * x**2 / 2))
    tiny = alone(units=(2, 2), redundancy="standby", reliability=Q(1e-20))
    assert optimize(tiny).unreliability == approx(5e-41, rel=1e-9)
    equation_6 = alone(units=(3, 3), redundancy="equation-6", switch=P(0.95), exposure=0.05)
    assert optimize(equation_6).reliability == approx(0.9 + 0.95**2 * 0.05125 * math.exp(-0.05))
    with pytest.raises(InputError, match=r"6\) gives a reliability of 1\.038"):
        optimize(alone(redundancy="equation-6", reliability=P(0.99), exposure=0.05))


@pytest.mark.parametrize("method", ["exact", "svm-is", "ga"])
def test_an_infeasible_problem_names_the_limit_and_the_excess(method):
    settings = {"method": method, "population": 20, "patience": 2}
    result = optimize(budget_problem(load("bridge"), 3.5), **settings)
    assert (result.feasible, result.reliability, result.design) == (False, None, {})
    assert result.blocked_by == {"cost": 1.5} and '"cost" of 3.5 by 1.5' in result.notes[0]
    result = optimize(replace(budget_problem(load("bridge"), 5), required=P(0.99)), **settings)
    assert result.blocked_by == {"required reliability": approx(0.99 - 0.97848)}


def test_limits_that_are_infeasible_only_together():
    types = [
        UnitType("light", P(0.9), {"c": 5, "w": 1}),
        UnitType("cheap", P(0.9), {"c": 1, "w": 4}),
    ]
    problem = replace(
        alone(types=types), limits=[Limit("cost", "c*n", 2), Limit("weight", "w*n", 2)]
    )
    assert optimize(problem).blocked_by == {"weight": 2}


def test_a_sum_that_meets_its_limit_in_decimals_fits():
    problem = replace(alone(), limits=[Limit("cost", "0.1 * n", 0.3)])
    assert optimize(problem).design["a"].units == 3


@pytest.mark.parametrize("method", ["auto", "svm-is"])
def test_functions_as_objective_and_limit(method):
    def reliability(design):
        return 1 - 0.5 ** design["a"].units * 0.3 ** design["b"].units

    limit = Limit("area", lambda design: design["a"].units * design["b"].units, 6)
    problem = DesignProblem(reliability, [Subsystem(name, (1, 4)) for name in "ab"], [limit])
    result = optimize(problem, method=method, population=20)
    assert [choice.units for choice in result.design.values()] == [1, 4]
    assert result.proven_optimal == (method == "auto")
    assert result.stopped_by == ("enumeration" if method == "auto" else "patience")


def test_a_cancelled_search_has_given_its_best_design():
    def stop(progress):
        if progress.partial:
            raise relianet.CancelledError(progress.partial)

    with pytest.raises(relianet.CancelledError) as stopped:
        optimize(load_problem("lincon-3-50"), method="svm-is", progress=stop)
    assert stopped.value.args[0].uses["volume"] <= 170


def test_when_time_is_up_the_gap_is_stated():
    result = optimize(load_problem("rrap-bridge"), method="exact", seconds=0.3)
    assert not result.proven_optimal and 0 < result.bound < result.unreliability
    assert result.timed_out and "time limit" in result.notes[-1]


def test_the_cuts_of_a_mesh_bound_every_design_closely():
    """The dynamic program alone leaves a gap of nearly 100 % here."""
    problem = budget_problem(load("nobel-eu"))
    result = optimize(problem)
    assert result.uses["cost"] == 61 and 0.95 * result.unreliability < result.bound
    assert exact_reliability(result.applied()).unreliability == approx(result.unreliability)


def test_a_second_round_starts_from_the_units_and_not_from_the_groups():
    first = optimize(budget_problem(load("bridge"), 9))
    assert optimize(budget_problem(first.applied(), 9)).unreliability == first.unreliability
    back = optimize(budget_problem(first.applied(), 5)).applied()
    assert exact_reliability(back).reliability == approx(0.97848)


def test_the_curve_has_the_optimum_of_each_budget():
    curve = relianet.cost_curve(optimize(budget_problem(load("bridge"), 8)))
    assert [point.use for point in curve.points] == list(range(5, 12))
    for point in curve.points:
        best = optimize(budget_problem(load("bridge"), point.use))
        assert point.proven_optimal and point.unreliability == approx(best.unreliability)


def test_the_truss_agrees_with_the_recomputed_values_and_with_counting():
    ones = np.ones(6)
    assert np.linalg.norm(truss.displacements(ones, truss.MEANS[None]), axis=2).max() == approx(
        0.5909, abs=5e-5
    )
    inputs = truss.MEANS * (
        1 + truss.VARIATIONS * np.random.default_rng(5).normal(size=(60_000, 14))
    )
    counted = (np.linalg.norm(truss.displacements(ones, inputs), axis=2).max(axis=1) > 0.8).mean()
    problem = load_problem("truss-25")
    result = optimize(
        replace(problem, subsystems=[replace(s, units=(1, 1)) for s in problem.subsystems])
    )
    low, high = result.unreliability_interval
    assert 0.85e-3 < low < high < 1.15e-3 and not result.proven_optimal
    assert counted == approx(result.unreliability, abs=3 * math.sqrt(1e-3 / 60_000))


def test_a_second_round_has_the_chosen_type_and_none_after_a_mix():
    kinds = [UnitType("poor", P(0.6), {"c": 1}), UnitType("fair", P(0.7), {"c": 2})]

    def applied(most):
        problem = alone(units=(2, 2), types=kinds)
        return optimize(replace(problem, limits=[Limit("cost", "c * n", most)])).applied()

    again = DesignProblem(applied(2), [Subsystem("a", (3, 3))], [])
    assert optimize(again).unreliability == approx(0.4**3)
    with pytest.raises(InputError, match="its units have no reliability"):
        optimize(budget_problem(applied(3)))


def test_a_shortfall_is_that_of_the_most_reliable_design():
    system = KOutOfN([Component(name, P(0.9)) for name in "abc"], 3)
    parts, limits = [Subsystem(name, (0, 2)) for name in "abc"], [Limit("cost", "n", 6)]
    result = optimize(DesignProblem(system, parts, limits, required=P(0.98)))
    assert result.blocked_by == {"required reliability": approx(0.98 - 0.99**3)}


def test_the_curve_reaches_an_expensive_unit():
    system = KOutOfN([Component(name, P(0.9)) for name in "ab"], 2)
    parts = [Subsystem("a", values={"c": 1}), Subsystem("b", values={"c": 10})]
    curve = relianet.cost_curve(optimize(DesignProblem(system, parts, [Limit("cost", "c*n", 20)])))
    assert curve.points[-1][:2] == approx((23, 0.999 * 0.99))


def test_the_polish_escapes_the_local_optimum_of_a_population():
    problem = load_problem("rrap-series-parallel")
    result = optimize(problem, method="svm-is", seed=4, population=30, generations=3)
    assert result.reliability == approx(0.9999766491, abs=1e-10)


def test_a_system_that_fails_with_every_design_gets_a_note():
    apart = relianet.load("bridge")
    apart = replace(apart, links=tuple(k for k in apart.links if "t" not in (k.source, k.target)))
    result = optimize(budget_problem(apart))
    assert result.reliability == 0 and "fails with every design" in result.notes[0]
