"""The Rough SVM completion page: where its rows come from, and its run."""

from typing import Any

import streamlit as st

from relianet import CompletionResult, System, TooLargeError, complete_states, observe
from relianet.errors import Mend
from relianet_ui.editor import model_panels
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.editor.refusals import leaving_out_scenarios
from relianet_ui.jobs import evaluator
from relianet_ui.jobs.method_runs import failure_of, followed, mend_for, run_button
from relianet_ui.shell.kept_format import kept_text
from relianet_ui.shell.kept_inputs import restored
from relianet_ui.views.completion.answer import FITTING_SAMPLE, show_completion
from relianet_ui.views.completion.settings import NAME, ask_for_settings, ask_what_to_hide
from relianet_ui.views.completion.state_table import (
    KEPT_TABLES,
    ask_for_example,
    ask_for_own_table,
    own_draft,
)
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.papers import YUAN_KUMAR_AND_MISRA, show_references

_SOURCE = kept_text("completion source", controls.CURRENT_SYSTEM)
_OWN_TABLE, _EXAMPLE = "My own table", "A published example"


def show_page() -> None:
    if not restored([_SOURCE, *KEPT_TABLES]):
        return
    is_of_model = controls.is_on_current_system(_SOURCE.key)
    model_panels.show_heading(
        "Rough SVM completion",
        "For test records or an incident log: a support vector machine (SVM) imputes the states "
        "never seen. After Yuan, Kumar and Misra (2011).",
        is_of_model,
    )
    with st.container():
        _show_run()
    show_references(YUAN_KUMAR_AND_MISRA)


def _show_run() -> None:
    bar = st.container(horizontal=True, vertical_alignment="center")
    below = st.container(key="spare-table")
    with bar:
        sources = [controls.CURRENT_SYSTEM, _OWN_TABLE, _EXAMPLE]
        source = controls.choice("Rows from", sources, _SOURCE.key, is_label_shown=False)
    is_of_model = source == controls.CURRENT_SYSTEM
    rows: dict[str, Any]
    with below:
        if is_of_model:
            rows = {"hiding": ask_what_to_hide(bar)}
        else:
            ask = ask_for_own_table if source == _OWN_TABLE else ask_for_example
            rows = {"observations": ask(bar)}
    if not all(rows.values()):
        return
    # Each source has its own run, so that a look at another does not end a long one.
    name = NAME if is_of_model else f"{NAME} of {source}"
    with bar:
        with st.popover("Settings", icon=":material/tune:"):
            settings = rows | ask_for_settings(source == _OWN_TABLE)
        is_requested = run_button(NAME)
        if is_of_model:
            evaluator.show_switch()
    found = followed(
        name,
        leaving_out_scenarios(_completed, "Completion") if is_of_model else _completed,
        settings,
        is_requested,
        quick_seconds=10,
        uses_model=is_of_model,
        may_be_judged=is_of_model,
    )
    if found:
        show_completion(*found, bar, own_draft() if source == _OWN_TABLE else None)
    elif mend_for(name) is Mend.TAKE_MAJORITY_VOTE:
        st.button(
            "Take a majority vote", on_click=st.session_state.update, args=({"majority": True},)
        )
    elif is_of_model and isinstance(failure_of(name), TooLargeError):
        messages.caption(
            "Here the method is only tried out, on states drawn from a system that is known. "
            "Fewer of them, under “Observed states”, take less time, and so does a smaller system."
        )
        offer_sample(FITTING_SAMPLE)


def _completed(system: System, hiding: Any = None, **settings: Any) -> CompletionResult:
    if hiding:
        settings["observations"] = observe(
            system, **hiding, **{name: settings[name] for name in ("seed", "seconds", "progress")}
        )
    return complete_states(**settings)
