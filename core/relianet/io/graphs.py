"""Networks from networkx graphs."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from relianet.errors import InputError, located
from relianet.io.columns import (
    LINK_COLUMNS,
    NODE_COLUMNS,
    Vocabulary,
    find_columns,
    is_directed_in,
    reliability_in,
)
from relianet.io.details import OF_ANY_PART, OF_LINKS, details_in
from relianet.model.network import Link, Network, Node, fresh_link_ids
from relianet.model.probability import Probability, p_text
from relianet.wording import listed, quoted

_CHANCES = ("reliability", "failure_probability", *OF_ANY_PART)
_NODE_ATTRIBUTES = {name: meaning for name, meaning in NODE_COLUMNS.items() if meaning in _CHANCES}
_LINK_ATTRIBUTES = _NODE_ATTRIBUTES | {"id": "id", "capacity": "capacity", "cost": "cost"}
_DIRECTIONS = {name: m for name, m in LINK_COLUMNS.items() if m in ("directed", "two_way")}


def from_networkx(graph: "nx.Graph[Any]") -> Network:
    """Nodes are named by `str`. Attributes are understood like the columns of a table."""
    names = Counter(str(node) for node in graph)
    if len(names) < len(graph):
        raise InputError(
            f"two nodes are both written {quoted(names.most_common(1)[0][0])}. Relabel one."
        )
    nodes = []
    for node, data in graph.nodes(data=True):
        with located(f"node {quoted(node)}"):
            cells, rest = _split({k: v for k, v in data.items() if k != "pos"}, _NODE_ATTRIBUTES)
            place = _position(data.get("pos"))
            nodes.append(
                Node(
                    str(node),
                    reliability_in(cells),
                    position=place,
                    attributes=rest,
                    **details_in(cells, OF_ANY_PART),
                )
            )
    edges = list(graph.edges(data=True))
    fresh, links = fresh_link_ids({str(data.get("id")) for _, _, data in edges}), []
    for u, v, data in edges:
        with located(f"link from {quoted(u)} to {quoted(v)}"):
            cells, rest = _split(data, _LINK_ATTRIBUTES | _DIRECTIONS)
            stated = is_directed_in(cells)
            if stated and not graph.is_directed():
                raise InputError(
                    "an undirected graph forgets which way a link runs. Use a DiGraph."
                )
            links.append(
                Link(
                    cells.get("id") or next(fresh),
                    str(u),
                    str(v),
                    reliability_in(cells),
                    directed=graph.is_directed() if stated is None else stated,
                    attributes=rest,
                    **details_in(cells, OF_LINKS),
                )
            )
    items: list[Node | Link] = [*nodes, *links]
    unused = list(dict.fromkeys(key for item in items for key in item.attributes))
    notes = [f"Kept, but not used in the analysis: {listed(unused, most=8)}."] if unused else []
    return Network(tuple(nodes), tuple(links), name=str(graph.name), notes=tuple(notes))


def _split(
    data: Mapping[Hashable, Any] | Mapping[str, Any], known: Vocabulary
) -> tuple[dict[str, str], dict[str, str]]:
    """Attributes as text: those with a meaning by that meaning, and the rest by name."""
    texts = {
        str(key): p_text(value) if isinstance(value, Probability) else str(value)
        for key, value in data.items()
        if value is not None
    }
    keys = list(texts)
    columns = find_columns(keys, known) if keys else {}
    return {meaning: texts.pop(keys[index]) for meaning, index in columns.items()}, texts


def _position(given: Any) -> tuple[float, float] | None:
    try:
        return None if given is None else (float(given[0]), float(given[1]))
    except (TypeError, ValueError, LookupError):
        raise InputError(f"the pos {quoted(given)} is not a position. Give two numbers.") from None
