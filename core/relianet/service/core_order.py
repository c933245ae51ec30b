"""A core's branches and failing nodes, its *elements*, in an order with a narrow frontier.

A node that never fails is one *port*. A failing node is two, in and out, with itself as an arc
between them. A state has a row of bits for each port on the frontier: the ports that it reaches.
Row 0 is the entry's. What that reaches is left out of the others, so that like states are equal.

A shared risk is *open* between its first member and its last. Where a core has any, a state's last
word is its *class*, with a bit for each open group that is down.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relianet.arrays import Integers, Words
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, Groups
from relianet.exact.frontier.link_order import order_links
from relianet.exact.frontier.steps import assign_slots
from relianet.runtime.limits import RunLimits
from relianet.service.coupling import NO_GROUPS, Branch
from relianet.service.outage_tape import ALWAYS, NEVER, Core

_MOST_PORTS, MOST_OPEN_GROUPS = 64, 64
# The sweeps and the joins cost about as much as so many plain sweeps.
_SWEEPS = 8

States = NDArray[Any]


class _Element(NamedTuple):
    """Each of its events has a slot and arcs between ports. Questions may be about `watched`."""

    events: list[tuple[int, list[tuple[int, int]]]]
    watched: list[int]
    groups: frozenset[int] = NO_GROUPS


class Step(NamedTuple):
    """The event of a slot is decided. Each arc is a row (tail, head) of places on the frontier.

    The rows `entering` are added before, and only the bits `staying` are kept after. The arcs are
    down in any case if the class has one of the bits `dooming`.
    """

    slot: int
    arcs: Integers
    entering: States
    staying: States
    dooming: States


class GroupStep(NamedTuple):
    """The group of a slot opens, or else the backward sweep weighs it."""

    slot: int
    bit: int
    opens: bool


class OrderedCore:
    """A core with its elements in order, ready for sweeps."""

    def __init__(self, core: Core, most_effort: float, limits: RunLimits) -> None:
        self.core, self._elements = core, list[_Element]()
        places = self._add_elements(_in_order(core, most_effort, limits))
        spans: dict[int, tuple[int, int]] = {}
        for place, element in enumerate(self._elements):
            for port in (*_tails(element), *_heads(element)):
                spans[port] = spans.get(port, (place,))[0], place
        spans.pop(core.entry, None)
        bits, count = assign_slots(list(spans.values()))
        self._bits = {core.entry: 0} | {
            port: 1 + bit for port, bit in zip(spans, bits, strict=True)
        }
        self._width = count + 1
        self._group_spans: dict[int, tuple[int, int]] = {}
        for place, element in enumerate(self._elements):
            for group in sorted(element.groups):
                self._group_spans[group] = self._group_spans.get(group, (place,))[0], place
        bits, self._open_groups = assign_slots(list(self._group_spans.values()))
        self._group_bits = dict(zip(self._group_spans, bits, strict=True))
        # Each question's element, the bits of its ports, and its slot.
        self.questions = sorted(
            (places[branch], sum(1 << self._bits[node] for node in nodes), slot)
            if branch
            else (places[port := nodes[0] if is_whole else ~nodes[0]], 1 << self._bits[port], slot)
            for branch, nodes, slot, is_whole in core.questions
        )

    @property
    def size(self) -> int:
        return len(self._elements) + len(self._group_spans)

    @property
    def is_too_wide(self) -> bool:
        return self._width > _MOST_PORTS or self._open_groups > MOST_OPEN_GROUPS

    @property
    def has_groups(self) -> bool:
        return bool(self._group_spans)

    def _add_elements(self, branches: list[Branch]) -> dict[Branch | int, int]:
        """Returns the place at which to ask about each branch and each port."""
        core, places = self.core, dict[Branch | int, int]()
        asked = {question.nodes[0] for question in core.questions if question.is_whole}

        def add(key: Branch | int, element: _Element) -> None:
            if key not in places:
                places[key] = len(self._elements)
                self._elements.append(element)

        for branch in branches:
            for node in (end for end in branch.ends if end in core.failing_nodes):
                events = [(core.failing_nodes[node], [(~node, node)])]
                add(~node, _Element(events, [], core.node_groups[node]))
            add(branch, self._element_of(branch))
            # A join leaves its element out. So this one does nothing, and has no groups.
            for node in (end for end in branch.ends if end in asked):
                add(node, _Element([(NEVER, [])], [node]))
        return places

    def _element_of(self, branch: Branch) -> _Element:
        """A failing node v is entered at the port ~v."""
        events: list[tuple[int, list[tuple[int, int]]]] = []
        for tail, head, slot in zip(branch.ends, branch.ends[::-1], branch.blocked, strict=True):
            if slot != ALWAYS and head != self.core.entry:
                events += [] if events and branch.is_two_way else [(slot, [])]
                events[-1][1].append((tail, ~head if head in self.core.failing_nodes else head))
        return _Element(events or [(NEVER, [])], list(branch.ends), branch.groups)

    def first_states(self) -> States:
        kind = np.min_scalar_type((1 << max(self._width, 16)) - 1)
        words = -(-self._width * kind.itemsize // 8) + self.has_groups
        return np.eye(1, words * 8 // kind.itemsize, dtype=kind)

    def steps(self, *, backwards: bool) -> Iterator[list[Step | GroupStep]]:
        """Those of each element."""
        elements = self._elements[:: -1 if backwards else 1]
        kind, size = (first := self.first_states()[0]).dtype, len(first)
        last_out = {port: at for at, element in enumerate(elements) for port in _tails(element)}
        last_in = {port: at for at, element in enumerate(elements) for port in _heads(element)}
        seen, has_row, columns = {self.core.entry}, np.arange(size) == 0, 1
        for at, element in enumerate(elements):
            entering = np.zeros(size, kind)
            for port in {*_tails(element), *_heads(element)} - {self.core.entry}:
                bit = self._bits[port]
                entering[bit] = (port not in seen) << bit
                has_row[bit] = last_in.get(port, -1) > at
                columns = columns & ~(1 << bit) | (last_out.get(port, -1) > at) << bit
                seen.add(port)
            opening, closing, dooming, kept = self._groups_at(at, backwards)
            steps: list[Step | GroupStep] = [*opening]
            for index, (slot, arcs) in enumerate(element.events, start=1):
                places = np.array([self._bits[port] for arc in arcs for port in arc], np.int64)
                staying = has_row * kind.type(columns)
                staying.view(np.uint64)[len(staying.view(np.uint64)) - len(kept) :] = kept
                staying = staying if index == len(element.events) else staying | ~kind.type(0)
                masks = entering * (index == 1), staying, dooming.view(kind)
                steps.append(Step(slot, places.reshape(-1, 2), *masks))
            yield [*steps, *closing]

    def _groups_at(
        self, at: int, backwards: bool
    ) -> tuple[list[GroupStep], list[GroupStep], Words, Words]:
        """The steps before and after an element, its groups' bits, and those that it keeps."""
        place = len(self._elements) - 1 - at if backwards else at
        opening, closing, own = [], [], 0
        for group in sorted(self._elements[place].groups):
            span, bit = self._group_spans[group], self._group_bits[group]
            opening += [GroupStep(group, bit, True)] * (span[backwards] == place)
            closing += [GroupStep(group, bit, False)] * (span[not backwards] == place)
            own |= 1 << bit
        # The forward sweep has weighed a group already, and only needs to forget it.
        forgotten = 0 if backwards else sum(1 << step.bit for step in closing)
        masks = (np.array([bits] * self.has_groups, np.uint64) for bits in (own, forgotten))
        return opening, closing * backwards, next(masks), ~next(masks)


def _tails(element: _Element) -> list[int]:
    return [tail for _, arcs in element.events for tail, _ in arcs] + element.watched


def _heads(element: _Element) -> list[int]:
    return [head for _, arcs in element.events for _, head in arcs]


def _in_order(core: Core, most_effort: float, limits: RunLimits) -> list[Branch]:
    nodes, ends = np.unique([branch.ends for branch in core.branches], return_inverse=True)
    ends, count = ends.reshape(-1, 2), len(core.branches)
    of_links = [(g, link) for link, branch in enumerate(core.branches) for g in branch.groups]
    of_nodes = [(g, nodes.searchsorted(n)) for n, own in core.node_groups.items() for g in own]
    members = np.array([*of_links, *of_nodes], np.int64).reshape(-1, 2)
    slots, members[:, 0] = np.unique(members[:, 0], return_inverse=True)
    groups = Groups(np.zeros((len(slots), 2)), *np.split(members, [len(of_links)]))
    problem = ConnectivityProblem(
        root=int(np.searchsorted(nodes, core.entry)),
        is_target=nodes != core.entry,
        node_probabilities=np.tile([1.0, 0.0], (len(nodes), 1)),
        tails=ends[:, 0].copy(),
        heads=ends[:, 1].copy(),
        two_way=np.ones(count, np.bool_),
        link_probabilities=np.arange(count, dtype=np.float64),
        groups=groups if len(slots) else None,
    )
    ordered = order_links(problem, limits, most_effort, _SWEEPS)
    return [core.branches[int(index)] for index in ordered.link_probabilities]
