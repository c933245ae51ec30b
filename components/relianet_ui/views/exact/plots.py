"""The plots of the bounds on the Exact page."""

from typing import Any

import streamlit as st

from relianet import BoundsResult
from relianet.model.interpretation import (
    measure_names,
)
from relianet_ui.widgets.charts import show_lines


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
