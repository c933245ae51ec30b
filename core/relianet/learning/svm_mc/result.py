"""The result of SVM-MC, with what it cost and when a surrogate pays off."""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.learning.svm.evaluated_states import EvaluatedStates
from relianet.learning.svm.states import StatePool
from relianet.learning.svm.training import SurrogateTraining
from relianet.learning.svm_mc.active_learning import LearningCurvePoint
from relianet.results import Result, table
from relianet.runtime.compilation import working_clock
from relianet.simulation.bit_parallel import pack_states
from relianet.simulation.intervals import NORMAL_QUANTILE
from relianet.simulation.result import (
    Estimate,
    comparison_figures,
    history_table,
    loss_of_load_figures,
)
from relianet.wording import counted

if TYPE_CHECKING:
    import pandas as pd

STAGES = {
    "single_failures": "on single failures",
    "training": "to train and test",
    "cut_search": "to find cut sets",
    "audit": "to audit",
}


@dataclass(frozen=True)
class SurrogateCosts:
    """`evaluation` and `prediction` are the measured seconds for one state.

    `overhead` is the run's time without its true evaluations. `saved` is how many more evaluations
    crude Monte Carlo would need for an equally narrow interval.
    """

    evaluation: float
    prediction: float
    overhead: float
    saved: float

    @property
    def break_even(self) -> float:
        """The seconds of one true evaluation above which the surrogate pays off."""
        return self.overhead / self.saved if self.saved > 0 else math.inf

    def figures(self) -> dict[str, float]:
        return {
            "seconds_per_evaluation": self.evaluation,
            "seconds_per_prediction": self.prediction,
            "break_even_seconds": self.break_even,
        }


@dataclass(frozen=True)
class SvmMcDetail:
    """`evaluations` has the count for each of the `STAGES`."""

    training: SurrogateTraining | None
    learning_curve: tuple[LearningCurvePoint, ...]
    costs: SurrogateCosts
    evaluations: dict[str, int]
    audit_errors: int
    cut_probabilities: tuple[float, ...]
    is_coherent: bool
    is_power_flow: bool


@dataclass(frozen=True, kw_only=True)
class SvmMcResult(Estimate, Result):
    """The result of `svm_mc`: an estimate from an SVM surrogate, corrected by an audit.

    Attributes
    ----------
    reliability, unreliability : float
        The corrected estimates.
    reliability_interval, unreliability_interval : tuple of (float, float)
        Their 95 % confidence intervals.
    samples : int
        The same as `true_evaluations`.
    surrogate_reliability, surrogate_unreliability : float or None
        The surrogate's own estimates. They are biased by an unknown amount. None if the time ran
        out before both outcomes had been seen.
    cut_sets : tuple of tuple of str
        The minimal cut sets that were found, the most probable first. In a system that is not
        coherent each of them fails, but a state with further components down may work.
    from_cut_sets, from_svm, from_audit : float
        What each contributed to the unreliability, to which they add up: the states that contain a
        failed one, the other states that are predicted to fail, and the audit's correction.
    unreliability_if_independent : float or None
        A rough estimate without the system's groups, by plain Monte Carlo. It is None if the system
        has none, or if a function or power flow judges its states.
    unreliability_if_independent_interval : tuple of float or None
        Its 95 % confidence interval.
    seed : int
        The seed that repeats this result.
    history : tuple of Estimate
        The corrected estimate at up to 24 points of the audit. The last one is the result.
    detail : object
        Private data for the dashboard, which may change in any release.
    is_availability : bool
        True if the values are the long-run availability and unavailability, as in `ExactResult`.
    seconds : float
        The time taken, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.
    timed_out : bool
        True if the time limit kept the run from making all its evaluations.

    Examples
    --------
    The bridge has so few states that the evaluated ones determine all others.

    >>> import relianet
    >>> result = relianet.svm_mc(relianet.load("bridge"), kernel="poly")
    >>> [round(end, 5) for end in result.reliability_interval]
    [0.97848, 0.97848]
    """

    kind = "estimated"
    surrogate_reliability: float | None
    surrogate_unreliability: float | None
    cut_sets: tuple[tuple[str, ...], ...] = ()
    from_cut_sets: float = 0.0
    from_svm: float = 0.0
    from_audit: float = 0.0
    unreliability_if_independent: float | None = None
    unreliability_if_independent_interval: tuple[float, float] | None = None
    seed: int
    history: tuple[Estimate, ...]
    detail: SvmMcDetail = field(repr=False, compare=False)

    @property
    def true_evaluations(self) -> int:
        """How often the system itself was evaluated.

        Returns
        -------
        int
            The states of all stages together, also those that an `Evaluator` had kept.
        """
        return self.samples

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON.

        Returns
        -------
        dict
            The estimates and intervals, the counts of the audit, the kernel with its test scores,
            and the measured time of one evaluation and of one prediction.
        """
        own: dict[str, Any] = {
            "surrogate_reliability": self.surrogate_reliability,
            "surrogate_unreliability": self.surrogate_unreliability,
            "true_evaluations": self.true_evaluations,
            "evaluations_by_stage": self.detail.evaluations,
            "cut_sets_found": len(self.cut_sets),
            "from_cut_sets": self.from_cut_sets,
            "from_svm": self.from_svm,
            "from_audit": self.from_audit,
            "audited_states": self.detail.evaluations["audit"],
            "audit_errors": self.detail.audit_errors,
            "seed": self.seed,
        }
        if self.detail.is_power_flow:
            own |= loss_of_load_figures(self)
        training = self.detail.training
        figures = (training.figures() if training else {}) | self.detail.costs.figures()
        return self.figures() | own | comparison_figures(self) | figures | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "convergence" for the audit, "learning-curve", the evaluated "states", the
            "kernels" that were tried, any "cut-sets" and, if there are test states, their
            "confusion" matrix.
        """
        own = {
            "convergence": history_table(self.history, "true_evaluations"),
            "learning-curve": table(list(map(asdict, self.detail.learning_curve))),
        }
        if self.cut_sets:
            own["cut-sets"] = table(
                {
                    "components": ["; ".join(members) for members in self.cut_sets],
                    "order": list(map(len, self.cut_sets)),
                    "probability": list(self.detail.cut_probabilities),
                }
            )
        training = self.detail.training
        return super().tables() | own | (training.tables() if training else {})


def contributions(result: SvmMcResult) -> dict[str, float]:
    """The parts of the unreliability, by their names for people."""
    count = len(result.cut_sets)
    cuts = counted(count, "cut set" if result.detail.is_coherent else "suspected cut set")
    return {
        cuts if count else "states known to fail": result.from_cut_sets,
        "the SVM's predictions": result.from_svm,
        "the audit's correction": result.from_audit,
    }


def stages_text(result: SvmMcResult) -> str:
    spent = result.detail.evaluations
    return ", ".join(f"{spent[stage]:,} {words}" for stage, words in STAGES.items() if spent[stage])


def seconds_per_evaluation(evaluated: EvaluatedStates) -> float:
    """A compiled system is timed in bulk on the same states again, as crude sampling would run."""
    structure = evaluated.structure
    if structure.calls:
        return structure.calls.seconds / max(structure.calls.count, 1)
    block = pack_states(evaluated.down)
    block = np.tile(block, max(structure.words // block.shape[1], 1))
    start = working_clock()
    structure.failed(block)
    return (working_clock() - start) / (64 * int(block.shape[1]))


def evaluations_saved(estimate: Estimate, states: float, pool: StatePool | None) -> float:
    """Against crude Monte Carlo, or against evaluating all the `states` if that is cheaper.

    With a `pool`, crude sampling is taken to evaluate a state only once, however often it recurs.
    """
    low, high = min(estimate.unreliability_interval, estimate.reliability_interval)
    middle, half_width = (low + high) / 2, (high - low) / 2
    if not half_width:
        return states - estimate.samples
    crude = min(NORMAL_QUANTILE**2 * (1 - middle) * (middle / half_width) / half_width, 1e300)
    if pool:
        draws = np.maximum(crude * pool.probabilities, 1e-12)
        crude *= float(pool.weights @ (-np.expm1(-draws) / draws))
    return min(crude, states) - estimate.samples
