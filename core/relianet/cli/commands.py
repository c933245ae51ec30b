"""Each subcommand returns its answer twice: as plain values for JSON, and as lines for people."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from relianet.analysis.importance import component_importance
from relianet.analysis.lifetime import lifetime_analysis
from relianet.analysis.sets import minimal_sets
from relianet.bounds.solve import reliability_bounds
from relianet.errors import InputError, located
from relianet.exact.solve import exact_reliability
from relianet.io.loading import load
from relianet.io.model_file import KINDS
from relianet.model.describing import requirement_text
from relianet.model.network import Network
from relianet.model.parts import System
from relianet.model.systems import (
    chance_of,
    components,
    require_complete,
    require_structure,
    without_reliability,
)
from relianet.progress import Progress, ProgressCallback
from relianet.results import Result
from relianet.wording import (
    count_text,
    duration_text,
    interval_texts,
    listed,
    number_text,
    probability_text,
)

# The options that mend what a message asks for.
_FLAGS = {
    "Choose a mission time": "--time",
    "one value for all": "--p or --q",
    "Choose at least one": "--source, --target or --all-terminal",
    "Choose a source": "--source",
}

Answer = tuple[dict[str, Any], list[str]]


def info(options: Namespace) -> Answer:
    system = _system(options)
    network = system if isinstance(system, Network) else Network()
    node_chances = [chance_of(node, system.mission_time) for node in network.nodes]
    counts = {
        "components": len(components(system)),
        "without_reliability": len(without_reliability(system)),
        "nodes": len(network.nodes),
        "links": len(network.links),
        "one_way_links": sum(link.directed for link in network.links),
        "failing_nodes": sum(bool(chance and chance.q) for chance in node_chances),
    }
    values = counts | {
        "kind": KINDS[type(system)],
        "name": system.name,
        "description": system.description,
        "sources": network.sources,
        "targets": network.targets,
        "all_terminal": network.all_terminal,
        "notes": system.notes,
    }
    shown = {"Kind": KINDS[type(system)]}
    shown |= {key.replace("_", " ").capitalize(): f"{count:,}" for key, count in counts.items()}
    shown["Sources"] = listed(network.sources) or "none"
    shown["Targets"] = "every node" if network.all_terminal else listed(network.targets) or "none"
    return values, [*filter(None, [system.name, system.description]), *_aligned(shown)]


def exact(options: Namespace) -> Answer:
    system = _complete_system(options)
    with _limits(options) as limits:
        result = exact_reliability(system, **limits)
    reliability, unreliability = result.reliability, result.unreliability
    shown = {
        "Reliability": probability_text(reliability, unreliability, digits=13),
        "Unreliability": probability_text(unreliability, reliability, digits=13),
        "Nines": f"{result.nines:.2f}",
    }
    if (hours := result.downtime_hours_per_year) is not None:
        shown["Downtime a year"] = duration_text(3600 * hours)
    return _answer(system, result, shown)


def bounds(options: Namespace) -> Answer:
    system = _complete_system(options)
    with _limits(options) as limits:
        result = reliability_bounds(system, rel_error=options.rel_error, **limits)
    intervals = result.reliability_interval, result.unreliability_interval
    shown = {
        "Reliability": " to ".join(interval_texts(*intervals)),
        "Unreliability": " to ".join(interval_texts(*reversed(intervals))),
    }
    return _answer(system, result, shown)


def sets(options: Namespace) -> Answer:
    system = _complete_system(options, require_structure)
    with _limits(options) as limits:
        result = minimal_sets(system, most=options.most, **limits)
    shown = {
        "Minimal paths": count_text(result.path_count),
        "Minimal cuts": count_text(result.cut_count),
        "Single points of failure": listed(result.single_points_of_failure, 20) or "none",
    }
    values, lines = _answer(system, result, shown)
    for kind, found in (("Path", result.paths), ("Cut", result.cuts)):
        lines += [f"{kind}: {', '.join(names)}" for names in found]
    return values, lines


def importance(options: Namespace) -> Answer:
    system = _complete_system(options)
    with _limits(options) as limits:
        result = component_importance(system, **limits)
    rows = {"Component": ["Birnbaum", "Criticality", "Fussell-Vesely", "RAW", "RRW"]}
    for name, found in result.importance.items():
        measures = found.birnbaum, found.criticality, found.fussell_vesely, found.raw, found.rrw
        rows[f" {name}"] = [number_text(value) for value in measures]
    table = _aligned({name: "".join(f"{cell:>16}" for cell in row) for name, row in rows.items()})
    values, lines = _answer(system, result, {})
    return values, [*lines, result.verdict, *table]


def lifetime(options: Namespace) -> Answer:
    system = _complete_system(options, require_structure)
    with _limits(options) as limits, located(options.system):
        result = lifetime_analysis(system, times=[], **limits)
    lives = {"MTTF": result.mttf, "B10 life": result.b10_life, "Median life": result.median_life}
    shown = {name: number_text(value, 8) for name, value in lives.items()}
    if result.reliability is not None and result.unreliability is not None:
        shown["Reliability"] = probability_text(result.reliability, result.unreliability, 13)
        shown["Hazard"] = number_text(result.hazard, 8)
    return _answer(system, result, shown)


def _system(options: Namespace) -> System:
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
        demand=options.demand,
        rule=options.rule,
        time=options.time,
    )


def _complete_system(
    options: Namespace, require: Callable[[System], None] = require_complete
) -> System:
    system = _system(options)
    with located(options.system):
        try:
            require(system)
        except InputError as error:
            flags = [f"Use {flag}." for words, flag in _FLAGS.items() if words in str(error)]
            raise InputError(" ".join([str(error), *flags[:1], *system.notes])) from None
    return system


def _answer(system: System, result: Result, shown: dict[str, str]) -> Answer:
    values = result.to_dict() | {"notes": [*system.notes, *result.notes]}
    lines = _aligned(shown | {"Time": duration_text(result.seconds)})
    return values, [*filter(None, [system.name]), requirement_text(system), *lines]


def _aligned(shown: dict[str, str]) -> list[str]:
    width = max(map(len, shown))
    return [f"{name:<{width}}  {value}" for name, value in shown.items()]


@contextmanager
def _limits(options: Namespace) -> Iterator[dict[str, Any]]:
    with _status_line() as progress:
        yield {"seconds": options.seconds, "memory_gb": options.memory_gb, "progress": progress}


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
