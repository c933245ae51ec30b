"""The view of a design of the 25-bar truss, in three dimensions."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from relianet.arrays import Floats
from relianet.drawing.colours import GREY
from relianet.optimization.problem import truss
from relianet.optimization.problem.definition import Design
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import COLOURS, show_figure, styled

_MAGNIFIED = 50


def show_tower(design: Design) -> None:
    units = truss.units_in(design)
    moves = truss.displacements(units, truss.MEANS[None])[0]
    moved = truss.NODES + _MAGNIFIED * np.pad(moves, ((0, 4), (0, 0)))
    traces = [
        _bars(
            truss.NODES[truss.BARS[index == truss.GROUP_OF_BAR]],
            f"{name} × {count:g}",
            colour,
            1 + 2.5 * count,
        )
        for index, (name, count, colour) in enumerate(
            zip(truss.GROUPS, units, COLOURS, strict=False)
        )
    ]
    figure = go.Figure([*traces, _bars(moved[truss.BARS], "Under load", GREY, 1)])
    scene = {"aspectmode": "data", "camera": {"eye": {"x": 1.7, "y": 1.1, "z": 0.5}}}
    show_figure(
        styled(
            figure.update_layout(scene=scene),
            420,
            True,
            "The truss, with thicker bars for more units",
        ),
        "tower",
    )
    messages.caption(
        "Under the mean loads, the largest displacement of a joint is "
        f"{np.linalg.norm(moves, axis=1).max():.4f}, drawn {_MAGNIFIED} times as large. The truss "
        f"fails above {truss.MOST_DISPLACEMENT}."
    )


def _bars(ends: Floats, name: str, colour: str, width: float) -> Any:
    # A gap after each bar keeps it from being joined to the next.
    x, y, z = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3).T
    line = {"color": colour, "width": width}
    return go.Scatter3d(x=x, y=y, z=z, name=name, mode="lines", line=line, hoverinfo="name")
