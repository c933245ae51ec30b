"""Rare failures by splitting.

At level β each component is down with chance q^β, so failure is common near 0 and the real system
is level 1. A run draws a population at the first level. Then, level by level, it copies the failed
states back up to the full number, and repairs each of their down components with the chance that
leads to the next level. In a coherent system a state that works stays working, so the product of
the shares that still fail is an unbiased estimate.

In a wide vote, the states that last descend from a few freak ancestors. There the copies are also
stirred: some components are drawn afresh, and the change is kept if the state still fails.
"""

from dataclasses import dataclass

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from relianet.compiled import Floats, Integers, Words, kernel
from relianet.simulation.bits import ALL, drawn
from relianet.simulation.structure import Structure


@dataclass(frozen=True, eq=False)
class Population:
    """States at a level. `ancestors` has for each the first state that it descends from."""

    structure: Structure
    random: np.random.Generator
    level: float
    down: Words
    failed: Words
    ancestors: Integers

    @property
    def share(self) -> float:
        return float(np.bitwise_count(self.failed).mean()) / 64

    def advanced(self, level: float) -> "Population":
        """The children of its failed states."""
        structure, random = self.structure, self.random
        parents = int(np.bitwise_count(self.failed).sum())
        stays_down = structure.q ** (level - self.level)
        down, counts = _split(random, self.down, self.failed, parents, stays_down)
        failed = structure.failed(down) if level > self.level else self.failed | ALL
        return Population(structure, random, level, down, failed, np.repeat(self.ancestors, counts))

    def stir(self, count: int) -> float:
        """Draws so many components afresh, where all states fail. Gives the share kept."""
        rows = self.random.choice(np.flatnonzero(self.structure.q), count, replace=False)
        q, before = self.structure.q[rows] ** self.level, self.down[rows]
        self.down[rows] = drawn(self.random, 1 - q, q, len(self.failed))
        is_kept = self.structure.failed(self.down)
        self.down[rows] = self.down[rows] & is_kept | before & ~is_kept
        return float(np.bitwise_count(is_kept).mean()) / 64


def first_population(
    structure: Structure, random: np.random.Generator, words: int, level: float
) -> Population:
    down = drawn(random, 1 - structure.q**level, structure.q**level, words)
    return Population(structure, random, level, down, structure.failed(down), np.arange(64 * words))


@kernel
def _split(
    random: np.random.Generator, down: Words, failed: Words, parents: int, stays_down: Floats
) -> tuple[Words, Integers]:
    """The children, and how many each state has: the failed ones alike, give or take one."""
    size = 64 * len(failed)
    first_child = np.zeros(size + 1, np.int64)
    offset, seen = int(random.random() * parents), 0
    for state in range(size):
        seen += int(failed[state >> 6] >> np.uint64(state & 63) & np.uint64(1))
        first_child[state + 1] = (seen * size + offset) // parents
    children = np.zeros_like(down)
    for component in range(len(down)):
        row = children[component]
        for word in range(len(failed)):
            bits = down[component, word] & failed[word]
            while bits:
                state = 64 * word + int(trailing_zeros(bits))
                bits &= bits - np.uint64(1)
                for child in range(first_child[state], first_child[state + 1]):
                    stays = random.random() < stays_down[component]
                    row[child >> 6] |= np.uint64(stays) << np.uint64(child & 63)
    return children, first_child[1:] - first_child[:-1]
