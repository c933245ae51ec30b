"""The view of the best reliability at other budgets."""

import streamlit as st

from relianet import OptimizationResult, cost_curve
from relianet.wording import quoted
from relianet_ui.jobs.method_runs import followed
from relianet_ui.views.optimization import plots
from relianet_ui.widgets import messages
from relianet_ui.widgets.named_tables import offer_labelled
from relianet_ui.widgets.result_tables import tables_of


def show_cost_curve(result: OptimizationResult) -> None:
    if not (names := list(result.uses)):
        messages.notes(["This plot varies a limit, and the problem has none. Add one."])
        return
    limit = st.selectbox("Limit to vary", names, width=220) if len(names) > 1 else names[0]
    if found := followed(
        "cost curve",
        lambda _, **settings: cost_curve(**settings),
        {"result": result, "limit": limit},
        False,
        quick_seconds=10,
        uses_model=False,
    ):
        plots.show_curve(found[0], result)
        messages.caption(
            f"The best design found for each amount of {quoted(limit)}, within the other limits."
        )
        messages.notes(found[0].notes)
        offer_labelled(
            tables_of(found[0]),
            {"curve": "Cost and reliability"},
            result.problem.name,
            "optimization",
        )
