"""The Rough SVM completion page: where its rows come from, and its run."""

from typing import Any

import streamlit as st

from relianet import CompletionResult, System, complete_states, observe
from relianet.errors import Mend
from relianet_ui.editor import model_panels
from relianet_ui.jobs.method_runs import followed, mend_for, run_button
from relianet_ui.views.completion.answer import show_completion
from relianet_ui.views.completion.settings import NAME, ask_for_settings, ask_what_to_hide
from relianet_ui.views.completion.state_table import OWN_TABLE, SOURCE, ask_for_table, show_examples
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.svm_papers import YUAN_KUMAR_AND_MISRA


def show_page() -> None:
    is_of_model = controls.is_on_current_system(SOURCE)
    model_panels.show_heading(
        "Rough SVM completion",
        "For test records or an incident log: it gives guaranteed bounds, and an SVM imputes the "
        "missing states. After Yuan, Kumar and Misra (2011)."
        + " To try it, some of this system's states are hidden."
        * is_of_model,
        is_of_model,
    )
    with st.container():
        _show_run()
    messages.caption(f"Reference\n{YUAN_KUMAR_AND_MISRA}")


def _show_run() -> None:
    bar, below = st.container(horizontal=True), st.container()
    with bar:
        sources = [controls.CURRENT_SYSTEM, OWN_TABLE]
        is_own = controls.choice("Rows from", sources, SOURCE, is_label_shown=False) == OWN_TABLE
        show_examples()
    with below:
        rows = {"observations": ask_for_table()} if is_own else {"hiding": ask_what_to_hide(bar)}
    if not all(rows.values()):
        return
    with bar:
        with st.popover("Settings", icon=":material/tune:"):
            settings = rows | ask_for_settings()
        is_requested = run_button(NAME)
    name = f"{NAME} of a table" if is_own else NAME
    found = followed(
        name, _completed, settings, is_requested, quick_seconds=10, uses_model=not is_own
    )
    if found:
        show_completion(*found)
    elif mend_for(name) is Mend.TAKE_MAJORITY_VOTE:
        st.button(
            "Take a majority vote", on_click=st.session_state.update, args=({"majority": True},)
        )


def _completed(system: System, hiding: Any = None, **settings: Any) -> CompletionResult:
    if hiding:
        settings["observations"] = observe(system, **hiding, seed=settings["seed"])
    return complete_states(**settings)
