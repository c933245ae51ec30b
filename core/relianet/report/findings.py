"""Runs the analyses of a report. One that fails leaves its reason, and the others go on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

from relianet.analysis.importance import ImportanceResult, component_importance
from relianet.bounds.solve import BoundsResult, reliability_bounds
from relianet.errors import InputError, LimitExceededError, TooLargeError, limit_text, sentence
from relianet.exact.solve import ExactResult, exact_reliability
from relianet.model.queries import is_reachability
from relianet.report.cuts import Cuts, likeliest_system_cuts, worst_targets_cuts
from relianet.report.subject import Subject, why_no_service
from relianet.runtime.limits import GIGABYTE, RunLimits
from relianet.runtime.progress import Progress
from relianet.service.result import ServiceResult
from relianet.service.solve import service_analysis
from relianet.service.targets import has_many_targets
from relianet.simulation.result import SimulationResult
from relianet.simulation.solve import simulate

# Bounds whose ends are further apart than this factor are worth a simulation. As in a comparison,
# its interval must then be much narrower to count, since it is not guaranteed.
_WIDE_BOUNDS, _LEAST_GAIN = 1.1, 3

_Value = TypeVar("_Value")
Overall = ExactResult | BoundsResult | SimulationResult


class Missing(NamedTuple):
    """Why there is no result, in a sentence."""

    reason: str
    is_for_limits: bool = False


def missing_because(error: InputError | TooLargeError, what: str, seconds: float) -> Missing:
    """The engine's own advice is for someone at the keyboard, so it is left out."""
    if isinstance(error, InputError):
        return Missing(sentence(error))
    if not isinstance(error, LimitExceededError):
        return Missing(f"{what} could not be computed, since the system is too large for it.")
    share = "its share of " * (error.resource == "time")
    limit = limit_text(error.resource, seconds if error.resource == "time" else error.limit)
    return Missing(f"{what} could not be computed within {share}the report's {limit}.", True)


@dataclass(frozen=True)
class Findings:
    """`ranking` is the service analysis where the targets are many."""

    overall: Overall | Missing
    service: ServiceResult | Missing
    ranking: ServiceResult | ImportanceResult | Missing
    cuts: Cuts | Missing
    target_cuts: Cuts | Missing | None


class Steps:
    """Gives each analysis a share of the time that is left, so that none starves the next."""

    def __init__(self, limits: RunLimits) -> None:
        self.limits = limits
        # The report is written even if its time is over, so reporting progress must not raise.
        self._reporter = limits.share(0, 1)
        self._reporter.seconds = float("inf")
        self._done = 0.0

    def report(self, fraction: float, message: str) -> None:
        self._done = max(self._done, fraction)
        self._reporter.report(self._done, message)

    def attempt(
        self, what: str, method: Callable[..., _Value], share: float, until: float
    ) -> _Value | Missing:
        """`until` is where the progress bar stands afterwards."""
        start, message = self._done, f"Report: {what[0].lower()}{what[1:]}"

        def progress(now: Progress) -> None:
            self.report(start + (until - start) * now.fraction, message)

        self.report(start, message)
        try:
            self.limits.check()
            return method(
                seconds=max(share * self.limits.remaining, 1e-9),
                memory_gb=self.limits.memory / GIGABYTE,
                progress=progress,
            )
        except (InputError, TooLargeError) as error:
            return missing_because(error, what, self.limits.seconds)
        finally:
            self._done = until


def find(subject: Subject, seed: int, steps: Steps) -> Findings:
    system = subject.system
    service: ServiceResult | Missing = Missing(why_no_service(system))
    if not why_no_service(system):
        settings: dict[str, Any] = {"weight": subject.weight, "required": subject.required}
        analysis = partial(service_analysis, system, seed=seed, **settings)
        service = steps.attempt("The service of the targets", analysis, 0.45, 0.3)
    served = service if isinstance(service, ServiceResult) and has_many_targets(system) else None
    # That nobody at all is cut off matters less where each target has its own figures.
    overall = _overall(subject, seed, steps, 0.05 if served else 0.2)
    # Fussell–Vesely is not shown, so no time is spent on it.
    importance = partial(component_importance, system, narrow_seconds=0)
    ranking: ServiceResult | ImportanceResult | Missing | None = served
    if ranking is None:
        ranking = steps.attempt("The weak spots", importance, 0.4, 0.7)
    cuts = partial(likeliest_system_cuts, system, served)
    return Findings(
        overall,
        service,
        ranking,
        steps.attempt("The likeliest cuts", cuts, 0.4, 0.8),
        steps.attempt(
            "The cuts of the worst-served targets",
            partial(worst_targets_cuts, system, service),
            0.5,
            0.9,
        )
        if isinstance(service, ServiceResult)
        else None,
    )


def _overall(subject: Subject, seed: int, steps: Steps, share: float) -> Overall | Missing:
    """The exact answer, or else guaranteed bounds, or else an estimate."""
    system, what = subject.system, f"The figures of the whole {subject.noun}"
    exact = steps.attempt(what, partial(exact_reliability, system), share, 0.45)
    if isinstance(exact, ExactResult):
        return exact
    best: Overall | Missing = exact
    low, high = 0.0, float("inf")
    if is_reachability(system):
        best = steps.attempt(what, partial(reliability_bounds, system, rel_error=1e-3), share, 0.5)
    if isinstance(best, BoundsResult):
        low, high = best.unreliability_interval
        if high <= _WIDE_BOUNDS * low:
            return best
    for sampling in (partial(simulate, method="rare"), simulate):
        estimate = steps.attempt(what, partial(sampling, system, seed=seed), share, 0.55)
        if isinstance(estimate, SimulationResult):
            first, last = estimate.unreliability_interval
            agrees = first <= high and low <= last
            return estimate if agrees and _LEAST_GAIN * (last - first) < high - low else best
    return best
