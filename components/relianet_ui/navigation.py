"""The pages of the dashboard."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from relianet.shipped import ROOT

_PAGES = {
    "network": ("Network", ":material/hub:"),
    "exact": ("Exact", ":material/function:"),
}


def page(name: str) -> StreamlitPage:
    title, icon = _PAGES[name]
    script = ROOT / "pages" / f"{name}.py"
    return st.Page(script, title=title, icon=icon, url_path=name, default=name == "network")


def all_pages() -> list[StreamlitPage]:
    return [page(name) for name in _PAGES]
