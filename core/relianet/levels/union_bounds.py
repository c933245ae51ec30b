"""Classical bounds on the probability of a union, from single and pairwise probabilities alone."""

from dataclasses import dataclass

import numpy as np

from relianet.compiled import Floats
from relianet.model.events import EventTable, pair_places


@dataclass(frozen=True, eq=False)
class UnionBounds:
    """Two lower bounds and an upper one for each row. Rounding moves each by less than `slack`."""

    bonferroni: Floats
    dawson_sankoff: Floats
    hunter: Floats
    slack: Floats

    def by_name(self) -> dict[str, Floats]:
        return {
            "Bonferroni, lower": self.bonferroni,
            "Dawson–Sankoff, lower": self.dawson_sankoff,
            "Hunter, upper": self.hunter,
        }

    @property
    def low(self) -> Floats:
        # Bonferroni's is the case k = 1 of Dawson and Sankoff's, and so never the better one.
        return np.maximum(self.dawson_sankoff - self.slack, 0)

    @property
    def high(self) -> Floats:
        return np.minimum(self.hunter + self.slack, 1)


def union_bounds(table: EventTable) -> UnionBounds:
    """Events that the table omits can only raise the union, and by no more than their sum."""
    singles, pairs = table.singles.sum(axis=1), table.pairs.sum(axis=1)
    k = 1 + np.floor(2 * pairs / np.where(singles > 0, singles, 1))
    omitted = 0 if table.omitted is None else table.omitted
    return UnionBounds(
        bonferroni=np.clip(singles - pairs, 0, 1),
        dawson_sankoff=np.clip(2 * singles / (k + 1) - 2 * pairs / (k * (k + 1)), 0, 1),
        hunter=np.clip(singles - _heaviest_tree(table) + omitted, 0, 1),
        slack=1e-14 * (singles + omitted),
    )


def _heaviest_tree(table: EventTable) -> Floats:
    """Prim's algorithm, for all rows at once."""
    size, rows = len(table.events), np.arange(len(table))
    pair_of = pair_places(size)
    is_outside, best = np.ones((len(rows), size), bool), np.zeros((len(rows), size))
    newest, total = np.zeros(len(rows), np.intp), np.zeros(len(rows))
    for _ in range(size - 1):
        is_outside[rows, newest] = False
        best = np.maximum(best, table.pairs[rows[:, None], pair_of[newest]])
        newest = np.where(is_outside, best, -1).argmax(axis=1)
        total += best[rows, newest]
    return total
