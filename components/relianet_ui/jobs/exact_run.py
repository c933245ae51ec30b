"""The exact answer for the current model, which starts by itself and serves every page."""

from typing import Any

from relianet import ExactResult, System, exact_reliability
from relianet.model.dependence import has_scenarios, without_scenarios
from relianet_ui.jobs.evaluator import was_judged
from relianet_ui.jobs.runs import Run, Slot, until_done
from relianet_ui.shell.workspace import workspace

QUICK_EXACT = Slot[ExactResult]("exact answer")
LONG_EXACT = QUICK_EXACT.long
_WITHOUT_SCENARIOS = Slot[ExactResult]("exact answer without scenarios")
# Each scenario is one more pass over the system.
_QUICK_SECONDS, _SECONDS_WITH_SCENARIOS = 1.5, 5.0


def current_exact_run() -> Run[ExactResult]:
    """A finished long run for the current model if there is one, or else a quick attempt."""
    run = LONG_EXACT.latest()
    if run and run.job.result and not run.is_stale:
        return run
    seconds = _SECONDS_WITH_SCENARIOS if has_scenarios(workspace().system) else _QUICK_SECONDS
    return QUICK_EXACT.keep_fresh(exact_reliability, seconds)


def exact_beside(run: Run[Any], *, counts_scenarios: bool = True) -> ExactResult | None:
    """The exact answer for the run's model, where it is cheap."""
    if run.is_stale or was_judged(run):
        return None
    if counts_scenarios or not has_scenarios(run.version.system):
        job = current_exact_run().job
    else:
        job = _WITHOUT_SCENARIOS.keep_fresh(_exact_without_scenarios, _QUICK_SECONDS).job
    if job.is_active:
        until_done(job, lambda: None, "exact")
    return job.result


def _exact_without_scenarios(system: System, **limits: Any) -> ExactResult:
    return exact_reliability(without_scenarios(system), **limits)
