"""The ways to a new model: a sample, a file, pasted text, a generator or an empty canvas."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import streamlit as st

from relianet import (
    InputError,
    Network,
    Probability,
    System,
    load,
)
from relianet.io.content.samples import sample_files
from relianet.model import generators
from relianet.model.kinds import KINDS
from relianet_ui.editor.bound_widgets import bound
from relianet_ui.editor.canvas.tools import Opening
from relianet_ui.editor.dialog_forms import ask_in_dialog, submit_button
from relianet_ui.editor.import_preview import ask_for_files, forget_preview, previewed
from relianet_ui.editor.table_rows import ProbabilityScale
from relianet_ui.shell.dialogs import current_dialog
from relianet_ui.shell.navigation import visit
from relianet_ui.shell.workspace import workspace

_MOST_GENERATED_LINKS = 200_000
_FRESH = {kind.label: system for kind in KINDS if (system := kind.example())}


def show_ways_to_open() -> None:
    st.selectbox(
        "Sample",
        _samples(),
        index=None,
        format_func=lambda name: _samples()[name].name,
        placeholder="Pick a sample",
        label_visibility="collapsed",
        width=190,
        **bound("sample", None, _open_sample),
    )
    st.button("Open", icon=":material/upload:", on_click=_ask_for, args=("open", visit()))
    st.button("Generate", icon=":material/grid_on:", on_click=_ask_for, args=("generate", visit()))
    st.menu_button("New", _FRESH, icon=":material/add:", key="new", on_click=_start_anew)


def offer_sample(name: str) -> None:
    st.button(
        f"Open the sample {_samples()[name].name}",
        on_click=_open_sample,
        args=(None, name),
        help="Undo on the Network page brings your model back.",
    )


def show_open_dialog() -> None:
    dialog = current_dialog()
    if dialog and dialog.name == "open":
        dialog.show("Open a network", "large", _open_form)
    elif dialog and dialog.name == "generate":
        dialog.show("Generate a network", "medium", _generate_form)
    elif not dialog:
        forget_preview()


@cache
def _samples() -> dict[str, System]:
    return {name: load(path) for name, path in sample_files().items()}


def _ask_for(name: str, clicked_in_visit: int) -> None:
    ask_in_dialog(name, clicked_in_visit)
    forget_preview()


def _open_sample(_: str | None, name: str | None) -> None:
    if name:
        workspace().commit(_samples()[name], Opening.SAMPLE, refit=True)


def _start_anew() -> None:
    workspace().commit(
        replace(_FRESH[st.session_state.new], name="Untitled"), Opening.NEW, refit=True
    )


def _open_form() -> None:
    files = ask_for_files()
    # Above the preview, so that the button does not move from under a click when that appears.
    button = st.container()
    system = previewed(*files)

    def make() -> System:
        if not system:
            problem = (
                "correct the problem below" if any(files) else "choose a file or paste some rows"
            )
            raise InputError(f"there is nothing to open yet: {problem}.")
        return system

    with button:
        submit_button("Open it", make, Opening.FILE, refit=True)


def _generate_form() -> None:
    shape = st.segmented_control(
        "Shape", ["Grid", "Ring", "Ladder", "Complete", "Random"], default="Grid", required=True
    )
    with st.container(horizontal=True):
        build = _ask_for_size(shape)
    text = st.text_input("Reliability of every link", "0.9")
    submit_button(
        "Generate it", lambda: build(ProbabilityScale().read(text)), Opening.GENERATED, refit=True
    )


def _ask_for_size(shape: str) -> Callable[[Probability | None], Network]:
    if shape == "Grid":
        rows, columns = st.number_input("Rows", 1, 100, 4), st.number_input("Columns", 1, 1000, 5)
        return lambda probability: generators.grid(rows, columns, probability)
    if shape == "Ladder":
        rungs = st.number_input("Rungs", 1, _MOST_GENERATED_LINKS // 4, 6)
        return lambda probability: generators.ladder(rungs, probability)
    if shape == "Ring":
        size = st.number_input("Nodes", 3, _MOST_GENERATED_LINKS, 8)
        return lambda probability: generators.ring(size, probability)
    if shape == "Complete":
        size = st.number_input("Nodes", 2, 300, 6)
        return lambda probability: generators.complete(size, probability)
    size = st.number_input("Nodes", 2, _MOST_GENERATED_LINKS // 4, 15)
    links = st.number_input("Links", 1, _MOST_GENERATED_LINKS, 25)
    seed = st.number_input("Seed", 0, 2**31, 1)
    return lambda probability: generators.random_network(size, links, seed, probability)
