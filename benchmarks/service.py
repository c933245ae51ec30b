"""The service analysis, beside a loop that solves the network exactly for each target."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import relianet
from benchmarks.explaining import measured, radial_network
from benchmarks.harness import print_table
from benchmarks.networks import loaded
from benchmarks.risks import local_groups
from relianet import Network, Probability, RiskGroup
from relianet.wording import duration_text

_Q, _SECONDS_FOR_A_TARGET, _ANY_SCENARIO = 1e-3, 5, 0.01


def service() -> None:
    sizes = (10_000, 100_000)
    networks = (replace(radial_network(size), sources=("0",)) for size in sizes)
    rows = (
        [f"{len(network.nodes):,} nodes", measured(relianet.service_analysis, network)[0]]
        for network in networks
    )
    print_table("Service on a radial network", ["Size", "Service"], rows)
    backbones = {name: loaded(name, q=_Q) for name in ("polska", "germany50")}
    rows = ([name, measured(relianet.pair_reliability, n)[0]] for name, n in backbones.items())
    print_table("All pairs", ["Network", "All pairs"], rows)
    germany = replace(backbones["germany50"], targets=(), all_terminal=False)
    germany = replace(germany, sources=(germany.nodes[0].id,))
    _with_dependence({"germany50": germany}, [(40, 0), (0, 1000), (40, 1000)])


def _with_dependence(networks: dict[str, Network], counts: list[tuple[int, int]]) -> None:
    """Each count is of local groups, and of scenarios that destroy up to eight links each."""

    def rows() -> Iterator[list[str]]:
        for (name, network), (groups, scenarios) in product(networks.items(), counts):
            chance = Probability.from_q(_ANY_SCENARIO / max(scenarios, 1))
            damages = local_groups(network, scenarios, seed=2, most=8)
            dependent = replace(
                network,
                risks=local_groups(network, groups, seed=1),
                scenarios=tuple(
                    RiskGroup(f"s{n}", x.members, chance) for n, x in enumerate(damages)
                ),
            )
            relianet.service_analysis(replace(dependent, scenarios=dependent.scenarios[:2]))
            result, _, texts = _timed(dependent)
            yield [name, f"{groups:,}", f"{scenarios:,}", result.kind, *texts]

    header = ["Network", "Groups", "Scenarios", "Kind", "Service", "Widest bounds"]
    print_table("Service with shared risks and scenarios", header, rows())


def _timed(network: Network) -> tuple[relianet.ServiceResult, float, list[str]]:
    """Also its CPU time, and as texts that and the widest bounds."""
    start = time.process_time()
    result = relianet.service_analysis(network)
    seconds = time.process_time() - start
    intervals = [found.unreliability_interval for found in result.targets.values()]
    spread = max(((b - a) / (b + a) for a, b in filter(None, intervals) if b), default=0)
    return result, seconds, [duration_text(seconds, 2), f"± {100 * spread:.1g} %"]


def files(paths: list[str]) -> None:
    def rows() -> Iterator[list[str]]:
        for path in paths:
            network = loaded(path, q=_Q)
            relianet.service_analysis(network)
            result, seconds, own = _timed(network)
            yield [
                Path(path).name,
                f"{len(network.targets):,}",
                *own,
                *_loop(network, result, seconds),
            ]

    header = ["Network", "Targets", "Service", "Widest bounds", "Loop", "Faster by", "Outside"]
    print_table("Service on real networks", header, rows())
    networks = {Path(path).name: loaded(path, q=_Q) for path in paths}
    _with_dependence(networks, [(200, 0), (0, 100)])


def _loop(network: Network, result: relianet.ServiceResult, seconds: float) -> list[str]:
    """The loop's CPU time, its ratio to `seconds`, and how many of its values contradict."""
    start, outside = time.process_time(), 0
    for name, found in result.targets.items():
        alone = replace(network, targets=(name,))
        try:
            exact = relianet.exact_reliability(alone, seconds=_SECONDS_FOR_A_TARGET).unreliability
        except relianet.TooLargeError:
            return ["no answer", "–", "–"]
        low, high = found.unreliability_interval or (found.unreliability,) * 2
        outside += not low * (1 - 1e-11) <= exact <= high * (1 + 1e-11)
    loop = time.process_time() - start
    return [duration_text(loop, 3), f"{loop / seconds:.0f}×", str(outside)]


SECTIONS = (service,)
