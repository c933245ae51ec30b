"""Monte Carlo on a support vector machine, corrected by an audit."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from relianet.errors import CancelledError, InputError, advice_when_too_large
from relianet.learning.svm.evaluated_states import EvaluatedStates
from relianet.learning.svm.model_selection import KernelName
from relianet.learning.svm.training import (
    MOST_AUDITED,
    TOO_LARGE_ADVICE,
    check_training,
    require_training_memory,
)
from relianet.learning.svm_mc.audit import Audit
from relianet.learning.svm_mc.result import (
    STAGES,
    SurrogateCosts,
    SvmMcDetail,
    SvmMcResult,
    evaluations_saved,
    seconds_per_evaluation,
)
from relianet.learning.svm_mc.run import SvmMcRun
from relianet.model.dependence import has_groups
from relianet.model.interpretation import interpreted
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.runtime.evaluators.evaluator import FunctionCalls
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.result import Estimate
from relianet.simulation.solve import with_comparison, without_dependence
from relianet.simulation.structure_function import structure_function_of
from relianet.wording import counted

_STEPS_SHOWN = 24
_SECONDS_BETWEEN_PARTIALS = 1.0
# For the origins of states. The others belong to the training.
_STAGES = {
    "single failure": "single_failures",
    "cut search": "cut_search",
    "check of coherence": "cut_search",
    "audit": "audit",
    "implied": "none",
}


def svm_mc(
    system: System,
    *,
    train: int = 500,
    audit: int = 1500,
    kernel: KernelName = "auto",
    active: bool = True,
    test_share: float = 0.2,
    cuts: bool = True,
    seed: int = 0,
    workers: int | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> SvmMcResult:
    """Estimate the reliability from few evaluations of the system, with an SVM surrogate.

    A support vector machine (SVM) learns from some states which ones work, and then classifies a
    large sample of states in place of the system [1]_. Failed states are also shrunk to minimal cut
    sets, whose probability is known. An audit evaluates a sample of the rest on the true system. It
    corrects the estimate and gives a 95 % confidence interval.

    Parameters
    ----------
    system : System
        Any system whose components all have a reliability. It need not be coherent. If the states
        contradict a promise that it is, the answer does not rely on that, and a note says so.
    train : int, default=500
        The most true evaluations to spend on the first training and testing, from 20 to 5,000.
    audit : int, default=1500
        The most true evaluations to spend besides, up to 200,000. They try each single failure,
        search for cut sets or train further, whichever pays, and audit the outcome.
    kernel : {"auto", "linear", "poly", "gaussian"}, default="auto"
        The family of kernels among which cross-validation chooses. "auto" tries all three.
    active : bool, default=True
        Whether about half of the `train` states are chosen by active learning, near the decision
        boundary. Otherwise they are all sampled.
    test_share : float, default=0.2
        The share of `train` that only scores the surrogate, from 0 to 0.5.
    cuts : bool, default=True
        Whether to search for cut sets. The search asks for states with many components down, which
        some simulators cannot judge.
    seed : int, default=0
        The same seed gives the same result for any number of `workers`, unless the clock ends a
        stage.
    workers : int, default=None
        How many calls of a function run at a time, each in a process of its own. None means one for
        each core for an `Evaluator`, and otherwise that the function is called in this process.
    seconds : float, default=None
        The time limit, of which the last 30 % are kept for the audit. When it is reached, the
        estimate so far is returned with `timed_out` set. By default there is none.
    memory_gb : float, default=None
        The memory limit in gigabytes. By default it is 4, or less if less is free.
    progress : callable, default=None
        Called with a `Progress` from time to time. It may raise `CancelledError`. During the audit,
        the report's `partial` is the `SvmMcResult` so far.

    Returns
    -------
    SvmMcResult
        The corrected estimate with its interval, and the surrogate's own estimate.

    Raises
    ------
    InputError
        If a setting is out of range, the system is incomplete, or the states found all have the
        same outcome, so that there is nothing to learn. Also if a function gives no answer for a
        state at the second try. An exception that it raises in this process is passed on instead.
        Either error names the state, and a file with the evaluations so far.
    LimitExceededError
        If the work exceeds the memory limit, or the time runs out before the first evaluation.

    See Also
    --------
    simulate : Monte Carlo on the system itself, which is faster unless an evaluation is expensive.

    Notes
    -----
    At most `train` + `audit` states are evaluated. Training takes memory proportional to
    the square of `train`. Predicting takes time proportional to the number of components, times
    the number of support vectors, times the size of the sample, which is as a rule up to 200,000.

    The audited states are a priority sample [2]_, and the interval combines gamma intervals [3]_.
    Its upper end allows for failures that no evaluation showed. docs/svm-mc.md describes each step.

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
    if workers is not None:
        check_count(workers, "the number of workers")
    limits = RunLimits(seconds, memory_gb, progress)
    structure = structure_function_of(system).for_run(
        limits, workers=workers, is_costly=True, shows_notes=True
    )
    calls = structure.calls if not structure.power_flow else None
    plain = None if structure.calls else without_dependence(system, structure, seed, 1, limits)

    def answer(findings: Audit, steps: int, has_ended_early: bool) -> SvmMcResult:
        result = _result(run, findings, int(seed), steps)
        notes = (*(calls.notes(has_ended_early) if calls else ()), *result.notes)
        result = replace(result, notes=notes)
        result = with_comparison(result, system, plain) if has_groups(system) else result
        return interpreted(result, system, result.reliability)

    with advice_when_too_large("surrogate", TOO_LARGE_ADVICE), _saying_what_is_kept(calls):
        evaluated = EvaluatedStates(structure, random_stream(seed), limits)
        require_training_memory(limits, len(structure.q), train, audit)
        run = SvmMcRun(evaluated, train, audit, kernel, active, test_share, cuts, limits)
        run.learn()
        due = limits.elapsed + _SECONDS_BETWEEN_PARTIALS
        for findings in run.audits():
            if progress and limits.elapsed > due:
                before, run.partial = limits.elapsed, answer(findings, 1, False)
                due = limits.elapsed + _SECONDS_BETWEEN_PARTIALS + 10 * (limits.elapsed - before)
    return answer(findings, _STEPS_SHOWN, run.timed_out)


@contextmanager
def _saying_what_is_kept(calls: FunctionCalls | None) -> Iterator[None]:
    try:
        yield
    except (CancelledError, KeyboardInterrupt) as stop:
        if calls and (whereabouts := calls.keep_if_costly()):
            stop.add_note(whereabouts)
        raise


def _result(run: SvmMcRun, audit: Audit, seed: int, steps: int) -> SvmMcResult:
    evaluated, learner, made = run.evaluated, run.learner, len(audit.evaluations) - 1
    shown = np.unique(np.ceil(np.linspace(0, made, steps + 1)[1:]).astype(int)).tolist()
    history = tuple({(own := audit.estimate(step)).samples: own for step in shown}.values())
    last, point = history[-1], learner.learning_curve[-1] if learner else None
    costs = SurrogateCosts(
        seconds_per_evaluation(evaluated),
        learner.seconds_per_prediction if learner else 0.0,
        run.limits.elapsed - evaluated.seconds,
        evaluations_saved(
            last,
            2.0 ** min(len(evaluated.structure.q), 1000),
            learner.pool if learner and evaluated.structure.calls else None,
        ),
    )
    cuts = run.cuts.table()[: len(run.cuts) * run.uses_cuts]
    chances = evaluated.distribution.of_cuts(cuts)
    order, names = np.argsort(-chances, kind="stable"), np.array(evaluated.structure.names, object)
    stages = Counter(_STAGES.get(origin, "training") for origin in evaluated.origins)
    parts = audit.contributions()
    return SvmMcResult(
        **vars(last),
        surrogate_reliability=point.surrogate_reliability if point else None,
        surrogate_unreliability=point.surrogate_unreliability if point else None,
        cut_sets=tuple(tuple(names[cut]) for cut in cuts[order]),
        from_cut_sets=parts.cut_sets,
        from_svm=parts.svm,
        from_audit=parts.audit,
        seed=seed,
        history=history,
        detail=SvmMcDetail(
            learner.training() if learner else None,
            tuple(learner.learning_curve if learner else ()),
            costs,
            {stage: stages[stage] for stage in STAGES},
            audit.errors,
            tuple(chances[order].tolist()),
            evaluated.is_coherent,
            bool(evaluated.structure.power_flow),
        ),
        seconds=run.limits.elapsed,
        timed_out=run.timed_out,
        notes=(*filter(None, [evaluated.warning]), *evaluated.notes, *_notes(run, last, audit)),
    )


def _notes(run: SvmMcRun, last: Estimate, audit: Audit) -> list[str]:
    (low, high), notes = last.unreliability_interval, []
    if low == high and audit.is_done:
        evaluated = run.evaluated
        has_all = last.samples >= 2 ** int(
            np.count_nonzero(evaluated.structure.p * evaluated.structure.q)
        )
        is_promised = evaluated.structure.calls and evaluated.is_coherent and not has_all
        proviso = ", if the function is coherent as promised" * bool(is_promised)
        return [
            f"The evaluated states determine all others, so the corrected answer is exact{proviso}."
        ]
    if run.timed_out:
        notes.append(
            f"The time limit of {run.limits.seconds:g} s allowed {last.samples:,} of the "
            f"{run.train + run.budget:,} evaluations, so the interval is wider than it could be."
        )
    if run.untried_singles and run.budget:
        notes.append(
            f"{counted(run.untried_singles, 'component')} could not be tried alone, so a rare "
            "single point of failure may have been missed. Allow more evaluations for the audit."
        )
    if len(audit.evaluations) == 1 and not audit.is_done:
        notes.append("Without an audit the surrogate's error is unknown, so the interval is wide.")
    elif high > 5 * last.unreliability and not run.timed_out:
        structure = run.evaluated.structure
        other = "More evaluations" if structure.calls else "The rare-event method of Monte Carlo"
        notes.append(
            "Failures are too rare for this audit: rely on the upper limit of the unreliability "
            f"alone. {other} can estimate it."
        )
    return notes
