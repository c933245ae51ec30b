"""Where a network's positions fall on the canvas."""

import math
import statistics
from dataclasses import dataclass

from relianet import BlockDiagram, Network

MOST_NODES, MOST_LINKS = 2500, 6000
MOST_LABELLED_LINKS = 45
_CANVAS_PIXELS = (800, 370)
# The pixels of a typical link: with a label, without one, and at most.
_LABELLED_LINK, _BARE_LINK, _LONGEST_LINK = 110, 75, 190
_BLOCK_LINK = 135


@dataclass(frozen=True)
class Viewport:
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


def viewport_for(network: Network) -> Viewport:
    """A viewport that fills the canvas, as far as that leaves room for the labels."""
    places = {node.id: node.position for node in network.nodes if node.position}
    if not places or not is_drawable(network):
        return Viewport()
    origin = next(iter(places.values()))
    pairs = [(places[link.source], places[link.target]) for link in network.links]
    lengths = [math.dist(*pair) for pair in pairs or [(origin, p) for p in places.values()]]
    usable = [length for length in lengths if 1e-100 < length < 1e100]
    typical = statistics.median(usable or [1])
    if isinstance(network, BlockDiagram):
        return Viewport(origin, _BLOCK_LINK / typical if network.links else _BLOCK_LINK)
    spans = [max(axis) - min(axis) for axis in zip(*places.values(), strict=True)]
    filling = min(
        room / max(span, typical) for room, span in zip(_CANVAS_PIXELS, spans, strict=True)
    )
    shortest = _LABELLED_LINK if len(network.links) <= MOST_LABELLED_LINKS else _BARE_LINK
    return Viewport(origin, min(max(filling, shortest / typical), _LONGEST_LINK / typical))
