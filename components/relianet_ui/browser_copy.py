"""Keeps a copy of the model in the browser, since a refresh empties Streamlit's session."""

from dataclasses import dataclass

import streamlit as st

from relianet import InputError
from relianet.io.model_file import model_text, read_model
from relianet_ui import messages
from relianet_ui.assets import asset
from relianet_ui.workspace import workspace

# Browsers store about five million characters a site.
_MOST_CHARACTERS = 4_000_000
_KEY = "browser-copy"


@dataclass
class _Copy:
    is_read: bool = False
    revision: int = -1
    text: str = ""
    refused_revision: int = -1
    unreadable: tuple[str, str] | None = None  # the text and the reason


def keep_in_browser() -> None:
    """Nothing is written until the browser has said what it holds."""
    space, copy = workspace(), _copy()
    if copy.is_read and copy.revision != space.revision:
        text = model_text(space.network)
        copy.revision, copy.text = space.revision, text if len(text) <= _MOST_CHARACTERS else ""
    st.components.v2.component("relianet_browser_copy", js=asset("browser_copy.js"))(
        key=_KEY,
        data={"isRead": copy.is_read, "revision": copy.revision, "text": copy.text},
        on_found_change=_restore,
        on_refused_change=_note_refusal,
    )


def warn_about_browser_copy() -> None:
    copy = _copy()
    if copy.is_read and (not copy.text or copy.refused_revision == copy.revision):
        messages.warning(
            "The browser cannot keep a copy of this model, so a refresh would lose it. "
            "Use Save on the Network page."
        )
    if copy.unreadable:
        text, reason = copy.unreadable
        messages.warning(f"The model that this browser kept cannot be opened: {reason}")
        st.download_button(
            "Download it before you edit", text, "kept-model.json", on_click="ignore"
        )


def _copy() -> _Copy:
    found: _Copy = st.session_state.setdefault("copy in browser", _Copy())
    return found


def _restore() -> None:
    space, copy, found = workspace(), _copy(), st.session_state[_KEY].get("found")
    if copy.is_read or not found:
        return
    copy.is_read = True
    if text := found["text"]:
        try:
            space.commit(read_model(text), "reopen the kept model", refit=True)
        except InputError as error:
            copy.unreadable = text, str(error)
        if space.revision == 1:
            space.past.clear()


def _note_refusal() -> None:
    _copy().refused_revision = st.session_state[_KEY].get("refused")
