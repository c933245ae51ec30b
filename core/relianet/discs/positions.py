"""What a network's positions stand for: places on the globe, on a plan to scale, or in a sketch."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.discs.surface import Globe, Plane
from relianet.errors import InputError
from relianet.io.lengths import IN_THE_PLANE, ON_THE_MAP, is_on_a_map, is_on_earth
from relianet.io.tables.cells import quantity_in
from relianet.model.layout import laid_out
from relianet.model.network import BlockDiagram, Network
from relianet.model.power_system import refuse_power_flow
from relianet.model.system import System
from relianet.model.units import KILOMETRES, USUAL_UNITS, converted
from relianet.model.validation import check_amount, check_choice
from relianet.wording import counted, listed, quoted

_GIVE_POSITIONS = "Give the nodes their true positions, as the columns x and y of a node table."
_LARGEST = 1e100
# The straighter links are as long as their ends are apart, to within this factor.
_MOST_MISFIT = 1.15
# No survey has more digits, and a position that we work out has them all.
_MOST_DIGITS_GIVEN = 13


class Siting(NamedTuple):
    """`places` has a row for each node, and `ends` the rows of each link's two nodes."""

    network: Network
    surface: Plane
    places: Floats
    ends: Integers
    notes: tuple[str, ...]

    def courses(self) -> Floats:
        return self.surface.courses(*self.places[self.ends.T])


def placed_network(system: System, coordinates: str | None = None) -> Network:
    """Raises `InputError` unless it has positions. Given `coordinates`, a mere layout will do."""
    refuse_power_flow(system)
    if not isinstance(system, Network) or isinstance(system, BlockDiagram):
        raise InputError(
            "a disc strikes the nodes and links of a network, and this system is no network. "
            "Describe what an event destroys as a scenario instead."
        )
    if len({node.position for node in system.nodes} - {None}) < 2:
        raise InputError(
            f"the nodes have no positions, so no disc can be placed. {_GIVE_POSITIONS}"
        )
    if coordinates is None and is_only_laid_out(system):
        raise InputError(
            "the nodes were only laid out for the picture, so their positions say nothing about "
            f"where things are. {_GIVE_POSITIONS} To use the picture as it is, choose the "
            f"coordinates {quoted(IN_THE_PLANE)}."
        )
    return system


def is_only_laid_out(network: Network) -> bool:
    """By the marks of `laid_out`, which a saved model keeps: three decimals, a mean of 0, and
    links about 1 long.
    """
    if not network.nodes or not all(node.position for node in network.nodes):
        return False
    places, ends = _places_and_ends(network)
    if np.abs(places).max() > len(places) + 10 or np.array_equal(places, places.round(2)):
        return False
    lengths = [length for pair in places[ends] if (length := math.dist(*pair))] or [1]
    is_centred = bool(np.abs(places.mean(axis=0)).max() < 6e-4)
    return is_centred and np.array_equal(places, places.round(3)) and 0.2 < median(lengths) < 5


def siting_of(system: System, coordinates: str | None) -> Siting:
    if coordinates is not None:
        check_choice(coordinates, (ON_THE_MAP, IN_THE_PLANE), "kind of coordinates")
    network = placed_network(system, coordinates)
    given = {node.id: node.position for node in network.nodes if node.position}
    if np.abs(list(given.values())).max() > _LARGEST:
        raise InputError(f"a position is beyond {_LARGEST:g}. Give them in a larger unit.")
    surface, note = _surface(network, given, coordinates)
    notes = (*filter(None, [note]), *_on_unplaced_nodes(network))
    return Siting(network, surface, *_places_and_ends(laid_out(network)), notes)


def radius_in(given: float | str | None, siting: Siting) -> float:
    """In the surface's unit."""
    unit = siting.surface.unit
    if given is None:
        return _usual_radius(siting.surface.points(siting.places), siting.ends)
    value, own = quantity_in(given, "radius", "length") if isinstance(given, str) else (given, None)
    check_amount(value, "radius", may_be_zero=False)
    if own and not unit:
        raise InputError(
            f"the radius {quoted(given)} has a unit, but that of the positions is not known. Give "
            "a plain number in their unit. If they are longitudes and latitudes, choose the "
            f"coordinates {quoted(ON_THE_MAP)}."
        )
    radius = converted(value, own, unit, "length") if own and unit else float(value)
    if not 1 / _LARGEST <= radius <= _LARGEST:
        raise InputError(f"the radius {quoted(given)} is out of all scale. Check its exponent.")
    return radius


def _usual_radius(points: Floats, ends: Integers) -> float:
    """A round one that can span a usual link, within 1/20 to 1/8 of the way across the network."""
    across = max(float(np.linalg.norm(np.ptp(points, axis=0))), 20 / _LARGEST)
    usual_link = median([math.dist(*pair) for pair in points[ends]] or [0])
    wanted = min(max(0.6 * usual_link, across / 20), across / 8)
    steps = (float(f"{step}e{math.floor(math.log10(wanted))}") for step in (1, 2, 5, 10))
    return min(steps, key=lambda step: abs(math.log(step / wanted)))


def _places_and_ends(network: Network) -> tuple[Floats, Integers]:
    row = {node.id: index for index, node in enumerate(network.nodes)}
    ends = np.array([(row[link.source], row[link.target]) for link in network.links], np.int64)
    return np.array([node.position for node in network.nodes], np.float64), ends.reshape(-1, 2)


def _surface(
    network: Network, given: dict[str, tuple[float, float]], coordinates: str | None
) -> tuple[Plane, str]:
    """With a note on whatever is a guess."""
    if coordinates == ON_THE_MAP:
        for name in (name for name, place in given.items() if not is_on_earth(place)):
            raise InputError(
                f"node {quoted(name)} is at ({given[name][0]:g}, {given[name][1]:g}), which is no "
                f"longitude and latitude. Choose the coordinates {quoted(IN_THE_PLANE)}."
            )
        return Globe(KILOMETRES), ""
    # How many km a step of 1 is along each link, if the positions are a plan to scale.
    scales = [
        converted(link.length, unit, KILOMETRES, "length") / apart
        for link in network.links
        if link.length and (unit := link.units.get("length"))
        if link.source in given and link.target in given
        if (apart := math.dist(given[link.source], given[link.target]))
    ]
    if not coordinates and is_on_a_map(network) and (scales or not _is_sketch([*given.values()])):
        note = (
            "The positions are taken as longitudes and latitudes. If they are not, choose the "
            f"coordinates {quoted(IN_THE_PLANE)}."
        )
        return Globe(KILOMETRES), note * (not scales)
    low, middle = np.quantile(scales, [0.2, 0.5]).tolist() if scales else (0.0, 0.0)
    for unit in USUAL_UNITS["length"]:
        size = converted(1, unit, KILOMETRES, "length")
        if size / _MOST_MISFIT < low < size * _MOST_MISFIT and middle < 1.5 * size:
            return Plane(unit), f"The positions are taken to be in {unit}, as the lengths suggest."
    doubt = "The links' lengths do not show" if scales else "Nothing shows"
    return Plane(), (
        f"The radius is in the unit of the positions. {doubt} that those are to scale: if they "
        "were drawn or laid out for the picture, the discs say nothing about geography."
    )


def _is_sketch(places: list[tuple[float, float]]) -> bool:
    """Sketches lie around the origin or on a grid, and real networks seldom do."""
    found = np.array(places)
    surrounds_origin = (found.min(axis=0) <= 0).all() and (found.max(axis=0) >= 0).all()
    return bool(surrounds_origin or not (2 * found % 1).any())


def _on_unplaced_nodes(network: Network) -> list[str]:
    """The dashboard has placed them already, so there they are known only by their digits."""
    names, verb = [node.id for node in network.nodes if not node.position], "was"
    if not names:
        names, verb = [n.id for n in network.nodes if _is_computed(n.position or ())], "seems"
    if not 0 < len(names) < len(network.nodes):
        return []
    return [
        f"The position of {counted(len(names), 'node')} {verb} made up for the picture, so discs "
        f"near them and their links may be wrong: {listed(names)}."
    ]


def _is_computed(place: tuple[float, ...]) -> bool:
    return any(float(f"{value:.{_MOST_DIGITS_GIVEN}g}") != value for value in place)
