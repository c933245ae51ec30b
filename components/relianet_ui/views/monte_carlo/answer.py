"""The answer of the Monte Carlo page."""

import math
from typing import Any, cast

import streamlit as st

from relianet import ExactResult, SimulationResult
from relianet.model.dependence import assumption_text
from relianet.model.queries import requirement_text
from relianet.simulation.load_not_served import EXPECTED
from relianet.simulation.solve import crude_samples_needed
from relianet.wording import duration_text
from relianet_ui.jobs.evaluator import system_of, was_judged
from relianet_ui.jobs.exact_run import current_exact_run
from relianet_ui.jobs.runs import Run
from relianet_ui.views.monte_carlo.buses import show_buses
from relianet_ui.views.monte_carlo.replications import show_add_button, show_replications
from relianet_ui.views.monte_carlo.settings import BY_ERROR, SOLVES_EXACTLY
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_lines
from relianet_ui.widgets.estimates import (
    estimate_clause,
    exact_text,
    show_convergence,
    show_estimate,
    side_to_plot,
)
from relianet_ui.widgets.figures import Figure, independent_figures
from relianet_ui.widgets.result_tables import offer_tables

_DEFAULT_REL_ERROR = 0.02
_SECONDS_OF_PATIENCE = 30


def show_so_far(result: SimulationResult, run: Run[SimulationResult]) -> None:
    _show_figures(result)
    _show_history(
        result, None if run.is_stale or was_judged(run) else current_exact_run().job.result
    )


def show_simulation(
    result: SimulationResult,
    run: Run[SimulationResult],
    exact: ExactResult | None,
    settings: dict[str, Any],
) -> None:
    system, is_costly = system_of(run), bool(result.detail) or was_judged(run)
    can_repeat = bool(result.samples) and not (run.is_stale or is_costly)
    solves_exactly = cast(dict[str, Any], run.options).get("solves_exactly", True)
    start = f"From {result.samples:,} samples" if result.samples else "Without sampling"
    verdict = exact_text(exact if result.samples else None, result)
    st.text(f"{start}, {estimate_clause(result)}.{verdict}")
    with st.container(horizontal=True, vertical_alignment="center"):
        _show_figures(result)
        if can_repeat:
            show_add_button(result, solves_exactly)
    messages.notes(result.notes)
    if result.detail:
        show_buses(result.detail, system)
    if not is_costly:
        _recommend_rare(result, exact, settings.get("rel_error", _DEFAULT_REL_ERROR))
    if not result.samples and settings.get("solves_exactly"):
        st.button(
            "Sample it anyway, and plot the convergence",
            icon=":material/show_chart:",
            on_click=st.session_state.update,
            args=({SOLVES_EXACTLY: False},),
        )
    with st.container():
        if can_repeat:
            show_replications(result, solves_exactly, exact, system.name)
    _show_history(result, exact)
    time = duration_text(result.seconds)
    how = f"Estimated from {result.evaluations:,} evaluations in {time}, with seed {result.seed}"
    how = how if result.samples else f"Solved in {time}"
    messages.caption(f"{requirement_text(system)} {how}, {assumption_text(system)}.")
    offer_tables(result, system, "monte-carlo")


def _show_figures(result: SimulationResult) -> None:
    error = f"± {100 * result.rel_error:.2g} %" if result.rel_error < 0.995 else "over 100 %"
    texts = (error, f"after {result.samples:,} samples")
    shed = [Figure(EXPECTED, *result.detail.texts())] if result.detail else []
    texts = texts if result.samples else ("none", "exact")
    show_estimate(result, [*shed, Figure("Relative error", *texts), *independent_figures(result)])


def _show_history(result: SimulationResult, exact: ExactResult | None) -> None:
    if not result.samples:
        return
    side = side_to_plot(result.reliability, result.unreliability)
    steps = [step for step in result.history if 0 < step.rel_error < math.inf]
    columns = st.columns([3, 2] if len(steps) > 1 else 1)
    with columns[0]:
        banded = {"Estimate": result.history}
        show_convergence("Samples", side, exact, banded, is_availability=result.is_availability)
    if len(steps) > 1:
        with columns[1]:
            show_lines(
                [step.samples for step in steps],
                {"Estimate": [100 * step.rel_error for step in steps]},
                "Samples",
                "Relative error (± %)",
                is_log=True,
                has_log_x=True,
                title="Relative error over the whole run",
                height=360,
            )


def _recommend_rare(result: SimulationResult, exact: ExactResult | None, target: float) -> None:
    if result.method != "crude" or result.rel_error <= target:
        return
    unreliability = (exact or result).unreliability
    seconds = crude_samples_needed(unreliability, target) * result.seconds / result.samples
    if seconds < _SECONDS_OF_PATIENCE or unreliability > 1e-3:
        return
    cost = f"would take about {duration_text(seconds, 2)} to reach" if seconds < math.inf else ""
    messages.warning(
        f"Crude sampling {cost or 'shows no sign of reaching'} ± {100 * target:g} % here. "
        "The rare-event method is made for this."
    )
    choices = {"simulation method": "Rare event", "simulation stop": BY_ERROR}
    st.button("Use the rare-event method", on_click=st.session_state.update, args=(choices,))
