"""The model file: a whole network as JSON with a format version. docs/files.md has the format."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from relianet.errors import InputError, located
from relianet.model.network import Link, Network, Node, fresh_link_ids
from relianet.model.probability import Probability, p_text
from relianet.wording import quoted, suggestion

FORMAT = "relianet-model"
VERSION = 1

_Value = TypeVar("_Value")
_KINDS = {str: "text in quotes", bool: "true or false", list: "a list", dict: "an object"}


class _Digits:
    """A JSON number as it was written, so that 0.999999999999999999 keeps its nines."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


class _Fields:
    """The fields of one JSON object. A field that nobody takes is a mistake, not a remark."""

    def __init__(self, value: object, known: str) -> None:
        if not isinstance(value, dict):
            raise InputError(f"{quoted(value)} is not an object. Write {{…}} with named fields.")
        self._fields = {key: item for key, item in value.items() if item is not None}
        for key in self._fields.keys() - set(known.split()):
            raise InputError(f"there is no field {quoted(key)}. {suggestion(key, known.split())}")

    def get(self, key: str, kind: type[_Value], default: _Value | None = None) -> _Value:
        value = self._fields.get(key, default)
        if value is None:
            raise InputError(f"the field {quoted(key)} is missing. Add it.")
        if kind is str and isinstance(value, _Digits):
            value = value.text
        if not isinstance(value, kind):
            raise InputError(f"the {key} {quoted(value)} must be {_KINDS[kind]}.")
        return value

    def reliability(self) -> Probability | None:
        given = self._fields.get("reliability")
        return None if given is None else Probability.from_p(str(given))

    def attributes(self) -> dict[str, str]:
        given = self.get("attributes", dict, {})
        return {_writable(key): _writable(str(item)) for key, item in given.items()}


def read_model(text: str, directed: bool = False) -> Network:
    """`directed` applies to the links that state no direction."""
    document = _parsed(text)
    _check_version(document)
    top = _Fields(
        document, "format version kind name description sources targets all_terminal nodes links"
    )
    entries = top.get("links", list, [])
    fresh = fresh_link_ids({str(e.get("id")) for e in entries if isinstance(e, dict)})
    return Network(
        tuple(_each("node", top.get("nodes", list, []), _node)),
        tuple(_each("link", entries, lambda entry: _link(entry, fresh, directed))),
        sources=tuple(map(str, top.get("sources", list, []))),
        targets=tuple(map(str, top.get("targets", list, []))),
        all_terminal=top.get("all_terminal", bool, False),
        name=_writable(top.get("name", str, "")),
        description=_writable(top.get("description", str, "")),
    )


def model_text(network: Network) -> str:
    """One line for each node and link, so that people and version control can read it."""
    any_directed = any(link.directed for link in network.links)
    top = {
        "format": FORMAT,
        "version": VERSION,
        "kind": "network",
        "name": network.name,
        "description": network.description,
        "sources": network.sources,
        "targets": network.targets,
        "all_terminal": network.all_terminal,
    }
    nodes = [_entry(node, position=node.position) for node in network.nodes]
    links = [
        _entry(
            link,
            source=link.source,
            target=link.target,
            directed=link.directed if any_directed else None,
        )
        for link in network.links
    ]
    lines = [f'  "{key}": {_json(value)}' for key, value in top.items()]
    for key, entries in (("nodes", nodes), ("links", links)):
        lines.append(f'  "{key}": [' + ",".join(f"\n    {entry}" for entry in entries) + "\n  ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _entry(item: Node | Link, **more: object) -> str:
    reliability: float | str | None = None
    if item.reliability:
        # Digits that a float cannot hold go in quotes, where no other JSON tool rounds them.
        fits = Probability.from_p(item.reliability.p) == item.reliability
        reliability = item.reliability.p if fits else p_text(item.reliability)
    fields = {"id": item.id, **more, "reliability": reliability}
    fields["attributes"] = dict(item.attributes) or None
    return _json({key: value for key, value in fields.items() if value is not None})


def _parsed(text: str) -> Any:
    try:
        return json.loads(
            text,
            parse_float=_Digits,
            parse_int=_Digits,
            parse_constant=_Digits,
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20].strip()
        raise InputError(
            f"line {error.lineno}: the JSON is broken near {quoted(near)} ({error.msg}). "
            "Mend it there, or save the model again."
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a model file.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the field {quoted(twice)} stands twice in one object. Keep one.")
    return fields


def _check_version(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f'this JSON is not a Relianet model: it lacks "format": "{FORMAT}". '
            "Open a saved model or an edge list."
        )
    version, kind = str(document.get("version")), document.get("kind", "network")
    if not (version.isascii() and version.isdigit() and len(version) < 9 and int(version)):
        raise InputError(f'the format version is {quoted(version)}. Write "version": {VERSION}.')
    if int(version) > VERSION or kind != "network":
        raise InputError(
            f"this is a model of kind {quoted(kind)} in format version {version}. This release "
            f"reads networks up to version {VERSION}: update Relianet to open it."
        )


def _each(kind: str, entries: list[Any], read: Callable[[Any], _Value]) -> Iterator[_Value]:
    for number, entry in enumerate(entries, start=1):
        name = f" ({quoted(entry['id'])})" if isinstance(entry, dict) and "id" in entry else ""
        with located(f"{kind} {number}{name}"):
            item = read(entry)
        yield item


def _node(entry: object) -> Node:
    fields = _Fields(entry, "id reliability position attributes")
    place = fields.get("position", list, [])
    if place and (len(place) != 2 or not all(isinstance(axis, _Digits) for axis in place)):
        raise InputError(f"the position {quoted(place)} must be two numbers: [x, y].")
    return Node(
        fields.get("id", str),
        fields.reliability(),
        position=(float(place[0].text), float(place[1].text)) if place else None,
        attributes=fields.attributes(),
    )


def _link(entry: object, fresh: Iterator[str], directed: bool) -> Link:
    fields = _Fields(entry, "id source target reliability directed attributes")
    return Link(
        fields.get("id", str, "") or next(fresh),
        fields.get("source", str),
        fields.get("target", str),
        fields.reliability(),
        directed=fields.get("directed", bool, directed),
        attributes=fields.attributes(),
    )


def _writable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which UTF-8 cannot."""
    return text.encode(errors="replace").decode()
