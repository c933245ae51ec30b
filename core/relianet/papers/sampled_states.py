"""The experiment of Rocco and Moreno (2002)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.arrays import Flags
from relianet.errors import advice_when_too_large
from relianet.learning.svm.classifier import Surrogate, trained
from relianet.learning.svm.evaluated_states import EvaluatedStates
from relianet.learning.svm.model_selection import KernelName, candidates, cross_validated
from relianet.learning.svm.training import (
    MOST_TRAINING_STATES,
    TOO_LARGE_ADVICE,
    SurrogateTraining,
    check_sizes,
    check_training,
    require_training_memory,
    train_test_split,
)
from relianet.learning.svm_mc.active_learning import sample_initial_states
from relianet.model.dependence import on_idle_groups
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.structure_function import stoppable_structure

if TYPE_CHECKING:
    import pandas as pd

_MOST_SAMPLES = 10**7
_CELLS_AT_ONCE = 2**22
_STEPS_SHOWN = 80


@dataclass(frozen=True)
class SampleComparison:
    """The system and the surrogate on the same states. Errors are (true − surrogate) / true."""

    samples: int
    true_reliability: float
    surrogate_reliability: float
    reliability_error_percent: float | None
    true_unreliability: float
    surrogate_unreliability: float
    unreliability_error_percent: float | None


@dataclass(frozen=True, kw_only=True)
class SampledStatesResult(Result):
    """The result of `sampled_states_study`: the system and its surrogate on the same samples.

    Attributes
    ----------
    rows : tuple
        One row for each sample, as in Table 1 of Rocco and Moreno (2002). A row has the number of
        `samples`, the `true_reliability` and the `surrogate_reliability` in that sample, and the
        `reliability_error_percent`. That is 100 (true − surrogate) / true, or None if the true
        value is 0. It has the same three fields for the unreliability.
    history : tuple
        Such rows for ever longer beginnings of the largest sample. They include the `rows`.
    true_evaluations : int
        How often the system itself was evaluated, the samples included.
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
    >>> study = relianet.sampled_states_study(relianet.load("bridge"), kernel="poly")
    >>> [row.samples for row in study.rows]
    [1000, 5000, 10000, 20000]
    """

    kind = "estimated"
    rows: tuple[SampleComparison, ...]
    history: tuple[SampleComparison, ...]
    true_evaluations: int
    seed: int
    detail: SurrogateTraining = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON.

        Returns
        -------
        dict
            The rows as dicts, the kernel with its test scores, and the number of true evaluations.
        """
        own = {"true_evaluations": self.true_evaluations, "seed": self.seed}
        rows = {"rows": list(map(asdict, self.rows))}
        return rows | self.detail.figures() | own | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", the rows as "table-1", the history as "convergence", the evaluated "states",
            the "kernels" that were tried and, if there are test states, their "confusion" matrix.
        """
        own = {"table-1": self.rows, "convergence": self.history}
        tables = {name: table(list(map(asdict, rows))) for name, rows in own.items()}
        return super().tables() | tables | self.detail.tables()


def sampled_states_study(
    system: System,
    *,
    train: int = 500,
    test: int = 500,
    kernel: KernelName = "auto",
    samples: Sequence[int] = (1000, 5000, 10_000, 20_000),
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> SampledStatesResult:
    """Repeat the experiment of Rocco and Moreno (2002) on any system.

    A support vector machine (SVM) is trained on distinct sampled states, and scored on further
    ones. The SVM and the system then classify the same fresh samples, which gives Table 1 of [1]_.

    Parameters
    ----------
    system : System
        Any system whose components all have a reliability.
    train : int, default=500
        The number of training states, from 20 to 5,000. A small system may have fewer.
    test : int, default=500
        The number of test states, up to 5,000.
    kernel : {"auto", "linear", "poly", "gaussian"}, default="auto"
        The family of kernels among which cross-validation chooses. "auto" tries all three.
    samples : sequence of int, default=(1000, 5000, 10000, 20000)
        The size of each sample, up to 10,000,000. Each is the beginning of the largest.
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
    SampledStatesResult
        One comparison for each sample.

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
    The system is evaluated at most `train` + `test` + max(`samples`) times. If an outcome is
    scarce among the sampled states, importance sampling finds more of it, which [1]_ does not do.

    References
    ----------
    .. [1] C. M. Rocco S. and J. A. Moreno, "Reliability Evaluation Using Monte Carlo Simulation
       and Support Vector Machine", International Conference on Computational Science, 2002.

    Examples
    --------
    >>> import relianet
    >>> network = relianet.load("flow-21", demand=200)
    >>> study = relianet.sampled_states_study(network, kernel="poly", samples=[5000])
    >>> abs(study.rows[0].reliability_error_percent) < 1
    True
    """
    check_training(train, kernel, seed)
    check_count(test, "the number of test states", 0, MOST_TRAINING_STATES)
    check_sizes(samples, "a sample's size", 1, _MOST_SAMPLES)
    limits = RunLimits(seconds, memory_gb, progress)
    structure = stoppable_structure(system, limits)
    with advice_when_too_large("surrogate", TOO_LARGE_ADVICE):
        require_training_memory(limits, len(structure.q), train, test)
        evaluated = EvaluatedStates(structure, random_stream(seed), limits)
        sample_initial_states(evaluated, train + test, train + test)
        rows, test_rows = train_test_split(evaluated, round(len(evaluated) * test / (train + test)))
        down, fails = evaluated.down[rows], evaluated.fails[rows]
        kernels = candidates(kernel, down)
        selection = cross_validated(kernels, down, fails, evaluated.random, limits.share(0, 0.5))
        surrogate = trained(selection.kernel, down, fails)
        limits.report(0.5, "Comparing the surrogate with the system")
        outcomes = _outcomes(evaluated, surrogate, largest := int(max(samples)))
    steps = np.union1d(np.geomspace(min(50, largest), largest, _STEPS_SHOWN).round(), samples)
    return SampledStatesResult(
        rows=tuple(_compared(outcomes[:size]) for size in samples),
        history=tuple(_compared(outcomes[: int(size)]) for size in steps),
        true_evaluations=evaluated.evaluations + largest,
        seed=int(seed),
        detail=SurrogateTraining.of(evaluated, rows, test_rows, surrogate, selection),
        seconds=limits.elapsed,
        notes=(*on_idle_groups(system), *evaluated.notes),
    )


def _outcomes(evaluated: EvaluatedStates, surrogate: Surrogate, size: int) -> Flags:
    """For each state drawn: whether the system fails, and whether the surrogate predicts that."""
    step, found = max(_CELLS_AT_ONCE // len(evaluated.distribution.q), 64), []
    for start in range(0, size, step):
        down = evaluated.distribution.draw(evaluated.random, min(step, size - start))
        found.append([evaluated.structure.fails(down), surrogate.fails(down, evaluated.limits)])
    return np.hstack(found).T


def _compared(outcomes: Flags) -> SampleComparison:
    def side(flags: Flags) -> tuple[float, float, float | None]:
        true, predicted = flags.mean(axis=0).tolist()
        return true, predicted, 100 * (true - predicted) / true if true else None

    return SampleComparison(len(outcomes), *side(~outcomes), *side(outcomes))
