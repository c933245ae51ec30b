"""What the columns of a table mean, and the values in their cells."""

import re
from collections.abc import Mapping, Sequence

from relianet.errors import InputError
from relianet.model.probability import Probability
from relianet.wording import listed, quoted

Vocabulary = Mapping[str, str]


def _vocabulary(**names: str) -> dict[str, str]:
    return {name: meaning for meaning, usual in names.items() for name in usual.split()}


_CHANCES = _vocabulary(
    reliability="reliability p r rel availability avail probability prob pup successprobability "
    "linkreliability edgereliability nodereliability reliabilityp reliabilities",
    failure_probability="failureprobability q unreliability unavailability pfail pfailure "
    "failureprob failprob probabilityoffailure failureprobabilityq",
    lifetime="lifetime",
    mtbf="mtbf mttf",
    mttr="mttr",
)
LINK_COLUMNS: Vocabulary = _CHANCES | _vocabulary(
    source="source from u nodea node1 src start tail origin fromnode fromnodeid sourcenode "
    "sourceid fromid startnode frombus fbus von",
    target="target to v nodeb node2 dst dest destination end head sink tonode tonodeid "
    "targetnode targetid toid endnode tobus tbus nach",
    id="id name link linkid linkname edge edgeid component",
    directed="directed oneway direction",
    two_way="twoway bidirectional undirected",
    capacity="capacity",
    cost="cost",
)
NODE_COLUMNS: Vocabulary = _CHANCES | _vocabulary(
    id="id node nodeid name nodename vertex component",
    role="role terminal",
    needs="needs",
    same_as="sameas",
    x="x lon long lng longitude",
    y="y lat latitude",
)

_YES = {"true", "yes", "y", "1", "1.0", "x", "wahr", "vrai"}
_NO = {"false", "no", "n", "0", "0.0", "falsch", "faux"}
DIRECTION_WORDS = {"directed": True, "oneway": True, "undirected": False, "twoway": False}
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*%?", re.ASCII)


def simplified(name: str) -> str:
    """A name without case, spaces, signs or a unit in brackets."""
    return re.sub(r"[\W_]|(?<=.)[(\[].*", "", name.casefold())


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def meanings_in(header: Sequence[str], vocabulary: Vocabulary) -> set[str]:
    return {vocabulary[key] for name in header if (key := simplified(name)) in vocabulary}


def find_columns(header: Sequence[str], vocabulary: Vocabulary) -> dict[str, int]:
    """The column for each meaning. Of several names for one, the most usual wins."""
    keys = [simplified(name) for name in header]
    found: dict[str, int] = {}
    for usual, meaning in vocabulary.items():
        if usual not in keys:
            continue
        rivals = [
            name for name, key in zip(header, keys, strict=True) if vocabulary.get(key) == meaning
        ]
        has_own_name = keys.count(simplified(meaning)) == 1
        if len(rivals) > 1 and meaning != "id" and not has_own_name:
            raise InputError(
                f"the columns {listed(rivals)} could each be the {spelled(meaning)}. "
                "Remove or rename all but one."
            )
        found.setdefault(meaning, keys.index(usual))
    return found


def spelled(meaning: str) -> str:
    return meaning.replace("_", " ")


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


def is_directed_in(cells: Mapping[str, str]) -> bool | None:
    """Whether a row says that its link is one-way, or None if it does not say."""
    for meaning in ("directed", "two_way"):
        if not (cell := cells.get(meaning)):
            continue
        if (word := simplified(cell)) in DIRECTION_WORDS:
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
