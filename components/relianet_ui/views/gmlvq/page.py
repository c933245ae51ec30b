"""The GMLVQ page: where its data come from, and its run."""

from typing import Any

import streamlit as st

from relianet import LevelsResult, System, learn_levels, sample_events
from relianet.errors import Mend
from relianet.io.tables.event_table import events_in
from relianet.model.queries import require_structure
from relianet_ui.editor import model_panels
from relianet_ui.jobs.method_runs import followed, mend_for, run_button
from relianet_ui.jobs.uploads import ask_for_upload
from relianet_ui.views.gmlvq.answer import show_levels
from relianet_ui.views.gmlvq.classification import EXAMPLE
from relianet_ui.views.gmlvq.published_study import show_published_study
from relianet_ui.views.gmlvq.settings import ask_for_settings
from relianet_ui.widgets import controls, messages

_NAME = "gmlvq"
_SYSTEM, _TABLE = controls.CURRENT_SYSTEM, "My own table"
_PUBLISHED = "Experiment of Dohmen et al. (2025)"
_PAPER = (
    "GMLVQ is generalized matrix learning vector quantization. Its use here is from K. Dohmen, "
    "M. Lange-Geisler and T. Villmann, “Learning of Probability Estimates for System and Network "
    "Reliability Analysis by means of Matrix Learning Vector Quantization”, ESANN, 2025."
)


def show_page() -> None:
    model_panels.show_heading(
        "GMLVQ classification",
        "Use this page to sort designs into levels of reliability from their paths or cuts alone, "
        "and to see which of those decide the level. It follows Dohmen et al. (2025).",
        controls.is_on_current_system("gmlvq source"),
    )
    source = controls.choice(
        "Data", [_SYSTEM, _TABLE, _PUBLISHED], "gmlvq source", is_label_shown=False
    )
    with st.container():
        if source == _PUBLISHED:
            show_published_study()
        elif source == _SYSTEM:
            model_panels.stop_unless(require_structure)
            _show_run(None)
        elif table := _ask_for_table():
            _show_run(table)
    messages.caption(_PAPER)


def _ask_for_table() -> Any:
    with st.expander("Open a table", expanded="event table" not in st.session_state):
        st.caption(
            "Any events will do. A row is a sample: a column for the probability of each event, "
            "one for each pair, named as A & B, and one for their union (tau) or its level."
        )
        return ask_for_upload("Table of events", "event table", events_in, EXAMPLE)


def _show_run(table: Any) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings = ask_for_settings(table)
        is_requested = run_button(_NAME)
    name = f"{_NAME} of a table" if table else _NAME
    if found := followed(
        name, _learned, settings, is_requested, quick_seconds=10, uses_model=not table
    ):
        show_levels(*found)
    elif mend_for(name) is Mend.USE_OTHER_EVENTS:
        other = "Paths" if settings["sampling"]["events"] == "cuts" else "Cuts"
        choice = {"gmlvq events": other}
        st.button(
            f"Learn from its {other.lower()}", on_click=st.session_state.update, args=(choice,)
        )


def _learned(system: System, table: Any, sampling: Any, **settings: Any) -> LevelsResult:
    shared = {name: settings[name] for name in ("seed", "seconds", "memory_gb", "progress")}
    return learn_levels(table or sample_events(system, **sampling, **shared), **settings)
