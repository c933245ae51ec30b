"""Groups of parts that go down together, and the column of a file that may name them."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from operator import attrgetter

from relianet.errors import InputError, located
from relianet.model.attributes import FAILURE_DATA, attributes_of
from relianet.model.component import Part, has_value
from relianet.model.probability import Probability
from relianet.model.validation import check_name, unique_names
from relianet.wording import quoted, suggestion

# Without case, spaces or signs.
_GROUP_COLUMNS = re.compile(r"(srlg|srg|sharedrisk(link)?(group)?|riskgroup)(s|ids?)?(column)?\d*")
_NO_GROUP = ("", "-", "none", "n/a", "na", "nan", "null", "_networkx_list_start")


@dataclass(frozen=True, slots=True)
class RiskGroup(Part):
    """An event that takes down several parts of a system at once, such as the cut of a duct.

    Among a system's `risks`, it is one more component, which fails independently of all others.
    Among its `scenarios`, it is one of the events of which at most one happens. Its members also
    fail by themselves. A group with neither a value nor a `beta` has no effect, and results say so.

    Parameters
    ----------
    id : str
        Its name, which must be unique in its list.
    members : sequence of str, default=()
        The names of the links, nodes, blocks or components that it takes down. A node needs no
        value of its own for that. Write "node 7" if a link is also named 7. The system adds every
        part that has the group's name in its column "srlg".
    reliability : Probability, optional
        The probability that it does not happen, as in ``Probability.from_q(1e-4)``.
    lifetime : Lifetime, optional
        The distribution of the time until it happens.
    mtbf : float, optional
        The mean time from the end of a repair until it happens again.
    mttr : float, optional
        The mean time to repair what it has destroyed.
    failure_rate : float, optional
        How often it happens for each unit of time. It stands for an mtbf of 1 / rate.
    units : mapping of str to str, optional
        The units of its values, as in ``{"failure_rate": "1/yr", "mttr": "h"}``.
    attributes : mapping of str to str, optional
        Any further columns of its file. They are saved and exported with it.
    length : float, optional
        Its length, for a failure rate that is stated by length.
    beta : float, optional
        Makes it a common cause of like members: the share of their failures, from 0 to 1, in which
        they all fail. A member of total probability q then fails alone with (1 − beta)·q, and the
        group with beta·q. Such a group needs no values. Any that it has are the totals of a member.

    Raises
    ------
    InputError
        If a name is empty or a value is not possible.

    Examples
    --------
    >>> import relianet
    >>> from dataclasses import replace
    >>> duct = relianet.RiskGroup("duct", ["x1", "x2"], relianet.Probability.from_q(0.01))
    >>> bridge = replace(relianet.load("bridge"), risks=[duct])
    >>> round(relianet.exact_reliability(bridge).unreliability, 9)
    0.0313048
    """

    members: tuple[str, ...] = ()
    reliability: Probability | None = None
    _: KW_ONLY
    length: float | None = None
    beta: float | None = None

    def __post_init__(self) -> None:
        self._check("group", attributes_of("group"))
        names = (self.members,) if isinstance(self.members, str) else tuple(self.members)
        for name in names:
            check_name(name, "member")
        object.__setattr__(self, "members", tuple(dict.fromkeys(names)))


def is_in_effect(group: RiskGroup) -> bool:
    return bool(group.members) and (group.beta is not None or has_value(group))


@lru_cache(maxsize=1024)
def is_group_column(header: str) -> bool:
    return bool(_GROUP_COLUMNS.fullmatch(re.sub(r"[\W_]", "", header.casefold())))


def groups_in_column(parts: Mapping[str, Part]) -> dict[str, list[str]]:
    """The members of each group that the parts' own "srlg" column names."""
    found = defaultdict(list)
    for name, part in parts.items():
        cells = (text for header, text in part.attributes.items() if is_group_column(header))
        for text in cells if part.attributes else ():
            for group in dict.fromkeys(_names_in(str(text))):
                if group.casefold() not in _NO_GROUP and group.isprintable():
                    found[group].append(name)
    return dict(found)


def without_marks(part: Part, groups: Container[str]) -> Part:
    """The part with those groups taken out of its "srlg" column."""
    cells = dict(part.attributes)
    for header in filter(is_group_column, part.attributes):
        names = _names_in(str(cells[header]))
        if len(kept := [name for name in names if name not in groups]) < len(names):
            cells[header] = ";".join(kept)
    return part if cells == part.attributes else replace(part, attributes=cells)


def _names_in(cell: str) -> list[str]:
    """Routers list numbers with spaces, JSON comes in brackets, and pandas writes 2.0 for 2."""
    cell = re.sub(r"(?:^|(?<=;))[({]([^(){}]*)[)}](?=;|$)", r"\1", cell.strip())
    signs = r"[;,|\s]" if re.fullmatch(r"[\d\s;,|\[\]]*", cell) else r"[;,|\r\n]"
    words = (word.strip(" \t[]'\"") for word in re.split(signs, cell))
    return [re.sub(r"^(\d+)\.0$", r"\1", word) for word in words]


def member_namer(parts: Mapping[str, Part]) -> Callable[[str], str]:
    """Gives the name among `parts` of a member as a user wrote it, or raises `InputError`."""
    name_of = {id(part): name for name, part in parts.items()}
    nodes = {part.id: part for part in parts.values() if _is_node(part)}

    def name(member: str) -> str:
        part = parts.get(member) or nodes.get(member.removeprefix("node "))
        if part is None:
            raise InputError(
                f"the member {quoted(member)} is not in the system. {suggestion(member, parts)}"
            )
        original = getattr(part, "same_as", None)
        return name_of[id(nodes[original] if original else part)]

    return name


def checked_groups(
    groups: Iterable[RiskGroup], parts: Mapping[str, Part], noun: str
) -> tuple[RiskGroup, ...]:
    """With all their members under the names that they have in `parts`."""
    groups = tuple(groups)
    if not all(isinstance(group, RiskGroup) for group in groups):
        raise InputError(f"each {noun} must be a RiskGroup: RiskGroup(name, members, …).")
    unique_names([group.id for group in groups], noun)
    name, marked, found = member_namer(parts), groups_in_column(parts), []
    for group in groups:
        with located(f"{noun} {quoted(group.id)}"):
            if noun == "scenario" and group.beta is not None:
                raise InputError("a scenario takes no beta. Give it a probability.")
            members = tuple(dict.fromkeys(map(name, (*group.members, *marked.get(group.id, ())))))
        found.append(group if members == group.members else replace(group, members=members))
    return tuple(found)


def carried_over(
    groups: Iterable[RiskGroup],
    before: Mapping[str, Part],
    after: Mapping[str, Part],
    new_id: Callable[[Part], str | None] = attrgetter("id"),
) -> tuple[RiskGroup, ...]:
    """With their members named as in `after`. Those that are not found there are left out."""
    now = {(_is_node(part), part.id): name for name, part in after.items()}
    names = {name: now.get((_is_node(part), new_id(part) or "")) for name, part in before.items()}
    return tuple(
        replace(group, members=tuple(filter(None, map(names.get, group.members))))
        for group in groups
    )


def _is_node(part: Part) -> bool:
    return hasattr(part, "position")


def named_groups(groups: Iterable[RiskGroup], taken: Iterable[str]) -> dict[str, RiskGroup]:
    """Those in effect, by their names as components."""
    found, taken = dict[str, RiskGroup](), set(taken)
    for group in filter(is_in_effect, groups):
        name = group.id
        while name in taken or name in found:
            name = f"group {name}"
        found[name] = group
    return found


def with_total_values(group: RiskGroup, parts: Mapping[str, Part]) -> RiskGroup:
    """A common cause takes the values of its first member that may be either up or down."""
    if group.beta is None or has_value(group):
        return group
    members = [parts[name] for name in group.members if name in parts]
    if not (uncertain := [part for part in members if not is_sure(part)]):
        return replace(group, reliability=Probability(1.0, 0.0))
    values = {key: getattr(uncertain[0], key, None) for key in ("reliability", "length")}
    values |= {key: getattr(uncertain[0], key) for key in FAILURE_DATA}
    return replace(group, units=uncertain[0].units, **values)  # type: ignore[arg-type]


def is_sure(part: Part) -> bool:
    """Whether it is marked as perfect, or as out of service."""
    value = None if part.lifetime else part.reliability
    return bool(value and not (value.p and value.q))
