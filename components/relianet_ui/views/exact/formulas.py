"""The formula, inclusion–exclusion and the state table."""

from typing import Any

import streamlit as st

from relianet import inclusion_exclusion, reliability_formula, state_table
from relianet.model.link_names import link_names
from relianet.wording import counted
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.exact.plots import show_partial_sums
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import named_tables, offer_tables, readable

_MOST_TERMS_TYPESET = 80


def show_formula() -> None:
    if not (result := answer("formula", reliability_formula)):
        return
    if len(result.terms) <= _MOST_TERMS_TYPESET:
        st.latex(result.latex)
    messages.caption(
        f"{counted(len(result.terms), 'term')}, after cancelling. To copy, as text and as LaTeX:"
    )
    for text, language in ((result.text, None), (result.latex, "latex")):
        st.code(text, language, wrap_lines=True, height=160 if len(text) > 800 else "content")
    symbols = named_tables(result, workspace().system)["symbols"]
    if "name" in symbols or any(name != symbol for name, symbol in result.symbols.items()):
        st.dataframe(symbols, hide_index=True)
    offer_tables(result, workspace().system, "formula")


def show_inclusion_exclusion() -> None:
    if not (result := answer("inclusion-exclusion", inclusion_exclusion)):
        return
    sums = result.partial_sums
    st.text(
        f"The system works when one of its {counted(len(sums), 'minimal path')} does. "
        "Inclusion–exclusion adds the probabilities of single paths, subtracts those of pairs, "
        "adds those of triples, and so on. The partial sums are upper and lower bounds by turns, "
        "and the last one is exact."
    )
    if sums:
        chart, table = st.columns(2)
        with chart:
            show_partial_sums(result)
        table.dataframe(readable(result.tables()["partial-sums"]), hide_index=True)
    messages.caption(" ".join(result.notes))
    offer_tables(result, workspace().system, "inclusion-exclusion")


def show_states() -> None:
    if not (result := answer("states", state_table)):
        return
    st.text(
        f"It works in {result.works.sum():,} of {len(result.works):,} states. 1 is up, 0 is down."
    )
    table = result.tables()["states"]
    digits = {table.columns[-1]: st.column_config.NumberColumn(format="%.14g")}
    columns: dict[str, Any] = {**link_names(workspace().system), **digits}
    st.dataframe(table, hide_index=True, column_config=columns)
    offer_tables(result, workspace().system, "states")
