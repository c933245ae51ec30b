"""The formula, inclusion–exclusion and the state table."""

from typing import Any

import streamlit as st

from relianet import inclusion_exclusion, reliability_formula, state_table
from relianet.model.dependence import TOO_GOOD
from relianet.model.group_names import component_names
from relianet.model.queries import risk_groups
from relianet.wording import counted
from relianet_ui.editor.refusals import leaving_out_scenarios
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.exact.plots import show_partial_sums
from relianet_ui.widgets import messages
from relianet_ui.widgets.named_tables import with_names
from relianet_ui.widgets.result_tables import offer_tables, readable, tables_of

_MOST_TERMS_TYPESET = 80


def show_formula() -> None:
    if not (result := answer("formula", leaving_out_scenarios(reliability_formula, "The formula"))):
        return
    system = workspace().system
    messages.notes(result.notes)
    if len(result.terms) <= _MOST_TERMS_TYPESET:
        st.latex(result.latex)
    messages.caption(
        f"{counted(len(result.terms), 'term')}, after cancelling. To copy, as text and as LaTeX:"
    )
    for text, language in ((result.text, None), (result.latex, "latex")):
        st.code(text, language, wrap_lines=True, height=160 if len(text) > 800 else "content")
    if risk_groups(system):
        messages.caption("The symbol of a group is the probability that it does not happen.")
    tables = tables_of(result)
    if names := component_names(system):
        shown = (names[name] for name in result.symbols)
        tables["symbols"] = with_names(tables["symbols"], "component", shown)
    if names or any(name != symbol for name, symbol in result.symbols.items()):
        st.dataframe(tables["symbols"], hide_index=True)
    offer_tables(result, system, "formula", tables)


def show_inclusion_exclusion() -> None:
    method = leaving_out_scenarios(inclusion_exclusion, "Inclusion–exclusion")
    if not (result := answer("inclusion-exclusion", method)):
        return
    warnings = [note for note in result.notes if note.startswith(TOO_GOOD)]
    messages.notes(warnings)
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
    messages.caption(" ".join(note for note in result.notes if note not in warnings))
    offer_tables(result, workspace().system, "inclusion-exclusion")


def show_states() -> None:
    if not (result := answer("states", leaving_out_scenarios(state_table, "The state table"))):
        return
    messages.notes(result.notes)
    st.text(
        f"It works in {result.works.sum():,} of {len(result.works):,} states. 1 is up, 0 is down."
    )
    table = result.tables()["states"]
    digits = {table.columns[-1]: st.column_config.NumberColumn(format="%.14g")}
    columns: dict[str, Any] = {**component_names(workspace().system), **digits}
    st.dataframe(table, hide_index=True, column_config=columns)
    offer_tables(result, workspace().system, "states")
