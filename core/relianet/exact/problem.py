"""A reachability problem as arrays, ready for ordering and sweeping."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relianet.compiled import Flags, Floats, Integers
from relianet.exact.chance import ALWAYS
from relianet.exact.rooted import RootedGraph


@dataclass(frozen=True)
class Problem:
    """Nodes 0…n−1, all connected, and links from `tails` to `heads`. Chances are (p, q) rows."""

    root: int
    is_target: Flags
    node_chances: Floats
    tails: Integers
    heads: Integers
    two_way: Flags
    link_chances: Floats

    @property
    def node_count(self) -> int:
        return len(self.is_target)

    @property
    def link_count(self) -> int:
        return len(self.tails)

    @cached_property
    def is_two_way(self) -> bool:
        return bool(self.two_way.all())

    @cached_property
    def is_fragile(self) -> Flags:
        return self.node_chances[:, 1] > 0

    @cached_property
    def is_terminal(self) -> Flags:
        flags = self.is_target.copy()
        flags[self.root] = True
        return flags

    def in_order(self, order: Integers) -> "Problem":
        return replace(
            self,
            tails=self.tails[order],
            heads=self.heads[order],
            two_way=self.two_way[order],
            link_chances=self.link_chances[order],
        )

    @cached_property
    def first_link(self) -> Integers:
        """For each node, the first link that touches it."""
        first = np.full(self.node_count, self.link_count)
        for ends in (self.tails, self.heads):
            np.minimum.at(first, ends, np.arange(self.link_count))
        return first

    @cached_property
    def last_link_in(self) -> Integers:
        """For each node, the last link by which it can be entered, or −1."""
        return self._last_link(self.heads, self.tails)

    @cached_property
    def last_link_out(self) -> Integers:
        """For each node, the last link by which it can be left, or −1."""
        return self._last_link(self.tails, self.heads)

    def _last_link(self, ends: Integers, other_ends: Integers) -> Integers:
        last = np.full(self.node_count, -1)
        np.maximum.at(last, ends, np.arange(self.link_count))
        np.maximum.at(last, other_ends[self.two_way], np.flatnonzero(self.two_way))
        return last


def problem_from(graph: RootedGraph) -> Problem:
    """The problem of a pruned graph, with two-way links only wherever that is equivalent."""
    arcs = graph.arcs
    number = {node: index for index, node in enumerate(arcs)}
    pairs = [(u, v) for u in arcs for v in arcs[u] if u < v]
    symmetric = all(
        arcs[u][v] == arcs[v][u] for u, v in pairs if graph.can_help(u, v) and graph.can_help(v, u)
    )
    links = []
    for u, v in pairs:
        usable = [arc for arc in ((u, v), (v, u)) if graph.is_usable(*arc)]
        if symmetric or (len(usable) == 2 and arcs[u][v] == arcs[v][u]):
            links += [(*arc, True) for arc in usable[:1]]
        else:
            links += [(*arc, False) for arc in usable]
    return Problem(
        root=number[graph.root],
        is_target=np.array([node in graph.targets for node in arcs]),
        node_chances=np.array([graph.fragile.get(node, ALWAYS) for node in arcs]),
        tails=np.array([number[u] for u, _, _ in links]),
        heads=np.array([number[v] for _, v, _ in links]),
        two_way=np.array([two_way for _, _, two_way in links]),
        link_chances=np.array([arcs[u][v] for u, v, _ in links]),
    )
