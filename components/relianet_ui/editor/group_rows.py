"""The rows of the tables of shared risks and of scenarios, and the system that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from relianet import InputError, RiskGroup, System
from relianet.io.tables.cells import with_cells
from relianet.io.tables.group_checks import check_group_values
from relianet.io.tables.group_members import MemberReader
from relianet.io.tables.group_table import GroupList
from relianet.model.attributes import keys_of
from relianet.model.component import has_value
from relianet.model.dependence import listed_groups
from relianet.model.edits import with_groups
from relianet.model.link_names import link_names
from relianet.model.queries import AnySystem
from relianet.wording import quoted
from relianet_ui.editor.table_rows import (
    EXTRA,
    Edit,
    ProbabilityScale,
    Row,
    cell_text,
    extra_cells,
    in_row,
    shared_cells,
)

_OF_GROUPS = keys_of("group")


@dataclass(frozen=True)
class GroupRows:
    """One of a system's two lists of groups, as the editors see it."""

    field: GroupList
    noun: str

    def of(self, system: System) -> Sequence[RiskGroup]:
        return listed_groups(system) if self is RISKS else system.scenarios

    def replaced(self, system: AnySystem, groups: Sequence[RiskGroup]) -> AnySystem:
        if list(groups) == list(self.of(system)):
            return system
        return with_groups(system, *(groups if own is self else own.of(system) for own in LISTS))

    def rows(self, system: System, scale: ProbabilityScale) -> list[Row]:
        shown = _shown_names(system)
        return [
            shared_cells(group, scale, _OF_GROUPS)
            | {"members": "; ".join(shown.get(name, name) for name in group.members)}
            for group in self.of(system)
        ]

    def with_edits(
        self, system: System, edits: list[Edit], scale: ProbabilityScale
    ) -> tuple[System, list[int]]:
        """A new row without a name is given one, so none is unfinished."""
        old, groups, reader = self.of(system), [], MemberReader(system)
        # A name is refused in the row in which it was typed.
        taken = {old[index].id for index, row in edits if index is not None and "id" not in row}
        used = taken | {cell_text(row, "id") for _, row in edits}
        fresh = (name for n in count(1) if (name := f"{self.noun.split()[-1]} {n}") not in used)
        for number, (index, row) in enumerate(edits, start=1):
            if index is None and not any(row.values()):
                continue
            with in_row(number):
                name = cell_text(row, "id")
                if name in taken:
                    raise self.name_is_taken(name)
                group = RiskGroup(name or next(fresh)) if index is None else old[index]
                cells = row | {"id": group.id} if index is None else row
                groups.append(_with_row(group, cells, scale, reader) if row else group)
                taken.add(groups[-1].id)
        return self.replaced(system, groups), []

    def name_is_taken(self, name: str) -> InputError:
        return InputError(f"another {self.noun} is named {quoted(name)}. Choose another name.")

    def problem(self, system: System) -> str:
        """What is wrong with the rows taken together, such as scenarios that add up past 1."""
        rows = {group.id: row for row, group in enumerate(getattr(system, self.field), start=1)}
        try:
            check_group_values(system, self.field, rows)
        except InputError as error:
            return f"Row {str(error).removeprefix('line ')}"
        return ""


RISKS = GroupRows("risks", "shared risk")
SCENARIOS = GroupRows("scenarios", "scenario")
LISTS = RISKS, SCENARIOS


def _with_row(
    group: RiskGroup, row: Row, scale: ProbabilityScale, reader: MemberReader
) -> RiskGroup:
    """Only the cells that were edited are read."""
    changes: Row = {"id": cell_text(row, "id")} if "id" in row else {}
    if "members" in row:
        changes["members"] = reader.in_cell(cell_text(row, "members"), "member")
    if "probability" in row:
        changes["reliability"] = scale.read(cell_text(row, "probability"))
    kept = {key: text for key, text in group.attributes.items() if EXTRA + key not in row}
    edited = with_cells(group, row, _OF_GROUPS, attributes=kept | extra_cells(row), **changes)
    if _has_both(edited) and not _has_both(group):
        raise InputError(
            "a beta takes its share of the members' own failures, so the group needs no other "
            "value. Leave one of the two blank."
        )
    return edited


def _has_both(group: RiskGroup) -> bool:
    return group.beta is not None and has_value(group)


def _shown_names(system: System) -> dict[str, str]:
    """A link whose id is only a serial number goes by its ends, as on every page."""
    names, in_full = link_names(system), link_names(system, with_ids=True)
    return {link: name for link, name in names.items() if name != in_full[link]}
