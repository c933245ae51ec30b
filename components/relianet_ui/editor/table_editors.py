"""The editable tables of links and nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

import pandas as pd
import streamlit as st

from relianet import BlockDiagram, InputError, Network, System
from relianet.errors import sentence
from relianet.model.attributes import (
    ATTRIBUTES,
    OF_BLOCKS,
    OF_NODES,
    Holder,
    attributes_of,
)
from relianet.model.component import Part, with_probability
from relianet.model.edits import with_perfect_terminals
from relianet.model.failure_data import has_rate
from relianet.model.interpretation import values_in_effect
from relianet.model.link_rates import own_value
from relianet.model.network import RULES, has_own_demands, is_power_flow
from relianet.model.queries import components, with_components
from relianet_ui.editor import table_rows
from relianet_ui.editor.bound_widgets import bound_to_field
from relianet_ui.editor.column_units import ColumnUnits
from relianet_ui.editor.table_rows import EXTRA, Edit, ProbabilityScale, Row
from relianet_ui.shell.navigation import visit
from relianet_ui.shell.workspace import ModelChangedError, workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.downloads import offer_table
from relianet_ui.widgets.result_tables import show_table

# A tick box would swallow a pasted "one-way" in silence, so directions are text.
_TICKED = ("is_source", "is_target")


@dataclass(frozen=True)
class TableSpec:
    """The columns of one table, and how its rows are made from a system and applied to it.

    With `keeps_drafts`, rows that were refused stay in it when the model changes in another way.
    """

    name: str
    labels: dict[str, str]
    rows: Callable[[Any, ProbabilityScale], list[Row]]
    with_edits: Callable[[Any, list[Edit], ProbabilityScale], tuple[System, list[int]]]
    hint: str
    parts: Callable[[Any], Sequence[Part]]
    keeps_drafts: bool = False


@dataclass
class _TableState:
    """What an editor was given. It reports all edits since then, so this must not change."""

    key: str
    system: System
    scale: ProbabilityScale
    units: ColumnUnits
    frame: pd.DataFrame
    revision: int
    shown: set[object]  # the columns, and the visit to the page
    edits: list[Edit]  # as last reported
    lineage: int
    # The cells that an earlier editor refused, by their rows in `frame`, and those refused here.
    drafts: dict[int, Row]
    refused: list[Edit]
    has_untried_drafts: bool
    unfinished: list[int] = field(default_factory=list)


_LINKS = TableSpec(
    "links",
    {"id": "Name", "source": "From", "target": "To", "probability": "", "directed": "Direction"},
    lambda network, scale: [table_rows.link_row(link, scale) for link in network.links],
    table_rows.with_link_edits,
    "Type or paste cells from a spreadsheet. A new name under From or To adds that node. "
    "A link is two-way unless its direction is one-way.",
    attrgetter("links"),
)
_NODES = TableSpec(
    "nodes",
    {"id": "Name", "probability": "", "is_source": "Source", "is_target": "Target"},
    table_rows.node_rows,
    table_rows.with_node_edits,
    "A node with a blank value never fails. Deleting a node deletes its links.",
    attrgetter("nodes"),
)
_BLOCKS = replace(
    _NODES,
    name="blocks",
    labels={"id": "Name", "probability": ""}
    | {key: ATTRIBUTES[key].label for key in OF_BLOCKS if key not in OF_NODES}
    | _NODES.labels,
    hint="A block with no value never fails. One that is the same as another shares its component.",
)
_ARROWS = replace(
    _LINKS, hint="Links never fail.", labels={"id": "Name", "source": "From", "target": "To"}
)
_COMPONENTS = TableSpec(
    "components",
    {"id": "Name", "probability": ""},
    table_rows.component_rows,
    table_rows.with_component_edits,
    "Type or paste cells from a spreadsheet.",
    attrgetter("components"),
)


def show_tables() -> None:
    system = workspace().system
    scale = ProbabilityScale(st.session_state.get("failure scale", False), system.as_availability)
    if isinstance(system, BlockDiagram):
        tables, widths = [(_BLOCKS, columns_in_use(system.nodes, "block")), (_ARROWS, [])], [3, 1]
    elif isinstance(system, Network):
        measure = [RULES[system.rule.kind]] if system.rule else []
        measure += ["reactance", "kind"] * is_power_flow(system)
        demand = ["demand"] * has_own_demands(system)
        tables = [
            (_LINKS, measure + columns_in_use(system.links, "link")),
            (_NODES, demand + columns_in_use(system.nodes, "node")),
        ]
        widths = [3, 2]
    else:
        tables, widths = (
            [(_COMPONENTS, columns_in_use(_COMPONENTS.parts(system), "component"))],
            [1],
        )
    for (spec, keys), column in zip(tables, st.columns(widths, gap="medium"), strict=True):
        labels = spec.labels | {key: ATTRIBUTES[key].label for key in keys}
        with column:
            _show_title(spec, scale)
            show_editor(replace(spec, labels=labels), scale)
    with st.container(horizontal=True, gap="large"):
        st.toggle(
            "Failure probabilities instead of reliabilities",
            key="failure scale",
            persist_state="session",
        )
        st.toggle(
            "Reliabilities are availabilities",
            system.as_availability,
            help="Read each given probability as the share of time that a component is up. The "
            "answer is then an availability too, with its downtime a year.",
            **bound_to_field("as_availability"),
        )
        st.toggle(
            "Columns for rates, lifetimes, lengths and demands",
            key="all columns",
            persist_state="session",
            help="A cell may state its own unit, as in `90 min`. A lifetime is a distribution such "
            "as `weibull(scale=10, shape=2)`. There are columns for capacity and cost too.",
        )
        is_shown = any(map(has_rate, components(system).values())) and st.toggle(
            "Probabilities from the rates", key="values in effect", persist_state="session"
        )
    if is_shown:
        values = pd.DataFrame(values_in_effect(system))
        show_table(values)
        offer_table("Probabilities from the rates", values, system.name, "values")


def columns_in_use(parts: Sequence[Part], holder: Holder) -> list[str]:
    """The attributes that some part has, or all of them if the user asks."""
    return [
        attribute.key
        for attribute in attributes_of(holder)
        if st.session_state.get("all columns")
        or any(own_value(part, attribute.key) is not None for part in parts)
    ]


def _show_title(spec: TableSpec, scale: ProbabilityScale) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        # The right end stays free for the table's own toolbar.
        with st.container(width=130):
            messages.title(spec.name.capitalize(), level=2)
        if "probability" in spec.labels:
            _show_set_all(spec, scale)


def show_editor(spec: TableSpec, scale: ProbabilityScale) -> None:
    workspace().show_problem(f"all {spec.name}")
    table = _table_state(spec, scale)
    columns = {
        key: st.column_config.CheckboxColumn(spec.labels[key], default=False)
        if key in _TICKED
        else st.column_config.TextColumn(
            table.units.heading(key)
            if key in ATTRIBUTES
            else spec.labels.get(key, key.removeprefix(EXTRA)) or scale.label
        )
        for key in table.frame.columns
    }
    with st.container(key=f"{spec.name}-table"):
        st.data_editor(
            table.frame,
            key=table.key,
            column_config=columns,
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            disabled=["is_target"] if getattr(workspace().system, "all_terminal", False) else False,
            on_change=_take_edits,
            args=(spec, table),
        )
    workspace().show_problem(spec.name)
    if table.has_untried_drafts:
        numbers = ", ".join(str(index + 1) for index in table.drafts)
        with st.container(horizontal=True, vertical_alignment="center"):
            messages.warning(f"What you typed here is not yet part of the model: row {numbers}.")
            st.button(
                "Try again", key=f"retry {spec.name}", on_click=_take_edits, args=(spec, table)
            )
    if table.unfinished:
        numbers = ", ".join(map(str, table.unfinished))
        messages.warning(f"Not part of the model until its names are filled in: row {numbers}.")
    messages.caption(spec.hint)


def _table_state(spec: TableSpec, scale: ProbabilityScale) -> _TableState:
    space = workspace()
    table: _TableState | None = st.session_state.get(f"table of {spec.name}")
    # Streamlit forgets an editor's edits when the user leaves the page.
    if (
        table
        and (table.revision, table.scale) == (space.revision, scale)
        and {*spec.labels, visit()} == table.shown
        and table.key in st.session_state
    ):
        return table
    space.problems.pop(spec.name, None)
    rows = spec.rows(space.system, scale)
    parts = tuple(spec.parts(space.system))
    units = ColumnUnits.of(space.system, parts, [key for key in spec.labels if key in ATTRIBUTES])
    rows = [row | units.cells(part) for row, part in zip(rows, parts, strict=True)]
    lineage, drafts = space.current.lineage, {}
    if table and spec.keeps_drafts and table.lineage == lineage:
        drafts = table_rows.drafts_among(rows, table.refused, list(table.frame["id"]))
    edits = table_rows.with_drafts(
        [(i, {}) for i in sorted({*range(len(rows)), *drafts})], drafts, len(rows)
    )
    rows = [cells if index is None else rows[index] | cells for index, cells in edits]
    keys = [*spec.labels, *table_rows.extra_keys(rows)]
    types = {key: bool if key in _TICKED else "string" for key in keys}
    table = _TableState(
        f"{spec.name} editor {space.revision} {scale.is_failure} {len(keys)} {visit()}",
        space.system,
        scale,
        units,
        pd.DataFrame(rows, columns=keys).astype(types),
        space.revision,
        {*spec.labels, visit()},
        edits,
        lineage,
        drafts,
        refused=[edit for edit in edits if edit[1]],
        has_untried_drafts=bool(drafts),
    )
    st.session_state[f"table of {spec.name}"] = table
    return table


def _take_edits(spec: TableSpec, table: _TableState) -> None:
    space, before = workspace(), table.edits
    if table.key not in st.session_state:
        return
    typed = table.units.in_edits(table_rows.edits_in(st.session_state[table.key], len(table.frame)))
    table.edits = table_rows.with_drafts(typed, table.drafts, len(spec.parts(table.system)))
    # Until they are known to be good, all new edits count as refused.
    taken = [edit for edit in before if edit[1] and edit not in table.refused]
    table.refused = [edit for edit in table.edits if edit[1] and edit not in taken]
    table.has_untried_drafts = False
    if table.revision != space.revision:
        _take_late_edits(spec, table, before)
        return
    with space.attempt(spec.name):
        try:
            (system, table.unfinished), errors = table_rows.with_good_edits(
                lambda good: spec.with_edits(table.system, good, table.scale), table.edits
            )
        except InputError as error:
            raise InputError(
                f"{error} Until then, no further edit here reaches the model."
            ) from None
        has_grown = len(getattr(system, "nodes", ())) > len(getattr(space.system, "nodes", ()))
        space.commit(system, f"edit the table of {spec.name}", refit=has_grown)
        table.revision = space.revision
        table.refused = [table.edits[error.number - 1] for error in errors]
        if errors:
            said = "\n".join(map(sentence, errors))
            raise InputError(f"{said}\nA row's edits reach the model once it is corrected.")


def _take_late_edits(spec: TableSpec, table: _TableState, before: list[Edit]) -> None:
    """The model has changed in another way, and the table was edited before it showed that."""
    space = workspace()
    # This table is about to be replaced, and the problems below it go with it.
    with space.attempt(f"all {spec.name}"):
        system = space.system_as(type(table.system))
        rows = spec.rows(system, table.scale)
        edits = table_rows.rebased(before, table.edits, list(table.frame["id"]), rows)
        if edits is None:
            raise ModelChangedError
        space.commit(
            spec.with_edits(system, edits, table.scale)[0], f"edit the table of {spec.name}"
        )
        table.refused = [edit for edit in table.refused if edit in before]


def _show_set_all(spec: TableSpec, scale: ProbabilityScale) -> None:
    with (
        st.popover("Set all to…", key=f"set-all-{spec.name}"),
        st.form(f"all {spec.name}", border=False),
    ):
        example = "0.01" if scale.is_failure else "0.99"
        st.text_input(
            f"{scale.label} of all {spec.name}",
            key=f"value for all {spec.name}",
            placeholder=f"such as {example}"
            + (", or blank for never failing" * (spec.name == "nodes")),
        )
        if spec.name == "nodes":
            st.checkbox("Sources and targets never fail", key="spare terminals")
        st.form_submit_button(f"Set all {spec.name}", on_click=_set_all, args=(spec, scale))


def _set_all(spec: TableSpec, scale: ProbabilityScale) -> None:
    """The value takes the place of lifetimes and repair times too, which would otherwise win."""
    space = workspace()
    with space.attempt(f"all {spec.name}"):
        system, value = space.system, scale.read(st.session_state[f"value for all {spec.name}"])
        if spec.name == "nodes":
            system = replace(
                space.network, nodes=tuple(with_probability(n, value) for n in space.network.nodes)
            )
            system = (
                with_perfect_terminals(system) if st.session_state["spare terminals"] else system
            )
        elif value is None:
            raise InputError("no value was given. Write one from 0 to 1.")
        elif spec.name == "links":
            system = replace(
                space.network, links=tuple(with_probability(k, value) for k in space.network.links)
            )
        else:
            system = with_components(system, lambda part: with_probability(part, value))
        space.commit(system, f"set all {spec.name}")
