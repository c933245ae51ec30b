"""The plots of the Redundancy optimization page."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from relianet import CurveResult, DesignProblem, OptimizationResult
from relianet.drawing.colours import BLUE, GREY, ORANGE
from relianet.model.interpretation import is_availability, measure_names
from relianet.optimization.parameter_sweep import ParameterSweepResult
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import COLOURS, axis, literal, show_traces

SOLVER_NAMES = {"svm-is": "SVM-IS", "ga": "the GA", "exact": "the exact solver"}


def show_histories(results: Sequence[OptimizationResult]) -> None:
    traces, polished = [], []
    for result in results:
        if steps := result.detail.history:
            colour = COLOURS[list(SOLVER_NAMES).index(result.method)]
            name = SOLVER_NAMES[result.method].removeprefix("the ")
            name = name[0].upper() + name[1:]
            x = [*(step.evaluations for step in steps), result.evaluations]
            y = [*(step.objective for step in steps), steps[-1].objective]
            shared = {"legendgroup": name, "line": {"shape": "hv", "color": colour}}
            traces.append(
                go.Scatter(x=x, y=y, name=name, mode="lines+markers", marker={"size": 4}, **shared)
            )
            if local := [step for step in steps if step.is_polish]:
                polished.append(
                    go.Scatter(
                        x=[step.evaluations for step in local],
                        y=[step.objective for step in local],
                        name=f"{name}: found by local search",
                        mode="markers",
                        marker={"color": colour, "symbol": "diamond-open", "size": 10},
                        **shared,
                    )
                )
    axes = axis("Designs evaluated", is_log=True), _goal_axis(results[0].problem)
    title = "The best design within the limits so far (lower is better)"
    show_traces([*traces, *polished], *axes, height=345, has_legend=True, title=title)
    remarks = ["Each step down is a better design."]
    if polished:
        remarks.append(
            "A search ends with a local search, which tries small changes to its best design."
        )
    if any(result.method == "exact" for result in results):
        remarks.append(
            "The exact solver rules out most designs without evaluating them, so compare its "
            "effort by the time taken."
        )
    messages.caption(" ".join(remarks))


def show_uses(result: OptimizationResult) -> None:
    capped = [limit for limit in result.problem.limits if limit.most]
    shares = [100 * result.uses[k.name] / abs(k.most or 1) for k in capped]
    bars = go.Bar(
        x=shares,
        y=[literal(limit.name) for limit in capped],
        orientation="h",
        text=[f"{result.uses[k.name]:.6g} of {k.most:.6g}" for k in capped],
        marker_color=[ORANGE if share > 99 else BLUE for share in shares],
        width=0.6,
        hoverinfo="skip",
    )
    if capped:
        title = "How much of each limit is used"
        x_axis = axis("Used (%)") | {"range": [0, 100]}
        y_axis = axis("") | {"type": "category", "autorange": "reversed"}
        show_traces([bars], x_axis, y_axis, height=90 + 35 * len(capped), title=title)


def show_curve(curve: CurveResult, result: OptimizationResult) -> None:
    uses, _, qs, _ = zip(*curve.points, strict=True)
    line = {"color": GREY, "shape": "hv", "width": 1}
    traces = [go.Scatter(x=uses, y=qs, mode="lines", line=line, showlegend=False, hoverinfo="skip")]
    for name, is_proven, symbol in (
        ("Proven optimal", True, "circle"),
        ("Best found", False, "circle-open"),
    ):
        points = [point for point in curve.points if point.proven_optimal == is_proven]
        x, y = [point.use for point in points], [point.unreliability for point in points]
        marker = {"color": BLUE, "symbol": symbol, "size": 8}
        traces.append(go.Scatter(x=x, y=y, name=name, mode="markers", marker=marker))
    star = {"color": ORANGE, "symbol": "star", "size": 16}
    own = {"x": [result.uses[curve.limit]], "y": [result.unreliability]}
    traces.append(go.Scatter(**own, name="This design", mode="markers", marker=star))
    axes = (
        axis(literal(curve.limit)),
        axis(measure_names(result.is_availability)[1], is_log=min(qs) > 0),
    )
    title = "What a smaller or a larger budget buys"
    show_traces(traces, *axes, height=345, has_legend=True, title=title)


def show_sweep(found: ParameterSweepResult, problem: DesignProblem) -> None:
    sizes = dict.fromkeys(row["population"] for row in found.rows)
    axes = {"objective": _goal_axis(problem), "evaluations": axis("Designs evaluated")}
    titles = {"objective": "The best design found", "evaluations": "The effort of the search"}
    x_axis = axis("Share of each generation that is rejected (p0)")
    for column, (key, y_axis) in zip(st.columns(2), axes.items(), strict=True):
        traces = [
            go.Scatter(
                x=[row["p0"] for row in found.rows if row["population"] == size],
                y=[row[key] for row in found.rows if row["population"] == size],
                name=f"{size} designs a generation",
                line={"color": colour},
            )
            for size, colour in zip(sizes, COLOURS, strict=False)
        ]
        with column:
            show_traces(traces, x_axis, y_axis, height=340, has_legend=True, title=titles[key])


def _goal_axis(problem: DesignProblem) -> dict[str, Any]:
    if problem.minimize:
        return axis(literal(problem.minimize))
    availability = not callable(problem.system) and is_availability(problem.system)
    return axis(measure_names(availability)[1], is_log=True)
