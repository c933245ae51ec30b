"""Edge lists: one link a row."""

from collections.abc import Iterable, Mapping

from relianet.errors import InputError, located
from relianet.io.columns import LINK_COLUMNS, Vocabulary, is_directed_in, reliability_in, simplified
from relianet.io.details import OF_LINKS, detail_text, details_in, details_used
from relianet.io.edge_header import edge_table
from relianet.io.spreadsheet import Verbatim, csv_bytes
from relianet.model.network import Link, Network, Node, fresh_link_ids
from relianet.model.probability import Probability, p_text
from relianet.wording import quoted


def read_edge_list(text: str, directed: bool = False) -> Network:
    """`directed` applies to the links whose row states no direction."""
    table, notes = edge_table(text)
    records = list(table.records())
    if not records:
        raise InputError("there are no links below the header. Add a row for each link.")
    fresh = fresh_link_ids({record.cells.get("id", "") for record in records})
    links, lines = [], dict[str, int]()
    for line, cells, attributes in records:
        with located(f"line {line}"):
            for end in ("source", "target"):
                if not cells[end]:
                    raise InputError(f"the {end} is empty. Write the name of a node.")
            name = cells.get("id") or next(fresh)
            if lines.setdefault(name, line) != line:
                raise InputError(
                    f"the link name {quoted(name)} is on line {lines[name]} too. Rename one."
                )
            stated = is_directed_in(cells)
            links.append(
                Link(
                    name,
                    cells["source"],
                    cells["target"],
                    reliability_in(cells),
                    directed=directed if stated is None else stated,
                    attributes=attributes,
                    **details_in(cells, OF_LINKS),
                )
            )
    names = dict.fromkeys(end for link in links for end in (link.source, link.target))
    return Network(tuple(map(Node, names)), tuple(links), notes=(*notes, *table.notes()))


def edge_list_csv(network: Network) -> bytes:
    links = network.links
    extra = attribute_columns((link.attributes for link in links), LINK_COLUMNS)
    details = details_used(links, OF_LINKS)
    direction = ["directed"] if any(link.directed for link in links) else []
    return csv_bytes(
        ["id", "source", "target", "reliability", *direction, *details, *extra.values()],
        (
            [link.id, link.source, link.target, reliability_cell(link.reliability)]
            + [link.directed for _ in direction]
            + [attribute_cell(detail_text(link, key)) for key in details]
            + [attribute_cell(link.attributes.get(key, "")) for key in extra]
            for link in links
        ),
    )


def reliability_cell(reliability: Probability | None) -> Verbatim:
    return Verbatim(p_text(reliability) if reliability else "")


def attribute_cell(text: str) -> str:
    """Numbers such as a length stay numbers for a spreadsheet."""
    try:
        return (
            Verbatim(text) if repr(float(text)) in (text, f"{text}.0") and "n" not in text else text
        )
    except ValueError:
        return text


def attribute_columns(attributes: Iterable[Mapping[str, str]], known: Vocabulary) -> dict[str, str]:
    """A column name for each attribute, changed where it would be read back as something else."""
    keys = dict.fromkeys(key for mapping in attributes for key in mapping)
    return {key: f"other {key}" if simplified(key) in known else key for key in keys}
