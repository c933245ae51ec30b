"""Draw, open, edit and save the model."""

import streamlit as st

from relianet_ui import messages, model_panels
from relianet_ui.canvas import network_editor
from relianet_ui.downloads import export_menu, save_button
from relianet_ui.exact_answer import show_live_reliability
from relianet_ui.opening import show_open_dialog, show_ways_to_open
from relianet_ui.table_editors import show_tables
from relianet_ui.workspace import workspace

network = workspace().network

with st.container(horizontal=True, vertical_alignment="center"):
    show_ways_to_open()
    save_button(workspace())
    export_menu(workspace())
    model_panels.show_name_controls()

drawing, side = st.columns([3, 1], gap="medium")
with drawing:
    network_editor()
with side:
    with st.container(gap=None):
        messages.title(network.name or "Untitled")
        messages.caption(model_panels.size_text(network))
    answer, terminals = st.container(gap="xsmall"), st.container()
    with terminals:
        model_panels.show_terminal_controls()
        workspace().show_problem("terminals")
    with answer:
        if missing := model_panels.what_is_missing(network):
            messages.warning(missing)
            model_panels.ask_for_missing_reliabilities()
        else:
            show_live_reliability()
        messages.notes(network.notes)

with st.container():
    if network.description:
        messages.caption(network.description)
show_tables()
show_open_dialog()
