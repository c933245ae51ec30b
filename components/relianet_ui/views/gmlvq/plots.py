"""The plots of the GMLVQ page."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from relianet import EventTable, LevelsResult
from relianet.arrays import Floats
from relianet.drawing.colours import BLUE, GREEN, GREY, ORANGE
from relianet.learning.gmlvq.estimator import distances
from relianet.learning.gmlvq.level_model import LevelModel
from relianet.learning.gmlvq.training import FoldResult
from relianet.learning.gmlvq.union_bounds import union_bounds
from relianet.wording import share_text
from relianet_ui.views.gmlvq.margin_figure import CROSS, HEIGHT, MOST_POINTS, RING, SYMBOLS
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import COLOURS, axis, literal, show_traces

_MOST_FEATURES, _GRID, _LONGEST_LABEL = 120, 160, 44
_PALE, _YELLOW = "#f4f4f4", "#F0E442"


def show_regions(model: LevelModel, design: EventTable | None) -> None:
    estimator, names = model.classifier.estimator, model.scale.names
    everywhere = model.coordinates(model.table)[:MOST_POINTS]
    centres = estimator.transform(estimator.prototypes_)
    points, prototypes = _in_plane(everywhere), _in_plane(centres)
    labels, prototype_classes = model.labels[:MOST_POINTS], estimator.prototype_labels_
    true_choice = prototype_classes[distances(everywhere, centres).argmin(axis=1)]
    plane_choice = prototype_classes[distances(points, prototypes).argmin(axis=1)]
    own = _in_plane(model.coordinates(design)) if design else points[:0]
    shaded = np.vstack([points, prototypes, own])
    traces = [_regions(shaded, prototypes, prototype_classes, len(names))]
    for level, name in enumerate(names):
        marker = _dots(COLOURS[level], SYMBOLS[level % len(SYMBOLS)])
        traces.append(_markers(points[labels == level], f"Truly {literal(name)}", marker))
    outline = {"width": 2, "color": [COLOURS[owner] for owner in prototype_classes]}
    star = {"symbol": "star", "size": 22, "color": _YELLOW, "line": outline}
    traces += [
        _markers(points[true_choice != labels], "Misclassified", CROSS),
        _markers(prototypes, "Prototypes", star),
    ]
    if design:
        traces.append(_markers(own, "This design", RING))
    axes = axis("First learned direction"), axis("Second learned direction")
    title = "The samples and the prototypes, projected onto a plane"
    show_traces(traces, *axes, height=HEIGHT, has_legend=True, title=title)
    messages.caption(
        "A prototype is the point that stands for a level, and a design gets the level of the "
        "nearest one. The shading says which is nearest within this plane, which holds "
        f"{share_text(np.square(estimator.omega_[:2]).sum())} of the relevance. The classifier "
        "also uses the other directions, and agrees with the shading for "
        f"{share_text((plane_choice == true_choice).mean())} of the samples."
    )


def show_bars(values: Mapping[str, float], measure: str, of: str, title: str) -> None:
    bars = go.Bar(
        x=list(values.values()),
        y=list(map(literal, values)),
        orientation="h",
        marker_color=ORANGE,
        hovertemplate="%{y}: %{x:.4g}<extra></extra>",
    )
    # A long name would leave no room for its bar.
    short = [
        name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}…" for name in values
    ]
    ticks = {"tickvals": list(bars.y), "ticktext": list(map(literal, short))}
    names = {"title": of, "type": "category", "autorange": "reversed"} | ticks
    show_traces([bars], axis(measure), names, height=420, title=title)


def show_confusion(result: LevelsResult) -> None:
    names = list(map(literal, result.levels))
    cells = go.Heatmap(
        z=result.confusion,
        x=names,
        y=names,
        texttemplate="%{z}",
        colorscale=[_PALE, BLUE],
        showscale=False,
        hoverinfo="skip",
    )
    x_axis, y_axis = (axis(f"{n} level") | {"type": "category"} for n in ("Predicted", "True"))
    y_axis |= {"autorange": "reversed"}
    show_traces([cells], x_axis, y_axis, height=HEIGHT, title="Confusion matrix")
    messages.caption("Numbers of samples, each classified by a model that did not train on it.")


def show_matrix(result: LevelsResult, names: list[str]) -> None:
    omega = result.detail.classifier.estimator.omega_
    kept = np.sort(np.argsort(-np.square(omega).sum(axis=0))[:_MOST_FEATURES])
    labels = [literal(names[index]) for index in kept]
    cells = go.Heatmap(
        z=omega[:, kept].T @ omega[:, kept],
        x=labels,
        y=labels,
        zmid=0,
        colorscale=[BLUE, _PALE, ORANGE],
        hovertemplate="%{y}<br>%{x}<br>%{z:.3g}<extra></extra>",
    )
    is_legible = len(kept) <= 15 and max(map(len, names)) <= _LONGEST_LABEL
    sides = axis("Features: events, then pairs") | {
        "type": "category",
        "showticklabels": is_legible,
    }
    some = f" for the {len(kept)} most relevant features" * (len(kept) < len(names))
    title = f"The relevance matrix{some}"
    show_traces([cells], sides, sides | {"autorange": "reversed"}, height=480, title=title)
    messages.caption("The weight of each two features together. Point at a cell for their names.")


def show_training(folds: list[FoldResult]) -> None:
    training, validation, test = ("Training", BLUE), ("Validation", ORANGE), ("Test", GREEN)
    plots = {
        "Loss": ("Loss (lower is better)", {"cost": training, "validation_cost": validation}),
        "Accuracy": ("Accuracy", {"train_accuracy": training, "test_accuracy": test}),
    }
    for column, (measure, (y_title, curves)) in zip(st.columns(2), plots.items(), strict=True):
        traces = [
            go.Scatter(
                y=fold.curves[key],
                name=name,
                mode="lines+markers",
                line={"color": colour, "width": 1.5},
                marker={"size": [9 * (step == fold.kept) for step in range(len(fold.curves[key]))]},
                legendgroup=name,
                showlegend=fold is folds[0],
            )
            for key, (name, colour) in curves.items()
            for fold in folds
            if key in fold.curves
        ]
        y_axis = axis(y_title) | ({"tickformat": ".1~%"} if measure == "Accuracy" else {})
        with column:
            title = f"{measure} during training"
            show_traces(traces, axis("Training step"), y_axis, 360, has_legend=True, title=title)
    has_validation = "validation_cost" in folds[0].curves
    choice = " Validation samples, set aside from training, choose that step." * has_validation
    messages.caption(
        f"The samples are split into {len(folds)} folds, and each line is a model that is tested "
        "on one fold and learns from the others. Its dot marks the step whose model is used."
        f"{choice} The test samples have no influence on training."
    )


def show_bounds(model: LevelModel) -> None:
    tau = model.table.tau
    assert tau is not None
    ends, title = [tau.min(), tau.max()], f"Exact {model.measure}"
    traces = [
        _markers(np.column_stack([tau, values])[:MOST_POINTS], name, _dots(colour, symbol, 5))
        for (name, values), colour, symbol in zip(
            union_bounds(model.table).by_name().items(), COLOURS, SYMBOLS, strict=False
        )
    ]
    traces.append(go.Scatter(x=ends, y=ends, name=title, mode="lines", line={"color": GREY}))
    heading = "Classical bounds against the exact value"
    show_traces(traces, axis(title), axis("Bound"), height=380, has_legend=True, title=heading)


def _dots(colour: str, symbol: str, size: int = 6) -> dict[str, Any]:
    return {"symbol": symbol, "size": size, "color": colour, "opacity": 0.75}


def _in_plane(places: Floats) -> Floats:
    return np.pad(places, ((0, 0), (0, 1)))[:, :2]


def _markers(points: Floats, name: str, marker: dict[str, Any]) -> Any:
    return go.Scatter(x=points[:, 0], y=points[:, 1], name=name, mode="markers", marker=marker)


def _regions(points: Floats, prototypes: Floats, prototype_classes: Any, count: int) -> Any:
    spare = 0.05 * np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    x, y = np.linspace(points.min(axis=0) - spare, points.max(axis=0) + spare, _GRID).T
    grid = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    nearest = prototype_classes[distances(grid, prototypes).argmin(axis=1)].reshape(_GRID, _GRID)
    return go.Heatmap(
        x=x,
        y=y,
        z=nearest.astype(np.int8),
        zmin=0,
        zmax=count - 1,
        colorscale=list(COLOURS[:count]),
        opacity=0.13,
        showscale=False,
        hoverinfo="skip",
    )
