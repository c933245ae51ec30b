"""Adjacency matrices, with or without the names of their nodes."""

import re

from relianet.errors import InputError
from relianet.io.columns import is_number, looks_like_probabilities
from relianet.io.listing import Listing
from relianet.io.rows import Row
from relianet.wording import quoted

_VALUE = "entry"
_NO_LINK = re.compile(r"[-+]?[0.,]*(?:[eE][-+]?\d+)?\s*%?|–|nan?|inf|false", re.IGNORECASE)
_MOST_TITLE_ROWS = 10
# A square of numbers this wide is no edge list, whatever stands on its diagonal.
_SURELY_SQUARE = 6


def matrix_in(rows: list[Row], directed: bool) -> Listing | None:
    """None if the rows are no matrix. A row is where its links start."""
    plain = [row for row in rows if not row.is_comment]
    for start in range(min(len(plain) - 1, _MOST_TITLE_ROWS)):
        if found := _named(plain[start], plain[start + 1 :]) or _bare(plain[start:], not start):
            return _listing(*found, directed)
    return None


def _named(header: Row, body: list[Row]) -> tuple[list[str], list[Row]] | None:
    names = header.cells[: header.width]
    if len(body) < 2 or len(names) < len(body):
        return None
    firsts = [row.cells[0] for row in body]
    has_corner = len(names) == len(body) + 1
    if sorted(names[has_corner:]) == sorted(firsts) and _holds_entries(body, 1):
        by_name = {row.cells[0]: row for row in body}
        is_plainly_one = not names[0] or not has_corner or len(body) > 2 or not is_number(names[-1])
        in_order = (by_name[name] for name in names[has_corner:])
        trimmed = [row._replace(cells=row.cells[1:]) for row in in_order]
        return (names[has_corner:], trimmed) if is_plainly_one else None
    if not names[0] and len(names) > 3 and len(set(names[1:]) & set(firsts)) > len(body) / 2:
        raise InputError(
            f"line {header.line}: the rows and the columns of the matrix must have the same names. "
            f"Look at {quoted(min(set(names[1:]) ^ set(firsts), default=names[1]))}."
        )
    if len(names) == len(body) and not any(map(is_number, names)) and _bare(body, True):
        return names, body
    return None


def _bare(body: list[Row], is_whole_file: bool) -> tuple[list[str], list[Row]] | None:
    size = len(body)
    if size < 2 or any(row.width != size for row in body) or not _holds_entries(body, 0):
        return None
    cells = [row.cells for row in body]
    is_hollow = all(_NO_LINK.fullmatch(cells[i][i]) for i in range(size))
    is_mirrored = all(cells[i][j] == cells[j][i] for i in range(size) for j in range(i))
    is_small_one = is_hollow and (size > 2 or (is_mirrored and is_whole_file))
    if not (size >= _SURELY_SQUARE or is_small_one or (is_mirrored and size > 3)):
        return None
    return [str(number) for number in range(1, size + 1)], body


def _holds_entries(body: list[Row], first: int) -> bool:
    cells = {cell for row in body for cell in row.cells[first:]}
    return all(
        is_number(c) or _NO_LINK.fullmatch(c) or c.casefold() in ("x", "true") for c in cells
    )


def _listing(names: list[str], body: list[Row], directed: bool) -> Listing:
    listing, entries = Listing("adjacency matrix"), dict[tuple[int, int], str]()
    for i, (name, row) in enumerate(zip(names, body, strict=True)):
        if row.width > len(names):
            raise InputError(
                f"line {row.line}: the row has more entries than the matrix has nodes."
            )
        listing.add_node(row.line, name)
        entries |= {
            (i, j): c for j, c in enumerate(row.cells) if c != "0" and not _NO_LINK.fullmatch(c)
        }
    if is_mirrored := all(entries.get((j, i)) == cell for (i, j), cell in entries.items()):
        shape = "is symmetric"
    elif is_half := len({i < j for i, j in entries if i != j}) == 1:
        shape = "fills one triangle"
    else:
        shape = "is not symmetric"
    is_one_way = directed or not (is_mirrored or is_half)
    how = "a one-way link from its row to its column" if is_one_way else "a two-way link"
    once = ", counted once" * (is_mirrored and not is_one_way)
    listing.notes.append(
        f"This is read as an adjacency matrix. It {shape}, and an entry is {how}{once}."
    )
    others = {
        cell for cell in entries.values() if not re.fullmatch(r"1(?:[.,]0*)?(?:e\+0+)?", cell)
    }
    are_chances = bool(others) and all(looks_like_probabilities([cell]) for cell in others)
    column = "probability" if are_chances else _VALUE
    for (i, j), cell in entries.items():
        if not once or i <= j:
            listing.add_link(
                body[i].line, names[i], names[j], {column: cell} if others else {}, is_one_way
            )
    return listing
