"""`relianet exact`."""

from argparse import ArgumentParser, Namespace

from relianet.cli.common import Answer, answer, complete_system, limits_of
from relianet.cli.dependence import if_independent, worst_scenarios
from relianet.cli.options import add_limit_options, add_system_options
from relianet.exact.solve import exact_reliability
from relianet.model.interpretation import (
    DOWNTIME,
    downtime_text,
    measure_names,
)
from relianet.wording import probability_text


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    system = complete_system(options)
    with limits_of(options) as limits:
        result = exact_reliability(system, **limits)
    reliability, unreliability = result.reliability, result.unreliability
    works, fails = measure_names(result.is_availability)
    shown = {
        works: probability_text(reliability, unreliability, digits=13),
        fails: probability_text(unreliability, reliability, digits=13),
        "Nines": f"{result.nines:.2f}",
    }
    if result.is_availability:
        shown[DOWNTIME] = downtime_text(unreliability)
    if (plain := result.unreliability_if_independent) is not None:
        shown |= if_independent((plain, plain), result.is_availability)
    values, lines = answer(system, result, shown)
    return values, [*lines, *worst_scenarios(result.scenarios, result.is_availability)]
