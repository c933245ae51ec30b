"""`relianet optimize`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import relianet
from relianet.cli.common import Answer, aligned, complete_system, limits_of, side_tables
from relianet.cli.options import add_limit_options, add_seed_option, add_system_options
from relianet.cli.output_file import require_writable, write_whole
from relianet.cli.plans import add_plan_options, is_plan, plan_lines, planned
from relianet.cli.scheduler import add_scheduler_option
from relianet.errors import InputError, located
from relianet.io.content.disk import write_file
from relianet.io.tables.spreadsheet import table_bytes
from relianet.model.dependence import without_scenarios
from relianet.model.interpretation import (
    DOWNTIME,
    downtime_text,
    measure_names,
)
from relianet.model.queries import probabilities, require_complete
from relianet.optimization.problem.budget_problem import with_beta
from relianet.optimization.problem.problem_file import is_problem
from relianet.optimization.reporting import choice_text, optimality_text, stop_text
from relianet.optimization.solve import (
    DEFAULT_GENERATIONS,
    DEFAULT_PATIENCE,
    DEFAULT_POPULATION,
    SOLVERS,
)
from relianet.optimization.solvers.population import STARTS
from relianet.wording import duration_text, probability_text

_OF_A_SYSTEM = "source target all_terminal directed p q node_p perfect_terminals nodes demand rule"
_OF_A_SYSTEM += " time column sheet edge_list merge all_in_service length most_units"
_OF_A_SYSTEM += " unit failures_per_year repair_hours per links risks scenarios"


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add = command.add_argument
    add("--budget", type=float, metavar="B", help="the most that all units of SYSTEM may cost")
    add("--most-units", type=int, metavar="N", help="of any one component (default: 3)")
    add("--required", metavar="P", help="reach this reliability at the least cost")
    add("--method", choices=SOLVERS, default="auto", help="(default: exact where it applies)")
    add(
        "--population",
        type=int,
        default=DEFAULT_POPULATION,
        metavar="N",
        help="designs in a generation (default: %(default)s)",
    )
    add("--p0", type=float, default=0.5, metavar="F", help="the inferior fraction (default: 0.5)")
    add("--start", choices=STARTS, default="latin", help="initial population (default: latin)")
    add(
        "--generations",
        type=int,
        default=DEFAULT_GENERATIONS,
        metavar="N",
        help="at most (default: %(default)s)",
    )
    add(
        "--patience",
        type=int,
        default=DEFAULT_PATIENCE,
        metavar="N",
        help="stop after so many generations without improvement (default: %(default)s)",
    )
    add("--no-polish", action="store_true", help="leave out the final local search")
    add("--output", metavar="FILE", help="write the design's table or the plan's steps there")
    add_plan_options(command)
    add("--weight", metavar="COLUMN", help="how much each target counts in a plan, as for service")
    add_scheduler_option(command)
    add_seed_option(command)
    add_limit_options(command)


def run(options: Namespace) -> Answer:
    if is_plan(options):
        return _plan(options)
    if options.weight is not None:
        raise InputError("--weight is for an upgrade plan. Add --objective unserved.")
    problem, notes = given_problem(options)
    result = _solved(problem, options)
    values, title = result.to_dict() | {"notes": [*notes, *result.notes]}, [problem.name]
    ending = stop_text(result, "--generations")
    if result.reliability is None or result.unreliability is None:
        return values, [*filter(None, title), "No feasible design was found.", ending]
    if options.output:
        write_file(options.output, table_bytes(result.tables()["design"]))
    works, fails = measure_names(result.is_availability)
    shown = {
        works: probability_text(result.reliability, result.unreliability, 13),
        fails: probability_text(result.unreliability, result.reliability),
    }
    if interval := result.unreliability_interval:
        shown[fails] += f" ({interval[0]:.4g} to {interval[1]:.4g})"
    if result.is_availability:
        shown[DOWNTIME] = downtime_text(result.unreliability)
    for limit in problem.limits:
        most = "" if limit.most is None else f" of {limit.most:.10g}"
        shown[f"Use of {limit.name}"] = f"{result.uses[limit.name]:.10g}{most}"
    shown |= {f"At {name}": choice_text(choice) for name, choice in result.design.items()}
    shown["Time"] = f"{duration_text(result.seconds)} by {result.method}"
    shown["Designs evaluated"] = f"{result.evaluations:,}"
    return values, [*filter(None, title), optimality_text(result), ending, *aligned(shown)]


def _plan(options: Namespace) -> Answer:
    if is_problem(options.system):
        raise InputError("a problem has its own system and limits. Leave out a plan's options.")
    if options.method not in ("auto", "exact"):
        raise InputError(f"a plan has its own solver. Leave out --method {options.method}.")
    if options.output:
        inputs = options.system, *side_tables(options), options.candidates
        require_writable(options.output, filter(None, inputs))
    system = complete_system(
        options, probabilities if options.objective == "unserved" else require_complete
    )
    with limits_of(options) as limits:
        plan = planned(system, options, options.required, **limits)
    if options.output:
        write_whole(options.output, table_bytes(plan.tables()["steps"]))
    values = plan.to_dict() | {"notes": [*system.notes, *plan.notes]}
    return values, [*filter(None, [system.name]), *plan_lines(plan)]


def _solved(problem: relianet.DesignProblem, options: Namespace) -> relianet.OptimizationResult:
    """If Ctrl-C interrupts the search, the best design so far is the result."""
    latest: list[object] = [None]
    with limits_of(options) as limit_keywords, located(options.system):
        show = limit_keywords.pop("progress") or (lambda _: None)

        def progress(now: relianet.Progress) -> None:
            latest[0] = now.partial
            show(now)

        try:
            return relianet.optimize(
                problem,
                method=options.method,
                population=options.population,
                p0=options.p0,
                start=options.start,
                generations=options.generations,
                patience=options.patience,
                polish=not options.no_polish,
                seed=options.seed,
                workers=getattr(options, "workers", None),
                progress=progress,
                **limit_keywords,
            )
        except KeyboardInterrupt:
            if not isinstance(so_far := latest[0], relianet.OptimizationResult):
                raise
            return replace(
                so_far, stopped_by="interruption", notes=(*so_far.notes, "It was interrupted.")
            )


def given_problem(options: Namespace) -> tuple[relianet.DesignProblem, list[str]]:
    if is_problem(options.system):
        if options.budget is not None or any(getattr(options, key) for key in _OF_A_SYSTEM.split()):
            raise InputError("a problem has its own system and limits. Leave out their options.")
        problem, notes = relianet.load_problem(options.system), list[str]()
        if options.no_scenarios and not callable(problem.system):
            problem = replace(problem, system=without_scenarios(problem.system))
    else:
        if options.budget is None and options.required is None:
            raise InputError("a system needs a goal. Use --extra-budget, --budget or --required.")
        system = complete_system(options)
        most_units = 3 if options.most_units is None else options.most_units
        problem = relianet.budget_problem(system, options.budget, most_units=most_units)
        problem = replace(problem, limits=(replace(problem.limits[0], most=options.budget),))
        notes = [*system.notes, *filter(None, [problem.description])]
    if options.required is not None and problem.limits:
        problem = replace(problem, minimize=problem.minimize or problem.limits[0].name)
    required = options.required and relianet.Probability.from_p(options.required)
    problem = with_beta(problem, options.beta)
    return replace(problem, required=required or problem.required), notes
