"""The learned model at work: on the current design, and on an uploaded batch."""

from typing import Any

import streamlit as st

from relianet import ClassificationResult, LevelsResult, RelianetError
from relianet.errors import sentence
from relianet.io.tables.event_table import events_in
from relianet.wording import probability_text
from relianet_ui.jobs.runs import Run
from relianet_ui.jobs.uploads import ask_for_upload
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import offer_tables, show_table, tables_of

EXAMPLE = "A,B,A & B,tau\n0.2,0.3,0.1,0.4\n0.1,0.1,0.05,0.15"


def current_design(result: LevelsResult, run: Run[Any]) -> ClassificationResult | None:
    """None for a system that lacks some reliability."""
    try:
        return result.classify(run.version.system, seconds=2)
    except RelianetError:
        return None


def design_figure(design: ClassificationResult, result: LevelsResult) -> tuple[str, str, str]:
    row = design.detail[0]
    assert row.tau is not None and row.complement is not None
    exact = probability_text(row.tau[0], row.complement[0], 4)
    remark = (
        f"Margin {design.margins[0]:.2f}, where 0 is the boundary and 1 a prototype. "
        f"Its exact {result.detail.measure} is {exact}: {design.certain_levels[0]}."
    )
    return f"{result.detail.measure.capitalize()} of this design", design.levels[0], remark


def show_batch(result: LevelsResult) -> None:
    st.caption(
        "A row is a design, with the columns of the data set below. It needs no tau or level."
    )
    if rows := ask_for_upload("Table of designs", "design batch", events_in, EXAMPLE):
        try:
            found = result.classify(rows)
        except RelianetError as error:
            messages.error(sentence(error))
            return
        messages.notes(found.notes)
        show_table(tables_of(found)["classified"])
        offer_tables(found, rows.name, "gmlvq")
