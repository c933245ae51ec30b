"""The form in which the exact methods see a network: one root that must reach all targets.

A search from the root uses at most one direction of any link. So it makes no difference whether the
two directions fail together or independently. One probability for each direction then describes a
pair of neighbours, whatever mix of links joins them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, Groups
from relianet.model.component import Part
from relianet.model.independent_events import ALWAYS, NEVER, and_, normalized, or_
from relianet.model.network import Network, terminals
from relianet.model.queries import risk_groups
from relianet.model.system import possible_members

# An event as its (p, q). Another algebra may add fields after those two.
Event = Any


class Strand(NamedTuple):
    """It is up while its `own` event is, and so are all its `groups`."""

    own: Event
    groups: frozenset[int] = frozenset()


class EventAlgebra:
    """How the reductions combine independent events. This one computes their probabilities."""

    always: Event = ALWAYS
    never: Event = NEVER
    and_: Callable[[Event, Event], Event] = staticmethod(and_)
    or_: Callable[[Event, Event], Event] = staticmethod(or_)

    def event_of(self, part: Part) -> Event:
        """That a link or a node is up."""
        return (part.reliability.p, part.reliability.q) if part.reliability else ALWAYS

    def strands(self, event: Event) -> tuple[Strand, ...]:
        """The event is that one of these is up."""
        return (Strand(event),)

    def can_join(self, events: Iterable[Event]) -> bool:
        """Whether `and_` takes these."""
        return True

    def can_bypass(self, graph: "RootedGraph", node: int) -> bool:
        """Whether `through` can replace this target between two terminals."""
        return True

    def through(self, entry: Event, onward: Event, other_entry: Event) -> Event:
        """That a node is passed by `entry` and `onward`, given that one of its entries is up."""
        (p_in, q_in), (p_out, q_out) = entry, onward
        if not (reached := or_(entry, other_entry)[0]):
            return NEVER
        return normalized(p_in * p_out / reached, (q_in * other_entry[0] + p_in * q_out) / reached)


_NUMBERS = EventAlgebra()


class GroupAlgebra(EventAlgebra):
    """Lays shared risks over an `inner` algebra. `groups` has the inner event of each.

    An event is (p, q, strands), in which p and q only say whether it is a constant. Events in
    series unite their groups. Parallel ones merge only if they have the same groups, and otherwise
    stay side by side as strands. Given the states of the groups, all strands are independent.
    """

    def __init__(self, inner: EventAlgebra, groups: list[Event]) -> None:
        self.inner, self.groups = inner, groups
        self.always, self.never = self.event([Strand(inner.always)]), self.event([])
        self.and_, self.or_ = self._and, lambda a, b: self.event(a[2] + b[2])

    def event(self, strands: Iterable[Strand]) -> Event:
        merged: dict[frozenset[int], Event] = {}
        for own, groups in strands:
            if own[0]:
                merged[groups] = self.inner.or_(merged[groups], own) if groups in merged else own
        if (alone := merged.get(frozenset())) and not alone[1]:
            return 1.0, 0.0, (Strand(alone),)
        found = tuple(Strand(merged[groups], groups) for groups in sorted(merged, key=sorted))
        return (0.5, 0.5, found) if found else (0.0, 1.0, ())

    def member(self, own: Event, groups: Iterable[int]) -> Event:
        """A group that is sure to be up or down is no group."""
        failing = frozenset(group for group in groups if self.groups[group][1])
        is_lost = any(not self.groups[group][0] for group in failing)
        return self.never if is_lost else self.event([Strand(own, failing)])

    def own(self, event: Event) -> Event:
        """The inner event, for one without groups."""
        return event[2][0].own if event[2] else self.inner.never

    def strands(self, event: Event) -> tuple[Strand, ...]:
        found: tuple[Strand, ...] = event[2]
        return found

    def can_join(self, events: Iterable[Event]) -> bool:
        return all(len(event[2]) <= 1 for event in events)

    def can_bypass(self, graph: "RootedGraph", node: int) -> bool:
        is_free = not any(strand.groups for event in graph.around(node) for strand in event[2])
        return is_free and self.inner.can_bypass(graph, node)

    def through(self, entry: Event, onward: Event, other_entry: Event) -> Event:
        own = self.inner.through(*map(self.own, (entry, onward, other_entry)))
        return self.event([Strand(own)])

    def _and(self, first: Event, second: Event) -> Event:
        return self.event(
            Strand(self.inner.and_(a.own, b.own), a.groups | b.groups)
            for a in first[2]
            for b in second[2]
        )


@dataclass
class RootedGraph:
    """A reachability problem that reductions change in place.

    `arcs[u][v]` is the probability that u can pass to v, and `arcs[v][u]` then exists too.
    `unreliable_nodes` holds the unreliable nodes, which never include the root or a target.
    `factor` is the probability of the necessary events that reductions have taken out of the graph.
    """

    root: int
    arcs: dict[int, dict[int, Event]]
    targets: set[int] = field(default_factory=set)
    unreliable_nodes: dict[int, Event] = field(default_factory=dict)
    factor: Event = ALWAYS
    algebra: EventAlgebra = _NUMBERS

    def connect(self, u: int, v: int, forward: Event, backward: Event) -> None:
        """Add a link, in parallel with any that is there."""
        if u == v or not (forward[0] or backward[0]):
            return
        if v in self.arcs[u]:
            forward = self.algebra.or_(self.arcs[u][v], forward)
            backward = self.algebra.or_(self.arcs[v][u], backward)
        self.arcs[u][v], self.arcs[v][u] = forward, backward

    def remove(self, node: int) -> None:
        for neighbour in self.arcs.pop(node):
            del self.arcs[neighbour][node]
        self.unreliable_nodes.pop(node, None)
        self.targets.discard(node)

    def needs(self, event: Event) -> None:
        self.factor = self.algebra.and_(self.factor, event)

    def require(self, node: int) -> None:
        """Make a node a target. It must then be up, so its reliability moves to the factor."""
        if node in self.unreliable_nodes:
            self.needs(self.unreliable_nodes.pop(node))
        if node != self.root:
            self.targets.add(node)

    def around(self, node: int) -> Iterator[Event]:
        """The events of the arcs out of a node and into it."""
        for other, event in self.arcs[node].items():
            yield event
            yield self.arcs[other][node]

    def is_terminal(self, node: int) -> bool:
        return node == self.root or node in self.targets

    def is_relevant(self, u: int, v: int) -> bool:
        """False for an arc into the root or out of the only target: no path needs it."""
        return v != self.root and not (len(self.targets) == 1 and u in self.targets)

    def is_usable(self, u: int, v: int) -> bool:
        return self.arcs[u][v][0] > 0 and self.is_relevant(u, v)

    def closure(self, starts: Iterable[int], passable: Callable[[int, int], bool]) -> set[int]:
        """All nodes found from `starts` by steps that are `passable`."""
        found = set(starts)
        pending = list(found)
        while pending:
            u = pending.pop()
            for v in self.arcs[u]:
                if v not in found and passable(u, v):
                    found.add(v)
                    pending.append(v)
        return found


def rooted_graph(network: Network, algebra: EventAlgebra = _NUMBERS) -> RootedGraph:
    """Number the nodes in order, and join an added root to every source by a perfect link."""
    sources, targets = terminals(network)
    number = {node.id: index for index, node in enumerate(network.nodes)}
    root = len(number)
    arcs: dict[int, dict[int, Event]] = {node: {} for node in range(root + 1)}
    algebra, event_of = _with_groups(network, algebra)
    graph = RootedGraph(root, arcs, factor=algebra.always, algebra=algebra)
    for index, node in enumerate(network.nodes):
        if (event := event_of(node))[1]:
            graph.unreliable_nodes[index] = event
    for link in network.links:
        event = event_of(link)
        backward = algebra.never if link.directed else event
        graph.connect(number[link.source], number[link.target], event, backward)
    for source in sources:
        graph.connect(root, number[source], algebra.always, algebra.always)
    for target in targets:
        graph.require(number[target])
    return graph


def _with_groups(
    network: Network, inner: EventAlgebra
) -> tuple[EventAlgebra, Callable[[Part], Event]]:
    """The algebra that suits the network, and the event of a link or a node in it."""
    if not (groups := list(risk_groups(network).values())):
        return inner, inner.event_of
    algebra, parts = (
        GroupAlgebra(inner, list(map(inner.event_of, groups))),
        possible_members(network),
    )
    groups_of = defaultdict(list)
    for number, group in enumerate(groups):
        for name in group.members:
            groups_of[id(parts[name])].append(number)
    return algebra, lambda part: algebra.member(inner.event_of(part), groups_of.get(id(part), ()))


def problem_from(graph: RootedGraph) -> ConnectivityProblem:
    """A graph without irrelevant parts as arrays, with two-way links where that is equivalent."""
    arcs = graph.arcs
    number = {node: index for index, node in enumerate(arcs)}
    pairs = [(u, v) for u in arcs for v in arcs[u] if u < v]
    symmetric = all(
        arcs[u][v] == arcs[v][u]
        for u, v in pairs
        if graph.is_relevant(u, v) and graph.is_relevant(v, u)
    )
    links = []
    for u, v in pairs:
        usable = [arc for arc in ((u, v), (v, u)) if graph.is_usable(*arc)]
        if symmetric or (len(usable) == 2 and arcs[u][v] == arcs[v][u]):
            links += [(*arc, True) for arc in usable[:1]]
        else:
            links += [(*arc, False) for arc in usable]
    algebra = graph.algebra
    strands = [(u, v, both, s) for u, v, both in links for s in algebra.strands(arcs[u][v])]
    of_nodes = [algebra.strands(graph.unreliable_nodes.get(n, algebra.always))[0] for n in arcs]
    of_links = [strand for *_, strand in strands]
    return ConnectivityProblem(
        root=number[graph.root],
        is_target=np.array([node in graph.targets for node in arcs]),
        node_probabilities=np.array([strand.own for strand in of_nodes]),
        tails=np.array([number[u] for u, *_ in strands]),
        heads=np.array([number[v] for _, v, *_ in strands]),
        two_way=np.array([two_way for _, _, two_way, _ in strands]),
        link_probabilities=np.array([strand.own for strand in of_links]),
        groups=_groups_of(algebra, of_links, of_nodes)
        if isinstance(algebra, GroupAlgebra)
        else None,
    )


def _groups_of(algebra: GroupAlgebra, links: list[Strand], nodes: list[Strand]) -> Groups | None:
    used = sorted({group for strand in (*links, *nodes) for group in strand.groups})
    number = {group: index for index, group in enumerate(used)}
    of_links, of_nodes = (
        np.array(
            [
                (number[group], at)
                for at, strand in enumerate(own)
                for group in sorted(strand.groups)
            ],
            np.int64,
        ).reshape(-1, 2)
        for own in (links, nodes)
    )
    return Groups(np.array([algebra.groups[g] for g in used]), of_links, of_nodes) if used else None
