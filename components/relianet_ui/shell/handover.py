"""Hands a file of the model to the browser, after every edit made before the click.

Clicking Save also ends an edit in a field or a cell. Streamlit's own download button does not wait
for that edit, and would give the old model or no file.
"""

import base64
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from relianet import System
from relianet_ui.assets import asset
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets.downloads import file_name

_KEY, _AWAITED = "handover", "awaited file"


@dataclass
class _FileRequest:
    write: Callable[[Any], str | bytes]
    ending: str
    # The name that the model had, for a file that was begun earlier.
    subject: str | None = None
    stamp: str = field(default_factory=lambda: secrets.token_hex(8))
    file: dict[str, str] | None = None

    def written(self, system: System) -> dict[str, str]:
        if not self.file:
            content = self.write(system)
            content = content.encode() if isinstance(content, str) else content
            self.file = {
                "stamp": self.stamp,
                "name": file_name(
                    system.name if self.subject is None else self.subject, self.ending
                ),
                "content": base64.b64encode(content).decode(),
            }
        return self.file


def request_file(write: Callable[[Any], str | bytes], ending: str, kind: type = System) -> None:
    """The callback of a button. `write` takes a system of the given kind."""
    # The buttons for one kind of system are still on screen just after a change to another.
    if isinstance(workspace().system, kind):
        _requests().append(_FileRequest(write, ending))


def await_file(content: Callable[[], str | None], subject: str, ending: str) -> None:
    """For a file that a job writes. It is handed over in the first run in which it has content."""
    st.session_state[_AWAITED] = content, subject, ending


def is_file_awaited() -> bool:
    return _AWAITED in st.session_state


@st.fragment
def hand_over_requested_files() -> None:
    """Runs after all callbacks, so a file holds an edit that came together with its click."""
    _take_awaited_file()
    files = [request.written(workspace().system) for request in _requests()]
    st.components.v2.component("relianet_handover", js=asset("shell/handover.js"))(
        key=_KEY, data={"files": files}, on_saved_change=_forget_saved_files
    )


def _take_awaited_file() -> None:
    if is_file_awaited():
        content, subject, ending = st.session_state[_AWAITED]
        if text := content():
            _requests().append(_FileRequest(lambda _: text, ending, subject))
            del st.session_state[_AWAITED]


def _requests() -> list[_FileRequest]:
    requests: list[_FileRequest] = st.session_state.setdefault("requested files", [])
    return requests


def _forget_saved_files() -> None:
    saved = st.session_state[_KEY].get("saved") or []
    _requests()[:] = [request for request in _requests() if request.stamp not in saved]
