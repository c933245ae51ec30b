"""The options and the answer of an upgrade plan, which `optimize` and `report` share."""

from argparse import ArgumentParser, Namespace
from typing import Any

from relianet.cli.common import aligned, naming_flags, unit_options
from relianet.errors import InputError, located
from relianet.io.loading import load
from relianet.model.system import System
from relianet.optimization.plans.result import PlanResult
from relianet.optimization.plans.solve import AIMS, DEFAULT_NEARBY, plan_upgrades
from relianet.optimization.plans.wording import cost_text, loss_measure, optimality_text
from relianet.wording import duration_text, number_text

_OF_A_PLAN = ("extra_budget", "objective", "candidates", "nearby", "cost", "price")


def add_plan_options(command: ArgumentParser) -> None:
    """With `--beta`, which a redundancy problem takes too."""
    command.add_argument(
        "--beta",
        type=float,
        metavar="B",
        help="the share of a unit's failures in which its parallel units fail too, such as 0.1",
    )
    add = command.add_argument_group(
        "an upgrade plan", "With any of these, SYSTEM exists, and only what is added has a cost."
    ).add_argument
    add("--extra-budget", type=float, metavar="B", help="the most that the additions may cost")
    add("--objective", choices=AIMS, help="what to lower (default: the system's unreliability)")
    add("--candidates", metavar="FILE", help="an edge list of links that could be built")
    add(
        "--nearby",
        type=int,
        nargs="?",
        const=DEFAULT_NEARBY,
        metavar="N",
        help=f"propose links from each node to N near it (default: {DEFAULT_NEARBY})",
    )
    add("--cost", metavar="COLUMN", help="the column with the cost of a unit (default: cost)")
    add("--price", metavar="AMOUNT", help="the cost by length, such as 120/m")


def is_plan(options: Namespace) -> bool:
    asked = [key for key in _OF_A_PLAN if getattr(options, key) is not None]
    if asked and options.budget is not None:
        raise InputError(
            f"--{asked[0].replace('_', '-')} is for an upgrade plan, and --budget also counts what "
            "exists. Use --extra-budget in its place."
        )
    return bool(asked)


def planned(system: System, options: Namespace, required: str | None, **limits: Any) -> PlanResult:
    if options.extra_budget is None and required is None:
        raise InputError("a plan needs a goal. Use --extra-budget, or --required, or both.")
    with naming_flags():
        candidates: Any = options.candidates and load(
            options.candidates, units=unit_options(options)
        )
    with located(options.system), naming_flags():
        return plan_upgrades(
            system,
            options.extra_budget,
            required=required,
            objective=options.objective or AIMS[0],
            most_units=3 if options.most_units is None else options.most_units,
            beta=options.beta,
            candidates=candidates,
            nearby=options.nearby or 0,
            cost=options.cost,
            price=options.price,
            weight=options.weight,
            seed=options.seed,
            **limits,
        )


def plan_lines(plan: PlanResult) -> list[str]:
    _, unit, factor = loss_measure(plan)
    rows = {"Step": ["Cost", "In all", "Gain", f"Then ({unit})" if unit else "Then"]}
    for number, step in enumerate(plan.changes, start=1):
        losses = (number_text(factor * loss, 4) for loss in (step.gain, step.loss))
        rows[f"{number}. {step.text}"] = [cost_text(step.cost), cost_text(step.total_cost), *losses]
    widths = [2 + max(map(len, column)) for column in zip(*rows.values(), strict=True)]
    table = {name: "".join(map(str.rjust, row, widths)) for name, row in rows.items()}
    lines = [plan.verdict, *(aligned(table) if plan.changes else ()), optimality_text(plan)]
    return [*filter(None, lines), f"Found in {duration_text(plan.seconds)}."]
