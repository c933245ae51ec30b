"""Monte Carlo on a support vector machine, corrected by an audit."""

import numpy as np

from relianet.errors import InputError, advice_when_too_large
from relianet.learning.svm.evaluated_states import EvaluatedStates
from relianet.learning.svm.model_selection import KernelName
from relianet.learning.svm.states import draws_for, pool_of
from relianet.learning.svm.training import (
    MOST_AUDITED,
    TOO_LARGE_ADVICE,
    check_training,
    require_training_memory,
)
from relianet.learning.svm_mc.active_learning import ActiveLearner, sample_initial_states
from relianet.learning.svm_mc.audit import Audit, audited
from relianet.learning.svm_mc.result import (
    SurrogateCosts,
    SvmMcDetail,
    SvmMcResult,
    evaluations_saved,
    seconds_per_evaluation,
)
from relianet.model.interpretation import interpreted
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.result import Estimate
from relianet.simulation.structure_function import structure_function_of

_STEPS_SHOWN = 24


def svm_mc(
    system: System,
    *,
    train: int = 500,
    audit: int = 1500,
    kernel: KernelName = "auto",
    active: bool = True,
    test_share: float = 0.2,
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> SvmMcResult:
    """Estimate the reliability from few evaluations of the system, with an SVM surrogate.

    A support vector machine (SVM) learns from some states which ones work, and then classifies a
    large sample of states in place of the system [1]_. An audit evaluates some of those states on
    the true system. It corrects the surrogate's estimate and gives a 95 % confidence interval.

    Parameters
    ----------
    system : System
        Any system whose components all have a reliability. It need not be coherent.
    train : int, default=500
        The most true evaluations to spend on training and testing, from 20 to 5,000.
    audit : int, default=1500
        The most true evaluations to spend on the audit, up to 200,000.
    kernel : {"auto", "linear", "poly", "gaussian"}, default="auto"
        The family of kernels among which cross-validation chooses. "auto" tries all three.
    active : bool, default=True
        Whether about half of the `train` states are chosen by active learning, near the decision
        boundary. Otherwise they are all sampled.
    test_share : float, default=0.2
        The share of `train` that only scores the surrogate, from 0 to 0.5.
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
    SvmMcResult
        The corrected estimate with its interval, and the surrogate's own estimate.

    Raises
    ------
    InputError
        If a setting is out of range, the system is incomplete, or the states found all have the
        same outcome, so that there is nothing to learn.
    LimitExceededError
        If the work exceeds the time limit or the memory limit.

    See Also
    --------
    simulate : Monte Carlo on the system itself, which is faster unless an evaluation is expensive.

    Notes
    -----
    The system is evaluated at most `train` + `audit` times. Training takes memory proportional to
    the square of `train`. Predicting takes time proportional to the number of components, times
    the number of support vectors, times the size of the sample, which is as a rule up to 200,000.

    The audited states are a priority sample [2]_, and the interval combines gamma intervals [3]_.
    It tends to be wider than it need be. docs/svm-mc.md describes each step.

    References
    ----------
    .. [1] C. M. Rocco S. and J. A. Moreno, "Reliability Evaluation Using Monte Carlo Simulation
       and Support Vector Machine", International Conference on Computational Science, 2002.
    .. [2] N. Duffield, C. Lund and M. Thorup, "Priority sampling for estimation of arbitrary
       subset sums", Journal of the ACM 54(6), 2007.
    .. [3] M. P. Fay and E. J. Feuer, "Confidence intervals for directly standardized rates: a
       method based on the gamma distribution", Statistics in Medicine 16, 1997.

    Examples
    --------
    >>> import relianet
    >>> network = relianet.load("flow-21", demand=200)
    >>> result = relianet.svm_mc(network, train=200, audit=500, kernel="poly")
    >>> low, high = result.reliability_interval
    >>> low < 0.938648 < high, result.true_evaluations
    (True, 700)
    """
    check_training(train, kernel, seed)
    check_count(audit, "the number of audited states", 0, MOST_AUDITED)
    if not 0 <= test_share <= 0.5:
        raise InputError(f"the test share is {test_share:g}. Give a number from 0 to 0.5.")
    structure = structure_function_of(system)
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("surrogate", TOO_LARGE_ADVICE):
        evaluated = EvaluatedStates(structure, random_stream(seed), limits)
        draws = draws_for(len(structure.q), train + audit)
        require_training_memory(limits, len(structure.q), train, audit)
        limits.report(0, "Sampling states")
        first = round(train * (0.4 + test_share / 2)) if active else train
        sample_initial_states(evaluated, first, train)
        tested = round(test_share * (train if len(evaluated) >= first else len(evaluated)))
        pool = pool_of(
            evaluated.distribution,
            draws,
            evaluated.exponent,
            evaluated.is_failure_scarce,
            evaluated.random,
        )
        learner = ActiveLearner(evaluated, pool, kernel, tested)
        learner.learn(train if active else 0, limits.share(0.1, 0.8))
        limits.report(0.8, "Checking the SVM against the system")
        findings = audited(pool, learner.margins, evaluated, audit)
        counts = np.unique(np.linspace(0, len(findings.fails), _STEPS_SHOWN + 1)[1:].astype(int))
        history = tuple(
            findings.estimate(count) for count in counts.tolist() if count or not counts[-1]
        )
    result = _result(learner, findings, history, int(seed), limits)
    return interpreted(result, system, result.reliability)


def _result(
    learner: ActiveLearner,
    findings: Audit,
    history: tuple[Estimate, ...],
    seed: int,
    limits: RunLimits,
) -> SvmMcResult:
    evaluated, last, point = learner.evaluated, history[-1], learner.learning_curve[-1]
    costs = SurrogateCosts(
        seconds_per_evaluation(evaluated),
        learner.seconds_per_prediction,
        limits.elapsed - evaluated.seconds,
        evaluations_saved(last, 2.0 ** min(len(evaluated.structure.q), 1000)),
    )
    training = learner.training()
    return SvmMcResult(
        **vars(last),
        surrogate_reliability=point.surrogate_reliability,
        surrogate_unreliability=point.surrogate_unreliability,
        seed=seed,
        history=history,
        detail=SvmMcDetail(
            training, tuple(learner.learning_curve), costs, len(findings.fails), findings.errors
        ),
        seconds=limits.elapsed,
        notes=(*evaluated.notes, *_notes(last, findings)),
    )


def _notes(last: Estimate, findings: Audit) -> list[str]:
    low, high = last.unreliability_interval
    if low == high and len(findings.fails) == len(findings.order):
        return ["The evaluated states determine all others, so the corrected answer is exact."]
    if not len(findings.fails) and len(findings.order):
        return ["Without an audit the surrogate's error is unknown, so the interval is wide."]
    if high > 5 * last.unreliability:
        return [
            "Failures are too rare for this audit: rely on the upper limit of the unreliability "
            "alone. The rare-event method of Monte Carlo can estimate it."
        ]
    return []
