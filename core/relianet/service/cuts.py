"""Why one target loses service: its likeliest minimal cuts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats
from relianet.errors import InputError
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.cut_enumeration import likeliest_cuts
from relianet.model.dependence import Case, cases_of, has_scenarios, without_scenarios
from relianet.model.edits import without
from relianet.model.gates import SURE
from relianet.model.network import Link, Network, Node
from relianet.model.queries import components, plain_network, probabilities
from relianet.model.system import System, possible_members
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.supply_graph import Parts, SupplyGraph
from relianet.service.targets import served_network
from relianet.wording import quoted


class TargetCut(NamedTuple):
    """`probability` is that all its components are down. With none, the target is never served.

    The first of them may be one of the `named_scenarios`.
    """

    components: tuple[str, ...]
    probability: float


def target_cuts(
    system: System,
    target: str,
    most: int = 10,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> list[TargetCut]:
    """The likeliest first. They come from maximum flows, so the network may be of any width."""
    network = served_network(system)[0]
    if all(node.id != target for node in network.nodes):
        raise InputError(f"there is no node {quoted(target)}.")
    network, limits = replace(network, targets=(target,)), RunLimits(seconds, memory_gb, progress)
    found = list(islice(_cuts(without_scenarios(network), limits), most))
    if not has_scenarios(network) or (found and not found[0].components):
        return found
    return _with_scenarios(network, found, most, limits)


def named_scenarios(system: System) -> dict[str, Case]:
    """Those in effect, by names that no component has."""
    found, taken = dict[str, Case](), possible_members(system) | components(system)
    for case in cases_of(system)[1:]:
        name = f"scenario {case.name}"
        while name in taken or name in found:
            name = f"scenario {name}"
        found[name] = case
    return found


def _cuts(network: Network, limits: RunLimits) -> Iterator[TargetCut]:
    decomposition = decomposition_of(network, limits)
    q = decomposition.inputs(probabilities(network))[1]
    for rows in likeliest_cuts(decomposition, q, limits):
        if not (probability := float(q[rows].prod())):
            return
        yield TargetCut(tuple(decomposition.names[row] for row in sorted(rows)), probability)


def _with_scenarios(
    network: Network, found: list[TargetCut], most: int, limits: RunLimits
) -> list[TargetCut]:
    """Adds the cuts of each damaged network that are none without the damage."""
    graph, parts = SupplyGraph.of(network, network.sources), components(network)
    target = [node.id for node in network.nodes].index(network.targets[0])
    # A name may change as others go, but not a part's kind and its id.
    names = {(type(part), part.id): name for name, part in parts.items()}
    plain, members = plain_network(network), possible_members(network)
    # A cut that needs a scenario has no component that is a cut by itself.
    singles = {cut.components[0] for cut in found if len(cut.components) == 1}
    q = np.array([x.q * (name not in singles) for name, x in probabilities(network).items()])
    assert plain

    def least() -> float:
        found.sort(key=lambda cut: -cut.probability)
        return found[most - 1].probability if len(found) >= most > 0 else 0.0

    survived = []
    for name, case in named_scenarios(network).items():
        limits.check()
        if graph.supplied(np.ones(len(parts), np.bool_), graph.parts_named(case.members))[target]:
            survived.append((name, case))
        elif case.probability:
            found.append(TargetCut((name,), case.probability))
    for name, case in sorted(survived, key=lambda entry: -entry[1].probability):
        if case.probability * q.max(initial=0) <= least():
            break
        limits.check()
        bounds = _bounds_on_cuts(graph, target, q, graph.parts_named(case.members))
        if any(case.probability * bound <= least() for bound in bounds):
            continue
        destroyed = [members[member] for member in case.members]
        nodes, links = ({x.id for x in destroyed if isinstance(x, kind)} for kind in (Node, Link))
        rest = without(plain, nodes, links)
        own = components(rest)
        for cut in _cuts(rest, limits):
            if (probability := case.probability * cut.probability) <= least():
                break
            down = [names[type(own[n]), own[n].id] for n in cut.components]
            if graph.supplied(np.array([n not in down for n in parts]))[target]:
                found.append(TargetCut((name, *down), probability))
    return sorted(found, key=lambda cut: -cut.probability)[:most]


def _bounds_on_cuts(graph: SupplyGraph, target: int, q: Floats, damage: Parts) -> Iterator[float]:
    """Ever lower ones on the likeliest cut's probability, which spare most maximum flows.

    A cut has one component of each path, among paths that share none that can fail.
    """
    is_unused, bound, (groups, members) = np.ones(len(q), np.bool_), 1.0, graph.memberships
    while bound and (path := graph.path_to(target, is_unused, damage)):
        rows = np.append(graph.part_components[path], groups[np.isin(members, path)])
        rows = rows[rows != SURE]
        is_unused[rows] = q[rows] == 0
        yield (bound := bound * q[rows].max(initial=0))
