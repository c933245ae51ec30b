"""`relianet simulate`."""

from argparse import ArgumentParser, Namespace

import relianet
from relianet.cli.common import Answer, answer, complete_system, estimate_lines, limits_of
from relianet.cli.dependence import if_independent
from relianet.cli.options import add_limit_options, add_seed_option, add_system_options, count
from relianet.cli.scheduler import add_scheduler_option
from relianet.simulation.load_not_served import EXPECTED
from relianet.simulation.solve import METHODS

_MOST_BUSES_SHOWN = 10


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add = command.add_argument
    add(
        "--method",
        choices=METHODS,
        default="crude",
        help="rare suits an unreliability below 1e-5, and is exact if it can be (default: crude)",
    )
    add("--samples", type=count, metavar="N", help="stop after N samples (crude's default: 1e6)")
    add(
        "--rel-error",
        type=float,
        metavar="E",
        help="stop at this relative half-width (rare's default: 0.02)",
    )
    add_scheduler_option(command)
    add_seed_option(command)
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    system = complete_system(options)
    with limits_of(options) as limits:
        result = relianet.simulate(
            system,
            method=options.method,
            samples=options.samples,
            rel_error=options.rel_error,
            seed=options.seed,
            workers=getattr(options, "workers", None),
            **limits,
        )
    shown = estimate_lines(result)
    shown |= if_independent(result.unreliability_if_independent_interval, result.is_availability)
    if shed := result.detail:
        shown[EXPECTED] = "{} ({})".format(*shed.texts())
        for column in (ranked := shed.ranked())[:_MOST_BUSES_SHOWN]:
            shown[f"  at bus {shed.buses[column]}"] = "{} ({})".format(*shed.texts(column))
        if more := len(ranked[_MOST_BUSES_SHOWN:]):
            shown[f"  at {more:,} more"] = "see --json"
    return answer(system, result, shown | {"Samples": f"{result.samples:,}"})
