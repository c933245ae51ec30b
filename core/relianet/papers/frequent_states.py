"""The simulation-based method in §5 of Yuan, Kumar and Misra (2011)."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.arrays import Flags
from relianet.errors import advice_when_too_large
from relianet.learning.svm.classifier import Surrogate, has_both_outcomes, trained
from relianet.learning.svm.coherence import guaranteed_bounds
from relianet.learning.svm.evaluated_states import EvaluatedStates
from relianet.learning.svm.model_selection import check_gaussian, chosen_gaussian
from relianet.learning.svm.states import StateDistribution, all_states, distinct, draws_for, pool_of
from relianet.learning.svm.training import (
    MOST_TRAINING_STATES,
    TOO_LARGE_ADVICE,
    SurrogateTraining,
    check_sizes,
    require_training_memory,
)
from relianet.model.dependence import on_idle_groups
from relianet.model.independent_events import normalized
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.structure_function import stoppable_structure

if TYPE_CHECKING:
    import pandas as pd

_MOST_ENUMERATED = 22
_FEWEST_SOUGHT = 40
_DRAWN, _SOUGHT, _JUDGED = range(3)


@dataclass(frozen=True)
class TrainingSizeRow:
    """The figures for one size of the training set. `FrequentStatesResult` explains them."""

    training_states: int
    sought_states: int
    failed_states: int
    sigma: float
    support_vectors: int
    enumerated_reliability: float | None
    simulated_reliability: float
    covered: float
    covered_by_sets: float | None
    reliability_low: float | None
    reliability_high: float | None
    enumerated_unreliability: float | None
    simulated_unreliability: float
    unreliability_low: float | None
    unreliability_high: float | None


@dataclass(frozen=True, kw_only=True)
class FrequentStatesResult(Result):
    """The result of `frequent_states_study`: estimates and bounds for each size of training set.

    Attributes
    ----------
    rows : tuple
        One row for each size, in ascending order, as in Table 4 of Yuan, Kumar and Misra (2011).
        A row has these fields:

        - `training_states`: the number of most frequent states.
        - `sought_states`: the number of states that importance sampling added to them.
        - `failed_states`: how many states of both kinds fail.
        - `sigma`, `support_vectors`: the SVM's kernel width, and its number of support vectors.
        - `simulated_reliability`, `simulated_unreliability`: the SVM's estimates from a sample.
        - `enumerated_reliability`, `enumerated_unreliability`: its estimates from all states, or
          None for more than 22 components.
        - `covered`: the total probability of the states that were trained on.
        - `covered_by_sets`: that of all states whose outcome their path and cut sets imply.
        - `reliability_low`, `reliability_high`, `unreliability_low`, `unreliability_high`: the
          guaranteed bounds from those sets. These four and `covered_by_sets` are None unless the
          system is known to be coherent.
    samples : int
        The size of the sample behind each simulated value.
    seed : int
        The seed that repeats this result.
    detail : object
        Private data for the dashboard, which may change in any release.
    seconds : float
        The time taken, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> study = relianet.frequent_states_study(relianet.load("bridge"), sizes=[32], sigma=2.3)
    >>> round(study.rows[0].enumerated_reliability, 5), study.samples
    (0.97848, 200000)
    """

    kind = "estimated"
    rows: tuple[TrainingSizeRow, ...]
    samples: int
    seed: int
    detail: SurrogateTraining = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON.

        Returns
        -------
        dict
            The attributes, with the rows as dicts.
        """
        own = {"rows": list(map(asdict, self.rows)), "samples": self.samples, "seed": self.seed}
        return own | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", the rows as "table-4", and for the largest size the training "states" and the
            "kernels" that were tried.
        """
        own = {"table-4": table(list(map(asdict, self.rows)))}
        return super().tables() | own | self.detail.tables()


def frequent_states_study(
    system: System,
    *,
    sizes: Sequence[int] = (200, 500, 1000),
    sigma: float | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> FrequentStatesResult:
    """Repeat the simulation-based method of Yuan, Kumar and Misra (2011) on any system.

    For each size, a support vector machine (SVM) with a Gaussian kernel is trained on that many
    of the states that a simulation meets most often. Its predictions then give an estimate of the
    reliability, as in §5 and Table 4 of [1]_.

    Parameters
    ----------
    system : System
        Any system whose components all have a reliability.
    sizes : sequence of int, default=(200, 500, 1000)
        The sizes of the training sets, up to 5,000. A size is reduced if fewer states are found.
    sigma : float, default=None
        The width σ of the Gaussian kernel to start from, between 0.001 and 10,000. It is reduced
        until the error rate on the training states is at most `tolerance`, as in [1]_. By default
        cross-validation chooses σ instead.
    tolerance : float, default=0.0
        That error rate, from 0 to below 1. It has no effect without `sigma`.
    seed : int, default=0
        The same seed gives the same result.
    seconds : float, default=None
        The time limit. By default there is none.
    memory_gb : float, default=None
        The memory limit in gigabytes. By default it is 4, or less if less is free.
    progress : callable, default=None
        Called with a `Progress` from time to time. It may raise `CancelledError`.

    Returns
    -------
    FrequentStatesResult
        The estimates and the guaranteed bounds for each size.

    Raises
    ------
    InputError
        If a setting is out of range, the system is incomplete, or the states found all have the
        same outcome.
    LimitExceededError
        If the work exceeds the time limit or the memory limit.

    See Also
    --------
    svm_mc : Correct the surrogate's bias, which this function leaves as it is.

    Notes
    -----
    Each SVM classifies a sample of up to 200,000 states and, for up to 22 components, all 2ⁿ
    states too. If the most frequent states all have one outcome, importance sampling adds further
    states, which [1]_ does not do.

    References
    ----------
    .. [1] F. Yuan, U. Kumar and K. B. Misra, "Complex System Reliability Evaluation using
       Support Vector Machine for Incomplete Data-set", International Journal of Performability
       Engineering, 2011.

    Examples
    --------
    >>> import relianet
    >>> study = relianet.frequent_states_study(relianet.load("bridge"), sizes=[20], sigma=2.3)
    >>> row = study.rows[0]
    >>> row.reliability_low < 0.97848 < row.reliability_high
    True
    """
    check_sizes(sizes, "a training set's size", 1, MOST_TRAINING_STATES)
    check_gaussian(sigma, tolerance)
    check_count(seed, "the seed", least=0)
    limits = RunLimits(seconds, memory_gb, progress)
    structure, rows, notes = stoppable_structure(system, limits), [], on_idle_groups(system)
    with advice_when_too_large("surrogate", TOO_LARGE_ADVICE):
        require_training_memory(limits, len(structure.q), max(sizes), 0)
        distribution = EvaluatedStates(structure, random_stream(seed), limits).distribution
        draws = draws_for(len(structure.q), max(sizes))
        ranked = _by_frequency(distribution, draws, max(sizes), random_stream(seed, _DRAWN))
        sample = distinct(distribution.draw(random_stream(seed, _JUDGED), draws))
        sizes = sorted({min(size, len(ranked)) for size in sizes})
        for number, size in enumerate(sizes):
            limits.report(number / len(sizes), f"Learning from {size:,} states")
            evaluated = EvaluatedStates(
                structure, random_stream(seed, _SOUGHT, size), limits.aside(math.inf)
            )
            if not has_both_outcomes(evaluated.add(ranked[:size], "most frequent")):
                evaluated.sample_scarce_outcome(max(size // 5, _FEWEST_SOUGHT))
            known = evaluated.down, evaluated.fails
            selection = chosen_gaussian(
                sigma, tolerance, *known, evaluated.random, evaluated.limits
            )
            surrogate = trained(selection.kernel, *known)
            failures = int(sample[1] @ surrogate.fails(sample[0], limits))
            rows.append(_row(evaluated, size, surrogate, failures, draws))
            notes += evaluated.notes
    if len(structure.q) > _MOST_ENUMERATED:
        notes.append(f"States are enumerated for up to {_MOST_ENUMERATED} components.")
    if not evaluated.is_coherent:
        notes.append(
            evaluated.warning
            or "Path and cut sets give bounds only if the system is known to be coherent."
        )
    every_row = np.arange(len(evaluated))
    return FrequentStatesResult(
        rows=tuple(rows),
        samples=draws,
        seed=int(seed),
        detail=SurrogateTraining.of(evaluated, every_row, every_row[:0], surrogate, selection),
        seconds=limits.elapsed,
        notes=tuple(notes),
    )


def _by_frequency(
    distribution: StateDistribution, draws: int, least: int, random: np.random.Generator
) -> Flags:
    """The most frequent states. Ties, also among states never drawn, go to the more probable."""
    down, counts = distinct(distribution.draw(random, draws))
    down = down[np.lexsort((-distribution.logs_of_states(down), -counts))]
    if len(down) < least:
        pool = pool_of(distribution, draws, 1, distribution.q.mean() < 0.5, random)
        down = distinct(
            np.vstack([down, pool.down[np.argsort(-pool.probabilities, kind="stable")]])
        )[0]
    return down[:least]


def _row(
    evaluated: EvaluatedStates, size: int, surrogate: Surrogate, failures: int, draws: int
) -> TrainingSizeRow:
    distribution, is_coherent = evaluated.distribution, evaluated.is_coherent
    bounds = is_coherent and guaranteed_bounds(
        evaluated.down, evaluated.fails, distribution, evaluated.limits
    )
    works, fails = _enumerated(evaluated, surrogate)
    return TrainingSizeRow(
        training_states=size,
        sought_states=len(evaluated) - size,
        failed_states=int(evaluated.fails.sum()),
        sigma=surrogate.kernel.parameter,
        support_vectors=len(surrogate.support),
        enumerated_reliability=works,
        simulated_reliability=1 - failures / draws,
        covered=min(float(distribution.of_states(evaluated.down).sum()), 1),
        covered_by_sets=1 - bounds.gap if bounds else None,
        reliability_low=bounds.reliability[0] if bounds else None,
        reliability_high=bounds.reliability[1] if bounds else None,
        enumerated_unreliability=fails,
        simulated_unreliability=failures / draws,
        unreliability_low=bounds.unreliability[0] if bounds else None,
        unreliability_high=bounds.unreliability[1] if bounds else None,
    )


def _enumerated(
    evaluated: EvaluatedStates, surrogate: Surrogate
) -> tuple[float | None, float | None]:
    if (size := len(evaluated.distribution.q)) > _MOST_ENUMERATED:
        return None, None
    sums = np.zeros(2)
    for down in all_states(size):
        sums += np.bincount(
            surrogate.fails(down, evaluated.limits), evaluated.distribution.of_states(down), 2
        )
    return normalized(*sums.tolist())
