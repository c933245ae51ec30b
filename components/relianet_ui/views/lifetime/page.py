"""The current model through time."""

from typing import Any

import streamlit as st

from relianet import InputError, RepairResult, System, lifetime_analysis
from relianet.analysis.lifetime import require_lifetimes
from relianet.analysis.repair.rates import has_all_repair_times, require_repair
from relianet.errors import sentence
from relianet.model.dependence import without_scenarios
from relianet.model.queries import require_structure
from relianet.model.units import MissingUnitError
from relianet_ui.editor import model_panels
from relianet_ui.editor.lifetime_form import show_lifetime_form
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.editor.refusals import leaving_out_scenarios, stop_if_power_flow
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.lifetime.answer import show_availability, show_lifetime
from relianet_ui.views.lifetime.repair_answer import show_repair
from relianet_ui.widgets import messages
from relianet_ui.widgets.papers import SILVESTRI, show_references

_METHOD = "The lifetime analysis"


def show_page() -> None:
    system = without_scenarios(workspace().system)
    refusal = model_panels.missing_input(system, require_repair)
    # A unit can be chosen right here, but other gaps would leave the page without an answer.
    is_possible = not refusal or isinstance(refusal, MissingUnitError)
    is_usual = is_possible and has_all_repair_times(system)
    with model_panels.show_heading(
        "Lifetime",
        "Reliability over time and the MTTF, without repair or with it.",
        is_over_time=True,
    ):
        # Each default has its own switch, so a choice for one kind of model spares the other.
        has_repair = st.toggle(
            "With repair",
            is_usual,
            key=f"repair {is_usual}",
            persist_state="session",
            help="Counts the repair times. Every component then needs one, and a constant rate.",
        )
    stop_if_power_flow()
    model_panels.stop_unless(require_structure)
    if has_repair:
        _show_with_repair(system, refusal)
    else:
        _show_without_repair(system, is_possible)
    show_references(SILVESTRI)


def _show_with_repair(system: System, refusal: InputError | None) -> None:
    with st.container():
        if refusal:
            _show_refusal(refusal, "water-town")
        elif result := answer("repair", leaving_out_scenarios(_with_repair, _METHOD), seconds=20):
            show_repair(result, system)


def _show_refusal(refusal: InputError, sample: str) -> None:
    if isinstance(refusal, MissingUnitError):
        messages.warning(sentence(refusal))
    else:
        messages.notes([sentence(refusal)])
        offer_sample(sample)


def _with_repair(system: System, **limits: Any) -> RepairResult:
    result: RepairResult = lifetime_analysis(system, repair=True, **limits)
    return result


def _show_without_repair(system: System, can_repair: bool) -> None:
    missing = model_panels.missing_input(system, require_lifetimes)
    with st.container():
        if not can_repair:
            show_availability(system)
    with st.container():
        if missing:
            _show_refusal(missing, "pumping-station")
        elif result := answer(
            "lifetime", leaving_out_scenarios(lifetime_analysis, _METHOD), seconds=15
        ):
            show_lifetime(result, system)
    show_lifetime_form(is_open=bool(missing) and not isinstance(missing, MissingUnitError))
