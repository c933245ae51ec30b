"""GraphML, yEd's and our own. networkx refuses mixed directions, and does not see yEd's arrows."""

from dataclasses import dataclass, field
from typing import Any

from relianet.errors import InputError, located
from relianet.io.content.json_fields import check_version, parse_json
from relianet.io.content.xml_tree import Element
from relianet.io.formats.osmnx import read_as_streets
from relianet.io.formats.raw_graph import RawGraph, point
from relianet.io.tables.cells import number_in, quantity_in
from relianet.io.tables.closing_comments import link_rate_in
from relianet.io.tables.entries import GROUP_LISTS, groups_in
from relianet.model.attributes import MODEL_VERSION
from relianet.model.network import Rule

# The keys of our own export. Beside them, a user's attribute may have any name.
OWN = "relianet."
_OF_THE_WHOLE = ("name", "description", "all_terminal", "rule", "demand", "mission_time")


@dataclass
class _Keys:
    names: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, dict[str, str]] = field(default_factory=dict)

    def values(self, element: Element) -> tuple[dict[str, str], dict[str, str]]:
        """Our own by meaning, and the others by name."""
        given = {
            d.attributes.get("key", ""): d.text for d in element.named("data") if not d.children
        }
        given = self.defaults.get("all", {}) | self.defaults.get(element.tag, {}) | given
        own = {key.rpartition(".")[2]: text for key, text in given.items() if key.startswith(OWN)}
        rest = {
            self.names.get(key, key): text
            for key, text in given.items()
            if text.strip() and not key.startswith(OWN)
        }
        return own, rest


def read_graphml(root: Element) -> RawGraph:
    keys, raw, groups = _Keys(), RawGraph("GraphML", adds_nodes=True), list[str]()
    for key in root.named("key"):
        name = key.attributes.get("id", "")
        keys.names[name] = key.attributes.get("attr.name", name)
        if default := key.text_of("default"):
            keys.defaults.setdefault(key.attributes.get("for", "all"), {})[name] = default
    if not (graphs := root.named("graph")):
        raise InputError("this GraphML file has no graph.")
    if len(graphs) > 1:
        raw.notes.append(f"The file has {len(graphs)} graphs, and the first is read.")
    own, rest = keys.values(graphs[0])
    raw.is_plain = "version" in own
    with located(f"line {graphs[0].line}"):
        raw.whole = _whole(own | {k: v for k, v in rest.items() if k in _OF_THE_WHOLE})
        raw.whole |= _own_settings(own) | _groups(own, rest)
    _read_graph(graphs[0], keys, raw, groups)
    raw.drop_groups(groups)
    read_as_streets(raw)
    return raw


def _whole(values: dict[str, str]) -> dict[str, Any]:
    found: dict[str, Any] = {key: values[key] for key in ("name", "description") if key in values}
    found["all_terminal"] = values.get("all_terminal", "").casefold() == "true"
    if "rule" in values and "demand" in values:
        found["rule"] = Rule(values["rule"], number_in(values["demand"], "demand"))
    if "mission_time" in values:
        time = quantity_in(values["mission_time"], "mission time", "time")
        found["mission_time"], found["mission_time_unit"] = time
    return found


def _own_settings(values: dict[str, str]) -> dict[str, Any]:
    if "version" in values:
        # Tools that read and write the file again make it 2.0.
        check_version({"version": values["version"].strip().removesuffix(".0")}, MODEL_VERSION)
    found: dict[str, Any] = {"time_unit": values.get("time_unit")}
    found["link_rates"] = [link_rate_in(line) for line in values.get("link_rates", "").splitlines()]
    if "as_availability" in values:
        found["as_availability"] = values["as_availability"].casefold() == "true"
    if "rule" in values and "demand" not in values:
        found["rule"] = Rule(values["rule"], None)
    return found


def _groups(own: dict[str, str], others: dict[str, str]) -> dict[str, Any]:
    """A tool that saves our export again keeps the names of its keys, but not their ids."""
    texts = {key: text for key, text in others.items() if text.lstrip().startswith('[{"id":')} | own
    found = {}
    for key in (key for key in GROUP_LISTS if key in texts):
        with located(key):
            if not isinstance(entries := parse_json(texts[key]), list):
                raise InputError("they must be a list, as in a model file. Export the file again.")
        found[key] = groups_in(entries, key)
    return found


def _read_graph(graph: Element, keys: _Keys, raw: RawGraph, groups: list[str]) -> None:
    usual = {"directed": True, "undirected": False}.get(graph.attributes.get("edgedefault", ""))
    for element in graph.children:
        if element.tag == "hyperedge":
            raise InputError(
                f"line {element.line}: a hyperedge has no meaning here. Make it a node."
            )
        if element.tag == "node":
            _read_node(element, keys, raw)
            groups += [element.attributes["id"]] * bool(element.named("graph"))
        elif element.tag == "edge":
            _read_edge(element, keys, raw, usual)
        for inner in element.named("graph"):
            _read_graph(inner, keys, raw, groups)


def _drawn(element: Element, tag: str) -> list[Element]:
    return [
        found
        for data in element.children
        if data.children and data.tag == "data"
        for found in data.below(tag)
    ]


def _read_node(node: Element, keys: _Keys, raw: RawGraph) -> None:
    cells, rest = keys.values(node)
    if not raw.is_plain:
        drawn = (label.text for label in _drawn(node, "NodeLabel") if label.text.strip())
        cells["label"] = rest.pop("label", "") or rest.pop("name", "") or next(drawn, "")
    for box in _drawn(node, "Geometry")[:1]:
        cells |= point(box.attributes.get("x"), box.attributes.get("y"), is_y_down=True)
    raw.add_node(node.line, node.attributes.get("id"), rest).cells.update(cells)


def _read_edge(edge: Element, keys: _Keys, raw: RawGraph, usual: bool | None) -> None:
    (cells, rest), ends = keys.values(edge), [edge.attributes.get(e) for e in ("source", "target")]
    stated = edge.attributes.get("directed")
    directed = usual if stated is None else stated.casefold() in ("true", "1")
    for arrows in _drawn(edge, "Arrows")[:1]:
        back, forth = (arrows.attributes.get(end, "none") != "none" for end in ("source", "target"))
        directed, ends = back != forth, ends[::-1] if back and not forth else ends
        if (note := "Directions follow the arrowheads of the drawing.") not in raw.notes:
            raw.notes.append(note)
    for label in _drawn(edge, "EdgeLabel")[:1]:
        rest |= {"label": label.text.strip()} if label.text.strip() else {}
    name = edge.attributes.get("id") or rest.pop("id", "")
    link = raw.add_link(edge.line, ends[0], ends[1], rest, directed, id=name)
    link.cells.update(cells | link.cells)
