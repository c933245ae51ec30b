"""Reads rates, times, lengths and demands with their units, for tables and graph files alike.

`find_columns` has taken the ends, the probabilities and a few attributes. This finds the other
attributes among the remaining columns, and rewrites the cells of all so that each states its unit.

A file must not be refused for a column that no answer needs. So one of those others that cannot be
read is left unused, with a note, unless a part would then lack its failure data.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from relianet.errors import Advice, InputError, Mend, placed
from relianet.io.tables.cells import attributes_in, number_in, split_unit, value_in, with_usual_unit
from relianet.io.tables.columns import (
    AVAILABILITY_NAMES,
    IN_SERVICE,
    PROBABILITIES,
    ChosenColumns,
    place_of,
    r_is_repair_time,
    spelled,
    truth_in,
)
from relianet.io.tables.headers import Heading, heading_as, heading_of, normalized_name
from relianet.io.tables.number_style import NumberStyle
from relianet.io.tables.table import Record, distinct_names
from relianet.model.attributes import ATTRIBUTES, FAILURE_DATA
from relianet.model.failure_data import TIME, Timing, probability_of
from relianet.model.network import Link
from relianet.model.units import MissingUnitError, known_unit, per, rate_unit_text, unit_in
from relianet.wording import HOURS_PER_YEAR, listed, quoted

OUT_OF_SERVICE = "out_of_service"
# For each name, what its cell says of a part that is out of service.
_SERVICE_COLUMNS = {"inservice": False, "isinservice": False, "brstatus": False}
_SERVICE_COLUMNS |= {"outofservice": True}
BLANKS = {"-", "–", "—", "?", "n/a", "#n/a", "na", "nan", "null", "none"}
_RATES = ("mtbf", "failure_rate")
_UNIT_WORD = "(?:units?|uom|einheit)"
# pandas numbers a name that is repeated.
_PLAIN_UNIT_COLUMN = re.compile(rf"{_UNIT_WORD}[ ._]?[0-9]*", re.IGNORECASE)
_FIRST_EXPORT = re.compile(
    rb"(?:\xef\xbb\xbf)?id,(?:source,target,reliability|reliability,role,x,y),[^\n]*\r\n"
)


@dataclass(frozen=True)
class Reading:
    """What the user says about the columns, and what else decides how they are read.

    `units` has standard names, by attribute or for all times. With `has_default`, a part that is
    left without a value gets one in another way. `is_first_export` marks a table that release 1
    wrote, in which further columns never said how a part fails.
    """

    columns: ChosenColumns = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    all_in_service: bool = False
    has_default: bool = False
    is_first_export: bool = False


def for_side_table(reading: Reading) -> Reading:
    """Columns are chosen for the main file's links, but "none" goes for all other tables too."""
    columns = {meaning: None for meaning, name in reading.columns.items() if name is None}
    return Reading(columns, reading.units, reading.all_in_service)


@dataclass
class ColumnsRead:
    """`used` has the names of the further columns that were given a meaning, and `set_aside` the
    meanings that were taken from their columns again.
    """

    used: set[str] = field(default_factory=set)
    set_aside: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    as_availability: bool = False


def further_columns(
    names: Sequence[str], taken: Mapping[str, str], keys: tuple[str, ...], chosen: ChosenColumns
) -> dict[str, str]:
    """The column for each of `keys` that `taken` lacks, out of all `names`."""
    found = {
        key: names[place_of(name, names)]
        for key, name in chosen.items()
        if name and key not in taken and key in (*keys, IN_SERVICE)
    }
    free = [name for name in names if name not in (*taken.values(), *found.values())]
    for key in (key for key in keys if key not in taken and key not in chosen):
        if len(rivals := _rivals(free, key)) == 1:
            found[key] = rivals[0]
    if "mttr" in keys and "failure_rate" in found and r_is_repair_time(names, chosen):
        found |= [("mttr", name) for name in free if normalized_name(name) == "r"]
    if IN_SERVICE not in chosen:
        found |= [(IN_SERVICE, n) for n in free if normalized_name(n) in _SERVICE_COLUMNS][:1]
    # A repair time alone would make a perfect node a component.
    if "length" not in keys and not (found.keys() | taken.keys()) & set(_RATES):
        found.pop("mttr", None)
    return found


def could_change_answers(name: str) -> bool:
    """Whether a further column of that name would be read, and bear on the probabilities."""
    heading = heading_of(name)
    is_service = normalized_name(name) in _SERVICE_COLUMNS
    return is_service or bool(_unit_column_of(name) or (heading and not is_harmless(heading.key)))


def is_first_export(content: bytes | str) -> bool:
    """Release 1 began its tables with these columns, and later releases never do."""
    return isinstance(content, bytes) and bool(_FIRST_EXPORT.match(content))


def is_harmless(meaning: str) -> bool:
    """Whether such a column leaves the probabilities of the parts as they are."""
    return meaning not in (*FAILURE_DATA, IN_SERVICE)


def _unit_column_of(name: str) -> str | None:
    """A column such as "MTBF unit" has a unit for each row."""
    stem = re.sub(rf"(?i)^{_UNIT_WORD}(?:[ _]of)?|{_UNIT_WORD}$", "", name).strip(" _")
    heading = heading_of(stem) if stem != name else None
    return heading.key if heading and ATTRIBUTES[heading.key].dimension else None


def _rivals(names: Sequence[str], key: str) -> list[str]:
    """Of several columns for one attribute, those that begin with its own name, if any do."""
    plain = {normalized_name(name) for name in names}
    rivals = [
        name
        for name in names
        if (heading := heading_of(name))
        and heading.key == key
        # Beside mttr_max, mttr_min is not in minutes.
        and not ((bare := normalized_name(name)).endswith("min") and f"{bare[:-2]}ax" in plain)
    ]
    own = [name for name in rivals if normalized_name(name).startswith(normalized_name(key))]
    # Two lengths are one length in two units, but two failure rates may be of two kinds.
    return (own or rivals)[: None if ATTRIBUTES[key].is_failure_data or not own else 1]


def read_attribute_columns(
    records: list[Record],
    names: Sequence[str],
    taken: Mapping[str, str],
    keys: tuple[str, ...],
    reading: Reading,
    delimiter: str = "",
) -> ColumnsRead:
    """Changes the cells of `records`. `taken` names the columns that they have, by meaning."""
    return _ColumnReader(records, names, taken, keys, reading).read(delimiter)


def out_of_service_notes(names: list[str], all_in_service: bool) -> list[str]:
    how = "count like any other" if all_in_service else "carry nothing: their reliability is 0"
    mend = "" if all_in_service else f" {Advice.ALL_IN_SERVICE}."
    return [f"Closed or out of service: {listed(names)}. These {how}.{mend}"] * bool(names)


class _ColumnReader:
    def __init__(
        self,
        records: list[Record],
        names: Sequence[str],
        taken: Mapping[str, str],
        keys: tuple[str, ...],
        reading: Reading,
    ) -> None:
        self._records, self._names, self._keys, self._reading = records, names, keys, reading
        self._taken, self._found = dict(taken), ColumnsRead()
        self._further = further_columns(names, taken, keys, reading.columns)
        self._headings: dict[str, Heading] = {}

    def read(self, delimiter: str) -> ColumnsRead:
        self._leave_what_is_settled()
        others = (cell for record in self._records for cell in record.attributes.values())
        style = NumberStyle(self._numbers(), delimiter, others)
        for key in (key for key in self._keys if key in self._taken):
            self._read_column(key, style)
        for key in [key for key in self._keys if key in self._further]:
            try:
                self._read_column(key, style)
            except InputError as error:
                self._give_up([key], error)
        self._require_one_failure_rate()
        self._require_units()
        self._set_downtime_aside()
        self._read_service()
        self._found.notes += [*self._meaning_notes(), *style.notes]
        self._found.used.update(self._further.values())
        if normalized_name(name := self._further.get("mttr", "")) == "r":
            # Kept, it would be taken for a reliability wherever the failure rate is not beside it.
            for record in self._records:
                record.attributes.pop(name, None)
        self._found.as_availability = any(
            normalized_name(self._taken.get(key, "")) in AVAILABILITY_NAMES for key in PROBABILITIES
        )
        return self._found

    def _leave_what_is_settled(self) -> None:
        """By the format itself, or by an export that must give the answers that it gave."""
        unchosen = [key for key in self._further if key not in self._reading.columns]
        for key in unchosen:
            if any(key in record.cells for record in self._records):
                self._found.used.add(self._further.pop(key))
        failing = [key for key in unchosen if key in self._further and not is_harmless(key)]
        if self._reading.is_first_export and failing:
            self._found.notes.append(
                "This table is laid out like an export of an earlier release, which made no use of "
                f"{listed([self._further.pop(key) for key in failing])}. To have such columns "
                "count, move the reliability column to another place."
            )

    def _numbers(self) -> list[str]:
        def is_numeric(key: str) -> bool:
            return ATTRIBUTES[key].is_number if key in ATTRIBUTES else key in PROBABILITIES

        first = [key for key in self._taken if is_numeric(key)]
        others = [name for key, name in self._further.items() if is_numeric(key)]
        if not others and all(key in PROBABILITIES for key in first):
            return []
        return [
            *(record.cells.get(key, "") for record in self._records for key in first),
            *(record.attributes.get(name, "") for record in self._records for name in others),
        ]

    def _read_column(self, key: str, style: NumberStyle) -> None:
        is_further, attribute = key in self._further, ATTRIBUTES[key]
        name = self._further[key] if is_further else self._taken[key]
        heading = self._headings[key] = heading_as(name, key)
        usual = heading.unit or self._given_unit(key)
        beside = "" if self._reading.is_first_export else self._unit_column(key)
        known: dict[tuple[str, str], str] = {}
        for record in self._records:
            cell = record.attributes.get(name, "").strip() if is_further else record.cells.get(key)
            if not cell or (is_further and cell.casefold() in BLANKS):
                continue
            given = cell, record.attributes.get(beside, "")
            if (text := known.get(given)) is None:
                try:
                    text = style.unambiguous(cell) if attribute.is_number else cell
                    text = known[given] = with_usual_unit(key, text, given[1] or usual)
                    if is_further:
                        attribute.check(value_in(key, text)[0])
                    elif OUT_OF_SERVICE not in record.cells:
                        value_in(key, text)
                except InputError as error:
                    raise placed(error, record.where) from None
            record.cells[key] = text
        self._found.used |= {beside} - {""}

    def _unit_column(self, key: str) -> str:
        """Columns that are just called "unit" each belong to their left neighbour. A single one
        does not, since it may be for several, as in mtbf, mttr, unit.
        """
        if named := [name for name in self._names if _unit_column_of(name) == key]:
            return named[0]
        keys = {name: meaning for meaning, name in (self._taken | self._further).items()}
        beside = {}
        for index, name in distinct_names(self._names).items():
            left = ATTRIBUTES.get(keys.get(self._names[index - 1], "")) if index else None
            if left and left.dimension and _PLAIN_UNIT_COLUMN.fullmatch(self._names[index]):
                cells = {record.attributes.get(name, "") for record in self._records}
                if any(unit_in(cell, left.dimension) for cell in cells):
                    beside[left.key] = name
        return beside.get(key, "") if len(beside) > 1 else ""

    def _given_unit(self, key: str) -> str | None:
        units = self._reading.units
        if key in self._headings and self._headings[key].unknown not in ("", rate_unit_text(None)):
            # "MTBF (Mh)" does state a unit, so the one for all bare times is not meant for it.
            return units.get(key)
        if key == "failure_rate" and key not in units and TIME in units:
            return per(units[TIME])
        return units.get(key, units.get(TIME) if ATTRIBUTES[key].dimension == "time" else None)

    def _lacks_value(self, record: Record, ignored: Sequence[str]) -> bool:
        values = (*PROBABILITIES, "lifetime", *_RATES)
        return not any(record.cells.get(key) for key in values if key not in ignored)

    def _is_needed(self, keys: Sequence[str]) -> bool:
        """Whether further columns are all that says how some part fails."""
        if keys == ["length"] and (rate := self._further.get("failure_rate")):
            unit = heading_as(rate, "failure_rate").unit or self._given_unit("failure_rate")
            if _is_per_length(unit or "") and self._is_needed(["failure_rate"]):
                return True
        names = [self._further[key] for key in keys if ATTRIBUTES[key].is_failure_data]
        if any(key in self._reading.columns for key in keys) or "r" in map(normalized_name, names):
            return True
        ignored = [*keys, *_RATES] if "mttr" in keys else keys
        return not self._reading.has_default and any(
            self._lacks_value(record, ignored) and any(map(record.attributes.get, names))
            for record in self._records
        )

    def _give_up(self, keys: Sequence[str], error: InputError) -> None:
        if self._is_needed(keys):
            raise error
        names = [self._further.pop(key) for key in keys]
        self._found.notes.append(f"No use is made of {listed(names)}: {error}")
        for record in self._records:
            for key in keys:
                record.cells.pop(key, None)

    def _require_one_failure_rate(self) -> None:
        settled = {*self._taken, *self._further, *self._reading.columns}
        free = [name for name in self._names if name not in self._taken.values()]
        if self._reading.has_default or self._reading.is_first_export:
            return
        for key in (key for key in (*_RATES, "mttr") if key not in settled):
            if len(rivals := _rivals(free, key)) > 1 and any(
                self._lacks_value(record, _RATES * (key == "mttr")) for record in self._records
            ):
                raise InputError(
                    f"the columns {listed(rivals)} could each be the {spelled(key)}. "
                    "Choose one, or remove the others.",
                    mend=Mend.CHOOSE_COLUMN,
                )

    def _require_units(self) -> None:
        if not (lacking := self._lacking_units()):
            return
        names, error = self._taken | self._further, self._unit_error(lacking)
        if further := [key for key in (*_RATES, "mttr") if key in self._further]:
            # A repair time that only repeats an mtbf's is no reason to give up the mtbf.
            self._give_up([key for key in further if key in lacking] or further, error)
            self._require_units()
        elif any(
            not any(map(record.cells.get, PROBABILITIES)) and record.cells.keys() & names
            for record in self._records
        ):
            raise error

    def _lacking_units(self) -> list[str]:
        """A bare mtbf and mttr share their unit. A failure rate must always state its own."""
        lacking: dict[str, None] = {}
        columns = [key for key in (*_RATES, "mttr", "length") if key in self._taken | self._further]
        if all(self._headings[key].unit for key in columns) or columns == ["length"]:
            return []
        for row in {tuple(r.cells.get(key, "") for key in columns) for r in self._records}:
            units = {
                k: split_unit(k, cell)[1] for k, cell in zip(columns, row, strict=True) if cell
            }
            up = next((key for key in _RATES if key in units), None)
            if up and "mttr" in units:
                bare = [key for key in (up, "mttr") if not units[key]]
                unknown = {normalized_name(self._headings[key].unknown) for key in bare}
                is_shared = up == "mtbf" and len(unknown) == 1
                if len(bare) == 1 or not (is_shared or self._is_per_time_unit(up)):
                    lacking |= dict.fromkeys(bare)
            if up == "failure_rate" and not units[up] and not self._is_per_time_unit(up):
                lacking[up] = None
            if up == "failure_rate" and units.get("length") == "" and _is_per_length(units[up]):
                lacking["length"] = None
        return [key for key in columns if key in lacking]

    def _is_per_time_unit(self, key: str) -> bool:
        """As our exports head the rates of a system whose times state no unit."""
        return self._headings[key].unknown == rate_unit_text(None)

    def _unit_error(self, lacking: list[str]) -> MissingUnitError:
        names = self._taken | self._further
        facts = [
            f"the unit {quoted(unknown)} of the column {quoted(names[key])} is not known"
            if (unknown := self._headings[key].unknown)
            else f"the column {quoted(names[key])} states no unit for the {spelled(key)}"
            for key in lacking
        ]
        examples = {"failure_rate": "1/yr", "length": "km"}
        example = f"{names[lacking[0]].partition('(')[0].strip()} ({examples.get(lacking[0], 'h')})"
        is_r = normalized_name(names.get("mttr", "")) == "r"
        return MissingUnitError(
            f"{', and '.join(facts)}. Write it in the header, as in {quoted(example)}, or choose "
            "it." + f" If {quoted(names.get('mttr'))} is a reliability, choose it as that." * is_r,
            meanings={key: f"the column {quoted(names[key])}" for key in lacking},
        )

    def _set_downtime_aside(self) -> None:
        """Power engineers give an unavailability in hours a year, beside its λ and r."""
        key = "failure_probability"
        if key not in self._taken or key in self._reading.columns:
            return
        ratios = [
            ratio for r in self._records[:200] if (ratio := _stated_over_computed(r)) is not None
        ]
        for unit, size in (("hours", HOURS_PER_YEAR), ("minutes", 60 * HOURS_PER_YEAR)):
            if 2 * sum(math.isclose(ratio, size, rel_tol=0.3) for ratio in ratios) > len(ratios):
                name = self._taken.pop(key)
                self._found.set_aside.add(key)
                for record in self._records:
                    if cell := record.cells.pop(key, ""):
                        record.attributes[name] = cell
                self._found.notes.append(
                    f"The column {quoted(name)} is no probability: it holds the {unit} a year that "
                    "follow from the failure rates and the repair times."
                )
                return

    def _read_service(self) -> None:
        if name := self._further.get(IN_SERVICE):
            out = _SERVICE_COLUMNS.get(normalized_name(name), False)
            for record in self._records:
                cell = record.attributes.get(name, "").strip()
                if cell.casefold() in ("", *BLANKS):
                    continue
                if (truth := truth_in(cell)) is None:
                    raise InputError(
                        f"{record.where}: {quoted(cell)} in the column {quoted(name)} is neither "
                        "yes nor no. Write one of them."
                    )
                if truth == out:
                    record.cells[OUT_OF_SERVICE] = "true"
        for record in () if self._reading.all_in_service else self._records:
            if OUT_OF_SERVICE in record.cells:
                for key in (*PROBABILITIES, *FAILURE_DATA):
                    record.cells.pop(key, None)
                record.cells["reliability"] = "0"

    def _meaning_notes(self) -> list[str]:
        notes = []
        for key, name in (self._taken | self._further).items():
            if not (heading := self._headings.get(key)):
                continue
            unit = heading.unit or self._given_unit(key)
            if heading.unknown and not unit and ATTRIBUTES[key].dimension and key != "capacity":
                notes.append(
                    f"The column {quoted(name)} is read as the {spelled(key)}. Its unit is not "
                    "known, so its numbers count as they are."
                )
            elif key in self._further and normalized_name(name) != normalized_name(key):
                how = f", {'' if 'per' in unit.split() else 'in '}{unit}" if unit else ""
                notes.append(f"The column {quoted(name)} is read as the {spelled(key)}{how}.")
        return notes


def _is_per_length(unit: str) -> bool:
    return bool(unit) and known_unit(unit, "rate").is_per_length


def _stated_over_computed(record: Record) -> float | None:
    try:
        stated = number_in(record.cells.get("failure_probability", ""), "unavailability")
        values = attributes_in(record.cells, (*_RATES, "mttr", "length"))
        computed = probability_of(Link("x", "s", "t", **values), Timing())
    except InputError:
        return None
    return stated / computed.q if computed and computed.q else None
