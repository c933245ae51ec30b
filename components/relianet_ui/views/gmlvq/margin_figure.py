"""The figure in which every sample lies in the band of the level that the classifier gives it."""

from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from relianet import EventTable
from relianet.arrays import Floats
from relianet.drawing.colours import GREY, PURPLE
from relianet.learning.gmlvq.level_model import LevelModel
from relianet.learning.gmlvq.training import features_of
from relianet_ui.widgets.charts import COLOURS, axis, literal, styled

MOST_POINTS, HEIGHT = 1500, 330
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "hexagon")
CROSS = {"symbol": "x-thin", "size": 10, "line": {"width": 2, "color": PURPLE}}
RING = {"symbol": "circle-open-dot", "size": 18, "color": GREY, "line": {"width": 3}}
# A tie would lie on the line between two bands.
_LEAST_MARGIN = 1e-9
_LOG_ABOVE_RATIO = 20


def margin_figure(model: LevelModel, design: EventTable | None) -> Any:
    """Across is the exact value. Level k has the band from k to k + 1."""
    names, labels = model.scale.names, model.labels[:MOST_POINTS]
    x, x_axis, thresholds = _across(model, model.table)
    x, (y, margins) = x[:MOST_POINTS], (v[:MOST_POINTS] for v in _heights(model, model.table))

    def points(rows: Any, name: str, marker: dict[str, Any]) -> Any:
        hover = {"customdata": margins[rows], "hovertemplate": "%{x:.4g}, margin %{customdata:.2f}"}
        return go.Scatter(x=x[rows], y=y[rows], name=name, mode="markers", marker=marker, **hover)

    figure = go.Figure()
    for level, name in enumerate(names):
        dot = {"symbol": SYMBOLS[level % len(SYMBOLS)], "size": 6, "color": COLOURS[level]}
        figure.add_trace(points(labels == level, f"Truly {literal(name)}", dot | {"opacity": 0.75}))
    figure.add_trace(points(np.floor(y) != labels, "Misclassified", CROSS))
    if design:
        place = {"x": _across(model, design)[0], "y": _heights(model, design)[0]}
        own = go.Scatter(name="This design", mode="markers", marker=RING, **place)
        figure.add_trace(own.update(hovertemplate="%{x:.4g}"))
    ends = -0.05, len(names) + 0.05
    edges = [ends[0], *range(1, len(names)), ends[1]]
    for colour, (bottom, top) in zip(COLOURS, pairwise(edges), strict=False):
        figure.add_hrect(bottom, top, fillcolor=colour, opacity=0.1, line_width=0, layer="below")
    for edge in edges[1:-1]:
        figure.add_hline(edge, line={"color": GREY, "width": 2.5}, layer="below")
    for threshold in thresholds:
        figure.add_vline(threshold, line={"color": GREY, "width": 1, "dash": "dash"}, layer="below")
    y_axis = axis("Predicted level, by margin") | {
        "range": ends,
        "tickvals": np.arange(len(names)) + 0.5,
        "ticktext": list(map(literal, names)),
        "showgrid": False,
        "zeroline": False,
    }
    figure.update_layout(xaxis=x_axis, yaxis=y_axis)
    return styled(figure, HEIGHT, True, "Decision boundary: each sample on its predicted side")


def _heights(model: LevelModel, table: EventTable) -> tuple[Floats, Floats]:
    """The places and the margins. A sample keeps its margin from the edge that faces its rival."""
    classifier, features = model.classifier, features_of(table, model.sort)
    levels, margins = classifier.levels(features), classifier.margins(features)
    distances = classifier.estimator.class_distances(classifier.standardizer.applied(features))
    distances[np.arange(len(levels)), levels] = np.inf
    # A band between two others gives half of its height to each of its edges.
    reach = np.where((levels > 0) & (levels < len(model.scale.names) - 1), 0.5, 1)
    depth = reach * np.clip(margins, _LEAST_MARGIN, 1 - _LEAST_MARGIN)
    return np.where(distances.argmin(axis=1) > levels, levels + 1 - depth, levels + depth), margins


def _across(model: LevelModel, table: EventTable) -> tuple[Floats, dict[str, Any], list[float]]:
    """The rows' values, the axis, and the thresholds between the true levels."""
    learned, scale = model.table, model.scale
    if learned.tau is None or learned.complement is None:
        jitter = np.random.default_rng(0).uniform(-0.35, 0.35, len(table))
        places = np.arange(len(scale.names))
        ticks = {"tickvals": places, "ticktext": list(map(literal, scale.names))}
        return model.labels + jitter, axis("True level (jittered)") | ticks, list(places[1:] - 0.5)
    # Near 1, a plot could not tell values apart.
    is_near_one = np.median(learned.tau) > 0.99
    known, values = (t.complement if is_near_one else t.tau for t in (learned, table))
    assert known is not None and values is not None
    title = f"Exact 1 − {model.measure}" if is_near_one else f"Exact {model.measure}"
    is_log = known.min() > 0 and known.max() > _LOG_ABOVE_RATIO * known.min()
    order = {"autorange": "reversed"} if is_near_one else {}
    thresholds = [t.q if is_near_one else t.p for t in scale.thresholds]
    return values, axis(title, is_log=bool(is_log)) | order, thresholds
