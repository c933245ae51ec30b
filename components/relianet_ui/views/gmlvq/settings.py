"""The settings of the GMLVQ page."""

import re
from typing import Any

import streamlit as st

from relianet.learning.gmlvq.levels import MOST_LEVELS
from relianet.learning.gmlvq.solve import (
    MOST_FOLDS,
    MOST_PROTOTYPES,
    MOST_STEPS,
    USUAL_REGULARIZATION,
    USUAL_STEPS,
)
from relianet.learning.gmlvq.system_events import MOST_SAMPLES, usual_span
from relianet.model.dependence import without_scenarios
from relianet.model.event_table import MOST_EVENTS
from relianet.model.interpretation import is_availability, measure_names
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import controls

_QUANTILES, _THRESHOLDS = "Quantiles", "My thresholds"
_HINTS = {
    "points": "A prototype is a point that stands for a level. The nearest one gives the level.",
    "rank": "The number of directions in which the learned distance can tell samples apart.",
    "penalty": "A higher value keeps the learned distance from relying on only a few directions.",
    "folds": "The samples are split into so many parts. Each tests a model trained on the others.",
    "stop": "Set a fifth of the training samples aside, and stop when they no longer improve.",
    "sort": "By probability, as Dohmen et al. (2025) do. A relevance then belongs to a rank, and "
    "not to a particular event.",
    "guide": "Training starts along a linear regression of the exact values on the features. "
    "Dohmen et al. (2025) learn from the levels alone.",
}


def ask_for_settings(table: Any) -> dict[str, Any]:
    """Without a `table` of the user's own, they include how to sample the current system."""
    sampling: dict[str, Any] = {}
    if not table:
        with _group("The random designs to learn from"):
            sampling = _ask_what_to_sample() | _ask_for_sizes()
    settings = {"table": table, "sampling": sampling}
    if not table or table.tau is not None:
        with _group("The levels"):
            settings |= _ask_for_levels()
    with _group("Training"):
        return settings | _ask_for_training()


def _group(title: str) -> Any:
    st.markdown(f"**{title}**")
    return st.container(horizontal=True, vertical_alignment="bottom")


def ask_for_study_settings(name: str) -> dict[str, Any]:
    """They start at the published protocol."""
    return _ask_for_protocol(name, sort=True, guided=False) | {"seed": controls.seed(name)}


def _ask_what_to_sample() -> dict[str, Any]:
    hint = (
        "The system fails when all components of a minimal cut are down, and works while all of a "
        "minimal path are up. Cuts suit a system that seldom fails."
    )
    events = controls.choice("Learn from", ["Cuts", "Paths"], "gmlvq events", hint).lower()
    system = without_scenarios(workspace().system)
    usual = usual_span(system, events)
    label = measure_names(is_availability(system))[events == "cuts"].lower()
    hint = "Each component's value is drawn uniformly from this range, anew for each sample."
    # The key holds the usual range, so that another system starts from its own.
    span = tuple(
        controls.number(
            text, f"gmlvq {events} {usual} {text}", value, (0.0, 1.0), 0.01, hint, digits=15
        )
        for text, value in zip((f"A component's {label} from", "to"), usual, strict=True)
    )
    return {"events": events, "span": span}


def _ask_for_levels() -> dict[str, Any]:
    hint = "Quantiles place the thresholds so that each level gets a fair share of the samples."
    if controls.choice("Levels by", [_QUANTILES, _THRESHOLDS], "gmlvq scale", hint) == _QUANTILES:
        return {"levels": controls.number("Levels", "gmlvq levels", 2, (2, MOST_LEVELS), 1)}
    hint = "The values at which a new level begins, with spaces between, such as 0.01 0.05."
    words = re.findall(r"[^\s;%]+\s?%?", controls.text("Thresholds", "gmlvq thresholds", "", hint))
    return {"thresholds": [word.strip().rstrip(",") for word in words]} if words else {}


def _ask_for_sizes() -> dict[str, Any]:
    hint = "The classifier sees only so many of the most probable ones."
    return {
        "samples": controls.number("Samples", "gmlvq samples", 500, (20, MOST_SAMPLES), 100),
        "most": controls.number("Cuts or paths used", "gmlvq most", 15, (2, MOST_EVENTS), 1, hint),
    }


def _ask_for_training() -> dict[str, Any]:
    number, hints = controls.number, _HINTS
    prototypes, steps = (1, MOST_PROTOTYPES), (1, MOST_STEPS)
    return {
        "prototypes": number("Prototypes a level", "prototypes", 1, prototypes, 1, hints["points"]),
        "rank": number("Rank (0: automatic)", "gmlvq rank", 0, (0, 2000), 1, hints["rank"]) or None,
        "regularization": number(
            "Regularization", "gmlvq λ", USUAL_REGULARIZATION, (0.0, 9.0), 0.01, hints["penalty"]
        ),
        "steps": number("Most training steps", "gmlvq steps", USUAL_STEPS, steps, 10),
        "folds": number("Folds", "gmlvq folds", 3, (2, MOST_FOLDS), 1, hints["folds"]),
        "seed": controls.seed("gmlvq"),
    } | _ask_for_protocol("gmlvq", sort=False, guided=True)


def _ask_for_protocol(name: str, *, sort: bool, guided: bool) -> dict[str, Any]:
    switch, hints = controls.switch, _HINTS
    return {
        "early_stopping": switch("Stop early", f"{name} stop", True, hints["stop"]),
        "sort": switch("Sort each sample's events", f"{name} sort", sort, hints["sort"]),
        "guided": switch("Guide by the exact values", f"{name} guide", guided, hints["guide"]),
    }
