"""The tables of any result, each with its CSV download."""

from typing import Literal

import pandas as pd
import streamlit as st
from pandas.io.formats.style import Styler

from relianet import System
from relianet.model.describing import requirement_text
from relianet.results import Result
from relianet.wording import count_text, number_text
from relianet_ui.downloads import table_button

_MOST_ROWS_UNROLLED, _MOST_ROWS_SHOWN = 20, 2000


def show_downloads(result: Result, system: System, method: str) -> None:
    with st.container(horizontal=True):
        for name, table in result.tables().items():
            if name == "summary":
                # Away from the page, the figures must still say what they are about.
                table.insert(0, "system", system.name)
                table["requirement"] = requirement_text(system)
                label = "Download CSV" if method in ("exact", "bounds") else "Download summary CSV"
                table_button(label, table, system, method)
            else:
                table_button(
                    f"Download {name.replace('-', ' ')} CSV", table, system, f"{method}-{name}"
                )


def show_table(table: pd.DataFrame) -> None:
    height: Literal["content", "auto"] = "content" if len(table) <= _MOST_ROWS_UNROLLED else "auto"
    st.dataframe(readable(table.head(_MOST_ROWS_SHOWN)), hide_index=True, height=height)
    if len(table) > _MOST_ROWS_SHOWN:
        st.caption(f"The first {_MOST_ROWS_SHOWN:,} of {len(table):,} rows. The CSV has all.")


def readable(table: pd.DataFrame) -> Styler:
    """Shows ∞ and keeps 0.9999999 from looking like 1, while columns still sort as numbers."""
    table = table.rename(columns=lambda name: name.replace("_", " "))
    for name in table.columns[table.dtypes == "object"]:
        # Whole numbers past 64 bits cannot travel as numbers.
        table[name] = table[name].map(_cell_text)
    return table.style.format(_cell_text)


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float) or value is None:
        return number_text(value, 16 if value and 0 < 1 - value < 1e-5 else 6)
    return count_text(value) if isinstance(value, int) else str(value)
