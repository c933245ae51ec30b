"""Shows the result map: the system in classes of colour, with a search and a ranking beside it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from relianet import Network, System
from relianet.drawing import colours
from relianet.drawing.colour_scale import ColourScale, log_scale
from relianet.model.queries import own_components
from relianet.wording import counted
from relianet_ui.assets import asset
from relianet_ui.widgets import messages
from relianet_ui.widgets.map.items import value_text
from relianet_ui.widgets.result_map.backdrop import add_backdrop
from relianet_ui.widgets.result_map.contents import (
    Backdrop,
    Highlight,
    Item,
    Overlay,
    Ranking,
    Shading,
)
from relianet_ui.widgets.result_map.geometry import (
    MOST_LINKS,
    MOST_NODES,
    Geometry,
    geometry_of,
    has_result_map,
)
from relianet_ui.widgets.result_map.groups import band_meaning
from relianet_ui.widgets.result_map.overlay import MOST_IN_VIEW, add_overlay

_FOLDER = "widgets/result_map"
_SCRIPTS = ("camera", "lists", "painter", "legend", "sketch", "backdrop", "result_map")
_LEADERS, _MOST_NAMES_IN_A_ROW, _GEOMETRIES_KEPT = 3, 6, 2
# Components that matter less than this share of the first one all get the lowest class.
_NEGLIGIBLE = 0.01
_MOST_VALUES_SHOWN = 25
# Of more groups, only those that stand out in some way are drawn.
_MOST_QUIET_GROUPS = 30
_SHAPES = {"source": "Source", "target": "Target"}
# By whether there are links, and groups.
_SEARCH_LABELS = {
    (True, False): "Find a node or link",
    (False, False): "Find a block",
    (True, True): "Find a part or group",
    (False, True): "Find a block or group",
}


def show_map(
    system: System,
    key: str,
    *,
    components: Shading | None = None,
    targets: Shading | None = None,
    ranking: Ranking | None = None,
    highlight: Highlight | None = None,
    tags: Mapping[str, str] | None = None,
    overlay: Overlay | None = None,
    backdrop: Backdrop | None = None,
    on_pick: Callable[[str | None], None] | None = None,
    height: int = 420,
    is_inset: bool = False,
) -> None:
    """`tags` adds to the labels of components. An inset is too small for the search.

    `on_pick` gets the id of the item that was chosen, or None. The page then says what is chosen,
    through `highlight`. Without it, the choice stays in the browser.
    """
    if isinstance(system, Network) and not system.nodes:
        return
    if not has_result_map(system):
        messages.notes(
            [f"There is no map of more than {MOST_NODES:,} nodes or {MOST_LINKS:,} links."]
        )
        return
    geometry, highlight = _geometry(system), highlight or Highlight()
    nodes, links, groups = (
        [dict(item) for item in items]
        for items in (geometry.nodes, geometry.links, geometry.groups)
    )
    legend: dict[str, Any] = {"symbols": _shapes_used(nodes, bool(components))}
    if targets:
        legend["risk"] = _shade_targets(nodes, targets)
    classes: dict[str, int] = {}
    if components:
        classes, legend["loss"] = _shade_components(
            nodes + links + groups, components, bool(targets)
        )
    legend["symbols"] += [("band", band_meaning(system))] if groups and not backdrop else []
    legend["symbols"] += _mark(nodes + links + groups, highlight, fades=bool(components))
    overlay = overlay or Overlay()
    legend["symbols"] += add_overlay(nodes + groups, links, overlay)
    if ranking and ranking.mark:
        legend["symbols"].append((ranking.mark, ranking.mark_meaning))
        legend["symbols"] += [("ring", ranking.ring_meaning)] * bool(ranking.ring_meaning)
    plain, behind = (colours.PLAIN, colours.PLAIN_ON_DARK), None
    if backdrop:
        behind, scale = add_backdrop(nodes, links, backdrop)
        ramps = colours.HEAT_RAMP, colours.HEAT_RAMP_ON_DARK
        legend["heat"] = _scale_data(backdrop.title, scale, *ramps)
        plain = colours.ON_HEAT, colours.ON_HEAT_ON_DARK
    for item in nodes + links + groups:
        if tags and (tag := tags.get(item.get("component", ""))):
            item |= {"label": f"{item['label']}: {tag}", "tag": tag, "leads": True}

    def picked() -> None:
        if on_pick and (pick := st.session_state[key].get("pick")):
            on_pick(pick["id"])

    def row_chosen() -> None:
        if ranking and ranking.on_choose and (choice := st.session_state[key].get("row")):
            ranking.on_choose(choice["row"])

    def drawn() -> None:
        if overlay.on_draw and (ends := st.session_state[key].get("draw")):
            overlay.on_draw(ends["from"].removeprefix("n:"), ends["to"].removeprefix("n:"))

    def removed() -> None:
        if overlay.on_remove and (item := st.session_state[key].get("remove")):
            for link in overlay.links:
                # By its ends as well, since the browser may be behind and ids may have moved.
                if item == {"id": link.id, "from": f"n:{link.source}", "to": f"n:{link.target}"}:
                    overlay.on_remove(link)

    has_links = any("name" in link for link in links)
    st.components.v2.component(
        "relianet_result_map",
        html=asset(f"{_FOLDER}/map.html"),
        css=asset(f"{_FOLDER}/map.css"),
        js=asset(*(f"{_FOLDER}/{name}.js" for name in _SCRIPTS)),
        isolate_styles=False,
    )(
        key=key,
        data={
            "nodes": nodes,
            "links": links,
            "groups": groups,
            "showsAllGroups": len(groups) <= _MOST_QUIET_GROUPS,
            "backdrop": behind,
            "geometry": f"{geometry.signature} {behind and behind['corners']}",
            "typicalLink": geometry.typical_link,
            "blockRoom": geometry.block_room,
            "legend": legend,
            "plain": {"colours": plain[:1], "coloursOnDark": plain[1:]},
            "lit": colours.ORANGE,
            "ranking": ranking and _ranking_data(ranking, geometry, classes),
            "chosen": highlight.chosen,
            "canPick": bool(on_pick),
            "canDraw": bool(overlay.on_draw),
            "mostCandidates": MOST_IN_VIEW,
            "looks": {
                "colours": {"new": colours.BLUE, "doubled": colours.ORANGE},
                "coloursOnDark": {"new": colours.SKY_BLUE, "doubled": colours.ORANGE},
            },
            "height": height,
            "isInset": is_inset,
            "searchLabel": _SEARCH_LABELS[has_links, bool(groups)],
            "description": f"A map of {system.name or 'the system'}.",
        },
        on_pick_change=picked,
        on_row_change=row_chosen,
        on_draw_change=drawn,
        on_remove_change=removed,
    )


def show_model(system: System, key: str) -> None:
    """Without any result. A small system has its components' values in their labels."""
    parts = own_components(system)
    is_small = len(parts) <= _MOST_VALUES_SHOWN
    show_map(system, key, tags={n: value_text(x) or "?" for n, x in parts.items() if is_small})


def _geometry(system: System) -> Geometry:
    """Kept between runs, since the layout of a large network takes seconds."""
    kept: list[tuple[System, Geometry]] = st.session_state.setdefault("map geometries", [])
    if not (found := next((geometry for held, geometry in kept if held is system), None)):
        found = geometry_of(system)
        kept[:] = [(system, found), *kept][:_GEOMETRIES_KEPT]
    return found


def _shapes_used(nodes: list[Item], is_shaded: bool) -> list[tuple[str, str]]:
    shapes = {node["shape"] for node in nodes}
    can_fail = any(node["shape"] == "junction" and "component" in node for node in nodes)
    return [(shape, name) for shape, name in _SHAPES.items() if shape in shapes] + [
        ("junction", "Node that can fail")
    ] * (can_fail and is_shaded)


def _shade_targets(nodes: list[Item], shading: Shading) -> dict[str, Any]:
    scale = log_scale(shading.values.values(), len(colours.RISK_RAMP))
    leaders = shading.ranked()[:_LEADERS]
    for node in nodes:
        if (name := node["name"]) in shading.values:
            node["risk"] = scale.class_of(shading.values[name])
            node["leads"] = node["leads"] or name in leaders
            node["title"] += f"\n{shading.describe(name)}"
    return _scale_data(shading.title, scale, colours.RISK_RAMP, colours.RISK_RAMP)


def _shade_components(
    items: list[Item], shading: Shading, beside_targets: bool
) -> tuple[dict[str, int], dict[str, Any]]:
    """Returns each component's class, and the scale. Warm colours go to the targets, if any."""
    finite = [value for value in shading.values.values() if math.isfinite(value)]
    least = _NEGLIGIBLE * max(finite, default=0)
    ramps = (
        (colours.LOSS_RAMP, colours.LOSS_RAMP_ON_DARK)
        if beside_targets
        else (colours.WEAKNESS_RAMP, colours.WEAKNESS_RAMP_ON_DARK)
    )
    scale = log_scale([max(value, least) for value in finite], len(ramps[0]))
    if all(isinstance(value, int) for value in finite):
        scale = ColourScale(tuple(limit for limit in scale.limits if limit.is_integer()))
    classes = {name: scale.class_of(value) for name, value in shading.values.items()}
    lowest = min(classes.values(), default=0)
    leaders = shading.ranked()[:_LEADERS]
    for item in items:
        if (name := item.get("component")) in classes:
            item["loss"] = classes[name]
            item["title"] += f"\n{shading.describe(name)}"
            # A group in the first place is named even if its colour does not set it apart.
            is_first_group = "members" in item and name == leaders[0] and shading.values[name] > 0
            if (name in leaders and classes[name] > lowest) or is_first_group:
                item["leads"] = True
    return classes, _scale_data(shading.title, scale, *ramps)


def _scale_data(
    title: str, scale: ColourScale, ramp: Sequence[str], ramp_on_dark: Sequence[str]
) -> dict[str, Any]:
    return {
        "title": title,
        "limits": scale.labels(),
        "colours": scale.colours(ramp),
        "coloursOnDark": scale.colours(ramp_on_dark),
    }


def _mark(items: list[Item], highlight: Highlight, fades: bool) -> list[tuple[str, str]]:
    """Returns the symbols that it has used, with their meanings."""
    ringed, crossed = {f"n:{name}" for name in highlight.ringed}, set(highlight.crossed)
    down = {x["id"] for x in items if x.get("component", x.get("member")) in crossed}
    down |= {member for x in items if x["id"] in down for member in x.get("members", ())}
    chosen = [x for x in items if x["id"] == highlight.chosen]
    in_front = {name for x in chosen for name in (x["id"], *x.get("members", ()))}
    for item in items if ringed or crossed or highlight.chosen else ():
        if item["id"] in down or item["id"] in ringed:
            item["mark"] = "cross" if item["id"] in down else "ring"
        elif fades and item["id"] not in in_front and item.get("shape") != "source":
            # A requirement is about targets, so the links keep their colours.
            item["isFaded"] = bool(highlight.chosen) or item.get("shape") == "target"
    meanings = {
        ("chosen", "Chosen"): highlight.chosen,
        ("ring", highlight.ring_meaning): ringed,
        ("cross", highlight.cross_meaning): crossed,
    }
    return [symbol for symbol, is_used in meanings.items() if is_used]


def _ranking_data(ranking: Ranking, geometry: Geometry, classes: dict[str, int]) -> dict[str, Any]:
    def name(members: Sequence[str]) -> str:
        more = len(members) - _MOST_NAMES_IN_A_ROW
        text = " + ".join(geometry.names[member] for member in members[:_MOST_NAMES_IN_A_ROW])
        return f"{text} + {more:,} more" if more > 0 else text or "No component"

    most = max((row.value for row in ranking.rows if math.isfinite(row.value)), default=0)
    rows = [
        {
            "components": list(row.components),
            "name": row.name or name(row.components),
            "text": row.text,
            "detail": row.detail,
            "ringed": [f"n:{name}" for name in row.ringed],
            "share": 1 if math.isinf(row.value) else max(row.value, 0) / (most or 1),
            "loss": None if ranking.mark else classes.get(row.components[0]),
        }
        for row in ranking.rows
    ]
    rest = ""
    if ranking.count is None or ranking.count > len(rows):
        rest = f"The first {counted(len(rows), 'row')}. The CSV has more."
    heads = {"of": ranking.of, "by": ranking.by, "mark": ranking.mark, "rows": rows, "rest": rest}
    return heads | {"chosen": ranking.chosen, "tells": bool(ranking.on_choose)}
