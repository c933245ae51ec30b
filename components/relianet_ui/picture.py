"""A network as the nodes and edges that vis-network draws, for the canvas and the HTML export."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from relianet.model.network import Link, Network, Node
from relianet.model.probability import Probability, p_text
from relianet.wording import probability_text

MOST_NODES, MOST_LINKS = 2500, 6000
_MOST_LABELLED_LINKS = 45
_CANVAS_PIXELS = (800, 370)
# The pixels of a typical link: with a label, without one, and at most.
_LABELLED_LINK, _BARE_LINK, _LONGEST_LINK = 110, 75, 190
_LONGEST_LABEL = 24
# From Okabe and Ito's palette for colour-blind readers. Shapes say the same again.
BLUE, ORANGE, _PURPLE, _GREY = "#0072B2", "#D55E00", "#CC79A7", "#8A94A0"
_LOOKS = {
    (False, False): ("dot", _GREY, ""),
    (True, False): ("square", BLUE, "source"),
    (False, True): ("diamond", ORANGE, "target"),
    (True, True): ("hexagon", _PURPLE, "source, target"),
}

Item = dict[str, Any]


@dataclass(frozen=True)
class Frame:
    """Maps positions in a model's own units, with y up, to pixels with y down."""

    origin: tuple[float, float] = (0.0, 0.0)
    scale: float = _LABELLED_LINK

    def to_pixels(self, x: float, y: float) -> tuple[float, float]:
        return round((x - self.origin[0]) * self.scale), round((self.origin[1] - y) * self.scale)

    def from_pixels(self, x: float, y: float) -> tuple[float, float]:
        digits = math.ceil(math.log10(self.scale)) + 1
        place = self.origin[0] + x / self.scale, self.origin[1] - y / self.scale
        return round(place[0], digits), round(place[1], digits)


def is_drawable(network: Network) -> bool:
    return len(network.nodes) <= MOST_NODES and len(network.links) <= MOST_LINKS


def frame_for(network: Network) -> Frame:
    """A frame that fills the canvas, as far as that leaves room for the labels."""
    places = {node.id: node.position for node in network.nodes if node.position}
    if not places or not is_drawable(network):
        return Frame()
    origin = next(iter(places.values()))
    pairs = [(places[link.source], places[link.target]) for link in network.links]
    lengths = [math.dist(*pair) for pair in pairs or [(origin, p) for p in places.values()]]
    usable = [length for length in lengths if 1e-100 < length < 1e100]
    typical = statistics.median(usable or [1])
    spans = [max(axis) - min(axis) for axis in zip(*places.values(), strict=True)]
    filling = min(
        room / max(span, typical) for room, span in zip(_CANVAS_PIXELS, spans, strict=True)
    )
    shortest = _LABELLED_LINK if len(network.links) <= _MOST_LABELLED_LINKS else _BARE_LINK
    return Frame(origin, min(max(filling, shortest / typical), _LONGEST_LINK / typical))


def node_items(network: Network, frame: Frame) -> list[Item]:
    sources, targets = set(network.sources), set(network.targets)
    return [
        _node_item(node, frame, node.id in sources, node.id in targets, network.all_terminal)
        for node in network.nodes
    ]


def link_items(network: Network) -> list[Item]:
    bundles = defaultdict(list)
    for link in network.links:
        bundles[frozenset((link.source, link.target))].append(link)
    labelled = len(network.links) <= _MOST_LABELLED_LINKS
    return [
        _link_item(link, labelled) | _bend(link, index, len(bundle))
        for bundle in bundles.values()
        for index, link in enumerate(bundle)
    ]


def _node_item(node: Node, frame: Frame, is_source: bool, is_target: bool, everyone: bool) -> Item:
    shape, colour, role = _LOOKS[is_source, is_target or everyone]
    if everyone:
        role = "source" if is_source else ""
    detail = " · ".join(filter(None, [role, _chance(node.reliability)]))
    x, y = frame.to_pixels(*node.position or frame.origin)
    return {
        # The prefix keeps a name such as "constructor" from meaning something to JavaScript.
        "id": f"n:{node.id}",
        "name": node.id,
        "label": "\n".join(filter(None, [_short(node.id), detail])),
        "title": " · ".join(filter(None, [node.id, detail])),
        "x": x,
        "y": y,
        "shape": shape,
        "size": 13 if shape == "diamond" else 11 if role else 9,
        "color": colour,
        "reliability": p_text(node.reliability) if node.reliability else "",
        "isSource": is_source,
        "isTarget": is_target or everyone,
    }


def _link_item(link: Link, labelled: bool) -> Item:
    chance, sign = _chance(link.reliability) or "?", "→" if link.directed else "–"
    return {
        "id": f"l:{link.id}",
        "name": link.id,
        "from": f"n:{link.source}",
        "to": f"n:{link.target}",
        "label": f"{_short(link.id)}: {chance}" if labelled else "",
        "title": f"{link.id}: {link.source} {sign} {link.target} · {chance}",
        "arrows": {"to": {"enabled": link.directed, "scaleFactor": 0.7}},
        "dashes": link.reliability is None,
        "reliability": p_text(link.reliability) if link.reliability else "",
        "directed": link.directed,
    }


def _bend(link: Link, index: int, count: int) -> Item:
    """Fans out the links that join the same two nodes."""
    if link.source == link.target:
        return {"selfReference": {"size": 16 + 9 * index}}
    offset = (index - (count - 1) / 2) * min(0.4, 1.2 / count)
    if not offset:
        return {"smooth": False}
    clockwise = (offset > 0) == (link.source < link.target)
    turn = "curvedCW" if clockwise else "curvedCCW"
    return {"smooth": {"enabled": True, "type": turn, "roundness": abs(offset)}}


def _chance(value: Probability | None) -> str:
    return probability_text(value.p, value.q) if value else ""


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
