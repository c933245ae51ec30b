"""Notes of a reader that hold only as long as the system stays as they describe it."""

from collections.abc import Iterable, Mapping
from typing import Self

from relianet.model.risks import is_group_column
from relianet.wording import listed


class ConditionalNote(str):
    """A system drops this note once its fields differ from those in `holds_for`."""

    holds_for: Mapping[str, object]

    @classmethod
    def of(cls, text: str, **holds_for: object) -> Self:
        note = cls(text)
        note.holds_for = holds_for
        return note

    def is_true_of(self, system: object) -> bool:
        return all(getattr(system, key, None) == value for key, value in self.holds_for.items())


class _UnusedColumns(str):
    columns: list[str]
    prefix: str
    whose: str


def unused_columns_note(columns: Iterable[str], prefix: str = "", whose: str = "") -> list[str]:
    """One note, or none."""
    if not (names := [name for name in columns if not is_group_column(name)]):
        return []
    # Not "unused": any of them may yet give the lengths, or weight the targets.
    note = _UnusedColumns(
        f"{prefix}Other columns{whose and f' of the {whose}'} are kept, but do not affect the "
        f"reliability: {listed(names, most=8)}."
    )
    note.columns, note.prefix, note.whose = names, prefix, whose
    return [note]


def with_column_in_use(notes: Iterable[str], column: str) -> tuple[str, ...]:
    found = []
    for note in notes:
        if isinstance(note, _UnusedColumns):
            others = (name for name in note.columns if name != column)
            found += unused_columns_note(others, note.prefix, note.whose)
        else:
            found.append(note)
    return tuple(found)
