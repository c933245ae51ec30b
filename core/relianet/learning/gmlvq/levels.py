"""The levels of τ: where one ends and the next begins."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.errors import InputError
from relianet.model.event_table import EventTable
from relianet.model.probability import Probability, probability_in
from relianet.model.validation import check_count
from relianet.wording import counted, probability_text

MOST_LEVELS = 8
_USUAL_NAMES = {2: ("low", "high"), 3: ("low", "middle", "high")}
_IN_ORDER = ("very low", "low", "middle", "medium", "high", "very high")


@dataclass(frozen=True)
class LevelScale:
    """The levels in ascending order. Each but the first begins at a threshold.

    If the table named its levels and gave no τ, there are no thresholds.
    """

    names: tuple[str, ...]
    thresholds: tuple[Probability, ...] = ()

    def level_of(self, tau: Floats, complement: Floats | None = None) -> Integers:
        rest = 1 - tau if complement is None else complement
        passed = [tau >= t.p if t.p < 0.5 else rest <= t.q for t in self.thresholds]
        return np.asarray(np.sum(passed, axis=0), np.int64)

    def labels(self, table: EventTable) -> Integers | None:
        """The true level of each row, if the table tells it. A level unknown here is −1."""
        if self.thresholds and table.tau is not None:
            return self.level_of(table.tau, table.complement)
        if table.levels is None:
            return None
        index = {name: number for number, name in enumerate(self.names)}
        return np.array([index.get(name, -1) for name in table.levels])

    def meanings(self, measure: str) -> list[str]:
        if not self.thresholds:
            return ["as the table names it"] * len(self.names)
        ends = [probability_text(t.p, t.q, 4) for t in self.thresholds]
        between = (f"{measure} from {low} to {high}" for low, high in pairwise(ends))
        return [f"{measure} below {ends[0]}", *between, f"{measure} of {ends[-1]} or more"]


def scale_for(
    table: EventTable, levels: int, thresholds: Sequence[float | str] | None
) -> LevelScale:
    if table.tau is None or table.complement is None:
        if table.levels is None:
            raise InputError("there is nothing to learn from. Add a column tau, or a column level.")
        if thresholds is not None:
            raise InputError("thresholds need τ, and the table has only levels. Leave them out.")
        return _named(table.levels)
    if thresholds is None:
        check_count(levels, "the number of levels", 2, MOST_LEVELS)
        found = _between_quantiles(table.tau, table.complement, levels)
    else:
        found = _given(thresholds)
    count = len(found) + 1
    return LevelScale(
        _USUAL_NAMES.get(count) or tuple(f"level {n + 1}" for n in range(count)), found
    )


def require_enough(
    scale: LevelScale, labels: Integers, least: int, table: EventTable, measure: str
) -> None:
    counts = np.bincount(labels, minlength=len(scale.names))
    if counts.min() >= least:
        return
    level, mend = int(counts.argmin()), "Add samples, or join it to another level."
    if table.tau is not None and table.complement is not None:
        ends = np.lexsort((-table.complement, table.tau))[[0, -1]]
        low, high = (probability_text(table.tau[end], table.complement[end], 4) for end in ends)
        mend = f"The samples run from {low} to {high}. Move or drop a threshold, or add samples."
    raise InputError(
        f'the level "{scale.names[level]}" ({scale.meanings(measure)[level]}) has too few samples: '
        f"{int(counts[level])}, and it needs {least}. {mend}"
    )


def _between_quantiles(tau: Floats, complement: Floats, levels: int) -> tuple[Probability, ...]:
    """Each sample gets the level whose quantile is nearest, so a threshold lies half-way."""
    shares = np.array([0.25, 0.75]) if levels == 2 else np.arange(1, levels + 1) / (levels + 1)
    sides = np.quantile(tau, shares), np.quantile(complement, 1 - shares)
    smaller = min(sides, key=np.median)
    if (np.abs(np.diff(smaller)) <= 1e-12 * smaller.max()).any():
        raise InputError(
            f"too many samples have the same exact value to make {counted(levels, 'level')}. "
            "Widen the range, or take fewer levels."
        )
    p, q = ((side[1:] + side[:-1]) / 2 for side in sides)
    return tuple(
        Probability(a, 1 - a) if a < 0.5 else Probability(1 - b, b)
        for a, b in zip(p.tolist(), q.tolist(), strict=True)
    )


def _given(thresholds: Sequence[float | str]) -> tuple[Probability, ...]:
    several = [thresholds] if isinstance(thresholds, str | float) else thresholds
    found = {probability_in(value, "threshold") for value in several}
    check_count(len(found), "the number of thresholds", 1, MOST_LEVELS - 1)
    return tuple(sorted(found, key=lambda threshold: (threshold.p, -threshold.q)))


def _named(levels: tuple[str, ...]) -> LevelScale:
    def place(name: str) -> tuple[int, int, str]:
        word = name.casefold()
        return _IN_ORDER.index(word) if word in _IN_ORDER else -1, len(name), name

    names = tuple(sorted(set(levels), key=place))
    if not 2 <= len(names) <= MOST_LEVELS:
        raise InputError(
            f"the table has {counted(len(names), 'level')}. Give 2 to {MOST_LEVELS} of them."
        )
    return LevelScale(names)
