"""The user's table of states: uploaded, pasted or edited, with its components' reliabilities."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from relianet import Component, InputError, Observations, Probability
from relianet.errors import located, sentence
from relianet.io.loading_states import observations_in, with_reliabilities
from relianet.learning.svm.states import states_table
from relianet.model.probability import p_text
from relianet.papers import completion_examples
from relianet.wording import counted, quoted
from relianet_ui.jobs.uploads import Reader
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.downloads import offer_table

SOURCE, OWN_TABLE = "completion source", "My own table"
_MOST_CELLS_EDITED = 100_000
_EXAMPLES = {
    "3 components of Yuan et al. (2011)": completion_examples.three_components,
    "Bridge of Yuan et al. (2011)": completion_examples.bridge,
}
_STATES, _RELIABILITIES = Reader[Observations]("states"), Reader[Observations]("reliabilities")


@dataclass
class _TableDraft:
    """`revision` renews the editors, which would otherwise apply their old edits again."""

    rows: Observations | None = None
    earlier: Observations | None = None
    revision: int = 0
    problem: str = ""


def show_examples() -> None:
    def take(make: Callable[[], Observations]) -> None:
        _change(lambda _: make())
        st.session_state[SOURCE] = OWN_TABLE

    for label, make in _EXAMPLES.items():
        st.button(label, on_click=take, args=(make,))


def ask_for_table() -> Observations | None:
    """None until there are rows, and a reliability for each component."""
    draft = _draft()
    ways = st.container()
    _STATES.follow(_take_rows)
    _RELIABILITIES.follow(_take_reliabilities)
    with ways.expander("Open a table", expanded=not draft.rows):
        _show_ways_to_open()
    with st.container():
        if draft.problem:
            messages.error(draft.problem)
    if not (rows := draft.rows):
        return None
    is_ready = all(component.reliability for component in rows.components)
    with st.expander("Edit the rows and the reliabilities", expanded=not is_ready):
        left, right = st.columns([2, 1])
        with left:
            _show_rows(rows, draft)
        with right:
            _show_reliabilities(rows, draft.revision)
    if not is_ready:
        messages.notes(rows.notes)
        messages.warning("Give each component a reliability, or one value for all.")
    return rows if is_ready else None


def _draft() -> _TableDraft:
    draft: _TableDraft = st.session_state.setdefault("observed rows", _TableDraft())
    return draft


def _change(make: Callable[[Any], Observations]) -> None:
    """Bad input leaves the table as it is."""
    draft = _draft()
    try:
        draft.rows, draft.earlier, draft.problem = make(draft.rows), draft.rows, ""
    except InputError as error:
        draft.problem = sentence(error)
    draft.revision += 1
    for reader in (_STATES, _RELIABILITIES):
        # The failure of an earlier file says nothing about the table as it is now.
        if (run := reader.slot.latest()) and run.job.state in ("failed", "cancelled"):
            reader.slot.clear()


def _take_rows(rows: Observations) -> None:
    def make(old: Observations | None) -> Observations:
        # A corrected file keeps the reliabilities that were typed for it.
        if old and old.names == rows.names and not old.truth:
            return replace(rows, components=old.components)
        return rows

    _change(make)


def _take_reliabilities(rows: Observations) -> None:
    def make(old: Observations) -> Observations:
        """The rows may have been edited, or replaced, while the file was read."""
        if old.names != rows.names:
            raise InputError(
                "the table changed while the reliabilities were read. Open them again."
            )
        return replace(old, components=rows.components, notes=rows.notes)

    _change(make)


def _show_ways_to_open() -> None:
    st.caption(
        "A column for each component, and one called system for the outcome. States may be 1 and "
        "0, 1 and −1, up and down, ok and failed, yes and no, or true and false."
    )
    way = controls.choice(
        "From", ["Upload", "Paste", "Start empty"], "states way", is_label_shown=False
    )
    if way == "Upload":
        _STATES.show_uploader("Table of states", "states file", observations_in)
    elif way == "Paste":
        example = "pump,valve,system\nup,up,up\ndown,up,down"
        _STATES.show_paste_box("Table of states", "states text", observations_in, example)
    else:
        names = st.text_input("Components, with commas between", "x1, x2, x3", key="new components")
        if st.button("Start"):
            _change(lambda _: _fresh(names))
            st.rerun()


def _fresh(names: str) -> Observations:
    parts = tuple(Component(name.strip()) for name in names.split(",") if name.strip())
    return Observations(parts, np.ones((1, len(parts)), bool), np.ones(1, bool), name="My table")


def _show_rows(rows: Observations, draft: _TableDraft) -> None:
    key = f"rows {draft.revision}"
    if rows.up.size <= _MOST_CELLS_EDITED:
        # Columns go by number, since a component may have any name.
        cells = pd.DataFrame(np.column_stack([rows.up, rows.works])).rename(columns=str)
        cells.insert(0, "line", rows.lines)
        ticks = {
            str(number): st.column_config.CheckboxColumn(name, default=True)
            for number, name in enumerate([*rows.names, "System works"])
        }
        st.data_editor(
            cells,
            key=key,
            num_rows="dynamic",
            hide_index=True,
            column_config=ticks,
            disabled=["line"],
            on_change=lambda: _change(lambda old: _edited(old, st.session_state[key])),
        )
        st.caption(f"{counted(len(rows.works), 'row')}. A tick means up.")
    else:
        st.caption("This table is too large to edit here. Change the file, and open it again.")
    if draft.earlier:
        st.button("Undo", on_click=_change, args=(lambda _: draft.earlier,), icon=":material/undo:")
    table = states_table(rows.names, ~rows.up, {"system": rows.works.astype(np.int8)})
    offer_table("The observed rows", table, rows.name, "rows")


def _edited(rows: Observations, edits: dict[str, Any]) -> Observations:
    added = len(edits["added_rows"])
    cells = np.pad(
        np.column_stack([rows.up, rows.works]), ((0, added), (0, 0)), constant_values=True
    )
    changes = [*edits["edited_rows"].items(), *enumerate(edits["added_rows"], len(rows.works))]
    for row, values in changes:
        for column, value in values.items():
            if column.isdigit():
                cells[int(row), int(column)] = bool(value)
    lines = np.append(rows.lines, rows.lines.max(initial=0) + 1 + np.arange(added))
    cells = np.delete(cells, edits["deleted_rows"], axis=0)
    lines = np.delete(lines, edits["deleted_rows"])
    return replace(rows, up=cells[:, :-1], works=cells[:, -1], lines=lines)


def _show_reliabilities(rows: Observations, revision: int) -> None:
    key = f"reliabilities {revision}"

    def for_all(old: Observations) -> Observations:
        probability = Probability.from_p(st.session_state["reliability of all"])
        return old.with_chances(dict.fromkeys(old.names, probability))

    def typed(old: Observations) -> Observations:
        given = {}
        for row, values in st.session_state[key]["edited_rows"].items():
            name, text = old.names[int(row)], values.get("Reliability")
            with located(f"component {quoted(name)}"):
                given[name] = Probability.from_p(text) if text else None
        return old.with_chances(given)

    with (
        st.form("reliability of all form", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Reliability of all", key="reliability of all", placeholder="such as 0.9")
        st.form_submit_button("Set all", on_click=_change, args=(for_all,))
    texts = [p_text(part.reliability) if part.reliability else "" for part in rows.components]
    st.data_editor(
        pd.DataFrame({"Component": rows.names, "Reliability": texts}),
        key=key,
        hide_index=True,
        disabled=["Component"],
        on_change=_change,
        args=(typed,),
    )
    read = partial(with_reliabilities, rows)
    _RELIABILITIES.show_uploader("Or a table: id, reliability", "reliabilities file", read)
