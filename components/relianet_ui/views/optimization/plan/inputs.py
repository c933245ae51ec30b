"""What a user has given to the plan of each model, as the browser keeps it.

All of it is text, which keeps whatever was typed, even a mistake or a node that is gone.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from relianet import InputError
from relianet.io.content.json_fields import JsonObject
from relianet_ui.shell.browser_copy import lineage_name
from relianet_ui.shell.kept_format import Kept, text_in, texts_by_name, texts_in
from relianet_ui.shell.workspace import workspace

Row = dict[str, str]
_MOST_MODELS_KEPT = 20
_WITH_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class PlanInputs:
    """`choices` has the settings that were changed, and `declined` the ends of proposals."""

    choices: Mapping[str, str] = field(default_factory=dict)
    candidates: tuple[Row, ...] = ()
    declined: tuple[tuple[str, ...], ...] = ()


def plan_inputs() -> PlanInputs:
    return _by_model().get(lineage_name(workspace().current)) or PlanInputs()


def change_inputs(**changes: Any) -> None:
    """A new dictionary is what tells the shell to send it to the browser."""
    name, changed = lineage_name(workspace().current), replace(plan_inputs(), **changes)
    others = [entry for entry in _by_model().items() if entry[0] != name]
    st.session_state[PLAN_INPUTS.key] = dict([*others[1 - _MOST_MODELS_KEPT :], (name, changed)])


def choose(name: str, value: object) -> None:
    change_inputs(choices={**plan_inputs().choices, name: str(value)})


def without_separators(amount: str) -> str:
    """The page writes amounts with commas between the thousands, so it reads them so too."""
    return amount.replace(",", "") if _WITH_THOUSANDS.fullmatch(amount) else amount


def _by_model() -> dict[str, PlanInputs]:
    return st.session_state.get(PLAN_INPUTS.key) or {}


def _content(by_model: dict[str, PlanInputs]) -> object:
    return {model: vars(inputs) for model, inputs in by_model.items()}


def _by_model_in(content: object) -> dict[str, PlanInputs]:
    if not isinstance(content, dict):
        raise InputError("the names of the models are missing.")
    return {text_in(model): _inputs_in(entry) for model, entry in content.items()}


def _inputs_in(content: object) -> PlanInputs:
    fields = JsonObject(content, "choices candidates declined")
    return PlanInputs(
        texts_by_name(fields.get("choices", dict)),
        tuple(map(texts_by_name, fields.get("candidates", list))),
        tuple(map(texts_in, fields.get("declined", list))),
    )


# By the lineage of the model that they belong to, the most recently changed last.
PLAN_INPUTS = Kept("plan inputs", "list of candidates and plan settings", _content, _by_model_in)
