"""The learned model at work: on the current design, and on an uploaded batch."""

from typing import Any

import streamlit as st

from relianet import ClassificationResult, LevelsResult, RelianetError
from relianet.errors import sentence
from relianet.io.tables.event_table import events_in
from relianet.model.dependence import without_scenarios
from relianet.wording import probability_text
from relianet_ui.jobs.runs import Run
from relianet_ui.jobs.uploads import UploadBox, kept_upload
from relianet_ui.views.gmlvq.kept_table import events_content, events_from
from relianet_ui.widgets import messages
from relianet_ui.widgets.named_tables import offer_labelled
from relianet_ui.widgets.result_tables import show_table, tables_of

EXAMPLE = "A,B,A & B,tau\n0.2,0.3,0.1,0.4\n0.1,0.1,0.05,0.15"
BATCH = UploadBox(
    kept_upload("design batch", "batch of designs", events_content, events_from),
    events_in,
    "Table of designs",
    "A row is a design, with a column for the probability of each event and of each pair. “The "
    "samples” under Download is such a table. Its columns “tau” and “level” may be left out.",
    EXAMPLE,
)
_TITLES = {
    "level_certain_by_bounds": "level that the bounds guarantee",
    "bonferroni_lower": "lower bound (Bonferroni)",
    "dawson_sankoff_lower": "lower bound (Dawson–Sankoff)",
    "hunter_upper": "upper bound (Hunter)",
    "outside_training": "outside the range learned",
}


def current_design(result: LevelsResult, run: Run[Any]) -> ClassificationResult | None:
    """None for a system that lacks some reliability."""
    try:
        return result.classify(without_scenarios(run.version.system), seconds=2)
    except RelianetError:
        return None


def design_figure(design: ClassificationResult, result: LevelsResult) -> tuple[str, str, str]:
    row = design.detail[0]
    assert row.tau is not None and row.complement is not None
    exact = probability_text(row.tau[0], row.complement[0], 4)
    truth = design.certain_levels[0]
    verdict = "Right" if truth == design.levels[0] else "Wrong"
    remark = f"{verdict}: the exact value is {exact}, which is {truth}"
    return f"{result.detail.measure.capitalize()} of this design", design.levels[0], remark


def show_batch(result: LevelsResult) -> None:
    if rows := BATCH.ask(st.container(horizontal=True, vertical_alignment="center")):
        try:
            found = result.classify(rows)
        except RelianetError as error:
            messages.error(sentence(error))
            return
        messages.notes(found.notes)
        tables = tables_of(found)
        titles = _TITLES | {"tau": f"exact {result.detail.measure}"}
        show_table(tables["classified"].rename(columns=titles))
        messages.caption("The margin says how clear a prediction is, from 0 for a tie to 1.")
        offer_labelled(tables, {"classified": "The classified batch"}, rows.name, "gmlvq")
