"""What the plots draw, read back from their figures."""

import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from relianet import (
    Component,
    DesignProblem,
    KOutOfN,
    Limit,
    Probability,
    Subsystem,
    load,
    optimize,
)
from relianet.optimization.svm_is_slices import clearest_variables, slices_of
from relianet_ui.views.optimization.boundary_figure import boundary_figure
from relianet_ui.widgets.charts import axis, styled
from support.app_test import opened

CLASSES = ["Infeasible", "Feasible, inferior", "Feasible, superior"]
BUDGET = 9


@pytest.fixture(scope="module")
def search():
    """Two subsystems in series. The variables are their units, and then their reliabilities."""
    worst, best = Probability.from_p(0.5), Probability.from_p(0.9)
    problem = DesignProblem(
        KOutOfN(components=(Component("a"), Component("b")), k=2),
        [Subsystem(name, (1, 4), reliability=worst, best_reliability=best) for name in "ab"],
        [Limit("cost", "n * (1 + r)", BUDGET)],
    )
    return optimize(problem, method="svm-is", population=60, generations=4, polish=False)


def true_class(design, threshold):
    n, r = design[:2], design[2:]
    if sum(n * (1 + r)) > BUDGET:
        return 0
    return 1 + (1 - np.prod(1 - (1 - r) ** n) <= threshold * (1 + 1e-12))


def crossings(line, start, end):
    """How often a boundary is crossed on the way from a point, first across and then up."""
    (x0, x1, _), (y0, y1, _) = (np.reshape(ends, (-1, 3)).T for ends in (line.x, line.y))

    def between(value, a, b):
        return (value - a) * (value - b) < 0

    across = (x0 == x1) & between(x0, start[0], end[0]) & between(start[1], y0, y1)
    up = (y0 == y1) & between(y0, start[1], end[1]) & between(end[0], x0, x1)
    return across.sum() + up.sum()


@pytest.mark.parametrize("pair", [(0, 1), (3, 0), (2, 3)])
def test_points_agree_with_the_shading_the_truth_and_the_svms(search, pair):
    figure, seen = boundary_figure(slices_of(search, pair), "x", "y", False), set()
    low, width = np.array([0.5, 0.5, 0.5, 0.5]), np.array([4, 4, 0.4, 0.4])
    for frame, generation in zip(figure.frames, search.detail.generations, strict=True):
        shading, lines = frame.data[0], frame.data[1:3]
        best = search.detail.log.space.design(generation.scores.best().vectors[0]).values()
        best = np.array([*(c.units for c in best), *(c.unit_reliability for c in best)])
        svms, designs = (generation.feasibility, generation.superiority), 0
        for points in frame.data[3:6]:
            designs += sum(points.customdata)
            for x, y in zip(points.x, points.y, strict=True):
                design = best.copy()
                design[list(pair)] = x, y
                under = shading.z[np.searchsorted(shading.y, y) - 1][
                    np.searchsorted(shading.x, x) - 1
                ]
                assert (
                    CLASSES.index(points.name) == under == true_class(design, generation.threshold)
                )
                seen.add(under)
                for line, svm in zip(lines, svms, strict=True):
                    here, there = svm.margins((np.array([design, best]) - low) / width) > 0
                    assert crossings(line, (x, y), best[list(pair)]) % 2 == (here != there)
        assert designs == len(generation.scores.q)
    # The limit on cost need not cross the plane of the two reliabilities.
    assert seen >= ({1, 2} if pair == (2, 3) else {0, 1, 2})


def test_a_long_search_is_drawn_in_steps_under_its_own_numbers(search):
    long = replace(
        search, detail=search.detail._replace(generations=search.detail.generations * 75)
    )
    planes = slices_of(long, (0, 1))
    numbers = [plane.number for plane in planes]
    assert len(numbers) == 50 and numbers[:20] == list(range(1, 21)) and numbers[-1] == 300
    for plane in planes:
        assert np.array_equal(plane.counts, planes[(plane.number - 1) % 4].counts)
    figure = boundary_figure(planes[-2:], "x", "y", False)
    assert [step.label for step in figure.layout.sliders[0].steps] == ["291", "300"]
    assert "Generation 291 of 300" in figure.frames[0].layout.annotations[0].text


def test_the_view_opens_with_both_boundaries_and_all_classes(search):
    figure = boundary_figure(slices_of(search, clearest_variables(search)), "x", "y", False)
    assert set(np.unique(figure.data[0].z)) == {0, 1, 2}
    assert all(np.isfinite(line.x).any() for line in figure.data[1:3])
    shown = figure.layout.sliders[0].active + 1
    assert f"Generation {shown} of 4" in figure.layout.annotations[0].text


@pytest.mark.parametrize(
    ("values", "step", "form"),
    [([9, 300], "D2", "r"), ([16, 1e6], 1, "r"), ([0, 1e-30, 1e-2], 4, "e"), ([2, 5], None, "r")],
)
def test_log_ticks_are_whole_numbers_and_few(values, step, form):
    figure = go.Figure(go.Scatter(x=values, y=values))
    figure.update_layout(xaxis=axis("x", is_log=True), yaxis=axis("y", is_log=True))
    layout = styled(figure, 300, False).layout
    for scale in (layout.xaxis, layout.yaxis):
        assert (scale.dtick, scale.tickformat[-1]) == (step, form)


def test_the_last_interval_and_the_exact_value_can_be_seen():
    app = opened(load("polska"), "monte_carlo")
    result = app.session_state.runs["simulation"].job.result
    bottom, top = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]["yaxis"]["range"]
    low, high = result.unreliability_interval
    assert bottom <= low < high <= top and high - low > 0.1 * (top - bottom)
    assert bottom < app.session_state.runs["exact answer"].job.result.unreliability < top
