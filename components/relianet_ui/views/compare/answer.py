"""The answer of the Compare page."""

import pandas as pd
import streamlit as st

from relianet import ComparisonResult
from relianet.comparison.texts import method_notes, shown_rows
from relianet.model.queries import requirement_text
from relianet_ui.views.compare.plots import figures_of
from relianet_ui.views.compare.report import CAPTION, report_html
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_figure
from relianet_ui.widgets.downloads import offer_file, offer_table
from relianet_ui.widgets.result_tables import show_table, tables_of


def show_so_far(result: ComparisonResult) -> None:
    show_table(pd.DataFrame(shown_rows(result)))


def show_comparison(result: ComparisonResult) -> None:
    system = result.system
    messages.heading(result.verdict)
    st.text(requirement_text(system))
    show_so_far(result)
    if figures := figures_of(result):
        for column, (name, figure) in zip(
            st.columns([3, 2][: len(figures)]), figures.items(), strict=True
        ):
            with column:
                show_figure(figure, name)
        messages.caption(CAPTION)
    offer_table("Comparison", tables_of(result)["comparison"], system.name, "comparison")
    offer_file(
        "Comparison with its plots (HTML)",
        lambda: report_html(result),
        system.name,
        "-comparison.html",
    )
    offer_file("All CSVs with the model (zip)", result.archive, system.name, ".zip")
    messages.notes(method_notes(result))
