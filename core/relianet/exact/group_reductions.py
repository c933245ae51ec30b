"""Reductions of the groups of a network, which take turns with those of its graph.

- A group without which the network fails is in series with all else. It moves to the factor, and
  counts as up everywhere.
- Groups with the same members are one.
- A group that is left with one member becomes a part of that member's own event.

Parts that still share a group are not independent, so they are joined into one graph.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import reduce

from networkx.utils import UnionFind

from relianet.exact.rooted_graph import Event, GroupAlgebra, RootedGraph, Strand


def fatal_groups(graph: RootedGraph) -> set[int]:
    """Those that cut a target off by themselves. One search tries all, each in a bit of its own."""
    if not (groups := groups_in(graph)):
        return set()
    every = sum(1 << group for group in groups)

    def survived(event: Event) -> int:
        strands = graph.algebra.strands(event)
        return reduce(int.__or__, (~sum(1 << g for g in s.groups) for s in strands), 0)

    of_nodes = {node: survived(event) for node, event in graph.unreliable_nodes.items()}
    of_arcs = {
        u: [(v, survived(event) & of_nodes.get(v, every)) for v, event in onward.items()]
        for u, onward in graph.arcs.items()
    }
    reached, pending = dict.fromkeys(graph.arcs, 0) | {graph.root: every}, deque([graph.root])
    while pending:
        for v, passed in of_arcs[u := pending.popleft()]:
            if gained := reached[u] & passed & ~reached[v]:
                reached[v] |= gained
                pending.append(v)
    spared = reduce(int.__and__, (reached[target] for target in graph.targets), every)
    return {group for group in groups if not spared >> group & 1}


def reduce_groups(algebra: GroupAlgebra, parts: list[RootedGraph], required: set[int]) -> bool:
    """Takes the `required` groups as up, and applies the other two rules. False if none applies."""
    places, and_ = defaultdict[int, set[Hashable]](set), algebra.inner.and_
    for number, part in enumerate(parts):
        for place, strand in _strands(part):
            for group in strand.groups:
                places[group].add((number, place, strand.groups))
    gone, absorbed, first = required & places.keys(), set[int](), dict[Hashable, int]()
    for group in sorted(places.keys() - required):
        if len(places[group]) == 1:
            absorbed.add(group)
        elif (twin := first.setdefault(frozenset(places[group]), group)) != group:
            algebra.groups[twin] = and_(algebra.groups[twin], algebra.groups[group])
            gone.add(group)

    def reduced(strand: Strand) -> Strand:
        own = reduce(
            and_, (algebra.groups[g] for g in sorted(strand.groups & absorbed)), strand.own
        )
        return Strand(own, strand.groups - gone - absorbed)

    for part in parts if gone or absorbed else ():
        _change_events(part, lambda event: algebra.event(map(reduced, algebra.strands(event))))
    return bool(gone or absorbed)


def coupled_parts(algebra: GroupAlgebra, parts: list[RootedGraph]) -> list[RootedGraph]:
    """Independent of each other. One without groups is in the inner algebra again."""
    linked: UnionFind[int] = UnionFind()
    found, coupled = [], defaultdict(list)
    groups = [groups_in(part) for part in parts]
    for own in groups:
        linked.union(*own)
    for part, own in zip(parts, groups, strict=True):
        if own:
            coupled[linked[min(own)]].append(part)
        else:
            _change_events(part, algebra.own)
            found.append(replace(part, factor=algebra.inner.always, algebra=algebra.inner))
    return found + [_joined(own) for own in coupled.values()]


def groups_in(graph: RootedGraph) -> set[int]:
    return {group for _, strand in _strands(graph) for group in strand.groups}


def _joined(parts: list[RootedGraph]) -> RootedGraph:
    """All terminals must be reached, so a part may hang on any terminal of the others.

    It hangs where it did in the network if it can, which keeps a group's members close together.
    """
    if len(parts) == 1:
        return parts[0]
    whole = RootedGraph(0, {0: {}}, factor=parts[0].factor, algebra=parts[0].algebra)
    terminals, inner = dict[int, int](), {node for part in parts for node in part.targets}
    waiting = defaultdict(list)
    for part in parts:
        waiting[part.root].append(part)
    roots = sorted(waiting, key=lambda root: root not in inner)
    while roots:
        for part in waiting.pop(roots.pop(), ()):
            others = (node for node in part.arcs if node != part.root)
            new = {node: number for number, node in enumerate(others, start=len(whole.arcs))}
            new[part.root] = terminals.get(part.root, whole.root)
            for u, onward in part.arcs.items():
                whole.arcs.setdefault(new[u], {}).update({new[v]: e for v, e in onward.items()})
            whole.unreliable_nodes |= {new[n]: e for n, e in part.unreliable_nodes.items()}
            whole.targets |= {new[node] for node in part.targets}
            terminals |= {node: new[node] for node in part.targets}
            roots += sorted(part.targets)
    return whole


def _strands(graph: RootedGraph) -> Iterator[tuple[Hashable, Strand]]:
    """Each with its node, or with the two ends of its link in either direction."""
    for node, event in graph.unreliable_nodes.items():
        yield from ((node, strand) for strand in graph.algebra.strands(event))
    for u, onward in graph.arcs.items():
        for v, event in onward.items():
            yield from (((min(u, v), max(u, v)), strand) for strand in graph.algebra.strands(event))


def _change_events(graph: RootedGraph, change: Callable[[Event], Event]) -> None:
    nodes = {node: change(event) for node, event in graph.unreliable_nodes.items()}
    graph.unreliable_nodes = {node: event for node, event in nodes.items() if event[1]}
    for onward in graph.arcs.values():
        onward.update({node: change(event) for node, event in onward.items()})
