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
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from relianet.arrays import Floats, Integers
from relianet.exact.bdd.recording import distinct_states
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.link_order import order_links
from relianet.exact.frontier.steps import assign_slots
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits
from relianet.service.outage_tape import ALWAYS, NEVER, Branch, Core

_MOST_PORTS, _DROPPED, _WORST = 64, -1, 0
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


class _Step(NamedTuple):
    """The event of a slot is decided. Each arc is a row (tail, head) of places on the frontier.

    The rows `entering` are added before, and only the bits `staying` are kept after.
    """

    slot: int
    arcs: Integers
    entering: States
    staying: States


class _Pairs(NamedTuple):
    """The states of each sweep that leave the question open, the likeliest first.

    State `before[i]` was joined with `after[:taken[i]]`. The rows of `cut_off` are pairs of states.
    """

    before: Indices
    after: Indices
    taken: Indices
    cut_off: Indices


class OrderedCore:
    """A core with its elements in order, ready for sweeps."""

    def __init__(self, core: Core, most_effort: float, limits: RunLimits) -> None:
        self.core, self._elements = core, list[_Element]()
        places, seen = dict[Branch | int, int](), set[int]()
        for branch in _in_order(core, most_effort, limits):
            for node in [
                end for end in branch.ends if end in core.failing_nodes and end not in seen
            ]:
                seen.add(node)
                places[node] = len(self._elements)
                self._elements.append(_Element([(core.failing_nodes[node], [(~node, node)])], []))
            places[branch] = len(self._elements)
            self._elements.append(self._element_of(branch))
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
        # Each question's element, the bits of its ports, and its slot.
        self.questions = sorted(
            (places[branch], sum(1 << self._bits[node] for node in nodes), slot)
            if branch
            else (places[nodes[0]], 1 << self._bits[~nodes[0]], slot)
            for branch, nodes, slot in core.questions
        )

    @property
    def size(self) -> int:
        return len(self._elements)

    @property
    def is_too_wide(self) -> bool:
        return self._width > _MOST_PORTS

    def _element_of(self, branch: Branch) -> _Element:
        """A failing node v is entered at the port ~v."""
        events: list[tuple[int, list[tuple[int, int]]]] = []
        for tail, head, slot in zip(branch.ends, branch.ends[::-1], branch.blocked, strict=True):
            if slot != ALWAYS and head != self.core.entry:
                events += [] if events and branch.is_two_way else [(slot, [])]
                events[-1][1].append((tail, ~head if head in self.core.failing_nodes else head))
        return _Element(events or [(NEVER, [])], list(branch.ends))

    def steps(self, *, backwards: bool) -> Iterator[list[_Step]]:
        """Those of each element."""
        elements = self._elements[:: -1 if backwards else 1]
        kind = np.min_scalar_type((1 << max(self._width, 16)) - 1)
        size = -(-self._width * kind.itemsize // 8) * 8 // kind.itemsize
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
            steps = []
            for index, (slot, arcs) in enumerate(element.events, start=1):
                places = np.array([self._bits[port] for arc in arcs for port in arc], np.int64)
                staying = has_row * kind.type(columns)
                staying = staying if index == len(element.events) else staying | ~kind.type(0)
                steps.append(_Step(slot, places.reshape(-1, 2), entering * (index == 1), staying))
            yield steps


def _tails(element: _Element) -> list[int]:
    return [tail for _, arcs in element.events for tail, _ in arcs] + element.watched


def _heads(element: _Element) -> list[int]:
    return [head for _, arcs in element.events for _, head in arcs]


def _in_order(core: Core, most_effort: float, limits: RunLimits) -> list[Branch]:
    nodes, ends = np.unique([branch.ends for branch in core.branches], return_inverse=True)
    ends, count = ends.reshape(-1, 2), len(core.branches)
    problem = ConnectivityProblem(
        root=int(np.searchsorted(nodes, core.entry)),
        is_target=nodes != core.entry,
        node_probabilities=np.tile([1.0, 0.0], (len(nodes), 1)),
        tails=ends[:, 0].copy(),
        heads=ends[:, 1].copy(),
        two_way=np.ones(count, np.bool_),
        link_probabilities=np.arange(count, dtype=np.float64),
    )
    ordered = order_links(problem, limits, most_effort, _SWEEPS)
    return [core.branches[int(index)] for index in ordered.link_probabilities]


class _Sweep:
    """Layer i is after step i − 1. `layers[e]` is the layer before element e of this direction.

    `leads[i]` says where the down and the up child of each state of layer i go in the next.
    """

    def __init__(
        self, elements: Iterator[list[_Step]], odds: Floats, most_states: int, limits: RunLimits
    ) -> None:
        self.slots, self.leads, self.layers = list[int](), list[Indices](), list[int]()
        self.states, self.likelihoods = list[States](), list[Floats]()
        self.is_truncated, self.memory = False, 0
        weights: Any = np.ones(1)
        for steps in elements:
            limits.check()
            if not self.layers:
                states = (np.arange(len(steps[0].entering))[None] == 0).astype(
                    steps[0].staying.dtype
                )
            self.layers.append(len(self.leads))
            self.states.append(states)
            self.likelihoods.append(weights)
            for step in steps:
                children = np.empty((2 * len(states), states.shape[1]), states.dtype)
                _decide(
                    states, step.arcs, step.entering, step.staying, step.slot == NEVER, children
                )
                leads, count = distinct_states(children.view(np.uint64))
                weights = np.bincount(leads, np.outer(weights, odds[step.slot]).ravel(), count)
                states = children[:count]
                if count > most_states:
                    states, weights, leads = _likeliest(states, weights, leads, most_states)
                    self.is_truncated = True
                self.slots.append(step.slot)
                self.leads.append(leads)
                self.memory += len(states) * _BYTES_PER_STATE + (states := states.copy()).nbytes
            limits.require_memory(2 * self.memory)

    def weights(self, values: Weights) -> list[Weights]:
        """The probabilities of the states of each layer that a join may use."""
        found = [np.ones((1, 2), np.complex128)]
        for layer in range(self.layers[-1]):
            size, q = len(self.leads[layer + 1]) // 2, values[self.slots[layer], _LOW]
            found.append(_advance(self.leads[layer], found[-1], q, size))
        return found

    def run_backward(
        self, values: Weights, weights: list[Weights], by_state: list[Floats], by_slot: Floats
    ) -> None:
        """Carries the derivatives by the states' probabilities on to the slots."""
        for layer in reversed(range(self.layers[-1])):
            slot, (own, later) = self.slots[layer], by_state[layer : layer + 2]
            q = values[slot, _LOW].real
            _retreat(self.leads[layer], weights[layer], q, later, own, by_slot[slot])


def _likeliest(
    states: States, weights: Floats, leads: Indices, most: int
) -> tuple[States, Floats, Indices]:
    """The worst state always stays. It is the first, as the down child of the worst one before."""
    is_kept = np.zeros(len(states), np.bool_)
    is_kept[weights.argpartition(-most)[-most:]] = is_kept[_WORST] = True
    numbers = np.where(is_kept, np.cumsum(is_kept) - 1, _DROPPED).astype(np.int32)
    kept = weights[is_kept]
    kept[_WORST] += weights[~is_kept].sum()
    return states[is_kept], kept, numbers[leads]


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
    forward, backward = (
        _Sweep(core.steps(backwards=backwards), odds, most_states, limits)
        for backwards in (False, True)
    )
    sides = [
        [
            _open_states(sweep.states[at], sweep.likelihoods[at], ports)
            for sweep, at in ((forward, element), (backward, ~element))
        ]
        for element, ports, _ in core.questions
    ]
    takes_all = sum(len(first) * len(second) for first, second in sides) <= effort.spare_pairs
    found = SweptCore((forward, backward), [], True, forward.memory + backward.memory)
    gap = 0.0 if takes_all else effort.gap
    pairs = effort.spare_pairs / 2 / max(len(sides), 1), effort.pairs / max(len(sides), 1)
    for element, own in groupby(zip(core.questions, sides, strict=True), lambda x: x[0][0]):
        limits.report(element / core.size, "Computing each target's service")
        states = forward.states[element], backward.states[~element]
        q, singles = odds[forward.slots[forward.layers[element]], 0], list[float]()
        for (_, ports, slot), (before, after) in own:
            likelihoods = (
                forward.likelihoods[element][before],
                backward.likelihoods[~element][after],
            )
            # Both ends count only beside one of them times the branch's q. They come last.
            slack = q * min(singles, default=0.0) * (ports.bit_count() > 1)
            taken, cut_off, value = _join(
                states[0][before],
                states[1][after],
                *likelihoods,
                np.uint64(ports),
                gap,
                slack,
                *pairs,
            )
            singles.append(value)
            found.joins.append((element, slot, _Pairs(before, after, taken, cut_off)))
            found.has_all_pairs &= bool((taken == len(after)).all())
            found.memory += _BYTES_PER_PAIR * (len(cut_off) + len(taken))
            limits.require_memory(found.memory)
    for sweep in found.sweeps:
        sweep.states, sweep.likelihoods = [], []
    return found


def _open_states(states: States, likelihoods: Floats, ports: int) -> Indices:
    """Those that do not supply any of the ports by themselves, the likeliest first."""
    found = np.flatnonzero(states[:, 0] & states.dtype.type(ports) == 0)
    return found[np.argsort(-likelihoods[found])].astype(np.int32)


@kernel
def _decide(
    parents: States, arcs: Integers, entering: States, staying: States, is_sure: bool, out: States
) -> None:
    """Row 2i of `out` is state i with the arcs down, and the next has them up."""
    width, one = parents.shape[1], np.uint64(1)
    for state in range(len(parents)):
        down, up = 2 * state, 2 * state + 1
        for port in range(width):
            out[down, port] = out[up, port] = parents[state, port] | entering[port]
        for arc in range(len(arcs)):
            tail, beyond = one << np.uint64(arcs[arc, 0]), out[up, arcs[arc, 1]]
            for port in range(width):
                out[up, port] |= beyond if out[up, port] & tail else beyond ^ beyond
            supplied = out[up, 0]
            for port in range(1, width):
                out[up, port] &= ~supplied
        for port in range(width):
            out[up, port] &= staying[port]
            out[down, port] = out[up if is_sure else down, port] & staying[port]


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
    ports: np.uint64,
    gap: float,
    slack: float,
    spare_pairs: float,
    most_pairs: float,
) -> tuple[Indices, Indices, float]:
    """`first` and `second` are the likelihoods of the states, in falling order.

    It ends once the other pairs are at most `gap` times the sum of `slack` and what it has found.
    With a gap of 0 it takes all pairs.
    """
    taken, cut_off = np.zeros(len(first), np.int32), np.empty((64, 2), np.int32)
    rest = np.append(np.cumsum(second[::-1])[::-1], 0.0)
    found, count, pairs = 0.0, 0, 0
    least = first[0] * second[0] if gap and len(first) and len(second) else 0.0
    while True:
        left = 0.0
        for i in range(len(first)):
            j = taken[i]
            if count + len(second) > len(cut_off):
                cut_off = np.concatenate((cut_off, np.empty((count + len(second), 2), np.int32)))
            while j < len(second) and first[i] * second[j] >= least:
                if _is_cut_off(before, i, after, j, ports):
                    cut_off[count, 0], cut_off[count, 1] = i, j
                    found, count = found + first[i] * second[j], count + 1
                j += 1
            pairs, left, taken[i] = pairs + j - taken[i], left + first[i] * rest[j], j
        wanted = (gap if pairs > spare_pairs else _LEAST_GAP) * (found + slack)
        if left <= wanted or pairs > most_pairs or not least:
            return taken, cut_off[:count].copy(), found
        least /= _DESCENT


@kernel
def _advance(leads: Indices, weights: Weights, q: complex, size: int) -> Weights:
    found = np.zeros((size, 2), np.complex128)
    for child in range(len(leads)):
        state, factor = leads[child], 1 - q if child & 1 else q
        found[max(state, _WORST), _HIGH] += factor * weights[child >> 1, _HIGH]
        if state != _DROPPED:
            found[state, _LOW] += factor * weights[child >> 1, _LOW]
    return found


@kernel
def _retreat(
    leads: Indices, weights: Weights, q: float, later: Floats, own: Floats, by_q: Floats
) -> None:
    for bound in range(2):
        total = 0.0
        for state in range(len(weights)):
            down, up = leads[2 * state], leads[2 * state + 1]
            if_down = later[max(down, _WORST), bound] * (bound == _HIGH or down != _DROPPED)
            if_up = later[max(up, _WORST), bound] * (bound == _HIGH or up != _DROPPED)
            own[state, bound] += q * if_down + (1 - q) * if_up
            total += weights[state, bound].real * (if_down - if_up)
        by_q[bound] += total


@kernel
def _cut_off_probability(pairs: _Pairs, first: Weights, second: Weights, found: Weights) -> None:
    before, after, taken, cut_off = pairs
    low = high = 0j
    for pair in range(len(cut_off)):
        i, j = before[cut_off[pair, 0]], after[cut_off[pair, 1]]
        low += first[i, _LOW] * second[j, _LOW]
        high += first[i, _HIGH] * second[j, _HIGH]
    rest = np.zeros(len(after) + 1, np.complex128)
    for j in range(len(after) - 1, -1, -1):
        rest[j] = rest[j + 1] + second[after[j], _HIGH]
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
    rest, stopping = np.zeros(len(after) + 1), np.zeros(len(after) + 1)
    for j in range(len(after) - 1, -1, -1):
        rest[j] = rest[j + 1] + second[after[j], _HIGH].real
    for i in range(len(before)):
        by_first[before[i], _HIGH] += own[_HIGH] * rest[taken[i]]
        stopping[taken[i]] += first[before[i], _HIGH].real
    stopped = 0.0
    for j in range(len(after)):
        stopped += stopping[j]
        by_second[after[j], _HIGH] += own[_HIGH] * stopped
