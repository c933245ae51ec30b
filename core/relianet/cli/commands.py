"""Each subcommand returns its answer twice: as plain values for JSON, and as lines for people."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from relianet.bounds.solve import reliability_bounds
from relianet.errors import InputError, located
from relianet.exact.solve import exact_reliability
from relianet.io.loading import load
from relianet.model.network import (
    Network,
    links_without_reliability,
    require_complete,
    requirement_text,
)
from relianet.progress import Progress, ProgressCallback
from relianet.results import Result
from relianet.wording import duration_text, interval_texts, listed, probability_text

Answer = tuple[dict[str, Any], list[str]]


def info(options: Namespace) -> Answer:
    network = _network(options)
    counts = {
        "nodes": len(network.nodes),
        "links": len(network.links),
        "one_way_links": sum(link.directed for link in network.links),
        "links_without_reliability": len(links_without_reliability(network)),
        "failing_nodes": sum(bool(n.reliability and n.reliability.q) for n in network.nodes),
    }
    values = counts | {
        "name": network.name,
        "description": network.description,
        "sources": network.sources,
        "targets": network.targets,
        "all_terminal": network.all_terminal,
        "notes": network.notes,
    }
    shown = {key.replace("_", " ").capitalize(): f"{count:,}" for key, count in counts.items()}
    shown["Sources"] = listed(network.sources) or "none"
    shown["Targets"] = "every node" if network.all_terminal else listed(network.targets) or "none"
    return values, [*filter(None, [network.name, network.description]), *_aligned(shown)]


def exact(options: Namespace) -> Answer:
    network = _complete_network(options)
    with _status_line() as progress:
        result = exact_reliability(
            network, seconds=options.seconds, memory_gb=options.memory_gb, progress=progress
        )
    reliability, unreliability = result.reliability, result.unreliability
    shown = {
        "Reliability": probability_text(reliability, unreliability, digits=13),
        "Unreliability": probability_text(unreliability, reliability, digits=13),
        "Nines": f"{result.nines:.2f}",
    }
    return _answer(network, result, shown)


def bounds(options: Namespace) -> Answer:
    network = _complete_network(options)
    with _status_line() as progress:
        result = reliability_bounds(
            network,
            seconds=options.seconds,
            rel_error=options.rel_error,
            memory_gb=options.memory_gb,
            progress=progress,
        )
    intervals = result.reliability_interval, result.unreliability_interval
    shown = {
        "Reliability": " to ".join(interval_texts(*intervals)),
        "Unreliability": " to ".join(interval_texts(*reversed(intervals))),
    }
    return _answer(network, result, shown)


def _network(options: Namespace) -> Network:
    return load(
        options.system,
        sources=options.source,
        targets=options.target,
        all_terminal=options.all_terminal,
        directed=options.directed,
        p=options.p,
        q=options.q,
        node_p=options.node_p,
        perfect_terminals=options.perfect_terminals,
        nodes=options.nodes,
    )


def _complete_network(options: Namespace) -> Network:
    network = _network(options)
    with located(options.system):
        try:
            require_complete(network)
        except InputError as error:
            unset = links_without_reliability(network)
            flags = "--p or --q" if unset else "--source, --target or --all-terminal"
            raise InputError(" ".join([f"{error} Use {flags}.", *network.notes])) from None
    return network


def _answer(network: Network, result: Result, shown: dict[str, str]) -> Answer:
    values = result.to_dict() | {"notes": [*network.notes, *result.notes]}
    lines = _aligned(shown | {"Time": duration_text(result.seconds)})
    return values, [*filter(None, [network.name]), requirement_text(network), *lines]


def _aligned(shown: dict[str, str]) -> list[str]:
    width = max(map(len, shown))
    return [f"{name:<{width}}  {value}" for name, value in shown.items()]


@contextmanager
def _status_line() -> Iterator[ProgressCallback | None]:
    """Progress on one line of a terminal, wiped at the end."""

    def write(text: str) -> None:
        print(f"\r{text[:78]:<78}\r", end="", file=sys.stderr, flush=True)

    def show(progress: Progress) -> None:
        write(f"{progress.fraction:4.0%} {progress.message}")

    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield show
    finally:
        write("")
