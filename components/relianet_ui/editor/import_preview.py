"""Opens a file or pasted text, and shows what was understood before it replaces the model."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from relianet import System
from relianet.errors import sentence
from relianet.io.preview import Preview, preview_of, preview_of_group_table, preview_of_side_table
from relianet.io.read_options import ReadOptions, Upload
from relianet.io.tables.attribute_columns import Reading
from relianet.io.tables.columns import IN_SERVICE, ChosenColumns, spelled
from relianet.io.tables.group_table import GroupList
from relianet.model.attributes import OF_LINKS
from relianet.model.units import MissingUnitError
from relianet_ui.editor.model_panels import size_text
from relianet_ui.editor.unit_controls import unit_selector
from relianet_ui.jobs.uploads import Reader
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_map.component import show_model

_READER = Reader[Preview]("network")
_ENDS = ("source", "target")
_MEANINGS = (
    *_ENDS,
    "reliability",
    "failure_probability",
    "id",
    "directed",
    *OF_LINKS,
    IN_SERVICE,
)
_RATES = ("failure_rate", "mtbf")
_SIDE_TABLE = (
    "A row for each node, with its role, demand, customers or failure data. Or a row for each "
    "link, by its name or its ends, with its failure rate, repair time, length or kind. Or a row "
    "for each shared risk or scenario, with its members and its probability."
)
_TABLE_KINDS: dict[str, GroupList | None] = {
    "What its columns suggest": None,
    "Shared risks": "risks",
    "Scenarios": "scenarios",
}
_NO_COLUMN = "(none)"


@dataclass
class _HeldPreview:
    """The last preview of a file, whose controls stay while the file is read with new choices."""

    key: str
    # The arguments of the latest reading.
    request: tuple[Any, ...] = ()
    preview: Preview = field(default_factory=Preview)
    # As the file was first read, so that a choice that makes it unreadable can be taken back.
    sheets: list[str] = field(default_factory=list)
    was_matrix: bool = False
    # Words for whatever has lacked a unit, by meaning.
    unitless: dict[str, str] = field(default_factory=dict)

    def take(self, preview: Preview) -> None:
        if preview is not self.preview:
            self.preview = preview
            self.sheets = self.sheets or preview.sheets
            self.was_matrix |= preview.format == "adjacency matrix"
            if isinstance(preview.error, MissingUnitError):
                self.unitless |= preview.error.meanings


def ask_for_files() -> tuple[Upload | None, Upload | None]:
    """The network, and a table of its nodes or links."""
    way = st.segmented_control(
        "From", ["Upload", "Paste"], default="Upload", required=True, label_visibility="collapsed"
    )
    left, right = st.columns(2)
    if way == "Upload":
        hint = (
            "An edge list or adjacency matrix (CSV, text, xlsx, xls, ods), GraphML, GML, GEXF, "
            "node-link JSON, Pajek, DOT, SNDlib, EPANET, MATPOWER, or a saved model."
        )
        links = left.file_uploader("Network: a table or a graph file", key="links-file", help=hint)
        nodes = right.file_uploader(
            "Table of its nodes, links, risks or scenarios (optional)",
            key="nodes-file",
            help=_SIDE_TABLE,
        )
        return uploaded(links), uploaded(nodes)
    example = "source,target,reliability\ns,a,0.9\na,t,0.95"
    rows = left.text_area("Edge list", key="links-text", placeholder=example)
    more = right.text_area(
        "Table of nodes, links, risks or scenarios (optional)",
        placeholder="id,reliability,role\ns,,source\na,0.99,",
        help=_SIDE_TABLE,
    )
    return (
        (rows, "Pasted network") if rows.strip() else None,
        (more, "Pasted table") if more.strip() else None,
    )


def previewed(
    links: Upload | None, nodes: Upload | None, groups: GroupList | None = None
) -> System | None:
    """The system as it would open, or None while the progress or the reason for none is shown.

    `groups` says what the table lists, where that is known.
    """
    if not (links or nodes):
        forget_preview()
        st.caption("Such a table alone is applied to the current model. Undo takes it back.")
        return None
    # Each file has its own choices.
    key, run = f"reading {hash(links or nodes)}", _READER.slot.latest()
    held: _HeldPreview | None = st.session_state.get("previewed")
    if not held or held.key != key:
        held = st.session_state["previewed"] = _HeldPreview(key)
    has_ended = run and held.request and not run.job.is_active
    if run and has_ended and run.job.result:
        held.take(run.job.result)
    controls, outcome = st.columns([2, 3], gap="medium")
    with controls:
        with st.container(horizontal=True):
            units = _ask_for_units(held)
        groups = groups or (_ask_for_group_list(held, nodes) if nodes else None)
        if links:
            read = partial(preview_of, links, nodes, *_ask_for_options(held, units), groups)
        else:
            assert nodes
            system = replace(workspace().system, notes=())
            read = (
                partial(preview_of_group_table, system, nodes, units, groups)
                if groups
                else partial(preview_of_side_table, system, nodes, units)
            )
    if not run or held.request != read.args:
        run, has_ended, held.request = _READER.start(read), False, read.args
    with outcome:
        if not has_ended:
            _READER.show_progress(run)
        elif not run.job.result:
            _READER.show_failure(run)
        else:
            return _show_preview(held)
    return None


def forget_preview() -> None:
    st.session_state.pop("previewed", None)
    _READER.slot.clear()


def uploaded(file: Any) -> Upload | None:
    return (file.getvalue(), file.name) if file else None


def _show_preview(held: _HeldPreview) -> System | None:
    preview = held.preview
    if preview.error:
        messages.error(sentence(preview.error))
    if system := preview.system:
        messages.heading(f"{size_text(system)}, read as {preview.format}")
        messages.notes(system.notes)
        show_model(system, "preview")
    return system


def _ask_for_units(held: _HeldPreview) -> dict[str, str]:
    units = {}
    for meaning, words in held.unitless.items():
        if unit := unit_selector(meaning, key=f"{held.key} unit of {meaning}", about=words):
            units[meaning] = unit
    return units


def _ask_for_group_list(held: _HeldPreview, table: Upload) -> GroupList | None:
    """Tables of risks and of scenarios look alike, and can look like one of nodes."""
    label = st.selectbox("The table lists", _TABLE_KINDS, key=f"{held.key} {hash(table)} lists")
    return _TABLE_KINDS[label]


def _ask_for_options(
    held: _HeldPreview, units: dict[str, str]
) -> tuple[ReadOptions, str | None, bool]:
    """How to read the file, the value of the links that have none, and whether to measure them."""
    key, preview = held.key, held.preview
    hint = "From source to target."
    directed = st.checkbox(
        "Links with no stated direction are one-way", key=f"{key} way", help=hint
    )
    edge_list, sheet = False, None
    if held.was_matrix:
        edge_list = st.checkbox("These rows are an edge list, not a matrix", key=f"{key} edges")
    if len(held.sheets) > 1:
        names, usual = sorted(held.sheets), held.sheets[0]
        picked = st.selectbox("Sheet", names, names.index(usual), key=f"{key} sheet")
        sheet = None if picked == usual else picked
    chosen = _ask_for_columns(preview, f"{key} {sheet} {edge_list}")
    in_service = preview.has_closed_links and st.checkbox(
        "Closed links count as in service", key=f"{key} closed"
    )
    merge = preview.opposite_pairs > 0 and st.checkbox(
        f"Merge opposite links into one ({preview.opposite_pairs:,} pairs)", key=f"{key} merge"
    )
    by_map = (
        preview.is_on_a_map
        and not preview.has_lengths
        and st.checkbox(
            "Compute lengths from the coordinates",
            key=f"{key} map",
            help="For failure rates by length. The coordinates must be longitudes and latitudes.",
        )
    )
    options = ReadOptions(Reading(chosen, units, in_service), merge, directed, sheet, edge_list)
    return options, _ask_for_value(preview, key), by_map


def _ask_for_columns(preview: Preview, key: str) -> ChosenColumns:
    """Only what the user has changed is chosen. The rest goes on being found."""
    chosen: dict[str, str | None] = st.session_state.setdefault(f"{key} columns", {})
    if not preview.columns:
        return dict(chosen)

    def take(meaning: str) -> None:
        name = st.session_state[f"{key} {meaning}"]
        for other in [m for m, column in chosen.items() if column == name]:
            del chosen[other]
        chosen[meaning] = None if name == _NO_COLUMN else name

    names = [_NO_COLUMN, *dict.fromkeys(filter(None, preview.columns))]
    meanings = [m for m in _MEANINGS if preview.format == "edge list" or m not in _ENDS]
    has_rates = not preview.column_of_meaning.keys().isdisjoint(_RATES)
    first = (*_ENDS, *(("failure_rate", "mtbf", "mttr") if has_rates else _MEANINGS[2:4]))
    usual = [meaning for meaning in meanings if meaning in first]
    places = st.container(horizontal=True), st.expander("More columns").container(horizontal=True)
    for meaning in meanings:
        column = chosen.get(meaning, preview.column_of_meaning.get(meaning))
        st.session_state[f"{key} {meaning}"] = column if column in names[1:] else _NO_COLUMN
        places[meaning not in usual].selectbox(
            "Column of the in-service status"
            if meaning == IN_SERVICE
            else f"Column of the {spelled(meaning)}",
            names,
            key=f"{key} {meaning}",
            on_change=take,
            args=(meaning,),
            width=215,
        )
    return dict(chosen)


def _ask_for_value(preview: Preview, key: str) -> str | None:
    if not (count := preview.links_without_value):
        return None
    label = f"Reliability of the links that have none ({count:,})"
    text = st.text_input(label, key=f"{key} value", placeholder="such as 0.99").strip()
    st.caption("Or leave it blank, open the network, and give failure rates by length or by kind.")
    return text or None
