"""The plots of the Service page: the ranking of components, and the heat map of pairs."""

from itertools import islice

import numpy as np
import plotly.graph_objects as go

from relianet import PairsResult, ServiceResult
from relianet.drawing.colour_scale import log_scale
from relianet.drawing.colours import RISK_RAMP
from relianet.model.link_names import LinkNames
from relianet.wording import bounded_text, rounded
from relianet_ui.views.service.wording import SHARE_OF_LOSS, least, risk_measure
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import literal, show_figure, show_ranking, styled

_MOST_BARS = 15
_MOST_NODES_ALL_NAMED, _HEAT_MAP_HEIGHT = 55, 560


def show_loss_chart(result: ServiceResult, names: LinkNames) -> None:
    digits = 6 if result.kind == "exact" else 3
    bars = {
        names[name]: rounded(100 * least(found, "share_of_unserved"), digits)
        for name, found in islice(result.components.items(), _MOST_BARS)
    }
    if any(bars.values()):
        show_ranking(bars, f"{SHARE_OF_LOSS} (%)" + ", at least" * result.timed_out)
    else:
        say_nothing_is_ranked(result)


def say_nothing_is_ranked(result: ServiceResult) -> None:
    if result.timed_out:
        messages.notes(["The intervals are too wide to rank the components by lost service."])
    else:
        messages.notes(["Making one component perfect would remove none of the loss."])


def show_heat_map(result: PairsResult) -> None:
    """The worst connected nodes come first, so that the weak places gather in one corner."""
    title, factor = risk_measure(result)
    bounds = result.unreliability_bounds
    low, high = factor * (np.array([result.unreliabilities] * 2) if bounds is None else bounds)
    order = np.argsort(-np.nansum(high, axis=0) - np.nansum(high, axis=1), kind="stable")
    low, high = (ends[np.ix_(order, order)].tolist() for ends in (low, high))
    names = [literal(result.nodes[row]) for row in order]
    scale = log_scale((value for row in high for value in row), len(RISK_RAMP))
    colours = scale.colours(RISK_RAMP)
    heat = go.Heatmap(
        x=names,
        y=names,
        z=[[None if np.isnan(x) else scale.class_of(x) + 0.5 for x in row] for row in high],
        text=[
            ["" if np.isnan(b) else bounded_text(a, (a, b), 3) for a, b in zip(*rows, strict=True)]
            for rows in zip(low, high, strict=True)
        ],
        hovertemplate=f"%{{y}} {'–' if result.is_symmetric else '→'} %{{x}}<br>{title}: %{{text}}"
        "<extra></extra>",
        hoverongaps=False,
        zmin=0,
        zmax=len(colours),
        colorscale=[
            ((row + end) / len(colours), colour)
            for row, colour in enumerate(colours)
            for end in (0, 1)
        ],
        colorbar={
            "title": {"text": title + ", at most" * result.timed_out, "side": "right"},
            "tickvals": list(range(1, len(colours))),
            "ticktext": scale.labels(),
            "thickness": 16,
        },
    )
    axis = {"type": "category", "showgrid": False, "automargin": True}
    if len(names) <= _MOST_NODES_ALL_NAMED:
        axis |= {"dtick": 1, "tickfont": {"size": min(12, 450 // len(names))}}
    sides = (None, None) if result.is_symmetric else ("To", "From")
    figure = styled(go.Figure(heat), _HEAT_MAP_HEIGHT, False).update_layout(
        xaxis=axis | {"title": sides[0], "side": "top"},
        yaxis=axis | {"title": sides[1], "autorange": "reversed"},
    )
    show_figure(figure, "pairs")
