"""All that the import dialog shows of an upload, in one call that can run in another process."""

from dataclasses import dataclass, field

from relianet.errors import InputError
from relianet.io.formats.raw_graph import RawGraph
from relianet.io.lengths import ON_THE_MAP, has_lengths, is_on_a_map
from relianet.io.loading import load
from relianet.io.read_options import (
    GroupTable,
    ReadOptions,
    Upload,
    add_group_table,
    add_link_table,
    add_node_table,
    as_group_table,
    by_role,
)
from relianet.io.tables.attribute_columns import OUT_OF_SERVICE, Reading
from relianet.io.tables.columns import IN_SERVICE
from relianet.io.tables.group_table import GroupList
from relianet.model.edits import without_any_value
from relianet.model.network import Network
from relianet.model.opposite_links import opposite_pairs
from relianet.model.system import System


@dataclass
class Preview:
    """It is filled in as far as the file can be read, so that its choices can mend an `error`."""

    system: System | None = None
    error: InputError | None = None
    format: str = ""
    # The sheet that was read comes first.
    sheets: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    column_of_meaning: dict[str, str] = field(default_factory=dict)
    has_closed_links: bool = False
    opposite_pairs: int = 0
    links_without_value: int = 0
    has_lengths: bool = False
    is_on_a_map: bool = False


def preview_of(
    links: Upload,
    side_table: Upload | None,
    options: ReadOptions,
    p: str | None,
    by_map: bool = False,
    key: GroupList | None = None,
) -> Preview:
    """`p` is the reliability of the links that are left without one. `key` says that the side table
    holds "risks" or "scenarios".
    """
    found = Preview()
    try:
        file = options.open(*links)
        found.format, found.sheets = file.format, file.source.sheets
        found.columns, found.column_of_meaning = file.columns(options.reading.columns)
        found.has_closed_links = IN_SERVICE in found.column_of_meaning
        if isinstance(file.content, RawGraph):
            found.has_closed_links |= any(OUT_OF_SERVICE in k.cells for k in file.content.links)
        system = file.system(options.reading)
        if type(system) is Network:
            found.opposite_pairs = len(opposite_pairs(system))
        known = GroupTable(key, side_table) if key and side_table else None
        groups = list(filter(None, [known or as_group_table(system, side_table)]))
        system = options.applied(system, *by_role(system, None if groups else side_table), groups)
        if type(system) is Network:
            found.links_without_value = len(without_any_value(system))
            found.has_lengths, found.is_on_a_map = has_lengths(system), is_on_a_map(system)
        length = ON_THE_MAP if by_map and found.is_on_a_map else None
        system = load(system, p=p, length=length) if p or length else system
        for table in groups:
            table.check(system)
        found.system = system
    except InputError as error:
        found.error = error
    return found


def preview_of_side_table(system: System, table: Upload, units: dict[str, str]) -> Preview:
    """The table, applied to a system that is already open. The units are for the table alone."""
    try:
        if groups := as_group_table(system, table):
            return preview_of_group_table(system, table, units, groups.key)
        nodes = by_role(system, table)[0]
        changed = (add_node_table if nodes else add_link_table)(
            system, *table, Reading(units=units)
        )
        return Preview(
            ReadOptions().applied(changed), format=f"{'node' if nodes else 'link'} table"
        )
    except InputError as error:
        return Preview(error=error)


def preview_of_group_table(
    system: System, table: Upload, units: dict[str, str], key: GroupList
) -> Preview:
    """Likewise, for a table that is known to hold "risks" or "scenarios"."""
    try:
        changed = add_group_table(system, table, key, Reading(units=units))
        return Preview(ReadOptions().applied(changed), format=f"{key.removesuffix('s')} table")
    except InputError as error:
        return Preview(error=error)
