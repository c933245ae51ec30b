"""The one menu of a page that holds all its downloads."""

import mimetypes
import re
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from relianet.io.tables.spreadsheet import table_bytes
from relianet_ui.widgets.controls import Place

_MOST_CELLS_READY = 20_000
_MENU = "download menu"


def start_download_menu(label: str = "Download") -> Place:
    """Every page begins with this. Whatever it offers later on appears in here."""
    menu = st.popover(label, icon=":material/download:").container(gap=None, key="downloads")
    st.session_state[_MENU] = menu
    return menu


def download_menu() -> Place:
    """For an entry that is no ready file."""
    menu: Place = st.session_state[_MENU]
    return menu


def offer_table(label: str, table: pd.DataFrame, subject: str, name: str) -> None:
    # Streamlit drops a deferred file that is clicked during a rerun, so small ones are ready.
    content = table_bytes(table) if table.size <= _MOST_CELLS_READY else partial(table_bytes, table)
    offer_file(f"{label} (CSV)", content, subject, f"-{name}.csv")


def offer_file(
    label: str, content: str | bytes | Callable[[], str | bytes], subject: str, ending: str
) -> None:
    name = file_name(subject, ending)
    st.session_state[_MENU].download_button(
        label,
        content,
        name,
        mimetypes.guess_type(name)[0],
        key=f"download {ending}",
        on_click="ignore",
        type="tertiary",
    )


def file_name(subject: str, ending: str) -> str:
    return (re.sub(r"\W+", "-", subject.casefold()).strip("-")[:60] or "system") + ending
