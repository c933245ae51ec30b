"""The figure of the SVMs' decision boundaries, with a frame for each generation drawn.

Its left half follows Figure 9 of Ling, Lei and Kuo (2022). The frames play in the browser.
"""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from relianet.arrays import Floats
from relianet.drawing.colours import BLUE, GREEN, GREY, ORANGE, PURPLE
from relianet.optimization.svm_is_slices import DesignClass, DesignSlice, SliceAxis, boundary_of
from relianet_ui.widgets.charts import axis, literal, styled

_CLASSES = {
    DesignClass.INFEASIBLE: ("Infeasible", ORANGE, "x"),
    DesignClass.INFERIOR: ("Feasible, inferior", BLUE, "circle"),
    DesignClass.SUPERIOR: ("Feasible, superior", GREEN, "diamond"),
}
# Where the two boundaries coincide, the thin one lies on top of the wide one.
_FEASIBILITY = {"color": GREY, "width": 5}
_SUPERIORITY = {"color": PURPLE, "width": 2.5}
_RIGHT = {"xaxis": "x2", "yaxis": "y2"}
_MILLISECONDS_A_FRAME = 700


def boundary_figure(planes: list[DesignSlice], across: str, up: str, is_whole_space: bool) -> Any:
    """It opens on the generation that shows the boundaries best."""
    where = "" if is_whole_space else ", moved into the plane of its best design"
    opening = max(range(len(planes)), key=lambda number: planes[number].clarity)
    last = planes[-1].number
    frames = [
        {
            "name": str(plane.number),
            "data": [*_plane_traces(plane), *_decision_traces(plane)],
            "layout": _layout(plane, f"Generation {plane.number} of {last}{where}", across, up),
        }
        for plane in planes
    ]
    figure = styled(go.Figure(frames[opening]["data"], frames=frames), 490, has_legend=True)
    figure.update_layout(frames[opening]["layout"], margin={"t": 70}, legend={"y": 1.12})
    return figure.update_layout(_player(planes, opening) if len(planes) > 1 else {})


def _plane_traces(plane: DesignSlice) -> list[dict[str, Any]]:
    cells, (x, y) = plane.cells, plane.axes
    traces: list[dict[str, Any]] = [
        {
            "type": "heatmap",
            "x": x.edges,
            "y": y.edges,
            "z": cells.classes.astype(np.int8),
            "zmin": 0,
            "zmax": len(_CLASSES) - 1,
            "colorscale": [colour for _, colour, _ in _CLASSES.values()],
            "opacity": 0.22,
            "showscale": False,
            "hoverinfo": "skip",
        }
    ]
    for name, values, line in (
        ("Feasibility SVM", cells.feasibility, _FEASIBILITY),
        ("Superiority SVM", cells.superiority, _SUPERIORITY),
    ):
        edges = boundary_of(plane, values > 0)
        # A NaN lifts the pen. The last one keeps a boundary with no edge in the legend.
        ends = np.pad(edges.reshape(-1, 2, 2), ((0, 1), (0, 1), (0, 0)), constant_values=np.nan)
        xs, ys = ends.reshape(-1, 2).T
        traces.append(_line(xs, ys, line) | {"name": name, "showlegend": True})
    largest = 18 if max(cells.classes.shape) <= 12 else 9
    for kind, (name, colour, symbol) in _CLASSES.items():
        rows, columns = np.nonzero((cells.classes == kind) & (plane.counts > 0))
        counts = plane.counts[rows, columns]
        sizes = 6 + (largest - 6) * np.sqrt((counts - 1) / max(plane.counts.max() - 1, 1))
        traces.append(
            _points(x.centres[columns], y.centres[rows], name, colour, symbol, sizes.round(1))
            | {"showlegend": False, "customdata": counts}
            | {"hovertemplate": "%{x:.6g}, %{y:.6g}<br>Designs: %{customdata}"}
        )
    row, column = plane.best
    ring = _points(x.centres[[column]], y.centres[[row]], "Best design", GREY, "circle-open", 24)
    ring["marker"] |= {"opacity": 1, "line": {"width": 2.5}}
    return [*traces, ring | {"hoverinfo": "skip", "cliponaxis": False}]


def _decision_traces(plane: DesignSlice) -> list[dict[str, Any]]:
    designs = plane.population
    x, y = designs.feasibility, designs.superiority
    traces = [_line([0, 0], _span(y), _FEASIBILITY), _line(_span(x), [0, 0], _SUPERIORITY)]
    for kind, (name, colour, symbol) in _CLASSES.items():
        # The NaN keeps a class with no design in the legend.
        own = (np.append(values[designs.classes == kind], np.nan) for values in (x, y))
        hover = "Feasibility %{x:.3g}<br>Superiority %{y:.3g}"
        traces.append(_points(next(own), next(own), name, colour, symbol, 7))
        traces[-1]["hovertemplate"] = hover
    return [trace | _RIGHT for trace in traces]


def _line(x: Any, y: Any, line: dict[str, Any]) -> dict[str, Any]:
    quiet = {"showlegend": False, "hoverinfo": "skip"}
    return {"type": "scatter", "x": x, "y": y, "mode": "lines", "line": line} | quiet


def _points(x: Any, y: Any, name: str, colour: str, symbol: str, size: Any) -> dict[str, Any]:
    marker = {"color": colour, "symbol": symbol, "size": size, "opacity": 0.9, "line": {"width": 0}}
    shown = {"name": name, "legendgroup": name, "mode": "markers", "marker": marker}
    return {"type": "scatter", "x": x, "y": y} | shown


def _span(values: Floats) -> list[float]:
    """Both sides of 0 are always in view."""
    return [1.15 * min(float(values.min()), -1), 1.15 * max(float(values.max()), 1)]


def _layout(plane: DesignSlice, generation: str, across: str, up: str) -> dict[str, Any]:
    designs, plain = plane.population, {"showgrid": False, "zeroline": False}
    absent = [
        name
        for name, values in (
            ("feasibility", plane.cells.feasibility),
            ("superiority", plane.cells.superiority),
        )
        if len(np.unique(values > 0)) == 1
    ]
    remark = f" (no {' or '.join(absent)} boundary here)" if absent else ""
    heading = {"xref": "paper", "yref": "paper", "xanchor": "left", "showarrow": False}
    heading |= {"yanchor": "bottom", "yshift": 8}
    return {
        "xaxis": _axis(plane.axes[0], across) | plain | {"domain": [0, 0.56]},
        "yaxis": _axis(plane.axes[1], up) | plain,
        "xaxis2": axis("Decision value of the feasibility SVM")
        | plain
        | {"domain": [0.65, 1], "anchor": "y2", "range": _span(designs.feasibility)},
        "yaxis2": axis("Decision value of the superiority SVM")
        | plain
        | {"anchor": "x2", "range": _span(designs.superiority)},
        "annotations": [
            heading | {"x": 0, "y": 1, "text": f"<b>{generation}</b>{remark}"},
            heading
            | {
                "x": 0.65,
                "y": 1,
                "text": "<b>Its designs in all variables, as the SVMs see them</b>",
            },
            heading | {"x": 1, "y": 0.91, "xanchor": "right", "text": "Both accept"},
        ],
    }


def _axis(cells: SliceAxis, name: str) -> dict[str, Any]:
    whole = {"tickformat": "d", "dtick": int(np.ptp(cells.centres)) // 12 + 1}
    ends = {"range": [float(cells.edges[0]), float(cells.edges[-1])]}
    return axis(literal(name)) | ends | (whole if cells.is_integer else {})


def _player(planes: list[DesignSlice], opening: int) -> dict[str, Any]:
    def animate(label: str, frames: Any, milliseconds: int = 0) -> dict[str, Any]:
        # A heat map changes only if the frame is drawn anew.
        timing = {"duration": milliseconds, "redraw": True}
        how = {"mode": "immediate", "frame": timing, "transition": {"duration": 0}}
        return {"label": label, "method": "animate", "args": [frames, how | {"fromcurrent": True}]}

    below = {"y": 0, "yanchor": "top", "xanchor": "left", "bordercolor": GREY}
    buttons = [animate("▶ Play", None, _MILLISECONDS_A_FRAME), animate("Pause", [None])]
    return {
        "updatemenus": [
            below
            | {"type": "buttons", "direction": "right", "x": 0, "pad": {"t": 74}}
            | {"buttons": buttons, "showactive": False, "font": {"color": BLUE}, "bgcolor": "white"}
        ],
        "sliders": [
            below
            | {"x": 0.14, "len": 0.86, "pad": {"t": 70}, "active": opening}
            | {"currentvalue": {"visible": False}, "bgcolor": GREY, "tickcolor": GREY}
            | {"steps": [animate(str(plane.number), [str(plane.number)]) for plane in planes]}
        ],
    }
