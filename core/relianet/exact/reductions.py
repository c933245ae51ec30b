"""Reliability-preserving reductions, and the decomposition into biconnected blocks.

Each rule makes the graph smaller in linear time. The reliability of the graph times its `factor`
stays the same. Parallel links need no rule here, since `RootedGraph.connect` merges them.
"""

from collections.abc import Iterable
from functools import reduce
from typing import cast

import networkx as nx

from relianet.exact.group_reductions import coupled_parts, fatal_groups, reduce_groups
from relianet.exact.rooted_graph import Event, EventAlgebra, GroupAlgebra, RootedGraph
from relianet.runtime.limits import RunLimits


def independent_parts(graph: RootedGraph, limits: RunLimits) -> tuple[Event, list[RootedGraph]]:
    """A factor and irreducible parts, whose reliabilities multiply to that of `graph`.

    The rules are applied until none changes anything. `graph` is changed in place. With groups,
    the factor is in the inner algebra.
    """
    algebra = graph.algebra
    factor, parts = _irreducible_parts([graph], algebra, limits)
    if not isinstance(algebra, GroupAlgebra):
        return factor, parts
    found, required = algebra.inner.always, set[int]().union(*map(fatal_groups, parts))
    while factor[0]:
        ((own, groups),) = algebra.strands(factor)
        required |= groups
        found = reduce(algebra.inner.and_, (algebra.groups[g] for g in sorted(required)), found)
        found = algebra.inner.and_(found, own)
        if not reduce_groups(algebra, parts, required):
            return found, coupled_parts(algebra, parts)
        required, (factor, parts) = set(), _irreducible_parts(parts, algebra, limits)
    return algebra.inner.never, []


def _irreducible_parts(
    pending: list[RootedGraph], algebra: EventAlgebra, limits: RunLimits
) -> tuple[Event, list[RootedGraph]]:
    factor, parts = algebra.always, []
    while pending:
        limits.check()
        part = pending.pop()
        size = len(part.arcs)
        remove_irrelevant_parts(part)
        contract_perfect_links(part)
        reduce_series_parallel(part)
        factor, part.factor = algebra.and_(factor, part.factor), algebra.always
        if not factor[0]:
            return algebra.never, []
        if not part.targets:
            continue
        if len(part.arcs) < size:
            pending.append(part)
        elif len((blocks := biconnected_blocks(part))[0].arcs) < size:
            pending.extend(blocks)
        else:
            parts.append(part)
    return factor, parts


def remove_irrelevant_parts(graph: RootedGraph) -> None:
    """Remove the nodes and links that lie on no walk from the root to a target."""
    for node in [node for node, event in graph.unreliable_nodes.items() if not event[0]]:
        graph.remove(node)
    reached = graph.closure([graph.root], graph.is_usable)
    if not graph.targets <= reached:
        graph.factor = graph.algebra.never
        graph.targets.clear()
    useful = reached & graph.closure(graph.targets, lambda v, u: graph.is_usable(u, v))
    for node in graph.arcs.keys() - useful - {graph.root}:
        graph.remove(node)
    for u in [graph.root, *graph.targets] if len(graph.targets) == 1 else [graph.root]:
        for v in list(graph.arcs[u]):
            if not (graph.is_usable(u, v) or graph.is_usable(v, u)):
                del graph.arcs[u][v], graph.arcs[v][u]


def contract_perfect_links(graph: RootedGraph) -> None:
    """Merge perfect nodes that a perfect link joins, so that they are always reached together."""
    arcs = graph.arcs
    pending = [(u, v) for u in arcs for v, event in arcs[u].items() if not event[1]]
    while pending:
        u, v = pending.pop()
        if v not in arcs.get(u, ()) or u in graph.unreliable_nodes or v in graph.unreliable_nodes:
            continue
        if arcs[u][v][1] or (arcs[v][u][1] and u != graph.root):
            continue
        # Moving the fewer links keeps a long run of merges from taking quadratic time.
        kept, removed = (u, v) if len(arcs[u]) >= len(arcs[v]) else (v, u)
        moved = [(other, out, arcs[other][removed]) for other, out in arcs[removed].items()]
        if removed == graph.root:
            graph.root = kept
            graph.targets.discard(kept)
            pending.extend((kept, other) for other, event in arcs[kept].items() if not event[1])
        elif removed in graph.targets:
            graph.require(kept)
        graph.remove(removed)
        for other, out, back in moved:
            graph.connect(kept, other, out, back)
            if not out[1]:
                pending.append((kept, other))


def reduce_series_parallel(graph: RootedGraph) -> None:
    """Remove nodes with one or two neighbours, for as long as a reduction applies."""
    pending = list(graph.arcs)
    while pending and graph.targets:
        node = pending.pop()
        if node not in graph.arcs or len(graph.arcs[node]) > 2:
            continue
        neighbours = list(graph.arcs[node])
        is_dead_end = len(neighbours) < 2 and not graph.is_terminal(node)
        if not (is_dead_end or graph.algebra.can_join(graph.around(node))):
            continue
        if not graph.is_terminal(node):
            _series_reduction(graph, node)
        elif len(neighbours) == 1:
            _degree_one_reduction(graph, node)
            # The neighbour is now a terminal, so the targets next to it may be reducible.
            if len(graph.arcs[neighbours[0]]) <= 8:
                pending.extend(graph.arcs[neighbours[0]])
        elif (
            node != graph.root
            and neighbours
            and all(map(graph.is_terminal, neighbours))
            and graph.algebra.can_bypass(graph, node)
        ):
            _degree_two_reduction(graph, node)
        else:
            continue
        pending.extend(neighbours)


def _series_reduction(graph: RootedGraph, node: int) -> None:
    """A node that is no terminal is in series with its two links, or else it is a dead end."""
    arcs = graph.arcs
    if len(arcs[node]) == 2:
        a, b = arcs[node]
        up, and_ = graph.unreliable_nodes.get(node, graph.algebra.always), graph.algebra.and_
        forward = and_(and_(arcs[a][node], arcs[node][b]), up)
        backward = and_(and_(arcs[b][node], arcs[node][a]), up)
        graph.connect(a, b, forward, backward)
    graph.remove(node)


def _degree_one_reduction(graph: RootedGraph, node: int) -> None:
    """A terminal with one neighbour needs that link, and the neighbour becomes a terminal."""
    (neighbour,) = graph.arcs[node]
    if node == graph.root:
        graph.needs(graph.arcs[node][neighbour])
        graph.root = neighbour
        graph.targets.discard(neighbour)
    else:
        graph.needs(graph.arcs[neighbour][node])
    graph.require(neighbour)
    graph.remove(node)


def _degree_two_reduction(graph: RootedGraph, node: int) -> None:
    """A target between two terminals needs at least one of its two links.

    The probability of that moves to the factor. Conditional on it, the node is a series element.
    """
    arcs = graph.arcs
    a, b = arcs[node]
    from_a, from_b, through = arcs[a][node], arcs[b][node], graph.algebra.through
    graph.needs(graph.algebra.or_(from_a, from_b))
    graph.connect(
        a, b, through(from_a, arcs[node][b], from_b), through(from_b, arcs[node][a], from_a)
    )
    graph.remove(node)


def biconnected_blocks(graph: RootedGraph) -> list[RootedGraph]:
    """The biconnected blocks between the root and the targets, each a problem of its own."""
    undirected = nx.Graph((u, v) for u in graph.arcs for v in graph.arcs[u] if u < v)
    depth = nx.single_source_shortest_path_length(undirected, graph.root)
    components = cast(Iterable[set[int]], nx.biconnected_components(undirected))
    entered = [(min(nodes, key=depth.__getitem__), nodes) for nodes in components]
    needed, blocks = set(graph.targets), []
    for entry, nodes in sorted(entered, key=lambda block: -depth[block[0]]):
        inner = sorted(nodes - {entry})
        if needed.isdisjoint(inner):
            continue
        needed.add(entry)
        arcs: dict[int, dict[int, Event]] = {node: {} for node in [entry, *inner]}
        block = RootedGraph(entry, arcs, factor=graph.algebra.always, algebra=graph.algebra)
        for u in inner:
            for v in nodes.intersection(graph.arcs[u]):
                block.arcs[u][v], block.arcs[v][u] = graph.arcs[u][v], graph.arcs[v][u]
            if u in graph.unreliable_nodes:
                block.unreliable_nodes[u] = graph.unreliable_nodes[u]
            if u in needed:
                block.require(u)
        blocks.append(block)
    return blocks
