"""What tables of nodes, links and groups share: each row has values for a system that exists."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

from relianet.errors import InputError, located
from relianet.io.tables.attribute_columns import (
    OUT_OF_SERVICE,
    Reading,
    out_of_service_notes,
    read_attribute_columns,
)
from relianet.io.tables.cells import split_unit, with_cells
from relianet.io.tables.columns import Vocabulary, find_columns, meanings_in, reliability_in
from relianet.io.tables.rows import split_rows
from relianet.io.tables.table import Record, Table, with_units_in_header
from relianet.model.attributes import FAILURE_DATA
from relianet.model.component import Part, with_probability
from relianet.model.queries import AnySystem

_Part = TypeVar("_Part", bound=Part)


def headed_table(
    text: str,
    vocabulary: Vocabulary,
    is_header: Callable[[list[str]], bool],
    example: str = "id,reliability",
) -> Table:
    rows = with_units_in_header(split_rows(text, is_header), is_header)
    headers = [row for row in rows[:30] if is_header(row.cells)]
    if not headers:
        raise InputError(f"the table needs a header with an id column. Add one such as: {example}")
    # A title may hold the word "node" as well.
    header = max(headers, key=lambda row: len(meanings_in(row.cells, vocabulary)))
    names = header.cells[: header.width]
    with located(f"line {header.line}"):
        return Table(rows, names, header.line, find_columns(names, vocabulary))


def read_side_table(
    system: AnySystem,
    table: Table,
    keys: tuple[str, ...],
    reading: Reading,
    prefix: str,
    used: Collection[str] = (),
    keeps_cells: bool = True,
) -> tuple[AnySystem, list[Record]]:
    """The system with the notes on the table, and the records, whose cells state their units.

    `used` names the further columns that the caller reads itself. With `keeps_cells`, those that
    are given a meaning here also stay among the attributes.
    """
    records = list(table.records())
    read = read_attribute_columns(
        records, table.header, table.column_names, keys, reading, table.delimiter
    )
    for record, name in () if keeps_cells else product(records, read.used):
        record.attributes.pop(name, None)
    closed = [r.cells.get("id") or r.where for r in records if OUT_OF_SERVICE in r.cells]
    said = [*read.notes, *out_of_service_notes(closed, reading.all_in_service)]
    cells = ((key, record.cells.get(key)) for record in records for key in FAILURE_DATA)
    if system.time_unit and any(cell and not split_unit(key, cell)[1] for key, cell in cells):
        said.append(f"Times that state no unit count as {system.time_unit}, like the model's.")
    of_table = table.notes({*read.used, *used}, read.set_aside, prefix)
    notes = [*(prefix + note for note in said), *of_table]
    noted = replace(
        system,
        as_availability=system.as_availability or read.as_availability,
        notes=(*system.notes, *notes),
    )
    return noted, records


def with_values(part: _Part, cells: Mapping[str, str], keys: tuple[str, ...], **more: Any) -> _Part:
    """An empty cell leaves its value as it is."""
    filled = {meaning: cell for meaning, cell in cells.items() if cell}
    if OUT_OF_SERVICE in filled and filled.get("reliability") == "0":
        part = with_probability(part, None)
    if "failure_rate" in filled:
        # An old mtbf would take precedence over the new rate.
        filled.setdefault("mtbf", "")
    reliability = reliability_in(filled) or part.reliability
    return with_cells(part, filled, keys, reliability=reliability, **more)
