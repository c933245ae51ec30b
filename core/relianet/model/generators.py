"""Regular and random networks, with positions, a source and a target."""

import math
from collections.abc import Iterable
from itertools import combinations

import networkx as nx
import numpy as np

from relianet.errors import InputError
from relianet.model.network import Link, Network, Node
from relianet.model.probability import Probability

Place = tuple[float, float] | None


def grid(rows: int, columns: int, reliability: Probability | None) -> Network:
    """From one corner to the opposite one."""
    size = rows * columns
    _require(min(rows, columns) >= 1 and size >= 2, "a grid needs at least 2 nodes")
    places = [(float(node % columns), float(-(node // columns))) for node in range(size)]
    pairs = [(node, node + 1) for node in range(size) if (node + 1) % columns]
    pairs += [(node, node + columns) for node in range(size - columns)]
    return _network(f"{rows}×{columns} grid", places, sorted(pairs), size - 1, reliability)


def ladder(rungs: int, reliability: Probability | None) -> Network:
    two_rows = grid(2, rungs, reliability)
    return Network(
        two_rows.nodes,
        two_rows.links,
        sources=two_rows.sources,
        targets=two_rows.targets,
        name=f"Ladder of {rungs} rungs",
    )


def ring(size: int, reliability: Probability | None) -> Network:
    _require(size >= 3, "a ring needs at least 3 nodes")
    pairs = [(node, (node + 1) % size) for node in range(size)]
    return _network(f"Ring of {size}", _circle(size), pairs, size // 2, reliability)


def complete(size: int, reliability: Probability | None) -> Network:
    _require(size >= 2, "a complete network needs at least 2 nodes")
    pairs = combinations(range(size), 2)
    return _network(f"Complete network of {size}", _circle(size), pairs, size // 2, reliability)


def random_network(size: int, links: int, seed: int, reliability: Probability | None) -> Network:
    """A random spanning tree and further random links. The target is farthest from the source."""
    most = size * (size - 1) // 2
    _require(size >= 2, "a random network needs at least 2 nodes")
    _require(
        size - 1 <= links <= most,
        f"{size:,} nodes need {size - 1:,} to {most:,} links to be connected without parallel ones",
    )
    graph, random = nx.random_labeled_tree(size, seed=seed), np.random.default_rng(seed)
    missing = links - (size - 1)
    while missing:
        u, v = random.integers(size, size=2).tolist()
        if u != v and not graph.has_edge(u, v):
            graph.add_edge(u, v)
            missing -= 1
    distances = nx.single_source_shortest_path_length(graph, 0)
    target = max(distances, key=distances.__getitem__)
    name = f"Random network, seed {seed}"
    return _network(name, [None] * size, graph.edges, target, reliability)


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(f"{rule}. Change the size.")


def _circle(size: int) -> list[Place]:
    angles = [2 * math.pi * node / size for node in range(size)]
    return [(round(-math.cos(angle), 6), round(math.sin(angle), 6)) for angle in angles]


def _network(
    name: str,
    places: Iterable[Place],
    pairs: Iterable[tuple[int, int]],
    target: int,
    reliability: Probability | None,
) -> Network:
    return Network(
        tuple(Node(str(node + 1), position=place) for node, place in enumerate(places)),
        tuple(
            Link(f"x{number}", str(u + 1), str(v + 1), reliability)
            for number, (u, v) in enumerate(pairs, start=1)
        ),
        sources=("1",),
        targets=(str(target + 1),),
        name=name,
    )
