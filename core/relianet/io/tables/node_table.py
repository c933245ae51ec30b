"""Node tables: values, demands, roles and positions for the nodes of a network."""

import re
from dataclasses import replace
from functools import partial
from unicodedata import normalize

from relianet.errors import InputError, located
from relianet.io.tables.attribute_columns import (
    Reading,
)
from relianet.io.tables.columns import (
    FILE_ID,
    NODE_COLUMNS,
    coordinate_in,
    is_number,
    meanings_in,
)
from relianet.io.tables.edge_header import has_named_header
from relianet.io.tables.side_table import headed_table, read_side_table, with_values
from relianet.io.tables.table import Record, Table
from relianet.model.attributes import OF_BLOCKS, OF_COMPONENTS
from relianet.model.component import Part, has_value
from relianet.model.network import Network, Node
from relianet.model.notes import ConditionalNote
from relianet.model.queries import with_components
from relianet.model.system import System
from relianet.wording import listed, quoted

_ROLES = {"source": "source", "target": "target", "sink": "target"}


def with_node_table(system: System, text: str, reading: Reading) -> System:
    """The system with what the table says. An empty cell leaves things as they are."""
    if isinstance(system, Network):
        return _with_nodes(
            *read_side_table(system, named_table(text), OF_BLOCKS, reading, "Node table: ")
        )
    return _with_components(*read_side_table(system, named_table(text), OF_COMPONENTS, reading, ""))


def _with_nodes(network: Network, records: list[Record]) -> Network:
    nodes = {node.id: node for node in network.nodes}
    # An ö may be one character in one file, and an o with dots in the other.
    spellings = {
        node.attributes[FILE_ID]: node.id for node in nodes.values() if FILE_ID in node.attributes
    }
    spellings |= {normalize("NFC", name): name for name in nodes}
    roles: dict[str, list[str]] = {"source": [], "target": []}
    lines, new = dict[str, object](), []
    for record in records:
        name = spellings.get(normalize("NFC", record.cells["id"]), record.cells["id"])
        name = record.cells["id"] if record.cells["id"] in nodes else name
        with located(f"line {record.line}"):
            if lines.setdefault(name, record.line) != record.line:
                raise InputError(f"the node {quoted(name)} is on line {lines[name]} too. Keep one.")
            if name not in nodes:
                new.append(name)
            nodes[name] = node_with_record(nodes.get(name) or Node(name), record)
            for role in roles_in(record.cells.get("role", "")):
                roles[role].append(name)
    if not lines:
        raise InputError("there are no nodes below the header. Add a row for each node.")
    notes = []
    if new:
        notes.append(f"The node table adds {listed(new)}, which no link touches.")
    perfect = [name for name, node in nodes.items() if not has_value(node)]
    if perfect and len(perfect) < len(nodes):
        note = f"Nodes without a reliability never fail: {listed(perfect)}."
        notes.append(ConditionalNote.of(note, nodes=tuple(nodes.values())))
    return replace(
        network,
        nodes=tuple(nodes.values()),
        sources=tuple(roles["source"]) or network.sources,
        targets=tuple(roles["target"]) or network.targets,
        all_terminal=network.all_terminal and not roles["target"],
        notes=(*network.notes, *notes),
    )


def _with_components(system: System, records: list[Record]) -> System:
    for record in records:
        with located(record.where):
            change = partial(_component_with_record, record=record)
            system = with_components(system, change, [record.cells["id"]])
    return system


def _component_with_record(part: Part, record: Record) -> Part:
    attributes = {**part.attributes, **record.attributes}
    return with_values(part, record.cells, OF_COMPONENTS, attributes=attributes)


def _is_header(cells: list[str]) -> bool:
    return "id" in meanings_in(cells, NODE_COLUMNS) and not any(map(is_number, cells))


def names_nodes(text: str) -> bool:
    """Whether a sheet looks like a node table, and not like the edge list beside it."""
    rows = [line.split("\t") for line in text.split("\n")[:30]]
    return any(map(_is_header, rows)) and not has_named_header(text)


def named_table(text: str) -> Table:
    return headed_table(text, NODE_COLUMNS, _is_header)


def node_with_record(node: Node, record: Record) -> Node:
    x, y = record.cells.get("x", ""), record.cells.get("y", "")
    return with_values(
        node,
        record.cells,
        OF_BLOCKS,
        position=(coordinate_in(x, "x"), coordinate_in(y, "y")) if x or y else node.position,
        attributes={**node.attributes, **record.attributes},
    )


def roles_in(cell: str) -> list[str]:
    words = [word for word in re.findall(r"\w+", cell.casefold()) if word not in ("and", "none")]
    if not _ROLES.keys() >= set(words):
        raise InputError(
            f"the role {quoted(cell)} is not understood. Write source, target or nothing."
        )
    return [_ROLES[word] for word in words]
