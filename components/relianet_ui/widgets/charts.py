"""Plots, in one colour-blind-safe style."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from relianet.arrays import Floats
from relianet.drawing.colours import BLUE, GREEN, GREY, ORANGE

Values = Sequence[float] | Floats
# Okabe and Ito's palette.
COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", GREY, "#B8A800")
MOST_LINES = len(COLOURS)
# Ticks at 1, 2 and 5 times a power of ten fit so many decades. Labels need more room side by side.
_MOST_DECADES_IN_STEPS = {"x": 2.5, "y": 3.5}
_MOST_POWERS = 8
# Between these powers of ten, numbers are written out.
_PLAIN_POWERS = (-4.5, 7.5)


def show_lines(
    x: Values,
    lines: Mapping[str, Values],
    x_title: str,
    y_title: str,
    *,
    is_log: bool = False,
    shape: str = "linear",
    leads: bool = False,
    with_dots: bool = False,
    first_colour: int = 0,
    has_log_x: bool = False,
    title: str = "",
    height: int = 320,
) -> None:
    """With `leads`, the first line stands out from the rest."""
    traces = [
        go.Scatter(
            x=list(x),
            y=values,
            name=literal(name),
            mode="lines+markers" if with_dots and not index else "lines",
            line={
                "shape": shape,
                "color": colour,
                "width": 2 if not leads else 1.2 if index else 3.5,
            },
            hovertemplate="%{y:.12g} at %{x:.4g}",
        )
        for index, ((name, values), colour) in enumerate(
            zip(lines.items(), COLOURS[first_colour:], strict=False)
        )
    ]
    axes = axis(x_title, is_log=has_log_x), axis(y_title, is_log=is_log)
    show_traces(traces, *axes, height=height, has_legend=len(lines) > 1, title=title)


def show_ranking(values: Mapping[str, float], title: str, of: str = "Component") -> None:
    bars = go.Bar(
        x=list(values.values()),
        y=list(map(literal, values)),
        orientation="h",
        marker_color=ORANGE,
        hovertemplate="%{x:.6g}<extra></extra>",
    )
    names = {"title": of, "type": "category", "autorange": "reversed", "dtick": 1}
    show_traces([bars], {"title": title, "exponentformat": "power"}, names, height=420)


def show_columns(x: Sequence[int], heights: Values, x_title: str, y_title: str) -> None:
    bars = go.Bar(x=list(x), y=heights, marker_color=BLUE)
    show_traces(
        [bars], {"title": x_title, "tickformat": "d"}, {"title": y_title}, height=320, title=y_title
    )


def axis(title: str, *, is_log: bool = False) -> dict[str, Any]:
    log = {"type": "log"} if is_log else {}
    numbers = {"exponentformat": "power", "minexponent": 5, "separatethousands": True}
    return {"title": title} | numbers | log


def literal(name: str) -> str:
    # Plotly reads tags, and a pair of dollar signs as mathematics.
    return html.escape(name, quote=False).replace("$", "&#36;")


def show_traces(
    traces: list[Any],
    x_axis: dict[str, Any],
    y_axis: dict[str, Any],
    height: int,
    has_legend: bool = False,
    title: str = "",
) -> None:
    figure = go.Figure(traces).update_layout(xaxis=x_axis, yaxis=y_axis)
    name = f"{y_axis['title']} by {x_axis['title']}"
    show_figure(styled(figure, height, has_legend, title), name)


def styled(figure: Any, height: int, has_legend: bool, title: str = "") -> Any:
    """`title` is Plotly's markup, so a user's name in it goes through `literal`."""
    for letter in "xy":
        _set_log_ticks(figure, letter)
    legend: dict[str, Any] = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
    if title:
        place = {"x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top"}
        figure.update_layout(title={"text": title, "font": {"size": 15}, "pad": {"t": 8}} | place)
        # At the top, a legend of several rows would run into the title.
        legend |= {"y": 0, "yref": "container", "traceorder": "normal"}
    return figure.update_layout(
        height=height,
        margin={"l": 0, "r": 10, "t": 34 if title else 30, "b": 0},
        showlegend=has_legend,
        legend=legend,
        colorway=COLOURS,
    )


def show_figure(figure: Any, name: str) -> None:
    st.plotly_chart(figure, key=f"chart of {name}", config={"displaylogo": False})


def _set_log_ticks(figure: Any, letter: str) -> None:
    """Left alone, Plotly labels a few decades by single digits: 9 1 2 … 10 2 3."""
    scale = figure.layout[f"{letter}axis"]
    if scale.type != "log":
        return
    series = [np.array(trace[letter], float) for trace in figure.data if trace[letter] is not None]
    values = np.concatenate([*series, []])
    powers = np.array(scale.range or np.log10(values[np.isfinite(values) & (values > 0)]))
    if not len(powers):
        return
    is_plain = _PLAIN_POWERS[0] < powers.min() and powers.max() < _PLAIN_POWERS[1]
    scale.tickformat = scale.tickformat or (",.12~r" if is_plain else ".11~e")
    scale.hoverformat = scale.hoverformat or ",.8~g"
    # Within one decade, Plotly's own ticks are far enough apart.
    if scale.tickvals is None and scale.dtick is None and (decades := np.ptp(powers)) > 1:
        is_wide = decades > _MOST_DECADES_IN_STEPS[letter]
        scale.dtick = math.ceil(decades / _MOST_POWERS) if is_wide else "D2"
