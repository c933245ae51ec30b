"""A network as the service analysis sees it: numbered nodes, and a root in place of the sources."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Integers
from relianet.model.gates import SURE
from relianet.model.kinds.network import component_rows
from relianet.model.network import Network, Node, least_capacity
from relianet.model.queries import components, risk_groups
from relianet.model.system import possible_members

# The numbers of some parts of a graph, in rising order.
Parts = tuple[int, ...]


class SupplyLink(NamedTuple):
    """`component` is its row among the components, or `SURE`."""

    tail: int
    head: int
    component: int
    is_two_way: bool


@dataclass(frozen=True)
class SupplyGraph:
    """The nodes are numbered as in the network, and the root comes last.

    It has a sure link to each source. `node_components` has each node's row, or `SURE`.

    Its *parts* are the nodes, and after them the links. `groups` has for the row of each group the
    parts that it takes down. `members` has each part's number, if there are groups or scenarios.
    """

    node_components: list[int]
    links: list[SupplyLink]
    groups: dict[int, Parts] = field(default_factory=dict)
    members: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network, sources: Collection[str]) -> "SupplyGraph":
        number = {node.id: index for index, node in enumerate(network.nodes)}
        (link_rows, node_rows), least = component_rows(network), least_capacity(network)
        used = [k for k in network.links if k.source != k.target and (k.capacity or 0) >= least]
        links = [SupplyLink(len(number), number[name], SURE, False) for name in sources]
        links += [
            SupplyLink(number[k.source], number[k.target], link_rows[k.id], not k.directed)
            for k in used
        ]
        graph = cls([*node_rows.values(), SURE], links)
        if not (network.risks or network.scenarios):
            return graph
        of_links = {k.id: n for n, k in enumerate(used, start=len(number) + 1 + len(sources))}
        members = {
            name: (number if isinstance(part, Node) else of_links)[part.id]
            for name, part in possible_members(network).items()
            if isinstance(part, Node) or part.id in of_links
        }
        graph, rows = replace(graph, members=members), enumerate(components(network))
        parts = {name: graph.parts_named(g.members) for name, g in risk_groups(network).items()}
        return replace(graph, groups={row: parts[name] for row, name in rows if name in parts})

    @property
    def root(self) -> int:
        return len(self.node_components) - 1

    @cached_property
    def part_components(self) -> Integers:
        """Each part's own row, or `SURE`."""
        return np.array([*self.node_components, *(k.component for k in self.links)], np.int64)

    @cached_property
    def memberships(self) -> Integers:
        """Two rows, of groups and of their parts."""
        pairs = [(row, part) for row, parts in self.groups.items() for part in parts]
        return np.array(pairs, np.int64).reshape(-1, 2).T

    def parts_named(self, members: Iterable[str]) -> Parts:
        """Without the links that can carry no supply."""
        return tuple(sorted({self.members[name] for name in members if name in self.members}))

    def parts_up(self, is_up: Flags) -> Flags:
        """For each part, whether it works while just those components are up."""
        found, (groups, parts) = np.append(is_up, True)[self.part_components], self.memberships
        found[parts[~is_up[groups]]] = False
        return found

    def components_for(self, damage: Parts) -> list[int]:
        """Those that do as much when they are down. A node without one stands for its links."""
        bare = [part for part in damage if self.part_components[part] == SURE]
        links = (link for part in bare for link in self._links_at.get(part, [part]))
        found: list[int] = self.part_components[[*set(damage).difference(bare), *links]].tolist()
        return found

    @cached_property
    def _links_at(self) -> dict[int, list[int]]:
        """Without those from the root, which a source does not need once it has no others."""
        found: dict[int, list[int]] = {node: [] for node in range(self.root)}
        for part, (tail, head, _, _) in enumerate(self.links, self.root + 1):
            for end in (tail, head) * (tail != self.root):
                found[end].append(part)
        return found

    def without(self, damage: Parts) -> "SupplyGraph":
        """The nodes keep their numbers, and those that are destroyed lose their links."""
        first, gone = self.root + 1, set(damage)
        kept = [n for n, k in enumerate(self.links, first) if gone.isdisjoint((n, k.tail, k.head))]
        new = dict(zip([*range(first), *kept], range(first + len(kept)), strict=True))
        groups = {g: tuple(new[n] for n in parts if n in new) for g, parts in self.groups.items()}
        return SupplyGraph(self.node_components, [self.links[n - first] for n in kept], groups)

    def arcs(self) -> Iterator[tuple[int, int, int]]:
        """The tail, the head and the own component of each way to pass a link."""
        for tail, head, component, is_two_way in self.links:
            yield tail, head, component
            if is_two_way:
                yield head, tail, component

    def part_arcs(self) -> Iterator[tuple[int, int, int]]:
        """As `arcs`, with the link's number among the parts."""
        for part, (tail, head, _, is_two_way) in enumerate(self.links, self.root + 1):
            yield tail, head, part
            if is_two_way:
                yield head, tail, part

    @cached_property
    def _onward(self) -> dict[int, list[tuple[int, int]]]:
        found = defaultdict(list)
        for tail, head, part in self.part_arcs():
            found[tail].append((head, part))
        return found

    def supplied(self, is_up: Flags, damage: Parts = ()) -> Flags:
        """For each node, whether it is reached while just those components are up."""
        found = np.zeros(self.root + 1, np.bool_)
        found[self._search(is_up, damage)[0]] = True
        return found

    def path_to(self, node: int, is_up: Flags, damage: Parts = ()) -> list[int]:
        """The parts of a shortest one from the root. It is empty if the node is not supplied."""
        arrivals, parts = self._search(is_up, damage)[1], []
        while link := arrivals[node]:
            tail, head, _, _ = self.links[link - self.root - 1]
            parts += [node, link]
            node = tail if head == node else head
        return parts

    def _search(self, is_up: Flags, damage: Parts) -> tuple[list[int], list[int]]:
        """The nodes that are reached, and for each node the link by which it is, or 0."""
        up, onward = self.parts_up(is_up).tolist(), self._onward
        for part in damage:
            up[part] = False
        reached, arrivals = [self.root], [0] * (self.root + 1)
        for node in reached:
            for head, part in onward.get(node, ()):
                if up[part] and up[head]:
                    up[head], arrivals[head] = False, part
                    reached.append(head)
        return reached, arrivals
