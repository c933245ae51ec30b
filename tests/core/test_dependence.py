"""Every method on systems with groups and scenarios, against brute force and closed forms."""

import math
import random
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relianet
from relianet import Component, KOutOfN, Lifetime, Probability, RiskGroup, exact_reliability
from relianet.bounds.minors import ContractionMinors, DeletionMinors
from relianet.bounds.truncation import truncated_sweep
from relianet.exact.decomposition import cut_enumeration
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.truncation import truncated_solutions
from relianet.exact.plan import execute_plan, plan_for
from relianet.exact.reductions import independent_parts
from relianet.exact.rooted_graph import problem_from, rooted_graph
from relianet.exact.solve import execute_plans, plans_for
from relianet.model.generators import grid
from relianet.model.queries import components, is_reachability, plain_network, probabilities
from relianet.runtime.limits import RunLimits
from relianet.simulation import blocks
from relianet.simulation.solve import run_simulation
from relianet.simulation.structure_function import structure_function_of
from support.random_groups import group_cases, network_group_cases, scenario_cases
from support.reference import approx, close, is_near
from support.repair_reference import FullChain, with_times

Q = Probability.from_q
any_group_case = group_cases | network_group_cases
few = settings(max_examples=40)


def meshed(seed, size=4, count=5, q=0.05):
    """A grid that the reductions leave whole, with groups of up to seven links and nodes."""
    rng, network = random.Random(seed), grid(size, size, Q(q))
    share = rng.choice([0, 0, 0.3])
    links = [replace(link, directed=rng.random() < share) for link in network.links]
    names = [part.id for part in (*links, *network.nodes[1:-1])]
    groups = [
        RiskGroup(f"g{n}", rng.sample(names, rng.choice([2, 2, 3, 7])), Q(q * rng.random()))
        for n in range(count)
    ]
    return replace(network, links=links, risks=groups, all_terminal=rng.random() < 0.3)


def by_conditioning(network):
    """From the solver for independent components, once for each state of the groups."""

    def given(lost):
        nodes, links = (
            [replace(part, reliability=Q(1)) if part.id in lost else part for part in parts]
            for parts in (network.nodes, network.links)
        )
        return exact_reliability(replace(network, nodes=nodes, links=links, risks=())).unreliability

    total = 0
    for state in product((False, True), repeat=len(network.risks)):
        down = [group for group, is_down in zip(network.risks, state, strict=True) if is_down]
        chance = math.prod(g.reliability.q if g in down else g.reliability.p for g in network.risks)
        total += chance * given({name for group in down for name in group.members})
    return total


@given(any_group_case)
def test_the_exact_answer_and_the_structure_function(case):
    result = exact_reliability(case.system)
    assert result.unreliability == close(case.unreliability())
    assert result.reliability == close(case.probability(case.table.get))
    if case.system.risks:
        assert result.unreliability_if_independent == close(case.if_independent)
    structure = structure_function_of(case.system)
    down = np.array([[name not in up for name in structure.names] for up in case.table], bool)
    fails = structure.fails(down.reshape(len(case.table), -1))
    assert fails.tolist() == [not works for works in case.table.values()]


@few
@given(any_group_case)
def test_importance_and_minimal_sets(case):
    cuts, fails = case.cuts(), case.unreliability()
    found = relianet.minimal_sets(case.system, most=5000)
    assert set(map(frozenset, found.cuts)) == cuts and found.cut_count == len(cuts)
    assert set(map(frozenset, found.paths)) == case.paths() and found.path_count == len(found.paths)
    importance = relianet.component_importance(case.system).importance
    assert importance.keys() == case.probabilities.keys()
    for name in list(case.probabilities)[-3:]:
        critical = case.probability(
            lambda up, name=name: case.table[up | {name}] and not case.table[up - {name}]
        )
        assert importance[name].birnbaum == close(critical, 1e-9)
        if fails > 1e-200:
            own = [cut for cut in cuts if name in cut]
            share = case.probability(lambda up, own=own: any(map(up.isdisjoint, own))) / fails
            low, high = importance[name].fussell_vesely_interval
            assert low * (1 - 1e-9) <= share <= high * (1 + 1e-9)


@few
@given(group_cases.filter(lambda case: len(case.table) <= 2**8))
def test_the_formula_and_the_state_table(case):
    works = case.probability(case.table.get)
    terms = relianet.reliability_formula(case.system).terms
    value = sum(c * math.prod(case.probabilities[n].p for n in names) for c, names in terms)
    assert value == approx(works, abs=1e-12)
    assert relianet.state_table(case.system).reliability == close(works)


@few
@given(scenario_cases)
def test_scenarios_mix_the_answers_of_the_damaged_systems(case):
    fails, result = case.unreliability(), exact_reliability(case.system)
    assert result.unreliability == close(fails)
    for number, (chance, members) in enumerate(case.cases[1:], start=1):
        found = result.scenarios[f"s{number}"]
        assert (found.probability, found.unreliability) == close((chance, case.given(members)))
        assert found.share * fails == close(chance * found.unreliability)
    importance = relianet.component_importance(case.system)
    assert importance.unreliability == close(fails)
    for name, found in islice(importance.importance.items(), 2):
        if_down, if_up = (case.unreliability(**{name: pair}) for pair in ((0, 1), (1, 0)))
        assert found.birnbaum == approx(if_down - if_up, rel=1e-9, abs=1e-14 * if_down)
        if fails > 1e-200:
            assert 1 / found.rrw == approx(if_up / fails, rel=1e-8, abs=1e-15)
    if is_reachability(case.system):
        low, high = relianet.reliability_bounds(case.system, rel_error=0).unreliability_interval
        assert low <= fails <= high <= fails * (1 + 1e-11) + 1e-280


@settings(max_examples=25)
@given(scenario_cases, st.sampled_from(["crude", "rare"]))
def test_monte_carlo_with_scenarios(case, method):
    if method == "crude" or not hasattr(case.system, "function"):
        result = relianet.simulate(case.system, method=method, samples=3000, workers=1)
        assert is_near(result, case.unreliability(), widths=2.5)


def test_many_scenarios_give_importances_in_one_pass():
    network = meshed(1, count=2)
    names = [part.id for part in (*network.links, *network.nodes)]
    scenarios = [RiskGroup(f"s{n}", names[n : n + 3], Q(0.01)) for n in range(30)]
    system = replace(network, scenarios=scenarios)
    found = relianet.component_importance(system).importance
    assert found.keys() == components(system).keys()
    for name in ("g0", "x3"):
        down, up = (relianet.forced(system, **{side: name}) for side in ("down", "up"))
        gain = exact_reliability(down).unreliability - exact_reliability(up).unreliability
        assert found[name].birnbaum == close(gain, 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_mesh_with_groups_is_solved_bounded_and_cut(seed, monkeypatch):
    network, limits = meshed(seed), RunLimits()
    fails = by_conditioning(network)
    assert exact_reliability(network).unreliability == close(fails)
    for part in independent_parts(rooted_graph(plain_network(network)), limits)[1]:
        works = execute_plan(plan := plan_for(part, limits), limits)[0]
        lower, upper = truncated_sweep(plan, 4, limits)
        assert lower[0] <= works * (1 + 1e-12) and works <= upper[0] * (1 + 1e-12)
        for kind, sign in ((DeletionMinors, 1), (ContractionMinors, -1)):
            minors = kind(problem_from(part))
            for _ in range(3):
                bound = execute_plans(*plans_for(minors.next_minor(limits), limits), limits)[0]
                assert sign * (works - bound) >= -1e-12
    decomposition = decomposition_of(network, limits)
    p, q = decomposition.inputs(probabilities(network))
    monkeypatch.setattr("relianet.exact.decomposition.truncation._FEWEST_STATES", 4)
    solved = next(truncated_solutions(decomposition, p, q, limits, 1))
    high, low = (solved.probabilities(p[None], q[None], side)[1][0] for side in (0.0, 1.0))
    assert low * (1 - 1e-12) <= fails <= high * (1 + 1e-12)
    by_zdd = relianet.minimal_sets(network, most=40)
    cuts = islice(cut_enumeration.likeliest_cuts(decomposition, q, limits), 40)
    assert [q[cut].prod() for cut in cuts] == close(by_zdd.cut_probabilities)


@few
@given(network_group_cases, st.sampled_from([1, 4]))
def test_cuts_by_flows_are_all_the_minimal_ones_in_order(case, largest_shared):
    decomposition = decomposition_of(case.system, limits := RunLimits())
    q = decomposition.inputs(probabilities(case.system))[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cut_enumeration, "_LARGEST_SHARED", largest_shared)
        cuts = list(cut_enumeration.likeliest_cuts(decomposition, q, limits))
    named = [frozenset(decomposition.names[row] for row in cut) for cut in cuts]
    assert len(named) == len(set(named)) and set(named) == case.cuts()
    chances = np.array([q[cut].prod() for cut in cuts])
    assert (chances[1:] <= chances[:-1] * (1 + 1e-6)).all()
    singles = (cut for cut in cut_enumeration.single_points(decomposition, limits) if len(cut) == 1)
    assert {decomposition.names[row] for (row,) in singles} == {
        name for cut in named if len(cut) == 1 for name in cut
    }


def test_a_group_may_doom_more_members_than_a_word_has_bits():
    ladder = grid(3, 40, Q(0.01))
    rungs = [link.id for link in ladder.links[5:-5:2]]
    groups = [RiskGroup("many", rungs, Q(0.1)), RiskGroup("some", rungs[::3], Q(0.2))]
    network = replace(ladder, risks=groups)
    assert len(rungs) > 64
    assert exact_reliability(network).unreliability == close(by_conditioning(network))


@pytest.mark.parametrize("scenarios", [0, 3, 12])
@pytest.mark.parametrize("solves_exactly", [False, True])
def test_rare_events_with_groups_and_scenarios(scenarios, solves_exactly, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_STATES", 0)
    network = meshed(3, q=1e-3)
    corner = [link.id for link in network.links[:3]]
    events = [RiskGroup(f"s{n}", corner[n % 2 :], Q(1e-6 * (n + 1))) for n in range(scenarios)]
    system = replace(network, scenarios=events)
    exact = exact_reliability(system)
    result = run_simulation(system, method="rare", solves_exactly=solves_exactly, rel_error=0.05)
    assert result.samples and result.rel_error <= 0.05 and is_near(result, exact.unreliability)
    assert result.unreliability_if_independent == close(exact.unreliability_if_independent, 0.2)


def test_the_learning_methods_take_a_group_as_a_component():
    bridge = replace(relianet.load("bridge"), risks=[RiskGroup("duct", ["x1", "x5"], Q(0.2))])
    fails = by_conditioning(bridge)
    result = relianet.svm_mc(bridge, train=40, audit=200)
    assert is_near(result, fails)
    assert result.to_dict()["unreliability_if_independent"] == close(0.02152)
    observed = relianet.observe(bridge, hide=0.25)
    low, high = relianet.complete_states(observed).unreliability_bounds
    assert "duct" in observed.names and low <= fails * (1 + 1e-12) and fails <= high * (1 + 1e-12)
    assert "{x2, duct}" in relianet.sample_events(bridge).events


def test_power_flow_sheds_the_load_of_a_bus_that_a_group_or_a_scenario_takes_down():
    network = relianet.load("rts-79", q=0, generator_q=0)
    bus = next(node for node in network.nodes if node.demand)
    event = RiskGroup(
        "storm", [k.id for k in network.links if bus.id in (k.source, k.target)], Q(0.3)
    )
    for key in ("risks", "scenarios"):
        result = relianet.simulate(replace(network, **{key: [event]}), samples=2000, workers=1)
        assert is_near(result, 0.3) and result.unreliability_if_independent == 0
        assert result.expected_load_not_served == close(result.unreliability * bus.demand, 1e-5)


@settings(max_examples=15)
@given(group_cases.filter(lambda c: 2 <= len(c.table) <= 2**7), st.integers(0, 2**32))
def test_lifetimes_and_repair(case, seed):
    rng = random.Random(seed)
    times = {name: (rng.uniform(5, 50), rng.uniform(0.5, 5)) for name in case.probabilities}
    groups = [replace(group, beta=None, reliability=Q(0.5)) for group in case.system.risks]
    system = replace(with_times(replace(case.system, risks=groups), times), mission_time=4)
    left = {name: math.exp(-4 / mtbf) for name, (mtbf, _) in times.items()}
    fails = case.unreliability(**{name: (p, 1 - p) for name, p in left.items()})
    assert relianet.lifetime_analysis(system, times=[1]).unreliability == close(fails, 1e-9)
    if 0 < fails < 1 - 1e-9:
        chain = FullChain(lambda up: case.table[frozenset(up)], times)
        result = relianet.lifetime_analysis(system, repair=True, times=[1])
        assert (result.unavailability, result.failure_frequency) == close(chain.long_run(), 1e-7)
        assert result.mttf == close(chain.mttf(), 1e-6)


def spares(beta, **values):
    parts = [Component(name, **values) for name in "ab"]
    return KOutOfN(parts, 1, risks=[RiskGroup("both", ["a", "b"], beta=beta)])


@pytest.mark.parametrize("beta", [0, 0.2, 1])
def test_a_beta_splits_the_hazard_rate_of_a_lifetime(beta):
    result = relianet.lifetime_analysis(spares(beta, mtbf=100))
    assert result.mttf == close(200 - 100 / (2 - beta), 1e-7)
    assert result.to_dict()["mttf_if_independent"] == close(150, 1e-7)
    worn = spares(beta, lifetime=Lifetime("weibull(scale=10, shape=2)"))
    curves = relianet.lifetime_analysis(worn, times=[5, 300]).curves
    own = math.exp(-0.25)
    both = own ** (2 - beta)
    assert curves["reliability"][0] == close(2 * own - both)
    assert curves["hazard"] == close(
        [0.1 * (2 * own - (2 - beta) * both) / (2 * own - both), 6], 1e-9
    )


def test_with_repair_a_beta_splits_the_outages_and_agrees_with_the_exact_availability():
    system = spares(0.2, mtbf=90, mttr=10)
    result = relianet.lifetime_analysis(system, repair=True)
    assert result.unavailability == close(0.026272) == exact_reliability(system).unreliability
    times = {"a": (115, 10), "b": (115, 10), "both": (490, 10)}
    chain = FullChain(lambda up: "both" in up and len(up) > 1, times)
    assert result.mttf == close(chain.mttf(), 1e-7)
    assert (result.unavailability_if_independent, result.mttf_if_independent) == close(
        (0.01, 540), 1e-7
    )


@pytest.mark.parametrize("repair", [False, True])
def test_members_with_the_same_availability_but_other_times_are_unlike_over_time(repair):
    parts = [Component("a", mtbf=90, mttr=10), Component("b", mtbf=9, mttr=1)]
    system = replace(spares(0.2), components=parts)
    assert exact_reliability(system).unreliability == close(0.026272)
    with pytest.raises(relianet.InputError, match="needs like members"):
        relianet.lifetime_analysis(system, repair=repair)


def test_rare_events_find_an_unlikely_scenario_that_is_fatal():
    parts = [Component(name, Q(1e-6)) for name in "abc"]
    mild = [RiskGroup(f"s{n}", "abc"[n % 3], Q(1e-3)) for n in range(20)]
    system = KOutOfN(parts, 1, scenarios=[*mild, RiskGroup("all", list("abc"), Q(1e-10))])
    result = run_simulation(system, method="rare", solves_exactly=False, samples=1000)
    assert result.unreliability == close(1e-10 + 0.02 * 1e-12, 1e-3)
