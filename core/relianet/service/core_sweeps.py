"""The questions about the core of a block: is a node supplied while one branch is out?

The core's branches and failing nodes, its *elements*, are put into an order with a narrow frontier.
Neither of two sweeps knows of any target: one goes along that order, and one against it. At an
element, a state of the first says what all earlier elements mean for the frontier, and a state of
the second says that for all later ones. Each question then has a *join* of its own, which goes
through pairs of those states and notes the pairs that leave its nodes cut off.

That is exact if nothing is left out. Otherwise it gives guaranteed bounds:

- A join takes the likeliest pairs first, and may stop early. The others count as supplied for the
  lower bound, and as cut off for the upper one.
- A sweep may keep only its likeliest states. The others count as supplied for the lower bound. For
  the upper one they become the worst state, in which all elements so far are down.

A node that never fails is one *port*. A failing node is two, in and out, with itself as an arc
between them. A state has a row of bits for each port on the frontier: the ports that it reaches.
Row 0 is the entry's. What that reaches is left out of the others, so that like states are equal.

A shared risk is *open* between its first member and its last. A state's last word is its *class*,
with a bit for each open group that is down, and only states of one class are joined.

- The forward sweep decides a group at its first member. What it drops becomes the worst state of
  its class, or if nothing of that class is kept, the one in which all open groups are down too.
- The backward sweep has the probabilities *given* the class. It guesses a group at its last member,
  and weighs it at its first. A class that it drops as a whole is in its worst state for certain.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from relianet.arrays import Floats, Integers, Words
from relianet.exact.bdd.recording import distinct_states
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, Groups
from relianet.exact.frontier.link_order import order_links
from relianet.exact.frontier.steps import assign_slots
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits
from relianet.service.coupling import NO_GROUPS, Branch
from relianet.service.outage_tape import ALWAYS, NEVER, Core

_MOST_PORTS, _MOST_OPEN_GROUPS, _WORST = 64, 64, 0
# A child that leads to ~s is dropped, and state s stands in for it. This one has no stand-in.
_NOWHERE = -(2**31)
# In place of a slot: both children get their parent's whole weight.
_GUESS = -1
# Among the states of a join: the end of a class, and a class that the backward sweep has dropped.
_END, _UNKNOWN = -1, -2
_LOW, _HIGH = 0, 1
# The sweeps and the joins cost about as much as so many plain sweeps.
_SWEEPS = 8
_BYTES_PER_STATE, _BYTES_PER_PAIR = 60, 8
# A join lowers the least probability of its pairs by this factor at a time.
_DESCENT = 8
_LEAST_GAP = 1e-13

States = NDArray[Any]
Indices = NDArray[np.int32]
# Complex, with a column for each bound.
Weights = NDArray[Any]


class Effort(NamedTuple):
    """Each sweep keeps about so many states in all. A join ends at this relative gap, or after its
    share of `pairs`. But `spare_pairs` are spent on more digits, and if that is all of them, the
    joins are exact.
    """

    states: float
    gap: float
    pairs: float
    spare_pairs: float

    def part(self, share: float) -> "Effort":
        return Effort(share * self.states, self.gap, share * self.pairs, share * self.spare_pairs)


class _Element(NamedTuple):
    """Each of its events has a slot and arcs between ports. Questions may be about `watched`."""

    events: list[tuple[int, list[tuple[int, int]]]]
    watched: list[int]
    groups: frozenset[int] = NO_GROUPS


class _Step(NamedTuple):
    """The event of a slot is decided. Each arc is a row (tail, head) of places on the frontier.

    The rows `entering` are added before, and only the bits `staying` are kept after. The arcs are
    down in any case if the class has one of the bits `dooming`.
    """

    slot: int
    arcs: Integers
    entering: States
    staying: States
    dooming: States


class _GroupStep(NamedTuple):
    """The group of a slot opens, or else the backward sweep weighs it."""

    slot: int
    bit: int
    opens: bool


class _Pairs(NamedTuple):
    """The states of each sweep that leave the question open, the likeliest first.

    `after` has those of one class after another, each with an `_END`, and then `_UNKNOWN`. State
    `before[i]` was joined with those of its class that come before `after[taken[i]]`. The rows of
    `cut_off` are pairs of places.
    """

    before: Indices
    after: Indices
    taken: Indices
    cut_off: Indices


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
        return self._width > _MOST_PORTS or self._open_groups > _MOST_OPEN_GROUPS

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

    def steps(self, *, backwards: bool) -> Iterator[list[_Step | _GroupStep]]:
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
            steps: list[_Step | _GroupStep] = [*opening]
            for index, (slot, arcs) in enumerate(element.events, start=1):
                places = np.array([self._bits[port] for arc in arcs for port in arc], np.int64)
                staying = has_row * kind.type(columns)
                staying.view(np.uint64)[len(staying.view(np.uint64)) - len(kept) :] = kept
                staying = staying if index == len(element.events) else staying | ~kind.type(0)
                masks = entering * (index == 1), staying, dooming.view(kind)
                steps.append(_Step(slot, places.reshape(-1, 2), *masks))
            yield [*steps, *closing]

    def _groups_at(
        self, at: int, backwards: bool
    ) -> tuple[list[_GroupStep], list[_GroupStep], Words, Words]:
        """The steps before and after an element, its groups' bits, and those that it keeps."""
        place = len(self._elements) - 1 - at if backwards else at
        opening, closing, own = [], [], 0
        for group in sorted(self._elements[place].groups):
            span, bit = self._group_spans[group], self._group_bits[group]
            opening += [_GroupStep(group, bit, True)] * (span[backwards] == place)
            closing += [_GroupStep(group, bit, False)] * (span[not backwards] == place)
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


class _Sweep:
    """Layer i is after step i − 1. `layers[e]` is the layer before element e of this direction.

    `leads[i]` says where the down and the up child of each state of layer i go in the next. After
    those may come the children of dropped classes, which weigh 0 for one bound and 1 for the other.
    """

    def __init__(
        self,
        core: OrderedCore,
        backwards: bool,
        odds: Floats,
        most_states: int,
        limits: RunLimits,
    ) -> None:
        self.slots, self.leads, self.layers = list[int](), list[Indices](), list[int]()
        self.states, self.likelihoods = list[States](), list[Floats]()
        self.is_truncated, self.memory, self._sizes = False, 0, list[int]()
        self._has_groups, self._guesses = core.has_groups, backwards and core.has_groups
        # For each bit of a class, the odds of its group while that is guessed.
        self._guessed = np.ones((_MOST_OPEN_GROUPS, 2))
        states = core.first_states()
        weights: Any = np.ones(1)
        for steps in core.steps(backwards=backwards):
            limits.check()
            self.layers.append(len(self.leads))
            self.states.append(states)
            self.likelihoods.append(weights)
            for step in steps:
                if isinstance(step, _Step):
                    slot, children = (
                        step.slot,
                        np.empty((2 * len(states), states.shape[1]), states.dtype),
                    )
                    _decide(states, step, children)
                    leads, count = distinct_states(children.view(np.uint64))
                    chances = np.outer(weights, odds[slot]).ravel()
                    states, weights = children[:count], np.bincount(leads, chances, count)
                elif step.opens:
                    slot, states, weights, leads = self._opened(step, states, weights, odds)
                else:
                    slot, states, weights, leads = self._weighed(step, states, weights, odds)
                if len(states) > most_states:
                    states, weights, leads = self._likeliest(states, weights, leads, most_states)
                self.slots.append(slot)
                self.leads.append(leads)
                self._sizes.append(len(states))
                self.memory += len(states) * _BYTES_PER_STATE + (states := states.copy()).nbytes
            limits.require_memory(2 * self.memory)

    def _opened(
        self, step: _GroupStep, states: States, weights: Floats, odds: Floats
    ) -> tuple[int, States, Floats, Indices]:
        children, leads = states.repeat(2, axis=0), np.arange(2 * len(states), dtype=np.int32)
        _classes(children)[::2] |= np.uint64(1 << step.bit)
        if not self._guesses:
            return step.slot, children, np.outer(weights, odds[step.slot]).ravel(), leads
        self._guessed[step.bit] = odds[step.slot]
        return _GUESS, children, weights.repeat(2), leads

    def _weighed(
        self, step: _GroupStep, states: States, weights: Floats, odds: Floats
    ) -> tuple[int, States, Floats, Indices]:
        """Classes that differ only in this group become one. A state has only one child."""
        bit, self._guessed[step.bit] = np.uint64(1 << step.bit), 1
        present = np.unique(_classes(states))
        dropped = np.setdiff1d(present ^ bit, present, assume_unique=True)
        states = np.vstack([states, _worst_states(states, dropped)])
        is_up = (_classes(states) & bit == 0).astype(np.int64)
        _classes(states)[:] &= ~bit
        places, count = distinct_states(states.view(np.uint64))
        leads = np.full(2 * len(places), _NOWHERE, np.int32)
        leads[2 * np.arange(len(places)) + is_up] = places
        chances = np.append(weights, np.ones(len(dropped))) * odds[step.slot, is_up]
        return step.slot, states[:count], np.bincount(places, chances, count), leads

    def _likeliest(
        self, states: States, weights: Floats, leads: Indices, most: int
    ) -> tuple[States, Floats, Indices]:
        """The worst state always stays. It is the first, as the down child of the worst before."""
        ranks = _ranks(_classes(states), weights, self._guessed) if self._guesses else weights
        is_kept, self.is_truncated = np.zeros(len(states), np.bool_), True
        is_kept[ranks.argpartition(-most)[-most:]] = is_kept[_WORST] = True
        kept, numbers = states[is_kept], np.full(len(states), ~_WORST, np.int32)
        places = np.arange(len(kept))
        if self._has_groups:
            names = _classes(states).copy()[:, None]
            classes, count = distinct_states(names)
            present = np.flatnonzero(np.bincount(classes[is_kept], minlength=count))
            kept = np.vstack([kept, _worst_states(states, names[present, 0])])
            places, size = distinct_states(kept.view(np.uint64))
            stand_ins = np.full(count, _NOWHERE if self._guesses else ~_WORST, np.int32)
            stand_ins[present], places = ~places[-len(present) :], places[: -len(present)]
            kept, numbers = kept[:size], stand_ins[classes]
        numbers[is_kept] = places
        return kept, *_renumbered(numbers, weights, leads, len(kept))

    def weights(self, values: Weights) -> list[Weights]:
        """The probabilities of the states of each layer that a join may use."""
        found = [np.ones((1, 2), np.complex128)]
        for layer in range(self.layers[-1]):
            slot, size = self.slots[layer], self._sizes[layer]
            found.append(_advance(self.leads[layer], found[-1], values, slot, size))
        return found

    def run_backward(
        self, values: Weights, weights: list[Weights], by_state: list[Floats], by_slot: Floats
    ) -> None:
        """Carries the derivatives by the states' probabilities on to the slots."""
        for layer in reversed(range(self.layers[-1])):
            slot, (own, later) = self.slots[layer], by_state[layer : layer + 2]
            _retreat(self.leads[layer], weights[layer], values, slot, later, own, by_slot)


def _classes(states: States) -> Words:
    return states.view(np.uint64)[:, -1]


def _worst_states(states: States, classes: Words) -> States:
    found = states[:1].repeat(len(classes), axis=0)
    _classes(found)[:] = classes
    return found


@dataclass(eq=False)
class SweptCore:
    """Both sweeps of a core, and the join of each question with its element and its slot."""

    sweeps: tuple[_Sweep, _Sweep]
    joins: list[tuple[int, int, _Pairs]]
    has_all_pairs: bool
    memory: int
    _weights: tuple[list[Weights], ...] = ()

    @property
    def is_truncated(self) -> bool:
        return any(sweep.is_truncated for sweep in self.sweeps)

    @property
    def is_exact(self) -> bool:
        return self.has_all_pairs and not self.is_truncated

    def answer(self, values: Weights) -> None:
        """Fills in the slots of the questions."""
        self._weights = tuple(sweep.weights(values) for sweep in self.sweeps)
        for element, slot, pairs in self.joins:
            _cut_off_probability(pairs, *self._at(element, self._weights), values[slot])

    def run_backward(self, values: Weights, derivatives: Floats) -> None:
        """After `answer`, carries the derivatives by the questions on to the elements' slots."""
        by_state = tuple([np.zeros(layer.shape) for layer in own] for own in self._weights)
        for element, slot, pairs in self.joins:
            arrays = *self._at(element, self._weights), *self._at(element, by_state)
            _hand_to_states(pairs, derivatives[slot], *arrays)
        for sweep, weights, own in zip(self.sweeps, self._weights, by_state, strict=True):
            sweep.run_backward(values, weights, own, derivatives)
        self._weights = ()

    def _at(self, element: int, by_layer: tuple[list[Any], ...]) -> tuple[Any, Any]:
        forward, backward = self.sweeps
        return by_layer[0][forward.layers[element]], by_layer[1][backward.layers[~element]]


def swept_core(core: OrderedCore, odds: Floats, effort: Effort, limits: RunLimits) -> SweptCore:
    """`odds` has a row (q, p) for each slot, which says what is likely."""
    most_states = max(int(effort.states / core.size), 1)
    forward, backward = (_Sweep(core, back, odds, most_states, limits) for back in (False, True))
    sides = [
        _open_pairs(forward, backward, element, ports, core.has_groups)
        for element, ports, _ in core.questions
    ]
    takes_all = sum(count for _, count in sides) <= effort.spare_pairs
    found = SweptCore((forward, backward), [], True, forward.memory + backward.memory)
    gap = 0.0 if takes_all else effort.gap
    pairs = effort.spare_pairs / 2 / max(len(sides), 1), effort.pairs / max(len(sides), 1)
    for element, own in groupby(zip(core.questions, sides, strict=True), lambda x: x[0][0]):
        limits.report(element / core.size, "Computing each target's service")
        states = forward.states[element], backward.states[~element]
        q, singles = odds[forward.slots[forward.layers[element]], 0], list[float]()
        for (_, ports, slot), ((before, after, taken), _) in own:
            places = after.clip(0)
            likelihoods = (
                forward.likelihoods[element][before],
                np.where(after < 0, after, backward.likelihoods[~element][places]),
            )
            # Both ends count only beside one of them times the branch's q. They come last.
            slack = q * min(singles, default=0.0) * (ports.bit_count() > 1)
            cut_off, value = _join(
                states[0][before],
                states[1][places],
                *likelihoods,
                taken,
                np.uint64(ports),
                gap,
                slack,
                *pairs,
            )
            singles.append(value)
            found.joins.append((element, slot, _Pairs(before, after, taken, cut_off)))
            found.has_all_pairs &= bool((after[taken] < 0).all())
            found.memory += _BYTES_PER_PAIR * (len(cut_off) + len(taken) + len(after) // 2)
            limits.require_memory(found.memory)
    for sweep in found.sweeps:
        sweep.states, sweep.likelihoods = [], []
    return found


def _open_pairs(
    forward: _Sweep, backward: _Sweep, element: int, ports: int, has_groups: bool
) -> tuple[tuple[Indices, Indices, Indices], int]:
    """The first three fields of `_Pairs` while none is joined, and how many pairs there are."""
    first, second = forward.states[element], backward.states[~element]
    before = _open_states(first, forward.likelihoods[element], ports)
    after = _open_states(second, backward.likelihoods[~element], ports)
    if not has_groups:
        listed = np.append(after, np.array([_END, _UNKNOWN], np.int32))
        return (before, listed, np.zeros(len(before), np.int32)), len(before) * len(after)
    names, classes = np.unique(_classes(second), return_inverse=True)
    sizes, order = (
        np.bincount(classes[after], minlength=len(names)),
        classes[after].argsort(stable=True),
    )
    listed = np.full(len(after) + len(names) + 1, _END, np.int32)
    listed[np.arange(len(after)) + classes[after[order]]], listed[-1] = after[order], _UNKNOWN
    wanted = _classes(first)[before]
    own = names.searchsorted(wanted).clip(max=len(names) - 1)
    is_known, starts = names[own] == wanted, np.cumsum(sizes + 1) - sizes - 1
    taken = np.where(is_known, starts[own], len(listed) - 1).astype(np.int32)
    return (before, listed, taken), int(sizes[own] @ is_known)


def _open_states(states: States, likelihoods: Floats, ports: int) -> Indices:
    """Those that do not supply any of the ports by themselves, the likeliest first."""
    found = np.flatnonzero(states[:, 0] & states.dtype.type(ports) == 0)
    return found[np.argsort(-likelihoods[found])].astype(np.int32)


@kernel
def _decide(parents: States, step: _Step, out: States) -> None:
    """Row 2i of `out` is state i with the arcs down, and the next has them up."""
    slot, arcs, entering, staying, dooming = step
    size, one = parents.shape[1], np.uint64(1)
    width = size - len(dooming)
    for state in range(len(parents)):
        down, up, passable = 2 * state, 2 * state + 1, len(arcs)
        for port in range(size):
            out[down, port] = out[up, port] = parents[state, port] | entering[port]
        for column in range(len(dooming)):
            passable = 0 if parents[state, width + column] & dooming[column] else passable
        for arc in range(passable):
            tail, beyond = one << np.uint64(arcs[arc, 0]), out[up, arcs[arc, 1]]
            for port in range(width):
                out[up, port] |= beyond if out[up, port] & tail else beyond ^ beyond
            supplied = out[up, 0]
            for port in range(1, width):
                out[up, port] &= ~supplied
        for port in range(size):
            out[up, port] &= staying[port]
            out[down, port] = out[up if slot == NEVER else down, port] & staying[port]


@kernel
def _ranks(classes: Words, weights: Floats, odds: Floats) -> Floats:
    """The weights given the class, times the probability of the class."""
    found, bits = weights.copy(), np.flatnonzero(odds[:, 0] + odds[:, 1] < 2)
    for state in range(len(found)):
        for bit in bits:
            found[state] *= odds[bit, 0 if classes[state] >> np.uint64(bit) & np.uint64(1) else 1]
    return found


@inlined
def _stand_in(lead: int) -> int:
    return lead if lead >= 0 else ~lead


@kernel
def _renumbered(
    numbers: Indices, weights: Floats, leads: Indices, size: int
) -> tuple[Floats, Indices]:
    """The weights and the leads, once state i has become `numbers[i]`."""
    found = np.zeros(size)
    for state in range(len(numbers)):
        if numbers[state] != _NOWHERE:
            found[_stand_in(numbers[state])] += weights[state]
    for child in range(len(leads)):
        if leads[child] != _NOWHERE:
            leads[child] = numbers[leads[child]]
    return found, leads


@inlined
def _is_cut_off(before: States, i: int, after: States, j: int, ports: np.uint64) -> bool:
    supplied = np.uint64(before[i, 0] | after[j, 0])
    done = np.uint64(1)
    while supplied != done and not supplied & ports:
        port = trailing_zeros(supplied ^ done)
        done |= np.uint64(1) << port
        supplied |= np.uint64(before[i, port] | after[j, port])
    return not supplied & ports


@kernel
def _join(
    before: States,
    after: States,
    first: Floats,
    second: Floats,
    taken: Indices,
    ports: np.uint64,
    gap: float,
    slack: float,
    spare_pairs: float,
    most_pairs: float,
) -> tuple[Indices, float]:
    """`first` and `second` are the likelihoods of the states, or the marks. It moves `taken` on.

    It ends once the other pairs are at most `gap` times the sum of `slack` and what it has found.
    With a gap of 0 it takes all pairs.
    """
    cut_off, rest = np.empty((64, 2), np.int32), np.zeros(len(second))
    for j in range(len(second) - 2, -1, -1):
        rest[j] = rest[j + 1] + second[j] if second[j] >= 0 else 0
    found, count, pairs = first[second[taken] == _UNKNOWN].sum(), 0, 0
    least = first[0] * max(second.max(), 0) if gap and len(first) else 0.0
    while True:
        left = 0.0
        for i in range(len(first)):
            j = taken[i]
            if count + len(second) > len(cut_off):
                cut_off = np.concatenate((cut_off, np.empty((count + len(second), 2), np.int32)))
            while second[j] >= 0 and first[i] * second[j] >= least:
                if _is_cut_off(before, i, after, j, ports):
                    cut_off[count, 0], cut_off[count, 1] = i, j
                    found, count = found + first[i] * second[j], count + 1
                j += 1
            pairs, left, taken[i] = pairs + j - taken[i], left + first[i] * rest[j], j
        wanted = (gap if pairs > spare_pairs else _LEAST_GAP) * (found + slack)
        if left <= wanted or pairs > most_pairs or not least:
            return cut_off[:count].copy(), found
        least /= _DESCENT


@kernel
def _advance(leads: Indices, weights: Weights, values: Weights, slot: int, size: int) -> Weights:
    found, q = np.zeros((size, 2), np.complex128), values[slot, _LOW]
    down, up = (1 + 0j, 1 + 0j) if slot == _GUESS else (q, 1 - q)
    for child in range(len(leads)):
        state, parent, factor = leads[child], child >> 1, up if child & 1 else down
        if state == _NOWHERE:
            continue
        is_known = parent < len(weights)
        found[_stand_in(state), _HIGH] += factor * weights[parent, _HIGH] if is_known else factor
        if state >= 0 and is_known:
            found[state, _LOW] += factor * weights[parent, _LOW]
    return found


@inlined
def _derivative(later: Floats, lead: int, bound: int) -> float:
    counts = lead >= 0 or (bound == _HIGH and lead != _NOWHERE)
    return later[_stand_in(lead), bound] if counts else 0.0  # type: ignore[no-any-return]


@kernel
def _retreat(
    leads: Indices,
    weights: Weights,
    values: Weights,
    slot: int,
    later: Floats,
    own: Floats,
    by_slot: Floats,
) -> None:
    q = values[slot, _LOW].real
    down, up = (1.0, 1.0) if slot == _GUESS else (q, 1 - q)
    for bound in range(2):
        total = 0.0
        for state in range(len(leads) // 2):
            if_down = _derivative(later, leads[2 * state], bound)
            if_up = _derivative(later, leads[2 * state + 1], bound)
            if state < len(weights):
                own[state, bound] += down * if_down + up * if_up
                total += weights[state, bound].real * (if_down - if_up)
            elif bound == _HIGH:
                total += if_down - if_up
        if slot != _GUESS:
            by_slot[slot, bound] += total


@inlined
def _rests(after: Indices, second: Weights) -> Weights:
    """For the upper bound, the probability of each state and of those after it in its class."""
    rest = np.ones(len(after), np.complex128)
    for j in range(len(after) - 2, -1, -1):
        rest[j] = rest[j + 1] + second[after[j], _HIGH] if after[j] >= 0 else 0
    return rest


@kernel
def _cut_off_probability(pairs: _Pairs, first: Weights, second: Weights, found: Weights) -> None:
    before, after, taken, cut_off = pairs
    low = high = 0j
    for pair in range(len(cut_off)):
        i, j = before[cut_off[pair, 0]], after[cut_off[pair, 1]]
        low += first[i, _LOW] * second[j, _LOW]
        high += first[i, _HIGH] * second[j, _HIGH]
    rest = _rests(after, second)
    for i in range(len(before)):
        high += first[before[i], _HIGH] * rest[taken[i]]
    found[_LOW], found[_HIGH] = low, high


@kernel
def _hand_to_states(
    pairs: _Pairs, own: Floats, first: Weights, second: Weights, by_first: Floats, by_second: Floats
) -> None:
    before, after, taken, cut_off = pairs
    for pair in range(len(cut_off)):
        i, j = before[cut_off[pair, 0]], after[cut_off[pair, 1]]
        for bound in range(2):
            by_first[i, bound] += own[bound] * second[j, bound].real
            by_second[j, bound] += own[bound] * first[i, bound].real
    rest, stopping = _rests(after, second), np.zeros(len(after))
    for i in range(len(before)):
        by_first[before[i], _HIGH] += own[_HIGH] * rest[taken[i]].real
        stopping[taken[i]] += first[before[i], _HIGH].real
    stopped = 0.0
    for j in range(len(after)):
        stopped = stopped + stopping[j] if after[j] >= 0 else 0.0
        if after[j] >= 0:
            by_second[after[j], _HIGH] += own[_HIGH] * stopped
