"""What a surrogate costs, and when it pays."""

import math
from dataclasses import dataclass

import numpy as np

from relianet.compiled import working_clock
from relianet.learning.evidence import Evidence
from relianet.simulation.bits import packed
from relianet.simulation.intervals import NORMAL_QUANTILE
from relianet.simulation.result import Estimate


@dataclass(frozen=True)
class Costs:
    """Measured seconds for one state. `overhead` is all the run's time but its true evaluations.

    `saved` counts the evaluations that crude sampling needs beyond ours, for as narrow an interval.
    """

    evaluation: float
    prediction: float
    overhead: float
    saved: float

    @property
    def break_even(self) -> float:
        """The seconds of one true evaluation from which the surrogate pays."""
        return self.overhead / self.saved if self.saved > 0 else math.inf

    def figures(self) -> dict[str, float]:
        return {
            "seconds_per_evaluation": self.evaluation,
            "seconds_per_prediction": self.prediction,
            "break_even_seconds": self.break_even,
        }


def seconds_per_evaluation(evidence: Evidence) -> float:
    """A compiled system is timed in bulk on the same states again, as crude sampling would run."""
    structure = evidence.structure
    if structure.function:
        return evidence.seconds / evidence.spent
    block = packed(evidence.down)
    block = np.tile(block, max(structure.words // block.shape[1], 1))
    start = working_clock()
    structure.failed(block)
    return (working_clock() - start) / (64 * int(block.shape[1]))


def evaluations_saved(estimate: Estimate, states: float) -> float:
    """Nobody needs more evaluations than the system has `states`."""
    low, high = min(estimate.unreliability_interval, estimate.reliability_interval)
    middle, half_width = (low + high) / 2, (high - low) / 2
    if not half_width:
        return states - estimate.samples
    crude = NORMAL_QUANTILE**2 * (1 - middle) * (middle / half_width) / half_width
    return min(crude, states) - estimate.samples
