"""The script that Streamlit runs: what all pages share, then the chosen page."""

import logging

import streamlit as st

from relianet_ui import streamlit_internals
from relianet_ui.assets import asset
from relianet_ui.editor.canvas.canvas import load_drawing_library
from relianet_ui.shell.browser_copy import (
    is_model_known,
    keep_in_browser,
    warn_about_browser_copy,
)
from relianet_ui.shell.handover import hand_over_requested_files
from relianet_ui.shell.kept_inputs import send_changed_inputs
from relianet_ui.shell.navigation import all_pages, count_visit
from relianet_ui.widgets import messages

streamlit_internals.take_input_in_order()
streamlit_internals.draw_from_the_top()

st.set_page_config(page_title="Relianet", page_icon=asset("shell/icon.svg"), layout="wide")
st.logo(asset("shell/logo.svg"))
chosen = st.navigation(all_pages(), position="top")
count_visit(chosen)
streamlit_internals.allow_interruption()
with st.container(key="unseen"):
    st.html(f"<style>{asset('shell/shell.css')}</style>")
    load_drawing_library()
    keep_in_browser()
    st.components.v2.component("relianet_table_edits", js=asset("shell/table_edits.js"))()
    hand_over_requested_files()
    send_changed_inputs()
# One container, whether it holds warnings or not, so that the page below is not mounted anew.
with st.container(key="shell-warnings"):
    warn_about_browser_copy()
try:
    if is_model_known():
        chosen.run()
    else:
        messages.caption("Opening your model…")
except Exception:
    logging.getLogger("relianet").exception("A page failed")
    messages.error(
        "Relianet ran into a fault of its own. Your model is kept. "
        "The details are in the terminal where the dashboard was started."
    )
