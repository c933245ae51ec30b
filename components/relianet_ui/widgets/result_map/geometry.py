"""A system as the items of the result map, before any result. painter.js describes an item."""

import math
import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from relianet import BlockDiagram, Link, Network, Node, System
from relianet.drawing.sketches import Drawing, components_shown, drawing_of
from relianet.model.group_names import component_names, group_noun
from relianet.model.layout import laid_out
from relianet.model.link_names import LinkNames, link_names
from relianet.model.queries import components, own_components, risk_groups
from relianet.model.system import possible_members
from relianet_ui.widgets.map.items import detail_texts, value_text
from relianet_ui.widgets.result_map.contents import Item
from relianet_ui.widgets.result_map.groups import group_items

MOST_NODES, MOST_LINKS = 15_000, 20_000
_MOST_NAMED_TERMINALS, _MOST_LINKS_WITH_IDS = 10, 10
_BLOCK_SHAPE, _MOST_BLOCKS_MEASURED = 2.6, 500
_LOADS = ("demand", "customers")


@dataclass(frozen=True)
class Geometry:
    """`block_room` is the height that a block may take. It and `typical_link` are not pixels."""

    nodes: list[Item]
    links: list[Item]
    groups: list[Item]
    names: LinkNames
    typical_link: float
    block_room: float
    signature: str


def has_result_map(system: System) -> bool:
    if isinstance(system, Network):
        return 0 < len(system.nodes) <= MOST_NODES and len(system.links) <= MOST_LINKS
    return len(components(system)) <= MOST_NODES


def item_titles(network: Network) -> dict[str, str]:
    """What each node, link and group is, by the id of its item."""
    roles = dict.fromkeys(network.targets, "target") | dict.fromkeys(network.sources, "source")
    titles = {f"n:{node.id}": f"{node.id} · {roles.get(node.id, 'node')}" for node in network.nodes}
    names = link_names(network)
    titles |= {f"l:{k.id}": f"{names[k.id]} · {k.kind or 'link'}" for k in network.links}
    groups = risk_groups(network).items()
    return titles | {f"g:{name}": f"{group.id} · {group_noun(group)}" for name, group in groups}


def component_ids(network: Network) -> dict[str, str]:
    """A node and a link may have the same id, so a component's name is not always its id."""
    return {
        name: f"{'l' if isinstance(part, Link) else 'n'}:{part.id}"
        for name, part in own_components(network).items()
    } | {name: f"g:{name}" for name in risk_groups(network)}


def components_by_item(system: System) -> dict[str, str]:
    """Several items stand for a component that is drawn in several places."""
    groups = {f"g:{name}": name for name in risk_groups(system)}
    return _shown_in(drawing_of(system)) | groups


def _shown_in(drawing: Drawing) -> dict[str, str]:
    return {f"{kind[0]}:{item}": name for (kind, item), name in components_shown(drawing).items()}


def _bare_nodes(system: System) -> dict[str, str]:
    """By their items, the names under which groups and scenarios know the nodes without values."""
    names = {part.id: n for n, part in possible_members(system).items() if isinstance(part, Node)}
    nodes = system.nodes if isinstance(system, Network) else ()
    return {f"n:{node.id}": names[node.same_as or node.id] for node in nodes}


def geometry_of(system: System) -> Geometry:
    drawing, names = drawing_of(system), component_names(system)
    network = laid_out(drawing.network)
    places = {node.id: node.position or (0.0, 0.0) for node in network.nodes}
    nodes, links = _node_items(drawing), _link_items(network, names)
    shown, parts = _shown_in(drawing), own_components(system)
    members = _bare_nodes(system) | shown
    for item, place in zip(nodes, places.values(), strict=True):
        item["x"], item["y"] = place
    for item in nodes + links:
        item |= {"risk": None, "loss": None}
        if item["id"] in members:
            item["member"] = members[item["id"]]
        if item["id"] in shown:
            part = parts[item.setdefault("component", shown[item["id"]])]
            facts = [
                *detail_texts(part, ("length",) * isinstance(part, Link)),
                value_text(part, in_full=True),
            ]
            item["title"] += f"\n{' · '.join(filter(None, facts)) or 'No reliability yet'}"
            if isinstance(network, BlockDiagram):
                item["shape"] = "block"
    lengths = [math.dist(places[link.source], places[link.target]) for link in network.links]
    typical = statistics.median([length for length in lengths if 1e-100 < length < 1e100] or [1])
    room = _block_room([item for item in nodes if item["shape"] == "block"], typical)
    groups = group_items(system, nodes + links, names)
    return Geometry(nodes, links, groups, names, typical, room, str(hash(tuple(places.items()))))


def _node_items(drawing: Drawing) -> list[Item]:
    network, items = drawing.network, []
    shapes = dict.fromkeys(network.targets, "target") | dict.fromkeys(network.sources, "source")
    counts, inputs = Counter(shapes.values()), Counter(link.target for link in network.links)
    for node in network.nodes:
        name, shape = drawing.shows.get(node.id, node.id), shapes.get(node.id, "junction")
        vote = f"{node.needs} of {inputs[node.id]}" if node.needs > 1 else ""
        role = f"= {node.same_as}" if node.same_as else shapes.get(node.id, "")
        items.append(
            {
                # The prefix tells a node from a link of the same name.
                "id": f"n:{node.id}",
                "name": name,
                "label": ": ".join(filter(None, [name, vote])),
                "title": " · ".join(filter(None, [name, vote, role, *detail_texts(node, _LOADS)])),
                "shape": shape,
                "leads": 0 < counts[shape] <= _MOST_NAMED_TERMINALS,
            }
        )
    return items


def _link_items(network: Network, names: LinkNames) -> list[Item]:
    bundles = defaultdict(list)
    for link in network.links:
        bundles[frozenset((link.source, link.target))].append(link)
    items = []
    for bundle in bundles.values():
        for index, link in enumerate(bundle):
            item: Item = {
                "id": f"l:{link.id}",
                "from": f"n:{link.source}",
                "to": f"n:{link.target}",
            }
            if not isinstance(network, BlockDiagram):
                name = names[link.id]
                # On a small map, ids tie the links to formulas and tables of states.
                shows_id = len(network.links) <= _MOST_LINKS_WITH_IDS or name.endswith(
                    f"{link.id})"
                )
                item |= {"name": name, "label": link.id if shows_id else name}
                item["title"] = f"{name} · {link.kind or 'link'}"
            bend = _bend(link, index, len(bundle))
            items.append(item | {"directed": link.directed} | ({"bend": bend} if bend else {}))
    return items


def _bend(link: Link, index: int, count: int) -> float:
    """Fans out the links that join the same two nodes."""
    if link.source == link.target:
        return index + 1
    offset = (index - (count - 1) / 2) * min(0.4, 1.2 / count)
    return offset if link.source < link.target else -offset


def _block_room(blocks: list[Item], typical_link: float) -> float:
    places = np.array([(b["x"] / _BLOCK_SHAPE, b["y"]) for b in blocks[:_MOST_BLOCKS_MEASURED]])
    gaps = np.abs(places[:, None] - places).max(axis=2) if blocks else np.zeros(0)
    return float(gaps[gaps > 0].min(initial=typical_link / 3))
