"""What the subcommands share: the system, the limits, and the form of an answer."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from relianet.cli.evaluator_options import evaluator_settings
from relianet.errors import InputError, Mend, located, reworded
from relianet.io.loading import load
from relianet.io.read_options import UNIT_MEANINGS
from relianet.model.network import Network
from relianet.model.queries import (
    own_components,
    require_complete,
    requirement_text,
    without_reliability,
)
from relianet.model.system import System
from relianet.model.units import MissingUnitError
from relianet.results import Result
from relianet.runtime.evaluators.evaluator import Evaluator
from relianet.runtime.progress import Progress, ProgressCallback
from relianet.simulation.result import Estimate, estimate_texts
from relianet.wording import (
    duration_text,
)

# The option for each mend.
_FLAGS = {
    Mend.CHOOSE_MISSION_TIME: "--time",
    Mend.GIVE_RELIABILITIES: "--p or --q",
    Mend.CHOOSE_TERMINALS: "--source, --target or --all-terminal",
    Mend.CHOOSE_SOURCE: "--source",
    Mend.TAKE_MAJORITY_VOTE: "--majority",
    Mend.CHOOSE_OUTCOME_COLUMN: "--outcome",
    Mend.CHOOSE_COLUMN: "--column, as in --column reliability=NAME",
    Mend.CHOOSE_END_COLUMNS: "--column source=NAME --column target=NAME",
    Mend.GIVE_LINK_RATES: "--failures-per-year KIND=F or no-length=F with --repair-hours, or --p",
    Mend.GIVE_REPAIR_TIME: "--repair-hours or --time",
    Mend.CHOOSE_LENGTHS: "--length or --per",
}

# Each subcommand answers twice: in plain values for JSON, and in lines for people.
Answer = tuple[dict[str, Any], list[str]]


@contextmanager
def naming_flags(notes: tuple[str, ...] = (), has_links: bool = False) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        hints = [f"Use {_FLAGS[error.mend]}."] if error.mend in _FLAGS else []
        if has_links and error.mend is Mend.GIVE_RELIABILITIES:
            hints.append("For rates, use --failures-per-year or --links.")
        if isinstance(error, MissingUnitError):
            hints = [f"Use {' '.join(map(_unit_flag, error.meanings))}, with the right unit."]
        # How the file was read may explain what is missing, but not which rate is.
        notes = () if error.mend is Mend.GIVE_LINK_RATES else notes
        raise reworded(error, " ".join([str(error), *hints, *notes])) from None


def _unit_flag(meaning: str) -> str:
    example = {"rate": "1/yr", "length": "km"}.get(UNIT_MEANINGS[meaning], "h")
    return f"--unit {meaning}={example}"


def _pairs(given: list[str] | None, flag: str, example: str) -> dict[str, str]:
    if wrong := [pair for pair in given or () if "=" not in pair]:
        raise InputError(f"{flag} {wrong[0]} lacks its meaning. Write {flag} {example}={wrong[0]}.")
    return dict(pair.partition("=")[::2] for pair in given or ())


def unit_options(options: Namespace) -> dict[str, str]:
    return _pairs(options.unit, "--unit", "mttr")


@naming_flags()
def given_system(options: Namespace) -> System:
    settings = evaluator_settings(options)
    coherent = settings.pop("coherent", False)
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
        links=options.links,
        demand=options.demand,
        rule=options.rule,
        time=options.time,
        columns=_pairs(options.column, "--column", "reliability"),
        sheet=options.sheet,
        edge_list=options.edge_list,
        merge=options.merge,
        all_in_service=options.all_in_service,
        failures_per_year=dict(options.failures_per_year or ()) or None,
        repair_hours=dict(options.repair_hours or ()) or None,
        per=options.per,
        units=unit_options(options),
        length=options.length,
        generator_q=options.generator_q,
        load_factor=options.load_factor,
        evaluator=Evaluator(**settings) if settings else None,
        coherent=coherent,
        risks=options.risks,
        scenarios=() if options.no_scenarios else options.scenarios,
    )


def side_tables(options: Namespace) -> list[str | None]:
    """The files that add to the system."""
    return [options.nodes, options.links, *(options.risks or ()), *(options.scenarios or ())]


def complete_system(
    options: Namespace, require: Callable[[System], object] = require_complete
) -> System:
    system = given_system(options)
    with located(options.system), naming_flags(system.notes, isinstance(system, Network)):
        try:
            require(system)
        except InputError as error:
            if error.mend is not Mend.GIVE_REPAIR_TIME or not _only_groups_lack_values(system):
                raise
            # The usual hint offers --repair-hours, which is for links.
            raise InputError(f"{error} Add it to the table of groups, or use --time.") from None
    return system


def _only_groups_lack_values(system: System) -> bool:
    unset = without_reliability(system)
    return bool(unset) and own_components(system).keys().isdisjoint(unset)


def answer(system: System, result: Result, shown: dict[str, str]) -> Answer:
    values = result.to_dict() | {"notes": [*system.notes, *result.notes]}
    lines = aligned(shown | {"Time": duration_text(result.seconds)})
    return values, [*filter(None, [system.name]), requirement_text(system), *lines]


def aligned(shown: dict[str, str]) -> list[str]:
    width = max(map(len, shown))
    return [f"{name:<{width}}  {value}" for name, value in shown.items()]


def tabulated(rows: dict[str, list[str]]) -> list[str]:
    """Figures in columns, each row after its name."""
    widths = [2 + max(map(len, column)) for column in zip(*rows.values(), strict=True)]
    return aligned({name: "".join(map(str.rjust, row, widths)) for name, row in rows.items()})


@contextmanager
def limits_of(options: Namespace) -> Iterator[dict[str, Any]]:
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


def estimate_lines(estimate: Estimate) -> dict[str, str]:
    return {name: f"{value} ({span})" for name, (value, span) in estimate_texts(estimate).items()}
