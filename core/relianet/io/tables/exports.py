"""A system's links, nodes, components or groups as CSV that reads back the same."""

from collections.abc import Sequence

from relianet.errors import InputError
from relianet.io.tables.attribute_columns import could_change_answers
from relianet.io.tables.cells import (
    attribute_text,
    attributes_used,
    column_unit,
    headed,
    other_attributes,
)
from relianet.io.tables.closing_comments import closing_comments
from relianet.io.tables.columns import LINK_COLUMNS, NODE_COLUMNS, Vocabulary
from relianet.io.tables.group_members import NO_MEMBERS, MemberReader
from relianet.io.tables.group_table import has_meaning_for_groups
from relianet.io.tables.headers import normalized_name
from relianet.io.tables.spreadsheet import Verbatim, csv_bytes
from relianet.model.attributes import OF_BLOCKS, OF_COMPONENTS, OF_LINKS, keys_of
from relianet.model.component import Part
from relianet.model.dependence import listed_groups
from relianet.model.network import Network
from relianet.model.probability import p_text, q_text
from relianet.model.queries import own_components
from relianet.model.risks import RiskGroup
from relianet.model.system import System
from relianet.model.units import rate_unit_text

_Columns = dict[str, Sequence[object]]


def edge_list_csv(network: Network) -> bytes:
    links = network.links
    # The order tells this table from one of release 1: see `is_first_export`.
    columns: _Columns = {
        key: [getattr(link, key) for link in links]
        for key in ("id", "source", "target", "directed")
    }
    columns |= _values(network, links, attributes_used(links, OF_LINKS))
    return (
        _csv(columns | _others(links, LINK_COLUMNS, OF_LINKS)) + closing_comments(network).encode()
    )


def node_table_csv(network: Network) -> bytes:
    nodes = network.nodes
    targets = [node.id for node in nodes] if network.all_terminal else network.targets
    roles = {"source": set(network.sources), "target": set(targets)}
    columns: _Columns = {
        "id": [node.id for node in nodes],
        "role": [" and ".join(r for r, ids in roles.items() if node.id in ids) for node in nodes],
        "x": [node.position and node.position[0] for node in nodes],
        "y": [node.position and node.position[1] for node in nodes],
    }
    columns |= _values(network, nodes, attributes_used(nodes, OF_BLOCKS))
    return _csv(columns | _others(nodes, NODE_COLUMNS, OF_BLOCKS))


def components_csv(system: System) -> bytes:
    parts = own_components(system)
    return _csv({"id": list(parts), **_values(system, tuple(parts.values()), OF_COMPONENTS)})


def risks_csv(system: System) -> bytes:
    """With the groups that only a column "srlg" names, so that their values can be filled in."""
    return _groups_csv(system, listed_groups(system), "id")


def scenarios_csv(system: System) -> bytes:
    return _groups_csv(system, system.scenarios, "scenario")


def _groups_csv(system: System, groups: Sequence[RiskGroup], header: str) -> bytes:
    reader = MemberReader(system)
    nothing = NO_MEMBERS.upper() if reader.in_cell(NO_MEMBERS, "member") else NO_MEMBERS
    cells = {group.id: ";".join(group.members) or nothing for group in groups}
    rows = [
        (group, cell)
        for group in groups
        for cell in (group.members if _is_unclear(group, reader) else [cells[group.id]])
    ]
    parts = tuple(group for group, _ in rows)
    chances = (part.reliability and q_text(part.reliability) for part in parts)
    columns: _Columns = {
        header: [part.id for part in parts],
        "members": [cell for _, cell in rows],
        "failure probability": [Verbatim(text or "") for text in chances],
    }
    keys = keys_of("group")
    columns |= _attributes(system, parts, attributes_used(parts, keys))
    further = (name for part in parts for name in part.attributes)
    known = {normalized_name(name): "" for name in further if has_meaning_for_groups(name)}
    return _csv(columns | _others(parts, known, keys))


def _is_unclear(group: RiskGroup, reader: MemberReader) -> bool:
    """Whether its members would be split wrongly in one cell, and so need a row each."""
    try:
        return reader.in_cell(";".join(group.members), "member") != list(group.members)
    except InputError:
        return True


def _csv(columns: _Columns) -> bytes:
    return csv_bytes(list(columns), zip(*columns.values(), strict=True))


def _values(system: System, parts: tuple[Part, ...], keys: Sequence[str]) -> _Columns:
    name = "availability" if system.as_availability else "reliability"
    found: _Columns = {
        name: [Verbatim(p_text(p.reliability) if p.reliability else "") for p in parts]
    }
    return found | _attributes(system, parts, keys)


def _attributes(system: System, parts: tuple[Part, ...], keys: Sequence[str]) -> _Columns:
    found: _Columns = {}
    for key in keys:
        unit = column_unit(parts, key, system.time_unit)
        name = headed(key, unit or (rate_unit_text(None) if key == "failure_rate" else None))
        found[name] = [_cell(attribute_text(part, key, unit)) for part in parts]
    return found


def _others(parts: tuple[Part, ...], known: Vocabulary, keys: tuple[str, ...]) -> _Columns:
    """Each is renamed if it would be read back as something else."""
    rows = [other_attributes(part) for part in parts]
    written = {normalized_name(key) for key in attributes_used(parts, keys)}
    found: _Columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        name = key
        while (
            name in found
            or normalized_name(name) in {*known, *written}
            or could_change_answers(name)
        ):
            name = f"other {name}"
        found[name] = [_cell(row.get(key, "")) for row in rows]
    return found


def _cell(text: str) -> str:
    """Numbers such as a length stay numbers for a spreadsheet."""
    try:
        is_number = repr(float(text)) in (text, f"{text}.0") and "n" not in text
    except ValueError:
        return text
    return Verbatim(text) if is_number else text
