import math
from dataclasses import replace

import networkx as nx
import pytest

from relianet import InputError, Link, Network, Node, load
from relianet.model import generators
from relianet.model.layout import laid_out


def graph_of(network):
    return nx.MultiGraph((link.source, link.target) for link in network.links)


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (generators.grid(3, 4, None), nx.grid_2d_graph(3, 4)),
        (generators.grid(4, 1, None), nx.path_graph(4)),
        (generators.ladder(5, None), nx.ladder_graph(5)),
        (generators.ring(6, None), nx.cycle_graph(6)),
        (generators.complete(5, None), nx.complete_graph(5)),
    ],
)
def test_shapes_are_those_of_networkx(network, expected):
    assert nx.is_isomorphic(graph_of(network), nx.MultiGraph(expected))


def test_random_network_is_connected_simple_and_repeatable():
    network = generators.random_network(20, 35, 7, None)
    assert nx.is_connected(graph_of(network))
    assert nx.Graph(graph_of(network)).number_of_edges() == 35
    assert network == generators.random_network(20, 35, 7, None)
    assert network.links != generators.random_network(20, 35, 8, None).links


def test_impossible_size_is_refused():
    with pytest.raises(InputError, match="4 to 10 links"):
        generators.random_network(5, 11, 0, None)


def test_layout_of_a_grid_has_even_links_and_no_overlap():
    network = laid_out(generators.grid(8, 8, None), keep=False)
    places = {node.id: node.position for node in network.nodes}
    lengths = [math.dist(places[link.source], places[link.target]) for link in network.links]
    assert max(lengths) < 1.5 * min(lengths)
    assert min(math.dist(a, b) for a in places.values() for b in places.values() if a != b) > 0.5


def test_given_positions_win_and_the_rest_fit_in():
    network = load("polska")
    nodes = [replace(network.nodes[0], position=None), *network.nodes[1:]]
    placed = laid_out(replace(network, nodes=nodes))
    assert placed.nodes[1:] == network.nodes[1:]
    assert math.dist(placed.nodes[0].position, network.nodes[0].position) < 3


@pytest.mark.parametrize("count", [0, 1, 2, 5])
def test_unlinked_nodes_get_places_of_their_own(count):
    network = laid_out(Network([Node(str(index)) for index in range(count)]))
    assert len({node.position for node in network.nodes} - {None}) == count


@pytest.mark.parametrize("given", [{}, {"0": (0, 0)}, {"0": (5, 5), "9": (5, 14)}])
def test_a_large_layout_keeps_islands_and_unplaced_nodes_apart(monkeypatch, given):
    monkeypatch.setattr("relianet.model.layout._MOST_NODES_ALL_PAIRED", 10)
    nodes = [Node(str(n), position=given.get(str(n))) for n in range(65)]
    links = [Link(f"x{n}", str(n), str(n + 1)) for n in range(60) if n % 10 < 9]
    places = {node.id: node.position for node in laid_out(Network(nodes, links)).nodes}
    assert given.items() <= places.items()
    assert max(math.dist(places[link.source], places[link.target]) for link in links) < 1.5
    assert min(math.dist(places[a], places[b]) for a in places for b in places if a != b) > 0.5


def test_block_diagram_is_laid_out_from_left_to_right():
    diagram = laid_out(load("complex"), keep=False)
    places = {node.id: node.position for node in diagram.nodes}
    assert all(places[link.source][0] < places[link.target][0] for link in diagram.links)
    assert len(set(places.values())) == len(places)
