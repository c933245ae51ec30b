"""What the columns of a table mean, and the values in their cells."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from relianet.errors import InputError, Mend
from relianet.io.tables.headers import heading_of, normalized_name
from relianet.model.attributes import OF_LINKS
from relianet.model.probability import Probability
from relianet.wording import listed, quoted, suggestion

Vocabulary = Mapping[str, str]
# A user's column for each meaning, by name or by number. None says that there is none.
ChosenColumns = Mapping[str, str | None]
PROBABILITIES = ("reliability", "failure_probability")


def _vocabulary(**names: str) -> dict[str, str]:
    return {name: meaning for meaning, usual in names.items() for name in usual.split()}


_VALUES = _vocabulary(
    reliability="reliability p r rel availability avail probability prob pup successprobability "
    "linkreliability edgereliability nodereliability reliabilityp reliabilities",
    failure_probability="failureprobability q unreliability unavailability pfail pfailure "
    "failureprob failprob probabilityoffailure failureprobabilityq",
)
_OF_LINKS = _vocabulary(
    source="source from u nodea node1 src srcnid start tail origin fromnode fromnodeid sourcenode "
    "sourceid fromid startnode frombus fbus von",
    target="target to v nodeb node2 dst dstnid dest destination end head sink tonode tonodeid "
    "targetnode targetid toid endnode tobus tbus nach",
    id="id name link linkid linkname edge edgeid component",
    directed="directed oneway direction",
    two_way="twoway bidirectional undirected",
)
_OF_NODES = _vocabulary(
    id="id node nodeid name nodename vertex component",
    role="role terminal",
    x="x lon long lng longitude",
    y="y lat latitude",
)
# The columns of these attributes leave a part's `attributes`. Programs rely on finding all others
# there, so these lists never grow: `attribute_columns` reads the rest, and leaves them in place.
_OF_ALL = _vocabulary(lifetime="lifetime", mtbf="mtbf mttf", mttr="mttr")
LINK_COLUMNS: Vocabulary = (
    _VALUES | _vocabulary(capacity="capacity", cost="cost") | _OF_ALL | _OF_LINKS
)
NODE_COLUMNS: Vocabulary = (
    _VALUES | _vocabulary(needs="needs", same_as="sameas") | _OF_ALL | _OF_NODES
)
# Headers that can only name a group of parts.
GROUP_WORDS = tuple(
    f"{word}{ending}"
    for word in [
        "srlg",
        "srg",
        "riskgroup",
        "sharedriskgroup",
        "ccfgroup",
        "group",
        "gruppe",
        "scenario",
        "szenario",
    ]
    for ending in ("id", "", "name")
)
# A bare probability is that of the event here, and so the opposite of a reliability.
GROUP_COLUMNS: Vocabulary = (
    {name: meaning for name, meaning in _VALUES.items() if name != "r"}
    | _vocabulary(
        failure_probability="probability prob p likelihood chance probabilitypercent "
        "eventprobability scenarioprobability occurrenceprobability probabilityofoccurrence "
        "annualprobability cutprobability wahrscheinlichkeit ausfallwahrscheinlichkeit",
        beta="beta β betafactor βfactor ccfbeta betapercent",
        id=f"id {' '.join(GROUP_WORDS)} name riskid risk sharedrisk eventid event ductid duct "
        "conduit trench commoncause cause ccf hazard",
    )
    | _OF_ALL
)
# Of those, the meanings whose cells are real numbers, and those that most analyses can do without.
AMOUNTS, OPTIONAL_AMOUNTS = ("capacity", "cost", "mtbf", "mttr"), ("capacity", "cost")
IN_SERVICE = "in_service"
# What a user may choose a column for, besides.
FURTHER_MEANINGS = (*(key for key in OF_LINKS if key not in LINK_COLUMNS.values()), IN_SERVICE)
AVAILABILITY_NAMES = ("availability", "avail", "unavailability")

_YES = {"true", "yes", "y", "1", "1.0", "x", "wahr", "vrai", "ja", "oui", "on"}
_NO = {"false", "no", "n", "0", "0.0", "falsch", "faux", "nein", "non", "off"}
DIRECTION_WORDS = {"directed": True, "oneway": True, "undirected": False, "twoway": False}
ARROWS = {"->": True, "-->": True, "→": True, "--": False, "-": False, "<->": False}
_UNIT = re.compile(r"(.{2,}?)\s*[(\[]([^()]+)[)\]]")
_FRACTION = re.compile(r"0?[.,]\d+(?:e-\d+)?|\d(?:[.,]\d*)?e-\d+|[\d.,]+\s*%", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*%?", re.ASCII)


def _key_of(name: str, vocabulary: Vocabulary) -> str:
    """An amount may have its unit in brackets. A probability may not: R (ohm) is a resistance."""
    found = _UNIT.fullmatch(name)
    stem = normalized_name(found[1]) if found else ""
    return stem if vocabulary.get(stem) in AMOUNTS else normalized_name(name)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def meanings_in(header: Sequence[str], vocabulary: Vocabulary) -> set[str]:
    return {vocabulary[key] for name in header if (key := normalized_name(name)) in vocabulary}


def find_columns(
    header: Sequence[str], vocabulary: Vocabulary, chosen: ChosenColumns | None = None
) -> dict[str, int]:
    """The column for each meaning. Of several names for one, the most usual wins."""
    found = {m: place_of(name, header) for m, name in (chosen or {}).items() if name is not None}
    if len(set(found.values())) < len(found):
        raise InputError("one column is chosen for two meanings. Choose another for one.")
    settled = {*(chosen or ()), *(PROBABILITIES if found.keys() & PROBABILITIES else ())}
    vocabulary = {name: meaning for name, meaning in vocabulary.items() if meaning not in settled}
    keys = [
        "" if i in found.values() else _key_of(name, vocabulary) for i, name in enumerate(header)
    ]
    is_other_r = _has_other_r(keys) or r_is_repair_time(header, chosen or {})
    # U beside another name for the source is an unavailability or a voltage.
    is_other_u = "v" not in keys and sum(vocabulary.get(key) == "source" for key in keys) > 1
    keys = ["" if (key, True) in (("r", is_other_r), ("u", is_other_u)) else key for key in keys]
    for usual, meaning in vocabulary.items():
        if usual not in keys:
            continue
        rivals = [
            name for name, key in zip(header, keys, strict=True) if vocabulary.get(key) == meaning
        ]
        has_own_name = keys.count(normalized_name(meaning)) == 1
        if len(rivals) > 1 and meaning != "id" and not has_own_name:
            raise InputError(
                f"the columns {listed(rivals)} could each be the {spelled(meaning)}. "
                "Choose one, or remove the others.",
                mend=Mend.CHOOSE_COLUMN,
            )
        found.setdefault(meaning, keys.index(usual))
    return {meaning: index for meaning, index in found.items() if meaning not in FURTHER_MEANINGS}


def r_is_repair_time(header: Sequence[str], chosen: ChosenColumns) -> bool:
    """Beside a failure rate λ it is, as in Billinton and Allan's books on power systems."""
    held = {heading.key for name in header if (heading := heading_of(name))}
    held = held - chosen.keys() | {meaning for meaning, name in chosen.items() if name}
    keys = [normalized_name(name) for name in header]
    is_open = "mttr" not in held | chosen.keys() and not _has_other_r(keys)
    return "r" in keys and "failure_rate" in held and is_open


def _has_other_r(keys: list[str]) -> bool:
    """Beside a lone x it is a resistance, and beside a g a colour."""
    return "g" in keys or ("x" in keys and "y" not in keys)


def place_of(name: str, header: Sequence[str]) -> int:
    for names, wanted in ((header, name), ([n.casefold() for n in header], name.casefold())):
        if wanted in names:
            return names.index(wanted)
    if name in map(str, range(1, len(header) + 1)):
        return int(name) - 1
    raise InputError(f"there is no column {quoted(name)}. {suggestion(name, filter(None, header))}")


def checked_choice(columns: ChosenColumns) -> dict[str, str | None]:
    """By our own names of the meanings, where the user may have said p or q."""
    known = {**LINK_COLUMNS, normalized_name(IN_SERVICE): IN_SERVICE}
    found = {}
    for given, name in columns.items():
        heading = heading_of(given)
        meaning = known.get(normalized_name(given), heading.key if heading else "")
        if meaning not in (usual := dict.fromkeys((*LINK_COLUMNS.values(), *FURTHER_MEANINGS))):
            raise InputError(f"a column cannot be the {quoted(given)}. {suggestion(given, usual)}")
        found[meaning] = str(name) if name else None
    return found


def with_percent_sign(cell: str, meaning: str, column: str) -> str:
    is_bare = cell and meaning in PROBABILITIES and is_number(cell) and not cell.endswith("%")
    return f"{cell}%" if is_bare and is_in_percent(column) else cell


def meaning_notes(columns: Mapping[str, str]) -> list[str]:
    """On columns that are taken for a probability, and do not spell that out."""
    return [
        f"The column {quoted(name)} is read as the {spelled(meaning)}"
        + (", in percent." if is_in_percent(name) else ".")
        for meaning, name in columns.items()
        if meaning in PROBABILITIES and normalized_name(name) != normalized_name(meaning)
    ]


def looks_like_probabilities(cells: list[str]) -> bool:
    fractions = sum(bool(_FRACTION.fullmatch(cell)) for cell in cells)
    certain = sum(cell in ("0", "1", "1.0") for cell in cells)
    return bool(fractions) and 2 * (fractions + certain) >= len(cells)


@lru_cache(maxsize=64)
def is_in_percent(column: str) -> bool:
    return "%" in column or "percent" in column.casefold()


def spelled(meaning: str) -> str:
    return {"mttr": "repair time", "mtbf": "MTBF"}.get(meaning, meaning.replace("_", " "))


def reliability_in(cells: Mapping[str, str]) -> Probability | None:
    """The value of a row that may give a reliability, a failure probability or both."""
    p, q = cells.get("reliability"), cells.get("failure_probability")
    from_p, from_q = Probability.from_p(p) if p else None, Probability.from_q(q) if q else None
    if not (from_p and from_q):
        return from_p or from_q
    if abs(from_p.p - from_q.p) > 1e-9:
        raise InputError(
            f"the reliability {quoted(p)} and the failure probability {quoted(q)} do not add up "
            "to 1. Correct one, or leave it empty."
        )
    return from_q if from_q.q < 0.5 else from_p


def truth_in(cell: str) -> bool | None:
    """None for a cell that is neither a yes nor a no."""
    word = cell.casefold()
    return True if word in _YES else False if word in _NO else None


def is_directed_in(cells: Mapping[str, str]) -> bool | None:
    """Whether a row says that its link is one-way, or None if it does not say."""
    for meaning in ("directed", "two_way"):
        if not (cell := cells.get(meaning)):
            continue
        if cell in ("true", "false"):
            return (cell == "true") == (meaning == "directed")
        if cell in ARROWS:
            return ARROWS[cell]
        if (word := normalized_name(cell)) in DIRECTION_WORDS:
            return DIRECTION_WORDS[word]
        if cell.casefold() not in _YES | _NO:
            raise InputError(
                f"the direction {quoted(cell)} is not understood. Write one-way or two-way."
            )
        return (cell.casefold() in _YES) == (meaning == "directed")
    return None


def coordinate_in(cell: str, axis: str) -> float:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if not is_number(cell) or cell.endswith("%"):
        raise InputError(f"the {axis} position {quoted(cell)} is not a number. Write one, or none.")
    return float(cell.replace(",", "."))


FILE_ID = "id in the file"
