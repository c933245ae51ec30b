"""Service against enumeration, closed forms, the exact engine and a simulated history."""

import math
import random
from contextlib import suppress
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relianet import (
    InputError,
    Link,
    Mend,
    Network,
    Node,
    Probability,
    Rule,
    exact_reliability,
    forced,
    load,
    minimal_sets,
    pair_reliability,
    service_analysis,
)
from relianet.model.generators import grid
from relianet.model.network import terminals
from relianet.model.queries import components, probabilities
from relianet.service import core_order, outages
from relianet.service.core_joins import Effort
from relianet.service.cuts import target_cuts
from support.random_networks import small_networks, supplied
from support.reference import close

Q, YEAR = Probability.from_q, 8766


def with_demands_and_repair(network):
    """Each component keeps its probability, now as an availability in hours."""
    rng, (sources, targets) = random.Random(len(network.links)), terminals(network)

    def repaired(part):
        if not (value := part.reliability) or not value.p:
            return part
        cycle = rng.uniform(100, 1000)
        return replace(part, reliability=None, mtbf=cycle * value.p, mttr=cycle * value.q)

    nodes = [replace(node, demand=rng.choice([0.5, 1, 70])) for node in network.nodes]
    plain = replace(network, nodes=nodes, sources=sources, targets=targets, all_terminal=False)
    links, nodes = map(repaired, plain.links), map(repaired, nodes)
    return plain, replace(plain, nodes=nodes, links=links, time_unit="hours")


class Enumeration:
    def __init__(self, plain, repaired):
        known, self.names = probabilities(repaired), list(components(plain))
        self.odds = np.array([(known[name].q, known[name].p) for name in self.names]).reshape(-1, 2)
        self.states = np.array(list(product((0, 1), repeat=len(self.names))), int)
        ups = ({n for n, is_up in zip(self.names, s, strict=True) if is_up} for s in self.states)
        reached = [supplied(plain, plain.sources, up) for up in ups]
        self.is_lost = np.array([[t not in nodes for t in plain.targets] for nodes in reached])
        demands = {node.id: node.demand for node in plain.nodes}
        self.shares = np.array([demands[name] for name in plain.targets], float)
        self.shares /= self.shares.sum()
        parts = components(repaired).values()
        self.cycles = np.array([YEAR / (x.mtbf + x.mttr) if x.mtbf else 0 for x in parts])

    def outages(self):
        return self.odds[np.arange(len(self.names)), self.states].prod(axis=1) @ self.is_lost

    def birnbaum(self, row):
        """For each target. It is a sum of positive terms."""
        factors = self.odds[np.arange(len(self.names)), self.states]
        others, is_up = np.delete(factors, row, axis=1).prod(axis=1), self.states[:, row] == 1
        return others[is_up] @ (self.is_lost[~is_up] & ~self.is_lost[is_up])


def holds(found, key, true, slack=0.0):
    if interval := getattr(found, f"{key}_interval"):
        return interval[0] * (1 - 1e-12) - slack <= true <= interval[1] * (1 + 1e-12) + slack
    return abs(getattr(found, key) - true) <= 1e-9 * true + slack


def assert_right(network):
    plain, repaired = with_demands_and_repair(network)
    result, truth = service_analysis(repaired), Enumeration(plain, repaired)
    lost, rows = truth.outages(), range(len(truth.names))
    birnbaum, loss = np.array([truth.birnbaum(row) for row in rows]), lost @ truth.shares
    assert holds(result, "unserved_share", loss)
    for column, name in enumerate(plain.targets):
        found, rate = result.targets[name], truth.cycles @ birnbaum.reshape(len(rows), len(lost))
        assert holds(found, "unreliability", lost[column])
        if truth.cycles.any():
            noise = 1e-14 * lost[column] * (truth.cycles / truth.odds[:, 1].clip(1e-300)).sum()
            assert holds(found, "outages_per_year", rate[column], noise)
    in_service = {name for name, (_, p) in zip(truth.names, truth.odds, strict=True) if p}
    served = supplied(plain, plain.sources, in_service) & set(plain.targets)
    for name, (q, p), own in zip(truth.names, truth.odds, birnbaum, strict=True):
        found, gain = result.components[name], own @ truth.shares
        assert holds(found, "unserved_when_down", loss + p * gain, 1e-13 * loss)
        assert not loss or holds(found, "share_of_unserved", q * gain / loss, 1e-13)
        cut_off = served - supplied(plain, plain.sources, in_service - {name})
        assert sorted(result.cut_off_by(name)) == sorted(cut_off)
    return result


@given(small_networks)
def test_every_figure_agrees_with_enumeration(network):
    assert assert_right(network).kind == "exact"


@given(small_networks, st.integers(1, 40), st.sampled_from([0, 1, 30]))
def test_bounds_from_cut_short_sweeps_and_joins_hold(network, states, pairs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outages, "_FIRST_EFFORT", Effort(states, 0.01, pairs, 0))
        patch.setattr(outages, "_GROWTH", 1)
        patch.setattr("relianet.service.solve.LEAST_GAP_TO_SAMPLE", 1)
        assert assert_right(network).kind != "estimated"


@given(small_networks)
def test_pairs_agree_with_enumeration(network):
    plain, repaired = with_demands_and_repair(network)
    everyone = tuple(node.id for node in plain.nodes)
    if len(everyone) > 1:
        result = pair_reliability(repaired)
        for row in (0, -1):
            own = replace(plain, sources=(everyone[row],), targets=everyone)
            lost = Enumeration(own, repaired).outages()
            found = np.delete(result.unreliabilities[row], row)
            assert list(found) == [close(value, 1e-9) for value in np.delete(lost, row)]


def utility(seed, size=9):
    """A mesh with chains of customers along its links, pumps, failing nodes and two sources."""
    rng, mesh = random.Random(seed), nx.grid_2d_graph(size, size)
    nodes = {str(node): Q(1e-5) if rng.random() < 0.1 else None for node in mesh}
    links = []
    for u, v in mesh.edges:
        chain = [str(u), *(f"{u}{v}{n}" for n in range(rng.randrange(3))), str(v)]
        nodes |= dict.fromkeys(chain[1:-1])
        for tail, head in nx.utils.pairwise(chain):
            q, is_pump = Q(10 ** rng.uniform(-4, -2)), rng.random() < 0.03
            links.append(Link(f"x{len(links)}", tail, head, q, directed=is_pump))
    sources = "(0, 0)", f"({size - 1}, {size // 2})"
    return Network([Node(*node) for node in nodes.items()], links, sources=sources)


def test_a_meshed_utility_is_within_its_guarantee_of_the_exact_engine():
    network = utility(1)
    result = service_analysis(network)
    assert (result.kind, result.timed_out) == ("bounded", False)
    assert len(result.targets) == len(network.nodes)
    for name in list(result.targets)[::45]:
        exact = exact_reliability(replace(network, targets=(name,))).unreliability
        assert holds(result.targets[name], "unreliability", exact)
        assert result.targets[name].unreliability == close(exact, 1e-3)
    name, first = next(iter(result.components.items()))
    if_down, if_up = (
        service_analysis(forced(network, **{state: name})).unserved_share
        for state in ("down", "up")
    )
    assert first.unserved_when_down == close(if_down, 1e-3)
    assert first.share_of_unserved == close(1 - if_up / result.unserved_share, 1e-3)


def test_a_long_ring_has_the_closed_form_at_every_customer():
    size, q = 3000, 1e-9
    links = [Link(f"x{n}", str(n), str((n + 1) % size), Q(q)) for n in range(size)]
    result = service_analysis(Network([Node(str(n)) for n in range(size)], links, sources=("0",)))
    for n in (1, 700, 1500):
        sides = (-math.expm1(count * math.log1p(-q)) for count in (n, size - n))
        assert result.targets[str(n)].unreliability == close(math.prod(sides), 1e-11)
    assert next(iter(result.targets)) == "1500"


def test_a_network_too_wide_to_sweep_is_sampled(monkeypatch):
    network = replace(load(grid(5, 5, Q(0.2)), all_terminal=True), sources=("13",))
    exact = service_analysis(network)
    monkeypatch.setattr(core_order, "_MOST_PORTS", 2)
    monkeypatch.setattr("relianet.service.sampling._MOST_SAMPLES", 100_000)
    result = service_analysis(network)
    assert (result.kind, result.timed_out, len(result.sampled_targets)) == ("estimated", True, 24)
    assert "sampled, with 95 % intervals" in result.notes[1]
    covers = [
        holds(result.targets[n], "unreliability", x.unreliability) for n, x in exact.targets.items()
    ]
    assert np.mean(covers) > 0.8
    assert result.unserved_share == close(exact.unserved_share, 0.02)
    assert "not certain which target" in result.verdict
    assert result.components["x1"].unserved_when_down is None
    assert holds(result, "unserved_share", exact.unserved_share)


def test_outages_agree_with_a_simulated_history():
    """Failures and repairs are made frequent, so that cuts of two and three links occur."""
    bridge, rng = load("bridge", all_terminal=True), random.Random(1)
    times = {k.id: (rng.uniform(20, 60), rng.uniform(2, 9)) for k in bridge.links}
    links = [
        replace(k, reliability=None, mtbf=times[k.id][0], mttr=times[k.id][1]) for k in bridge.links
    ]
    result = service_analysis(replace(bridge, links=links, time_unit="hours"))
    up, clock, before = set(times), 0.0, {node.id for node in bridge.nodes}
    count, hours = dict.fromkeys(before, 0), dict.fromkeys(before, 0.0)
    for _ in range(150_000):
        rates = [1 / times[name][name not in up] for name in times]
        clock += (stay := 1 / sum(rates))
        up ^= set(rng.choices(list(times), rates))
        now = supplied(bridge, bridge.sources, up)
        for name in count:
            hours[name] += stay * (name not in before)
            count[name] += name in before - now
        before = now
    for name in count.keys() - set(bridge.sources):
        found = result.targets[name]
        assert found.outages_per_year == close(YEAR * count[name] / clock, 0.06)
        assert found.mean_outage_hours == close(hours[name] / count[name], 0.06)


def feeder(**values):
    nodes = [
        Node("grid"),
        Node("A", customers=100, attributes={"beds": "0", "street": "Mill Lane"}),
        Node("B", customers=50, attributes={"beds": "1 200"}),
    ]
    units = {"failure_rate": "1/yr", "mttr": "h"}
    links = [
        Link("l1", "grid", "A", failure_rate=0.2, mttr=4, units=units),
        Link("l2", "A", "B", **(values or {"failure_rate": 0.1, "mttr": 8, "units": units})),
    ]
    return Network(nodes, links, sources=("grid",), targets=("A", "B"))


def test_figures_per_customer_on_a_feeder():
    result = service_analysis(feeder(), weight="Customers", required="0.9999")
    first, second = (1 / (1 + hours / YEAR) for hours in (0.8, 0.8))
    outages = 0.2 * first, 0.3 * first * second
    assert result.interruptions_per_customer_year == close((2 * outages[0] + outages[1]) / 3)
    assert result.hours_per_customer_year == close(YEAR * result.unserved_share)
    assert result.unserved_share == close((2 * (1 - first) + 1 - first * second) / 3, 1e-10)
    assert result.below_required == ("B",)
    assert any("not SAIFI or SAIDI" in note for note in result.notes)
    tables = result.tables()
    assert tables["targets"]["meets_required"].tolist() == [False, True]
    row = tables["components"].iloc[0]
    shown = [row[key] for key in ("component", "from", "to", "weight_cut_off", "cut_off")]
    assert shown == ["l1", "grid", "A", 150, "A, B"]


def test_outages_are_not_given_where_a_rate_or_a_unit_is_missing():
    plain = service_analysis(feeder(reliability=Q(1e-4)))
    assert plain.targets["A"].outages_per_year is plain.interruptions_per_customer_year is None
    assert plain.targets["A"].downtime_hours_per_year == close(0.8, 1e-3)
    assert any('repair time in effect: "l2"' in note for note in plain.notes)
    bare = service_analysis(feeder(mtbf=1000, mttr=10))
    assert bare.targets["B"].outages_per_year is None
    assert any("state no unit" in note for note in bare.notes)


def test_weights():
    assert service_analysis(feeder()).weighted_by == "equal"
    by_beds = service_analysis(feeder(), weight="beds")
    assert by_beds.unserved_share == by_beds.targets["B"].unreliability
    assert by_beds.targets["B"].weight == 1200
    demands = [
        Node("A", demand=1, units={"demand": "L/s"}),
        Node("B", demand=7.2, units={"demand": "m3/h"}),
    ]
    mixed = service_analysis(replace(feeder(), nodes=[Node("grid"), *demands]))
    assert (mixed.weighted_by, mixed.targets["B"].weight) == ("demand", close(2))


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({}, {"weight": "bed"}, 'no column "bed".*"beds"'),
        ({}, {"weight": "street"}, 'node "A".*"Mill Lane" is not a number'),
        ({"targets": ("A",)}, {"weight": "beds"}, "no amount above 0"),
        ({}, {"required": 99.9}, "99.9"),
        ({"sources": ()}, {}, "no source"),
    ],
)
def test_bad_input_is_named(change, options, words):
    with pytest.raises(InputError, match=f"(?i){words}") as caught:
        service_analysis(replace(feeder(), **change), **options)
    assert (caught.value.mend is Mend.CHOOSE_SOURCE) == ("sources" in change)


def test_other_systems_are_refused_and_a_flow_rule_is_not_applied_in_silence():
    with pytest.raises(InputError, match="no network"):
        service_analysis(load("wifi-3-12"))
    result = service_analysis(replace(load("flow-21"), rule=Rule("flow", 200)))
    assert result.notes[0] == 'The rule "flow" is not applied here.'


def test_a_target_has_the_cuts_that_the_zdd_lists():
    network = utility(2, size=4)
    listed = minimal_sets(replace(network, targets=("(2, 1)",)), most=10)
    cuts = target_cuts(network, "(2, 1)")
    assert [cut.probability for cut in cuts] == list(map(close, listed.cut_probabilities))
    assert cuts[0].components == listed.cuts[0]


def test_pairs_are_listed_once_unless_links_are_one_way():
    assert len(pair_reliability(load("bridge")).tables()["pairs"]) == 6
    pairs = pair_reliability(load("directed-bridge")).to_dict()["pairs"]
    assert (len(pairs), pairs[0]["unreliability"]) == (12, 1)
    with pytest.raises(InputError, match="2 to 200 nodes, and not for 225"):
        pair_reliability(replace(grid(15, 15, Q(0.1)), sources=(), targets=()))


def weighted(*cells):
    nodes = [Node(name, attributes={"w": cell}) for name, cell in zip("AB", cells, strict=True)]
    return service_analysis(replace(feeder(), nodes=[Node("grid"), *nodes]), weight="w")


def test_a_weight_that_may_be_thousands_is_not_guessed_in_silence():
    assert any('"12.000" is read as 12.' in note for note in weighted("12.000", "5").notes)
    with pytest.raises(InputError, match="two ways"):
        weighted("12.000", "1,5")


@given(*[st.text("0123456789.,-e naif%", max_size=7)] * 2)
def test_any_text_as_a_weight_gives_an_answer_or_a_clear_error(first, second):
    with suppress(InputError):
        result = weighted(first, second)
        least, most = sorted(found.unreliability for found in result.targets.values())
        assert least * (1 - 1e-12) <= result.unserved_share <= most * (1 + 1e-12)


def test_customers_that_are_blank_or_sources_do_not_flatter_the_figures():
    everyone = replace(feeder(), nodes=map(Node, ("grid", "A", "B")), targets=())
    result = service_analysis(everyone)
    each = [result.targets[name].outages_per_year for name in "AB"]
    assert result.interruptions_per_customer_year == close(sum(each) / 2)
    partly = replace(everyone, nodes=[Node("grid"), Node("A", customers=9), Node("B")])
    assert 'whose customers are blank: "B".' in " ".join(service_analysis(partly).notes)


def test_only_a_target_without_a_path_is_said_to_have_none():
    chain = load(nx.path_graph(12), sources=0, q=0.99)
    notes = service_analysis(replace(chain, nodes=[*chain.nodes, Node("island")])).notes
    assert notes[-1] == 'No path of parts in service leads to "island".'


def test_many_meshes_share_the_effort_and_the_memory():
    meshes = nx.disjoint_union_all([nx.grid_2d_graph(7, 7)] * 30)
    network = load(meshes, sources=list(range(0, len(meshes), 49)), q=1e-3)
    result = service_analysis(network, memory_gb=0.2)
    corner = exact_reliability(grid(7, 7, Q(1e-3))).unreliability
    assert not result.timed_out
    assert [result.targets[str(n)].unreliability for n in (48, 1469)] == [close(corner, 1e-3)] * 2
