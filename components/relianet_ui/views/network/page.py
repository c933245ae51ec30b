"""Draw, open, edit and save the model."""

import streamlit as st

from relianet.errors import sentence
from relianet.model.dependence import TOO_GOOD
from relianet.model.units import MissingUnitError
from relianet_ui.editor import model_panels
from relianet_ui.editor.canvas.canvas import network_editor
from relianet_ui.editor.exact_figures import show_live_reliability
from relianet_ui.editor.group_tables import show_group_dialog, show_group_tables
from relianet_ui.editor.kinds import show_kind_controls
from relianet_ui.editor.model_export import export_menu, save_button
from relianet_ui.editor.open_dialog import show_open_dialog, show_ways_to_open
from relianet_ui.editor.rates_dialog import show_rates_button, show_rates_dialog
from relianet_ui.editor.table_editors import show_tables
from relianet_ui.editor.unit_controls import ask_for_missing_units, show_mission_time
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages

_MOST_NOTES_IN_SIGHT = 2


def show_page() -> None:
    system = workspace().system

    with st.container(horizontal=True, vertical_alignment="center"):
        show_ways_to_open()
        save_button()
        export_menu(workspace())
        model_panels.show_name_controls()

    drawing, side = st.columns([3, 1], gap="medium")
    with drawing:
        network_editor()
        if system.description:
            messages.caption(system.description)
        # The answer has its own warning, which follows the edits.
        _show_notes([note for note in system.notes if not note.startswith(TOO_GOOD)])
    with side:
        with st.container(gap=None):
            messages.title(system.name or "Untitled")
            messages.caption(model_panels.size_text(system))
        answer, settings = st.container(gap="xsmall"), st.container()
        with settings:
            show_rates_button()
            show_mission_time()
            show_kind_controls()
            workspace().show_problem("settings")
        with answer:
            if missing := model_panels.missing_input(system):
                messages.warning(sentence(missing))
                if isinstance(missing, MissingUnitError):
                    ask_for_missing_units(missing)
                else:
                    model_panels.ask_for_missing_reliabilities()
            else:
                show_live_reliability()

    show_tables()
    show_group_tables()
    show_open_dialog()
    show_rates_dialog()
    show_group_dialog()


def _show_notes(notes: list[str]) -> None:
    """Many are folded away, since the preview of the file has shown them."""
    if len(notes) <= _MOST_NOTES_IN_SIGHT:
        messages.notes(notes)
        return
    with st.expander(f"{len(notes)} notes on how the file was read", icon=":material/info:"):
        messages.notes(notes)
