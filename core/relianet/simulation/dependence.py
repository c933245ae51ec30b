"""Groups and scenarios in blocks of states, which `bit_parallel` describes."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers, Words
from relianet.runtime.compilation import kernel


class RowLists(NamedTuple):
    """List i is `rows[first[i]:first[i + 1]]`."""

    first: Integers
    rows: Integers

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "RowLists":
        first = np.cumsum([0, *map(len, lists)])
        return cls(first, np.fromiter(chain.from_iterable(lists), np.int64))

    def any_in_block(self, down: Words) -> Words:
        """A row for each list, which is down where any of its rows is."""
        return _any_down(self.first, self.rows, down)

    def any_in_table(self, down: Flags) -> Flags:
        """The same for a table with a row for each state. No list may be empty."""
        found: Flags = np.logical_or.reduceat(down[:, self.rows], self.first[:-1], axis=1)
        return found

    def take_down(self, down: Words, states: Integers, lists: Integers) -> None:
        """In each of those states of a block, the rows of the list that goes with it."""
        _take_down(self.first, self.rows, states, lists, down)


class ScenarioDraws(NamedTuple):
    """Scenario i happens if a uniform number is first below `limits[i]`, and destroys its list."""

    limits: Floats
    destroyed: RowLists

    def strike(self, random: np.random.Generator, down: Words) -> None:
        """Draws at most one scenario for each state, and takes its members down."""
        states, total = 64 * down.shape[1], self.limits[-1]
        struck = random.choice(states, random.binomial(states, min(total, 1)), replace=False)
        scenarios = np.searchsorted(self.limits[:-1], total * random.random(len(struck)), "right")
        self.destroyed.take_down(down, struck, scenarios)


@kernel
def _any_down(first: Integers, rows: Integers, down: Words) -> Words:
    found = np.zeros((len(first) - 1, down.shape[1]), np.uint64)
    for own in range(len(found)):
        for row in rows[first[own] : first[own + 1]]:
            for word in range(down.shape[1]):
                found[own, word] |= down[row, word]
    return found


@kernel
def _take_down(
    first: Integers, rows: Integers, states: Integers, lists: Integers, down: Words
) -> None:
    for at in range(len(states)):
        for row in rows[first[lists[at]] : first[lists[at] + 1]]:
            down[row, states[at] >> 6] |= np.uint64(1) << np.uint64(states[at] & 63)
