"""Tables of shared risks, common causes and scenarios.

A row is a group, or one member of a group whose name is repeated. A group replaces the system's
group of that name, and keeps that one's members or values if its rows give none.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal

from relianet.errors import InputError, located
from relianet.io.tables.attribute_columns import BLANKS, Reading
from relianet.io.tables.cells import attributes_in, number_in
from relianet.io.tables.columns import (
    GROUP_COLUMNS,
    GROUP_WORDS,
    IN_SERVICE,
    LINK_COLUMNS,
    PROBABILITIES,
    is_in_percent,
    is_number,
    looks_like_probabilities,
    meanings_in,
    reliability_in,
    spelled,
)
from relianet.io.tables.entries import GROUP_LISTS
from relianet.io.tables.group_members import NO_MEMBERS, MemberReader, member_kind
from relianet.io.tables.headers import heading_of, normalized_name
from relianet.io.tables.side_table import headed_table, read_side_table
from relianet.io.tables.table import Record, Table, distinct_names
from relianet.model.attributes import FAILURE_DATA, keys_of
from relianet.model.component import has_value
from relianet.model.failure_data import has_rate, mean_up_time
from relianet.model.kinds import kind_of
from relianet.model.queries import AnySystem
from relianet.model.risks import RiskGroup, groups_in_column, is_in_effect, without_marks
from relianet.model.system import System, possible_members
from relianet.wording import counted, listed, quoted, suggestion

# The field of a system that a table is for.
GroupList = Literal["risks", "scenarios"]
_PREFIXES = {"risks": "Risk table: ", "scenarios": "Scenario table: "}
_EXAMPLE = "id,members,failure probability"
# A beta is read here, since it may be in percent.
_KEYS = tuple(key for key in keys_of("group") if key != "beta")
_VALUES = (*PROBABILITIES, *FAILURE_DATA)
# Words that are too vague for a column of links, but plain for one of events.
_EVENT_WORDS = {
    "failure_rate": r"(?:annual|event|occurrence|cut)?(?:rate|frequency)|events|occurrences",
    "mtbf": r"returnperiod|recurrence(?:interval|time)",
    "mttr": r"duration|repair",
}
_UNIT_AT_END = re.compile(
    r"[(\[/].*|[\s_](?:per|in)[\s_].*|[\s_](?:h|hours|days|y|yrs?|years)$", re.IGNORECASE
)


@dataclass
class _Rows:
    """Those of one group."""

    line: int | str
    group: RiskGroup
    cells: dict[str, str]
    members: list[str] = field(default_factory=list)
    is_list: bool = False
    may_be_empty: bool = False


def with_group_table(
    system: AnySystem, text: str, reading: Reading, key: GroupList
) -> tuple[AnySystem, dict[str, int | str]]:
    """The system with the groups, and the line of each, for `check_group_values`."""
    table = headed_table(text, GROUP_COLUMNS, _is_header, _EXAMPLE)
    _clear_placeholders(table)
    lists = _member_columns(table)
    ends = _end_columns(table)
    reading = replace(
        reading, columns={**_event_columns(table), **reading.columns, IN_SERVICE: None}
    )
    used = {*lists, *ends}
    system, records = read_side_table(
        system, table, _KEYS, reading, _PREFIXES[key], used, keeps_cells=False
    )
    if not records:
        raise InputError(
            f"there are no rows below the header. Add one for each {GROUP_LISTS[key]}."
        )
    _require_one_name(table, records)
    _require_plain_probabilities(table, records, used)
    members, found, name = MemberReader(system), dict[str, _Rows](), ""
    for record in records:
        with located(record.where):
            cells = {column: record.attributes.pop(column, "") for column in (*lists, *ends)}
            # Merged cells, and people, name a group only in its first row.
            is_sequel = not (record.cells["id"] or any(record.cells.values()))
            name = name if is_sequel else record.cells["id"]
            rows = _Rows(record.line, _group(name, record, table, key), record.cells)
            for column in lists:
                named = members.in_cell(cells[column], member_kind(column) or "member")
                rows.members += named
                rows.is_list |= len(named) > 1 and not is_sequel
                rows.may_be_empty |= cells[column].casefold() == NO_MEMBERS
            if any(pair := [cells[end] for end in ends]):
                rows.members += members.between(*pair)
            if found.setdefault(name, rows) is not rows:
                _join(found[name], rows, GROUP_LISTS[key], is_sequel)
    groups = _completed(system, found, key)
    changes, on_column = _without_other_members(system, found)
    notes = (_PREFIXES[key] + n for n in (*members.notes, *on_column, *_notes(system, found, key)))
    changes |= {key: groups, "notes": (*system.notes, *notes)}
    return replace(system, **changes), {name: rows.line for name, rows in found.items()}


def names_groups(text: str) -> bool:
    """Whether a sheet has a header that only a table of groups would have."""
    rows = (line.split("\t") for line in text.split("\n")[:30])
    return any(_is_header(cells) and _is_plainly_of_groups(cells) for cells in rows)


def group_list_of(system: System, text: str) -> GroupList | None:
    """For a table that came without a word on what it lists. None unless it is of groups."""
    try:
        table = headed_table(text, GROUP_COLUMNS, _is_header)
        names = {record.cells["id"] for record in table.records()}
    except InputError:
        return None
    parts = possible_members(system)
    known = {*groups_in_column(parts), *(group.id for group in system.risks)}
    if not (_is_plainly_of_groups(table.header) or (names & known and names.isdisjoint(parts))):
        return None
    words = map(normalized_name, table.header)
    return (
        "scenarios" if any(word.startswith(("scenario", "szenario")) for word in words) else "risks"
    )


def _is_header(cells: list[str]) -> bool:
    meanings = meanings_in(cells, GROUP_COLUMNS)
    if "id" not in meanings or any(map(is_number, cells)):
        return False
    # A group may well be called "duct", so that word alone makes no header.
    return len(meanings) > 1 or any(map(_has_further_meaning, cells))


def has_meaning_for_groups(column: str) -> bool:
    return normalized_name(column) in GROUP_COLUMNS or _has_further_meaning(column)


def _has_further_meaning(column: str) -> bool:
    return any(find(column) for find in (member_kind, heading_of, _event_meaning, _end_of))


def _is_plainly_of_groups(cells: list[str]) -> bool:
    """Tables of links and nodes may have a column "srlg" too, but do not begin with it."""
    words = [normalized_name(cell) for cell in cells]
    is_list = any(member_kind(word) and word.endswith("s") and word != "bus" for word in words)
    return words[0] in GROUP_WORDS or (is_list and not any(map(_end_of, cells)))


def _clear_placeholders(table: Table) -> None:
    """A group has only some of the values, and people put a dash in place of the others."""
    columns = [index for meaning, index in table.columns.items() if meaning != "id"]
    for row, index in product(table.rows, columns):
        if index < len(row.cells) and row.cells[index].casefold() in BLANKS:
            row.cells[index] = ""
    table.rows = [row for row in table.rows if row.width]


def _member_columns(table: Table) -> list[str]:
    names = distinct_names(table.header, table.columns.values()).values()
    return [name for name in names if member_kind(name)]


def _end_of(column: str) -> str | None:
    meaning = LINK_COLUMNS.get(normalized_name(column))
    return meaning if meaning in ("source", "target") else None


def _end_columns(table: Table) -> list[str]:
    """Beside a list of links, they only say where a duct runs."""
    ends = {_end_of(name): name for name in table.header}
    is_named = normalized_name(table.column_names["id"]) not in ("id", "name")
    if _member_columns(table) or not (is_named and ends.keys() >= {"source", "target"}):
        return []
    return [ends["source"], ends["target"]]


def _event_meaning(column: str) -> str | None:
    stem = normalized_name(_UNIT_AT_END.sub("", column[:100]))
    return next((key for key, words in _EVENT_WORDS.items() if re.fullmatch(words, stem)), None)


def _event_columns(table: Table) -> dict[str, str]:
    plain = {
        *table.columns,
        *(heading.key for heading in filter(None, map(heading_of, table.header))),
    }
    found = {_event_meaning(name): name for name in reversed(table.header)}
    return {key: name for key, name in found.items() if key and key not in plain}


def _require_one_name(table: Table, records: list[Record]) -> None:
    """Under id and group, the rows may be groups of some sort, or numbered members of a group."""
    chosen = table.column_names["id"]
    rivals = (n for n in table.header if n != chosen and normalized_name(n) in GROUP_WORDS)
    for rival in rivals:
        pairs = {(record.cells["id"], record.attributes.get(rival)) for record in records}
        others = [other for _, other in pairs if other]
        if len(set(others)) < len(others):
            raise InputError(
                f"line {table.header_line}: the columns {listed([chosen, rival])} could each name "
                'the group. Remove the other one, or call it "members" if it holds those.'
            )


def _require_plain_probabilities(table: Table, records: list[Record], used: set[str]) -> None:
    column = table.column_names.get("failure_probability", "")
    for record in records if normalized_name(column) == "p" else ():
        with located(record.where):
            cell = record.cells["failure_probability"]
            if (value := reliability_in({"failure_probability": cell})) and value.q > 0.5:
                raise InputError(
                    f"the p of {quoted(cell)} may be that of the event, or a reliability. Call "
                    'its column "failure probability" or "reliability".'
                )
    is_yearly = re.search(r"annual|year|^aep$", normalized_name(column))
    for record in records if is_yearly else ():
        if record.cells["failure_probability"] and record.cells.get("mttr"):
            raise InputError(
                f"{record.where}: the column {quoted(column)} gives a chance in a year, but beside "
                "a "
                'repair time a rate is needed. Call it "failure rate (1/yr)".'
            )
    if table.columns.keys() - {"id"} or any(r.cells.keys() - {"id"} for r in records):
        return
    for name in (name for name in table.header if name not in used):
        if looks_like_probabilities([r.attributes[name] for r in records if name in r.attributes]):
            raise InputError(
                f"line {table.header_line}: the column {quoted(name)} is not understood, and no "
                'other has values. Call it "failure probability", "failure rate (1/yr)" or "beta".'
            )


def _group(name: str, record: Record, table: Table, key: GroupList) -> RiskGroup:
    cells = record.cells
    beta = _beta_in(cells.get("beta", ""), table.column_names.get("beta", ""))
    stated = [meaning for meaning in _VALUES if cells.get(meaning)]
    # A spreadsheet may have a 0 where there is no beta.
    beta = None if stated and not beta else beta
    if beta is not None and key == "scenarios":
        raise InputError(
            f"the scenario {quoted(name)} has the beta {quoted(cells['beta'])}, which only a "
            "common cause takes. Give it a probability, or move it to the table of risks."
        )
    if beta is not None and stated:
        raise InputError(
            f"the group {quoted(name)} has both the beta {quoted(cells['beta'])} and the "
            f"{spelled(stated[0])} {quoted(cells[stated[0]])}. A beta takes its share of the "
            "members' own failures, so leave one of the two empty."
        )
    if not name:
        raise InputError(f"the {GROUP_LISTS[key]} has no name. Give it one.")
    values = attributes_in(cells, _KEYS)
    return RiskGroup(
        name, (), reliability_in(cells), beta=beta, attributes=record.attributes, **values
    )


def _beta_in(cell: str, column: str) -> float | None:
    if not cell:
        return None
    number = number_in(cell.removesuffix("%"), "beta")
    beta = number / 100 if cell.endswith("%") or is_in_percent(column) else number
    if not 0 <= beta <= 1:
        raise InputError(
            f"the beta {quoted(cell)} is not possible. Give a share from 0 to 1, such as 0.1 or "
            "10 %."
        )
    return beta


def _values(group: RiskGroup) -> dict[str, Any]:
    return {key: getattr(group, key) for key in ("reliability", *keys_of("group"))}


def _join(first: _Rows, more: _Rows, noun: str, is_sequel: bool) -> None:
    twice = f"the {noun} {quoted(first.group.id)} is on line {first.line} too"
    if not is_sequel and (first.is_list or more.is_list or not more.members):
        raise InputError(f"{twice}. Rename one, or list all its members in one row.")
    old, new = _values(first.group), _values(more.group)
    for key in (key for key in new if None not in (old[key], new[key])):
        if (old[key], first.group.units.get(key)) != (new[key], more.group.units.get(key)):
            meaning = "failure_probability" if key not in more.cells else key
            raise InputError(
                f"{twice}, with another {spelled(meaning)} than {quoted(more.cells[meaning])}. "
                "Rename one, or give all its rows the same values."
            )
    first.members += more.members
    first.group = replace(
        first.group,
        units={**more.group.units, **first.group.units},
        attributes={**more.group.attributes, **first.group.attributes},
        **{key: value for key, value in new.items() if value is not None},
    )
    if first.group.beta is not None and has_value(first.group):
        raise InputError(f"{twice}, and has both a beta and values of its own. Keep one of them.")


def _completed(system: System, found: Mapping[str, _Rows], key: GroupList) -> list[RiskGroup]:
    groups: dict[str, RiskGroup] = {group.id: group for group in getattr(system, key)}
    marked = groups_in_column(possible_members(system))
    for name, rows in found.items():
        group, old = rows.group, groups.get(name)
        members = tuple(rows.members) or (old.members if old and not rows.may_be_empty else ())
        with located(f"line {rows.line}"):
            if not (members or name in marked or rows.may_be_empty):
                raise _no_members(name, GROUP_LISTS[key], [*marked, *groups])
            if has_rate(group):
                # A rate by length needs a length.
                mean_up_time(group, system.time_unit)
        if old and group.beta is None and not has_value(group):
            stated = {key: value for key, value in _values(group).items() if value is not None}
            units = {key: unit for key, unit in old.units.items() if key not in stated}
            attributes = {**old.attributes, **group.attributes}
            group = replace(old, units={**units, **group.units}, attributes=attributes, **stated)
        groups[name] = replace(group, members=members)
    return list(groups.values())


def _without_other_members(
    system: System, found: Mapping[str, _Rows]
) -> tuple[dict[str, Any], list[str]]:
    """A group whose rows list its members has just those, whatever a column "srlg" says."""
    parts, left = possible_members(system), defaultdict[int, list[str]](list)
    for name, marked in groups_in_column(parts).items():
        if (rows := found.get(name)) and (rows.members or rows.may_be_empty):
            for member in set(marked) - set(rows.members):
                left[id(parts[member])].append(name)
    if not left:
        return {}, []
    changes = {
        key: tuple(without_marks(part, left.get(id(part), ())) for part in getattr(system, key))
        for key in kind_of(system).part_fields
    }
    names = [name for name, part in parts.items() if id(part) in left]
    return changes, [
        f'Its lists of members overrule the column "srlg", which also put {listed(names)} into '
        "those groups. Leave a list empty to take the members from there."
    ]


def _no_members(name: str, noun: str, known: list[str]) -> InputError:
    return InputError(
        f'the {noun} {quoted(name)} has no members. List them in a column "members", as in a;b, '
        f'or name it in a column "srlg" of the links. If it is to have none, write {NO_MEMBERS}.'
        + f" {suggestion(name, known)}"
        * bool(known)
    )


def _notes(system: System, found: Mapping[str, _Rows], key: GroupList) -> list[str]:
    groups, notes = [rows.group for rows in found.values()], []
    own = [group.id for group in getattr(system, key)]
    if replaced := [name for name in own if name in found]:
        notes.append(f"It changes {listed(replaced)}, which the system already had.")
    if kept := [name for name in own if name not in found]:
        notes.append(
            f"The system keeps {counted(len(kept), GROUP_LISTS[key])} more: {listed(kept)}."
        )
    others = system.scenarios if key == "risks" else system.risks
    if twice := [group.id for group in others if group.id in found and is_in_effect(group)]:
        notes.append(
            f"These are now both a shared risk and a scenario, and count twice: {listed(twice)}."
        )
    if plain := [g.id for g in groups if g.reliability and (has_rate(g) or g.mttr is not None)]:
        notes.append(
            f"The probability is used, and not the rate or repair time, for {listed(plain)}."
        )
    bare = (g for g in groups if has_rate(g) and g.mttr is None and not g.reliability)
    if names := [group.id for group in bare if group.failure_rate != 0]:
        notes.append(
            f"No repair time is given for {listed(names)}. That serves for a mission time or a "
            'lifetime. For an availability, add a column such as "repair time (h)".'
        )
    likely = [group.id for group in groups if group.reliability and group.reliability.q > 0.5]
    if likely and key == "risks":
        notes.append(
            f"The event is likelier than not for {listed(likely)}. A reliability is the "
            "probability that it does not happen, and any other probability that it does."
        )
    return notes
