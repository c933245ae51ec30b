"""The answer of the Compare page."""

import pandas as pd
import streamlit as st

from relianet import ComparisonResult
from relianet.comparison.answers import Answer
from relianet.comparison.texts import method_notes, shown_rows
from relianet.model.dependence import assumption_text, on_idle_groups
from relianet.model.interpretation import is_availability, measure_names
from relianet.model.network import is_power_flow
from relianet.model.power_system import LOSS_OF_LOAD
from relianet.model.queries import requirement_text
from relianet.wording import interval_texts
from relianet_ui.views.compare.plots import figures_of
from relianet_ui.views.compare.report import CAPTION, report_html
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_figure
from relianet_ui.widgets.downloads import offer_file, offer_table
from relianet_ui.widgets.figures import (
    DIGITS,
    Figure,
    independent_figures,
    probability_figures,
    show_figures,
)
from relianet_ui.widgets.result_tables import show_table, tables_of


def show_so_far(result: ComparisonResult) -> None:
    show_table(pd.DataFrame(shown_rows(result)))


def show_comparison(result: ComparisonResult) -> None:
    system = result.system
    st.text(result.verdict, width="stretch")
    if trusted := next((a for a in result.answers if a.method == result.trusted), None):
        works, fails = _headline(trusted, is_availability(system))
        fails = fails._replace(name=LOSS_OF_LOAD) if is_power_flow(system) else fails
        show_figures([works, fails, *independent_figures(trusted.result)])
    # Below, the names of the methods stand before each note.
    messages.after_warnings(on_idle_groups(system))
    if figures := figures_of(result):
        for column, (name, figure) in zip(
            st.columns([3, 2][: len(figures)]), figures.items(), strict=True
        ):
            with column:
                show_figure(figure, name)
        messages.caption(CAPTION)
    show_so_far(result)
    messages.caption(
        f"{requirement_text(system)} The interval and the error are those of the "
        f"{measure_names(is_availability(system))[1].lower()}, {assumption_text(system)}."
    )
    offer_table("Comparison", tables_of(result)["comparison"], system.name, "comparison")
    offer_file(
        "Comparison with its plots (HTML)",
        lambda: report_html(result),
        system.name,
        "-comparison.html",
    )
    offer_file("All CSVs with the model (zip)", result.archive, system.name, ".zip")
    messages.notes(method_notes(result))


def _headline(answer: Answer, availability: bool) -> list[Figure]:
    """An answer that is not exact is given as its interval, which is what the verdict trusts."""
    assert answer.interval
    low, high = fails = answer.interval
    works = 1 - high, 1 - low
    if answer.trust == "exact":
        assert answer.reliability is not None and answer.unreliability is not None
        return probability_figures(answer.reliability, answer.unreliability, availability)
    trust = "guaranteed" if answer.trust == "certain" else "95 % interval"
    return [
        Figure(name, " to ".join(interval_texts(*pair, most_digits=DIGITS)), trust)
        for name, pair in zip(
            measure_names(availability), ((works, fails), (fails, works)), strict=True
        )
    ]
