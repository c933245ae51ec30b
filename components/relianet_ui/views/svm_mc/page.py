"""The SVM-MC page: its three views, and the run of each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from relianet import (
    System,
    frequent_states_study,
    sampled_states_study,
    simulate,
    svm_mc,
)
from relianet.model.dependence import without_scenarios
from relianet.model.kinds.function import has_evaluator
from relianet_ui.editor import model_panels
from relianet_ui.editor.refusals import leaving_out_scenarios
from relianet_ui.jobs import evaluator
from relianet_ui.jobs.method_runs import followed, run_button
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.svm_mc.answer import Audited, show_audited, show_so_far
from relianet_ui.views.svm_mc.plots import offer_larger_system
from relianet_ui.views.svm_mc.published_studies import show_frequent_states, show_sampled_states
from relianet_ui.views.svm_mc.settings import (
    ask_for_audit_settings,
    ask_for_frequent_settings,
    ask_for_sampled_settings,
)
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import choice
from relianet_ui.widgets.papers import ROCCO_AND_MORENO, YUAN_KUMAR_AND_MISRA

_METHOD = "SVM-MC"


class _SvmMcView(NamedTuple):
    name: str
    ask_for_settings: Callable[[], dict[str, Any]]
    method: Callable[..., Any]
    show_answer: Callable[..., None]
    show_partial: Callable[..., None] | None = None


def _with_crude(system: System, **settings: Any) -> Audited:
    """SVM-MC, and crude Monte Carlo with as many evaluations, unless those are precious."""
    result = leaving_out_scenarios(svm_mc, _METHOD)(system, **settings)
    if result.timed_out or has_evaluator(system):
        return Audited(result)
    limits = {name: settings[name] for name in ("seed", "seconds", "memory_gb")}
    crude = simulate(without_scenarios(system), samples=result.true_evaluations, **limits)
    return Audited(result, crude)


_VIEWS = {
    "Audited answer": _SvmMcView(
        "svm-mc", ask_for_audit_settings, _with_crude, show_audited, show_so_far
    ),
    "Rocco and Moreno's method": _SvmMcView(
        "sampled",
        ask_for_sampled_settings,
        leaving_out_scenarios(sampled_states_study, _METHOD),
        show_sampled_states,
    ),
    "Most frequent states": _SvmMcView(
        "frequent",
        ask_for_frequent_settings,
        leaving_out_scenarios(frequent_states_study, _METHOD),
        show_frequent_states,
    ),
}


def show_page() -> None:
    model_panels.show_heading(
        "SVM-MC",
        "For systems that are expensive to evaluate: a support vector machine (SVM) learns from a "
        "few states, and is sampled instead. After Rocco and Moreno (2002).",
    )
    model_panels.stop_unless(evaluator.require_judgeable)
    with st.container(horizontal=True, vertical_alignment="center"):
        view = choice("View", list(_VIEWS), "svm-mc view", is_label_shown=False)
        name, ask_for_settings, method, show_answer, show_partial = _VIEWS[view]
        with st.popover("Settings", icon=":material/tune:"), st.container(horizontal=True):
            settings = ask_for_settings()
        is_requested = run_button(name)
        evaluator.show_switch()
        offer_larger_system(workspace().system)
    with st.container():
        if found := followed(
            name,
            method,
            settings,
            is_requested,
            quick_seconds=10,
            may_be_judged=True,
            show_partial=show_partial,
        ):
            show_answer(*found)
    messages.caption(f"References\n{ROCCO_AND_MORENO}\n{YUAN_KUMAR_AND_MISRA}")
