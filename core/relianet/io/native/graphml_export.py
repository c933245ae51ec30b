"""A network as GraphML that reads back the same."""

import json
import re
from xml.sax.saxutils import escape, quoteattr

from relianet.errors import InputError
from relianet.io.formats.graphml import OWN
from relianet.io.native.model_file import mission_time_entry, version_for
from relianet.io.tables.cells import attribute_text
from relianet.io.tables.closing_comments import link_rate_text
from relianet.io.tables.entries import GROUP_LISTS, group_entry
from relianet.model.attributes import ATTRIBUTES, OF_LINKS, OF_NODES
from relianet.model.component import Part
from relianet.model.network import Network
from relianet.model.probability import p_text
from relianet.model.system import System

_TEXTS = ("name", "description", "rule", "role", "time_unit", "link_rates", *GROUP_LISTS)
_FLAGS = ("all_terminal", "as_availability")
_RETURN = {"\r": "&#13;"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def graphml_text(network: System) -> str:
    if type(network) is not Network:
        raise InputError("only a network can be written as GraphML. Save this system as JSON.")
    keys: dict[tuple[str, str, bool], str] = {}
    texts: set[tuple[str, str]] = set()

    def data(tag: str, own: dict[str, object], part: Part | None = None) -> str:
        values = [(n, v, True) for n, v in own.items() if v is not None and v != ""]
        values += [(n, v, False) for n, v in (part.attributes.items() if part else ())]
        texts.update((tag, n) for n, v, is_own in values if is_own and _is_text(n, v))
        return "".join(
            f'<data key="{_key(keys, tag, name, is_own)}">{escape(str(value), _RETURN)}</data>'
            for name, value, is_own in values
        )

    rule, roles = network.rule, {"source": set(network.sources), "target": set(network.targets)}
    whole: dict[str, object] = {
        "version": version_for(network),
        "name": network.name,
        "description": network.description,
    }
    whole |= {
        "all_terminal": str(network.all_terminal).lower(),
        "mission_time": mission_time_entry(network),
        "time_unit": network.time_unit,
        "as_availability": "true" * network.as_availability,
        "link_rates": "\n".join(map(link_rate_text, network.link_rates)),
    }
    whole |= {"rule": rule.kind, "demand": rule.demand} if rule else {}
    for key in GROUP_LISTS:
        if entries := list(map(group_entry, getattr(network, key))):
            # numpy's numbers are not JSON's.
            whole[key] = json.dumps(entries, default=lambda number: number.item())
    is_one_way = bool(network.links) and all(link.directed for link in network.links)
    body = [data("graph", whole)]
    for node in network.nodes:
        own = _values(node, OF_NODES) | dict(zip("xy", node.position or (), strict=False))
        own["role"] = " and ".join(role for role, names in roles.items() if node.id in names)
        body.append(f"<node id={quoteattr(node.id)}>{data('node', own, node)}</node>")
    for link in network.links:
        ends = "id={} source={} target={}".format(
            *map(quoteattr, (link.id, link.source, link.target))
        )
        way = ' directed="true"' * (link.directed and not is_one_way)
        body.append(f"<edge {ends}{way}>{data('edge', _values(link, OF_LINKS), link)}</edge>")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f"  {_declaration(key, *what, what[:2] in texts)}" for what, key in keys.items()),
        f'  <graph edgedefault="{"directed" if is_one_way else "undirected"}">',
        *(f"    {line}" for line in body),
        "  </graph>",
        "</graphml>\n",
    ]
    return _NOT_XML.sub("\ufffd", "\n".join(lines))


def _values(part: Part, keys: tuple[str, ...]) -> dict[str, object]:
    probability = p_text(part.reliability) if part.reliability else None
    return {"reliability": probability, **{key: attribute_text(part, key) for key in keys}}


def _key(keys: dict[tuple[str, str, bool], str], tag: str, name: str, is_own: bool) -> str:
    return keys.setdefault((tag, name, is_own), f"{OWN}{tag}.{name}" if is_own else f"d{len(keys)}")


def _is_text(name: str, value: object) -> bool:
    """A number with its unit is text too."""
    is_numeric = ATTRIBUTES[name].is_number if name in ATTRIBUTES else name not in _TEXTS
    return not is_numeric or " " in str(value)


def _declaration(key: str, tag: str, name: str, is_own: bool, is_text: bool) -> str:
    kind = "double" if is_own and not is_text else "string"
    kind = "boolean" if is_own and name in _FLAGS else kind
    return f'<key id="{key}" for="{tag}" attr.name={quoteattr(name)} attr.type="{kind}"/>'
