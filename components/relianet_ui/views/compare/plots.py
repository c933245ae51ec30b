"""The plots of a comparison. The page and the report show the same."""

from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from relianet import ComparisonResult
from relianet.comparison.answers import Answer
from relianet.drawing.colours import GREY
from relianet.model.interpretation import is_availability, measure_names
from relianet_ui.widgets.charts import COLOURS, axis, styled

_KINDS = {
    "exact": "exact",
    "certain": "guaranteed bounds",
    "95 %": "95 % interval",
    "predicted level": "predicted level",
}
# An interval this many times as wide as the estimates' is cut off at the edge.
_MOST_REACH = 4
_HEIGHT = 340


def figures_of(result: ComparisonResult) -> dict[str, Any]:
    answers = [answer for answer in result.answers if answer.interval]
    if not answers:
        return {}
    # A method has one colour in both plots. Grey is that of the exact value everywhere.
    palette = cycle(colour for colour in COLOURS if colour != GREY)
    colours = {a.method: GREY if a.trust == "exact" else next(palette) for a in result.answers}
    measure = measure_names(is_availability(result.system))[1]
    found = {"answers": _answers(answers, colours, result.exact, measure)}
    sampled = [a for a in answers if a.trust == "95 %" and a.has_value and a.evaluations]
    return found | ({"convergence": _convergence(sampled, colours)} if sampled else {})


def _answers(
    answers: list[Answer], colours: dict[str, str], exact: Answer | None, measure: str
) -> Any:
    (first, last), traces = _window(answers), []
    for answer in answers:
        assert answer.interval
        (low, high), colour = answer.interval, colours[answer.method]
        kind = _KINDS["exact" if low == high else answer.trust]
        label = answer.title + f" ({kind})" * (kind != answer.title.lower())
        dash = "dot" if answer.trust == "predicted level" else "solid"
        ends = [
            "triangle-left" if low < first else "line-ns-open",
            "triangle-right" if high > last else "line-ns-open",
        ]
        traces.append(
            go.Scatter(
                x=[min(max(end, first), last) for end in (low, high)],
                y=[label] * 2,
                name=answer.title,
                line={"color": colour, "dash": dash, "width": 2.5},
                marker={"symbol": ends, "size": 11},
                text=[f"{low:.6g}", f"{high:.6g}"],
                hovertemplate="%{text}<extra></extra>",
            )
        )
        if answer.has_value:
            point = {"x": [answer.unreliability], "y": [label]}
            traces.append(
                go.Scatter(**point, name=answer.title, marker={"color": colour, "size": 9})
            )
    spare = 0.03 * (last - first)
    figure = go.Figure(traces).update_layout(
        xaxis=axis(measure) | {"range": [first - spare, last + spare]},
        yaxis={"autorange": "reversed"},
    )
    if exact:
        figure.add_vline(exact.unreliability, line={"color": GREY, "dash": "dash", "width": 1})
    return styled(figure, _HEIGHT, has_legend=False, title=f"{measure} by each method")


def _window(answers: list[Answer]) -> tuple[float, float]:
    """Around the informative intervals, since one from 0 to 1 would flatten all others."""
    intervals = [a.interval for a in answers if a.interval and a.trust != "predicted level"] or [
        (0.0, 1.0)
    ]
    narrowest = min(intervals, key=lambda ends: ends[1] - ends[0])
    limit = max(narrowest[1], _MOST_REACH * (narrowest[1] - narrowest[0]))
    kept = [ends for ends in intervals if ends[1] - ends[0] <= limit]
    low, high = min(ends[0] for ends in kept), max(ends[1] for ends in kept)
    spare = max(0.15 * (high - low), 1e-3 * high) or 0.01
    return max(low - spare, 0), min(high + spare, 1)


def _convergence(answers: list[Answer], colours: dict[str, str]) -> Any:
    traces = []
    for answer in answers:
        colour = colours[answer.method]
        steps = [step for step in getattr(answer.result, "history", ()) if 0 < step.rel_error < 10]
        each = (answer.evaluations or 0) / max(steps[-1].samples, 1) if steps else 0
        x, y = [each * step.samples for step in steps], [100 * step.rel_error for step in steps]
        traces.append(
            go.Scatter(x=x, y=y, name=answer.title, line={"color": colour}, marker={"size": 4})
        )
    figure = go.Figure(traces).update_layout(
        xaxis=axis("True evaluations", is_log=True), yaxis=axis("Relative error (± %)", is_log=True)
    )
    return styled(figure, _HEIGHT, has_legend=True, title="Convergence of the sampling methods")
