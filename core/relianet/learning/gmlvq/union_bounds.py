"""Classical bounds on the probability of a union, from single and pairwise probabilities alone.

The second-order Bonferroni bound and that of Dawson and Sankoff (1967) are lower bounds, and that
of Hunter (1976) is an upper one. They settle the level of some samples without any learning.
"""

from dataclasses import dataclass

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.learning.gmlvq.levels import LevelScale
from relianet.model.event_table import EventTable, pair_places
from relianet.wording import share_text

UNSETTLED = -1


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
        hunter=np.clip(singles - _maximum_spanning_tree(table) + omitted, 0, 1),
        slack=1e-14 * (singles + omitted),
    )


def _maximum_spanning_tree(table: EventTable) -> Floats:
    """Its weight, with the events as nodes and the pairs as links. Prim's algorithm, row-wise."""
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


@dataclass(frozen=True)
class BoundScore:
    """How often a bound, read as τ, gives the right level, and its largest distance from τ."""

    accuracy: float
    largest_gap: float
    is_exact: bool


def guaranteed_levels(
    bounds: UnionBounds, scale: LevelScale, is_hunter_exact: bool = False
) -> Integers:
    """The level that both bounds lie in, or `UNSETTLED`."""
    if not scale.thresholds:
        return np.full(len(bounds.hunter), UNSETTLED)
    low = np.maximum(bounds.hunter - bounds.slack, 0) if is_hunter_exact else bounds.low
    lowest, highest = scale.level_of(low), scale.level_of(bounds.high)
    return np.where(lowest == highest, lowest, UNSETTLED)


def bound_scores(table: EventTable, scale: LevelScale, labels: Integers) -> dict[str, BoundScore]:
    if table.tau is None:
        return {}
    bounds, found = union_bounds(table), {}
    for name, values in bounds.by_name().items():
        gaps, accuracy = np.abs(values - table.tau), (scale.level_of(values) == labels).mean()
        # Near τ = 1 a bound can be within rounding of it, and still tell nothing of the level.
        is_exact = bool((gaps <= bounds.slack).all() and accuracy == 1)
        found[name] = BoundScore(float(accuracy), float(gaps.max()), is_exact)
    return found


def bounds_verdict(
    scores: dict[str, BoundScore], settled: float, accuracy: float, measure: str
) -> str:
    if not scores:
        return "The table gives levels but no τ, so the classical bounds cannot be checked."
    name, best = max(scores.items(), key=lambda entry: (entry[1].is_exact, entry[1].accuracy))
    name = f"{name.partition(',')[0]}'s bound"
    if best.is_exact:
        return (
            f"{name} equals the exact {measure} in every sample, to within "
            f"{best.largest_gap:.1g}. It gives the level from the same probabilities as GMLVQ, "
            "with no learning and no error."
        )
    rival = "better than" if best.accuracy > accuracy else "no better than"
    return (
        f"Without any learning, classical bounds guarantee the level of {share_text(settled)} of "
        f"the samples. Taken for the exact {measure}, {name} gives the right level to "
        f"{share_text(best.accuracy)}, {rival} GMLVQ."
    )


def contradiction_notes(table: EventTable) -> list[str]:
    if table.tau is None:
        return []
    bounds = union_bounds(table)
    misses = np.maximum(bounds.low - table.tau, table.tau - bounds.high)
    if not (count := int((misses > 1e-9 * table.tau).sum())):
        return []
    return [
        f"In {count:,} of {len(table):,} rows, τ lies outside its own bounds, by up to "
        f"{misses.max():.2g}. The values are rounded, or the table lacks some events, so the "
        "bounds guarantee nothing here."
    ]
