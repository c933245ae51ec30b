"""Guaranteed bounds, shown while they narrow and afterwards."""

from functools import partial

import streamlit as st

from relianet import BoundsResult
from relianet.model.dependence import assumption_text
from relianet.model.interpretation import bounds_texts, on_independent_risk
from relianet.model.queries import requirement_text
from relianet.wording import duration_text
from relianet_ui.jobs.runs import Run, Slot, show_failure, show_progress
from relianet_ui.shell.navigation import page
from relianet_ui.views.exact.plots import show_narrowing
from relianet_ui.widgets import messages
from relianet_ui.widgets.figures import (
    Figure,
    independent_figures,
    probability_figures,
    show_figures,
)
from relianet_ui.widgets.result_tables import offer_tables

BOUNDS = Slot[BoundsResult]("bounds")
_WIDE_RATIO = 1.5


def show_bounds_run(run: Run[BoundsResult]) -> None:
    job, system = run.job, run.version.system
    if job.is_active:
        cancel_key = "cancel-bounds" if run.is_long else None
        show_progress(
            job, cancel_key=cancel_key, show_partial=partial(_show_figures, has_plots=run.is_long)
        )
        return
    # Bounds hold at every moment, so a cancelled run still has an answer.
    result = job.result or job.progress.partial
    if (
        not isinstance(result, BoundsResult)
        or job.error
        or (len(result.history) == 1 and not job.result)
    ):
        show_failure(job)
        return
    st.text(requirement_text(system))
    _show_figures(result, has_plots=run.is_long)
    messages.caption(
        f"The true values are guaranteed to lie within these bounds, {assumption_text(system)}. "
        f"Narrowed for {duration_text(result.seconds)}."
    )
    low, high = result.unreliability_interval
    if high > _WIDE_RATIO * low:
        st.page_link(page("monte_carlo"), label="These bounds are wide: estimate it by Monte Carlo")
    ends = result.unreliability_if_independent_interval
    shown_above = ends and on_independent_risk(system, ends)
    messages.notes([note for note in result.notes if note != shown_above])
    offer_tables(result, system, "bounds")


def _show_figures(result: object, has_plots: bool) -> None:
    """The plots of the quick run are left out, so that the ranking stays in sight."""
    assert isinstance(result, BoundsResult)
    intervals = result.reliability_interval, result.unreliability_interval
    texts = bounds_texts(*intervals, result.is_availability)
    figures = [Figure(name, text) for name, text in texts.items()]
    lowest, highest = (
        probability_figures(works, fails, result.is_availability)
        for works, fails in zip(intervals[0], reversed(intervals[1]), strict=True)
    )
    # A long run is asked for to see more digits. Otherwise those that both ends share will do.
    if not has_plots and [x.value for x in lowest] == [x.value for x in highest]:
        figures[:2] = [shared._replace(in_full=texts[shared.name]) for shared in lowest]
    name = f"{figures[1].name} if independent"
    show_figures(
        [*figures, *(x._replace(name=name, remark="") for x in independent_figures(result))]
    )
    if has_plots:
        show_narrowing(result)
