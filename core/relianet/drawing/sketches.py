"""Block diagrams that show a system which is not drawn by hand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from relianet.model.attributes import FAILURE_DATA
from relianet.model.component import Part
from relianet.model.kinds import kind_of
from relianet.model.kinds.kind import Outline
from relianet.model.network import BlockDiagram, Link, Network, Node
from relianet.model.queries import components, own_components
from relianet.model.system import System

_MOST_BLOCKS = 200
_MOST_IN_A_COLUMN = 25
_BLOCKS_PER_ROW = 12
_ROW_HEIGHT = 0.45


@dataclass(frozen=True)
class Drawing:
    """`shows` gives the component of each block, or "", where the blocks were made up for it."""

    network: Network
    shows: dict[str, str] = field(default_factory=dict)


def drawing_of(system: System) -> Drawing:
    if isinstance(system, Network):
        return Drawing(system)
    parts = own_components(system)
    builder, names = _DiagramBuilder(parts), list(parts)
    outline = kind_of(system).outline(system, _MOST_BLOCKS)
    if outline and (outline.shape != "vote" or len(names) <= _MOST_IN_A_COLUMN):
        return diagram_of(system, outline)
    for index, name in enumerate(names):
        builder.add(name, index % _BLOCKS_PER_ROW, index // _BLOCKS_PER_ROW, [])
    return Drawing(BlockDiagram(tuple(builder.nodes)), builder.shows)


def components_shown(drawing: Drawing) -> dict[tuple[str, str], str]:
    """The component that each node or link stands for. A node and a link may have the same id."""
    if drawing.shows:
        return {("node", block): name for block, name in drawing.shows.items() if name}
    found = {
        ("link" if isinstance(part, Link) else "node", part.id): name
        for name, part in own_components(drawing.network).items()
    }
    shared = (n for n in drawing.network.nodes if ("node", n.same_as) in found)
    return found | {("node", n.id): found["node", str(n.same_as)] for n in shared}


def diagram_of(system: System, outline: Outline) -> Drawing:
    builder = _DiagramBuilder(components(system))
    if outline.shape == "paths":
        return builder.of_paths(outline.groups)
    return builder.of_groups(outline.groups, outline.needs)


class _DiagramBuilder:
    def __init__(self, parts: dict[str, Part]) -> None:
        self._parts = parts
        self.nodes: list[Node] = []
        self.links: list[Link] = []
        self.shows: dict[str, str] = {}

    def add(self, name: str, column: float, row: float, inputs: list[str], needs: int = 1) -> str:
        node = Node(str(len(self.nodes)), position=(column, -row * _ROW_HEIGHT), needs=needs)
        if part := self._parts.get(name):
            values = {key: getattr(part, key) for key in FAILURE_DATA}
            node = replace(node, reliability=part.reliability, units=part.units, **values)
        self.nodes.append(node)
        self.shows[node.id] = name
        self.links += [Link(f"{earlier} {node.id}", earlier, node.id) for earlier in inputs]
        return node.id

    def of_paths(self, sets: Sequence[Sequence[str]]) -> Drawing:
        start, ends, length = self.add("", 0, 0, []), [], max(map(len, sets))
        for row, names in enumerate(sets):
            last = start
            for index, name in enumerate(names):
                column = 1.3 + index * (length - 1) / max(len(names) - 1, 1)
                last = self.add(name, column, row - (len(sets) - 1) / 2, [last])
            ends.append(last)
        return self._finished(self.add("", length + 1.6, 0, ends))

    def of_groups(self, groups: Sequence[Sequence[str]], needs: int) -> Drawing:
        joint, step = self.add("", 0, 0, []), max(3 / len(groups), 0.7)
        for index, names in enumerate(groups):
            blocks = [
                self.add(name, (index + 0.5) * step, row - (len(names) - 1) / 2, [joint])
                for row, name in enumerate(names)
            ]
            joint = self.add("", (index + 1) * step, 0, blocks, needs)
        return self._finished(joint)

    def _finished(self, end: str) -> Drawing:
        diagram = BlockDiagram(tuple(self.nodes), tuple(self.links), sources=("0",), targets=(end,))
        return Drawing(diagram, self.shows)
