"""The editable tables of links and nodes."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from relianet import InputError, Network
from relianet.model.edits import terminal_names, with_link_reliability, with_node_reliability
from relianet_ui import messages, table_rows
from relianet_ui.table_rows import ATTRIBUTE, Edit, Row, Scale
from relianet_ui.workspace import workspace

_TICKED = ("directed", "is_source", "is_target")


@dataclass(frozen=True)
class _Kind:
    name: str
    labels: dict[str, str]
    rows: Callable[[Network, Scale], list[Row]]
    with_edits: Callable[[Network, list[Edit], Scale], tuple[Network, list[int]]]
    hint: str


@dataclass
class _Sheet:
    """What an editor was given. It reports all edits since then, so this must not change."""

    key: str
    network: Network
    scale: Scale
    frame: pd.DataFrame
    revision: int
    unfinished: list[int] = field(default_factory=list)


_LINKS = _Kind(
    "links",
    {"id": "Name", "source": "From", "target": "To", "chance": "", "directed": "One-way"},
    lambda network, scale: [table_rows.link_row(link, scale) for link in network.links],
    table_rows.with_link_edits,
    "Type or paste cells from a spreadsheet. A new name under From or To adds that node.",
)
_NODES = _Kind(
    "nodes",
    {"id": "Name", "chance": "", "is_source": "Source", "is_target": "Target"},
    table_rows.node_rows,
    table_rows.with_node_edits,
    "A node with an empty value never fails. Deleting a node deletes its links.",
)


def show_tables() -> None:
    links, nodes = st.columns([3, 2], gap="medium")
    scale = Scale(st.session_state.get("failure scale", False))
    with links:
        _show_table(_LINKS, scale)
    with nodes:
        _show_table(_NODES, scale)
    st.toggle(
        "Show failure probabilities instead of reliabilities",
        key="failure scale",
        persist_state="session",
    )


def _show_table(kind: _Kind, scale: Scale) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        messages.title(kind.name.capitalize())
        _show_set_all(kind, scale)
    workspace().show_problem(f"all {kind.name}")
    sheet = _sheet(kind, scale)
    columns = {
        key: st.column_config.CheckboxColumn(kind.labels[key], default=False)
        if key in _TICKED
        else st.column_config.TextColumn(
            kind.labels.get(key, key.removeprefix(ATTRIBUTE)) or scale.label
        )
        for key in sheet.frame.columns
    }
    with st.container(key=f"{kind.name}-table"):
        st.data_editor(
            sheet.frame,
            key=sheet.key,
            column_config=columns,
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            disabled=["is_target"] if workspace().network.all_terminal else False,
            on_change=_take_edits,
            args=(kind, sheet),
        )
    workspace().show_problem(kind.name)
    if sheet.unfinished:
        numbers = ", ".join(map(str, sheet.unfinished))
        messages.warning(f"Not part of the model until its names are filled in: row {numbers}.")
    messages.caption(kind.hint)


def _sheet(kind: _Kind, scale: Scale) -> _Sheet:
    space = workspace()
    sheet: _Sheet | None = st.session_state.get(f"sheet of {kind.name}")
    # Streamlit forgets an editor's edits when the user leaves the page.
    if (
        sheet
        and (sheet.revision, sheet.scale) == (space.revision, scale)
        and sheet.key in st.session_state
    ):
        return sheet
    space.problems.pop(kind.name, None)
    rows = kind.rows(space.network, scale)
    keys = [*kind.labels, *table_rows.attribute_keys(rows)]
    types = {key: bool if key in _TICKED else "string" for key in keys}
    frame = pd.DataFrame(rows, columns=keys).astype(types)
    key = f"{kind.name} editor {space.revision} {scale.is_failure}"
    sheet = _Sheet(key, space.network, scale, frame, space.revision)
    st.session_state[f"sheet of {kind.name}"] = sheet
    return sheet


def _take_edits(kind: _Kind, sheet: _Sheet) -> None:
    space = workspace()
    if sheet.revision != space.revision:
        space.problems[f"all {kind.name}"] = "The model changed while you typed. Try again."
        return
    with space.attempt(kind.name):
        edits = table_rows.edits_in(st.session_state[sheet.key], len(sheet.frame))
        try:
            network, sheet.unfinished = kind.with_edits(sheet.network, edits, sheet.scale)
        except InputError as error:
            raise InputError(f"{error} Until then, this edit is not part of the model.") from None
        space.commit(network, f"edit the table of {kind.name}")
        sheet.revision = space.revision


def _show_set_all(kind: _Kind, scale: Scale) -> None:
    with (
        st.popover("Set all to…", key=f"set-all-{kind.name}"),
        st.form(f"all {kind.name}", border=False),
    ):
        example = "0.01" if scale.is_failure else "0.99"
        st.text_input(
            f"{scale.label} of all {kind.name}",
            key=f"value for all {kind.name}",
            placeholder=f"such as {example}" + (", or empty for never failing" * (kind is _NODES)),
        )
        if kind is _NODES:
            st.checkbox("Sources and targets never fail", key="spare terminals")
        st.form_submit_button(f"Set all {kind.name}", on_click=_set_all, args=(kind, scale))


def _set_all(kind: _Kind, scale: Scale) -> None:
    space = workspace()
    with space.attempt(f"all {kind.name}"):
        network, value = space.network, scale.read(st.session_state[f"value for all {kind.name}"])
        if kind is _NODES:
            network = with_node_reliability(network, value, [node.id for node in network.nodes])
            if st.session_state["spare terminals"]:
                network = with_node_reliability(network, None, terminal_names(network))
        elif value is None:
            raise InputError("no value was given. Write one from 0 to 1.")
        else:
            network = with_link_reliability(network, value, only_unset=False)
        space.commit(network, f"set all {kind.name}")
