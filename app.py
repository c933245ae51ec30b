"""Starts the dashboard: `streamlit run app.py`."""

from importlib.resources import files

import streamlit as st

# Navigation lives in a script of its own: beside a `pages` folder it would break deep links.
app = st.App(str(files("relianet_ui") / "shell.py"))
