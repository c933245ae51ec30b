"""The answers of the experiments of Rocco and Moreno (2002), and Yuan, Kumar and Misra (2011)."""

from typing import Any

import streamlit as st

from relianet import (
    ExactResult,
    FrequentStatesResult,
    SampledStatesResult,
)
from relianet.model.interpretation import is_availability, measure_names
from relianet.wording import probability_text
from relianet_ui.jobs.evaluator import system_of
from relianet_ui.jobs.exact_run import exact_beside
from relianet_ui.jobs.runs import Run
from relianet_ui.views.svm_mc.plots import caveats, show_surrogate_boundary, show_training
from relianet_ui.widgets import messages
from relianet_ui.widgets.estimates import show_convergence, side_to_plot
from relianet_ui.widgets.figures import show_figures
from relianet_ui.widgets.result_tables import offer_tables, show_table

_BIASED = "The surrogate's figures are biased by an unknown amount: rely on the audited answer."


def show_sampled_states(result: SampledStatesResult, run: Run[Any]) -> None:
    exact, last = exact_beside(run, counts_scenarios=False), result.history[-1]
    availability = is_availability(run.version.system)
    measure = measure_names(availability)[1]
    notes = messages.after_warnings(result.notes)
    st.text(
        f"In {last.samples:,} samples, the SVM gives an {measure.lower()} of "
        f"{last.surrogate_unreliability:.3g}, and the system itself {last.true_unreliability:.3g}."
        f"{_exact_text(exact)}"
    )
    _show_headline(
        measure,
        {"by the SVM": last.surrogate_unreliability, "by the system": last.true_unreliability},
    )
    side = side_to_plot(last.true_reliability, last.true_unreliability)
    sizes = [step.samples for step in result.history]
    lines = {
        name: (sizes, [getattr(step, f"{field}_{side}") for step in result.history])
        for name, field in (("True system", "true"), ("Surrogate", "surrogate"))
    }
    show_convergence("Samples", side, exact, {}, lines, is_availability=availability)
    messages.notes([_BIASED, *caveats(result.detail, notes)])
    table = result.tables()["table-1"]
    errors = [name for name in table.columns if name.endswith("_percent")]
    table = table.round(dict.fromkeys(errors, 3))
    show_table(table.rename(columns=lambda name: name.replace("_percent", " (%)")))
    messages.caption(
        "Table 1 of Rocco and Moreno (2002), for this system. "
        "In each row, the system and the SVM classify the same states. The rows are stages of one "
        "simulation, which the plot follows. Errors are (true − SVM) / true."
    )
    show_surrogate_boundary(result.detail, run.version)
    show_training(result.detail)
    offer_tables(result, system_of(run), "sampled-states")


def show_frequent_states(result: FrequentStatesResult, run: Run[Any]) -> None:
    exact, last = exact_beside(run, counts_scenarios=False), result.rows[-1]
    availability = is_availability(run.version.system)
    measure = measure_names(availability)[1]
    notes = messages.after_warnings(result.notes)
    st.text(
        f"Trained on {last.training_states:,} states, the SVM gives an {measure.lower()} of "
        f"{last.simulated_unreliability:.3g}.{_exact_text(exact)}"
    )
    _show_headline(measure, {"by the SVM": last.simulated_unreliability})
    side = side_to_plot(last.simulated_reliability, last.simulated_unreliability)
    sizes = [row.training_states for row in result.rows]
    lines = {
        way.capitalize(): (sizes, [getattr(row, f"{way}_{side}") for row in result.rows])
        for way in ("simulated", "enumerated")
        if getattr(last, f"{way}_{side}") is not None
    }
    show_convergence(
        "Training states", side, exact, {}, lines, has_log_x=False, is_availability=availability
    )
    messages.notes([_BIASED, *caveats(result.detail, notes)])
    rows = result.tables()["table-4"].dropna(axis=1, how="all").astype(object)
    rows.columns = rows.columns.str.replace("_", " ")
    turned = rows.set_index("training states").T.rename(columns="{:,} states".format)
    show_table(turned.rename_axis(index="Trained on", columns=None).reset_index())
    messages.caption(
        "Table 4 of Yuan, Kumar and Misra (2011), for this system. "
        "Covered is the probability of the training states, and covered by sets that of all states "
        "that their path and cut sets imply. Low and high are the guaranteed bounds from those "
        f"sets. Each simulated value is from {result.samples:,} states."
    )
    show_surrogate_boundary(result.detail, run.version)
    show_training(result.detail)
    offer_tables(result, system_of(run), "frequent-states")


def _show_headline(measure: str, values: dict[str, float]) -> None:
    show_figures([(f"{measure} {by}", f"{q:.3g}") for by, q in values.items()])


def _exact_text(exact: ExactResult | None) -> str:
    if not exact:
        return ""
    return f" The exact value is {probability_text(exact.unreliability, exact.reliability)}."
