"""The availability between every two nodes: a heat map, and the worst pairs."""

import streamlit as st

from relianet import Network, PairsResult, pair_reliability
from relianet.model.interpretation import measure_names
from relianet.wording import bounded_text, counted
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.plots import show_heat_map
from relianet_ui.views.service.tables import MOST_ROWS, show_rows
from relianet_ui.views.service.wording import certainty_text, risk_measure, time_text
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import Bounded, offer_tables, tables_of, with_bounds

_QUICK_SECONDS = 25.0


def show_pairs() -> None:
    result = answer(
        "pairs",
        pair_reliability,
        seconds=_QUICK_SECONDS,
        what_is_left=lambda found: "Narrow the bounds" * found.timed_out,
    )
    if not result:
        return
    network = workspace().network
    picture, side = st.columns([3, 2], gap="medium")
    with picture.container(gap="xsmall"):
        st.text(result.verdict)
        show_heat_map(result)
    with side.container(gap="xsmall"):
        _show_worst(result, _notes(result, network))
    offer_tables(result, network.name, "service")
    messages.caption(time_text(result, network))


def _notes(result: PairsResult, network: Network) -> list[str]:
    notes = list(result.notes)
    if len(result.nodes) < len(network.nodes):
        notes.append("The network has too many nodes, so only its sources and targets are paired.")
    if not network.sources:
        notes.append("To see who loses supply, choose a source on the Network page.")
    return notes


def _show_worst(result: PairsResult, notes: list[str]) -> None:
    pairs, (title, factor) = tables_of(result)["pairs"], risk_measure(result)
    values = (factor * pairs["unreliability"]).tolist()
    risks: list[Bounded] = [(value, None) for value in values]
    if result.kind == "bounded":
        lows, highs = ((factor * pairs[f"unreliability_{end}"]).tolist() for end in ("low", "high"))
        risks = list(zip(values, zip(lows, highs, strict=True), strict=True))
    unit, of = (" h a year", "downtime") if result.is_availability else ("", "unreliability")
    for column, name, risk in zip(
        st.columns(2), ("Worst", "Best"), (risks[0], risks[-1]), strict=True
    ):
        column.metric(f"{name} pair's {of}", bounded_text(*risk, 3) + unit)
    messages.caption(
        f"{certainty_text(result)} {counted(len(pairs), 'pair')}, the worst first. A pair is "
        "connected while both nodes are up, and a path of working parts joins them."
    )
    messages.notes(notes)
    shown = pairs.head(MOST_ROWS)
    ends = {"From": shown["source"].tolist(), "To": shown["target"].tolist()}
    bounded = {title: risks[:MOST_ROWS]}
    if result.is_availability:
        bounded[measure_names(True)[1]] = [
            (value and value / factor, bounds and (bounds[0] / factor, bounds[1] / factor))
            for value, bounds in bounded[title]
        ]
    show_rows(with_bounds(ends, bounded, 3), len(pairs))
