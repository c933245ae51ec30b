"""Certified bounds, shown while they narrow and afterwards."""

import streamlit as st

from relianet import BoundsResult
from relianet.model.network import requirement_text
from relianet.wording import duration_text, interval_texts
from relianet_ui import messages
from relianet_ui.charts import show_bounds_converging
from relianet_ui.result_tables import show_downloads
from relianet_ui.runs import Run, Slot, show_failure, show_progress

BOUNDS = Slot[BoundsResult]("bounds")


def show_bounds_run(run: Run[BoundsResult]) -> None:
    job, network = run.job, run.version.network
    if run.is_stale:
        messages.warning("Stale: the model has changed since these bounds were asked for.")
    if job.is_active:
        show_progress(job, cancel_key="cancel-bounds", show_partial=_show_figures)
        return
    # Bounds hold at every moment, so a cancelled run still has an answer.
    result = job.result or job.progress.partial
    if not isinstance(result, BoundsResult) or job.error:
        show_failure(job)
        return
    _show_figures(result)
    st.text(requirement_text(network))
    messages.notes(result.notes)
    messages.caption(
        "The true values are certain to lie within these bounds, for components that fail "
        f"independently. Narrowed for {duration_text(result.seconds)}."
    )
    show_downloads(result, network, "bounds")


def _show_figures(result: object) -> None:
    assert isinstance(result, BoundsResult)
    intervals = result.reliability_interval, result.unreliability_interval
    left, right = st.columns(2)
    left.metric("Reliability", " to ".join(interval_texts(*intervals)), border=True)
    right.metric("Unreliability", " to ".join(interval_texts(*reversed(intervals))), border=True)
    show_bounds_converging(result)
