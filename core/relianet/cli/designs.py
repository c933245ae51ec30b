"""`relianet optimize`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

import relianet
from relianet.cli.common import Answer, aligned, complete_system, limits_of
from relianet.errors import InputError, located
from relianet.io.loading import write_file
from relianet.io.samples import problem_files, sample_files
from relianet.io.spreadsheet import table_bytes
from relianet.optimization.solve import SOLVERS, USUAL_PATIENCE, USUAL_POPULATION
from relianet.optimization.svm_is import STARTS
from relianet.optimization.verdict import choice_text, standing_text
from relianet.wording import duration_text, probability_text

_OF_A_SYSTEM = (
    "source target all_terminal directed p q node_p perfect_terminals nodes demand rule time"
)


def add_optimize_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--budget", type=float, metavar="B", help="spend this on SYSTEM; else it is a problem")
    add("--most-units", type=int, metavar="N", help="at each component of it (default: 3)")
    add(
        "--required", metavar="P", help="the least of the first limit that reaches this reliability"
    )
    add("--method", choices=SOLVERS, default="auto", help="(default: exact where it applies)")
    add("--population", type=int, default=USUAL_POPULATION, metavar="N")
    add("--p0", type=float, default=0.5, metavar="F", help="the inferior share (default: 0.5)")
    add("--start", choices=STARTS, default="latin", help="(default: latin)")
    add("--generations", type=int, default=100, metavar="N", help="at most (default: 100)")
    add("--patience", type=int, default=USUAL_PATIENCE, metavar="N", help="idle generations")
    add("--no-polish", action="store_true", help="leave out the closing local search")
    add("--workers", type=int, metavar="W", help="for a costly model (default: 1)")
    add("--output", metavar="FILE", help="write the design there")


def optimize(options: Namespace) -> Answer:
    problem, notes = _problem(options)
    with limits_of(options) as limits, located(options.system):
        result = relianet.optimize(
            problem,
            method=options.method,
            population=options.population,
            p0=options.p0,
            start=options.start,
            generations=options.generations,
            patience=options.patience,
            polish=not options.no_polish,
            seed=options.seed,
            workers=options.workers,
            **limits,
        )
    values, title = result.to_dict() | {"notes": [*notes, *result.notes]}, [problem.name]
    if result.reliability is None or result.unreliability is None:
        return values, [*filter(None, title), "There is no design."]
    if options.output:
        write_file(Path(options.output), table_bytes(result.tables()["design"]))
    shown = {
        "Reliability": probability_text(result.reliability, result.unreliability, 13),
        "Unreliability": probability_text(result.unreliability, result.reliability),
    }
    if interval := result.unreliability_interval:
        shown["Unreliability"] += f" ({interval[0]:.4g} to {interval[1]:.4g})"
    for limit in problem.limits:
        most = "" if limit.most is None else f" of {limit.most:.10g}"
        shown[f"Use of {limit.name}"] = f"{result.uses[limit.name]:.10g}{most}"
    shown |= {f"At {name}": choice_text(choice) for name, choice in result.design.items()}
    shown["Time"] = f"{duration_text(result.seconds)} by {result.method}"
    shown["True evaluations"] = f"{result.evaluations:,}"
    return values, [*filter(None, title), standing_text(result), *aligned(shown)]


def _problem(options: Namespace) -> tuple[relianet.DesignProblem, list[str]]:
    is_sample = options.system in sample_files() and not Path(options.system).is_file()
    has_system_options = any(getattr(options, key) for key in [*_OF_A_SYSTEM.split(), "most_units"])
    if options.budget is None and not (is_sample or has_system_options):
        try:
            problem, notes = relianet.load_problem(options.system), list[str]()
        except InputError as error:
            hint = " For a system, use --budget." * ("no saved problem" in str(error))
            raise InputError(f"{error}{hint}") from None
    else:
        if options.system in problem_files():
            raise InputError("a problem has its own system and limits. Leave out their options.")
        if options.budget is None and options.required is None:
            raise InputError("a system needs a goal. Use --budget, or --required, or both.")
        system = complete_system(options)
        most_units = 3 if options.most_units is None else options.most_units
        problem = relianet.budget_problem(system, options.budget, most_units=most_units)
        problem = replace(problem, limits=(replace(problem.limits[0], most=options.budget),))
        notes = [*system.notes, *filter(None, [problem.description])]
    if options.required is not None and problem.limits:
        problem = replace(problem, minimize=problem.minimize or problem.limits[0].name)
    required = options.required and relianet.Probability.from_p(options.required)
    return replace(problem, required=required or problem.required), notes
