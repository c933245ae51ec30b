"""Reliability from an incomplete table of observed states."""

import streamlit as st

from relianet_ui import messages, model_panels
from relianet_ui.completion import show_completion_page

with st.container(horizontal=True):
    with st.container(gap=None):
        messages.title("Rough SVM completion")
        messages.caption(
            "Use this page when you have test records or an incident log, and may not know the "
            "structure: it gives certain bounds, and fills in the missing states."
        )
    model_panels.show_mission_time()
show_completion_page()
