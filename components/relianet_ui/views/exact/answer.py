"""The answer of the Exact page, and the views that explain it. Only the chosen view is computed."""

import streamlit as st

from relianet import BlockDiagram, ExactResult, Network, System
from relianet.model.dependence import has_scenarios
from relianet_ui.editor.exact_figures import show_exact_figures
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.exact.discs import show_discs
from relianet_ui.views.exact.formulas import show_formula, show_inclusion_exclusion, show_states
from relianet_ui.views.exact.importance import show_importance
from relianet_ui.views.exact.minimal_sets import show_sets
from relianet_ui.views.exact.polynomial import show_polynomial
from relianet_ui.views.exact.scenarios import show_scenarios
from relianet_ui.views.exact.what_if import show_what_if
from relianet_ui.widgets.controls import choice
from relianet_ui.widgets.result_tables import offer_tables

_SCENARIOS, _DISCS = "Scenarios", "Worst disc"
_VIEWS_WITH_CONTROLS = {
    "Importance": show_importance,
    "Paths and cuts": show_sets,
    _DISCS: show_discs,
}
_EXACT_VIEWS = {
    "Formula": show_formula,
    "Inclusion–exclusion": show_inclusion_exclusion,
    "State table": show_states,
    "Polynomial": show_polynomial,
    "What if": show_what_if,
}


def show_answer(result: ExactResult, system: System) -> None:
    show_exact_figures(result, system)
    offer_tables(result, system, "exact")


def show_explanations(*, has_exact_answer: bool = True) -> None:
    system = workspace().system
    views = ["Importance", "Paths and cuts", *(_EXACT_VIEWS if has_exact_answer else ())]
    views += [_SCENARIOS] * has_scenarios(system)
    views += [_DISCS] * (isinstance(system, Network) and not isinstance(system, BlockDiagram))
    # A view puts its own controls beside the choice, so that its picture stays on the first screen.
    with (controls := st.container(horizontal=True, vertical_alignment="center")):
        key = f"explanation{'' if has_exact_answer else ' by bounds'}"
        view = choice("Explanation", views, key, is_label_shown=False)
    with st.container(gap="xsmall"):
        if view in _VIEWS_WITH_CONTROLS:
            _VIEWS_WITH_CONTROLS[view](controls)
        elif view == _SCENARIOS:
            show_scenarios()
        else:
            _EXACT_VIEWS[view]()
