"""Plots of states in which each lies on the side of the boundary where the SVM puts it.

The background is the SVM's verdict. A marker's colour is the state's outcome, and its shape says
where that outcome comes from. Each marker's `customdata` is one of the `state_keys`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from relianet.arrays import Flags, Floats
from relianet.drawing.colours import BLUE, GREY, ORANGE, PURPLE
from relianet.learning.svm.boundary import BoundarySlice, ClassifiedStates, Source, StateLattice
from relianet.wording import listed
from relianet_ui.widgets.charts import literal, styled

# A slice leaves room for its controls.
_HEIGHT, _SLICE_HEIGHT = 335, 255
_FAILING, _WORKING = "rgba(213, 94, 0, 0.11)", "rgba(0, 114, 178, 0.1)"
_BOUNDARY, _MARGIN = {"color": GREY, "width": 2.5}, {"color": GREY, "width": 1, "dash": "dash"}
_SYMBOLS = "circle", "square-open", "diamond-open", "triangle-up-open"
_WIDEST_LINEAR_AXIS = 4
_MOST_RINGED, _CHARACTERS_IN_A_ROW = 300, 150


@dataclass(frozen=True)
class StateWords:
    """The components' `names`, and the method's word for a state whose outcome was seen."""

    names: tuple[str, ...]
    observed: str

    def source(self, source: int) -> str:
        return (self.observed, "implied", "predicted", "adjusted")[source]

    def down(self, state: Flags, most: int) -> str:
        down = [self.names[column] for column in np.flatnonzero(state)]
        return f"Down: {listed(down, most)}" if down else "All components up"


def state_keys(states: ClassifiedStates) -> list[str]:
    """A key names a row of these very states, so that one from an earlier plot matches none."""
    stamp = hash(states.down.tobytes())
    return [f"{stamp:x}/{row}" for row in range(len(states))]


def values_figure(states: ClassifiedStates, words: StateWords, by_probability: bool) -> Any:
    """Decision values against the states' probabilities, or else their numbers of failures."""
    reach = np.abs(states.values).max()
    is_linear = reach <= _WIDEST_LINEAR_AXIS
    # On a linear axis, a few large values would press the margins against the boundary.
    scaled: Any = np.positive if is_linear else np.arcsinh
    sizes = [1, 2, 3, 4] if is_linear else [m * 10**e for e in range(9) for m in (1, 3)]
    ticks = np.array([*(-size for size in sizes[::-1]), 0, *sizes], float)
    x = scaled(states.values)
    ends = min(x.min(), -1.2) - 0.2, max(x.max(), 1.2) + 0.2
    x_axis = {
        "title": "Decision value of the SVM" + ("" if is_linear else " (compressed beyond ±1)"),
        "tickvals": scaled(ticks),
        "ticktext": [f"{tick:g}".replace("-", "−") for tick in ticks],
    }
    y, y_axis = _probability_axis(states.logs) if by_probability else _failures_axis(states.down)
    figure = _figure(list(_markers(states, words, x, y)), x_axis, y_axis)
    for margin in scaled([-1.0, 1.0]):
        figure.add_vline(margin, line=_MARGIN, layer="below")
    return _with_sides(figure, *ends)


def lattice_figure(lattice: StateLattice, words: StateWords) -> Any:
    states = lattice.states
    x, y = lattice.ranks - np.sign(lattice.ranks) / 2, states.down.sum(axis=1).astype(float)
    gaps = np.full((len(lattice.edges), 1), np.nan)
    edges = go.Scatter(
        x=np.hstack([x[lattice.edges], gaps]).ravel(),
        y=np.hstack([y[lattice.edges], gaps]).ravel(),
        mode="lines",
        line={"color": "rgba(138, 148, 160, 0.3)", "width": 0.8},
        hoverinfo="skip",
        showlegend=False,
    )
    traces = [edges, *_markers(states, words, x, y)]
    size = len(words.names)
    if size <= 5 and math.comb(size, size // 2) * len("".join(words.names)) <= _CHARACTERS_IN_A_ROW:
        labels = [_lattice_label(np.array(words.names), state) for state in states.down]
        text = {"text": labels, "textfont": {"size": 9}, "textposition": "bottom center"}
        traces.append(
            go.Scatter(
                x=x, y=y + 0.035 * size, mode="text", hoverinfo="skip", showlegend=False, **text
            )
        )
    x_axis = {"title": "States in the order of their decision values", "showticklabels": False}
    y_axis = {"title": "Components down", "dtick": 1, "range": [y.max() + 0.6, -0.4]}
    figure = _figure(traces, x_axis, y_axis | {"showgrid": False})
    return _with_sides(figure, min(x.min(), -1.5) - 0.7, max(x.max(), 1.5) + 0.7)


def slice_figure(plane: BoundarySlice, words: StateWords, first: int, second: int) -> Any:
    grid = {"x": plane.steps, "y": plane.steps, "z": plane.values, "hoverinfo": "skip"}
    sides = [[0, _FAILING], [0.5, _FAILING], [0.5, _WORKING], [1, _WORKING]]
    traces = [
        go.Heatmap(colorscale=sides, zmin=-1, zmax=1, zsmooth="best", showscale=False, **grid)
    ]
    for level, line in ((-1, _MARGIN), (0, _BOUNDARY), (1, _MARGIN)):
        if plane.values.min() < level < plane.values.max():
            one = {"start": level, "end": level, "size": 1, "coloring": "none"}
            traces.append(go.Contour(contours=one, line=line, showlegend=False, **grid))
    x, y = np.array([0.0, 1, 0, 1]), np.array([0.0, 0, 1, 1])
    x_axis, y_axis = (
        {
            "title": literal(words.names[column]),
            "tickvals": [0, 1],
            "ticktext": ["up", "down"],
            "range": [-0.07, 1.07],
            "showgrid": False,
        }
        for column in (first, second)
    )
    figure = _figure([*traces, *_markers(plane.corners, words, x, y)], x_axis, y_axis)
    for across, up, value in zip(x, y, plane.corners.values, strict=True):
        figure.add_annotation(
            text=f"SVM: {'works' if value > 0 else 'fails'} ({value_text(value)})",
            x=across,
            y=up,
            xanchor="right" if across else "left",
            xshift=-12 if across else 12,
            yshift=-14 if up else 14,
            showarrow=False,
        )
    return figure.update_layout(height=_SLICE_HEIGHT, margin_t=10)


def value_text(value: float) -> str:
    return f"{value:+.3g}".replace("-", "−")


def _lattice_label(names: Any, state: Flags) -> str:
    if state.all() or not state.any():
        return "all down" if state.all() else "all up"
    if state.sum() > 3:
        return f"all but<br>{literal(names[~state][0])}"
    gap, down = ", " if " " in "".join(names) else " ", list(map(literal, names[state]))
    return "<br>".join(gap.join(down[start : start + 2]) for start in range(0, len(down), 2))


def _figure(traces: list[Any], x_axis: dict[str, Any], y_axis: dict[str, Any]) -> Any:
    plain = {"zeroline": False}
    figure = go.Figure(traces).update_layout(xaxis=x_axis | plain, yaxis=y_axis | plain)
    # Above the plot, the legend would lie under Plotly's buttons.
    legend = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "itemsizing": "constant"}
    return styled(figure, _HEIGHT, True).update_layout(legend=legend, hovermode="closest")


def _with_sides(figure: Any, low: float, high: float) -> Any:
    for end, colour, text, anchor in (
        (low, _FAILING, "← SVM predicts failure ", "right"),
        (high, _WORKING, " SVM predicts working →", "left"),
    ):
        figure.add_vrect(0, end, fillcolor=colour, line_width=0, layer="below")
        place = {"x": 0, "y": 1, "yref": "paper", "xanchor": anchor, "yanchor": "bottom"}
        figure.add_annotation(text=text, showarrow=False, **place)
    return figure.add_vline(0, line=_BOUNDARY, layer="below").update_xaxes(range=[low, high])


def _probability_axis(logs: Floats) -> tuple[Floats, dict[str, Any]]:
    """In logarithms, since a state of a large system can be too improbable for a float."""
    possible = logs[np.isfinite(logs)] if np.isfinite(logs).any() else np.zeros(1)
    low, high = math.floor(possible.min()), math.ceil(possible.max())
    step = max(math.ceil((high - low) / 7), 1)
    ticks = {
        power: f"10<sup>−{-power}</sup>" if power else "1"
        for power in range(min(high, 0), low - 1, -step)
    }
    bottom = low - step * bool(np.isinf(logs).any())
    ticks |= {bottom: "0"} if bottom < low else {}
    return np.maximum(logs, bottom), {
        "title": "Probability of the state",
        "tickvals": list(ticks),
        "ticktext": list(ticks.values()),
        "range": [bottom - 0.3 * step, high + 0.3 * step],
    }


def _failures_axis(down: Flags) -> tuple[Floats, dict[str, Any]]:
    counts = down.sum(axis=1)
    # Only upwards and downwards, which cannot carry a state across the boundary.
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(counts))
    step = max(math.ceil(np.ptp(counts) / 10), 1)
    return counts + jitter, {"title": "Components down", "dtick": step, "autorange": "reversed"}


def _markers(states: ClassifiedStates, words: StateWords, x: Floats, y: Floats) -> Iterator[Any]:
    size, keys = 10 if len(states) <= 200 else 5, np.array(state_keys(states))
    for source in reversed(Source):
        for outcome, fails, colour in (("Works", False, BLUE), ("Fails", True, ORANGE)):
            if not len(
                rows := np.flatnonzero((states.sources == source) & (states.fails == fails))
            ):
                continue
            name = f"{outcome}, {words.source(source)}"
            marker = {"symbol": _SYMBOLS[source], "size": size, "color": colour, "opacity": 0.8}
            yield go.Scatter(
                x=x[rows],
                y=y[rows],
                name=name,
                mode="markers",
                marker=marker | {"line": {"width": 1.5 * (source != Source.OBSERVED)}},
                legendrank=2 * source + fails,
                customdata=keys[rows].tolist(),
                text=[
                    f"{literal(words.down(states.down[row], 4))}<br>{name}<br>"
                    f"Decision value {value_text(states.values[row])}"
                    for row in rows
                ],
                hovertemplate="%{text}<extra></extra>",
            )
    ring = {"symbol": "circle-open", "size": 1.7 * size, "color": GREY}
    cross = {
        "symbol": "x-thin",
        "size": 1.2 * size + 2,
        "line": {"width": size / 5, "color": PURPLE},
    }
    halo = {"symbol": "circle-open", "size": 2.1 * size, "color": PURPLE, "line": {"width": 2}}
    for name, flags, look, is_shown in (
        ("Support vector", states.is_support, ring, len(states) <= _MOST_RINGED),
        ("SVM is wrong", states.is_misclassified, cross, True),
        ("Imputed wrongly", states.is_imputed_wrongly, halo, True),
    ):
        if flags.any():
            yield go.Scatter(
                x=x[flags],
                y=y[flags],
                name=name,
                mode="markers",
                marker=look,
                hoverinfo="skip",
                visible=is_shown or "legendonly",
            )
