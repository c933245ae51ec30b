"""Rows under a header, as records whose cells are found by meaning."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import NamedTuple

from relianet.errors import InputError
from relianet.io.tables.columns import (
    GROUP_COLUMNS,
    LINK_COLUMNS,
    NODE_COLUMNS,
    OPTIONAL_AMOUNTS,
    PROBABILITIES,
    is_number,
    meaning_notes,
    spelled,
    with_percent_sign,
)
from relianet.io.tables.headers import heading_of, normalized_name
from relianet.io.tables.rows import Row
from relianet.model.attributes import ATTRIBUTES
from relianet.model.notes import unused_columns_note
from relianet.model.units import unit_in
from relianet.wording import counted, lines_text, place_text, quoted


class Record(NamedTuple):
    line: int | str  # or words for its place
    cells: dict[str, str]  # by meaning
    attributes: dict[str, str]  # by column name, for the columns that have no meaning

    @property
    def where(self) -> str:
        return place_text(self.line)


@dataclass
class Table:
    """`rows` are all that were split; the data are those after `header_line`."""

    rows: list[Row]
    header: list[str]
    header_line: int
    columns: dict[str, int]

    def records(self) -> Iterator[Record]:
        """Raises `InputError` at a row that is too short or too long."""
        others = self._other_columns()
        needed = max(i for m, i in self.columns.items() if m not in OPTIONAL_AMOUNTS) + 1
        probabilities = {
            m: self.header[self.columns[m]] for m in PROBABILITIES if m in self.columns
        }
        for row in self._data:
            cells = row.cells
            if len(cells) < needed or row.width > len(self.header):
                raise self._wrong_width(row)
            cells = cells + [""] * (len(self.header) - len(cells))
            known = {meaning: cells[index] for meaning, index in self.columns.items()}
            for meaning, name in probabilities.items():
                known[meaning] = with_percent_sign(known[meaning], meaning, name)
            rest = {name: cells[i] for i, name in others.items() if cells[i]}
            yield Record(row.line, known, rest)

    def notes(
        self, used: Collection[str] = (), set_aside: Collection[str] = (), prefix: str = ""
    ) -> list[str]:
        """What was skipped, and what was taken to mean something that it does not spell out."""
        notes = []
        if titles := [r.line for r in self.rows if r.line < self.header_line and not r.is_comment]:
            notes.append(f"Skipped above the header: {lines_text(titles)}.")
        if hidden := [
            row.line
            for row in self.rows
            if row.is_comment and row.line > self.header_line and self._could_be_data(row)
        ]:
            notes.append(
                f"Skipped as comments: {lines_text(hidden)}. "
                "A first cell that begins with #, % or // must stand in quotes."
            )
        if self.header_line:
            notes += meaning_notes(
                {m: n for m, n in self.column_names.items() if m not in set_aside}
            )
        unused = (
            name
            for index, name in self._other_columns().items()
            if name not in used and any(any(row.cells[index : index + 1]) for row in self._data)
        )
        return [*(prefix + note for note in notes), *unused_columns_note(unused, prefix)]

    @property
    def column_names(self) -> dict[str, str]:
        """By meaning."""
        return {meaning: self.header[index] for meaning, index in self.columns.items()}

    @property
    def delimiter(self) -> str:
        return self.rows[0].delimiter if self.rows else ""

    def _could_be_data(self, comment: Row) -> bool:
        names = [index for m, index in self.columns.items() if m in ("source", "target")]
        return max(names, default=1) < comment.width <= len(self.header)

    @cached_property
    def _data(self) -> list[Row]:
        rows = (row for row in self.rows if row.line > self.header_line and not row.is_comment)
        # Joined files repeat their header.
        return [r for r in rows if len(self.header) < 3 or r.cells[: r.width] != self.header]

    def _other_columns(self) -> dict[int, str]:
        return distinct_names(self.header, self.columns.values())

    def _wrong_width(self, row: Row) -> InputError:
        found = f"line {row.line}: the row {quoted(', '.join(row.cells[: row.width]))} has"
        if row.width > len(self.header):
            return InputError(
                f"{found} {counted(row.width, 'cell')}, but the table has "
                f"{counted(len(self.header), 'column')}. Remove the rest, or put a name or a "
                "number that holds the separator in quotes."
            )
        in_order = sorted(self.columns, key=self.columns.__getitem__)
        missing = [spelled(m) for m in in_order if self.columns[m] >= len(row.cells)]
        return InputError(
            f"{found} only {counted(len(row.cells), 'cell')}. Add its {' and its '.join(missing)}."
        )


def distinct_names(header: Sequence[str], skipped: Collection[int] = ()) -> dict[int, str]:
    """What the columns are called among the attributes of a record, by their place."""
    names: dict[int, str] = {}
    for index, name in enumerate(header):
        if index not in skipped:
            is_new = name and name not in names.values()
            names[index] = name if is_new else f"{name} column {index + 1}".strip()
    return names


def with_units_in_header(rows: list[Row], is_header: Callable[[list[str]], bool]) -> list[Row]:
    """Joins a row of units to the header above it."""
    for index, (header, below) in enumerate(pairwise(rows[:31])):
        if not is_header(header.cells):
            continue
        units = [cell.strip("()[]-– ") for cell in below.cells]
        pairs = list(zip_longest(header.cells, units, fillvalue=""))
        takes_unit = [
            bool((h := heading_of(name)) and ATTRIBUTES[h.key].dimension) for name, _ in pairs
        ]
        stated = [takes for takes, (_, unit) in zip(takes_unit, pairs, strict=True) if unit]
        names = (unit for name, unit in pairs if _names_a_part(name))
        if below.is_comment or not any(stated) or any(names) or any(map(is_number, units)):
            return rows
        cells = [
            f"{name} ({unit})"
            if unit and (takes or unit == "%") and not _states(name, unit)
            else name
            for takes, (name, unit) in zip(takes_unit, pairs, strict=True)
        ]
        return [*rows[:index], header._replace(cells=cells), *rows[index + 2 :]]
    return rows


def _states(column: str, unit: str) -> bool:
    if not ((heading := heading_of(column)) and (dimension := ATTRIBUTES[heading.key].dimension)):
        return unit in column
    return bool((again := unit_in(unit, dimension)) and again.name == heading.unit)


def _names_a_part(column: str) -> bool:
    key = normalized_name(column)
    meanings = {known.get(key) for known in (LINK_COLUMNS, NODE_COLUMNS, GROUP_COLUMNS)}
    return not meanings.isdisjoint(("id", "source", "target"))
