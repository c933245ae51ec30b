"""An interactive picture of a network as one HTML file that needs no connection."""

from relianet import System
from relianet.drawing.sketches import drawing_of
from relianet_ui.assets import asset
from relianet_ui.widgets.map.items import link_items, node_items
from relianet_ui.widgets.map.viewport import viewport_for


def picture_html(system: System) -> str:
    # Imported here because it brings IPython along.
    from pyvis.network import Network as Picture

    # As directed, pyvis keeps parallel links. Each link says itself whether it has an arrow.
    picture = Picture(directed=True, cdn_resources="in_line", heading=system.name or "Network")
    # The stock template links to a CDN, and writes the heading and some tooltips as raw HTML.
    picture.template = picture.templateEnv.from_string(asset("widgets/map/html_export.html"))
    drawing = drawing_of(system)
    picture.nodes = node_items(drawing, viewport_for(drawing.network))
    picture.edges = link_items(drawing.network)
    picture.toggle_physics(False)
    return str(picture.generate_html(notebook=True))
