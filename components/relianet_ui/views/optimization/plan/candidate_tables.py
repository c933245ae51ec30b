"""The tables of candidate links: the user's own, to edit or upload, and the proposed ones."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import streamlit as st

from relianet import Network
from relianet.io.loading import network_in
from relianet.io.tables.cells import attribute_text
from relianet.optimization.plans.candidates import given_links
from relianet.optimization.problem.component_values import column_unit
from relianet.wording import counted
from relianet_ui.editor.table_rows import edits_in
from relianet_ui.jobs.uploads import UPLOAD, Reader, Upload
from relianet_ui.shell.browser_copy import lineage_name
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization.plan.candidate_rows import (
    GROUPS,
    YES,
    ends_of,
    with_ids,
    with_uploaded,
)
from relianet_ui.views.optimization.plan.inputs import Row, change_inputs, plan_inputs
from relianet_ui.views.optimization.plan.offers import Offers, failure_text, offer_text
from relianet_ui.widgets import messages

READER = Reader[Network]("candidates")
_TITLES = {
    "source": "From",
    "target": "To",
    "length": "Length",
    "cost": "Cost",
    "reliability": "Reliability",
    "failure_rate": "Failure rate",
    "mttr": "Repair time",
}
_ONLY_IF_USED = {"mtbf": "MTBF", "lifetime": "Lifetime", "capacity": "Capacity", "kind": "Kind"}
_HINTS = {
    "failure_rate": "With its unit, as in 0.2/yr",
    "mttr": "With its unit, as in 8 h",
    GROUPS: "The shared risks and scenarios that would take it down too, as in duct 1; flood",
}
_EXAMPLE = "source,target,cost\nA,B,48000"
_MOST_ROWS_UNROLLED = 8
_NOTES = "notes on the table of candidates"


def add_drawn(source: str, target: str) -> None:
    """It is one-way if all links are. Drawing it again changes nothing."""
    network, rows = workspace().system, plan_inputs().candidates
    if not isinstance(network, Network):
        return
    row = {"source": source, "target": target}
    if network.links and all(link.directed for link in network.links):
        row["directed"] = YES
    built = {link.id for link in network.links}
    same = (r for r in rows if ends_of(r) == ends_of(row) and r.get("id") not in built)
    if not any(r.get("source") == source or not r.get("directed") for r in same):
        change_inputs(candidates=with_ids([*rows, row], network))


def remove_candidates(offers: Offers, ids: Iterable[str]) -> None:
    """A candidate of the user's own must not come back as a proposal either."""
    inputs, unwanted = plan_inputs(), set(ids)
    gone = [offer for offer in offers.each if offer.link.id in unwanted]
    own = [offers.rows[offer.row] for offer in gone if offer.row is not None]
    ends = [(offer.link.source, offer.link.target) for offer in gone]
    change_inputs(
        candidates=tuple(row for row in inputs.candidates if row not in own),
        declined=tuple(dict.fromkeys([*inputs.declined, *ends])),
    )


def show_candidates(network: Network, offers: Offers, costs: dict[str, float] | None) -> None:
    inputs = plan_inputs()
    messages.heading("Candidate links")
    messages.caption(
        "Links that could be built. Draw them on the map, type them here, or add a table. What "
        "you leave blank follows from the map and from the network's other links."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        menu = st.popover("Add a table", icon=":material/upload:", key=READER.menu_key)
        with menu, st.container(width=460):
            _ask_for_table()
        if inputs.candidates:
            with st.popover("Remove all"):
                label = f"Remove my {counted(len(inputs.candidates), 'candidate')} for good"
                st.button(label, on_click=change_inputs, kwargs={"candidates": ()})
    READER.follow(_take_upload)
    with st.container():
        if inputs.candidates:
            messages.notes(
                st.session_state.get(_NOTES, {}).get(lineage_name(workspace().current), ())
            )
    _edit_own(network, offers, costs)
    _show_proposed(offers, costs or {})


def _ask_for_table() -> None:
    messages.caption(
        "An edge list: the two ends of a link in each row, and any cost, length or failure data."
    )
    if READER.ask_for_way() == UPLOAD:
        READER.show_uploader("Table of candidates", network_in)
    else:
        READER.show_paste_box("Table of candidates", network_in, _EXAMPLE)


def _take_upload(upload: Upload[Network]) -> None:
    links, notes = given_links(upload.value)
    st.session_state[_NOTES] = {lineage_name(workspace().current): notes}
    rows = with_uploaded(plan_inputs().candidates, links, workspace().network)
    change_inputs(candidates=rows)


def _edit_own(network: Network, offers: Offers, costs: dict[str, float] | None) -> None:
    rows = plan_inputs().candidates
    titles = _TITLES | {
        key: title
        for key, title in _ONLY_IF_USED.items()
        if any(row.get(key) for row in rows) or (key == "capacity" and network.rule)
    }
    if network.risks or network.scenarios or any(row.get(GROUPS) for row in rows):
        titles[GROUPS] = "Shared risks"
    if unit := column_unit(network, "length"):
        titles["length"] += f" ({unit})"
    columns: dict[str, Any] = {
        key: st.column_config.TextColumn(title, help=_HINTS.get(key))
        for key, title in titles.items()
    }
    cells = pd.DataFrame([[row.get(k, "") for k in titles] for row in rows], None, [*titles], str)
    if any(link.directed for link in network.links) or any(row.get("directed") for row in rows):
        cells["directed"] = pd.Series([bool(row.get("directed")) for row in rows], dtype=bool)
        columns["directed"] = st.column_config.CheckboxColumn("One-way", default=False)
    taken = {o.row: offer_text(o.link, costs) for o in offers.each if o.row is not None}
    taken |= offers.remarks
    cells["taken"] = pd.Series([taken.get(row, "") for row in range(len(rows))], dtype=str)
    columns["taken"] = st.column_config.TextColumn("Taken as", width="large", disabled=True)
    key = _key_for("candidate table", rows)

    def edited() -> None:
        left = edits_in(st.session_state[key], len(rows))
        new = (({} if number is None else rows[number]) | _texts(new) for number, new in left)
        change_inputs(candidates=with_ids(new, network))

    with st.container(key="candidates-table"):
        st.data_editor(
            cells,
            key=key,
            hide_index=True,
            column_config=columns,
            num_rows="dynamic",
            on_change=edited,
            placeholder="",
        )


def _show_proposed(offers: Offers, costs: dict[str, float]) -> None:
    links = [offer.link for offer in offers.each if offer.row is None]
    if not links and plan_inputs().choices.get("nearby", "0") == "0":
        return
    messages.caption(f"Proposed between nearby nodes: {counted(len(links), 'link')}.")
    table = {
        "Link": [offers.names[link.id] for link in links],
        "Length": [attribute_text(link, "length", is_rounded=True) for link in links],
        "Cost": [costs.get(link.id) for link in links],
        "Failure data": [failure_text(link) for link in links],
    }
    chosen = st.dataframe(
        pd.DataFrame(table),
        hide_index=True,
        height="content" if len(links) <= _MOST_ROWS_UNROLLED else 280,
        column_config={"Cost": st.column_config.NumberColumn(format="localized")},
        on_select="rerun",
        selection_mode="multi-row",
        key=_key_for("proposal table", offers),
        placeholder="–",
    ).selection.rows
    with st.container(horizontal=True):
        st.button(
            "Remove the ticked proposals",
            disabled=not chosen,
            on_click=remove_candidates,
            args=(offers, [links[row].id for row in chosen]),
        )
        if plan_inputs().declined:
            st.button("Bring back removed ones", on_click=change_inputs, kwargs={"declined": ()})


def _key_for(name: str, content: object) -> str:
    """With its old key, a table would apply its old edits or ticks to the new rows."""
    held, number = st.session_state.get(f"content of {name}", (None, 0))
    if held is not content:
        _, number = st.session_state[f"content of {name}"] = content, number + 1
    return f"{name} {number}"


def _texts(cells: dict[str, Any]) -> Row:
    return {
        column: YES if cell is True else str(cell or "").strip()
        for column, cell in cells.items()
        if column != "taken"
    }
