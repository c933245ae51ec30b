"""A network from a raw graph: gives the attributes their meanings, and the nodes their names."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress, product
from typing import Any

from relianet.errors import InputError, placed
from relianet.io.formats.raw_graph import RawElement, RawGraph, point, printable_name
from relianet.io.tables.attribute_columns import (
    OUT_OF_SERVICE,
    ColumnsRead,
    Reading,
    for_side_table,
    out_of_service_notes,
    read_attribute_columns,
)
from relianet.io.tables.columns import (
    FILE_ID,
    LINK_COLUMNS,
    NODE_COLUMNS,
    OPTIONAL_AMOUNTS,
    ChosenColumns,
    find_columns,
    is_number,
    meaning_notes,
    place_of,
    with_percent_sign,
)
from relianet.io.tables.edge_list import links_of
from relianet.io.tables.headers import normalized_name
from relianet.io.tables.node_table import node_with_record, roles_in
from relianet.io.tables.table import Record
from relianet.model.attributes import FAILURE_DATA, OF_LINKS, OF_NODES
from relianet.model.component import Part
from relianet.model.network import Network, Node
from relianet.model.notes import ConditionalNote, unused_columns_note
from relianet.runtime.progress import tracked
from relianet.wording import counted, listed, quoted, suggestion

_VALUES = ("reliability", "failure_probability", *FAILURE_DATA)
_OF_NODES = {
    name: m for name, m in NODE_COLUMNS.items() if m in (*_VALUES, *OF_NODES) and name != "r"
}
_OF_LINKS = {name: m for name, m in LINK_COLUMNS.items() if m in (*_VALUES, *OF_LINKS)}
_OF_LINKS |= {name: LINK_COLUMNS[name] for name in ("directed", "oneway", "twoway")}
_AXES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("x", "y"))


def attribute_names(entries: Iterable[RawElement | Part]) -> list[str]:
    return list(dict.fromkeys(name for entry in entries for name in entry.attributes))


def link_meanings(raw: RawGraph, chosen: ChosenColumns) -> dict[str, str]:
    """The attribute for each meaning."""
    names = attribute_names(raw.links)
    if chosen.keys() & {"source", "target"}:
        raise InputError(f"a {raw.format} file names the ends of its links itself.")
    found = find_columns(names, {} if raw.is_plain else _OF_LINKS, chosen)
    # A capacity such as "10 Gbps" is a remark, and no reason to refuse the file.
    for meaning in found.keys() & set(OPTIONAL_AMOUNTS) - chosen.keys():
        cells = {link.attributes.get(names[found[meaning]], "0") for link in raw.links}
        if not all(map(is_number, cells)):
            del found[meaning]
    return {meaning: names[index] for meaning, index in found.items()}


def network_of(raw: RawGraph, reading: Reading, directed: bool) -> Network:
    _check_ends(raw)
    names, meanings = raw.node_names(), link_meanings(raw, reading.columns)
    ids = Counter(printable_name(link.cells.get("id", "")) for link in raw.links)
    records = []
    for link in tracked(raw.links, "Reading the links", (0.4, 0.6)):
        record = _record(link, meanings)
        record.cells.update({end: names[link.cells[end]] for end in ("source", "target")})
        if "id" not in meanings:
            name = printable_name(link.cells.get("id", ""))
            record.cells["id"] = name if ids[name] == 1 else ""
        records.append(record)
    read = read_attribute_columns(
        records, open_columns(raw, reading.columns), meanings, OF_LINKS, reading
    )
    links = links_of(records, directed)
    nodes, whole, of_nodes = _nodes(raw, names, reading)
    closed = [k.id for k, r in zip(links, records, strict=True) if OUT_OF_SERVICE in r.cells]
    meanings = {
        meaning: name for meaning, name in meanings.items() if meaning not in read.set_aside
    }
    unused = [name for name in attribute_names(links) if name not in read.used]
    of_nodes_alone = (
        name for name in attribute_names(nodes) if name not in (*of_nodes.used, FILE_ID)
    )
    sources, targets = (tuple(dict.fromkeys(whole[role])) for role in ("sources", "targets"))
    notes = [
        *(ConditionalNote.of(note, sources=sources) for note in raw.source_notes),
        *(ConditionalNote.of(n, targets=targets, all_terminal=False) for n in raw.target_notes),
        *raw.notes,
        *meaning_notes(meanings),
        *read.notes,
        *of_nodes.notes,
        *out_of_service_notes(closed, reading.all_in_service),
        *unused_columns_note(unused, whose="links"),
        *unused_columns_note(of_nodes_alone, whose="nodes"),
    ]
    whole |= {"sources": sources, "targets": targets}
    whole.setdefault("as_availability", read.as_availability or of_nodes.as_availability)
    return Network(nodes, links, notes=tuple(notes), **whole)


def open_columns(raw: RawGraph, chosen: ChosenColumns) -> list[str]:
    """The attributes of the links that may be given a meaning."""
    names = attribute_names(raw.links)
    if not raw.is_plain:
        return names
    return [names[place_of(name, names)] for name in chosen.values() if name]


def _check_ends(raw: RawGraph) -> None:
    if not (raw.nodes or raw.links or raw.is_plain):
        raise InputError(f"this {raw.format} file has no nodes and no links.")
    added = []
    for link in raw.links:
        for name in (link.cells["source"], link.cells["target"]):
            if name in raw.nodes:
                continue
            if not raw.adds_nodes:
                raise InputError(
                    f"{link.where}: a link ends at {quoted(name)}, which is not a node. "
                    + suggestion(name, raw.nodes)
                )
            raw.add_node(link.place, name)
            added.append(name)
    if added and len(added) < len(raw.nodes):
        raw.notes.append(f"Links end at {listed(added)}, which the file does not list as nodes.")


def _record(entry: RawElement, meanings: Mapping[str, str]) -> Record:
    cells, rest = dict(entry.cells), dict(entry.attributes)
    for meaning, name in meanings.items():
        # Tools write a missing number as NaN.
        if (cell := rest.pop(name, "").strip()) and cell.casefold() != "nan":
            cells[meaning] = with_percent_sign(cell, meaning, name)
    return Record(entry.place, cells, rest)


def _nodes(
    raw: RawGraph, names: dict[str, str], reading: Reading
) -> tuple[tuple[Node, ...], dict[str, Any], ColumnsRead]:
    entries = [replace(node, attributes=dict(node.attributes)) for node in raw.nodes.values()]
    meanings = {} if raw.is_plain else _node_meanings(entries)
    places = _positions(entries, raw.is_plain)
    whole = raw.whole | {
        role: [names[key] for key in raw.whole.get(role, ())] for role in ("sources", "targets")
    }
    records = [_record(entry, meanings) for entry in entries]
    # A node needs no value, so an attribute that only sounds like a rate must not stop the reading.
    reading = replace(for_side_table(reading), has_default=True)
    columns = [] if raw.is_plain else attribute_names(entries)
    read, nodes = read_attribute_columns(records, columns, meanings, OF_NODES, reading), []
    for key, record, place in zip(raw.nodes, records, places, strict=True):
        record.cells.update({"x": "", "y": ""} | place)
        if names[key] != key:
            record.attributes[FILE_ID] = key
        try:
            nodes.append(node_with_record(Node(names[key]), record))
            for role in roles_in(record.cells.get("role", "")):
                whole[f"{role}s"].append(names[key])
        except InputError as error:
            raise placed(error, record.where) from None
    closed = [n.id for n, r in zip(nodes, records, strict=True) if OUT_OF_SERVICE in r.cells]
    said = [
        *meaning_notes(meanings),
        *read.notes,
        *out_of_service_notes(closed, reading.all_in_service),
    ]
    notes = [f"Node data: {note}" for note in said]
    labels = Counter(printable_name(entry.cells.get("label", "")) for entry in entries)
    if twins := [
        names[k]
        for k, e in raw.nodes.items()
        if (text := printable_name(e.cells.get("label", ""))) and labels[text] > 1
    ]:
        notes.append(
            f"{counted(len(twins), 'node')} share labels, and carry their id: {listed(twins)}."
        )
    return tuple(nodes), whole, replace(read, notes=notes)


def _node_meanings(entries: list[RawElement]) -> dict[str, str]:
    """A bare p or q may as well be a load, and a role anything at all."""

    def fits(name: str) -> bool:
        cells = {entry.attributes.get(name, "") for entry in entries} - {""}
        if normalized_name(name) == "role":
            return cells <= {"source", "target", "source and target"}
        numbers = (c for c in cells if is_number(c) and c.isascii() and not {"%", ","} & set(c))
        return len(normalized_name(name)) > 1 or sum(0 <= float(c) <= 1 for c in numbers) == len(
            cells
        )

    vocabulary = _OF_NODES | {"role": "role"}
    names = [n for n in attribute_names(entries) if normalized_name(n) in vocabulary and fits(n)]
    return {meaning: names[index] for meaning, index in find_columns(names, vocabulary).items()}


def _positions(entries: list[RawElement], is_plain: bool) -> list[dict[str, str]]:
    """All from one kind of coordinates, map positions first. Their attributes are used up."""
    keys = {} if is_plain else {normalized_name(name): name for name in attribute_names(entries)}
    kinds: dict[tuple[str, ...], list[dict[str, str]]] = {
        (keys[x], keys[y]): [
            point(e.attributes.get(keys[x]), e.attributes.get(keys[y])) for e in entries
        ]
        for x, y in _AXES
        if x in keys and y in keys
    }
    if "pos" in keys:
        texts = (entry.attributes.get(keys["pos"], "") for entry in entries)
        kinds[keys["pos"],] = [point(*[*re.findall(r"[-+.\deE]+", t), "", ""][:2]) for t in texts]
    kinds[()] = [{axis: e.cells[axis] for axis in "xy" if axis in e.cells} for e in entries]
    for used, kind in kinds.items():
        known = [tuple(place.values()) for place in kind if place]
        # Some writers put every node at the origin.
        if len(set(known)) > 1 or len(known) == 1 or is_plain:
            for entry, name in product(compress(entries, kind), used):
                del entry.attributes[name]
            return kind
    return [{} for _ in entries]
