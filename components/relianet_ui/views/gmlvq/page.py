"""The GMLVQ page: where its data come from, and its run."""

from typing import Any

import streamlit as st

from relianet import EventTable, LevelsResult, System, TooLargeError, learn_levels, sample_events
from relianet.errors import Mend
from relianet.io.tables.event_table import events_in
from relianet.model.queries import require_structure
from relianet_ui.editor import model_panels
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.editor.refusals import leaving_out_scenarios, stop_if_power_flow
from relianet_ui.jobs.method_runs import failure_of, followed, mend_for, run_button
from relianet_ui.jobs.uploads import UploadBox, kept_upload
from relianet_ui.shell.kept_format import kept_text
from relianet_ui.shell.kept_inputs import restored
from relianet_ui.views.gmlvq.answer import VIEW, show_levels
from relianet_ui.views.gmlvq.classification import BATCH, EXAMPLE
from relianet_ui.views.gmlvq.kept_table import events_content, events_from
from relianet_ui.views.gmlvq.published_study import show_published_study
from relianet_ui.views.gmlvq.settings import ask_for_settings
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.papers import DOHMEN_LANGE_GEISLER_AND_VILLMANN, show_references

_NAME, _FITTING_SAMPLE = "gmlvq", "complex"
_SYSTEM, _TABLE = controls.CURRENT_SYSTEM, "My own table"
_PUBLISHED = "The published experiment"
_SOURCE = kept_text("gmlvq source", _SYSTEM)
_OWN_TABLE = UploadBox(
    kept_upload("event table", "table of events", events_content, events_from),
    events_in,
    "Table of events",
    "A row is a sample. It has a column for the probability of each event, such as a cause of "
    "failure, and one for each pair, named as “A & B”. A last column has either τ, the probability "
    "that at least one event occurs, and is named “tau”, or the sample's “level”.",
    EXAMPLE,
)


def show_page() -> None:
    if not restored([_SOURCE, VIEW, *_OWN_TABLE.inputs, *BATCH.inputs]):
        return
    model_panels.show_heading(
        "GMLVQ classification",
        "Generalized matrix learning vector quantization sorts designs into levels of reliability. "
        "After Dohmen et al. (2025).",
        controls.is_on_current_system(_SOURCE.key),
    )
    bar = st.container(horizontal=True, vertical_alignment="center")
    with bar:
        sources = [_SYSTEM, _TABLE, _PUBLISHED]
        source = controls.choice("Data", sources, _SOURCE.key, is_label_shown=False)
    with st.container():
        if source == _PUBLISHED:
            show_published_study(bar)
        elif source == _SYSTEM:
            stop_if_power_flow(_FITTING_SAMPLE)
            model_panels.stop_unless(require_structure)
            _show_run(None, bar)
        elif table := _OWN_TABLE.ask(bar):
            _show_run(table, bar)
    show_references(DOHMEN_LANGE_GEISLER_AND_VILLMANN)


def _show_run(table: EventTable | None, bar: Any) -> None:
    with bar:
        with st.popover("Settings", icon=":material/tune:"):
            settings = ask_for_settings(table)
        is_requested = run_button(_NAME)
    name = f"{_NAME} of a table" if table else _NAME
    method = _learned if table else leaving_out_scenarios(_learned, "GMLVQ")
    if found := followed(
        name, method, settings, is_requested, quick_seconds=10, uses_model=not table
    ):
        show_levels(*found)
    elif mend_for(name) is Mend.USE_OTHER_EVENTS:
        other = "Paths" if settings["sampling"]["events"] == "cuts" else "Cuts"
        choice = {"gmlvq events": other}
        st.button(
            f"Learn from its {other.lower()}", on_click=st.session_state.update, args=(choice,)
        )
    elif not table and (failure := failure_of(name)):
        if isinstance(failure, TooLargeError):
            messages.caption(
                "GMLVQ learns from the minimal cuts or paths of a system, and from its exact "
                "reliability for hundreds of designs. A large meshed network can be out of reach "
                "even with Run. The Exact and Monte Carlo pages serve such a network."
            )
        offer_sample(_FITTING_SAMPLE)


def _learned(system: System, table: Any, sampling: Any, **settings: Any) -> LevelsResult:
    shared = {name: settings[name] for name in ("seed", "seconds", "memory_gb", "progress")}
    return learn_levels(table or sample_events(system, **sampling, **shared), **settings)
