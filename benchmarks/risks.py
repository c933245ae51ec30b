"""Shared risks and scenarios: the time that they add to each analysis."""

import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

import relianet
from benchmarks.harness import print_table
from benchmarks.networks import between_far_ends, loaded, square
from relianet import Network, Probability, RiskGroup
from relianet.wording import duration_text

_Q, _RARE, _DRAWS = 1e-3, Probability.from_q(1e-6), 10


def local_groups(network: Network, count: int, seed: int, most: int = 4) -> tuple[RiskGroup, ...]:
    """Each has from two to `most` links that touch each other, and a q from 1e-5 to 1e-3."""
    rng, at = random.Random(seed), defaultdict(list)
    for link in network.links:
        at[link.source].append(link)
        at[link.target].append(link)
    groups = []
    for number in range(1, count + 1):
        members = [rng.choice(network.links)]
        for _ in range(rng.randint(1, most - 1)):
            near = (k for own in members for k in (*at[own.source], *at[own.target]))
            members += rng.sample(others := [k for k in near if k not in members], bool(others))
        value = Probability.from_q(float(f"{10 ** rng.uniform(-5, -3):.1e}"))
        groups.append(RiskGroup(f"duct {number}", tuple(link.id for link in members), value))
    return tuple(groups)


def risks() -> None:
    germany, mesh = loaded("germany50", q=_Q), square(30, _Q)
    cases = {"30×30 grid, 400 groups": replace(mesh, risks=local_groups(mesh, 400, 0))}
    _groups_table("Shared risks", [*_cases("germany50", germany, 40)])
    rows = (
        [name, *(_timed(method, network) for method in (_bounds, _rare, _cuts))]
        for name, network in cases.items()
    )
    print_table("Shared risks on a wide mesh", ["Case", "Bounds", "Rare", "100 cuts"], rows)
    events = [replace(own, reliability=_RARE) for own in local_groups(germany, 1000, 0, most=8)]
    for at in range(0, len(events), 3):
        site = germany.nodes[at % len(germany.nodes)].id
        events[at] = replace(events[at], members=(*events[at].members, f"node {site}"))
    methods = _exact, _importance, _bounds, _rare
    rows = (
        [name, *(_timed(method, replace(network, scenarios=tuple(events))) for method in methods)]
        for name, network in _terminal_choices(germany).items()
    )
    header = ["Terminals", "Exact", "Importance", "Bounds", "Rare"]
    print_table("1,000 scenarios on germany50", header, rows)


def files(paths: list[str]) -> None:
    networks = {Path(path).name: loaded(path, q=_Q) for path in paths}
    cases = [case for name, network in networks.items() for case in _cases(name, network, 200)]
    _groups_table("Shared risks on real networks", cases)


def _terminal_choices(network: Network) -> dict[str, Network]:
    """Those that it came with, if they are many."""
    if len(network.targets) > 1:
        return {f"{len(network.targets):,} targets": network}
    everyone = replace(network, all_terminal=True)
    return {"all-terminal": everyone, "two far ends": between_far_ends(network)}


def _cases(name: str, network: Network, count: int) -> Iterator[tuple[str, list[Network]]]:
    for terminals, own in _terminal_choices(network).items():
        draws = [replace(own, risks=local_groups(own, count, seed)) for seed in range(_DRAWS)]
        yield f"{name}, {terminals}, {count} groups", draws


def _groups_table(title: str, cases: list[tuple[str, list[Network]]]) -> None:
    """The median and the longest time over the draws of the groups."""

    def row(name: str, draws: list[Network]) -> list[str]:
        cells = [name, _timed(_exact, replace(draws[0], risks=()))]
        for method in (_exact, _bounds, _importance):
            method(draws[0])
            times = [_seconds(method, network) for network in draws]
            cells.append(" / ".join(duration_text(x, 2) for x in (median(times), max(times))))
        return cells

    header = ["Case", "Without groups", "Exact", "Bounds to 0.1 %", "Importance"]
    print_table(title, header, (row(*case) for case in cases))


def _exact(network: Network) -> object:
    return relianet.exact_reliability(network)


def _bounds(network: Network) -> None:
    if relianet.reliability_bounds(network, rel_error=1e-3).timed_out:
        raise RuntimeError("the bounds stayed wide")


def _importance(network: Network) -> object:
    return relianet.component_importance(network, narrow_seconds=0)


def _rare(network: Network) -> object:
    return relianet.simulate(network, method="rare")


def _cuts(network: Network) -> object:
    return relianet.minimal_sets(network, most=100)


def _seconds(method: Callable[[Network], object], network: Network) -> float:
    start = time.perf_counter()
    method(network)
    return time.perf_counter() - start


def _timed(method: Callable[[Network], object], network: Network) -> str:
    method(network)
    return duration_text(_seconds(method, network), 2)


SECTIONS = (risks,)
