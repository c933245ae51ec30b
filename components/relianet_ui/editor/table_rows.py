"""The rows of the editable tables, and the system that edited rows describe."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeVar

from relianet import Component, InputError, Link, Network, Node, Probability
from relianet.io.tables.cells import attribute_text, attributes_in, other_attributes
from relianet.io.tables.columns import is_directed_in
from relianet.model.attributes import OF_BLOCKS, OF_COMPONENTS, OF_LINKS
from relianet.model.component import Part
from relianet.model.dependence import as_independent
from relianet.model.edits import with_groups, with_groups_of, with_nodes_renamed, without
from relianet.model.interpretation import measure_names
from relianet.model.kinds import kind_of
from relianet.model.kinds.kind import ListedKind
from relianet.model.network import fresh_link_ids
from relianet.model.probability import p_text, q_text
from relianet.model.queries import AnySystem
from relianet.model.risks import RiskGroup, groups_in_column
from relianet.model.system import ListedSystem, possible_members
from relianet.wording import quoted

Row = dict[str, Any]
# The place of a row before the edits (None for an added one), and its changed cells.
Edit = tuple[int | None, Row]
EXTRA = "attribute "


_MOST_BAD_ROWS = 20

_Edited = TypeVar("_Edited")


class RowError(InputError):
    number = 0


@dataclass(frozen=True)
class ProbabilityScale:
    """Whether people read and write reliabilities or failure probabilities."""

    is_failure: bool = False
    is_availability: bool = False

    @property
    def label(self) -> str:
        if self.is_availability:
            return measure_names(True)[self.is_failure]
        return "Failure probability" if self.is_failure else "Reliability"

    def text(self, value: Probability | None) -> str:
        return "" if value is None else q_text(value) if self.is_failure else p_text(value)

    def read(self, text: str) -> Probability | None:
        if not text.strip():
            return None
        return Probability.from_q(text) if self.is_failure else Probability.from_p(text)


def link_row(link: Link, scale: ProbabilityScale) -> Row:
    ends = {"source": link.source, "target": link.target}
    return (
        shared_cells(link, scale, OF_LINKS)
        | ends
        | {"directed": "one-way" if link.directed else "two-way"}
    )


def node_rows(network: Network, scale: ProbabilityScale) -> list[Row]:
    sources, targets = set(network.sources), set(network.targets)
    return [
        shared_cells(node, scale, OF_BLOCKS)
        | {"is_source": node.id in sources, "is_target": node.id in targets}
        for node in network.nodes
    ]


def edits_in(changes: Mapping[str, Any], size: int) -> list[Edit]:
    """The rows that are left after what `st.data_editor` reports."""
    edited, deleted = (
        {int(k): v for k, v in changes["edited_rows"].items()},
        set(changes["deleted_rows"]),
    )
    kept: list[Edit] = [(i, edited.get(i, {})) for i in range(size) if i not in deleted]
    return kept + [(None, row) for row in changes["added_rows"]]


def rebased(
    before: list[Edit], after: list[Edit], names: list[str], rows: list[Row]
) -> list[Edit] | None:
    """The cells that changed from `before` to `after`, as edits of other `rows`, matched by name.

    `names` are those of the rows that both lists of edits refer to. None if a row was added or
    deleted, or if an edited one is not among `rows`.
    """
    if [index for index, _ in before] != [index for index, _ in after]:
        return None
    changes: dict[str, Row] = {}
    for (index, old), (_, new) in zip(before, after, strict=True):
        if cells := {key: cell for key, cell in new.items() if key not in old or old[key] != cell}:
            changes[cell_text(old, "id") or ("" if index is None else names[index])] = cells
    edits: list[Edit] = [(i, changes.pop(row["id"], {})) for i, row in enumerate(rows)]
    return None if changes else edits


def drafts_among(rows: list[Row], refused: list[Edit], names: list[str]) -> dict[int, Row]:
    """The `refused` cells of rows with those `names`, by their places in or after other `rows`."""
    place, after = {row["id"]: index for index, row in enumerate(rows)}, count(len(rows))
    drafts = {}
    for index, cells in refused:
        if index is None:
            drafts[next(after)] = cells
        elif names[index] in place:
            drafts[place[names[index]]] = cells
    return drafts


def with_drafts(edits: list[Edit], drafts: dict[int, Row], size: int) -> list[Edit]:
    """Edits of a table that began with `drafts`, as edits of the `size` rows of the model."""
    return [
        (None, cells) if i is None else (i if i < size else None, drafts.get(i, {}) | cells)
        for i, cells in edits
    ]


def with_good_edits(
    apply: Callable[[list[Edit]], _Edited], edits: list[Edit]
) -> tuple[_Edited, list[RowError]]:
    """Applies the edits of all rows but the bad ones, and gives those rows' errors."""
    edits, errors = list(edits), list[RowError]()
    while len(errors) <= _MOST_BAD_ROWS:
        try:
            return apply(edits), errors
        except RowError as error:
            errors.append(error)
            edits[error.number - 1] = edits[error.number - 1][0], {}
    raise errors[0]


def with_link_edits(
    network: Network, edits: list[Edit], scale: ProbabilityScale
) -> tuple[Network, list[int]]:
    """The edited network, and the numbers of added rows that still lack an end."""
    fresh = fresh_link_ids(
        {k.id for k in network.links} | {cell_text(row, "id") for _, row in edits}
    )
    links, unfinished = [], []
    # A new link that takes a deleted one's name must not take its place in the groups.
    new_names = dict[str, str | None].fromkeys(link.id for link in network.links)
    for number, (index, changed) in enumerate(edits, start=1):
        if index is not None and not changed:
            links.append(network.links[index])
            new_names[links[-1].id] = links[-1].id
            continue
        row = changed if index is None else link_row(network.links[index], scale) | changed
        source, target = cell_text(row, "source"), cell_text(row, "target")
        if index is None and not (source and target):
            unfinished += [number] * any(row.values())
            continue
        with in_row(number):
            if not (source and target):
                raise InputError("a link needs both ends. Fill them in, or delete the row.")
            links.append(
                Link(
                    cell_text(row, "id") or next(fresh),
                    source,
                    target,
                    scale.read(cell_text(row, "probability")),
                    directed=bool(is_directed_in({"directed": cell_text(row, "directed")})),
                    attributes=extra_cells(row),
                    **attributes_in(row, OF_LINKS),
                )
            )
        if index is not None:
            new_names[network.links[index].id] = links[-1].id
    nodes = {node.id: node for node in network.nodes}
    for name in (end for link in links for end in (link.source, link.target) if end not in nodes):
        nodes[name] = Node(name)
    edited = replace(as_independent(network), nodes=tuple(nodes.values()), links=tuple(links))
    return _with_groups_kept(network, edited, others=new_names), unfinished


def with_node_edits(
    network: Network, edits: list[Edit], scale: ProbabilityScale
) -> tuple[Network, list[int]]:
    """The edited network, and the numbers of added rows that still lack a name."""
    rows, unfinished = node_rows(network, scale), []
    nodes, new_names, sources, targets = [], {}, [], []
    for number, (index, changed) in enumerate(edits, start=1):
        old = None if index is None else network.nodes[index]
        row = changed if index is None else rows[index] | changed
        name = cell_text(row, "id")
        if not (old or name):
            unfinished += [number] * any(row.values())
            continue
        with in_row(number):
            probability, place = (
                scale.read(cell_text(row, "probability")),
                old.position if old else None,
            )
            nodes.append(
                Node(
                    name,
                    probability,
                    position=place,
                    attributes=extra_cells(row),
                    **attributes_in(row, OF_BLOCKS),
                )
            )
        if old:
            new_names[old.id] = name
        sources += [name] * bool(row.get("is_source"))
        targets += [name] * bool(row.get("is_target"))
    deleted = [node.id for node in network.nodes if node.id not in new_names]
    for node in nodes:
        if node.same_as in deleted:
            raise InputError(
                f"block {quoted(node.id)} is the same as a deleted one. Change it first."
            )
    nodes = [
        replace(n, same_as=new_names.get(n.same_as, n.same_as)) if n.same_as else n for n in nodes
    ]
    renamed = with_nodes_renamed(without(as_independent(network), deleted), new_names)
    edited = replace(renamed, nodes=tuple(nodes), sources=tuple(sources), targets=tuple(targets))
    new_ids = dict.fromkeys(deleted) | new_names
    return _with_groups_kept(network, edited, nodes=new_ids), unfinished


def component_rows(system: ListedSystem, scale: ProbabilityScale) -> list[Row]:
    return [shared_cells(component, scale, OF_COMPONENTS) for component in system.components]


def with_component_edits(
    system: ListedSystem, edits: list[Edit], scale: ProbabilityScale
) -> tuple[ListedSystem, list[int]]:
    """The edited system, and the numbers of added rows that still lack a name."""
    rows, unfinished, parts, new_names = component_rows(system, scale), [], [], {}
    for number, (index, changed) in enumerate(edits, start=1):
        row = changed if index is None else rows[index] | changed
        if index is None and not cell_text(row, "id"):
            unfinished += [number] * any(row.values())
            continue
        with in_row(number):
            probability, keys = (
                scale.read(cell_text(row, "probability")),
                attributes_in(row, OF_COMPONENTS),
            )
            parts.append(
                Component(cell_text(row, "id"), probability, attributes=extra_cells(row), **keys)
            )
        if index is not None:
            new_names[rows[index]["id"]] = parts[-1].id
    kind = kind_of(system)
    assert isinstance(kind, ListedKind)
    edited = kind.with_component_list(as_independent(system), tuple(parts), new_names)
    new_ids = dict.fromkeys(row["id"] for row in rows) | new_names
    return _with_groups_kept(system, edited, others=new_ids), unfinished


def _with_groups_kept(
    before: AnySystem, edited: AnySystem, **new_ids: Mapping[str, str | None]
) -> AnySystem:
    """As `with_groups_of`, but a part leaves a group that was taken out of its "srlg" cell."""
    edited = with_groups_of(before, edited, **new_ids)
    if not (edited.risks or edited.scenarios):
        return edited
    marked = tuple(map(RiskGroup, groups_in_column(possible_members(before))))
    if not marked:
        return edited
    by_column = replace(before, risks=marked, scenarios=())
    was = with_groups_of(by_column, with_groups(edited, (), ()), **new_ids).risks
    now = groups_in_column(possible_members(edited))
    left = {group.id: set(group.members).difference(now.get(group.id, ())) for group in was}

    def kept(group: RiskGroup) -> RiskGroup:
        gone = left.get(group.id, ())
        return replace(group, members=tuple(name for name in group.members if name not in gone))

    return replace(
        edited, risks=tuple(map(kept, edited.risks)), scenarios=tuple(map(kept, edited.scenarios))
    )


def extra_keys(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row if key.startswith(EXTRA)))


@contextmanager
def in_row(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as cause:
        error = RowError(f"row {number}: {cause}")
        error.number = number
        raise error from None


def shared_cells(item: Part, scale: ProbabilityScale, keys: tuple[str, ...]) -> Row:
    attributes = {EXTRA + key: value for key, value in other_attributes(item).items()}
    return (
        {"id": item.id, "probability": scale.text(item.reliability)}
        | {key: attribute_text(item, key) for key in keys}
        | attributes
    )


def cell_text(row: Row, key: str) -> str:
    return "" if row.get(key) is None else str(row[key]).strip()


def extra_cells(row: Row) -> dict[str, str]:
    return {key.removeprefix(EXTRA): row[key] for key in extra_keys([row]) if row[key]}
