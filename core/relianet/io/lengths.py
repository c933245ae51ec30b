"""Gives the links of a network their lengths, from a column or from the positions of the nodes."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from relianet.arrays import Floats
from relianet.errors import InputError, located
from relianet.io.formats.assembly import attribute_names
from relianet.io.tables.cells import quantity_in, repeats
from relianet.io.tables.headers import heading_as, heading_of
from relianet.model.network import Link, Network
from relianet.model.notes import with_column_in_use
from relianet.model.units import KILOMETRES, converted
from relianet.wording import quoted, suggestion

ON_THE_MAP, IN_THE_PLANE = "map", "plane"
EARTH_RADIUS = 6371.0088
# A real route is seldom this many times its straight line, and never that much shorter.
_MOST_DETOUR = 3

_Length = tuple[float, str | None] | None


def with_lengths(network: Network, source: str, unit: str | None = None) -> Network:
    """`source` is a column, or says how to measure positions. `unit` is for bare lengths."""
    columns, notes = attribute_names(network.links), network.notes
    if source in columns:
        lengths = [
            _stated(link, source, heading_as(source, "length").unit or unit)
            for link in network.links
        ]
        notes = with_column_in_use(notes, source)
    elif source == ON_THE_MAP and is_schematic(network):
        note = (
            "The positions are not those of a map, since their distances do not fit the lengths "
            "that the file states. So those lengths are used."
        )
        return replace(network, notes=(*notes, note))
    elif source in (ON_THE_MAP, IN_THE_PLANE):
        lengths = _measured(network, source, unit)
        where = "on the map" if source == ON_THE_MAP else "in the plane"
        notes += (f"Lengths are measured {where}, in a straight line that a real route exceeds.",)
    elif (heading := heading_of(source)) and heading.key == "length" and has_lengths(network):
        return network
    else:
        mend = suggestion(source, [*columns, ON_THE_MAP, IN_THE_PLANE])
        raise InputError(f"there is no column {quoted(source)} to give the length. {mend}")
    links = map(_with_length, network.links, lengths)
    return replace(network, links=tuple(links), notes=notes)


def length_column(network: Network) -> str | None:
    """A column that is named like a length, as in a model that was saved before links had one."""
    names = attribute_names(network.links)
    found = [name for name in names if (heading := heading_of(name)) and heading.key == "length"]
    return found[0] if len(found) == 1 and not has_lengths(network) else None


def has_lengths(network: Network) -> bool:
    return any(link.length is not None for link in network.links)


def is_on_a_map(network: Network) -> bool:
    """Whether the positions may be longitudes and latitudes."""
    places = [node.position for node in network.nodes if node.position]
    return bool(places) and all(map(is_on_earth, places)) and not is_schematic(network)


def is_schematic(network: Network) -> bool:
    """Whether the lengths of the links show that the positions are not those of a map."""
    places = {node.id: node.position for node in network.nodes if node.position}
    ratios = [
        _great_circle(places[k.source], places[k.target])
        / converted(k.length, unit, KILOMETRES, "length")
        for k in network.links
        if k.length
        and k.length > 1e-100
        and (unit := k.units.get("length"))
        and k.source in places
        and k.target in places
    ]
    if not ratios:
        return False
    return not (
        all(map(is_on_earth, places.values())) and 1 / _MOST_DETOUR < median(ratios) < _MOST_DETOUR
    )


def _with_length(link: Link, length: _Length) -> Link:
    value, unit = length or (None, None)
    if (value, unit) == (link.length, link.units.get("length")):
        return link
    units = {key: name for key, name in link.units.items() if key != "length"}
    with located(f"link {quoted(link.id)}"):
        return replace(link, length=value, units=units | ({"length": unit} if unit else {}))


def _stated(link: Link, column: str, unit: str | None) -> _Length:
    if not (text := link.attributes.get(column)):
        return None
    if link.length is not None and repeats(link, column, text):
        return link.length, link.units.get("length", unit)
    with located(f"link {quoted(link.id)}"):
        value, own = quantity_in(text, "length", "length")
    return value, own or unit


def _measured(network: Network, how: str, unit: str | None) -> list[_Length]:
    places = {node.id: node.position for node in network.nodes if node.position}
    if not places:
        raise InputError("the nodes have no positions to measure. Take the length from a column.")
    for name, (x, y) in places.items() if how == ON_THE_MAP else ():
        if not is_on_earth((x, y)):
            raise InputError(
                f"node {quoted(name)} is at ({x:g}, {y:g}), which is no longitude and latitude. "
                "Measure in the plane."
            )
    measure, unit = (_great_circle, KILOMETRES) if how == ON_THE_MAP else (math.dist, unit)
    return [
        (measure(places[k.source], places[k.target]), unit)
        if k.source in places and k.target in places
        else None
        for k in network.links
    ]


def is_on_earth(place: tuple[float, float]) -> bool:
    return abs(place[0]) <= 360 and abs(place[1]) <= 90


def on_the_globe(degrees: Floats) -> Floats:
    """Rows of longitude and latitude as unit vectors."""
    longitudes, latitudes = np.radians(degrees).T
    across = np.cos(latitudes)
    return np.column_stack(
        [across * np.cos(longitudes), across * np.sin(longitudes), np.sin(latitudes)]
    )


def _great_circle(first: tuple[float, float], second: tuple[float, float]) -> float:
    (x1, y1), (x2, y2) = map(math.radians, first), map(math.radians, second)
    half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(min(math.sqrt(max(half, 0)), 1))
