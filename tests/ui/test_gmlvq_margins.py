"""Every sample lies on the side of the boundary where GMLVQ puts it."""

from dataclasses import replace

import numpy as np
import pytest

from relianet import learn_levels, load, sample_events
from relianet_ui.views.gmlvq.margin_figure import margin_figure


@pytest.mark.parametrize(
    ("events", "has_tau", "settings"),
    [
        ("cuts", True, {}),
        ("paths", True, {"levels": 4, "prototypes": 2, "sort": True}),
        ("cuts", False, {}),
    ],
)
def test_sides_and_predictions_agree(events, has_tau, settings):
    table = sample_events(load("bridge"), events=events, samples=150)
    if not has_tau:
        levels = np.array(["low", "middle", "high"])[np.argsort(np.argsort(table.tau)) // 50]
        table = replace(table, tau=None, complement=None, levels=levels, origin=None)
    # So few steps leave some samples misclassified.
    result = learn_levels(table, steps=2, guided=False, **settings)
    found, names = result.classify(table), list(result.levels)
    figure = margin_figure(result.detail, None)
    edges = [s.y0 for s in figure.layout.shapes if s.type == "line" and s.yref == "y"]
    assert list(figure.layout.yaxis.ticktext) == names and len(edges) == len(names) - 1

    predicted, true = np.array(found.levels), np.array(found.certain_levels)
    *by_level, crosses = figure.data
    for name, points in zip(names, by_level, strict=True):
        sides = np.array(names)[np.searchsorted(edges, points.y)]
        assert list(sides) == list(predicted[true == name])
        assert list(points.customdata) == list(np.array(found.margins)[true == name])
    assert len(crosses.y) == (predicted != true).sum() > 0
