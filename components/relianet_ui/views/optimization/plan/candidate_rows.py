"""The user's candidate links as rows of text, and the ways in which they are added."""

import re
from collections.abc import Iterable, Sequence
from itertools import count

from relianet import Link, Network
from relianet.errors import InputError
from relianet.io.tables.cells import attribute_text, attributes_in
from relianet.io.tables.columns import reliability_in
from relianet.model.attributes import OF_LINKS
from relianet.model.probability import p_text
from relianet.model.risks import groups_in_column, is_group_column
from relianet_ui.views.optimization.plan.inputs import Row, without_separators

YES = "yes"
_OTHER = "other "
GROUPS = _OTHER + "srlg"
# What a reader calls the links of a table without names.
_SERIAL_NUMBER = re.compile(r"x\d+")


def row_of(link: Link) -> Row:
    row = {
        "id": "" if _SERIAL_NUMBER.fullmatch(link.id) else link.id,
        "source": link.source,
        "target": link.target,
        "directed": YES * link.directed,
        "reliability": p_text(link.reliability) if link.reliability else "",
    }
    row |= {key: attribute_text(link, key) for key in OF_LINKS}
    # A column that has a meaning is in the row already, and may be edited there.
    others = {k: text for k, text in link.attributes.items() if not is_group_column(k)}
    row |= {_OTHER + key: text for key, text in others.items() if key not in row}
    row[GROUPS] = "; ".join(groups_in_column({link.id: link}))
    return {key: text for key, text in row.items() if text}


def link_in(row: Row) -> Link:
    if not (row.get("source") and row.get("target")):
        raise InputError("it lacks an end. Write the name of a node.")
    cells = {key: without_separators(row[key]) for key in ("cost", "length") if key in row}
    return Link(
        row.get("id") or "new1",
        row["source"],
        row["target"],
        reliability_in({"reliability": row.get("reliability", "")}),
        directed=bool(row.get("directed")),
        attributes={k.removeprefix(_OTHER): v for k, v in row.items() if k.startswith(_OTHER)},
        **attributes_in({key: row[key] for key in OF_LINKS if key in row} | cells, OF_LINKS),
    )


def ends_of(row: Row) -> frozenset[str]:
    return frozenset((row.get("source", ""), row.get("target", "")))


def with_ids(rows: Iterable[Row], network: Network) -> tuple[Row, ...]:
    """A candidate keeps its id when it is built, which is how it is then known to exist."""
    rows, own = list(rows), _ends_by_id(network)
    taken = {part.id for part in (*network.links, *network.nodes)} | {r.get("id") for r in rows}
    fresh = (name for number in count(1) if (name := f"new{number}") not in taken)

    def has_id(row: Row) -> bool:
        return bool(row.get("id")) and own.get(row["id"], ends_of(row)) == ends_of(row)

    return tuple(row if has_id(row) else row | {"id": next(fresh)} for row in rows)


def with_uploaded(rows: Sequence[Row], links: Iterable[Link], network: Network) -> tuple[Row, ...]:
    """They take the place of candidates with the same ends, as when a file was corrected."""
    new, earlier = list(map(row_of, links)), {ends_of(row): row.get("id", "") for row in rows}
    replaced = set(map(ends_of, new))
    kept = [row for row in rows if ends_of(row) not in replaced]
    taken = {row.get("id") for row in kept} | {node.id for node in network.nodes}
    for row in new:
        name = row.get("id") or earlier.pop(ends_of(row), "")
        row["id"] = "" if name in taken else name
        taken.add(name)
    return with_ids([*kept, *new], network)


def _ends_by_id(network: Network) -> dict[str, frozenset[str]]:
    return {link.id: frozenset((link.source, link.target)) for link in network.links}
