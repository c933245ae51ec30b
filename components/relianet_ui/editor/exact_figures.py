"""The exact answer in figures and words: brief beside the canvas, and full on the Exact page."""

import math

import streamlit as st

from relianet import ExactResult, System, TooLargeError
from relianet.model.dependence import assumption_text
from relianet.model.interpretation import (
    DOWNTIME,
    downtime_text,
    measure_names,
    on_independent_risk,
)
from relianet.model.network import is_power_flow
from relianet.model.queries import requirement_text
from relianet.wording import duration_text, probability_text, rounded
from relianet_ui.jobs.exact_run import current_exact_run
from relianet_ui.jobs.runs import show_failure, show_progress
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.figures import (
    DIGITS,
    IF_INDEPENDENT,
    Figure,
    independent_figures,
    probability_figures,
    show_figures,
)


def show_live_reliability() -> None:
    if is_power_flow(workspace().system):
        messages.caption(
            "Under power flow the answer is estimated, and is not shown while you edit."
        )
        st.page_link(page("monte_carlo"), label="Loss of load, by Monte Carlo")
        return
    job = current_exact_run().job
    if job.is_active:
        show_progress(job)
    elif result := job.result:
        reliability, unreliability = result.reliability, result.unreliability
        st.metric(
            measure_names(result.is_availability)[0],
            probability_text(reliability, unreliability, DIGITS),
        )
        messages.caption(f"Exact. {_loss_text(unreliability, reliability, result.is_availability)}")
        messages.notes(_after_comparison(result, workspace().system))
        st.page_link(page("exact"), label="Full answer and CSV")
    elif isinstance(job.error, TooLargeError):
        messages.notes(["This system is too large to solve while you edit."])
        st.page_link(page("exact"), label="Solve it on the Exact page")
    else:
        show_failure(job)


def _after_comparison(result: ExactResult, system: System) -> list[str]:
    """Shows the answer without the dependence, and gives the notes that say something else."""
    if (fails := result.unreliability_if_independent) is None:
        return list(result.notes)
    availability = result.is_availability
    st.metric(
        "If all failures were independent",
        probability_text(1 - fails, fails, DIGITS),
        help=IF_INDEPENDENT,
    )
    messages.caption(_loss_text(fails, 1 - fails, availability))
    return _without_comparison(result, system)


def _loss_text(fails: float, works: float, availability: bool) -> str:
    text = f"{measure_names(availability)[1]} {probability_text(fails, works, DIGITS)}."
    return text + f" Down {downtime_text(fails)} a year." * availability


def show_exact_figures(result: ExactResult, system: System) -> None:
    figures = probability_figures(result.reliability, result.unreliability, result.is_availability)
    if result.is_availability:
        figures.append(Figure(DOWNTIME, downtime_text(result.unreliability)))
    nines = math.floor(100 * result.nines + 1e-9) / 100 if result.unreliability else math.inf
    meaning = "−log₁₀ of the unreliability: 3 for a reliability of 0.999."
    figures.append(Figure("Nines", f"{nines:.2f}".replace("inf", "∞"), meaning=meaning))
    # One row and no note, so that the map stays on the first screen.
    name = f"{figures[1].name} if independent"
    figures += [figure._replace(name=name, remark="") for figure in independent_figures(result)]
    st.text(f"{requirement_text(system)} {_in_one_sentence(result)}")
    with st.container(horizontal=True, vertical_alignment="center"):
        show_figures(figures)
        st.caption(
            f"Exact, {assumption_text(system)}. Solved in {duration_text(result.seconds)}.",
            width=230 if result.unreliability_if_independent is None else 330,
        )
    messages.notes(_without_comparison(result, system))


def _without_comparison(result: ExactResult, system: System) -> list[str]:
    """Its notes, for a page that has the answer without the dependence among its figures."""
    if (fails := result.unreliability_if_independent) is None:
        return list(result.notes)
    return [note for note in result.notes if note != on_independent_risk(system, (fails, fails))]


def _in_one_sentence(result: ExactResult) -> str:
    works, fails = result.reliability, result.unreliability
    if result.is_availability:
        plain = result.unreliability_if_independent
        other = "" if plain is None else f", against {downtime_text(plain)} if independent"
        return f"Expect {downtime_text(fails)} of downtime a year{other}."
    if 1e-15 < fails < 0.1:
        return f"It fails in about 1 of {rounded(1 / fails, 3):,.0f} cases."
    return f"It fails with a probability of {probability_text(fails, works, DIGITS)}."
