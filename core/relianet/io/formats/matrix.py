"""Adjacency matrices, with or without the names of their nodes."""

import re
from itertools import filterfalse, takewhile

from relianet.errors import Advice, InputError
from relianet.io.content.size_limits import check_items
from relianet.io.formats.raw_graph import RawGraph
from relianet.io.tables.columns import is_number, looks_like_probabilities
from relianet.io.tables.rows import Row
from relianet.wording import lines_text, quoted

_VALUE = "entry"
_NO_LINK = re.compile(r"[-+]?[0.,]*(?:[eE][-+]?\d+)?\s*%?|–|-|nan?|inf|false", re.IGNORECASE)
# A square of numbers this wide is no edge list, whatever stands on its diagonal.
_SURELY_SQUARE = 10

_Matrix = tuple[list[str], list[Row]]


def matrix_in(rows: list[Row], directed: bool) -> RawGraph | None:
    """None if the rows are no matrix. A row is where its links start."""
    plain = [row for row in rows if not row.is_comment]
    widest = max((row.width for row in plain[:50]), default=0)
    titles = list(takewhile(lambda row: _is_title(row, widest), plain))
    plain = plain[len(titles) :]
    if len(plain) < 2 or not (found := _bare(plain) or _named(plain[0], plain[1:])):
        return None
    raw = _raw_graph(*found, directed)
    if titles:
        raw.notes.append(f"Skipped above the matrix: {lines_text([r.line for r in titles])}.")
    return raw


def _is_title(row: Row, widest: int) -> bool:
    return row.width < max(widest - 1, 2) and not any(map(is_number, row.cells))


def _named(header: Row, body: list[Row]) -> _Matrix | None:
    """The names stand above the columns, and mostly before the rows too."""
    size = len(body)
    corner, names = header.cells[: header.width][:-size], header.cells[: header.width][-size:]
    if len(corner) > 1 or any(map(is_number, corner)):
        return None
    keys, by_key = [n.casefold() for n in names], {row.cells[0].casefold(): row for row in body}
    trimmed = [row._replace(cells=row.cells[1:]) for row in body]
    is_labelled = bool(corner) or all(len(row.cells) > size for row in body)
    if size > 1 and is_labelled and sorted(keys) == sorted(by_key) and _holds_entries(body, 1):
        return names, [by_key[key]._replace(cells=by_key[key].cells[1:]) for key in keys]
    if header.width > 3 and not header.cells[0] and len(by_key.keys() & set(keys)) > size / 2:
        if sorted(keys) == sorted(by_key):
            _require_entries(body)
        odd = min(
            by_key.keys() ^ {name.casefold() for name in header.cells if name}, default=keys[0]
        )
        raise InputError(
            f"line {header.line}: the rows and the columns of the matrix must have the same names. "
            f"Look at {quoted(odd)}."
        )
    if len(set(names)) < size or any(map(is_number, names)):
        return None
    # R numbers the rows, and names only the columns.
    found = (
        _bare(trimmed) if is_labelled and corner in ([], [""]) else None if corner else _bare(body)
    )
    return found and (names, found[1])


def _bare(body: list[Row]) -> _Matrix | None:
    size = len(body)
    if size < 2 or any(row.width != size for row in body) or not _holds_entries(body, 0):
        return None
    cells = [row.cells for row in body]
    is_hollow = all(_NO_LINK.fullmatch(cells[i][i]) for i in range(size))
    is_mirrored = all(cells[i][j] == cells[j][i] for i in range(size) for j in range(i))
    is_small_one = is_hollow and (size > 2 or is_mirrored)
    if not (size >= _SURELY_SQUARE or is_small_one or (is_mirrored and size > 3)):
        return None
    return [str(number) for number in range(1, size + 1)], body


def _amount(cell: str | None) -> object:
    return float(cell.replace(",", ".")) if cell and is_number(cell) and "%" not in cell else cell


def _holds_entries(body: list[Row], first: int) -> bool:
    cells = {cell for row in body for cell in row.cells[first:]}
    return all(map(_is_entry, cells))


def _is_entry(cell: str) -> bool:
    return bool(is_number(cell) or _NO_LINK.fullmatch(cell) or cell.casefold() in ("x", "true"))


def _require_entries(body: list[Row]) -> None:
    for row in body:
        for cell in filterfalse(_is_entry, row.cells[1:]):
            raise InputError(
                f"line {row.line}: the entry {quoted(cell)} is not a number. "
                "Write one, or 0 for no link."
            )


def _raw_graph(names: list[str], body: list[Row], directed: bool) -> RawGraph:
    raw, entries = RawGraph("adjacency matrix"), dict[tuple[int, int], str]()
    for i, (name, row) in enumerate(zip(names, body, strict=True)):
        if row.width > len(names):
            raise InputError(
                f"line {row.line}: the row has more entries than the matrix has nodes."
            )
        raw.add_node(row.line, name)
        entries |= {
            (i, j): c for j, c in enumerate(row.cells) if c != "0" and not _NO_LINK.fullmatch(c)
        }
        # At least half of the entries become links, so there is no need to read on.
        check_items(len(entries) // 2, "links")
    if is_mirrored := all(
        _amount(entries.get((j, i))) == _amount(cell) for (i, j), cell in entries.items()
    ):
        shape = "is symmetric"
    elif is_half := len({i < j for i, j in entries if i != j}) == 1:
        shape = "fills one triangle"
    else:
        shape = "is not symmetric"
    is_one_way = directed or not (is_mirrored or is_half)
    how = "a one-way link from its row to its column" if is_one_way else "a two-way link"
    once = ", counted once" * (is_mirrored and not is_one_way)
    raw.notes.append(
        f"This is read as an adjacency matrix, {Advice.EDGE_LIST}. "
        f"It {shape}, and an entry is {how}{once}."
    )
    others = {
        cell for cell in entries.values() if not re.fullmatch(r"1(?:[.,]0*)?(?:e\+0+)?", cell)
    }
    are_probabilities = bool(others) and all(looks_like_probabilities([cell]) for cell in others)
    column = "probability" if are_probabilities else _VALUE
    for (i, j), cell in entries.items():
        if not once or i <= j:
            raw.add_link(
                body[i].line, names[i], names[j], {column: cell} if others else {}, is_one_way
            )
    return raw
