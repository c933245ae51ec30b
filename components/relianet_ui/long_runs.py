"""Networks that are too large for an instant answer: the forecast, the limits and the long run."""

import math

import streamlit as st

from relianet import exact_reliability
from relianet.exact.forecast import Forecast, forecast_exact
from relianet.wording import duration_text
from relianet_ui import messages
from relianet_ui.exact_answer import LONG_EXACT
from relianet_ui.jobs import LONG
from relianet_ui.runs import Slot, show_failure, show_progress

_FORECAST = Slot[Forecast]("forecast")
_MOST_MINUTES = 24 * 60.0


def show_long_run_controls() -> None:
    run = LONG_EXACT.latest()
    if run and run.job.is_active:
        if run.is_stale:
            messages.warning("This run is for the model as it was before your last changes.")
        show_progress(run.job, cancel_key="cancel-exact")
        return
    forecast = _FORECAST.keep_fresh(
        lambda network, report: forecast_exact(network, progress=report)
    )
    verdict, buttons = st.container(), st.container(horizontal=True)
    seconds, memory_gb = _ask_for_limits()
    with verdict:
        if forecast.job.is_active:
            show_progress(forecast.job)
        elif expected := forecast.job.result:
            messages.notes([_forecast_text(expected, seconds, memory_gb)])
        if run and not run.is_stale:
            show_failure(run.job)
    if buttons.button("Run exact", type="primary", icon=":material/play_arrow:"):
        LONG_EXACT.start(
            lambda network, report: exact_reliability(
                network, seconds=seconds, memory_gb=memory_gb, progress=report
            ),
            memory_gb,
        )
        st.rerun()


def _ask_for_limits() -> tuple[float, float]:
    most_memory = max(math.floor(10 * LONG.memory_gb) / 10, 0.1)
    with st.expander("Limits"), st.container(horizontal=True):
        minutes = st.number_input(
            "Time (minutes)", 0.01, _MOST_MINUTES, 10.0, 1.0, key="minutes", persist_state="session"
        )
        memory_gb = st.number_input(
            "Memory (GB)",
            0.01,
            most_memory,
            min(4.0, most_memory),
            1.0,
            key="memory",
            persist_state="session",
        )
    return 60 * minutes, memory_gb


def _forecast_text(forecast: Forecast, seconds: float, memory_gb: float) -> str:
    width = f"The sweep must track {forecast.width} nodes at once."
    if forecast.seconds > 100 * seconds or forecast.memory_gb > 100 * memory_gb:
        return f"{width} An exact answer is out of reach."
    cost = (
        f"{width} Expect an exact answer to take about {duration_text(forecast.seconds, 2)} "
        f"and {max(forecast.memory_gb, 0.1):.2g} GB, give or take a factor of three."
    )
    fits = forecast.seconds <= seconds and forecast.memory_gb <= memory_gb
    return cost if fits else f"{cost} That is more than the limits below allow."
