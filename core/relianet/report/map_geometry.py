"""Where the map's nodes, links and labels lie, in the pixels of a printed page."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats
from relianet.drawing.colours import GREY, LOSS_RAMP
from relianet.model.network import BlockDiagram, Link, Network
from relianet.report.map_labels import Label, LabelPlacer, shortened, text_width

WIDTH, _MOST_HEIGHT, _MARGINS = 680, 580, (44, 30)
_LONGEST_LINK, _LARGEST_RADIUS, _ROW_PITCH = 130, 7.5, 42
_BLOCK, _BLOCK_GAP, _BLOCK_FONT, _LEAST_FONT = (92, 24), (14, 6), 11, 7
_LONGEST_NAME, _SHORT_NAME = 120, 48
_SOFT_OUTLINE, _BAND, _TIE = "#B5A58A", "#EBD5F0", "#8E4B9E"
# Of a larger group, only the nearest members are tied to its mark.
_MOST_TIES = 8
_MOST_NAMED_NODES, _MOST_NAMED_TERMINALS, _FEW_LINKS, _FEW_BLOCKS = 80, 12, 20, 12


@dataclass
class Look:
    """How a node or a link is to look.

    `shape` is "link", "source", "target", "junction", "failing" or "block". `fill` and `risk` are
    a target's. `colour` is a component's, and `emphasis` is its class, from 0 to 1.
    """

    shape: str
    name: str = ""
    title: str = ""
    vote: str = ""
    fill: str = ""
    risk: float = 0.0
    colour: str = ""
    emphasis: float = 0.0
    target_tag: str = ""
    weak_spot_tag: str = ""
    is_ringed: bool = False
    is_dashed: bool = False
    is_doubled: bool = False


class Band(NamedTuple):
    """A group. Each of its `members` is "link" or "node", and an id."""

    tags: str
    title: str
    members: list[tuple[str, str]]


class LegendScale(NamedTuple):
    """Each limit lies between two of the colours."""

    title: str
    colours: list[str]
    limits: list[str]


class Shape(NamedTuple):
    """An SVG path. One without a `stroke` has the usual thin outline."""

    path: str
    title: str = ""
    fill: str = "none"
    stroke: str = ""
    width: float = 0.0
    is_dashed: bool = False


class BlockName(NamedTuple):
    x: float
    y: float
    text: str
    size: float
    is_on_dark: bool


class Picture(NamedTuple):
    width: int
    height: int
    outline: float
    shapes: list[Shape]
    block_names: list[BlockName]
    labels: list[Label]
    scales: list[LegendScale]
    symbols: Mapping[str, str]


def picture_of(
    network: Network,
    nodes: Mapping[str, Look],
    links: Mapping[str, Look],
    scales: list[LegendScale],
    symbols: Mapping[str, str],
    bands: Sequence[Band] = (),
) -> Picture:
    """Every node needs a position."""
    sheet = _Sheet(network, nodes)
    bundles = defaultdict(list)
    for link in network.links:
        bundles[frozenset((link.source, link.target))].append(link)
    bends = {
        link.id: (index - (len(bundle) - 1) / 2) * min(1, 3 / len(bundle))
        for bundle in bundles.values()
        for index, link in enumerate(bundle)
    }
    # What matters most is drawn last, and so lies on top.
    for link in sorted(network.links, key=lambda link: links[link.id].emphasis):
        sheet.draw_link(link, links[link.id], bends[link.id])
    for band in bands:
        sheet.draw_band(band, nodes)
    for name in sorted(nodes, key=lambda name: (nodes[name].shape == "source", nodes[name].risk)):
        sheet.draw_node(name, nodes[name])
    labels = sheet.labels(nodes, links)
    return Picture(
        WIDTH, sheet.height, sheet.outline, sheet.shapes, sheet.block_names, labels, scales, symbols
    )


class _Sheet:
    def __init__(self, network: Network, nodes: Mapping[str, Look]) -> None:
        self._is_diagram = isinstance(network, BlockDiagram)
        places, self.height = _fitted(network)
        self._at = dict(zip((n.id for n in network.nodes), map(tuple, places), strict=True))
        # Symbols and lines shrink with the room that a node has, down to what still prints.
        room = math.sqrt(WIDTH * self.height / len(places))
        self._radius = float(np.clip(min(room / 6, 0.7 * _spacing(places, 50)), 2, _LARGEST_RADIUS))
        self._thinning = max(self._radius / _LARGEST_RADIUS, 0.45)
        self._is_crowded = len(places) > _MOST_NAMED_NODES
        self.outline = round(min(self._radius / 9, 0.8), 2)
        blocks = np.array([self._at[name] for name, x in nodes.items() if x.shape == "block"])
        pitch = np.add(_BLOCK, _BLOCK_GAP)
        self._block = np.array(_BLOCK) * 1.0
        if len(blocks) > 1:
            # Blocks are made narrower first, since their names need the height.
            widths = (
                w for w in np.linspace(1, 0.25, 7) if _spacing(blocks / pitch / (w, 1), 0) >= 1
            )
            narrow = (next(widths, 0.25), 1)
            self._block *= np.multiply(
                narrow, np.clip(_spacing(blocks / pitch / narrow, 0), 0.2, 1)
            )
        needs_leaders = len(network.links) > _FEW_LINKS or len(blocks) > _FEW_BLOCKS
        self._placer = LabelPlacer(WIDTH, self.height, needs_leaders)
        self._middles: dict[str, tuple[float, float]] = {}
        self._paths: dict[str, str] = {}
        self._knots: list[tuple[tuple[float, float], str]] = []
        self._marked_inside: set[str] = set()
        self.shapes: list[Shape] = []
        self.block_names: list[BlockName] = []

    def draw_link(self, link: Link, look: Look, bend: float) -> None:
        (x, y), (u, v) = self._at[link.source], self._at[link.target]
        colour = look.colour or (GREY if self._is_diagram else LOSS_RAMP[0])
        width = self._thinning * (1.5 + 5 * look.emphasis**2)
        width = round(max(width, 3 * bool(look.weak_spot_tag) * self._is_crowded), 1)
        length = math.hypot(u - x, v - y)
        if not length:
            radius = self._radius * (1.3 + 0.3 * bend)
            path, middle = _circle(x + radius, y - radius, radius), (x + 2 * radius, y - radius)
        else:
            # To the same side whichever end comes first, so that parallel links fan out.
            side = bend * min(0.3, 16 / length) * (1 if link.source < link.target else -1)
            middle = (x + u) / 2 + side * (v - y), (y + v) / 2 - side * (u - x)
            control = f"Q{2 * middle[0] - (x + u) / 2:.1f} {2 * middle[1] - (y + v) / 2:.1f} "
            path = f"M{x:.1f} {y:.1f}{control if bend else 'L'}{u:.1f} {v:.1f}"
        self.shapes.append(Shape(path, look.title, "none", colour, width, look.is_dashed))
        if look.is_doubled:
            self.shapes.append(Shape(path, look.title, "none", "#FFF", round(width / 3, 1)))
        if link.directed and length and not (self._is_diagram and length < 1.5 * self._block[0]):
            size = width / 2 + 4.5 * self._thinning
            arrow = _polygon(*middle, size, 3, math.atan2(v - y, u - x))
            self.shapes.append(Shape(arrow, look.title, colour, colour))
        self._middles[link.id], self._paths[link.id] = middle, path
        for end in ((x, y), (u, v)):
            self._placer.ink_line(end, middle, 1 + 3 * look.emphasis)

    def draw_band(self, band: Band, nodes: Mapping[str, Look]) -> None:
        """It lies below the links, which must be drawn already. Groups may overlap, so lines tie
        each one's members to its mark.
        """
        places, rim = [], round(12 * self._thinning, 1)
        for kind, name in band.members:
            if kind == "link":
                places.append(self._middles[name])
                path = self._paths[name]
            else:
                (x, y), (across, down) = self._at[name], self._reach(nodes[name])
                places.append((x, y))
                path = _box(x, y, across, down)
            self.shapes.insert(0, Shape(path, band.title, "none", _BAND, rim))
        x, y = np.mean(places, axis=0).tolist()
        places.sort(key=lambda place: math.dist(place, (x, y)))
        ties = "".join(f"M{x:.1f} {y:.1f}L{u:.1f} {v:.1f}" for u, v in places[:_MOST_TIES])
        self.shapes.append(Shape(ties, band.title, "none", _TIE, 0.8))
        self.shapes.append(Shape(_circle(x, y, 2.5), band.title, _TIE, _TIE))
        self._knots.append(((x, y), band.tags))

    def draw_node(self, name: str, look: Look) -> None:
        (x, y), (across, down) = self._at[name], self._reach(look)
        if look.shape == "block":
            path = _box(x, y, across, down)
            fill = look.colour or LOSS_RAMP[0]
            self.shapes.append(Shape(path, look.title, fill, is_dashed=look.is_dashed))
            if (size := round(min(_BLOCK_FONT, 1.3 * down), 1)) >= _LEAST_FONT:
                # Between two blocks a mark could belong to either, so it goes inside if it can.
                text = _marked(look.name, look.target_tag, look.weak_spot_tag)
                if text_width(text, size) <= 2 * across - 2:
                    self._marked_inside.add(name)
                else:
                    text = shortened(look.name, 2 * across - 2, size)
                self.block_names.append(
                    BlockName(round(x, 1), round(y, 1), text, size, look.emphasis > 0.55)
                )
        elif look.shape in ("source", "target"):
            path = _polygon(x, y, across, 4, math.pi / 4 * (look.shape == "source"))
            if look.colour:
                self.shapes.append(Shape(path, stroke=look.colour, width=round(0.8 * across, 1)))
            fill = look.fill or ("#3A4450" if look.shape == "source" else "#FFF")
            # Thousands of dark outlines would hide the colours.
            is_plain = self._is_crowded and look.shape == "target" and not look.target_tag
            self.shapes.append(Shape(path, look.title, fill, _SOFT_OUTLINE * is_plain))
        elif look.shape == "failing":
            self.shapes.append(Shape(_circle(x, y, across), look.title, look.colour or "#FFF"))
        else:
            self.shapes.append(Shape(_circle(x, y, across), look.title, GREY, GREY))
        if look.is_ringed:
            self.shapes.append(Shape(_circle(x, y, across + 0.35 * self._radius)))
        is_kept_clear = look.target_tag or look.shape == "source" or not self._is_crowded
        self._placer.ink_box((x, y), (across, down), bool(is_kept_clear or look.shape == "block"))

    def _reach(self, look: Look) -> tuple[float, float]:
        """Half the width and half the height of a node's symbol."""
        if look.shape == "block":
            return float(self._block[0] / 2), float(self._block[1] / 2)
        radius = {
            "source": max(1.1 * self._radius, 6),
            "target": max(self._radius, 4.5 * bool(look.target_tag)),
            "failing": self._radius * (0.6 + 0.3 * look.emphasis),
        }.get(look.shape, 0.4 * self._radius - 0.3)
        return radius, radius

    def labels(self, nodes: Mapping[str, Look], links: Mapping[str, Look]) -> list[Label]:
        """First all that the tables refer to, and then as many names as have room."""
        marked = [
            (look.weak_spot_tag, self._middles[name], (2.0, 2.0), look.weak_spot_tag, "weak")
            for name, look in links.items()
            if look.weak_spot_tag
        ]
        marked += [(tags, knot, (3.0, 3.0), tags, "group") for knot, tags in self._knots]
        keys, others = [], []
        counts = Counter(look.shape for look in nodes.values())
        named = {role for role in ("source", "target") if counts[role] <= _MOST_NAMED_TERMINALS}
        for name, look in nodes.items():
            where, tags = (self._at[name], self._reach(look)), (look.target_tag, look.weak_spot_tag)
            if name in self._marked_inside:
                tags = "", ""
            own = shortened(look.name, _LONGEST_NAME) * (look.shape != "block")
            # In a crowd, long names would cover what they point to. The tables have them.
            own *= not (self._is_crowded and any(tags) and text_width(own) > _SHORT_NAME)
            text = _marked(f"{own} {look.vote}".strip(), *tags)
            if any(tags):
                marked.append((tags[0] or tags[1], *where, text, "worst" if tags[0] else "weak"))
            elif text and (look.vote or look.shape in named):
                keys.append((*where, text, "key"))
            elif text and not self._is_crowded:
                others.append((*where, text, "name"))
        marked.sort(key=lambda entry: (int(entry[0].partition(",")[0][1:]), entry[0]))
        needed = [entry[1:] for entry in marked] + keys
        for anchor, reach, *_ in needed:
            self._placer.ink_box(anchor, reach, True)
        placed = [self._placer.place(*entry, is_needed=True) for entry in needed]
        placed += [self._placer.place(*entry, is_needed=False) for entry in others]
        return [label for label in placed if label]


def _fitted(network: Network) -> tuple[Floats, int]:
    """The nodes' pixels, with y down, and the height of the picture."""
    places = np.array([node.position for node in network.nodes], np.float64) * (1, -1)
    # Halved, so that the span of the largest numbers is still one.
    places = places / 2 - places.min(axis=0) / 2
    places /= places.max() or 1
    spans, room = places.max(axis=0), np.array([WIDTH, _MOST_HEIGHT]) - 2 * np.array(_MARGINS)
    scales = room / np.maximum(spans, 1e-9)
    if isinstance(network, BlockDiagram):
        # A diagram has no true shape, so its rows are only as far apart as blocks need.
        by_column = places * (_MOST_HEIGHT, 1)
        scales[1] = min(scales[1], max(_ROW_PITCH / _spacing(by_column, 0), scales[0] / 3))
    else:
        scales[:] = min(*scales, _LONGEST_LINK / min(_spacing(places, 50), 1))
    height = math.ceil(spans[1] * scales[1]) + 2 * _MARGINS[1]
    return (places - spans / 2) * scales + (WIDTH / 2, height / 2), height


def _spacing(places: Floats, percentile: float) -> float:
    """A percentile of the distances from each place to the nearest other, by the larger axis."""
    from scipy.spatial import KDTree

    places = np.unique(places, axis=0)
    if len(places) < 2:
        return math.inf
    return float(np.percentile(KDTree(places).query(places, 2, p=np.inf)[0][:, 1], percentile))


def _marked(name: str, *tags: str) -> str:
    return ": ".join(filter(None, [", ".join(filter(None, tags)), name]))


def _box(x: float, y: float, across: float, down: float) -> str:
    return f"M{x - across:.1f} {y - down:.1f}H{x + across:.1f}V{y + down:.1f}H{x - across:.1f}z"


def _circle(x: float, y: float, radius: float) -> str:
    arc = f"a{radius:.1f} {radius:.1f} 0 1 0 "
    across = 2 * round(radius, 1)
    return f"M{x - radius:.1f} {y:.1f}{arc}{across:.1f} 0{arc}{-across:.1f} 0"


def _polygon(x: float, y: float, radius: float, corners: int, turn: float) -> str:
    angles = (turn + 2 * math.pi * corner / corners for corner in range(corners))
    points = (f"{x + radius * math.cos(a):.1f} {y + radius * math.sin(a):.1f}" for a in angles)
    return f"M{' '.join(points)}z"
