import math
import random
from dataclasses import replace
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from relianet import (
    BlockDiagram,
    CancelledError,
    Component,
    FunctionSystem,
    InputError,
    LimitExceededError,
    Link,
    Node,
    Probability,
    SetSystem,
    TooLargeError,
    exact_reliability,
    load,
    simulate,
)
from relianet.model.component import with_probability
from relianet.model.queries import with_components
from relianet.runtime.limits import RunLimits
from relianet.simulation import block_estimator, blocks
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.cut_search import union_lower_bound
from relianet.simulation.mode_search import search_modes
from relianet.simulation.solve import run_simulation
from relianet.simulation.structure_function import structure_function_of
from support.random_systems import KINDS, any_case, random_case
from support.reference import approx, is_near

Q = Probability.from_q
rare = partial(simulate, method="rare", samples=1, workers=1)
sampled = partial(run_simulation, method="rare", samples=1, workers=1, solves_exactly=False)


def coherent(system):
    return replace(system, coherent=True) if isinstance(system, FunctionSystem) else system


def reliable_case(kind, seed):
    """With q over five powers of ten, and some components that are sure to be up or down."""
    case, rng = random_case(kind, seed), random.Random(seed)
    q = {n: rng.choice([0, 1, *[10 ** -rng.uniform(1, 6)] * 18]) for n in case.probabilities}
    system = with_components(case.system, lambda part: with_probability(part, Q(q[part.id])))
    return coherent(system), case.unreliability(**{n: (1 - own, own) for n, own in q.items()})


def parts(q):
    return [Component(f"c{row}", Q(own)) for row, own in enumerate(q)]


@given(any_case)
def test_a_small_system_is_solved_exactly(case):
    result = rare(coherent(case.system))
    assert result.unreliability_interval == approx((case.unreliability(),) * 2)
    assert (result.samples, result.evaluations, len(result.history)) == (0, 0, 1)
    assert "sampled" in result.notes[0]


@pytest.mark.parametrize("kind", KINDS)
def test_sampling_the_whole_system_against_brute_force(kind):
    for seed in range(4 if kind == "function" else 12):
        system, true = reliable_case(kind, seed)
        assert is_near(sampled(system, seed=seed), true)


@pytest.mark.parametrize("kind", ["network", "blocks", "sets"])
def test_sampled_and_exact_blocks_together_against_brute_force(kind, monkeypatch):
    rng, solve, results = random.Random(0), blocks.within_budget, []
    monkeypatch.setattr(
        blocks, "within_budget", lambda *work: solve(*work) if rng.random() < 0.3 else None
    )
    for seed in range(150):
        system, true = reliable_case(kind, seed)
        results.append(rare(system, seed=seed))
        assert is_near(results[-1], true)
    assert any(result.samples for result in results)


@settings(max_examples=40)
@given(any_case, st.integers(0, 100))
def test_the_search_finds_minimal_cuts_and_their_bound_holds(case, seed):
    structure = structure_function_of(coherent(case.system))
    if structure.sure_outcome() is None and (structure.p * structure.q).all():
        cuts, _ = search_modes(structure, random_stream(seed), RunLimits())
        assert {frozenset(np.array(structure.names)[cut]) for cut in cuts} <= case.cuts()
        assert 0 < union_lower_bound(cuts, structure.q) <= case.unreliability() * (1 + 1e-12)


def diagram(q, votes, needs=None):
    """Each vote is its components, and how many of them bring it down. `needs` votes must work."""
    nodes = [Node("start"), *(Node(part.id, part.reliability) for part in parts(q))]
    pairs = [("start", node.id) for node in nodes[1:]]
    for number, (rows, k) in enumerate(votes):
        nodes.append(Node(f"v{number}", needs=len(rows) - k + 1))
        pairs += [*((f"c{row}", f"v{number}") for row in rows), (f"v{number}", "end")]
    nodes.append(Node("end", needs=needs or len(votes)))
    links = [Link(f"l{number}", *pair) for number, pair in enumerate(pairs)]
    return BlockDiagram(nodes, links, sources="start", targets="end")


def function(q, votes):
    def works(up):
        return np.all([(~up[:, list(rows)]).sum(axis=1) < k for rows, k in votes], axis=0)

    return FunctionSystem(parts(q), works, vectorized=True, coherent=True)


@pytest.mark.parametrize("form", [diagram, function])
@pytest.mark.parametrize(
    ("shared", "own", "q", "k"), [(0, 30, 3e-4, 5), (3, 25, 1e-4, 6), (14, 0, 0.0, 13)]
)
def test_many_tiny_cuts_that_a_wide_vote_outnumbers(form, shared, own, q, k):
    wide = range(240)
    system = form([0.1] * 240 + [q] * own, [(wide, 65), (range(240 - shared, 240 + own), k)])
    down = np.arange(shared + 1)
    first, second = (
        stats.binom.sf(64 - down, 240 - shared, 0.1),
        stats.binom.sf(k - 1 - down, own, q),
    )
    true = stats.binom.pmf(down, shared, 0.1) @ (first + second - first * second)
    assert true > 2 * stats.binom.sf(64, 240, 0.1)
    result = sampled(system)
    assert result.rel_error < 0.05 and is_near(result, true)


def test_a_stratum_finds_an_outnumbered_mode_without_the_mixture(monkeypatch):
    monkeypatch.setattr(block_estimator, "UNDERFLOW_THRESHOLD", math.inf)
    system = diagram([0.1] * 240 + [5e-4] * 30, [(range(240), 65), (range(240, 270), 5)])
    result = sampled(system)
    assert result.rel_error < 0.2
    assert is_near(result, stats.binom.sf(64, 240, 0.1) + stats.binom.sf(4, 30, 5e-4))


@pytest.mark.parametrize("needs", [1, 2, 3])
@pytest.mark.parametrize("is_outer_solved", [False, True])
def test_sampled_modules_inside_a_vote(needs, is_outer_solved, monkeypatch):
    """The blocks come from the inside out, so a vote on the three is the fourth."""
    solve, turns = blocks.within_budget, iter([False, True, False, is_outer_solved])
    monkeypatch.setattr(blocks, "within_budget", lambda *w: solve(*w) if next(turns) else None)
    result = rare(diagram([0.01] * 18, [(range(i, i + 6), 3) for i in (0, 6, 12)], needs))
    assert 0 < result.rel_error < 0.05
    assert is_near(result, stats.binom.sf(3 - needs, 3, stats.binom.sf(2, 6, 0.01)))


def test_a_weak_spot_behind_many_targets():
    graph = nx.circulant_graph(60, [1, 2, 3])
    nx.set_edge_attributes(graph, 4e-3, "q")
    graph.add_edges_from([("spot", 29), ("spot", 31)], q=1e-6)
    network = load(graph, sources=0, targets=[*range(1, 60), "spot"])
    result = sampled(network)
    assert result.rel_error < 0.02 and is_near(result, 1e-12 + 58 * 4e-3**6)


@pytest.mark.parametrize("all_terminal", [False, True])
def test_a_dense_network_of_unequal_links(all_terminal):
    rng, graph = random.Random(2), nx.Graph()
    graph.add_edges_from((*e, {"q": rng.uniform(0.05, 0.5)}) for e in combinations(range(24), 2))
    ends = {"all_terminal": True} if all_terminal else {"sources": 0, "targets": 1}
    alone = [math.prod(q for *_, q in graph.edges(node, "q")) for node in graph]
    result = rare(load(graph, **ends))
    assert 0 < result.rel_error < 0.02
    assert is_near(result, sum(alone if all_terminal else alone[:2]))
    assert result.history[-1].unreliability_interval == result.unreliability_interval


def test_unequal_probabilities_and_failing_nodes():
    network = load(nx.dodecahedral_graph(), sources=0, targets=15, q=0.5, node_p=0.5)
    powers = iter(range(0, 700, 7))
    network = with_components(
        network, lambda c: with_probability(c, Q(10.0 ** -(2 + next(powers) % 5)))
    )
    for system in (network, load(network, perfect_terminals=True)):
        assert is_near(sampled(system), exact_reliability(system).unreliability)


def test_it_keeps_its_digits_where_squares_underflow():
    result = sampled(load("bridge", q=1e-85))
    assert 0 < result.rel_error < 0.3
    assert is_near(result, 2e-170)


def test_an_estimate_below_the_guaranteed_bound_is_refused(monkeypatch):
    run = block_estimator.BlockEstimator.run
    monkeypatch.setattr(block_estimator.BlockEstimator, "run", lambda *own: 0.9 * run(*own))
    with pytest.raises(TooLargeError, match="guarantee at least 2e-12"):
        sampled(load("bridge", q=1e-6))


def test_no_interval_reaches_below_the_guaranteed_bound():
    pairs = SetSystem(parts([1e-4] * 4), [["c0", "c1"], ["c2", "c3"]], are_cuts=True)
    history = sampled(pairs).history
    assert min(step.unreliability_interval[0] for step in history) >= 2e-8 * (1 - 1e-7)


def test_a_function_must_be_coherent():
    two_of_three = function([1e-3] * 3, [(range(3), 2)])
    with pytest.raises(InputError, match="coherent=True"):
        rare(replace(two_of_three, coherent=False))
    with pytest.raises(InputError, match="not coherent"):
        rare(replace(two_of_three, function=lambda up: up.sum(axis=1) % 2 == 1))


def test_common_failures_fall_back_to_crude():
    result = rare(function([0.5] * 41, [(range(41), 21)]), samples=5000)
    assert result.method == "crude"
    assert is_near(result, 0.5)


def test_a_block_that_exceeds_the_memory_limit_is_sampled():
    system = diagram([0.1] * 500, [(range(500), 90)])
    assert not rare(system).samples
    result = rare(system, memory_gb=0.007)
    assert result.samples and is_near(result, stats.binom.sf(89, 500, 0.1))


def test_the_search_can_be_cancelled_and_keeps_to_the_limits():
    def stop(_):
        raise CancelledError

    system = function([0.1] * 100, [(range(100), 40)])
    with pytest.raises(CancelledError):
        rare(system, progress=stop)
    for limit in ({"seconds": 1e-9}, {"memory_gb": 1e-3}):
        with pytest.raises(LimitExceededError):
            rare(system, **limit)
