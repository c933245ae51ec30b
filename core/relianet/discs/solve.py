"""Where a disc of a given radius would hurt a network most."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from relianet.discs.harm import CutOff, Unreliability
from relianet.discs.positions import Siting, radius_in, siting_of
from relianet.discs.result import Disc, DiscResult, HarmMap, Measure, harm_text
from relianet.discs.search import DiscSearch, Strike, grid_over
from relianet.discs.surface import Globe
from relianet.errors import advice_when_too_large
from relianet.io.lengths import IN_THE_PLANE, ON_THE_MAP
from relianet.model.dependence import (
    dependence_text,
    has_groups,
    has_scenarios,
    without_scenarios,
)
from relianet.model.interpretation import interpreted
from relianet.model.network import Network
from relianet.model.queries import is_reachability, require_complete
from relianet.model.system import System, possible_members
from relianet.model.validation import check_count
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.targets import EQUAL, has_many_targets
from relianet.wording import quoted

_FINEST_GRID, _COARSEST_GRID = 160, 40
# The nodes of BDDs, or the nodes and links, that the grid's discs may visit: some seconds' worth.
_GRID_WORK = 2e9
_SECONDS_FOR_A_BDD, _LARGEST_BDD = 20.0, 3_000_000


def disc_analysis(
    system: System,
    radius: float | str | None = None,
    *,
    coordinates: str | None = None,
    weight: str | None = None,
    most: int = 5,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> DiscResult:
    """Find where a disc of a given radius would hurt a network most.

    A disc stands for a flood, an earthquake or a blast. It destroys the nodes inside it, and the
    links whose straight line it touches. On the globe, that line is the arc of a great circle.

    With three or more targets, the harm is the weighted share of them that is cut off while all
    else is up. Without a source, it is the share of the pairs of nodes that is disconnected.
    Neither needs any probabilities. With one or two targets, or a rule on flow or cost, the harm is
    the probability that the system fails, given the strike. Its groups count in that.

    Parameters
    ----------
    system : System
        A network whose nodes have positions.
    radius : float or str, default=None
        Such as "50 km". A plain number is in km on the globe, and else in the unit of the
        positions. None means a round one that suits the network's extent and its links.
    coordinates : {"map", "plane"}, default=None
        Whether the positions are longitudes and latitudes, or points of a plane. By default the
        positions and the links' lengths decide, and a note says what was guessed.
    weight : str, default=None
        How much each target counts, as for `service_analysis`.
    most : int, default=5
        The most discs to list.
    seconds : float, default=None
        The time limit. None means no limit. If it stops the search after its first grid, the
        result has the worst discs so far and a bound.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    DiscResult

    Raises
    ------
    InputError
        If the system is no network, is under power flow, or has no positions or only those of our
        own layout; if the radius is not above 0, or has a unit while the positions have none; or
        if a terminal or a probability that the harm needs is missing.
    LimitExceededError
        If the first grid exceeds `seconds` or `memory_gb`.

    See Also
    --------
    RiskGroup : A disc's `members` make a scenario.

    Notes
    -----
    The model is the circular cut of [1]_. The search is a branch and bound over ever smaller cells,
    each bounded by a disc that is larger by the cell's half diagonal, so it misses no place. A disc
    reaches a millionth beyond its radius, and harms within a billionth of each other count as tied.
    Each distinct damage is evaluated once, by a graph search or a pass over the system's BDD.

    References
    ----------
    .. [1] S. Neumayer, G. Zussman, R. Cohen and E. Modiano, "Assessing the vulnerability of the
       fiber infrastructure to disasters", IEEE/ACM Transactions on Networking 19(6), 2011.

    Examples
    --------
    >>> import relianet
    >>> worst = relianet.disc_analysis(relianet.load("water-town"), "500 m").discs[0]
    >>> worst.near, round(worst.harm, 3)
    ('Town Hall', 0.643)
    """
    check_count(most, "the number of discs", most=100)
    limits = RunLimits(seconds, memory_gb, progress)
    siting = siting_of(system, coordinates)
    network, size = siting.network, radius_in(radius, siting)
    cut_off, chances, notes = _measures(siting, weight, limits.share(0, 0.2))
    work = chances.work if chances else len(network.nodes) + len(network.links)
    side = min(max(math.isqrt(int(_GRID_WORK / work)), _COARSEST_GRID), _FINEST_GRID)
    grid = grid_over(siting, size, side)
    with advice_when_too_large("search for the worst disc", "Raise the limits."):
        search = DiscSearch(siting, size, grid, (chances or cut_off).of, limits.share(0.2, 1))
        search.find(most)

    measure: Measure = "unreliability" if chances else "pairs" if cut_off.is_by_pairs else "targets"
    discs = tuple(_disc(strike, siting, cut_off) for strike in search.strikes)
    found, doubt = discs[0].harm if discs else search.harm_before, search.doubts[0]
    result = DiscResult(
        radius=size,
        unit=siting.surface.unit,
        coordinates=ON_THE_MAP if isinstance(siting.surface, Globe) else IN_THE_PLANE,
        measure=measure,
        weighted_by=cut_off.weighted_by,
        harm_before=search.harm_before,
        discs=discs,
        worst_harm_interval=(found, doubt) if doubt else None,
        detail=HarmMap(siting, grid, search.heat),
        timed_out=search.timed_out,
        seconds=limits.elapsed,
    )
    result = replace(result, notes=(*siting.notes, *notes, *_on_search(result, search.doubts)))
    if chances:
        return interpreted(result, without_scenarios(network), 1 - search.harm_before)
    return result


def ranks_by_share(network: Network) -> bool:
    """Where there are many targets, nearly any disc brings the system down for certain."""
    return is_reachability(network) and (
        has_many_targets(network) or not (network.sources and network.targets)
    )


def _measures(
    siting: Siting, weight: str | None, limits: RunLimits
) -> tuple[CutOff, Unreliability | None, list[str]]:
    """With notes on what the harm counts."""
    network, notes = siting.network, []
    if not ranks_by_share(network):
        require_complete(without_scenarios(network))
        limits.report(0, "Building the decision diagram")
        cut_off, aside = CutOff(siting, EQUAL), min(_SECONDS_FOR_A_BDD, limits.remaining / 2)
        chances = Unreliability.within(network, cut_off, limits.aside(aside))
        if chances and chances.work <= _LARGEST_BDD:
            if has_groups(network):
                notes.append(f"This counts {dependence_text(without_scenarios(network))}.")
            if has_scenarios(network):
                notes.append("The strike takes the place of the scenarios, as one of them would.")
            if weight not in (None, EQUAL):
                notes.append(f"The weight {quoted(weight)} is not used, as no share is ranked.")
            return cut_off, chances, notes
        rule = ", and the rule is not applied" * (not is_reachability(network))
        notes.append(
            "The network is too large to find its unreliability after every strike. So only the "
            f"targets that a disc cuts off count{rule}."
        )
    cut_off = CutOff(siting, weight)
    if what := dependence_text(network):
        notes.append(f"The harm is that of the strike alone, so it leaves out {what}.")
    return cut_off, None, [*notes, *cut_off.notes]


def _disc(strike: Strike, siting: Siting, cut_off: CutOff) -> Disc:
    network, points = siting.network, siting.surface.points
    nodes = list(compress(network.nodes, strike.footprint))
    links = list(compress(network.links, strike.footprint[len(network.nodes) :]))
    gaps = np.linalg.norm(points(siting.places) - points(np.array([strike.centre])), axis=1)
    names = {id(part): name for name, part in possible_members(network).items()}
    lost = cut_off.targets_lost(strike.footprint)
    return Disc(
        centre=strike.centre,
        near=network.nodes[gaps.argmin()].id,
        harm=strike.harm,
        unreliability=1.0 if lost else strike.harm,
        nodes=tuple(node.id for node in nodes),
        links=tuple(link.id for link in links),
        members=tuple(names[id(part)] for part in (*nodes, *links)),
        cut_off=lost,
    )


def _on_search(result: DiscResult, doubts: list[float]) -> list[str]:
    notes = []
    if result.harm_before and result.measure != "unreliability":
        before = harm_text(result, result.harm_before)
        notes.append(f"The harm is {before} even without a strike, and the figures count that.")
    reason = "The time ran out" if result.timed_out else "Too many discs just miss something"
    if doubts[0]:
        most = harm_text(result, doubts[0])
        notes.append(f"{reason}, so a worse disc may exist. None does more harm than {most}.")
    elif any(doubts):
        notes.append(f"{reason}, so worse discs than those after the first may exist.")
    return notes
