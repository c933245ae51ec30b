"""A reachability problem as arrays, ready for ordering and sweeping."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers


class Groups(NamedTuple):
    """Events that take several links or nodes down. Each has a row of `probabilities`.

    The rows of `links` and of `nodes` are pairs of a group and one of its members.
    """

    probabilities: Floats
    links: Integers
    nodes: Integers


@dataclass(frozen=True)
class ConnectivityProblem:
    """A connected graph of the nodes 0…n−1, with links from `tails` to `heads`.

    Each probability is a row (p, q). The order of the links is the order of the sweep.
    """

    root: int
    is_target: Flags
    node_probabilities: Floats
    tails: Integers
    heads: Integers
    two_way: Flags
    link_probabilities: Floats
    groups: Groups | None = None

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
    def is_unreliable(self) -> Flags:
        flags = self.node_probabilities[:, 1] > 0
        if self.groups:
            flags[self.groups.nodes[:, 1]] = True
        return flags

    @cached_property
    def is_terminal(self) -> Flags:
        flags = self.is_target.copy()
        flags[self.root] = True
        return flags

    def in_order(self, order: Integers) -> "ConnectivityProblem":
        if groups := self.groups:
            members, places = groups.links, np.argsort(order)
            groups = groups._replace(links=np.column_stack([members[:, 0], places[members[:, 1]]]))
        return replace(
            self,
            groups=groups,
            tails=self.tails[order],
            heads=self.heads[order],
            two_way=self.two_way[order],
            link_probabilities=self.link_probabilities[order],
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


def group_members(problem: ConnectivityProblem) -> list[Integers]:
    """For each group. Links have their own numbers, and the nodes follow them."""
    if not (groups := problem.groups):
        return []
    pairs = np.vstack([groups.links, groups.nodes + np.array([0, problem.link_count])])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return np.split(pairs[:, 1], np.flatnonzero(np.diff(pairs[:, 0])) + 1)
