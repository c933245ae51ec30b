"""`relianet importance`."""

from argparse import ArgumentParser, Namespace

from relianet.analysis.importance import component_importance, measure_texts
from relianet.cli.common import Answer, answer, complete_system, limits_of, tabulated
from relianet.cli.options import add_limit_options, add_system_options
from relianet.model.group_names import component_names
from relianet.service.targets import has_many_targets

_SEE_SERVICE = (
    "Here one house that is cut off counts as much as a town. For a ranking by who loses supply, "
    "use relianet service."
)


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    command.add_argument(
        "--narrow", type=float, metavar="S", help="seconds for narrowing Fussell-Vesely"
    )
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    system = complete_system(options)
    with limits_of(options) as limits:
        result = component_importance(system, narrow_seconds=options.narrow, **limits)
    rows = {"Component": ["Birnbaum", "Criticality", "Fussell-Vesely", "RAW", "RRW"]}
    names = component_names(system)
    for name, found in result.importance.items():
        rows[f" {names[name]}"] = list(measure_texts(found).values())
    values, lines = answer(system, result, {})
    hint = [_SEE_SERVICE] * has_many_targets(system)
    return values, [*lines, *hint, result.verdict, *tabulated(rows)]
