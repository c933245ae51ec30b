"""The questions about the core of a block: is a node supplied while one branch is out?

Each question has a *join* of its own. It goes through the pairs of states of the two sweeps that
have the same class, and notes those that leave its nodes cut off.

That is exact if nothing is left out. Otherwise it gives guaranteed bounds. A join takes the
likeliest pairs first, and may stop early. The others count as supplied for the lower bound, and as
cut off for the upper one.
"""

from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from relianet.arrays import Floats
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits
from relianet.service.core_order import OrderedCore, States
from relianet.service.core_sweeps import HIGH, LOW, Indices, Sweep, Weights, classes_of

# Among the states of a join: the end of a class, and a class that the backward sweep has dropped.
_END, _UNKNOWN = -1, -2
# A join lowers the least probability of its pairs by this factor at a time.
_DESCENT = 8
_LEAST_GAP = 1e-13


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


class _Pairs(NamedTuple):
    """The states of each sweep that leave the question open, the likeliest first.

    `after` has those of one class after another, each with an `_END`, and then `_UNKNOWN`. State
    `before[i]` was joined with those of its class that come before `after[taken[i]]`. The pairs
    that are cut off come in `runs`: a forward state, and where its `partners` of the other sweep
    end.
    """

    before: Indices
    after: Indices
    taken: Indices
    runs: Indices
    partners: Indices


@dataclass(eq=False)
class SweptCore:
    """Both sweeps of a core, and the join of each question with its element and its slot."""

    sweeps: tuple[Sweep, Sweep]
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
    forward, backward = (Sweep(core, back, odds, most_states, limits) for back in (False, True))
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
            runs, partners, value = _join(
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
            runs[:, 0] = before[runs[:, 0]]
            found.joins.append((element, slot, _Pairs(before, after, taken, runs, after[partners])))
            found.has_all_pairs &= bool((after[taken] < 0).all())
            found.memory += sum(array.nbytes for array in found.joins[-1][2])
            limits.require_memory(found.memory)
    for sweep in found.sweeps:
        sweep.states, sweep.likelihoods = [], []
    return found


def _open_pairs(
    forward: Sweep, backward: Sweep, element: int, ports: int, has_groups: bool
) -> tuple[tuple[Indices, Indices, Indices], int]:
    """The first three fields of `_Pairs` while none is joined, and how many pairs there are."""
    first, second = forward.states[element], backward.states[~element]
    before = _open_states(first, forward.likelihoods[element], ports)
    after = _open_states(second, backward.likelihoods[~element], ports)
    if not has_groups:
        listed = np.append(after, np.array([_END, _UNKNOWN], np.int32))
        return (before, listed, np.zeros(len(before), np.int32)), len(before) * len(after)
    names, classes = np.unique(classes_of(second), return_inverse=True)
    sizes, order = (
        np.bincount(classes[after], minlength=len(names)),
        classes[after].argsort(stable=True),
    )
    listed = np.full(len(after) + len(names) + 1, _END, np.int32)
    listed[np.arange(len(after)) + classes[after[order]]], listed[-1] = after[order], _UNKNOWN
    wanted = classes_of(first)[before]
    own = names.searchsorted(wanted).clip(max=len(names) - 1)
    is_known, starts = names[own] == wanted, np.cumsum(sizes + 1) - sizes - 1
    taken = np.where(is_known, starts[own], len(listed) - 1).astype(np.int32)
    return (before, listed, taken), int(sizes[own] @ is_known)


def _open_states(states: States, likelihoods: Floats, ports: int) -> Indices:
    """Those that do not supply any of the ports by themselves, the likeliest first."""
    found = np.flatnonzero(states[:, 0] & states.dtype.type(ports) == 0)
    return found[np.argsort(-likelihoods[found])].astype(np.int32)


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
) -> tuple[Indices, Indices, float]:
    """`first` and `second` are the likelihoods of the states, or the marks. It moves `taken` on.

    It ends once the other pairs are at most `gap` times the sum of `slack` and what it has found.
    With a gap of 0 it takes all pairs.
    """
    runs, partners = np.empty((0, 2), np.int32), np.empty(64, np.int32)
    rest = np.zeros(len(second))
    for j in range(len(second) - 2, -1, -1):
        rest[j] = rest[j + 1] + second[j] if second[j] >= 0 else 0
    found, count, pairs = first[second[taken] == _UNKNOWN].sum(), 0, 0
    least = first[0] * max(second.max(), 0) if gap and len(first) else 0.0
    while True:
        left, run = 0.0, len(runs)
        runs = np.concatenate((runs, np.empty((len(first), 2), np.int32)))
        for i in range(len(first)):
            j, start = taken[i], count
            if count + len(second) > len(partners):
                partners = np.concatenate((partners, np.empty(count + len(second), np.int32)))
            while second[j] >= 0 and first[i] * second[j] >= least:
                if _is_cut_off(before, i, after, j, ports):
                    partners[count], found, count = j, found + first[i] * second[j], count + 1
                j += 1
            runs[run, 0], runs[run, 1], run = i, count, run + (count > start)
            pairs, left, taken[i] = pairs + j - taken[i], left + first[i] * rest[j], j
        runs, wanted = runs[:run], (gap if pairs > spare_pairs else _LEAST_GAP) * (found + slack)
        if left <= wanted or pairs > most_pairs or not least:
            return runs.copy(), partners[:count], found
        least /= _DESCENT


@inlined
def _rests(after: Indices, second: Weights) -> Weights:
    """For the upper bound, the probability of each state and of those after it in its class."""
    rest = np.ones(len(after), np.complex128)
    for j in range(len(after) - 2, -1, -1):
        rest[j] = rest[j + 1] + second[after[j], HIGH] if after[j] >= 0 else 0
    return rest


@kernel
def _cut_off_probability(pairs: _Pairs, first: Weights, second: Weights, found: Weights) -> None:
    before, after, taken, runs, partners = pairs
    low = high = 0j
    for run in range(len(runs)):
        i, of_low, of_high = runs[run, 0], 0j, 0j
        # After a damage, most states are impossible.
        if first[i, LOW] or first[i, HIGH]:
            for j in partners[runs[run - 1, 1] if run else 0 : runs[run, 1]]:
                of_low += second[np.uint32(j), LOW]
                of_high += second[np.uint32(j), HIGH]
        low, high = low + first[i, LOW] * of_low, high + first[i, HIGH] * of_high
    rest = _rests(after, second)
    for i in range(len(before)):
        high += first[before[i], HIGH] * rest[taken[i]]
    found[LOW], found[HIGH] = low, high


@kernel
def _hand_to_states(
    pairs: _Pairs, own: Floats, first: Weights, second: Weights, by_first: Floats, by_second: Floats
) -> None:
    before, after, taken, runs, partners = pairs
    for run in range(len(runs)):
        i, of_low, of_high = runs[run, 0], 0.0, 0.0
        low, high = own[LOW] * first[i, LOW].real, own[HIGH] * first[i, HIGH].real
        for pair in range(runs[run - 1, 1] if run else 0, runs[run, 1]):
            # Without a sign, an index needs no check for counting from the end.
            k = np.uint32(partners[np.uint32(pair)])
            of_low, of_high = of_low + second[k, LOW].real, of_high + second[k, HIGH].real
            by_second[k, LOW] += low
            by_second[k, HIGH] += high
        by_first[i, LOW] += own[LOW] * of_low
        by_first[i, HIGH] += own[HIGH] * of_high
    rest, stopping = _rests(after, second), np.zeros(len(after))
    for i in range(len(before)):
        by_first[before[i], HIGH] += own[HIGH] * rest[taken[i]].real
        stopping[taken[i]] += first[before[i], HIGH].real
    stopped = 0.0
    for j in range(len(after)):
        stopped = stopped + stopping[j] if after[j] >= 0 else 0.0
        if after[j] >= 0:
            by_second[after[j], HIGH] += own[HIGH] * stopped
