"""The map of targets by their risk, and of components by their consequence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import nlargest
from typing import Any

from relianet import Link, Network, ServiceResult
from relianet.drawing.colour_scale import log_scale
from relianet.drawing.colours import LOSS_RAMP, LOSS_RAMP_ON_DARK, RISK_RAMP
from relianet.model.queries import components
from relianet_ui.editor.canvas.canvas import result_map
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.wording import (
    LOSS_KEYS,
    cut_off_text,
    figure_text,
    least,
    risk_measure,
    target_text,
)
from relianet_ui.widgets import messages
from relianet_ui.widgets.map.items import Item
from relianet_ui.widgets.map.viewport import (
    MOST_LINKS,
    MOST_NODES,
    MOST_PLACED_LINKS,
    MOST_PLACED_NODES,
    has_result_map,
)

_LEADERS, _MOST_NAMED_SOURCES = 3, 10


@dataclass(frozen=True)
class Highlight:
    """`chosen` is the id of an item, `ringed` names targets, and `crossed` names components."""

    chosen: str | None = None
    ringed: Sequence[str] = ()
    ring_meaning: str = ""
    crossed: Sequence[str] = ()
    cross_meaning: str = ""


def component_ids(network: Network) -> dict[str, str]:
    """A node and a link may have the same id, so a component's name is not always its id."""
    return {
        name: f"{'l' if isinstance(part, Link) else 'n'}:{part.id}"
        for name, part in components(network).items()
    }


def item_titles(network: Network) -> dict[str, str]:
    roles = dict.fromkeys(network.targets, "target") | dict.fromkeys(network.sources, "source")
    titles = {f"n:{node.id}": f"{node.id} · {roles.get(node.id, 'node')}" for node in network.nodes}
    for link in network.links:
        ends = f"{link.source} {'→' if link.directed else '–'} {link.target}"
        titles[f"l:{link.id}"] = f"{link.id} · {link.kind or 'link'} {ends}"
    return titles


def show_service_map(
    network: Network,
    result: ServiceResult,
    colouring: str,
    height: int,
    highlight: Highlight | None = None,
    on_pick: Callable[[str | None], None] | None = None,
) -> None:
    """`colouring` names the measure by which the components are coloured."""
    if not has_result_map(network):
        messages.notes(
            [
                f"There is no map of more than {MOST_NODES:,} nodes or {MOST_LINKS:,} links, or if "
                f"all nodes have positions, of more than {MOST_PLACED_NODES:,} or "
                f"{MOST_PLACED_LINKS:,}."
            ]
        )
        return
    highlight, ids = highlight or Highlight(), component_ids(network)
    styles: dict[str, Item] = {
        item: {"title": title, "risk": None, "loss": None}
        for item, title in item_titles(network).items()
    }
    shapes = dict.fromkeys(network.targets, "target") | dict.fromkeys(network.sources, "source")
    for node in network.nodes:
        shape = shapes.get(node.id, "junction")
        is_named = shape == "source" and len(network.sources) <= _MOST_NAMED_SOURCES
        styles[f"n:{node.id}"] |= {"shape": shape, "leads": is_named}
    symbols = [("source", "Source"), ("target", "Target")]
    if any(styles[item].get("shape") == "junction" for item in ids.values()):
        symbols.append(("junction", "Node that can fail"))
    legend = {
        "risk": _colour_targets(styles, result, set(network.sources)),
        "loss": _colour_components(styles, result, ids, colouring),
        "symbols": symbols + _mark(styles, highlight, ids),
    }
    result_map(
        workspace().current,
        styles,
        legend,
        key="service map" if on_pick else "ranking map",
        height=height,
        chosen=highlight.chosen,
        on_pick=on_pick,
    )


def _colour_targets(
    styles: dict[str, Item], result: ServiceResult, sources: set[str]
) -> dict[str, Any]:
    title, factor = risk_measure(result)
    # By the upper end of an interval, so that no target looks safer than it may be.
    risks = {
        name: factor * (found.unreliability_interval or (found.unreliability,))[-1]
        for name, found in result.targets.items()
        if name not in sources
    }
    scale = log_scale(risks.values(), len(RISK_RAMP))
    for rank, (name, risk) in enumerate(risks.items()):
        style = styles[f"n:{name}"]
        style |= {"risk": scale.class_of(risk), "leads": rank < _LEADERS}
        style["title"] += f"\n{target_text(result, result.targets[name])}"
    return {
        "title": f"Targets: {title.lower()}" + ", at most" * result.timed_out,
        "limits": scale.labels(),
        "colours": scale.colours(RISK_RAMP),
    }


def _colour_components(
    styles: dict[str, Item], result: ServiceResult, ids: dict[str, str], colouring: str
) -> dict[str, Any]:
    key = LOSS_KEYS[colouring]
    losses = {name: 100 * least(found, key) for name, found in result.components.items()}
    scale = log_scale(losses.values(), len(LOSS_RAMP))
    for name, found in result.components.items():
        style = styles[ids[name]]
        style["loss"] = scale.class_of(losses[name])
        style["title"] += f"\n{cut_off_text(result, found)}"
        if text := figure_text(found, key, "%"):
            style["title"] += f"\n{colouring}: {text}"
    lowest = scale.class_of(min(losses.values(), default=0))
    for name in nlargest(_LEADERS, losses, key=losses.__getitem__):
        if scale.class_of(losses[name]) > lowest:
            styles[ids[name]]["leads"] = True
    return {
        "title": f"Links: {colouring.lower()} (%)" + ", at least" * result.timed_out,
        "limits": scale.labels(),
        "colours": scale.colours(LOSS_RAMP),
        "coloursOnDark": scale.colours(LOSS_RAMP_ON_DARK),
    }


def _mark(
    styles: dict[str, Item], highlight: Highlight, ids: dict[str, str]
) -> list[tuple[str, str]]:
    """Returns the symbols that it has used, with their meanings."""
    marks = {f"n:{name}": "ring" for name in highlight.ringed}
    marks |= {ids[name]: "cross" for name in highlight.crossed}
    if marks or highlight.chosen:
        for item, style in styles.items():
            stays = item in marks or item == highlight.chosen or style.get("shape") == "source"
            # A requirement is about targets, so the links keep their colours.
            stays = stays or (not highlight.chosen and style.get("shape") != "target")
            style |= {"mark": marks.get(item, ""), "isFaded": not stays}
    meanings = {"ring": highlight.ring_meaning, "cross": highlight.cross_meaning}
    used = [(mark, meaning) for mark, meaning in meanings.items() if mark in marks.values()]
    return [("chosen", "Chosen")] * bool(highlight.chosen) + used
