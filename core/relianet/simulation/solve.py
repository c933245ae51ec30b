"""Monte Carlo estimates of any system's reliability."""

import math
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, get_args

from relianet.errors import InputError, TooLargeError, advice_when_too_large
from relianet.model.dependence import as_independent, cases_of, has_dependence
from relianet.model.interpretation import interpreted, is_availability, on_independent_risk
from relianet.model.system import System
from relianet.model.validation import check_choice, check_count
from relianet.results import Result
from relianet.runtime.evaluators.evaluator import FunctionCalls
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.runtime.workers import core_count
from relianet.simulation.crude import crude_estimates
from relianet.simulation.intervals import NORMAL_QUANTILE
from relianet.simulation.load_not_served import ShedTally
from relianet.simulation.rare_event import rare_event_plan
from relianet.simulation.result import Estimate, SimulationResult, estimate_of
from relianet.simulation.structure_function import (
    StructureFunction,
    structure_function_of,
    structure_with_scenarios,
)
from relianet.wording import duration_text

Method = Literal["crude", "rare"]
METHODS = get_args(Method)
_Sampled = TypeVar("_Sampled", bound=Result)

_DEFAULT_SAMPLES, _DEFAULT_REL_ERROR = 1_000_000, 0.02
_SECONDS_FOR_A_TARGET = 300.0
_GROWTH_BETWEEN_STEPS = 1.04
# Crude sampling gives up when, at best, it would take this many times the time allowed.
_TIME_OVERRUN_FACTOR = 20
_SECONDS_BEFORE_GIVING_UP = 1.0
_FEW_FAILURES = 100
_SHARE_FOR_COMPARISON, _SECONDS_FOR_COMPARISON = 0.2, 20.0
_ERROR_OF_COMPARISON, _STATES_FOR_COMPARISON = 0.1, 100_000


def simulate(
    system: System,
    *,
    method: Method = "crude",
    samples: int | None = None,
    rel_error: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> SimulationResult:
    """Estimate the reliability of a system by Monte Carlo, with a 95 % confidence interval.

    The run stops at `samples` or at `rel_error`, whichever comes first. With neither, "crude" draws
    a million samples, and "rare" aims at a relative error of 0.02. Under power flow and with an
    `Evaluator`, where states are costly, "crude" stops at that error too.

    Parameters
    ----------
    system : System
        A system of any kind, with a probability for every component.
    method : {"crude", "rare"}, default="crude"
        "crude" counts the sampled states that fail. "rare" suits an unreliability below about
        1e-5, and needs a coherent system. It samples only the blocks that it cannot cheaply solve.
        If there are none, the answer is exact, whatever `samples` and `rel_error` say.
    samples : int, default=None
        Stop after this many samples. "rare" rounds it up to whole runs, and makes at least 30.
    rel_error : float, default=None
        Stop once half the width of the interval is at most this share of the unreliability. Between
        0 and 1.
    seed : int, default=0
        The seed of the random numbers. It gives the same result for any number of `workers`, unless
        the clock ends the run.
    workers : int, default=None
        The number of threads. None means one per core, or one for a `FunctionSystem`. For an
        `Evaluator` it is the number of calls at a time.
    seconds : float, default=None
        The time limit. None means 300, or no limit if `samples` is given. When it is reached, the
        estimate so far is returned with `timed_out` set.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work. The
        report's `partial` is the `SimulationResult` so far, once there is one.

    Returns
    -------
    SimulationResult

    Raises
    ------
    InputError
        If a probability or a terminal is missing, a setting is out of range, or the method is
        "rare" and the system is not coherent.
    TooLargeError
        If "rare" cannot give an interval that can be trusted, or a rule on path costs needs too
        long a search.
    LimitExceededError
        If the work exceeds `memory_gb`, or the time runs out before there is a valid interval.

    Notes
    -----
    Crude sampling needs about 4 / (rel_error² · Q) samples for an unreliability Q. Its interval is
    that of Clopper and Pearson [1]_, so a run that sees no failure still gives an upper limit. A
    run for a `rel_error` gives up, with a note, if it would need more than twenty times its time
    limit.

    "rare" searches each block that it samples for its failure modes, and estimates those by
    importance sampling. Multilevel splitting [2]_ estimates all other failures: it starts from a
    system in which failure is common, and approaches the real one level by level. The interval is
    Student's t interval over independent runs, and never lies below the guaranteed lower bound from
    the minimal cuts that were found.

    References
    ----------
    .. [1] C. J. Clopper and E. S. Pearson, "The use of confidence or fiducial limits illustrated in
       the case of the binomial", Biometrika 26(4), 1934.
    .. [2] P. Glasserman, P. Heidelberger, P. Shahabuddin and T. Zajic, "Multilevel splitting for
       estimating rare event probabilities", Operations Research 47(4), 1999.

    Examples
    --------
    >>> import relianet
    >>> import networkx as nx
    >>> dense = relianet.load(nx.complete_graph(24), sources=0, targets=1, q=0.1)
    >>> result = relianet.simulate(dense, method="rare")
    >>> f"{result.unreliability:.1e}", result.rel_error <= 0.02
    ('2.0e-23', True)
    """
    return run_simulation(
        system,
        method=method,
        samples=samples,
        rel_error=rel_error,
        seed=seed,
        workers=workers,
        seconds=seconds,
        memory_gb=memory_gb,
        progress=progress,
    )


def run_simulation(
    system: System,
    *,
    method: Method,
    solves_exactly: bool = True,
    compares: bool = True,
    samples: int | None = None,
    rel_error: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> SimulationResult:
    """`simulate`. Without `solves_exactly`, "rare" samples the whole system as one block, which
    serves to show and to measure the estimator. With `compares`, a system with dependence is also
    sampled without it.
    """
    check_choice(method, METHODS, "method")
    _check_numbers(samples, rel_error, seed, workers)
    structure = structure_with_scenarios(system, cases_of(system))
    if samples is None:
        if seconds is None:
            seconds = _SECONDS_FOR_A_TARGET
        if rel_error is None:
            samples = _DEFAULT_SAMPLES if method == "crude" else None
            rel_error = None if samples and not structure.is_costly else _DEFAULT_REL_ERROR
    limits = RunLimits(seconds, memory_gb, progress)
    structure = structure.for_run(limits, workers=workers, shows_notes=True)
    workers = workers or (1 if structure.calls and not structure.power_flow else core_count())
    with advice_when_too_large("estimate", "Raise the limits, or try the exact answer or bounds."):
        plain = without_dependence(system, structure, seed, workers, limits) if compares else None
        run = _SimulationRun(method, samples and int(samples), rel_error, int(seed), limits)
        run.is_availability = is_availability(system)
        with closing(run.begin(system, structure, solves_exactly, workers)) as estimates:
            run.follow(estimates)
        result = run.result(run.closing_notes())
    result = (
        with_comparison(result, system, plain) if compares and has_dependence(system) else result
    )
    return interpreted(result, system, result.reliability)


def with_comparison(result: _Sampled, system: System, plain: Estimate | None) -> _Sampled:
    """With the figures of `without_dependence`, and the note on them."""
    ends = plain.unreliability_interval if plain else None
    changes: dict[str, Any] = {
        "unreliability_if_independent": plain.unreliability if plain else None,
        "unreliability_if_independent_interval": ends,
        "notes": (*result.notes, on_independent_risk(system, ends)),
    }
    return replace(result, **changes)


def without_dependence(
    system: System, structure: StructureFunction, seed: int, workers: int, limits: RunLimits
) -> Estimate | None:
    """A rough estimate for comparison. It is the rarer event, so crude sampling may not see it.

    An evaluator's calls are too dear for it.
    """
    if structure.has_evaluator or not has_dependence(system):
        return None
    limits.report(0, "Sampling without the dependence, for comparison")
    aside = limits.aside(min(_SHARE_FOR_COMPARISON * limits.seconds, _SECONDS_FOR_COMPARISON))
    plain, method = as_independent(system), "crude" if structure.calls else "rare"
    samples = None if method == "rare" else _STATES_FOR_COMPARISON
    run = _SimulationRun(method, samples, _ERROR_OF_COMPARISON, int(seed), aside)
    own = structure_function_of(plain).for_run(aside, workers=workers)
    with suppress(TooLargeError), closing(run.begin(plain, own, True, workers)) as estimates:
        run.follow(estimates)
        return run.history[-1]
    return None


def crude_samples_needed(unreliability: float, rel_error: float) -> float:
    if not unreliability:
        return math.inf
    return (NORMAL_QUANTILE / rel_error) ** 2 * (1 - unreliability) / unreliability


def _check_numbers(
    samples: int | None, rel_error: float | None, seed: int, workers: int | None
) -> None:
    check_count(seed, "the seed", least=0)
    for meaning, value in (("samples", samples), ("workers", workers)):
        if value is not None:
            check_count(value, f"the number of {meaning}")
    if rel_error is not None and not 0 < rel_error < 1:
        raise InputError(
            f"the relative error is {rel_error:g}. Give a share between 0 and 1, such as 0.02."
        )


@dataclass
class _SimulationRun:
    """One call of `simulate`: it chooses the estimator, and decides when to stop."""

    method: str
    samples: int | None
    rel_error: float | None
    seed: int
    limits: RunLimits
    history: list[Estimate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    evaluations: Callable[[int], int] = int
    fewest_samples: int = 0
    timed_out: bool = False
    is_availability: bool = False
    tally: ShedTally | None = None
    is_costly: bool = False
    calls: FunctionCalls | None = None

    @property
    def _other_method(self) -> str:
        return "SVM-MC" if self.is_costly else "The rare-event method"

    def begin(
        self, system: System, structure: StructureFunction, solves_exactly: bool, workers: int
    ) -> Generator[Estimate]:
        self.is_costly, self.calls = structure.is_costly, structure.calls
        if structure.power_flow:
            self.tally = ShedTally(structure.power_flow)
        if (fails := structure.sure_outcome()) is not None:
            if self.tally and structure.power_flow:
                down = structure.members_down(structure.p[None] == 0)
                self.tally.add(structure.power_flow.shed_by_bus(~down)[1])
            outcome = "work" if fails else "fail"
            self.notes.append(f"The system cannot {outcome}, so nothing was sampled.")
            yield estimate_of(0, 0.0, (0.0, 0.0), of_failure=not fails)
        elif self.method == "rare" and (
            plan := rare_event_plan(
                system, structure, solves_exactly, self.seed, workers, self.limits
            )
        ):
            self.evaluations, self.fewest_samples = plan.evaluations, plan.fewest_samples
            if plan.is_exact:
                self.notes.append("This answer is exact. Nothing had to be sampled.")
            yield from plan.estimates(self.samples, self.seed, workers, self.limits)
        else:
            if self.method == "rare":
                self.method = "crude"
                self.notes.append("Failures are common here, so crude sampling was used.")
            self.limits.require_memory(workers * 64 * max(structure.words, 32) * len(structure.q))
            yield from crude_estimates(
                structure, self.samples, self.seed, workers, self.limits, self.tally
            )

    def follow(self, estimates: Generator[Estimate]) -> None:
        history = self.history
        try:
            for now in estimates:
                if len(history) > 1 and (
                    history[-1].samples < _GROWTH_BETWEEN_STEPS * history[-2].samples
                ):
                    history.pop()
                history.append(now)
                is_done = now.samples >= (self.samples or math.inf) or self._is_on_target(now)
                is_done |= not now.samples
                if (is_done and now.samples >= self.fewest_samples) or self._is_out_of_reach(now):
                    return
                self.limits.report(self._fraction(now), "Sampling", self.result([]))
        except TooLargeError:
            is_sound = history and history[-1].samples >= self.fewest_samples
            if not is_sound or self.limits.remaining > 0:
                raise
            self.timed_out = True
            self.notes.append(f"It stopped at the time limit of {self.limits.seconds:g} s.")

    def _is_on_target(self, now: Estimate) -> bool:
        # A handful of lucky samples may meet a loose target.
        is_early = self.method == "crude" and now.samples < 1000
        return bool(self.rel_error and now.rel_error <= self.rel_error and not is_early)

    def _is_out_of_reach(self, now: Estimate) -> bool:
        elapsed = self.limits.elapsed
        if self.samples or not (self.rel_error and now.samples) or self.method != "crude":
            return False
        if self.is_costly:
            # Its first states are slow, and any estimate that the time allows is worth having.
            return False
        needed = crude_samples_needed(now.unreliability_interval[1], self.rel_error)
        seconds = elapsed * needed / now.samples
        if (
            elapsed < _SECONDS_BEFORE_GIVING_UP
            or seconds < _TIME_OVERRUN_FACTOR * self.limits.seconds
        ):
            return False
        self.notes.append(f"It gave up: the target would take {duration_text(seconds, 2)} or more.")
        return True

    def _fraction(self, now: Estimate) -> float:
        if now.samples < self.fewest_samples and self._is_on_target(now):
            return now.samples / self.fewest_samples
        return max(
            now.samples / max(self.samples or math.inf, self.fewest_samples),
            ((self.rel_error or 0) / (now.rel_error or math.inf)) ** 2,
            self.limits.elapsed / self.limits.seconds,
        )

    def closing_notes(self) -> list[str]:
        last, notes = self.history[-1], []
        if self.samples and last.samples > self.samples:
            notes.append(
                f"It took {last.samples:,} samples, which is the least that the method needs."
            )
        if self.rel_error and self.rel_error < last.rel_error < math.inf:
            notes.append(
                f"The relative error is {last.rel_error:.2g}, not the {self.rel_error:g} asked for."
            )
        is_few = 0 < last.unreliability * last.samples < _FEW_FAILURES
        if self.method == "crude" and is_few and not (self.is_costly and last.unreliability > 0.01):
            notes.append(f"Few failures were seen. {self._other_method} suits such a system.")
        return notes

    def result(self, notes: list[str]) -> SimulationResult:
        last = self.history[-1]
        if last.samples and not last.unreliability:
            limit = f"below {last.unreliability_interval[1]:.3g}"
            notes = [
                f"No failure was seen, which shows only that the unreliability is {limit}. "
                f"{self._other_method} can estimate it.",
                *notes,
            ]
        if last.samples and not last.reliability:
            limit = f"below {last.reliability_interval[1]:.3g}"
            notes = [f"No sample worked, which shows only that the reliability is {limit}.", *notes]
        if last.samples < self.fewest_samples:
            notes = ["Too few samples have been taken for this interval to be trusted.", *notes]
        return SimulationResult(
            **vars(last),
            method=self.method,
            seed=self.seed,
            evaluations=self.evaluations(last.samples),
            history=tuple(self.history),
            seconds=self.limits.elapsed,
            notes=(*self.notes, *notes, *(self.calls.notes(self.timed_out) if self.calls else ())),
            timed_out=self.timed_out,
            is_availability=self.is_availability,
            detail=self.tally.after(last.samples) if self.tally else None,
        )
