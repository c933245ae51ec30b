"""Link tables: failure data for the links of a network that came from another file."""

from collections import defaultdict
from dataclasses import replace

from relianet.errors import InputError, located
from relianet.io.tables.attribute_columns import Reading
from relianet.io.tables.columns import LINK_COLUMNS, is_number, meanings_in
from relianet.io.tables.edge_header import names_both_ends
from relianet.io.tables.headers import normalized_name
from relianet.io.tables.side_table import headed_table, read_side_table, with_values
from relianet.io.tables.table import Record
from relianet.model.attributes import OF_LINKS
from relianet.model.component import is_out_of_service, with_probability
from relianet.model.link_rates import without_derived
from relianet.model.network import Link, Network
from relianet.model.system import System
from relianet.wording import counted, listed, quoted, suggestion

_LINK_NAMES = [
    f"{word}{ending}"
    for word in ("link", "pipe", "line", "branch", "edge")
    for ending in ("", "id", "name")
]
# The network's own file says how its links run.
_COLUMNS = {name: m for name, m in LINK_COLUMNS.items() if m not in ("directed", "two_way")}
_COLUMNS |= dict.fromkeys(_LINK_NAMES, "id")
_VALUES = ("reliability", "failure_probability", "lifetime", "mtbf", "failure_rate")


def with_link_table(system: System, text: str, reading: Reading) -> Network:
    """A row names a link, or else its two ends. Its failure data replace what the link had."""
    if type(system) is not Network:
        raise InputError("only a network takes a link table. Give this one as a node table.")
    table = headed_table(text, _COLUMNS, _is_header)
    network, records = read_side_table(system, table, OF_LINKS, reading, "Link table: ")
    if not records:
        raise InputError("there are no links below the header. Add a row for each link.")
    links = {link.id: link for link in network.links}
    nodes = {node.id for node in network.nodes}
    is_named = all(record.cells.get("id") in links for record in records)
    has_ends = table.columns.keys() >= {"source", "target"}
    rows = _by_ends(network, records) if has_ends and not is_named else _by_name(links, records)
    for name, record in rows.items():
        with located(record.where):
            _require_same_ends(links[name], record, nodes)
            links[name] = _with_record(links[name], record)
    left = [name for name in links if name not in rows]
    notes = [f"The link table has no row for {counted(len(left), 'link')}: {listed(left)}."]
    return replace(
        network, links=tuple(links.values()), notes=(*network.notes, *notes * bool(left))
    )


def names_links(text: str) -> bool:
    """Whether a sheet has a header that only a table of links would have."""
    rows = (line.split("\t") for line in text.split("\n")[:30])
    return any(_is_plainly_of_links(cells) for cells in rows)


def is_link_table(system: System, text: str) -> bool:
    """For a table that came without a word on whether it is of nodes or of links."""
    if type(system) is not Network:
        return False
    try:
        table = headed_table(text, _COLUMNS, _is_header)
        names = {record.cells.get("id") for record in table.records()}
    except InputError:
        return False
    nodes, links = ({part.id for part in parts} for parts in (system.nodes, system.links))
    if names_both_ends(table.header) or len(names & links) > len(names & nodes):
        return True
    return _is_plainly_of_links(table.header) and bool(names & links)


def _is_header(cells: list[str]) -> bool:
    is_named = "id" in meanings_in(cells, _COLUMNS) and not any(map(is_number, cells))
    return is_named or names_both_ends(cells)


def _is_plainly_of_links(cells: list[str]) -> bool:
    return names_both_ends(cells) or any(normalized_name(cell) in _LINK_NAMES for cell in cells)


def _by_name(links: dict[str, Link], records: list[Record]) -> dict[str, Record]:
    rows: dict[str, Record] = {}
    for record in records:
        with located(record.where):
            if (name := record.cells["id"]) not in links:
                raise InputError(f"there is no link {quoted(name)}. {suggestion(name, links)}")
            if (first := rows.setdefault(name, record)) is not record:
                raise InputError(f"the link {quoted(name)} is on {first.where} too. Keep one.")
    return rows


def _by_ends(network: Network, records: list[Record]) -> dict[str, Record]:
    """One row serves all parallel links. Several go to them in their order."""
    links, rows = defaultdict(list), defaultdict(list)
    for link in network.links:
        links[frozenset((link.source, link.target))].append(link)
    for record in records:
        rows[frozenset((record.cells["source"], record.cells["target"]))].append(record)
    found: dict[str, Record] = {}
    for ends, own in rows.items():
        if not links[ends] or len(own) not in (1, len(links[ends])):
            raise InputError(
                f"{own[-1].where}: the table has {counted(len(own), 'row')} between "
                f"{listed(sorted(ends))}, and the network {counted(len(links[ends]), 'link')}. "
                "Check the names of the ends."
            )
        for link in links[ends]:
            # Of two one-way links in opposite directions, each takes the row of its own.
            along = (r for r in own if link.directed and r.cells["source"] == link.source)
            found[link.id] = record = next(along, own[0])
            own = [r for r in own if r is not record] or own
    return found


def _require_same_ends(link: Link, record: Record, nodes: set[str]) -> None:
    """A table that only numbers its rows may hit the names of other links."""
    ends = {record.cells.get("source", ""), record.cells.get("target", "")}
    if ends <= nodes and ends != {link.source, link.target}:
        raise InputError(
            f"the link {quoted(link.id)} joins {listed([link.source, link.target])}, and not "
            f"{listed(sorted(ends))}. Correct the row, or remove the column of names to go by "
            "the ends."
        )


def _with_record(link: Link, record: Record) -> Link:
    cells, link = record.cells, without_derived(link)
    if is_out_of_service(link):
        cells = {meaning: cell for meaning, cell in cells.items() if meaning not in _VALUES}
    elif any(map(cells.get, _VALUES)):
        link = replace(with_probability(link, None), mttr=link.mttr, units=link.units)
    return with_values(
        link,
        cells,
        OF_LINKS,
        attributes={**link.attributes, **record.attributes},
    )
