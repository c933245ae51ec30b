"""Service with shared risks, common causes and scenarios, against enumeration."""

import random
from dataclasses import replace
from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from relianet import (
    BlockDiagram,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    exact_reliability,
    load,
    pair_reliability,
    service_analysis,
)
from relianet.model.generators import grid
from relianet.model.network import terminals
from relianet.runtime.limits import RunLimits
from relianet.service import core_order, outages, scenarios
from relianet.service.core_joins import Effort
from relianet.service.cuts import target_cuts
from relianet.service.outage_tape import outage_tape
from relianet.service.supply_graph import SupplyGraph
from support.random_networks import seeds, small_networks, with_customers_along_the_links
from support.reference import close

Q, YEAR = Probability.from_q, 8766
fewer = settings(max_examples=settings().max_examples // 3)


def branching_network(seed):
    """Small blocks, one behind another."""
    rng, links, count = random.Random(seed), [], 1
    while len(links) < 8:
        ring = [rng.randrange(count), *range(count, count := count + rng.choice([1, 1, 2]))]
        links += nx.utils.pairwise(ring, cyclic=len(ring) > 2 or rng.random() < 0.2)
    links = [
        Link(f"x{n}", f"n{u}", f"n{v}", Q(rng.choice([0.3, 1e-3])), directed=rng.random() < 0.1)
        for n, (u, v) in enumerate(links)
    ]
    nodes = [Node(f"n{n}") for n in range(count)]
    targets = [node.id for node in rng.sample(nodes, rng.randint(1, count))]
    return Network(nodes, links, sources=("n0",), targets=targets)


class Truth:
    """Adds groups, scenarios, demands and repair times to a network, and goes through all states.

    `events` has the q and the outages a year of each, and `cases` has those and the members.
    """

    def __init__(self, network, seed, scenario_count=0):
        rng, (sources, targets) = random.Random(seed), terminals(network)
        parts = {part.id: part for part in (*network.nodes, *network.links)}
        values = {name: part.reliability for name, part in parts.items() if part.reliability}

        def some_parts():
            names = rng.choice([list(parts), [k.id for k in network.links] or list(parts)])
            return rng.sample(names, min(rng.randint(1, 4), len(names)))

        self.members = {f"g{n}": some_parts() for n in range(rng.randint(not scenario_count, 4))}
        values |= {name: Q(rng.choice([0, 1, *[0.3, 0.01, 1e-7] * 6])) for name in self.members}
        cycles, shares = {name: rng.uniform(100, 1000) for name in values}, {}
        beta = rng.choice([None, None, 0.2]) if self.members else None
        for name in [*self.members["g0"], "g0"] if beta else ():
            values[name], cycles[name], shares[name] = Q(0.1), 500, 1 - beta
        shares |= {"g0": beta} if beta else {}

        def repaired(part):
            if not ((value := values.get(part.id)) and value.p and value.q):
                return replace(part, reliability=value)
            cycle = cycles[part.id]
            return replace(part, reliability=None, mtbf=cycle * value.p, mttr=cycle * value.q)

        self.totals = {name: value.q for name, value in values.items() if name in parts}
        self.events = {
            name: (shares.get(name, 1) * x.q, shares.get(name, 1) * YEAR / cycles[name] * is_open)
            for name, x in values.items()
            for is_open in [bool(x.p and x.q)]
        }
        groups = [repaired(RiskGroup(name, own)) for name, own in self.members.items()]
        groups[:1] = [RiskGroup("g0", self.members["g0"], beta=beta)] if beta else groups[:1]
        self.cases = {
            f"s{n}": (rng.choice([0.2, 1e-5]), rng.uniform(1, 9), some_parts())
            for n in range(scenario_count)
        }
        self.network = replace(
            network,
            nodes=[replace(repaired(n), demand=rng.choice([1, 70])) for n in network.nodes],
            links=list(map(repaired, network.links)),
            sources=sources,
            targets=targets,
            all_terminal=False,
            time_unit="hours",
            risks=groups,
            scenarios=[
                RiskGroup(name, own, mtbf=YEAR / often * (1 - q), mttr=YEAR / often * q)
                for name, (q, often, own) in self.cases.items()
            ],
        )
        self.cases[""] = 1 - sum(q for q, _, _ in self.cases.values()), 0, []
        demands = {node.id: node.demand for node in self.network.nodes}
        self.shares = np.array([demands[name] for name in targets], float)
        self.shares /= self.shares.sum()
        self.states = np.arange(2 ** len(values))[:, None] >> np.arange(len(values)) & 1 == 1
        self.tables = {name: self.is_lost(self.states, x[2]) for name, x in self.cases.items()}

    def is_lost(self, is_down, destroyed=()):
        """Each has a row for each state. The result has a column for each target."""
        network, down = self.network, dict(zip(self.events, is_down.T, strict=True))
        up = {
            part.id: np.full(len(is_down), part.id not in destroyed) & ~down.get(part.id, np.False_)
            for part in (*network.nodes, *network.links)
        }
        for group, members in self.members.items():
            up |= {name: up[name] & ~down[group] for name in members}
        reached = {node.id: up[node.id] & (node.id in network.sources) for node in network.nodes}
        for k in network.links * len(network.nodes):
            for u, v in [(k.source, k.target), (k.target, k.source)][: 2 - k.directed]:
                reached[v] |= reached[u] & up[k.id] & up[v]
        return ~np.array([reached[name] for name in network.targets]).T

    def odds(self, **given):
        q = np.array([given.get(name, q) for name, (q, _) in self.events.items()])
        return np.where(self.states, q, 1 - q).prod(axis=1)

    def outages(self):
        return self.odds() @ sum(q * self.tables[name] for name, (q, _, _) in self.cases.items())

    def birnbaum(self, name):
        """For each target. It is a sum of positive terms."""
        flipped = np.arange(len(self.states)) | 1 << list(self.events).index(name)
        matters = sum(self.cases[s][0] * (x[flipped] & ~x) for s, x in self.tables.items())
        return self.odds(**{name: 0}) @ matters

    def cut_off(self, down=(), destroyed=()):
        out = [
            [q == 1 or name in own for name, (q, _) in self.events.items()] for own in ((), down)
        ]
        before, after = self.is_lost(np.array(out[:1])), self.is_lost(np.array(out[1:]), destroyed)
        return sorted(np.array(self.network.targets)[(after & ~before)[0]])


def holds(found, key, true, slack=0.0):
    low, high = getattr(found, f"{key}_interval") or [getattr(found, key)] * 2
    return low * (1 - 1e-9) - slack <= true <= high * (1 + 1e-9) + slack


def assert_right(truth):
    result, lost, odds = service_analysis(truth.network), truth.outages(), truth.odds()
    loss, birnbaum = lost @ truth.shares, {name: truth.birnbaum(name) for name in truth.events}
    assert holds(result, "unserved_share", loss)
    alone = truth.odds(**dict.fromkeys(truth.members, 0) | truth.totals) @ truth.tables[""]
    assert holds(result, "unserved_share_if_independent", alone @ truth.shares)
    assert sum("If all failures were independent" in note for note in result.notes) == 1
    more = {name: odds @ (table & ~truth.tables[""]) for name, table in truth.tables.items()}
    rates = sum(often * birnbaum[name] for name, (_, often) in truth.events.items())
    rates += sum(often * more[name] for name, (_, often, _) in truth.cases.items())
    for name, own, rate in zip(truth.network.targets, lost, rates, strict=True):
        assert holds(result.targets[name], "unreliability", own)
        if any(often for _, often in truth.events.values()):
            assert holds(result.targets[name], "outages_per_year", rate, 1e-9 * own)
    assert result.components.keys() == truth.events.keys()
    for name, (q, _) in truth.events.items():
        found, gain = result.components[name], birnbaum[name] @ truth.shares
        assert holds(found, "unserved_when_down", loss + (1 - q) * gain, 1e-13 * loss)
        assert not loss or holds(found, "share_of_unserved", q * gain / loss, 1e-13)
        assert sorted(result.cut_off_by(name)) == truth.cut_off([name])
    assert result.scenarios.keys() == truth.cases.keys() - {""}
    for name, found in result.scenarios.items():
        q, _, destroyed = truth.cases[name]
        assert holds(found, "unserved_when_down", odds @ truth.tables[name] @ truth.shares)
        share = q * more[name] @ truth.shares / (loss or 1)
        assert not loss or holds(found, "share_of_unserved", share, 1e-13)
        assert found.targets_cut_off == len(truth.cut_off((), destroyed))
    return result


def bar_scenarios(patch, ways):
    """First the reuse of the sweeps, and then also solving anew."""
    if ways > 0:
        patch.setattr(outages.OutageSolver, "after", lambda *_: None)
    if ways > 1:
        patch.setattr(outages.Supply, "after", Mock(side_effect=MemoryError))


networks = (small_networks | seeds.map(branching_network)).filter(lambda x: x.links)
truths = st.builds(Truth, networks, seeds, st.sampled_from([0, 0, 1, 3]))


@given(truths)
@example(Truth(with_customers_along_the_links(15284), 540, 3)).via("a grouped source, destroyed")
def test_every_figure_agrees_with_enumeration(truth):
    assert assert_right(truth).kind == "exact"


@settings(max_examples=2 * fewer.max_examples)
@given(truths, st.integers(1, 120), st.sampled_from([0, 1, 30]), st.sampled_from([0, 0, 1, 2]))
@example(Truth(with_customers_along_the_links(4163), 0, 3), 1, 0, 2).via("a q that rounds to 1")
def test_bounds_from_cut_short_sweeps_and_joins_hold(truth, states, pairs, ways_barred):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outages, "_FIRST_EFFORT", Effort(states, 0.01, pairs, 0))
        patch.setattr(outages, "_GROWTH", 1)
        patch.setattr(scenarios, "_LEAST_EFFORT", 1)
        bar_scenarios(patch, ways_barred)
        patch.setattr("relianet.service.solve.LEAST_GAP_TO_SAMPLE", np.inf)
        assert assert_right(truth).kind != "estimated"


@fewer
@given(networks, seeds, st.sampled_from([0, 2]))
def test_pairs_agree_with_enumeration(network, seed, count):
    everyone = tuple(node.id for node in network.nodes)
    if len(everyone) > 1:
        network = replace(network, sources=everyone[-1:], targets=everyone, all_terminal=False)
        truth = Truth(network, seed, count)
        found = pair_reliability(truth.network)
        assert list(found.unreliabilities[-1, :-1]) == [
            close(x, 1e-9) for x in truth.outages()[:-1]
        ]
        assert any("If all failures were independent" in note for note in found.notes)


@fewer
@given(truths)
def test_a_target_has_the_likeliest_of_the_enumerated_minimal_cuts(truth):
    rows, bits = np.arange(len(truth.states)), 1 << np.arange(len(truth.events))
    q, expected = np.array([q for q, _ in truth.events.values()]), {}
    for scenario, table in truth.tables.items():
        is_cut = table[:, 0]
        is_minimal = is_cut & ~(is_cut[rows[:, None] ^ bits] & truth.states).any(axis=1)
        for state in truth.states[is_minimal & ~(truth.tables[""][:, 0] & bool(scenario))]:
            names = [
                *np.array(list(truth.events))[state],
                *[f"scenario {scenario}"] * bool(scenario),
            ]
            expected[frozenset(names)] = q[state].prod() * (
                truth.cases[scenario][0] if scenario else 1
            )
    cuts = target_cuts(truth.network, truth.network.targets[0], 6)
    likeliest = sorted(filter(None, expected.values()), reverse=True)[:6]
    assert [cut.probability for cut in cuts] == [close(x, 1e-9) for x in likeliest]
    assert all(cut.probability == close(expected[frozenset(cut.components)], 1e-9) for cut in cuts)


def with_trenches(network, count, seed=0):
    """Each has some of the links at one node, and at times the node."""
    rng, groups = random.Random(seed), []
    for number, node in enumerate(rng.choices(network.nodes, k=count)):
        links = [k.id for k in network.links if node.id in (k.source, k.target)]
        members = [*rng.sample(links, min(len(links), 2)), *[node.id] * (number % 9 == 0)]
        groups.append(RiskGroup(f"g{number}", members, Q(10 ** rng.uniform(-5, -3))))
    return replace(network, risks=groups)


def test_a_mesh_with_many_trenches_is_within_its_guarantee_of_the_exact_engine(monkeypatch):
    monkeypatch.setattr(outages, "_FIRST_EFFORT", Effort(2e4, 1e-5, 1e6, 0))
    network = with_trenches(replace(grid(6, 6, Q(1e-3)), targets=()), 40)
    result = service_analysis(network)
    assert (result.kind, result.timed_out) == ("bounded", False)
    for name in list(result.targets)[::12]:
        exact = exact_reliability(replace(network, targets=(name,))).unreliability
        assert holds(result.targets[name], "unreliability", exact)
        assert result.targets[name].unreliability == close(exact, 1e-3)


def test_a_tree_needs_no_sweep_whatever_its_groups():
    rng, tree = random.Random(0), load(nx.random_labeled_tree(300, seed=0), sources=0, q=1e-3)
    parts = [part.id for part in (*tree.nodes, *tree.links)]
    tree = replace(
        tree, risks=[RiskGroup(f"g{n}", rng.sample(parts, 5), Q(0.01)) for n in range(99)]
    )
    graph = SupplyGraph.of(tree, tree.sources)
    assert not outage_tape(graph, 299 + 99, list(range(300)), RunLimits()).cores
    links = nx.Graph((k.source, k.target, {"id": k.id}) for k in tree.links)
    name, worst = next(iter(service_analysis(tree).targets.items()))
    path = nx.shortest_path(links, "0", name)
    way = {*path, *(links.edges[pair]["id"] for pair in nx.utils.pairwise(path))}
    groups = sum(not way.isdisjoint(group.members) for group in tree.risks)
    assert worst.unreliability == close(1 - 0.999 ** (len(path) - 1) * 0.99**groups, 1e-10)


@pytest.mark.parametrize("is_too_wide", [False, True])
def test_what_the_limits_leave_open_is_sampled(monkeypatch, is_too_wide):
    network = with_trenches(replace(grid(4, 4, Q(0.1 if is_too_wide else 1e-3)), targets=()), 6)
    floods = [RiskGroup(f"f{n}", [f"x{n}", f"x{n + 2}", str(n + 4)], Q(n / 1e4)) for n in (1, 2, 3)]
    groups = [replace(group, reliability=Q(0.05)) for group in network.risks[1:]]
    network = replace(network, risks=groups, scenarios=floods)
    exact = service_analysis(network)
    monkeypatch.setattr("relianet.service.sampling._MOST_SAMPLES", 50_000)
    if is_too_wide:
        monkeypatch.setattr(core_order, "MOST_OPEN_GROUPS", 0)
    else:
        bar_scenarios(monkeypatch, 2)
    result = service_analysis(network)
    assert (exact.kind, result.kind, result.timed_out) == ("exact", "estimated", True)
    covers = [
        holds(result.targets[name], "unreliability", exact.targets[name].unreliability)
        for name in result.sampled_targets
    ]
    assert np.mean(covers) > 0.8
    # Rare scenarios are sampled by themselves, which gives many more digits.
    assert result.unserved_share == close(exact.unserved_share, 0.03 if is_too_wide else 1e-3)


def test_a_scenario_may_destroy_a_junction_of_a_block_diagram():
    nodes = [Node("in"), Node("a", Q(0.1)), Node("j"), Node("b", Q(0.2)), Node("out")]
    ends = [("in", "a"), ("a", "j"), ("j", "out"), ("in", "b"), ("b", "out")]
    links = [Link(f"x{n}", u, v, directed=True) for n, (u, v) in enumerate(ends)]
    fire = RiskGroup("fire", ["j"], Q(0.5))
    diagram = BlockDiagram(nodes, links, sources=("in",), targets=("out",), scenarios=[fire])
    result = service_analysis(diagram)
    assert (result.kind, result.unserved_share) == ("exact", close(0.5 * 0.02 + 0.5 * 0.2))
    assert [cut.components for cut in target_cuts(diagram, "out")] == [
        ("scenario fire", "b"),
        ("a", "b"),
    ]


def test_a_scenario_without_a_rate_leaves_the_outages_unknown_and_the_keys_say_what_is_there():
    town = load("water-town")
    assert (
        not {"unserved_share_if_independent", "scenarios"} & service_analysis(town).to_dict().keys()
    )
    result = service_analysis(replace(town, scenarios=[RiskGroup("flood", ["P23"], Q(0.01))]))
    assert result.interruptions_per_customer_year is None
    assert any('a repair time to "flood"' in note for note in result.notes)
    assert 'The scenario, "flood", causes' in result.verdict
    values = result.to_dict()
    assert values["unserved_share_if_independent"] == close(service_analysis(town).unserved_share)
    assert values["scenarios"]["flood"]["targets_cut_off"] == 7
    assert result.tables()["scenarios"]["scenario"].tolist() == ["flood"]
