"""What SVM-IS and the genetic algorithm share: settings, initial population and stopping rule."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from relianet.arrays import Floats
from relianet.optimization.solvers.evaluation_log import DesignScores

STARTS = ("latin", "sobol")
# A smaller relative gain does not count, or a search would go on for digits that nobody reads.
LEAST_IMPROVEMENT = 1e-6

StopReason = Literal[
    "proof", "enumeration", "bound", "patience", "generations", "time", "memory", "interruption"
]


@dataclass(frozen=True)
class PopulationSettings:
    """The parameters of `optimize` with the same names."""

    population: int
    p0: float
    start: str
    generations: int
    patience: int
    seed: int


def initial_population(size: int, settings: PopulationSettings) -> Floats:
    """Points that cover the unit cube of `size` dimensions evenly."""
    from scipy.stats import qmc

    if settings.start == "latin":
        return np.asarray(qmc.LatinHypercube(size, rng=settings.seed).random(settings.population))
    points = qmc.Sobol(size, rng=settings.seed).random_base2((settings.population - 1).bit_length())
    return np.asarray(points[: settings.population])


@dataclass
class StoppingRule:
    """Ends a search after `patience` generations in a row without an improvement.

    Ling, Lei and Kuo (2022) stop at the first such generation.
    """

    patience: int
    _last: DesignScores | None = None
    _stalled: int = 0

    def is_reached(self, best: DesignScores) -> bool:
        if self._last is None or best.beats(self._last, by=LEAST_IMPROVEMENT):
            self._last, self._stalled = best, 0
        else:
            self._stalled += 1
        return self._stalled >= self.patience
