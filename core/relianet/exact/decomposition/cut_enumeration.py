"""The minimal cuts of a network's block, the most probable first, by maximum flows and no BDD.

With the capacity −log q on each arc, the most probable cut is a minimum cut. The others follow by
Lawler's (1972) partition: the cuts that are left lack the first arc of the one just found, or have
that and lack its second, and so on. Each such class has its best cut from one more maximum flow.
At the start each target has a class: the cuts that part it from the root, and no earlier target.

Node u is entered at 2u and left at 2u + 1, with its own arc between the two.

With groups, the best cut is NP-hard to find. A small group lends each member an equal share of its
−log q, which makes the weight of a cut of arcs a lower bound for every set of events that covers
it. A best-first search over those covers then gives the cuts in their true order. The shares of a
large group would say too little, so each set of large groups has a graph of its own, without their
members.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.exact.bdd.zdd import log_weights
from relianet.exact.decomposition.decomposition import Block, Decomposition
from relianet.exact.decomposition.networks import NetworkBlock
from relianet.exact.decomposition.set_families import SetFamilies, without_supersets
from relianet.exact.decomposition.tape import ALWAYS
from relianet.exact.decomposition.truncation import network_blocks
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, group_members
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits

# What is left of a capacity below this is rounding.
_NEGLIGIBLE = 1e-11
_LARGEST_SHARED = 4


class _FlowNetwork(NamedTuple):
    """Arc 2i + 1 is the way back of arc 2i. `into[first_in[u]:first_in[u + 1]]` end at u."""

    tails: Integers
    first_in: Integers
    into: Integers
    capacities: Floats


class _CutClass(NamedTuple):
    """The cuts that part a target, by its rank, and have the `required` arcs but none `barred`."""

    target: int
    required: tuple[int, ...] = ()
    barred: tuple[int, ...] = ()


def likeliest_cuts(
    decomposition: Decomposition, q: Floats, limits: RunLimits
) -> Iterator[list[int]]:
    """The minimal cuts of a decomposed network, as lists of components."""
    blocks = [partial(most_probable_cuts, block, limits=limits) for block in decomposition.blocks]
    cuts = SetFamilies(decomposition, True, limits).most_probable(log_weights(q), blocks)
    return cuts if decomposition.is_countable else without_supersets(cuts)


def single_points(decomposition: Decomposition, limits: RunLimits) -> Iterator[list[int]]:
    """Cuts of a decomposed network, with all that have one component first.

    A group that is a cut by itself is in no block, so the blocks' groups can count as up.
    """
    blocks = [
        replace(b, problem=replace(b.problem, groups=None)) for b in network_blocks(decomposition)
    ]
    without_groups = replace(decomposition, blocks=tuple(blocks))
    return likeliest_cuts(without_groups, np.full(len(decomposition.names), 0.5), limits)


def most_probable_cuts(
    block: Block, logs: Floats, limits: RunLimits, most_tried: float = math.inf
) -> Iterator[list[int]]:
    """Lists of slots. `logs` has the log probability that each slot is down, and is below 0.

    With groups, many cuts of arcs may be tried for one that is given. It ends after `most_tried`.
    """
    assert isinstance(block, NetworkBlock)
    slots = np.append(block.link_slots, block.node_slots)
    costs = np.where(slots == ALWAYS, np.inf, -logs[slots])
    if block.problem.groups:
        return without_supersets(_CoverSearch(block, costs, -logs, limits).cuts(most_tried))
    return (slots[cut].tolist() for cut in _element_cuts(block.problem, costs, limits))


def _element_cuts(
    problem: ConnectivityProblem, costs: Floats, limits: RunLimits
) -> Iterator[list[int]]:
    """The *elements* are the links and then the nodes. Those that cost 0 are down already."""
    twice, nodes = problem.two_way, np.arange(problem.node_count)
    tails = np.concatenate([2 * problem.tails + 1, 2 * problem.heads[twice] + 1, 2 * nodes])
    heads = np.concatenate([2 * problem.heads, 2 * problem.tails[twice], 2 * nodes + 1])
    links = np.arange(problem.link_count)
    elements = np.concatenate([links, links[twice], len(links) + nodes])
    starts, ends = (np.column_stack(pair).ravel() for pair in ((tails, heads), (heads, tails)))
    capacities = np.zeros(len(starts))
    capacities[::2] = costs[elements]
    into = np.argsort(ends, kind="stable")
    graph = _FlowNetwork(
        starts, np.searchsorted(ends[into], np.arange(2 * len(nodes) + 1)), into, capacities
    )
    terminals = 2 * np.append(problem.root, np.flatnonzero(problem.is_target))
    cuts = _by_lawler(graph, terminals, limits)
    return without_supersets(elements[arcs // 2].tolist() for arcs in cuts)


class _CoverSearch:
    """Each entry of its heap is a lower bound on the cost of some cuts, and how to go on."""

    def __init__(
        self, block: NetworkBlock, costs: Floats, of_slots: Floats, limits: RunLimits
    ) -> None:
        self._problem, self._limits, self._cost = block.problem, limits, of_slots.tolist()
        slots = np.append(block.link_slots, block.node_slots).tolist()
        self._events = [[slot] * (slot != ALWAYS) for slot in slots]
        self._least, self._large = costs.copy(), list[tuple[int, Integers]]()
        for slot, members in zip(
            block.group_slots.tolist(), group_members(block.problem), strict=True
        ):
            if len(members) > _LARGEST_SHARED:
                self._large.append((slot, members))
                continue
            self._least[members] = np.minimum(self._least[members], of_slots[slot] / len(members))
            for element in members.tolist():
                self._events[element].append(slot)
        self._large.sort(key=lambda group: self._cost[group[0]])
        self._waiting: list[tuple[float, int, Callable[[], list[int] | None]]] = []
        self._serial, self._tried = count(), 0

    def cuts(self, most_tried: float) -> Iterator[list[int]]:
        """By rising cost. Some are not minimal."""
        self._add(0, partial(self._take_large, ()))
        while self._waiting and self._tried <= most_tried:
            self._limits.check()
            if (cut := heapq.heappop(self._waiting)[2]()) is not None:
                yield cut

    def _add(self, bound: float, step: Callable[[], list[int] | None]) -> None:
        heapq.heappush(self._waiting, (bound, next(self._serial), step))

    def _total(self, slots: Iterable[int]) -> float:
        return math.fsum(self._cost[slot] for slot in slots)

    def _take_large(self, numbers: tuple[int, ...]) -> None:
        """A set leads on to two: with the next group added, and with that in place of its last."""
        if (following := numbers[-1] + 1 if numbers else 0) < len(self._large):
            for other in dict.fromkeys([(*numbers, following), (*numbers[:-1], following)]):
                cost = self._total(self._large[number][0] for number in other)
                self._add(cost, partial(self._take_large, other))
        costs = self._least.copy()
        for number in numbers:
            costs[self._large[number][1]] = 0
        chosen = [self._large[number][0] for number in numbers]
        self._take_cut(chosen, _element_cuts(self._problem, costs, self._limits))

    def _take_cut(self, chosen: list[int], cuts: Iterator[list[int]]) -> None:
        self._tried += 1
        if (cut := next(cuts, None)) is not None:
            self._add(bound := self._bound(chosen, cut), partial(self._cover, chosen, cut))
            self._add(bound, partial(self._take_cut, chosen, cuts))

    def _cover(self, chosen: list[int], elements: list[int]) -> list[int] | None:
        for slot in self._events[elements[0]] if elements else ():
            more, left = [*chosen, slot], [e for e in elements if slot not in self._events[e]]
            self._add(self._bound(more, left), partial(self._cover, more, left))
        return None if elements else chosen

    def _bound(self, chosen: list[int], elements: list[int]) -> float:
        return self._total(chosen) + float(self._least[elements].sum())


def _by_lawler(graph: _FlowNetwork, terminals: Integers, limits: RunLimits) -> Iterator[Integers]:
    """The arcs of each cut. A cut that is not minimal may come too, but after its subsets."""
    waiting: list[tuple[float, int, _CutClass, Integers]] = []
    serial = count()

    def add(cuts: _CutClass) -> None:
        limits.check()
        required, barred = (np.array(arcs, np.int64) for arcs in cuts[1:])
        weight, arcs = _minimum_cut(graph, terminals[: cuts.target + 1], required, barred)
        if weight < np.inf:
            heapq.heappush(waiting, (weight, next(serial), cuts, arcs))

    for target in range(1, len(terminals)):
        add(_CutClass(target))
    while waiting:
        _, _, cuts, arcs = heapq.heappop(waiting)
        yield arcs
        free = [arc for arc in arcs.tolist() if arc not in cuts.required]
        for index, arc in enumerate(free):
            add(_CutClass(cuts.target, (*cuts.required, *free[:index]), (*cuts.barred, arc)))


@kernel
def _minimum_cut(
    graph: _FlowNetwork, terminals: Integers, required: Integers, barred: Integers
) -> tuple[float, Integers]:
    """Between the last of `terminals` and the others, by Edmonds and Karp's algorithm.

    It searches from the side of that target, which is usually the small one.
    """
    tails, first_in, into, capacities = graph
    size, left = len(first_in) - 1, capacities.copy()
    is_source, sinks = np.zeros(size, np.bool_), np.append(tails[required ^ 1], terminals[-1])
    is_source[terminals[:-1]], is_source[tails[required]], left[barred] = True, True, np.inf
    onward, queue = np.full(size, -2), np.empty(size + len(sinks), np.int64)
    if is_source[sinks].any():
        return np.inf, barred
    while True:
        queue[: len(sinks)], onward[sinks] = sinks, -1
        taken, found, source = 0, len(sinks), -1
        while taken < found and source < 0:
            for arc in into[first_in[queue[taken]] : first_in[queue[taken] + 1]]:
                if left[arc] > _NEGLIGIBLE and onward[tails[arc]] == -2:
                    onward[tails[arc]], queue[found], found = arc, tails[arc], found + 1
                    source = tails[arc] if is_source[tails[arc]] else source
            taken += 1
        if source < 0:
            break
        flow, node = np.inf, source
        while onward[node] >= 0:
            flow, node = min(flow, left[onward[node]]), tails[onward[node] ^ 1]
        if flow == np.inf:
            return np.inf, barred
        while onward[source] >= 0:
            left[onward[source]] -= flow
            left[onward[source] ^ 1] += flow
            source = tails[onward[source] ^ 1]
        onward[queue[:found]] = -2
    arcs = np.flatnonzero((onward[tails[::2]] == -2) & (onward[tails[1::2]] > -2)) * 2
    return capacities[arcs].sum(), arcs[capacities[arcs] > 0]
