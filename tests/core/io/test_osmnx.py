"""Street networks as OSMnx stores them."""

import json
import random
from functools import partial

import networkx as nx
import pytest

from relianet import exact_reliability, load, save
from support.formats import links_in, read_system
from support.mangling import assert_is_read_or_refused, mangled_text
from support.reference import approx


def streets(*rows):
    """Each row has the ends, the ways, the length and whether it is one-way."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for u, v, ways, length, oneway in rows:
        both = {"oneway": oneway, "highway": "residential"}
        graph.add_edge(u, v, osmid=ways, length=length, reversed=False, **both)
        if not oneway:
            back = ways[::-1] if isinstance(ways, list) else ways
            graph.add_edge(v, u, osmid=back, length=length + 1e-9, reversed=True, **both)
    return graph


def graphml(graph):
    """OSMnx saves every value as text."""
    copy = graph.copy()
    for *_, data in copy.edges(data=True):
        data.update({key: str(value) for key, value in data.items()})
    return "\n".join(nx.generate_graphml(copy))


def node_link(graph):
    return json.dumps(nx.node_link_data(graph))


@pytest.mark.parametrize(
    "read",
    [load, lambda g: read_system(graphml(g), "f"), lambda g: read_system(node_link(g), "f")],
)
def test_every_street_is_one_link(read):
    for seed in range(30):
        rng = random.Random(seed)
        rows = [
            (*rng.choices("abcd", k=2), rng.choice([7, 8, [7, 9]]), rng.randint(1, 3), i % 4 == 1)
            for i in range(15)
        ]
        links = read(streets(*rows)).links
        found = [(k.source, k.target, round(k.length), k.directed) for k in links]
        assert sorted((*(e if one else sorted(e)), m, one) for *e, m, one in found) == sorted(
            (*(e if one else sorted(e)), m, one) for *e, _, m, one in rows
        )
        assert {link.units["length"] for link in links} == {"m"}


def test_two_streets_in_a_row_are_in_series():
    graph = streets((1, 2, 71, 700, False), (2, 3, 72, 700, False))
    network = load(graph, sources=3, targets=1, p=0.9)
    assert exact_reliability(network).reliability == approx(0.81)
    assert "for 2 streets" in network.notes[0] and "merge them" not in " ".join(network.notes)


@pytest.mark.parametrize(
    "other", [{"osmid": 2}, {"length": 6}, {"geometry": "LINESTRING (1 1, 2 0, 0 0)"}]
)
def test_opposite_links_of_different_streets_stay_apart(other):
    graph, street = nx.MultiDiGraph(), {"osmid": 1, "length": 5, "oneway": False}
    graph.add_edge("a", "b", **street, geometry="LINESTRING (0 0, 0 1, 1 1)")
    graph.add_edge("b", "a", **street, geometry="LINESTRING (1 1, 0 1, 0 0)")
    assert links_in(load(graph)) == ["a-b"]
    graph.edges["b", "a", 0].update(other)
    assert links_in(load(graph)) == ["a-b", "a-b"]


def test_merging_joins_only_the_one_way_streets():
    rows = [(*"ab", 1, 5, False), (*"ba", 2, 6, False), (*"bc", 3, 5, True), (*"cb", 3, 5, True)]
    assert links_in(load(streets(*rows))) == ["a-b", "a-b", "b>c", "c>b"]
    assert links_in(load(streets(*rows), merge=True)) == ["a-b", "a-b", "b-c"]


def test_a_value_of_either_direction_counts_and_a_conflict_is_noted():
    graph = streets((*"ab", 1, 5, False))
    graph.edges["b", "a", 0]["reliability"] = 0.8
    assert load(graph).links[0].reliability.p == 0.8
    graph.edges["a", "b", 0]["reliability"] = 0.9
    network = load(graph)
    assert network.links[0].reliability.p == 0.9 and 'differ in "reliability"' in network.notes[1]


def test_a_street_that_is_one_way_in_part_is_one_way():
    graph = streets((*"ab", [1, 2], 5, [False, True]), (*"bc", 3, 5, False))
    assert links_in(load(graph)) == ["a>b", "b-c"]


def test_other_directed_graphs_and_our_own_export_stay_as_they_are(tmp_path):
    graph = nx.MultiDiGraph([("a", "b", {"length": 5}), ("b", "a", {"length": 5})])
    network = load(graph)
    assert links_in(network) == ["a>b", "b>a"] and "length" not in network.links[0].units
    network = load(streets((*"ab", 1, 5, True), (*"ba", 1, 5, True), (*"bc", 2, 5, False)))
    save(network, tmp_path / "f.graphml")
    assert load(tmp_path / "f.graphml").links == network.links


@pytest.mark.parametrize("write", [graphml, node_link])
def test_a_mangled_file_gives_a_network_or_our_own_error(write):
    text = write(streets((*"ab", [1, 2], 5, False), (*"bb", 3, 5, False), (*"bc", 4, 1, True)))
    assert_is_read_or_refused(partial(mangled_text, text), write.__name__)
