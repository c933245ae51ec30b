"""Classes of colour with round limits, for values that may span many decades."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

# The round numbers of one decade, from the finest steps to the coarsest.
_LADDERS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5))
# The smallest values share the lowest class, so that a few of them do not stretch the scale.
_SHARE_BELOW = 0.05


@dataclass(frozen=True)
class ColourScale:
    """`limits` rise, and a value at a limit belongs to the class above it."""

    limits: tuple[float, ...]

    def class_of(self, value: float) -> int:
        return bisect_right(self.limits, value * (1 + 1e-9))

    def colours(self, ramp: Sequence[str]) -> list[str]:
        return [ramp[round(x)] for x in np.linspace(0, len(ramp) - 1, len(self.limits) + 1)]

    def labels(self) -> list[str]:
        return [f"{limit:g}" for limit in self.limits]


def log_scale(values: Iterable[float], most_classes: int) -> ColourScale:
    """The finest scale that covers the values. Over many decades, its classes widen downwards."""
    positive = sorted(value * (1 + 1e-9) for value in values if value > 1e-300)
    if not positive:
        return ColourScale(())
    low, high = positive[int(_SHARE_BELOW * len(positive))], positive[-1]
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for ladder in _LADDERS:
        steps = (float(f"{step}e{decade}") for decade in decades for step in ladder)
        limits = [step for step in steps if low < step <= high]
        if len(limits) < most_classes:
            return ColourScale(tuple(limits or _around(high)))
    # No colour is spent on a class that holds no value.
    used = sorted({bisect_right(limits, value) for value in positive} - {0}, reverse=True)
    spare = max(len(used) - most_classes + 1, 0)
    rows = (k + round(spare * (k / (most_classes - 1)) ** 2) for k in range(len(used) - spare))
    return ColourScale(tuple(sorted(limits[used[row] - 1] for row in rows)))


def _around(value: float) -> list[float]:
    """Where nearly all values are alike, the round limits on both sides still say how large."""
    decade = math.floor(math.log10(value))
    steps = [float(f"{step}e{decade}") for step in (*_LADDERS[0], 10)]
    above = min(max(bisect_right(steps, value), 1), len(steps) - 1)
    return steps[above - 1 : above + 1]
