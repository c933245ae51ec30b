"""`relianet service`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from itertools import islice

from relianet.cli.common import Answer, aligned, complete_system, limits_of, naming_flags
from relianet.cli.options import add_limit_options, add_seed_option, add_system_options
from relianet.errors import InputError, located
from relianet.model.interpretation import measure_names
from relianet.model.link_names import LinkNames, link_names
from relianet.model.notes import with_column_in_use
from relianet.model.queries import probabilities
from relianet.model.system import System
from relianet.results import Result
from relianet.service.pairs import PairsResult, pair_reliability
from relianet.service.result import ServiceResult
from relianet.service.solve import service_analysis
from relianet.service.targets import served_network
from relianet.wording import bounded_text, duration_text, listed, number_text

_ROWS_SHOWN = 20


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add = command.add_argument
    add(
        "--weight",
        metavar="COLUMN",
        help="how much each target counts: demand (the default), customers, a column, or equal",
    )
    add("--required", metavar="P", help="list the targets that miss this availability")
    add("--pairs", action="store_true", help="the availability between every two nodes instead")
    add_seed_option(command)
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    if options.pairs and (options.weight or options.required):
        raise InputError("--weight and --required are for targets. Leave them out with --pairs.")

    def require(system: System) -> None:
        (probabilities if options.pairs else served_network)(system)

    system = complete_system(options, require)
    with limits_of(options) as limits, located(options.system), naming_flags():
        if options.pairs:
            result = pair_reliability(system, **limits)
            return _answer(system, result, _pair_lines(result))
        found = service_analysis(
            system, weight=options.weight, required=options.required, seed=options.seed, **limits
        )
    system = replace(system, notes=with_column_in_use(system.notes, found.weighted_by))
    return _answer(system, found, _service_lines(found, link_names(system)))


def _answer(system: System, result: Result, lines: list[str]) -> Answer:
    values = result.to_dict() | {"notes": [*system.notes, *result.notes]}
    return values, [*filter(None, [system.name]), *lines]


def _service_lines(result: ServiceResult, names: LinkNames) -> list[str]:
    figures = {
        "Unserved share": "unserved_share",
        "… if all failures were independent": "unserved_share_if_independent",
        "Interruptions per customer and year": "interruptions_per_customer_year",
        "Hours per customer and year": "hours_per_customer_year",
    }
    shown = {name: _text(result, key) for name, key in figures.items() if _has_figure(result, key)}
    shown["Weighted by"] = result.weighted_by
    if result.required:
        missing = result.below_required
        shown[f"Below {result.required.p}"] = f"{len(missing):,}: {listed(missing, 10)}".strip(": ")
    of_targets = {
        measure_names(result.is_availability)[1]: "unreliability",
        "Weight": "weight",
        "Outages a year": "outages_per_year",
        "Hours a year": "downtime_hours_per_year",
        "Hours an outage": "mean_outage_hours",
    }
    of_components = {
        "Share of the loss": "share_of_unserved",
        "Unserved when down": "unserved_when_down",
        "Targets cut off": "targets_cut_off",
    }
    lines = [result.verdict, *aligned(shown | {"Time": duration_text(result.seconds)})]
    for title, rows, columns in (
        ("Target", result.targets, of_targets),
        ("Component", {names[name]: x for name, x in result.components.items()}, of_components),
        *[("Scenario", result.scenarios, of_components)] * bool(result.scenarios),
    ):
        first = dict(islice(rows.items(), _ROWS_SHOWN))
        used = {n: k for n, k in columns.items() if any(_has_figure(x, k) for x in first.values())}
        cells = [[name, *(_text(found, k) for k in used.values())] for name, found in first.items()]
        lines += _table([title, *used], cells, len(rows))
    return lines


def _pair_lines(result: PairsResult) -> list[str]:
    pairs = result.to_dict()["pairs"]
    cells = [
        [
            x["source"],
            x["target"],
            bounded_text(x["unreliability"], x.get("unreliability_interval")),
        ]
        for x in pairs[:_ROWS_SHOWN]
    ]
    header = ["From", "To", measure_names(result.is_availability)[1]]
    time = aligned({"Time": duration_text(result.seconds)})
    return [result.verdict, *time, *_table(header, cells, len(pairs))]


def _has_figure(found: object, key: str) -> bool:
    return getattr(found, key) is not None or bool(getattr(found, f"{key}_interval", None))


def _text(found: object, key: str) -> str:
    value = getattr(found, key)
    if isinstance(value, int):
        return f"{value:,}"
    interval = getattr(found, f"{key}_interval", None)
    return bounded_text(value, interval) if interval else number_text(value)


def _table(header: list[str], rows: list[list[str]], count: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join(f"{cell:<{width}}" for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in (header, *rows)
    ]
    more = [f"… and {count - len(rows):,} more, which --json lists."] * (count > len(rows))
    return ["", *lines, *more]
