"""The view of how SVM-IS responds to its population size and to p0."""

import streamlit as st

from relianet import OptimizationResult
from relianet.optimization.parameter_sweep import parameter_sweep
from relianet_ui.jobs.method_runs import followed, run_button
from relianet_ui.views.optimization import plots
from relianet_ui.widgets.result_tables import offer_tables


def show_parameter_sweep(result: OptimizationResult) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(
            "How much do the settings of the solver SVM-IS matter? It runs 15 times, with five "
            "shares rejected and three sizes of a generation, and without its local search.",
            width="stretch",
        )
        is_requested = run_button("sweep", "Run all 15")
    if found := followed(
        "sweep",
        lambda _, **settings: parameter_sweep(**settings),
        # As it was solved, which is without any scenarios.
        {"problem": result.detail.log.space.problem, "seed": result.seed},
        is_requested,
        quick_seconds=3,
        uses_model=False,
    ):
        plots.show_sweep(found[0], result.problem)
        offer_tables(found[0], result.problem.name, "optimization")
