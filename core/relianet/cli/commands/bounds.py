"""`relianet bounds`."""

from argparse import ArgumentParser, Namespace

from relianet.bounds.solve import reliability_bounds
from relianet.cli.common import Answer, answer, complete_system, limits_of
from relianet.cli.dependence import if_independent
from relianet.cli.options import add_limit_options, add_system_options
from relianet.model.interpretation import (
    bounds_texts,
)


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add_limit_options(command, seconds=30)
    command.add_argument(
        "--rel-error",
        type=float,
        default=1e-7,
        metavar="E",
        help="stop at this relative half-width (default: 1e-7)",
    )


def run(options: Namespace) -> Answer:
    system = complete_system(options)
    with limits_of(options) as limits:
        result = reliability_bounds(system, rel_error=options.rel_error, **limits)
    intervals = result.reliability_interval, result.unreliability_interval
    shown = bounds_texts(*intervals, result.is_availability)
    shown |= if_independent(result.unreliability_if_independent_interval, result.is_availability)
    return answer(system, result, shown)
