"""Text that may hold a user's names. Streamlit's own alerts would read it as Markdown."""

import html
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from relianet import InputError
from relianet.errors import sentence
from relianet.model.dependence import TOO_GOOD

SCENARIOS_LEFT_OUT = f"{TOO_GOOD} it leaves the scenarios out."


def error(text: str) -> None:
    _show("message rn-error", text, role="alert")


def warning(text: str) -> None:
    _show("message rn-warning", text, role="alert")


def notes(texts: Sequence[str]) -> None:
    """Those that call the answer too good stand first, as a warning."""
    if others := after_warnings(texts):
        _show("message rn-note", "\n".join(others))


def after_warnings(texts: Sequence[str]) -> list[str]:
    """Shows the notes that call the answer too good, and gives the others for a later place."""
    if grave := [text for text in texts if text.startswith(TOO_GOOD)]:
        warning("\n".join(grave))
    return [text for text in texts if text not in grave]


def title(text: str, level: int = 1) -> None:
    _show("title", text, role="heading", level=level)


def heading(text: str) -> None:
    _show("heading", text, role="heading", level=2)


def caption(text: str) -> None:
    _show("caption", text)


@contextmanager
def stop_at_bad_input() -> Iterator[None]:
    """Ends the page with the message of an `InputError` inside."""
    try:
        yield
    except InputError as problem:
        error(sentence(problem))
        st.stop()


def _show(style: str, text: str, role: str = "note", level: int | None = None) -> None:
    rank = f' aria-level="{level}"' if level else ""
    st.html(f'<div class="rn-{style}" role="{role}"{rank}>{html.escape(text)}</div>')
