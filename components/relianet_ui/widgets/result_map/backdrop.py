"""Puts a backdrop under the map's items: a heat map in classes of colour, and numbered outlines."""

from typing import Any

import numpy as np

from relianet.arrays import Floats
from relianet.drawing import colours
from relianet.drawing.colour_scale import ColourScale, log_scale
from relianet_ui.widgets.result_map.contents import Backdrop, Item

# Shares below this part of the largest all get the lowest class.
_NEGLIGIBLE = 0.02


def add_backdrop(
    nodes: list[Item], links: list[Item], backdrop: Backdrop
) -> tuple[dict[str, Any], ColourScale]:
    """Returns what backdrop.js paints, and its scale. A cell is a digit: its class, or 0."""

    def points(places: Floats) -> list[dict[str, float]]:
        return [{"x": x * backdrop.stretch, "y": y} for x, y in places.tolist()]

    for node in nodes:
        node["x"] *= backdrop.stretch
    for link in links:
        if "bend" not in link and (course := backdrop.courses.get(link["id"][2:])) is not None:
            link["via"] = points(course[1:-1])
    is_hot = backdrop.values > backdrop.least
    least = _NEGLIGIBLE * backdrop.values.max() * backdrop.is_share
    scale = log_scale(np.maximum(backdrop.values[is_hot], least).tolist(), len(colours.HEAT_RAMP))
    # A class above the largest value would go past 100 %.
    scale = ColourScale(tuple(x for x in scale.limits if x <= backdrop.values.max() * (1 + 1e-9)))
    classes = np.searchsorted(scale.limits, backdrop.values * (1 + 1e-9), side="right")
    data = {
        "corners": points(backdrop.corners),
        "columns": backdrop.values.shape[1],
        "cells": "".join(map(str, ((classes + 1) * is_hot)[::-1].ravel().tolist())),
        "outlines": list(map(points, backdrop.outlines)),
    }
    return data, scale
