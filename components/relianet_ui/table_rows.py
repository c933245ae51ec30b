"""The rows of the editable tables, and the network that edited rows describe."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from relianet import InputError, Link, Network, Node, Probability
from relianet.errors import located
from relianet.model.edits import with_nodes_renamed, without
from relianet.model.network import fresh_link_ids
from relianet.model.probability import p_text, q_text

Row = dict[str, Any]
# The place of a row before the edits (None for an added one), and its changed cells.
Edit = tuple[int | None, Row]
ATTRIBUTE = "attribute "


@dataclass(frozen=True)
class Scale:
    """Whether people read and write reliabilities or failure probabilities."""

    is_failure: bool = False

    @property
    def label(self) -> str:
        return "Failure probability" if self.is_failure else "Reliability"

    def text(self, value: Probability | None) -> str:
        return "" if value is None else q_text(value) if self.is_failure else p_text(value)

    def read(self, text: str) -> Probability | None:
        if not text.strip():
            return None
        return Probability.from_q(text) if self.is_failure else Probability.from_p(text)


def link_row(link: Link, scale: Scale) -> Row:
    ends = {"source": link.source, "target": link.target}
    return _shared_cells(link, scale) | ends | {"directed": link.directed}


def node_rows(network: Network, scale: Scale) -> list[Row]:
    sources, targets = set(network.sources), set(network.targets)
    return [
        _shared_cells(node, scale)
        | {"is_source": node.id in sources, "is_target": node.id in targets}
        for node in network.nodes
    ]


def edits_in(changes: Mapping[str, Any], size: int) -> list[Edit]:
    """The rows that are left after what `st.data_editor` reports."""
    edited, deleted = (
        {int(k): v for k, v in changes["edited_rows"].items()},
        set(changes["deleted_rows"]),
    )
    kept: list[Edit] = [(i, edited.get(i, {})) for i in range(size) if i not in deleted]
    return kept + [(None, row) for row in changes["added_rows"]]


def with_link_edits(network: Network, edits: list[Edit], scale: Scale) -> tuple[Network, list[int]]:
    """The edited network, and the numbers of added rows that still lack an end."""
    fresh = fresh_link_ids({k.id for k in network.links} | {_text(row, "id") for _, row in edits})
    links, unfinished = [], []
    for number, (index, changed) in enumerate(edits, start=1):
        if index is not None and not changed:
            links.append(network.links[index])
            continue
        row = changed if index is None else link_row(network.links[index], scale) | changed
        source, target = _text(row, "source"), _text(row, "target")
        if index is None and not (source and target):
            unfinished += [number] * any(row.values())
            continue
        with located(f"row {number}"):
            if not (source and target):
                raise InputError("a link needs both ends. Fill them in, or delete the row.")
            links.append(
                Link(
                    _text(row, "id") or next(fresh),
                    source,
                    target,
                    scale.read(_text(row, "chance")),
                    directed=bool(row.get("directed")),
                    attributes=_attributes(row),
                )
            )
    nodes = {node.id: node for node in network.nodes}
    for name in (end for link in links for end in (link.source, link.target) if end not in nodes):
        nodes[name] = Node(name)
    return replace(network, nodes=tuple(nodes.values()), links=tuple(links)), unfinished


def with_node_edits(network: Network, edits: list[Edit], scale: Scale) -> tuple[Network, list[int]]:
    """The edited network, and the numbers of added rows that still lack a name."""
    rows, unfinished = node_rows(network, scale), []
    nodes, new_names, sources, targets = [], {}, [], []
    for number, (index, changed) in enumerate(edits, start=1):
        old = None if index is None else network.nodes[index]
        row = changed if index is None else rows[index] | changed
        name = _text(row, "id")
        if not (old or name):
            unfinished += [number] * any(row.values())
            continue
        with located(f"row {number}"):
            chance, place = scale.read(_text(row, "chance")), old.position if old else None
            nodes.append(Node(name, chance, position=place, attributes=_attributes(row)))
        if old:
            new_names[old.id] = name
        sources += [name] * bool(row.get("is_source"))
        targets += [name] * bool(row.get("is_target"))
    deleted = [node.id for node in network.nodes if node.id not in new_names]
    renamed = with_nodes_renamed(without(network, deleted), new_names)
    edited = replace(renamed, nodes=tuple(nodes), sources=tuple(sources), targets=tuple(targets))
    return edited, unfinished


def attribute_keys(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row if key.startswith(ATTRIBUTE)))


def _shared_cells(item: Node | Link, scale: Scale) -> Row:
    attributes = {ATTRIBUTE + key: value for key, value in item.attributes.items()}
    return {"id": item.id, "chance": scale.text(item.reliability)} | attributes


def _text(row: Row, key: str) -> str:
    return "" if row.get(key) is None else str(row[key]).strip()


def _attributes(row: Row) -> dict[str, str]:
    return {key.removeprefix(ATTRIBUTE): row[key] for key in attribute_keys([row]) if row[key]}
