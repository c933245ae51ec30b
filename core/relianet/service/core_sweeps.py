"""The two sweeps of a core, which know of no target: one along its order, and one against it.

At an element, a state of the first says what all earlier elements mean for the frontier, and a
state of the second says that for all later ones. `core_order` explains the states.

A sweep may keep only its likeliest states. The others count as supplied for the lower bound. For
the upper one they become the worst state of their class, in which all elements so far are down.

- The forward sweep decides a group at its first member. A class that it drops as a whole becomes
  the worst state in which all open groups are down too.
- The backward sweep has the probabilities *given* the class. It guesses a group at its last member,
  and weighs it at its first. A class that it drops as a whole is in its worst state for certain.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relianet.arrays import Floats, Words
from relianet.exact.bdd.recording import distinct_states
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits
from relianet.service.core_order import MOST_OPEN_GROUPS, GroupStep, OrderedCore, States, Step
from relianet.service.outage_tape import NEVER

LOW, HIGH = 0, 1
_WORST, _BYTES_PER_STATE = 0, 60
# A child that leads to ~s is dropped, and state s stands in for it. This one has no stand-in.
_NOWHERE = -(2**31)
# In place of a slot: both children get their parent's whole weight.
_GUESS = -1

Indices = NDArray[np.int32]
# Complex, with a column for each bound.
Weights = NDArray[Any]


class Sweep:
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
        self._guessed = np.ones((MOST_OPEN_GROUPS, 2))
        states = core.first_states()
        weights: Any = np.ones(1)
        size = states.shape[1]
        for steps in core.steps(backwards=backwards):
            limits.check()
            self.layers.append(len(self.leads))
            self.states.append(states)
            self.likelihoods.append(weights)
            for step in steps:
                if isinstance(step, Step):
                    slot, children = step.slot, np.empty((2 * len(states), size), states.dtype)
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
        self, step: GroupStep, states: States, weights: Floats, odds: Floats
    ) -> tuple[int, States, Floats, Indices]:
        children, leads = states.repeat(2, axis=0), np.arange(2 * len(states), dtype=np.int32)
        classes_of(children)[::2] |= np.uint64(1 << step.bit)
        if not self._guesses:
            return step.slot, children, np.outer(weights, odds[step.slot]).ravel(), leads
        self._guessed[step.bit] = odds[step.slot]
        return _GUESS, children, weights.repeat(2), leads

    def _weighed(
        self, step: GroupStep, states: States, weights: Floats, odds: Floats
    ) -> tuple[int, States, Floats, Indices]:
        """Classes that differ only in this group become one. A state has only one child."""
        bit, self._guessed[step.bit] = np.uint64(1 << step.bit), 1
        present = np.unique(classes_of(states))
        dropped = np.setdiff1d(present ^ bit, present, assume_unique=True)
        states = np.vstack([states, _worst_states(states, dropped)])
        is_up = (classes_of(states) & bit == 0).astype(np.int64)
        classes_of(states)[:] &= ~bit
        places, count = distinct_states(states.view(np.uint64))
        leads = np.full(2 * len(places), _NOWHERE, np.int32)
        leads[2 * np.arange(len(places)) + is_up] = places
        chances = np.append(weights, np.ones(len(dropped))) * odds[step.slot, is_up]
        merged: Any = np.bincount(places, chances, count)
        return step.slot, states[:count], merged, leads

    def _likeliest(
        self, states: States, weights: Floats, leads: Indices, most: int
    ) -> tuple[States, Floats, Indices]:
        """The worst state always stays. It is the first, as the down child of the worst before."""
        ranks = _ranks(classes_of(states), weights, self._guessed) if self._guesses else weights
        is_kept, self.is_truncated = np.zeros(len(states), np.bool_), True
        is_kept[ranks.argpartition(-most)[-most:]] = is_kept[_WORST] = True
        kept, numbers = states[is_kept], np.full(len(states), ~_WORST, np.int32)
        places: Indices = np.arange(len(kept), dtype=np.int32)
        if self._has_groups:
            names = classes_of(states).copy()[:, None]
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


def classes_of(states: States) -> Words:
    return states.view(np.uint64)[:, -1]


def _worst_states(states: States, classes: Words) -> States:
    found = states[:1].repeat(len(classes), axis=0)
    classes_of(found)[:] = classes
    return found


@kernel
def _decide(parents: States, step: Step, out: States) -> None:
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


@kernel
def _advance(leads: Indices, weights: Weights, values: Weights, slot: int, size: int) -> Weights:
    found, q = np.zeros((size, 2), np.complex128), values[slot, LOW]
    down, up = (1 + 0j, 1 + 0j) if slot == _GUESS else (q, 1 - q)
    for child in range(len(leads)):
        state, parent, factor = leads[child], child >> 1, up if child & 1 else down
        if state == _NOWHERE:
            continue
        is_known = parent < len(weights)
        found[_stand_in(state), HIGH] += factor * weights[parent, HIGH] if is_known else factor
        if state >= 0 and is_known:
            found[state, LOW] += factor * weights[parent, LOW]
    return found


@inlined
def _derivative(later: Floats, lead: int, bound: int) -> float:
    counts = lead >= 0 or (bound == HIGH and lead != _NOWHERE)
    return later[_stand_in(lead), bound] if counts else 0.0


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
    q = values[slot, LOW].real
    down, up = (1.0, 1.0) if slot == _GUESS else (q, 1 - q)
    for bound in range(2):
        total = 0.0
        for state in range(len(leads) // 2):
            if_down = _derivative(later, leads[2 * state], bound)
            if_up = _derivative(later, leads[2 * state + 1], bound)
            if state < len(weights):
                own[state, bound] += down * if_down + up * if_up
                total += weights[state, bound].real * (if_down - if_up)
            elif bound == HIGH:
                total += if_down - if_up
        if slot != _GUESS:
            by_slot[slot, bound] += total
