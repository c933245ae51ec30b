"""The tables of any result, each with its CSV download."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st
from pandas.io.formats.style import Styler

from relianet import System
from relianet.model.link_names import link_names
from relianet.model.queries import requirement_text
from relianet.results import Result
from relianet.wording import bounded_text, count_text, number_text, probability_text
from relianet_ui.widgets import messages
from relianet_ui.widgets.named_tables import offer_labelled, with_names

_MOST_ROWS_UNROLLED, _MOST_ROWS_SHOWN, _MOST_CELLS_SHOWN = 20, 2000, 30_000

# For pages that show several results.
_SUBJECTS = {
    "exact": "the exact answer",
    "bounds": "the bounds",
    "importance": "the importance",
    "sets": "the paths and cuts",
    "service": "the service",
    "formula": "the formula",
    "inclusion-exclusion": "inclusion–exclusion",
    "states": "the states",
    "polynomial": "the polynomial",
    "what-if": "the what-if",
    "availability": "the availability",
}

# A value and its interval, of which either may be missing.
Bounded = tuple[float | None, tuple[float, float] | None]


def offer_tables(
    result: Result,
    system: System | str,
    method: str,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """In place of a system, a result from other data gives the data's name."""
    subject = system if isinstance(system, str) else system.name
    found = dict(tables or named_tables(result, system))
    labels = {name: name.replace("-", " ").capitalize() for name in found}
    if "summary" in found:
        labels["summary"] = f"Summary of {_SUBJECTS.get(method, 'the result')}"
        if isinstance(system, System):
            found["summary"] = found["summary"].assign(requirement=requirement_text(system))
    offer_labelled(found, labels, subject, method + name_ending(result.notes))


def name_ending(notes: Sequence[str]) -> str:
    """Only a summary has room for notes, so the name of every file warns of what was left out."""
    is_partial = any(note.startswith(messages.SCENARIOS_LEFT_OUT) for note in notes)
    return "-without-scenarios" * is_partial


def named_tables(result: Result, system: object) -> dict[str, pd.DataFrame]:
    """Beside the id of each component stands the name by which the pages show it."""
    tables = tables_of(result)
    listings = [
        title for title, table in tables.items() if "component" in table and "name" not in table
    ]
    if listings and (names := link_names(system)):
        for title in listings:
            tables[title] = with_names(
                tables[title], "component", tables[title]["component"].map(names)
            )
    return tables


def tables_of(result: Result) -> dict[str, pd.DataFrame]:
    """Kept for as long as the page shows this result, since some take a second to make."""
    key = f"tables of {type(result).__name__}"
    held, tables = st.session_state.get(key, (None, {}))
    if held is not result:
        _, tables = st.session_state[key] = result, result.tables()
    return dict(tables)


def show_table(table: pd.DataFrame, names: Collection[str] = ()) -> None:
    """Columns that have a user's `names` keep their spelling."""
    most = min(_MOST_ROWS_SHOWN, max(_MOST_CELLS_SHOWN // table.shape[1], 1))
    height: Literal["content", "auto"] = "content" if len(table) <= _MOST_ROWS_UNROLLED else "auto"
    st.dataframe(readable(table.head(most), names), hide_index=True, height=height, placeholder="–")
    if len(table) > most:
        st.caption(f"The first {most:,} of {len(table):,} rows. The CSV has all.")


def readable(table: pd.DataFrame, names: Collection[str] = ()) -> Styler:
    """Shows ∞ and keeps 0.9999999 from looking like 1, while columns still sort as numbers."""
    if {"reliability", "unreliability"} <= set(table.columns) - set(names):
        pairs = list(zip(table["reliability"], table["unreliability"], strict=True))
        if any(p == 1 and q > 0 for p, q in pairs):
            table = table.assign(reliability=[probability_text(p, q) for p, q in pairs])
    table = table.rename(columns=lambda name: name if name in names else name.replace("_", " "))
    for name in table.columns[table.dtypes == "object"]:
        # Whole numbers past 64 bits cannot travel as numbers.
        table[name] = table[name].map(_cell_text)
    return table.style.format(_cell_text)


def with_bounds(
    plain: Mapping[str, Sequence[object]], bounded: Mapping[str, Sequence[Bounded]], digits: int
) -> Styler:
    """A table whose `bounded` columns show only supported digits, and still sort as numbers."""
    table, formats = pd.DataFrame(plain), dict[str, Any]()
    for title, cells in bounded.items():
        # A cell is formatted by its value alone, so equal values share the widest of their bounds.
        hulls: dict[float, tuple[float, float]] = {}
        keys = []
        for value, ends in cells:
            keys.append(key := ends[0] if value is None and ends else value)
            if key is not None:
                both = (*hulls.get(key, ()), *(ends or (key,)))
                hulls[key] = min(both), max(both)
        if hulls:
            table[title] = pd.Series(keys, dtype=float)
            formats[title] = partial(_text_within, hulls, digits)
    return table.style.format(_cell_text).format(formats, subset=list(formats))


def _text_within(hulls: dict[float, tuple[float, float]], digits: int, value: Any) -> str:
    return bounded_text(value, hulls.get(value), digits)


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float) or value is None:
        return number_text(value, 16 if value and 0 < 1 - value < 1e-5 else 6)
    return count_text(value) if isinstance(value, int) else str(value)
