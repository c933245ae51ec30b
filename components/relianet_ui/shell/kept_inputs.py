"""Keeps the tables, problems and choices of pages in the browser, so that they survive a refresh.

A page begins with `restored`, which names its inputs. From then on the shell watches their keys in
the session, and sends a value to the browser once whenever another object has taken its place. So
a page changes an input by assigning to its key, in a callback or before `st.rerun`.
Assigning None removes it.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from relianet import InputError, TooLargeError
from relianet.io.content.json_fields import writable
from relianet_ui.assets import asset
from relianet_ui.shell.kept_format import NOT_KEPT, Kept
from relianet_ui.widgets import messages

_READER, _WRITER = "kept-inputs-reader", "kept-inputs-writer"


@dataclass
class _Watch:
    """`value` is what the browser was last given. `unsent` waits for the browser's receipt."""

    kept: Kept[Any]
    value: object = None
    unsent: dict[str, str] | None = None
    warning: str = ""
    damaged: str = ""

    def send(self, text: str) -> None:
        self.unsent = {"name": self.kept.key, "stamp": secrets.token_hex(8), "text": text}

    def give_up(self, reason: str) -> None:
        self.warning = (
            f"The browser cannot keep your {self.kept.what}: {reason}. A refresh would lose it."
        )
        self.send(NOT_KEPT)


def restored(inputs: Sequence[Kept[Any]]) -> bool:
    """False until the browser has said what it holds. It also shows any warning about them."""
    wanted = [kept for kept in inputs if kept.key not in _watches()]
    if wanted and st.context.url is not None:
        _component()(
            key=_READER,
            data={"wanted": [kept.key for kept in wanted]},
            on_found_change=partial(_take_answer, wanted),
        )
        messages.caption("Opening this page…")
        return False
    # A test has no browser to wait for.
    restore(wanted, {})
    # One container, whether it holds warnings or not, so that the page below is not mounted anew.
    with st.container(key="spare-warnings"):
        for kept in inputs:
            if kept.what:
                _show_warning(_watches()[kept.key])
    return True


def restore(inputs: Sequence[Kept[Any]], texts: dict[str, object]) -> None:
    for kept in inputs:
        if kept.key in _watches():
            continue
        watch = _Watch(kept, kept.usual)
        if kept.key in texts:
            text = writable(str(texts[kept.key]))
            try:
                watch.value = st.session_state[kept.key] = kept.value_in(text)
            except TooLargeError:
                watch.warning = f"The browser could not keep your last {kept.what}. Open it again."
            except InputError as error:
                watch.warning = f"The {kept.what} that this browser kept cannot be opened: {error}"
                watch.damaged = text
        _watches()[kept.key] = watch


@st.fragment
def send_changed_inputs() -> None:
    """A fragment, so that the browser's receipt does not run the page again."""
    for key, watch in _watches().items():
        if (value := st.session_state.get(key, watch.value)) is not watch.value:
            _note_change(watch, value)
    writes = [watch.unsent for watch in _watches().values() if watch.unsent]
    _component()(key=_WRITER, data={"writes": writes}, on_written_change=_take_receipts)
    if st.session_state.pop("input was refused", False):
        st.rerun()


def _component() -> Any:
    return st.components.v2.component("relianet_kept_inputs", js=asset("shell/kept_inputs.js"))


def _watches() -> dict[str, _Watch]:
    watches: dict[str, _Watch] = st.session_state.setdefault("kept inputs", {})
    return watches


def _note_change(watch: _Watch, value: object) -> None:
    # A widget gives an equal text as a new object at each run.
    if isinstance(value, str) and value == watch.value:
        return
    text = "" if value is None else watch.kept.text_of(value)
    watch.value, watch.warning, watch.damaged = value, "", ""
    if text == NOT_KEPT:
        watch.give_up("it is too large")
    else:
        watch.send(text)


def _take_answer(inputs: Sequence[Kept[Any]]) -> None:
    if isinstance(found := st.session_state[_READER].get("found"), dict):
        texts = found.get("texts")
        restore(inputs, texts if isinstance(texts, dict) else {})


def _take_receipts() -> None:
    receipts = st.session_state[_WRITER].get("written") or {}
    for watch in _watches().values():
        if (sent := watch.unsent) and sent["stamp"] in receipts:
            watch.unsent = None
            if not receipts[sent["stamp"]] and sent["text"] not in ("", NOT_KEPT):
                watch.give_up("its storage is full or blocked")
                if watch.kept.what:
                    st.session_state["input was refused"] = True


def _show_warning(watch: _Watch) -> None:
    def discard() -> None:
        watch.warning = watch.damaged = ""
        watch.send("")

    if not watch.warning:
        return
    key = watch.kept.key
    with st.container(horizontal=True, vertical_alignment="center"):
        messages.warning(watch.warning)
        if watch.damaged:
            name = f"kept-{key.replace(' ', '-')}.json"
            st.download_button(
                "Download it", watch.damaged, name, key=f"damaged {key}", on_click="ignore"
            )
        if watch.value is watch.kept.usual:
            label = "Discard it" if watch.damaged else "Dismiss"
            st.button(label, key=f"discard {key}", on_click=discard)
