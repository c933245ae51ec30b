"""The members of a group, from the cells in which people list them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, cast
from unicodedata import normalize

from relianet.errors import InputError
from relianet.io.tables.attribute_columns import BLANKS
from relianet.io.tables.columns import FILE_ID
from relianet.io.tables.headers import normalized_name
from relianet.model.link_names import link_names
from relianet.model.network import Link, Network, Node
from relianet.model.risks import member_namer
from relianet.model.system import System, possible_members
from relianet.wording import listed, quoted, suggestion

MemberKind = Literal["link", "node", "member"]
# Says that a group is meant to have no members, as the scenario "no flood" is.
NO_MEMBERS = "none"
_NOUNS: dict[MemberKind, str] = {
    "link": "link|edge|pipe|line|branch|fiber|fibre|cable|kante|leitung",
    "node": "node|site|bus|junction|knoten",
    "member": "member|component|element|asset|part|block|mitglied",
}
_STRUCK = "affected|affects|destroyed|destroys|damaged|damages|failed|member"
_HEADERS = {
    kind: re.compile(
        rf"(?:{_STRUCK})?(?:{nouns})(?:e?s|e?n|er)?(?:ids?|names?|list|{_STRUCK})?(?:column)?\d*"
    )
    for kind, nouns in _NOUNS.items()
}
# A name may hold the later ones, so each is tried only on what is no name yet.
_SEPARATORS = (r"[;\r\n]", r"[,|]", r"\s+")
_BLANKS = {"", *BLANKS} - {"?", "#n/a", "na"}
_DASH = re.compile(r"\s*(?:<?-+>?|[–—→])\s*")


def member_kind(column: str) -> MemberKind | None:
    """What a column of that name lists, if it lists members."""
    name = normalized_name(column)
    kinds = (kind for kind, header in _HEADERS.items() if header.fullmatch(name))
    return next(kinds, "member" if re.fullmatch(_STRUCK, name) else None)


class MemberReader:
    """Gives members their names among the system's `possible_members`."""

    def __init__(self, system: System) -> None:
        self._system, self._parts = system, possible_members(system)
        self._is_network = type(system) is Network
        name_of = member_namer(self._parts)
        self._names: dict[MemberKind, dict[str, str]] = {"link": {}, "node": {}}
        links, nodes = self._names.values()
        for name, part in self._parts.items():
            if isinstance(part, Node) and FILE_ID in part.attributes:
                nodes[part.attributes[FILE_ID]] = name_of(name)
        for name, part in self._parts.items():
            own, prefix = (nodes, "node") if isinstance(part, Node) else (links, "link")
            # An ö may be one character in one file, and an o with dots in the other.
            for spelling in (f"{prefix} {part.id}", normalize("NFC", part.id)):
                own.setdefault(spelling, name_of(name))
            own[part.id] = name_of(name)
        self._names["member"] = nodes | links | {name: name_of(name) for name in self._parts}
        self._either: dict[str, None] = {}

    @property
    def notes(self) -> list[str]:
        names = list(self._either)
        return [
            f"A link and a node share a name, and the link is taken for the member {listed(names)}"
            f". For the node, write {quoted(f'node {first}')}."
            for first in names[:1]
        ]

    def in_cell(self, cell: str, kind: MemberKind) -> list[str]:
        """Raises `InputError` for a member that the system does not have."""
        return list(self._members(cell, kind if self._is_network else "member", 0))

    def between(self, source: str, target: str) -> list[str]:
        """All parallel links, as in a link table."""
        if not (found := self._by_ends(source, target)):
            raise InputError(
                f"no link joins {quoted(source)} and {quoted(target)}. Check the names of the ends."
            )
        return found

    def _members(self, text: str, kind: MemberKind, level: int) -> Iterator[str]:
        text = text.strip()
        if found := self._named(text, kind):
            yield from found
        elif text.casefold() in _BLANKS:
            return
        elif not level and text[0] + text[-1] in ("[]", "()", "{}"):
            # As pandas writes a list.
            yield from self._members(text[1:-1], kind, level)
        elif level < len(_SEPARATORS):
            pieces = re.split(_SEPARATORS[level], text)
            is_last = level == len(_SEPARATORS) - 1
            if is_last and not all(self._named(piece, kind) for piece in pieces):
                raise self._unknown(text, kind)
            for piece in pieces:
                yield from self._members(piece, kind, level + 1)

    def _named(self, text: str, kind: MemberKind) -> list[str]:
        known = self._names[kind]
        # pandas writes 2.0 for 2 in a column that has a gap.
        bare = re.sub(r"^(\d+)\.0$", r"\1", normalize("NFC", text).strip("'\""))
        for name in (text, bare):
            if name in known:
                if kind == "member" and name in self._names["link"] and name in self._names["node"]:
                    self._either[name] = None
                return [known[name]]
        if kind == "node" or not self._is_network:
            return []
        if bare in self._shown:
            return [self._shown[bare]]
        found = (self._around(bare, dash) for dash in _DASH.finditer(bare[:200]))
        readings = list(filter(None, found))
        return readings[0] if len(readings) == 1 else []

    def _around(self, text: str, dash: re.Match[str]) -> list[str]:
        """An arrow leaves out the one-way links that run against it."""
        source, target, sign = text[: dash.start()], text[dash.end() :], dash[0].strip()
        links = self._by_ends(source, target)
        points_on, points_back = sign[-1] in ">→", sign[0] == "<"
        if points_on == points_back or not links:
            return links
        start = self._parts[self._names["node"][source if points_on else target]].id
        own = ((name, cast(Link, self._parts[name])) for name in links)
        return [name for name, link in own if not link.directed or link.source == start]

    def _by_ends(self, source: str, target: str) -> list[str]:
        nodes = (self._names["node"].get(end) for end in (source, target))
        return self._joining.get(frozenset(name and self._parts[name].id for name in nodes), [])

    @cached_property
    def _joining(self) -> dict[frozenset[str | None], list[str]]:
        found = defaultdict[frozenset[str | None], list[str]](list)
        for name, part in self._parts.items():
            if isinstance(part, Link):
                found[frozenset((part.source, part.target))].append(name)
        return found

    @cached_property
    def _shown(self) -> dict[str, str]:
        return {shown: name for name, shown in link_names(self._system).items()}

    def _unknown(self, text: str, kind: MemberKind) -> InputError:
        text = text.strip("'\"") or text
        if kind != "member" and text in self._names["member"]:
            return InputError(
                f"the member {quoted(text)} is no {kind}, as its column says. Correct it, or call "
                'the column "members".'
            )
        own = set(self._names[kind].values())
        known = (name for name in self._parts if name in own)
        return InputError(
            f"the member {quoted(text)} is not in the system. {suggestion(text, known)}"
        )
