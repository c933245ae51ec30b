"""Positions for drawing: distances on the page follow distances in the network.

This is stress majorization, started from classical scaling.
A large network keeps only the distances to its neighbours and to some pivots, which is the sparse
stress model of Ortmann, Klimenta and Brandes (2016). networkx's Kamada–Kawai layout has the same
aim, but cannot keep given positions.
"""

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from relianet.model.network import BlockDiagram, Network

_Array = NDArray[np.float32]
# In the layout of a large network, a place is a complex number.
_Places = NDArray[np.complex128]
_PIVOTS = 50
_MOST_ROUNDS = 200
_PAIR_VISITS = 1e8
_MOST_NODES_ALL_PAIRED, _SPARSE_ROUNDS = 2500, 80
_FEW_UNPLACED, _GAP_BETWEEN_ISLANDS = 10, 1.5


def laid_out(network: Network, *, keep: bool = True) -> Network:
    """The network with a position for every node. With `keep`, given positions stay."""
    fixed = np.array([keep and node.position is not None for node in network.nodes], np.bool_)
    if fixed.all():
        return network
    if isinstance(network, BlockDiagram) and not fixed.any():
        return _left_to_right(network)
    jitter = np.random.default_rng(0).normal(scale=0.1, size=(len(fixed), 2))
    if len(fixed) > _MOST_NODES_ALL_PAIRED and fixed.any():
        places = _beside_the_placed(network, fixed, jitter)
    elif len(fixed) > _MOST_NODES_ALL_PAIRED:
        places = _turned(_points(_sparse_stress(adjacency_of(network), jitter)), network).round(3)
    elif fixed.any():
        distances = _distances(adjacency_of(network))
        given = np.array([node.position or (0.0, 0.0) for node in network.nodes])
        origin, unit = given[fixed].mean(axis=0), _unit(given[fixed], distances[fixed][:, fixed])
        nearest = np.flatnonzero(fixed)[distances[:, fixed].argmin(axis=1)]
        start = (given[nearest] - origin) / unit + jitter * ~fixed[:, None]
        places = _relaxed(start.astype(np.float32), distances, ~fixed) * unit + origin
    else:
        distances = _distances(adjacency_of(network))
        start = _classical_scaling(distances[:, :: 1 + len(fixed) // _PIVOTS]) + jitter
        places = _turned(_relaxed(start.astype(np.float32), distances, ~fixed), network).round(3)
    nodes = (
        node if stays else replace(node, position=(x, y))
        for node, stays, (x, y) in zip(network.nodes, fixed, places.tolist(), strict=True)
    )
    return replace(network, nodes=tuple(nodes))


def _left_to_right(diagram: BlockDiagram) -> Network:
    """Each block stands right of its inputs, and as level with them as its column allows."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(node.id for node in diagram.nodes)
    graph.add_edges_from((link.source, link.target) for link in diagram.links)
    groups, places = nx.condensation(graph), dict[str, tuple[float, float]]()
    for column, generation in enumerate(nx.topological_generations(groups)):
        heights = {
            name: np.mean([places[u][1] for u in graph.pred[name] if u in places] or [0])
            for group in generation
            for name in sorted(groups.nodes[group]["members"])
        }
        for row, name in enumerate(sorted(heights, key=lambda name: (-heights[name], name))):
            places[name] = float(column), 0.6 * ((len(heights) - 1) / 2 - row)
    return replace(diagram, nodes=tuple(replace(n, position=places[n.id]) for n in diagram.nodes))


def adjacency_of(network: Network) -> Any:
    from scipy.sparse import coo_array

    number = {node.id: index for index, node in enumerate(network.nodes)}
    pairs = [(number[k.source], number[k.target]) for k in network.links if k.source != k.target]
    ends = np.array(pairs, np.int32).reshape(-1, 2)
    tails, heads = np.vstack([ends, ends[:, ::-1]]).T
    return coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(number),) * 2).tocsr()


def _distances(adjacency: Any) -> _Array:
    from scipy.sparse.csgraph import shortest_path

    found: _Array = shortest_path(adjacency, unweighted=True).astype(np.float32)
    apart = np.isinf(found)
    found[apart] = found[~apart].max() * 0.75 + 1.5
    return found


def _beside_the_placed(
    network: Network, fixed: NDArray[np.bool_], jitter: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Each node lies from the nearest placed one as it would in a layout of the whole."""
    from scipy.sparse.csgraph import dijkstra

    given = np.array([complex(*node.position or (0, 0)) for node in network.nodes])
    adjacency, placed = adjacency_of(network), np.flatnonzero(fixed)
    *_, nearest = dijkstra(
        adjacency, indices=placed, unweighted=True, min_only=True, return_predecessors=True
    )
    nearest = np.where(nearest < 0, placed[0], nearest)
    wanted = given[fixed] - given[fixed].mean()
    if len(fixed) - len(placed) <= _FEW_UNPLACED:
        step = 2 * np.abs(wanted).max() / np.sqrt(len(fixed)) or 1.0
        return _points(given[nearest]) + 5 * float(step) * jitter
    free = _sparse_stress(adjacency, jitter)
    free -= free[fixed].mean()
    # It is mirrored, turned and scaled to agree best with the given positions.
    free = max(free, free.conj(), key=lambda places: abs(np.vdot(places[fixed], wanted)))
    turn = np.exp(1j * np.angle(np.vdot(free[fixed], wanted)))
    scale = wanted.std() / (free[fixed].std() or 1) or 1
    return _points(given[nearest] + scale * turn * (free - free[nearest]))


def _points(places: _Places) -> NDArray[np.float64]:
    return np.column_stack([places.real, places.imag])


def _sparse_stress(adjacency: Any, jitter: NDArray[np.float64]) -> _Places:
    """All islands are laid out at once, each with pivots of its own, and then set side by side."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    size, island_of = len(jitter), connected_components(adjacency)[1].astype(np.int64)
    shuffled = np.random.default_rng(0).permutation(size)
    by_island = shuffled[np.argsort(island_of[shuffled], kind="stable")]
    islands = np.split(by_island, np.cumsum(np.bincount(island_of))[:-1])
    # A small island repeats its pivots. A repeat has an empty region, and so no weight.
    pivots = np.array([np.resize(island, _PIVOTS) for island in islands])
    to_pivots = np.column_stack(
        [dijkstra(adjacency, indices=row, unweighted=True, min_only=True) for row in pivots.T]
    )
    # A pivot stands for those nodes of its region that are nearer to it than to the moving node.
    regions, counts = to_pivots.argmin(axis=1), np.empty_like(to_pivots)
    # With this added to the distances, one sorted list serves all islands.
    offset = size * island_of
    for pivot, column in enumerate(to_pivots.T):
        region = np.sort((offset + column)[regions == pivot])
        counts[:, pivot] = region.searchsorted(offset + column / 2, "right")
        counts[:, pivot] -= region.searchsorted(offset)
    tails, heads = adjacency.nonzero()
    # Two neighbours of one node are kept apart, or all its leaves would lie on one spot.
    shares_tail = tails[1:] == tails[:-1]
    first, second = heads[:-1][shares_tail], heads[1:][shares_tail]
    rows, columns = np.nonzero((to_pivots > 1) & (counts > 0))
    lengths = np.concatenate(
        [np.ones(len(tails)), np.full(2 * len(first), 2), to_pivots[rows, columns]]
    )
    weights = 1 / lengths**2
    weights[len(lengths) - len(rows) :] *= counts[rows, columns]
    moved = np.concatenate([tails, first, second, rows])
    others = np.concatenate([heads, second, first, pivots[island_of[rows], columns]])
    totals = np.bincount(moved, weights, size)
    start = jitter.copy()
    for island in (island for island in islands if len(island) > 2):
        start[island] += _classical_scaling(to_pivots[island, : len(island)])
    places: _Places = start @ np.array([1, 1j])
    for _ in range(_SPARSE_ROUNDS):
        gaps = places[moved] - places[others]
        pulls = weights * gaps * (lengths / (np.abs(gaps) + 1e-9) - 1)
        steps = np.bincount(moved, pulls.real, size) + 1j * np.bincount(moved, pulls.imag, size)
        places += 0.8 * steps / np.maximum(totals, 1e-9)
    return _side_by_side(places, islands)


def _side_by_side(places: _Places, islands: list[NDArray[np.int64]]) -> _Places:
    """In rows, the tallest island first."""
    points = _points(places)
    corners = np.array([points[island].min(axis=0) for island in islands])
    sizes = np.array([points[island].max(axis=0) for island in islands]) - corners
    sizes += _GAP_BETWEEN_ISLANDS
    width = max(sizes[:, 0].max(), np.sqrt(2 * sizes.prod(axis=1).sum()))
    x = y = row_height = 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[index, 0] > width:
            x, y, row_height = 0, y + row_height, 0
        places[islands[index]] += complex(x, y) - complex(*corners[index])
        x, row_height = x + sizes[index, 0], max(row_height, sizes[index, 1])
    return places


def _unit(places: NDArray[np.float64], distances: _Array) -> float:
    """The length of one step in the units of the given positions."""
    lengths = np.linalg.norm(places[:, None] - places[None, :_PIVOTS], axis=2)
    steps = lengths[lengths > 0] / distances[:, :_PIVOTS][lengths > 0]
    return float(np.median(steps)) if len(steps) else 1.0


def _classical_scaling(distances: _Array) -> NDArray[np.float64]:
    """From the distances of all nodes to a few."""
    squares = distances.astype(np.float64) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    places = np.zeros((len(distances), 2))
    places[:, : len(values)] = vectors[:, :2] * np.sqrt(values[:2])
    return places * float(distances.max()) / (np.ptp(places[:, 0]) or 1)


def _relaxed(places: _Array, distances: _Array, free: NDArray[np.bool_]) -> NDArray[np.float64]:
    inverse = np.divide(1, distances[free], where=distances[free] > 0, out=0 * distances[free])
    weights = inverse**2
    totals = weights.sum(axis=1, keepdims=True)
    for _ in range(min(_MOST_ROUNDS, int(_PAIR_VISITS / weights.size)) if totals.all() else 0):
        moving = places[free]
        dx, dy = (moving[:, axis, None] - places[:, axis] for axis in (0, 1))
        push = inverse / np.sqrt(dx * dx + dy * dy + np.float32(1e-9))
        wanted = weights @ places + moving * push.sum(axis=1, keepdims=True) - push @ places
        # All nodes move at once, so a full step would make a pair swap places for ever.
        places[free] = 0.2 * moving + 0.8 * wanted / totals
    return places.astype(np.float64)


def _turned(places: NDArray[np.float64], network: Network) -> NDArray[np.float64]:
    """Mirrored so that the first source is on the left."""
    places -= places.mean(axis=0)
    is_source = [node.id in network.sources[:1] for node in network.nodes]
    return places * [-1, 1] if places[is_source, 0].sum() > 0 else places
