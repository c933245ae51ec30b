"""Shared risks in a sweep, laid over either encoding of its states.

A group is decided just before its first member. If it is down, its members are *doomed*: each has a
bit in the state until its own step, in which both children are those of the member down. These bits
stand in words of their own, in front of the state. So only the groups that straddle the frontier
multiply the states, and groups that doom the same members of those to come are not told apart.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from relianet.arrays import Words
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.one_way import one_way_steps
from relianet.exact.frontier.steps import UNDECIDED, Outcomes, SweepStep, assign_slots
from relianet.exact.frontier.two_way import two_way_steps
from relianet.runtime.compilation import kernel

# A link's place in the sweep comes after those of its two ends.
_PLACES_PER_LINK = 3


def sweep_steps(problem: ConnectivityProblem) -> Iterator[SweepStep]:
    """All steps of a sweep. Each must be run before the next is drawn."""
    steps = (two_way_steps if problem.is_two_way else one_way_steps)(problem)
    return _with_groups(problem, steps) if problem.groups else steps


def decisions(problem: ConnectivityProblem) -> Iterator[tuple[int, int | None, int | None]]:
    """The link, the node and the group of each step, without building the steps."""
    first, opening = problem.first_link.tolist(), _Dooms(problem).opening
    is_unreliable = problem.is_unreliable.tolist()
    for link, ends in enumerate(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)):
        for node in (*(n for n in ends if first[n] == link and is_unreliable[n]), None):
            groups = opening.get(_place(problem, link, node), ())
            yield from ((link, None, group) for group in groups)
            yield link, node, None


def _place(problem: ConnectivityProblem, link: int, node: int | None) -> int:
    return _PLACES_PER_LINK * link + (2 if node is None else int(node != problem.tails[link]))


class _Dooms:
    """Members are known by their places. `opening` has the groups that come just before one."""

    def __init__(self, problem: ConnectivityProblem) -> None:
        self.members, self.opening = defaultdict[int, list[int]](list), defaultdict(list)
        if groups := problem.groups:
            for group, link in groups.links.tolist():
                self.members[group].append(_place(problem, link, None))
            for group, node in groups.nodes.tolist():
                self.members[group].append(_place(problem, int(problem.first_link[node]), node))
        since: dict[int, int] = {}
        for group, places in sorted(self.members.items()):
            self.opening[first := min(places)].append(group)
            since |= {place: min(since.get(place, first), first) for place in places}
        bits, count = assign_slots([(first, place) for place, first in since.items()])
        self._bits, self.words = dict(zip(since, bits, strict=True)), -(-count // 64)

    def mask(self, places: list[int]) -> Words:
        found = np.zeros(self.words, np.uint64)
        for bit in (self._bits[place] for place in places if place in self._bits):
            found[bit // 64] |= np.uint64(1 << bit % 64)
        return found


def _with_groups(problem: ConnectivityProblem, steps: Iterator[SweepStep]) -> Iterator[SweepStep]:
    dooms, words = _Dooms(problem), 0
    for step in steps:
        place = _place(problem, step.link, step.node)
        # The first state has the length of the first step, whose encoding may expect that.
        words = words or dooms.words + step.words
        for group in dooms.opening.get(place, ()):
            doomed = np.zeros(words, np.uint64)
            doomed[: dooms.words] = dooms.mask(dooms.members[group])
            yield SweepStep(step.link, None, words, partial(_decide_group, doomed), group)
        words = dooms.words + step.words
        expand = partial(_decide_member, step.expand, dooms.mask([place]))
        yield SweepStep(step.link, step.node, words, expand)


def _decide_group(doomed: Words, parents: Words, children: Words, outcomes: Outcomes) -> None:
    np.bitwise_or(parents, doomed, out=children[0::2])
    children[1::2], outcomes[:] = parents, UNDECIDED


def _decide_member(
    expand: Callable[[Words, Words, Outcomes], object],
    own_bit: Words,
    parents: Words,
    children: Words,
    outcomes: Outcomes,
) -> None:
    inner = np.empty((len(children), children.shape[1] - len(own_bit)), np.uint64)
    expand(np.ascontiguousarray(parents[:, len(own_bit) :]), inner, outcomes)
    _with_dooms(parents, inner, own_bit, children, outcomes)


@kernel
def _with_dooms(
    parents: Words, inner: Words, own_bit: Words, children: Words, outcomes: Outcomes
) -> None:
    extra = len(own_bit)
    for i in range(len(parents)):
        up = 2 * i + 1
        for w in range(extra):
            children[2 * i, w] = children[2 * i + 1, w] = parents[i, w] & ~own_bit[w]
            up = 2 * i if parents[i, w] & own_bit[w] else up
        for w in range(inner.shape[1]):
            children[2 * i, extra + w], children[2 * i + 1, extra + w] = (
                inner[2 * i, w],
                inner[up, w],
            )
        outcomes[2 * i + 1] = outcomes[up]
