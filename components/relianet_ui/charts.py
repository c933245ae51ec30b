"""Plots, in one colour-blind-safe style."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from relianet import BoundsResult
from relianet_ui.picture import BLUE, ORANGE

_Line = tuple[str, str, Sequence[float]]


def show_bounds_converging(result: BoundsResult) -> None:
    """Plots the smaller tail: near 1, a plot could not tell the bounds apart."""
    is_failure = result.unreliability_interval[0] <= result.reliability_interval[0]
    name = "Unreliability" if is_failure else "Reliability"
    steps = [*result.history, result.history[-1]]
    times = [*(step.seconds for step in result.history), result.seconds]
    intervals = [s.unreliability_interval if is_failure else s.reliability_interval for s in steps]
    lows, highs = zip(*intervals, strict=True)
    gaps = [high - low for low, high in intervals]
    left, right = st.columns(2)
    with left:
        _show_steps(times, [("Upper bound", ORANGE, highs), ("Lower bound", BLUE, lows)], name)
    with right:
        _show_steps(times, [("Distance between the bounds", BLUE, gaps)], "Upper − lower bound")


def _show_steps(times: Sequence[float], lines: Sequence[_Line], axis_title: str) -> None:
    figure = go.Figure(
        [
            go.Scatter(
                x=times,
                y=values,
                name=name,
                mode="lines",
                line={"shape": "hv", "color": colour},
                hovertemplate="%{y:.10g} after %{x:.2f} s",
            )
            for name, colour, values in lines
        ]
    )
    figure.update_layout(
        height=300,
        margin={"l": 0, "r": 10, "t": 30, "b": 0},
        showlegend=True,
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        xaxis={"title": "Time (s)", "rangemode": "tozero"},
        yaxis={
            "title": axis_title,
            "type": "log",
            "exponentformat": "power",
            "minorloglabels": "complete",
        },
    )
    st.plotly_chart(figure, key=f"chart {axis_title}", config={"displaylogo": False})
