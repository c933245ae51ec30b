"""What each command from the canvas does to the model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from relianet import BlockDiagram, Link, Network, Node, Probability
from relianet.io.tables.cells import column_unit, value_in, with_cells, with_usual_unit
from relianet.model.attributes import OF_BLOCKS
from relianet.model.component import with_probability
from relianet.model.dependence import as_independent
from relianet.model.edits import with_groups_of, with_node_reliability, with_nodes_renamed, without
from relianet.model.layout import laid_out
from relianet_ui.editor.canvas.groups import GROUP_EDITS
from relianet_ui.shell.workspace import ModelChangedError, Workspace
from relianet_ui.widgets.map.viewport import Viewport

Command = dict[str, Any]


def carry_out(space: Workspace, command: Command) -> None:
    action = command["action"]
    if action == "undo":
        space.undo()
    elif action == "redo":
        space.redo()
    elif action == "layout":
        space.commit(laid_out(space.network, keep=False), action, refit=True)
    elif action in GROUP_EDITS:
        _require_known(space.network, command)
        space.commit(GROUP_EDITS[action](space.network, command), action)
    else:
        _require_known(space.network, command)
        space.commit(_EDITS[action](space.network, command, space.current.viewport), action)


def _require_known(network: Network, command: Command) -> None:
    for kind, items in (("nodes", network.nodes), ("links", network.links)):
        if not {item.id for item in items}.issuperset(command.get(kind, ())):
            raise ModelChangedError


def _probability(text: str) -> Probability | None:
    return Probability.from_p(text) if text.strip() else None


def _add(network: Network, command: Command, viewport: Viewport) -> Network:
    nodes, links = network.nodes, network.links
    if node := command.get("node"):
        nodes += (
            Node(
                node["name"],
                _probability(node["reliability"]),
                position=viewport.from_pixels(node["x"], node["y"]),
            ),
        )
    if link := command.get("link"):
        links += (Link(link["name"], link["from"], link["to"], _probability(link["reliability"])),)
    # A new link may take the name by which a group knew a node.
    return with_groups_of(network, replace(as_independent(network), nodes=nodes, links=links))


def _move(network: Network, command: Command, viewport: Viewport) -> Network:
    places = dict(zip(command["nodes"], command["places"], strict=True))
    nodes = (
        replace(node, position=viewport.from_pixels(*places[node.id]))
        if node.id in places
        else node
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def _delete(network: Network, command: Command, _: Viewport) -> Network:
    return without(network, command["nodes"], command["links"])


def _rename(network: Network, command: Command, _: Viewport) -> Network:
    name: str = command["value"]
    network = with_nodes_renamed(network, dict.fromkeys(command["nodes"], name))
    edited = _with_links(as_independent(network), command, lambda link: replace(link, id=name))
    return with_groups_of(network, edited, others=dict.fromkeys(command["links"], name))


def _set_reliability(network: Network, command: Command, _: Viewport) -> Network:
    value = _probability(command["value"])
    network = with_node_reliability(network, value, command["nodes"])
    if isinstance(network, BlockDiagram):
        return network
    return _with_links(network, command, lambda link: replace(link, reliability=value))


def _set_detail(network: Network, command: Command, _: Viewport) -> Network:
    key, chosen = command["key"], set(command["nodes"])
    if key not in OF_BLOCKS:
        cell = {key: with_usual_unit(key, command["value"], column_unit(network.links, key, None))}
        return _with_links(network, command, lambda link: with_cells(link, cell, (key,)))
    change = {key: value_in(key, command["value"])[0]}

    def changed(node: Node) -> Node:
        if key == "same_as" and change[key] == node.id:
            return node
        # A block that stands for another has no values of its own.
        bare: Node = with_probability(node, None) if key == "same_as" and change[key] else node
        return replace(bare, **change)

    return replace(network, nodes=tuple(changed(n) if n.id in chosen else n for n in network.nodes))


def _set_role(network: Network, command: Command, _: Viewport) -> Network:
    role, chosen = command["role"], command["nodes"]
    others = [name for name in getattr(network, role) if name not in chosen]
    names = tuple(others + chosen if command["value"] else others)
    return replace(network, sources=names) if role == "sources" else replace(network, targets=names)


def _set_direction(network: Network, command: Command, _: Viewport) -> Network:
    return _with_links(network, command, lambda link: replace(link, directed=command["value"]))


def _reverse(network: Network, command: Command, _: Viewport) -> Network:
    return _with_links(network, command, lambda k: replace(k, source=k.target, target=k.source))


def _with_links(network: Network, command: Command, change: Callable[[Link], Link]) -> Network:
    chosen = set(command["links"])
    links = (change(link) if link.id in chosen else link for link in network.links)
    return replace(network, links=tuple(links))


_EDITS = {
    "add": _add,
    "move": _move,
    "delete": _delete,
    "rename": _rename,
    "set reliability": _set_reliability,
    "set detail": _set_detail,
    "set role": _set_role,
    "set direction": _set_direction,
    "reverse": _reverse,
}
