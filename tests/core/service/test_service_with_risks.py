"""Service with shared risks, common causes and scenarios, against enumeration."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relianet import (
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    pair_reliability,
    service_analysis,
)
from relianet.model.network import terminals
from relianet.service import outages, scenarios
from relianet.service.core_sweeps import Effort
from support.random_networks import seeds, small_networks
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


networks = (small_networks | seeds.map(branching_network)).filter(lambda x: x.links)
truths = st.builds(Truth, networks, seeds, st.sampled_from([0, 0, 1, 3]))


@given(truths)
def test_every_figure_agrees_with_enumeration(truth):
    assert assert_right(truth).kind == "exact"


@given(truths, st.integers(1, 120), st.sampled_from([0, 1, 30]), st.booleans())
def test_bounds_from_cut_short_sweeps_and_joins_hold(truth, states, pairs, has_time):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outages, "_FIRST_EFFORT", Effort(states, 0.01, pairs, 0))
        patch.setattr(outages, "_GROWTH", 1)
        patch.setattr(scenarios, "_LEAST_EFFORT", 1)
        patch.setattr(scenarios, "_SHARE_FOR_REUSE", has_time)
        patch.setattr("relianet.service.solve._LEAST_GAP_TO_SAMPLE", np.inf)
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
