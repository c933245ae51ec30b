"""One state of a system on its picture, with the components that are down marked."""

from collections.abc import Collection

from relianet import BlockDiagram, Link, Network
from relianet.drawing.colours import GREY, ORANGE
from relianet.model.queries import components
from relianet_ui.editor.canvas.canvas import network_picture, result_map
from relianet_ui.shell.workspace import Version
from relianet_ui.widgets.map.items import Item
from relianet_ui.widgets.map.viewport import has_result_map

_MOST_CROSSED = 40


def show_state_map(version: Version, down: Collection[str], height: int) -> None:
    network = version.system
    if isinstance(network, BlockDiagram) or not (
        isinstance(network, Network) and has_result_map(network)
    ):
        weights, tags = dict.fromkeys(down, 1.0), dict.fromkeys(down, "down")
        network_picture(version, weights, tags, key="state picture")
        return
    shapes = dict.fromkeys(network.targets, "target") | dict.fromkeys(network.sources, "source")
    styles: dict[str, Item] = {
        f"n:{node.id}": {"title": node.id, "shape": shapes.get(node.id, "junction")}
        for node in network.nodes
    } | {
        f"l:{link.id}": {"title": f"{link.id} · {link.source} – {link.target}"}
        for link in network.links
    }
    for style in styles.values():
        style |= {"risk": None, "loss": None}
    # Many crosses would hide the network, and the colour says the same.
    is_crossed = len(down) <= _MOST_CROSSED
    for name, part in components(network).items():
        styles[f"{'l' if isinstance(part, Link) else 'n'}:{part.id}"] |= {
            "loss": int(name in down),
            "mark": "cross" if is_crossed and name in down else "",
        }
    colours = [GREY, ORANGE]
    legend = {
        "risk": {"title": "", "limits": [], "colours": ["transparent"]},
        "loss": {"title": "Up / down", "limits": [], "colours": colours, "coloursOnDark": colours},
        "symbols": [("source", "Source"), ("target", "Target"), ("cross", "Down")],
    }
    result_map(version, styles, legend, key="state map", height=height)
