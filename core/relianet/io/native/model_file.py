"""The model file: a whole system as JSON with a format version. docs/files.md has the format."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from relianet.errors import InputError
from relianet.io.content.json_fields import (
    JsonNumber,
    JsonObject,
    check_version,
    json_lines,
    parse_json,
    read_each,
    writable,
)
from relianet.io.tables.cells import count_in, number_in, quantity_in
from relianet.io.tables.entries import (
    GROUP_LISTS,
    group_entry,
    groups_in,
    names_in,
    part_entry,
    part_fields,
)
from relianet.model.attributes import ATTRIBUTES, MODEL_VERSION, OF_BLOCKS, OF_COMPONENTS, OF_LINKS
from relianet.model.component import Component
from relianet.model.kinds import KINDS, kind_of
from relianet.model.kinds.kind import SystemKind
from relianet.model.link_rates import LinkRate
from relianet.model.network import Link, Network, Node, Rule, fresh_link_ids, has_own_demands
from relianet.model.system import System
from relianet.model.units import with_unit
from relianet.wording import quoted, suggestion

FORMAT = "relianet-model"
_NAME_LISTS = tuple[tuple[str, ...], ...]
_SAVED_KINDS = {kind.name: kind for kind in KINDS if kind.saved_fields}


def read_model(text: str, directed: bool = False) -> System:
    return system_in(parse_json(text), directed)


def system_in(document: Any, directed: bool = False) -> System:
    """`directed` applies to the links that state no direction."""
    kind = _checked_kind(document)
    own = " ".join(kind.saved_fields)
    shared_keys = "name description mission_time time_unit as_availability risks scenarios"
    top = JsonObject(document, f"format version kind {shared_keys} {own}")
    shared: dict[str, Any] = {
        key: writable(top.get(key, str, "")) for key in ("name", "description")
    }
    if time := top.get("mission_time", str, ""):
        shared["mission_time"], shared["mission_time_unit"] = quantity_in(
            time, "mission time", "time"
        )
    shared["time_unit"] = top.get("time_unit", str, "") or None
    shared["as_availability"] = top.get("as_availability", bool, False)
    shared |= {key: groups_in(top.get(key, list, []), key) for key in GROUP_LISTS}
    if issubclass(kind.system_type, Network):
        return _network(kind.system_type, top, directed, shared)
    own_fields = (
        field for field in dataclasses.fields(kind.system_type) if field.name in kind.saved_fields
    )
    system: System = kind.system_type(**{f.name: _value(top, f) for f in own_fields}, **shared)
    return system


def model_text(system: System) -> str:
    """One line for each part, so that people and version control can read it."""
    kind = kind_of(system)
    if type(system) is not kind.system_type or not kind.saved_fields:
        raise InputError(f"a {type(system).__name__} cannot be saved: a model file holds no code.")
    top: dict[str, Any] = {"format": FORMAT, "version": version_for(system), "kind": kind.name}
    top |= {"name": system.name, "description": system.description}
    top["mission_time"] = mission_time_entry(system)
    top |= {"time_unit": system.time_unit, "as_availability": system.as_availability or None}
    top |= {key: getattr(system, key) for key in kind.saved_fields}
    if isinstance(system, Network):
        states_direction = any(k.directed for k in system.links) and type(system) is Network
        top["rule"] = system.rule and vars(system.rule)
        top["link_rates"] = [_rate_entry(rate) for rate in system.link_rates] or None
        top["nodes"] = [
            part_entry(node, OF_BLOCKS, position=node.position) for node in system.nodes
        ]
        top["links"] = [
            part_entry(
                k,
                OF_LINKS,
                source=k.source,
                target=k.target,
                directed=k.directed if states_direction else None,
            )
            for k in system.links
        ]
    else:
        top["components"] = [
            part_entry(component, OF_COMPONENTS) for component in top["components"]
        ]
    top |= {key: list(map(group_entry, getattr(system, key))) or None for key in GROUP_LISTS}
    lists = tuple(
        f.name
        for f in dataclasses.fields(system)
        if f.name in (*kind.part_fields, "link_rates", *GROUP_LISTS) or f.type == _NAME_LISTS
    )
    return "{\n" + ",\n".join(json_lines(top, lists)) + "\n}\n"


def version_for(system: System) -> int:
    """The first version that holds the system, so that earlier releases open what they can."""
    settings = (system.mission_time_unit, system.time_unit, system.as_availability)
    if any((*settings, system.risks, system.scenarios)) or (
        isinstance(system, Network) and (system.link_rates or has_own_demands(system))
    ):
        return 2
    later = [attribute for attribute in ATTRIBUTES.values() if attribute.since > 1]
    parts = [part for key in kind_of(system).part_fields for part in getattr(system, key)]
    needed = (
        a.since for a in later if any(getattr(p, a.key, a.default) != a.default for p in parts)
    )
    return max(needed, default=1 + any(part.units for part in parts))


def mission_time_entry(system: System) -> float | str | None:
    time, unit = system.mission_time, system.mission_time_unit
    return (
        with_unit(repr(float(time)).removesuffix(".0"), unit) if unit and time is not None else time
    )


def _rate_entry(rate: LinkRate) -> dict[str, object]:
    return {key: value for key, value in vars(rate).items() if value is not None}


def _rate(entry: object) -> LinkRate:
    texts = JsonObject(entry, "failures_per_year repair_hours per kind").texts()
    failures, hours = (
        number_in(texts[key], key) if key in texts else None
        for key in ("failures_per_year", "repair_hours")
    )
    return LinkRate(failures, hours, per=texts.get("per"), kind=texts.get("kind"))


def _value(top: JsonObject, field: dataclasses.Field[Any]) -> object:
    """A field of a system, read by its declared type."""
    if field.type is bool:
        return top.get(field.name, bool, field.default is True)
    if field.type is int:
        return count_in(top.get(field.name, str), field.name)
    if field.type is float:
        return number_in(top.get(field.name, str), field.name)
    if field.type is str:
        return writable(top.get(field.name, str))
    readers: dict[object, Callable[[object], object]] = {
        tuple[Component, ...]: _component,
        _NAME_LISTS: names_in,
    }
    return tuple(
        read_each(field.name.removesuffix("s"), top.get(field.name, list), readers[field.type])
    )


def _checked_kind(document: Any) -> SystemKind[Any]:
    if isinstance(document, dict) and document.get("format") == "relianet-problem":
        raise InputError("this is a design problem. Open it under Redundancy optimization.")
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f'this JSON is not a Relianet model: it lacks "format": "{FORMAT}". '
            "Open a saved model or an edge list."
        )
    check_version(document, MODEL_VERSION)
    kind = str(document.get("kind", "network"))
    if kind not in _SAVED_KINDS:
        raise InputError(
            f"there is no kind of model {quoted(kind)}. {suggestion(kind, _SAVED_KINDS)}"
        )
    return _SAVED_KINDS[kind]


def _network(
    kind: type[Network], top: JsonObject, directed: bool, shared: dict[str, Any]
) -> Network:
    entries, rule = top.get("links", list, []), None
    fresh = fresh_link_ids({str(entry.get("id")) for entry in entries if isinstance(entry, dict)})
    if given := top.get("rule", dict, {}):
        fields = JsonObject(given, "kind demand")
        # A missing demand is a slip, and only null stands for each target's own.
        is_own = given.get("demand", "") is None
        demand = None if is_own else number_in(fields.get("demand", str), "demand")
        rule = Rule(fields.get("kind", str), demand)
    return kind(
        tuple(read_each("node", top.get("nodes", list, []), _node)),
        tuple(read_each("link", entries, lambda entry: _link(entry, fresh, directed))),
        sources=names_in(top.get("sources", list, [])),
        targets=names_in(top.get("targets", list, [])),
        all_terminal=top.get("all_terminal", bool, False),
        rule=rule,
        link_rates=tuple(read_each("link rate", top.get("link_rates", list, []), _rate)),
        **shared,
    )


def _component(entry: object) -> Component:
    fields, shared = part_fields(entry, "", OF_COMPONENTS)
    return Component(fields.get("id", str), **shared)


def _node(entry: object) -> Node:
    fields, shared = part_fields(entry, "position", OF_BLOCKS)
    place = fields.get("position", list, [])
    if place and (len(place) != 2 or not all(isinstance(axis, JsonNumber) for axis in place)):
        raise InputError(f"the position {quoted(place)} must be two numbers: [x, y].")
    position = (float(place[0].text), float(place[1].text)) if place else None
    return Node(fields.get("id", str), position=position, **shared)


def _link(entry: object, fresh: Iterator[str], directed: bool) -> Link:
    fields, shared = part_fields(entry, "source target directed", OF_LINKS)
    return Link(
        fields.get("id", str, "") or next(fresh),
        fields.get("source", str),
        fields.get("target", str),
        directed=fields.get("directed", bool, directed),
        **shared,
    )
