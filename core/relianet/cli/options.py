"""The options that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError

from relianet.cli.evaluator_options import add_evaluator_options
from relianet.model.network import RULES
from relianet.wording import quoted


def add_system_options(
    command: ArgumentParser, name: str = "SYSTEM", meaning: str = "a file, or the name of a sample"
) -> None:
    add = command.add_argument
    add("system", metavar=name, help=meaning)
    add("--source", action="append", metavar="A", help="a source; may repeat")
    add("--target", action="append", metavar="B", help="a target; may repeat")
    add("--all-terminal", action="store_true", help="every node is a target")
    add("--directed", action="store_true", help="links with no stated direction are one-way")
    add("--p", metavar="P", help="reliability of links that state none; in a sample, of all")
    add("--q", metavar="Q", help="the same as a failure probability")
    add("--node-p", metavar="P", help="the same for nodes, which are otherwise perfect")
    add("--perfect-terminals", action="store_true", help="sources and targets never fail")
    add("--nodes", metavar="FILE", help="a node table: id, role, demand, customers, …")
    add("--links", metavar="FILE", help="a link table: id or ends, failure rate, repair time, …")
    add(
        "--risks",
        action="append",
        metavar="FILE",
        help="shared risks and common causes: id, members, and a probability, a rate or a beta",
    )
    either = command.add_mutually_exclusive_group().add_argument
    either(
        "--scenarios",
        action="append",
        metavar="FILE",
        help="the same table, for events of which at most one happens",
    )
    either("--no-scenarios", action="store_true", help="leave out those of a saved model")
    add("--demand", type=float, metavar="D", help="each target must receive this flow")
    add(
        "--rule",
        choices=RULES,
        help="what --demand is for (default: flow); flow alone takes each target's own demand, "
        "as does power-flow",
    )
    add("--generator-q", metavar="Q", help="under power-flow: of the units that state none")
    add("--load-factor", type=float, metavar="F", help="under power-flow: on every load")
    add("--time", metavar="T", help="the mission time, such as 500 or 1y")
    add = command.add_argument_group("reading a file").add_argument
    add("--column", action="append", metavar="MEANING=NAME", help="such as reliability=weight")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--edge-list", action="store_true", help="a square table is no adjacency matrix")
    add("--merge", action="store_true", help="two opposite links are one two-way link")
    add("--all-in-service", action="store_true", help="closed pipes and open branches count too")
    add("--unit", action="append", metavar="MEANING=UNIT", help="where none is stated: mttr=h")
    add = command.add_argument_group(
        "failure rates of the links that have no value",
        "A number may be for one kind of link, as in pump=2, or for no-length. The options repeat.",
    ).add_argument
    add(
        "--failures-per-year",
        type=number_by_kind,
        action="append",
        metavar="F",
        help="for each --per",
    )
    add("--per", metavar="LENGTH", help="such as km, 100mi or link (default: the file's unit)")
    add(
        "--repair-hours",
        type=number_by_kind,
        action="append",
        metavar="H",
        help="the time that a repair takes",
    )
    add("--length", metavar="FROM", help="a column, map (km from positions) or plane")
    add_evaluator_options(command)


def number_by_kind(text: str) -> tuple[str | None, float]:
    kind, _, number = text.rpartition("=")
    try:
        return kind or None, float(number)
    except ValueError:
        raise ArgumentTypeError(f"{quoted(text)} is no number. Write 0.3, or pipe=0.3") from None


def add_seed_option(command: ArgumentParser) -> None:
    command.add_argument("--seed", type=int, default=0, metavar="S", help="(default: 0)")


def add_limit_options(command: ArgumentParser, seconds: float | None = None) -> None:
    add, usual = command.add_argument, f" (default: {seconds:g})" if seconds else ""
    add("--seconds", type=float, default=seconds, metavar="S", help=f"the time limit{usual}")
    add("--memory-gb", type=float, metavar="G", help="the memory limit (default: 4)")


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not (value := float(text)).is_integer():
        raise ValueError(text)
    return int(value)
