"""Edge lists: one link a row."""

from relianet.errors import InputError, placed
from relianet.io.tables.attribute_columns import (
    OUT_OF_SERVICE,
    Reading,
    out_of_service_notes,
    read_attribute_columns,
)
from relianet.io.tables.cells import attributes_in
from relianet.io.tables.closing_comments import settings_in
from relianet.io.tables.columns import (
    is_directed_in,
    reliability_in,
)
from relianet.io.tables.edge_header import edge_table
from relianet.io.tables.rows import Row
from relianet.io.tables.table import Record
from relianet.model.attributes import OF_LINKS
from relianet.model.network import Link, Network, Node, fresh_link_ids
from relianet.runtime.progress import tracked
from relianet.wording import quoted


def read_edge_list(rows: list[Row], reading: Reading, directed: bool) -> Network:
    """`directed` applies to the links whose row states no direction."""
    table, notes = edge_table(rows, reading.columns)
    if not (records := list(table.records())):
        raise InputError("there are no links below the header. Add a row for each link.")
    read = read_attribute_columns(
        records, table.header, table.column_names, OF_LINKS, reading, table.delimiter
    )
    links = links_of(records, directed)
    names = dict.fromkeys(end for link in links for end in (link.source, link.target))
    closed = [k.id for k, r in zip(links, records, strict=True) if OUT_OF_SERVICE in r.cells]
    notes += [*read.notes, *out_of_service_notes(closed, reading.all_in_service)]
    settings = settings_in(rows)
    notes += settings.pop("notes", ())
    return Network(
        tuple(map(Node, names)),
        links,
        as_availability=read.as_availability,
        notes=(*notes, *table.notes(read.used, read.set_aside)),
        **settings,
    )


def links_of(records: list[Record], directed: bool) -> tuple[Link, ...]:
    fresh = fresh_link_ids({record.cells.get("id", "") for record in records})
    links, seen = [], dict[str, Record]()
    for record in tracked(records, "Checking the links", (0.6, 0.9)):
        cells = record.cells
        # A `with located` for each link would double the time of a large file.
        try:
            for end in ("source", "target"):
                if not cells[end]:
                    raise InputError(f"the {end} is empty. Write the name of a node.")
            name = cells.get("id") or next(fresh)
            if (first := seen.setdefault(name, record)) is not record:
                raise InputError(
                    f"the link name {quoted(name)} is on {first.where} too. Rename one."
                )
            stated = is_directed_in(cells)
            links.append(
                Link(
                    name,
                    cells["source"],
                    cells["target"],
                    reliability_in(cells),
                    directed=directed if stated is None else stated,
                    attributes=record.attributes,
                    **attributes_in(cells, OF_LINKS),
                )
            )
        except InputError as error:
            raise placed(error, record.where) from None
    return tuple(links)
