"""The three views of the SVM-MC page."""

import streamlit as st

from relianet_ui.controls import choice
from relianet_ui.svm_mc.audited import show_audited
from relianet_ui.svm_mc.papers import show_frequent_states, show_sampled_states

_VIEWS = {
    "Audited answer": show_audited,
    "Rocco and Moreno's method": show_sampled_states,
    "Most frequent states": show_frequent_states,
}


def show_svm_mc() -> None:
    view = choice("View", list(_VIEWS), "svm-mc view", is_label_shown=False)
    with st.container():
        _VIEWS[view]()
