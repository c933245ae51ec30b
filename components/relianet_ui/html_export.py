"""An interactive picture of a network as one HTML file that needs no connection."""

from relianet.model.network import Network
from relianet_ui.assets import asset
from relianet_ui.picture import frame_for, link_items, node_items


def picture_html(network: Network) -> str:
    # Imported here because it brings IPython along.
    from pyvis.network import Network as Picture

    # As directed, pyvis keeps parallel links. Each link says itself whether it has an arrow.
    picture = Picture(directed=True, cdn_resources="in_line", heading=network.name or "Network")
    # The stock template links to a CDN, and writes the heading and some tooltips as raw HTML.
    picture.template = picture.templateEnv.from_string(asset("html_export.html"))
    picture.nodes = node_items(network, frame_for(network))
    picture.edges = link_items(network)
    picture.toggle_physics(False)
    return str(picture.generate_html(notebook=True))
