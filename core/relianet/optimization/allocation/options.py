"""The options of every component, what they use, and what makes one design better than another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relianet.arrays import Flags, Floats, Integers

# The relative amount by which a limit may be exceeded, so that three units at 0.1 fit 0.3.
TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Options:
    """All options in one list: those of a component together, and the least reliable first.

    `uses` has a column for each resource. A design is an array with one option's place in this
    list for each component.
    """

    owners: Integers
    p: Floats
    q: Floats
    uses: Floats

    @classmethod
    def of(cls, tables: Sequence[tuple[Floats, Floats, Floats]]) -> "Options":
        """From p, q and the uses of each component's options."""
        owners = np.repeat(np.arange(len(tables)), [len(q) for _, q, _ in tables])
        return cls(owners, *(np.concatenate(column) for column in zip(*tables, strict=True)))

    @cached_property
    def first(self) -> Integers:
        """The least reliable design."""
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    @cached_property
    def last(self) -> Integers:
        """The most reliable design."""
        return np.asarray(np.append(self.first[1:], len(self.owners)) - 1)

    def designs_within(self, allowances: Floats, most: int) -> Integers | None:
        """A row for each design that uses no more than that. None if they may be over `most`."""
        least = np.minimum.reduceat(self.uses, self.first)
        designs, left = self.first[None], (allowances - least.sum(axis=0))[None]
        for row in np.flatnonzero(self.first != self.last).tolist():
            own = np.arange(self.first[row], self.last[row] + 1)
            after = left[:, None] - (self.uses[own] - least[row])
            earlier, picks = np.nonzero((after >= -TOLERANCE * np.abs(allowances)).all(axis=2))
            if len(picks) > most:
                return None
            designs, left = designs[earlier], after[earlier, picks]
            designs[:, row] = own[picks]
        return designs

    def least(self, values: Floats) -> Integers:
        """The design that has each component's option of the least value."""
        return np.asarray(np.lexsort((values, self.owners))[self.first])


@dataclass(frozen=True, eq=False)
class Goal:
    """The least loss within the `maxima` of the resources. With `minimized`, it is the least use
    of that resource within them, for a loss of no more than `most_loss`.
    """

    maxima: Floats
    minimized: int | None = None
    most_loss: float = math.inf

    @cached_property
    def scales(self) -> Floats:
        return np.where(np.isfinite(self.maxima) & (self.maxima != 0), abs(self.maxima), 1)

    @cached_property
    def allowances(self) -> Floats:
        return self.maxima + TOLERANCE * self.scales

    @cached_property
    def price_weights(self) -> Floats:
        """They turn the uses of all resources into one price."""
        weights = np.where(np.isfinite(self.maxima), 1 / self.scales, 0)
        if self.minimized is None:
            return weights
        return np.asarray(np.eye(len(weights))[self.minimized] + 1e-3 * weights)

    def fits(self, uses: Floats) -> Flags:
        return np.asarray((uses <= self.allowances).all(axis=-1))

    def suffices(self, loss: float) -> bool:
        return loss <= self.most_loss * (1 + TOLERANCE)

    def rank(self, loss: float, uses: Floats) -> tuple[int, float, float]:
        """Lower is better. Its second entry is the objective, if the first is 0."""
        price, loss = float(uses @ self.price_weights), float(f"{loss:.12e}")
        if not self.fits(uses):
            return 2, price, loss
        if self.minimized is None or not self.suffices(loss):
            return int(not self.suffices(loss)), loss, price
        return 0, float(f"{uses[self.minimized]:.12e}"), loss
