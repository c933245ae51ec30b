"""The plots of bounds on the Exact page."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from relianet import BoundsResult, InclusionExclusionResult
from relianet.drawing.colours import BLUE, GREY
from relianet.model.interpretation import (
    measure_names,
)
from relianet_ui.widgets.charts import axis, show_lines, show_traces


def show_narrowing(result: BoundsResult) -> None:
    """Plots the smaller of the two values: near 1, a plot could not tell the bounds apart."""
    is_failure = result.unreliability_interval[0] <= result.reliability_interval[0]
    name = measure_names(result.is_availability)[is_failure]
    steps = [*result.history, result.history[-1]]
    times = [*(step.seconds for step in result.history), result.seconds]
    intervals = [s.unreliability_interval if is_failure else s.reliability_interval for s in steps]
    bounds = dict(zip(("Lower bound", "Upper bound"), zip(*intervals, strict=True), strict=True))
    gaps = {"Gap": [high - low for low, high in intervals]}
    left, right = st.columns(2)
    shared: dict[str, Any] = {"is_log": True, "shape": "hv"}
    with left:
        title = f"Guaranteed bounds on the {name.lower()}"
        show_lines(times, bounds, "Time (s)", name, title=title, **shared)
    with right:
        # The first two colours belong to the bounds.
        title, gap = "Gap between the bounds", "Upper bound − lower bound"
        show_lines(times, gaps, "Time (s)", gap, title=title, first_colour=2, **shared)


def show_partial_sums(result: InclusionExclusionResult) -> None:
    sums = result.partial_sums
    x, dashed = list(range(1, len(sums) + 1)), {"color": GREY, "dash": "dash"}
    traces = [
        go.Scatter(x=x, y=sums, name="Partial sum", mode="lines+markers", line={"color": BLUE}),
        go.Scatter(x=x, y=[result.reliability] * len(x), name="Exact", mode="lines", line=dashed),
    ]
    axes = axis("Paths joined") | {"dtick": 1 + len(x) // 12}, axis("Partial sum")
    show_traces(traces, *axes, height=320, has_legend=True, title="Convergence of the partial sums")
