"""The settings of the Rough SVM completion page."""

import re
from typing import Any

import streamlit as st

from relianet import InputError
from relianet.errors import sentence
from relianet.learning.completion.records import MOST_COMPONENTS_HIDDEN
from relianet.model.queries import components, require_complete
from relianet.papers.completion_examples import YUAN_SIGMA
from relianet.wording import quoted
from relianet_ui.editor import model_panels
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import controls, messages

NAME = "completion"
_SHARE, _CHOSEN, _SAMPLED = "Hide a random share", "Hide chosen rows", "Sample at random"

_PUBLISHED_SETTINGS = {
    "coherent": False,
    f"{NAME} rule": controls.TRAINING_ERROR,
    f"{NAME} sigma": YUAN_SIGMA,
    f"{NAME} tolerance": 0.0,
}


def ask_what_to_hide(bar: Any) -> dict[str, Any] | None:
    """The controls fold away into the `bar`, but what is wrong with them stays in view."""
    model_panels.stop_unless(require_complete)
    system = workspace().system
    size = len(components(system))
    ways = [_SHARE, _CHOSEN, _SAMPLED] if size <= MOST_COMPONENTS_HIDDEN else [_SAMPLED]
    with bar.popover("Missing rows"):
        way = controls.choice("Make them incomplete", ways, "hiding")
        if way == _SAMPLED:
            return {"samples": controls.number("Rows", "rows sampled", 1000, (1, 100_000), 500)}
        if way == _SHARE:
            return {"hide": controls.number("Hidden (%)", "hidden", 30, (0, 99), 10) / 100}
        hint = (
            "Row 1 has everything up, and the rows count on in binary, as in the completed table."
        )
        text = st.text_input(
            "Rows to hide", "2", key="rows hidden", help=hint, persist_state="session"
        )
    words = re.findall(r"[^\s,;]+", text)
    if wrong := [word for word in words if not re.fullmatch(r"[0-9]{1,9}", word)]:
        problem = InputError(
            f"{quoted(wrong[0])} is not a row. Write numbers from 1 to {2**size:,}."
        )
        messages.error(sentence(problem))
        return None
    return {"hide": tuple(map(int, words))}


def ask_for_settings() -> dict[str, Any]:
    hint = "No repair can bring the system down. The rows then imply many further states."
    settings: dict[str, Any] = {
        "coherent": controls.switch("Coherent system", "coherent", True, hint)
    }
    settings |= controls.gaussian_settings(NAME, YUAN_SIGMA)
    settings["majority"] = controls.switch("Vote where rows contradict", "majority", False)
    settings["seed"] = controls.seed(NAME)
    if "sigma" in settings and not settings["coherent"]:
        usual = {"coherent": True, f"{NAME} rule": controls.CROSS_VALIDATION}
        st.button("Use the default settings", on_click=st.session_state.update, args=(usual,))
    else:
        st.button(
            "Use the settings of Yuan et al. (2011)",
            on_click=st.session_state.update,
            args=(_PUBLISHED_SETTINGS,),
        )
    return settings
