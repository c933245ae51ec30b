"""A part or a group as a JSON object, for the model file and the GraphML export."""

from typing import Any

from relianet.errors import InputError
from relianet.io.content.json_fields import JsonObject, probability_entry, read_each, writable
from relianet.io.tables.cells import attribute_text, attributes_in
from relianet.io.tables.columns import reliability_in
from relianet.model.attributes import ATTRIBUTES, keys_of
from relianet.model.component import Part
from relianet.model.probability import Probability
from relianet.model.risks import RiskGroup
from relianet.wording import quoted

# The fields of a system that hold groups, and what one of each is called.
GROUP_LISTS = {"risks": "group", "scenarios": "scenario"}


def part_entry(part: Part, keys: tuple[str, ...], **more: object) -> dict[str, object]:
    fields = {"id": part.id, **more}
    fields.setdefault("reliability", probability_entry(part.reliability))
    for key in keys:
        if text := attribute_text(part, key):
            is_bare_number = ATTRIBUTES[key].is_number and key not in part.units
            fields[key] = getattr(part, key) if is_bare_number else text
    fields["attributes"] = dict(part.attributes) or None
    return {key: value for key, value in fields.items() if value is not None}


def part_fields(
    entry: object, own: str, keys: tuple[str, ...]
) -> tuple[JsonObject, dict[str, Any]]:
    """The fields, and the keyword arguments that every part takes."""
    fields = JsonObject(entry, f"id {own} reliability {' '.join(keys)} attributes")
    texts, attributes = fields.texts(), fields.get("attributes", dict, {})
    return fields, attributes_in(texts, keys) | {
        "reliability": Probability.from_p(texts["reliability"]) if "reliability" in texts else None,
        "attributes": {writable(key): writable(str(item)) for key, item in attributes.items()},
    }


def names_in(entry: object) -> tuple[str, ...]:
    if not isinstance(entry, list):
        raise InputError(f'{quoted(entry)} must be a list of names: ["a", "b"].')
    return tuple(map(str, entry))


def group_entry(group: RiskGroup) -> dict[str, object]:
    """People know an event by the probability that it happens."""
    value = group.reliability and Probability(group.reliability.q, group.reliability.p)
    return part_entry(
        group,
        keys_of("group"),
        members=group.members,
        failure_probability=probability_entry(value),
        reliability=None,
    )


def groups_in(entries: list[Any], key: str) -> tuple[RiskGroup, ...]:
    return tuple(read_each(GROUP_LISTS[key], entries, _group))


def _group(entry: object) -> RiskGroup:
    fields, shared = part_fields(entry, "members failure_probability", keys_of("group"))
    shared["reliability"] = reliability_in(fields.texts())
    return RiskGroup(fields.get("id", str), names_in(fields.get("members", list, [])), **shared)
