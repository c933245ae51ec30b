"""Minimal paths and cuts. A click on one shows it on the map."""

import pandas as pd
import streamlit as st

from relianet import SetsResult, minimal_sets
from relianet.model.group_names import component_names
from relianet.model.link_names import LinkNames
from relianet.wording import count_text, listed, number_text
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import Place
from relianet_ui.widgets.named_tables import set_text, with_names
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import MOST_RANKED, RankedRow, Ranking
from relianet_ui.widgets.result_map.geometry import has_result_map
from relianet_ui.widgets.result_tables import offer_tables, show_table, tables_of


def show_sets(controls: Place) -> None:
    def what_is_left(result: SetsResult) -> str:
        return "Try to count them" * (None in (result.cut_count, result.path_count))

    if not (result := answer("sets", minimal_sets, what_is_left=what_is_left, offer_in=controls)):
        return
    system = workspace().system
    names, counts = component_names(system), {"cuts": result.cut_count, "paths": result.path_count}
    labels = {
        kind: f"Minimal {kind}" if count is None else f"{count_text(count)} minimal {kind}"
        for kind, count in counts.items()
    }
    with controls:
        kind = st.radio(
            "List",
            counts,
            format_func=labels.__getitem__,
            horizontal=True,
            label_visibility="collapsed",
            key="set kind",
        )
    if single_points := [names[name] for name in result.single_points_of_failure]:
        messages.warning(f"Single points of failure: {listed(single_points, most=3)}.")
    else:
        st.text("No single component brings the system down by itself.")
    tables = _named_tables(result, names)
    show_map(system, "sets map", ranking=_ranking(result, kind, counts[kind]))
    if not has_result_map(system):
        show_table(tables[kind])
    state = "down" if kind == "cuts" else "up"
    messages.caption(
        f"The probability is that of the whole set being {state}. Click a row to see that set, or "
        "a component for the likeliest set that has it."
    )
    messages.notes(result.notes)
    offer_tables(result, system, "sets", tables)


def _ranking(result: SetsResult, kind: str, count: int | None) -> Ranking:
    is_cuts = kind == "cuts"
    sets = result.cuts if is_cuts else result.paths
    chances = result.cut_probabilities if is_cuts else result.path_probabilities
    rows = [
        RankedRow(members, chance, number_text(chance, 3))
        for members, chance in zip(sets[:MOST_RANKED], chances, strict=False)
    ]
    if is_cuts:
        return Ranking("Cut", "Probability", rows, count, "cross", "In the chosen cut")
    return Ranking("Path", "Probability", rows, count, "lit", "In the chosen path")


def _named_tables(result: SetsResult, names: LinkNames) -> dict[str, pd.DataFrame]:
    tables = tables_of(result)
    for kind, sets in (("cuts", result.cuts), ("paths", result.paths)) if names else ():
        tables[kind] = with_names(tables[kind], "components", (set_text(x, names) for x in sets))
    return tables
