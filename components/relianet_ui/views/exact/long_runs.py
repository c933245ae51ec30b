"""The view of a system that is too large for an instant answer: its forecast and long runs."""

from functools import partial

import streamlit as st

from relianet import BoundsResult, System, exact_reliability, reliability_bounds
from relianet.exact.forecast import Forecast, forecast_exact
from relianet.model.dependence import cases_of
from relianet.model.queries import components, is_reachability, plain_network
from relianet.runtime.progress import ProgressCallback
from relianet.wording import duration_text, quoted
from relianet_ui.jobs.exact_run import LONG_EXACT
from relianet_ui.jobs.runs import Slot, show_failure, show_progress
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.exact.answer import show_answer
from relianet_ui.views.exact.bounds import BOUNDS, show_bounds_run
from relianet_ui.views.exact.settings import LongRunLimits, ask_for_limits
from relianet_ui.widgets import messages

_FORECAST = Slot[Forecast | None]("forecast")
_QUICK_BOUNDS = Slot[BoundsResult]("quick bounds")
_SECONDS_FOR_A_FORECAST, _DIGITS_SHOWN = 30.0, 1e-5
# The first useful round of a large network takes long, and shares the processor with the forecast
# and the ranking. The run ends sooner once the bounds are narrow.
_LEAST_SECONDS_FOR_BOUNDS, _MOST_SECONDS_FOR_BOUNDS, _COMPONENTS_PER_SECOND = 4.0, 15.0, 250
# If a forecast exceeds the limits by this factor, its own error no longer matters.
_OUT_OF_REACH_FACTOR = 100


def show_long_runs() -> None:
    forecast = _FORECAST.keep_fresh(_forecast, _SECONDS_FOR_A_FORECAST).job
    long = BOUNDS.latest()
    # The plots of a long run need the whole width. Until then, the map is to stay in sight.
    is_stacked = (long and not long.is_stale) or not is_reachability(workspace().system)
    answer, side = (st.container(), st.container()) if is_stacked else st.columns([3, 2])
    with answer.container(gap="xsmall"):
        _show_bounds()
    verdict, controls = side.container(), side.container(horizontal=True)
    buttons = controls.container(horizontal=True, width="content")
    with controls.popover("Limits", icon=":material/tune:"):
        limits = ask_for_limits()
    # The forecast is for the undamaged network, and each distinct damage may need a sweep too.
    sweeps = len({frozenset(case.members) for case in cases_of(workspace().system)})
    with verdict:
        if forecast.is_active:
            show_progress(forecast)
        elif forecast.result:
            messages.caption(_forecast_text(forecast.result, limits, sweeps))
        else:
            messages.notes(["This takes more than a moment, and its cost cannot be forecast."])
    with buttons:
        fits = not forecast.result or limits.overrun(forecast.result, sweeps) <= 1
        _show_buttons(limits, fits, has_bounds=forecast.is_active or bool(forecast.result))
    with st.container():
        _show_exact_run()


def _show_bounds() -> None:
    """They start by themselves. A longer run takes their place once it has been asked for."""
    run = BOUNDS.latest()
    if (not run or run.is_stale) and is_reachability(workspace().system):
        seconds = len(components(workspace().system)) / _COMPONENTS_PER_SECOND
        seconds = min(max(seconds, _LEAST_SECONDS_FOR_BOUNDS), _MOST_SECONDS_FOR_BOUNDS)
        run = _QUICK_BOUNDS.keep_fresh(
            partial(reliability_bounds, rel_error=_DIGITS_SHOWN), seconds
        )
    if run and not run.is_stale:
        show_bounds_run(run)


def _forecast(system: System, progress: ProgressCallback, **_: float) -> Forecast | None:
    """Only reachability has a forecast and bounds."""
    network = plain_network(system)
    return forecast_exact(network, progress=progress) if network else None


def _show_buttons(limits: LongRunLimits, exact_fits: bool, has_bounds: bool) -> None:
    if st.button("Run exact", type="primary" if exact_fits else "secondary", key="run-exact"):
        LONG_EXACT.start(exact_reliability, limits.exact_seconds, limits.memory_gb)
    if has_bounds and st.button(
        "Narrow the bounds", type="secondary" if exact_fits else "primary", key="run-bounds"
    ):
        BOUNDS.start(reliability_bounds, limits.bounds_seconds, limits.memory_gb)
        # The bounds stand above this button, and have been drawn already.
        st.rerun()


def _show_exact_run() -> None:
    if not (run := LONG_EXACT.latest()):
        return
    if run.is_stale and (run.job.is_active or run.job.result):
        messages.warning(f"Stale: this is for {quoted(run.version.system.name)} as it was earlier.")
    # Following a run that has just ended runs the page again, which then leads with its answer.
    if run.job.is_active or (run.job.result and not run.is_stale):
        show_progress(run.job, cancel_key="cancel-exact")
    elif run.job.result:
        show_answer(run.job.result, run.version.system)
    elif not run.is_stale:
        show_failure(run.job)


def _forecast_text(forecast: Forecast, limits: LongRunLimits, sweeps: int) -> str:
    bounds = "More time narrows the bounds."
    if limits.overrun(forecast) > _OUT_OF_REACH_FACTOR:
        return f"This mesh is so dense that an exact answer is out of reach. {bounds}"
    cost = (
        f"Expect an exact answer to take about {duration_text(forecast.seconds, 2)} and "
        f"{max(forecast.memory_gb, 0.1):,.1f} GB. This is a rough forecast."
    )
    excess = " That exceeds the present limits." if limits.overrun(forecast) > 1 else ""
    if sweeps > 1:
        excess += f" The scenarios may make it up to {sweeps:,} times as long."
    return f"{cost}{excess} {bounds}"
