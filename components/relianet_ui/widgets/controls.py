"""Settings that keep their value across page switches."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TypeVar

import streamlit as st

CURRENT_SYSTEM = "The current system"
CROSS_VALIDATION, TRAINING_ERROR = "Cross-validation", "Training error"

# A container that was made earlier on the page, to be entered with `with`.
Place = AbstractContextManager[object]

_Number = TypeVar("_Number", int, float)


def choice(
    label: str,
    options: Sequence[str],
    key: str,
    help: str | None = None,
    *,
    is_label_shown: bool = True,
    titles: Mapping[str, str] | None = None,
) -> str:
    """`titles` are shown in place of some options, whose own text a browser may have kept."""
    if st.session_state.get(key) not in options:
        st.session_state[key] = options[0]
    chosen = st.segmented_control(
        label,
        options,
        format_func=lambda option: (titles or {}).get(option, option),
        required=True,
        key=key,
        help=help,
        label_visibility="visible" if is_label_shown else "collapsed",
        persist_state="session",
    )
    return chosen or options[0]


def is_on_current_system(key: str) -> bool:
    """Whether a page's choice of data, further down, stands at its default."""
    return bool(st.session_state.get(key, CURRENT_SYSTEM) == CURRENT_SYSTEM)


def number(
    label: str,
    key: str,
    usual: _Number,
    span: tuple[_Number, _Number],
    step: _Number,
    help: str | None = None,
    digits: int = 6,
) -> _Number:
    form = f"%.{digits}g" if isinstance(usual, float) else None
    st.session_state.setdefault(key, usual)
    value = st.number_input(
        label, *span, step=step, format=form, key=key, help=help, persist_state="session", width=170
    )
    return type(usual)(value)


def text(label: str, key: str, usual: str, help: str | None = None, width: int = 220) -> str:
    st.session_state.setdefault(key, usual)
    return st.text_input(label, key=key, help=help, persist_state="session", width=width) or ""


def switch(label: str, key: str, usual: bool, help: str | None = None) -> bool:
    st.session_state.setdefault(key, usual)
    return st.toggle(label, key=key, help=help, persist_state="session")


def seed(name: str) -> int:
    return number("Seed", f"{name} seed", 0, (0, 2**31), 1, "The same seed gives the same answer.")


def gaussian_settings(name: str, first_sigma: float) -> dict[str, float]:
    """Nothing for cross-validation, or the σ and the tolerance of the training-error rule."""
    rule = choice(
        "Choose σ by",
        [CROSS_VALIDATION, TRAINING_ERROR],
        f"{name} rule",
        "Yuan, Kumar and Misra (2011) reduce σ until the training error is small. That says "
        "nothing about other states, so cross-validation is the default.",
    )
    if rule == CROSS_VALIDATION:
        return {}
    return {
        "sigma": number("First σ", f"{name} sigma", first_sigma, (0.01, 1000.0), 0.1),
        "tolerance": number("Tolerated error rate (%)", f"{name} tolerance", 0.0, (0.0, 50.0), 1.0)
        / 100,
    }
