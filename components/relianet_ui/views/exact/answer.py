"""The answer of the Exact page, and the views that explain it. Only the chosen view is computed."""

import streamlit as st

from relianet import ExactResult, System
from relianet_ui.editor.exact_figures import show_figures
from relianet_ui.views.exact.formulas import show_formula, show_inclusion_exclusion, show_states
from relianet_ui.views.exact.importance import show_importance
from relianet_ui.views.exact.minimal_sets import show_sets
from relianet_ui.views.exact.polynomial import show_polynomial
from relianet_ui.views.exact.what_if import show_what_if
from relianet_ui.widgets.controls import choice
from relianet_ui.widgets.result_tables import offer_tables

_VIEWS = {
    "Importance": show_importance,
    "Paths and cuts": show_sets,
    "Formula": show_formula,
    "Inclusion–exclusion": show_inclusion_exclusion,
    "State table": show_states,
    "Polynomial": show_polynomial,
    "What if": show_what_if,
}
# So many of the first views also serve a network that has only bounds.
_VIEWS_PAST_EXACT_REACH = 2


def show_answer(result: ExactResult, system: System) -> None:
    show_figures(result, system)
    offer_tables(result, system, "exact")


def show_explanations(*, has_exact_answer: bool = True) -> None:
    views = list(_VIEWS)[: None if has_exact_answer else _VIEWS_PAST_EXACT_REACH]
    view = choice(
        "Explanation",
        views,
        f"explanation{'' if has_exact_answer else ' by bounds'}",
        is_label_shown=False,
    )
    with st.container():
        _VIEWS[view]()
