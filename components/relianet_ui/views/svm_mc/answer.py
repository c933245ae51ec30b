"""The headline answer: a surrogate's estimate, corrected by true evaluations."""

import math
from typing import Any, NamedTuple

import streamlit as st

from relianet import ExactResult, SimulationResult, SvmMcResult, System
from relianet.learning.svm_mc.result import SurrogateCosts, contributions, stages_text
from relianet.model.interpretation import measure_names
from relianet.model.link_names import LinkNames, link_names
from relianet.model.queries import requirement_text
from relianet.results import table
from relianet.wording import duration_text, probability_text
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.jobs.evaluator import system_of, was_judged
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
from relianet_ui.widgets.figures import Figure, independent_figures, show_figures
from relianet_ui.widgets.result_tables import offer_tables, show_table

_COSTLY_SAMPLE = "rts-79"
_MOST_CUTS_SHOWN = 10


class Audited(NamedTuple):
    result: SvmMcResult
    crude: SimulationResult | None = None

    @property
    def timed_out(self) -> bool:
        return self.result.timed_out


def show_so_far(result: SvmMcResult, _: Run[Any]) -> None:
    messages.after_warnings(result.notes)
    show_estimate(result, [Figure("True evaluations", f"{result.true_evaluations:,}")])


def show_audited(found: Audited | SvmMcResult, run: Run[Any]) -> None:
    """A cancelled run has only the result so far."""
    result, crude = found if isinstance(found, Audited) else Audited(found)
    exact = exact_beside(run, counts_scenarios=False)
    system, training = system_of(run), result.detail.training
    answer = f"From {result.true_evaluations:,} true evaluations, {estimate_clause(result)}."
    notes = caveats(training, messages.after_warnings(result.notes))
    low, high = result.unreliability_interval
    # That the answer is exact is part of it, and no warning.
    is_exact = low == high
    st.text(" ".join([answer, *notes]) if is_exact else answer + exact_text(exact, result))
    show_estimate(result, [*_surrogate_figures(result), *independent_figures(result)])
    messages.notes([] if is_exact else notes)
    if training:
        show_surrogate_boundary(training, run.version)
    _show_contributions(result, system, link_names(run.version.system))
    if training:
        messages.heading("Convergence")
        if is_too_small(system):
            with st.expander("Curves, which say little about so small a system"):
                _show_curves(result, crude, exact)
        else:
            _show_curves(result, crude, exact)
        show_table(_errors(result, crude, exact))
        messages.heading("Does it pay off?")
        st.text(_cost_text(result.detail.costs))
        if not (is_too_small(system) or result.detail.is_power_flow or was_judged(run)):
            messages.caption("It pays where a state is costly, as under power flow.")
            offer_sample(_COSTLY_SAMPLE)
        show_training(training)
    offer_tables(result, system, "svm-mc")


def _surrogate_figures(result: SvmMcResult) -> list[Figure]:
    works, fails = result.surrogate_reliability, result.surrogate_unreliability
    if works is None or fails is None:
        return []
    measure = measure_names(result.is_availability)[1].lower()
    remark = f"{measure} {fails:.3g}; biased, with no interval"
    return [Figure("Surrogate alone", probability_text(works, fails, 4), remark)]


def _show_contributions(result: SvmMcResult, system: System, names: LinkNames) -> None:
    messages.heading("Where the answer comes from")
    st.text(f"{requirement_text(system)} The evaluations: {stages_text(result)}.")
    total = result.unreliability
    show_figures(
        [
            Figure(
                f"From {name}", f"{part:.3g}", f"{round(100 * part / total):d} %" if total else ""
            )
            for name, part in contributions(result).items()
        ]
    )
    if cuts := result.cut_sets[:_MOST_CUTS_SHOWN]:
        rows = {
            "Likeliest cut sets": [", ".join(names[name] for name in cut) for cut in cuts],
            "Probability": list(result.detail.cut_probabilities[: len(cuts)]),
        }
        show_table(table(rows))


def _show_curves(
    result: SvmMcResult, crude: SimulationResult | None, exact: ExactResult | None
) -> None:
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
    }
    if crude:
        steps = crude.history
        others["True system, crude"] = [s.samples for s in steps], [getattr(s, side) for s in steps]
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


def _errors(result: SvmMcResult, crude: SimulationResult | None, exact: ExactResult | None) -> Any:
    """An error of 1 % in reliability can hide a fivefold one in unreliability."""
    answers = {
        "Corrected": (result.reliability, result.unreliability),
        "Surrogate alone": (
            result.surrogate_reliability or 0.0,
            result.surrogate_unreliability or 0.0,
        ),
    }
    if crude and 0 < crude.unreliability < 1:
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
    if not costs.evaluation:
        return "All evaluations had been kept from earlier runs, so none was timed."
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
        f"{float(f'{costs.saved:.2g}'):,.15g} more evaluations. So SVM-MC pays off once an "
        f"evaluation takes more than {duration_text(costs.break_even, 2)}."
    )
