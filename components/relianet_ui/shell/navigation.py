"""The pages of the dashboard."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from relianet.methods import METHODS
from relianet.shipped import ROOT

_PAGES = {method.page.name: method.page for method in METHODS if method.page}


def page(name: str) -> StreamlitPage:
    title, icon = _PAGES[name].title, f":material/{_PAGES[name].icon}:"
    script = ROOT / "pages" / f"{name}.py"
    path = name.replace("_", "-")
    return st.Page(script, title=title, icon=icon, url_path=path, default=name == "network")


def all_pages() -> dict[str, list[StreamlitPage]]:
    groups: dict[str, list[StreamlitPage]] = {}
    for name, entry in _PAGES.items():
        groups.setdefault(entry.group, []).append(page(name))
    return groups


def count_visit(chosen: StreamlitPage) -> None:
    title, number = st.session_state.get("visit", ("", 0))
    st.session_state.visit = chosen.title, number + (title != chosen.title)


def visit() -> int:
    """Changes with every page switch, even one so short that Streamlit keeps its widgets' state."""
    return int(st.session_state.visit[1])
