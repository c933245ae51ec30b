"""A plan's verdict and figures, and below the map its curve and its table."""

from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from relianet import PlanResult
from relianet.drawing.colours import BLUE, GREY, ORANGE
from relianet.model.dependence import TOO_GOOD
from relianet.model.interpretation import measure_names
from relianet.optimization.plans.wording import (
    cost_text,
    loss_if_independent,
    loss_measure,
    loss_texts,
    optimality_text,
)
from relianet.wording import HOURS_PER_YEAR, counted, duration_text, number_text
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import axis, literal, show_traces
from relianet_ui.widgets.figures import IF_INDEPENDENT, Figure, show_figures
from relianet_ui.widgets.named_tables import offer_labelled
from relianet_ui.widgets.result_tables import tables_of

_DOWNLOADS = {"steps": "The steps of the plan", "summary": "Summary of the plan"}
_MOST_NUMBERED, _MOST_ROWS_UNROLLED = 25, 8
# Beyond this ratio, the later steps would all lie on the axis.
_WIDEST_LINEAR_RANGE = 30
_MARKERS = {"build": ("Build a link", BLUE, "circle"), "add": ("Add a unit", ORANGE, "square")}


def show_headline(plan: PlanResult, is_count: bool) -> None:
    if plan.feasible:
        st.text(plan.verdict, width="stretch")
    else:
        messages.warning(plan.verdict)
    messages.after_warnings(plan.notes)
    factor, (before, after) = loss_measure(plan)[2], loss_texts(plan)
    exact = " → ".join(number_text(factor * loss, 12) for loss in (plan.loss_before, plan.loss))
    certainty = "before → after" + ", the middles of bounds" * bool(plan.loss_interval)
    most = "with no limit" if plan.extra_budget is None else f"of {cost_text(plan.extra_budget)}"
    figures = [
        Figure(_loss_title(plan), f"{before} → {after}", certainty, exact)
        if plan.changes
        else Figure(_loss_title(plan), before, "as it is"),
        Figure("Additions", cost_text(plan.cost), most)
        if is_count
        else Figure(
            "Cost", cost_text(plan.cost), f"{most}, in {counted(len(plan.changes), 'step')}"
        ),
    ]
    if (alone := loss_if_independent(plan)) is not None:
        texts = [number_text(factor * alone, digits) for digits in (3, 12)]
        scope = "with this plan" if plan.changes else "as it is"
        figures.insert(1, Figure("If independent", texts[0], scope, texts[1], IF_INDEPENDENT))
    if plan.feasible:
        found = f"found in {duration_text(plan.seconds, 2)}"
        figures.append(Figure("Optimality", _optimality(plan), found, "", optimality_text(plan)))
    show_figures(figures)


def show_detail(plan: PlanResult, is_count: bool) -> None:
    if plan.changes:
        curve, table = st.columns([2, 3], gap="medium")
        with curve:
            _show_curve(plan, is_count)
        with table:
            _show_steps(plan)
    # The headline has the warnings.
    notes = [note for note in plan.notes if not note.startswith(TOO_GOOD)]
    messages.notes([*filter(None, [optimality_text(plan), _other_aim_text(plan)]), *notes])
    offer_labelled(tables_of(plan), _DOWNLOADS, plan.system.name, "plan")


def _loss_title(plan: PlanResult) -> str:
    """A metric's label is Markdown, so it leaves out the name of the weights' column."""
    if plan.is_availability:
        return f"{'Mean downtime' if plan.aim == 'unserved' else 'Downtime'} (hours a year)"
    return "Unserved share (%)" if plan.aim == "unserved" else "Unreliability"


def _optimality(plan: PlanResult) -> str:
    if plan.proven_optimal:
        return "Proven"
    return "Not known" if plan.gap is None or plan.gap > 0.9 else f"Within {100 * plan.gap:.2g} %"


def _other_aim_text(plan: PlanResult) -> str:
    """With one target the two aims are the same."""
    name, factor, unit = "The unserved share", 100, " %"
    values = plan.unserved_share_before, plan.unserved_share
    if plan.aim == "unserved":
        name = f"The {measure_names(plan.is_availability)[1].lower()} of the whole system"
        values, factor, unit = (plan.unreliability_before, plan.unreliability), 1, ""
    before, after = values
    if before is None or after is None or not plan.changes:
        return ""
    if number_text(before) == number_text(plan.loss_before):
        return ""
    texts = [number_text(factor * value, 4) + unit for value in (before, after)]
    hours = f", which is {number_text(HOURS_PER_YEAR * after, 3)} hours a year"
    return f"{name} goes from {texts[0]} to {texts[1]}{hours * plan.is_availability}."


def _show_curve(plan: PlanResult, is_count: bool) -> None:
    factor, steps = loss_measure(plan)[2], list(enumerate(plan.changes, start=1))
    x = [0, *(step.total_cost for _, step in steps)]
    y = [factor * loss for loss in (plan.loss_before, *(step.loss for _, step in steps))]
    line = {"color": GREY, "width": 1.5}
    traces = [go.Scatter(x=x, y=y, line=line, mode="lines+markers", showlegend=False, name="")]
    for action, (name, colour, symbol) in _MARKERS.items():
        own = [(number, step) for number, step in steps if step.action == action]
        traces += [
            go.Scatter(
                x=[x[number] for number, _ in own],
                y=[y[number] for number, _ in own],
                name=name,
                mode="markers+text" if len(steps) <= _MOST_NUMBERED else "markers",
                text=[str(number) for number, _ in own],
                textposition="top right",
                hovertext=[literal(f"{number}. {step.text}") for number, step in own],
                hovertemplate="%{hovertext}<br>%{y:.4g} is left, for %{x:,.6~g}<extra></extra>",
                marker={"color": colour, "symbol": symbol, "size": 9},
                cliponaxis=False,
            )
        ] * bool(own)
    if plan.required:
        level, dotted = [factor * plan.required.q] * 2, line | {"dash": "dot"}
        traces.append(go.Scatter(x=[0, x[-1]], y=level, name="Required", mode="lines", line=dotted))
    is_log = 0 < _WIDEST_LINEAR_RANGE * y[-1] < y[0]
    y_axis = axis(_loss_title(plan), is_log=is_log) | ({} if is_log else {"rangemode": "tozero"})
    x_axis = axis("Additions so far" if is_count else "Cost so far") | {"tickformat": ",~r"}
    show_traces(traces, x_axis, y_axis, 330, True, "What is left after each step")


def _show_steps(plan: PlanResult) -> None:
    (_, unit, factor), steps = loss_measure(plan), plan.changes
    of_loss = f" ({unit})" * bool(unit)
    length = "Length" + f" ({plan.length_unit})" * bool(plan.length_unit)
    amounts = {
        length: [step.length for step in steps],
        "Cost": [step.cost for step in steps],
        "Cost so far": [step.total_cost for step in steps],
    }
    losses = {
        f"Gain{of_loss}": [factor * step.gain for step in steps],
        "Left": [factor * step.loss for step in steps],
    }
    names = {"Step": range(1, len(steps) + 1), "Change": [step.text for step in steps]}
    table = pd.DataFrame(names | amounts | losses).dropna(axis="columns", how="all")
    formats: dict[str, Any] = {name: cost_text for name in amounts if name in table}
    formats |= dict.fromkeys(losses, partial(number_text, digits=4))
    shown = table.style.format(formats, na_rep="–")
    is_short = len(steps) <= _MOST_ROWS_UNROLLED
    st.dataframe(shown, hide_index=True, height="content" if is_short else 330, placeholder="–")
