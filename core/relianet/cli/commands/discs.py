"""`relianet discs`."""

from argparse import ArgumentParser, Namespace

from relianet.cli.common import Answer, aligned, complete_system, limits_of, naming_flags
from relianet.cli.options import add_limit_options, add_system_options
from relianet.discs.positions import placed_network
from relianet.discs.result import destroyed_text, harm_text, harm_title
from relianet.discs.solve import disc_analysis
from relianet.errors import located
from relianet.io.lengths import IN_THE_PLANE, ON_THE_MAP
from relianet.model.notes import with_column_in_use
from relianet.wording import listed


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add = command.add_argument
    add(
        "--radius",
        metavar="R",
        help="such as 50km, or a number in the positions' unit (default: to suit the network)",
    )
    add(
        "--coordinates",
        choices=(ON_THE_MAP, IN_THE_PLANE),
        help="whether the positions are longitudes and latitudes (default: guessed)",
    )
    add("--weight", metavar="COLUMN", help="how much each target counts, as for service")
    add("--most", type=int, default=5, metavar="N", help="list up to N discs (default: 5)")
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    system = complete_system(options, lambda given: placed_network(given, options.coordinates))
    settings = {key: getattr(options, key) for key in ("coordinates", "weight", "most")}
    with limits_of(options) as limits, located(options.system), naming_flags():
        result = disc_analysis(system, options.radius, **settings, **limits)
    notes = [*with_column_in_use(system.notes, result.weighted_by), *result.notes]
    lines = [*filter(None, [system.name]), result.verdict]
    for number, disc in enumerate(result.discs, start=1):
        shown = {
            f"Disc {number}": f"near {disc.near}, at {disc.centre[0]:.8g}, {disc.centre[1]:.8g}",
            harm_title(result): harm_text(result, disc.harm),
            "Destroys": destroyed_text(disc) + f": {listed(disc.nodes or disc.links, 6)}",
        }
        lines += ["", *aligned(shown)]
    return result.to_dict() | {"notes": notes}, lines
