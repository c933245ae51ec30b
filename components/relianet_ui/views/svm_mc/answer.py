"""The headline answer: a surrogate's estimate, corrected by true evaluations."""

import math
from typing import Any

import streamlit as st

from relianet import ExactResult, SimulationResult, SvmMcResult
from relianet.learning.svm_mc.result import SurrogateCosts
from relianet.model.interpretation import measure_names
from relianet.model.queries import requirement_text
from relianet.results import table
from relianet.wording import duration_text, probability_text
from relianet_ui.jobs.exact_run import exact_beside
from relianet_ui.jobs.runs import Run
from relianet_ui.views.svm_mc.plots import (
    caveats,
    is_too_small,
    show_surrogate_boundary,
    show_training,
)
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_lines
from relianet_ui.widgets.estimates import (
    estimate_clause,
    exact_text,
    show_convergence,
    show_estimate,
    side_to_plot,
)
from relianet_ui.widgets.figures import Figure
from relianet_ui.widgets.result_tables import offer_tables, show_table


def show_audited(both: tuple[SvmMcResult, SimulationResult], run: Run[Any]) -> None:
    result, crude = both
    exact, system = exact_beside(run), run.version.system
    raw = probability_text(result.surrogate_reliability, result.surrogate_unreliability, 4)
    fails = measure_names(result.is_availability)[1].lower()
    remark = f"{fails} {result.surrogate_unreliability:.3g}; biased, with no interval"
    training = result.detail.training
    answer = f"From {result.true_evaluations:,} true evaluations, {estimate_clause(result)}."
    notes, (low, high) = caveats(training, result.notes), result.unreliability_interval
    # That the answer is exact is part of it, and no warning.
    is_exact = low == high
    st.text(" ".join([answer, *notes]) if is_exact else answer + exact_text(exact, result))
    show_estimate(result, [Figure("Surrogate alone", raw, remark)])
    messages.notes([] if is_exact else notes)
    show_surrogate_boundary(training, run.version)
    messages.heading("Convergence")
    st.text(
        f"{requirement_text(system)} The audit spent {result.detail.audited:,} true evaluations, "
        f"and corrected {result.detail.audit_errors:,} of the surrogate's predictions."
    )
    if is_too_small(system):
        with st.expander("Curves, which say little about so small a system"):
            _show_curves(result, crude, exact)
    else:
        _show_curves(result, crude, exact)
    show_table(_errors(result, crude, exact))
    messages.heading("Does the surrogate pay off?")
    st.text(_cost_text(result.detail.costs))
    show_training(training)
    offer_tables(result, system, "svm-mc")


def _show_curves(result: SvmMcResult, crude: SimulationResult, exact: ExactResult | None) -> None:
    side, learning_curve = (
        side_to_plot(result.reliability, result.unreliability),
        result.detail.learning_curve,
    )
    spent = [*(point.true_evaluations for point in learning_curve), result.true_evaluations]
    others = {
        "Surrogate": (
            spent,
            [getattr(step, f"surrogate_{side}") for step in (*learning_curve, result)],
        ),
        "True system, crude": (
            [step.samples for step in crude.history],
            [getattr(step, side) for step in crude.history],
        ),
    }
    left, right = st.columns([3, 2])
    with left:
        banded = {"Corrected": result.history}
        show_convergence(
            "True evaluations",
            side,
            exact,
            banded,
            others,
            has_log_x=False,
            is_availability=result.is_availability,
        )
    with right:
        scores = {
            name.capitalize(): [getattr(point, name) for point in learning_curve]
            for name in ("accuracy", "sensitivity", "specificity")
            if getattr(learning_curve[-1], name) is not None
        }
        if scores:
            sizes = [point.training_states for point in learning_curve]
            show_lines(sizes, scores, "Training states", "Score on the test states", with_dots=True)
        else:
            messages.notes(["The learning curve needs test states."])


def _errors(result: SvmMcResult, crude: SimulationResult, exact: ExactResult | None) -> Any:
    """An error of 1 % in reliability can hide a fivefold one in unreliability."""
    answers = {
        "Corrected": (result.reliability, result.unreliability),
        "Surrogate alone": (result.surrogate_reliability, result.surrogate_unreliability),
    }
    if 0 < crude.unreliability < 1:
        answers["Crude, as many evaluations"] = crude.reliability, crude.unreliability
    truth, name = (exact, "exact") if exact else (result, "corrected")
    rows = []
    for answer, values in answers.items():
        row: dict[str, Any] = {"answer": answer}
        for side, value in zip(("reliability", "unreliability"), values, strict=True):
            true = getattr(truth, side)
            row[side] = value
            row[f"{side} against {name}"] = (
                f"{round(100 * (value / true - 1), 9) + 0:+.3g} %" if true else "–"
            )
        rows.append(row)
    return table(rows)


def _cost_text(costs: SurrogateCosts) -> str:
    measured = (
        f"Measured in this run, a true evaluation takes {duration_text(costs.evaluation, 2)} and a "
        f"prediction {duration_text(costs.prediction, 2)}. Learning and predicting took "
        f"{duration_text(costs.overhead, 2)} in all."
    )
    if math.isinf(costs.break_even):
        return f"No: the same evaluations would do as well without it. {measured}"
    verdict = "Yes." if costs.evaluation >= costs.break_even else "Not here."
    return (
        f"{verdict} {measured} For as narrow an interval, crude sampling needs about "
        f"{float(f'{costs.saved:.2g}'):,.15g} more evaluations. So the surrogate pays off once an "
        f"evaluation takes more than {duration_text(costs.break_even, 2)}."
    )
