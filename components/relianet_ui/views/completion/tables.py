"""The tables of a completion: as the page shows them, and as they are downloaded."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from relianet import CompletionResult
from relianet.model.link_names import LinkNames, link_names
from relianet_ui.widgets.named_tables import offer_labelled, set_text, with_names
from relianet_ui.widgets.result_tables import name_ending, show_table, tables_of

_MOST_COLUMNS, _MOST_NAMED, _MOST_ROWS = 12, 8, 1000
_LABELS = {
    "summary": "Summary of the result",
    "completed-table": "The completed table",
    "comparison": "Before and after completion",
    "convergence": "Convergence",
    "sigma-search": "Error rate for each kernel width",
    "next-tests": "What to test next",
    "paths": "Suggested minimal paths",
    "cuts": "Suggested minimal cuts",
    "estimated-reliabilities": "Reliabilities from the rows",
}
_STATES_COUNTED = {
    "Complete": "All, with their true outcomes",
    "Observed": "Only those observed",
    "Observed and implied": "Those observed or implied",
    "Completed": "All, with the imputed outcomes",
    "Counted": "All, estimated from the random sample",
}


def offer_downloads(result: CompletionResult) -> None:
    method = "completion" + name_ending(result.notes)
    offer_labelled(_named_tables(result), _LABELS, result.detail.observations.name, method)


def show_comparison(result: CompletionResult, measures: tuple[str, str]) -> None:
    """Where states are left out, the two sums do not add up to 1."""
    table = tables_of(result)["comparison"].replace({"data_set": _STATES_COUNTED})
    show_table(table.set_axis(["states counted", *map(str.lower, measures)], axis="columns"))


def show_completed(result: CompletionResult) -> None:
    """A column for each component, or with many, one that names those that are down."""
    ids, names = result.detail.observations.names, _names(result)
    whole = tables_of(result)["completed-table"]
    table = whole.head(_MOST_ROWS)
    table = table.rename(columns={"margin": "decision value"} if "margin" not in ids else {})
    if len(ids) <= _MOST_COLUMNS:
        labels = [names[part] for part in ids]
        show_table(table.rename(columns=dict(zip(ids, labels, strict=True))), labels)
    else:
        table = table.drop(columns=list(ids))
        down = (np.array(ids, object)[row] for row in result.detail.rows[0][:_MOST_ROWS])
        table.insert(1, "components down", [_short(members, names) for members in down])
        show_table(table)
    if len(whole) > len(table):
        st.caption(f"The first {len(table):,} of {len(whole):,} rows. The CSV has all.")


def show_estimated(result: CompletionResult) -> None:
    table = tables_of(result)["estimated-reliabilities"]
    labels = ["component", "reliability", "95 % from", "95 % to", "rows down", "rows known"]
    show_table(table.set_axis(labels, axis="columns"))


def show_next_tests(result: CompletionResult) -> None:
    names = _names(result)
    rows = [
        (_short(t.down, names), t.predicted, t.narrows_if_it_works, t.narrows_if_it_fails)
        for t in result.next_tests
    ]
    narrowing = [f"if it {outcome}, the bounds narrow by" for outcome in ("works", "fails")]
    show_table(pd.DataFrame(rows, columns=["components to take down", "prediction", *narrowing]))


def show_sets(result: CompletionResult, kind: str) -> None:
    names = _names(result)
    rows = [
        (len(s.components), s.probability, s.is_certain, _short(s.components, names))
        for s in getattr(result, kind)
    ]
    if rows:
        show_table(pd.DataFrame(rows, columns=["size", "probability", "proven", "components"]))


def _names(result: CompletionResult) -> LinkNames:
    return link_names(result.detail.observations.truth)


def _short(members: Any, names: LinkNames) -> str:
    return set_text(members, names, _MOST_NAMED) or "none"


def _named_tables(result: CompletionResult) -> dict[str, pd.DataFrame]:
    """Kept for as long as the page shows this result, since paths can have a million members."""
    held, tables = st.session_state.get("named tables of completion", (None, {}))
    if held is not result:
        tables, names = tables_of(result), _names(result)
        for key, column, sets in (
            ("next-tests", "down", [test.down for test in result.next_tests]),
            ("paths", "components", [path.components for path in result.paths]),
            ("cuts", "components", [cut.components for cut in result.cuts]),
        ):
            if sets and names:
                tables[key] = with_names(tables[key], column, (set_text(s, names) for s in sets))
        st.session_state["named tables of completion"] = result, tables
    return dict(tables)
