"""What a user has to say about a file. The command line and the preview both go through here."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from relianet.errors import InputError, located
from relianet.io.content.extraction import ExtractedText, extract_text, table_text
from relianet.io.detection import OpenedFile, open_file
from relianet.io.tables.attribute_columns import Reading, for_side_table, is_first_export
from relianet.io.tables.group_checks import check_group_values
from relianet.io.tables.group_table import GroupList, group_list_of, names_groups, with_group_table
from relianet.io.tables.headers import heading_of, normalized_name
from relianet.io.tables.link_table import is_link_table, names_links, with_link_table
from relianet.io.tables.node_table import names_nodes, with_node_table
from relianet.model.attributes import ATTRIBUTES
from relianet.model.edits import with_units
from relianet.model.failure_data import TIME
from relianet.model.network import Network
from relianet.model.opposite_links import with_directions_merged
from relianet.model.remarks import remarks_on
from relianet.model.system import System
from relianet.model.units import Dimension, known_unit, unit_in
from relianet.wording import quoted, suggestion

# The content of a file, and its name.
Upload = tuple[bytes | str, str]
# What can be given a unit.
UNIT_MEANINGS: dict[str, Dimension] = {
    **{key: a.dimension for key, a in ATTRIBUTES.items() if a.dimension},
    TIME: "time",
}
_OTHER_NAMES = {TIME: TIME, "times": TIME, "rate": "failure_rate", "r": "mttr", "repair": "mttr"}
_TITLES = {"scenarios": "s[cz]enari", "risks": r"risk|risik|srlg|group|\bduct|cause|ccf"}


@dataclass
class GroupTable:
    """A table of risks or of scenarios. Some of its faults show only once the members have their
    values, so it is added first and checked last.
    """

    key: GroupList
    upload: Upload
    _lines: dict[str, int | str] = field(default_factory=dict)

    def added_to(self, system: System, reading: Reading) -> System:
        with located(self.upload[1]):
            source = self._source()
            noted = replace(system, notes=(*system.notes, *source.notes))
            system, self._lines = with_group_table(
                noted, source.text, for_side_table(reading), self.key
            )
        return system

    def _source(self) -> ExtractedText:
        """The two kinds of table look alike, so only the title of a sheet tells them apart."""
        first = extract_text(*self.upload, None, names_groups)
        if own := [title for title in first.sheets if _list_named_by(title) == self.key]:
            return extract_text(*self.upload, own[0], bool)
        if not any(map(_list_named_by, first.sheets[:1])):
            return first
        others = (extract_text(*self.upload, title, bool) for title in first.sheets[1:])
        return next((source for source in others if names_groups(source.text)), first)

    def check(self, system: System) -> None:
        with located(self.upload[1]):
            check_group_values(system, self.key, self._lines)


@dataclass(frozen=True)
class ReadOptions:
    reading: Reading = field(default_factory=Reading)
    merge: bool = False
    directed: bool = False
    sheet: str | None = None
    edge_list: bool = False

    def open(self, content: bytes | str, name: str) -> OpenedFile:
        return open_file(
            content, name, directed=self.directed, sheet=self.sheet, edge_list=self.edge_list
        )

    def applied(
        self,
        system: System,
        nodes: Upload | None = None,
        links: Upload | None = None,
        groups: Sequence[GroupTable] = (),
    ) -> System:
        stale = remarks_on(system) if self.merge and system.notes else []
        if nodes:
            system = add_node_table(system, *nodes, self.reading)
        if links:
            system = add_link_table(system, *links, self.reading)
        for table in groups:
            system = table.added_to(system, self.reading)
        if self.reading.units:
            system = with_units(system, self.reading.units)
        if self.merge:
            if type(system) is not Network:
                raise InputError("only a network's links can be merged.")
            system = with_directions_merged(system)
        notes = [*(note for note in system.notes if note not in stale), *remarks_on(system)]
        return replace(system, notes=tuple(dict.fromkeys(notes)))


def add_node_table(
    system: System, content: bytes | str, name: str, reading: Reading | None = None
) -> System:
    reading = replace(
        for_side_table(reading or Reading()), is_first_export=is_first_export(content)
    )
    with located(name):
        text, notes = table_text(content, name, names_nodes)
        return with_node_table(replace(system, notes=(*system.notes, *notes)), text, reading)


def add_link_table(system: System, content: bytes | str, name: str, reading: Reading) -> System:
    with located(name):
        text, notes = table_text(content, name, names_links)
        noted = replace(system, notes=(*system.notes, *notes))
        return with_link_table(noted, text, for_side_table(reading))


def add_group_table(
    system: System, table: Upload, key: GroupList, reading: Reading | None = None
) -> System:
    """The system with the table's groups among its "risks" or its "scenarios"."""
    groups = GroupTable(key, table)
    system = groups.added_to(system, reading or Reading())
    groups.check(system)
    return system


def as_group_table(system: System, table: Upload | None) -> GroupTable | None:
    """For a table that came without a word on what it lists. A workbook with a sheet of nodes is
    taken for that.
    """
    if not table:
        return None
    with located(table[1]):
        text = table_text(*table, lambda text: names_nodes(text) and not names_groups(text))[0]
    if not (key := group_list_of(system, text)):
        return None
    return GroupTable("scenarios" if _list_named_by(table[1]) == "scenarios" else key, table)


def _list_named_by(title: str) -> str | None:
    return next((key for key, words in _TITLES.items() if re.search(words, title.casefold())), None)


def by_role(system: System, table: Upload | None) -> tuple[Upload | None, Upload | None]:
    """A table as the node table or as the link table, whichever it is. Of a workbook, a sheet of
    nodes comes first.
    """
    if table:
        with located(table[1]):
            text = table_text(*table, names_nodes)[0]
        if is_link_table(system, text):
            return None, table
    return table, None


def checked_units(units: Mapping[str, str]) -> dict[str, str]:
    """By our own names of the meanings and of the units."""
    if not isinstance(units, Mapping):
        raise InputError(f"the units {quoted(units)} must be a mapping: {{'mttr': 'h'}}.")
    found = {}
    for given, unit in units.items():
        heading = heading_of(str(given))
        meaning = heading.key if heading else _OTHER_NAMES.get(normalized_name(str(given)))
        if meaning not in UNIT_MEANINGS:
            raise InputError(
                f"{quoted(given)} takes no unit. {suggestion(str(given), UNIT_MEANINGS)}"
            )
        dimension = UNIT_MEANINGS[meaning]
        # The unit of a rate is often given as just its "year".
        is_period = dimension == "rate" and unit_in(str(unit), "time")
        found[meaning] = known_unit(f"per {unit}" if is_period else unit, dimension).name
    return found
