"""`relianet sets`."""

from argparse import ArgumentParser, Namespace

from relianet.analysis.sets import minimal_sets
from relianet.cli.common import Answer, answer, complete_system, limits_of
from relianet.cli.options import add_limit_options, add_system_options
from relianet.model.group_names import component_names
from relianet.model.queries import require_structure
from relianet.wording import count_text, listed


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    command.add_argument(
        "--most",
        type=int,
        default=1000,
        metavar="N",
        help="list up to N paths and N cuts (default: 1000)",
    )
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    system = complete_system(options, require_structure)
    with limits_of(options) as limits:
        result = minimal_sets(system, most=options.most, **limits)
    names = component_names(system)
    single_points = [names[name] for name in result.single_points_of_failure]
    shown = {
        "Minimal paths": count_text(result.path_count),
        "Minimal cuts": count_text(result.cut_count),
        "Single points of failure": listed(single_points, 20) or "none",
    }
    values, lines = answer(system, result, shown)
    for kind, found in (("Path", result.paths), ("Cut", result.cuts)):
        lines += [f"{kind}: {', '.join(names[name] for name in members)}" for members in found]
    return values, lines
