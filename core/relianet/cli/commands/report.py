"""`relianet report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from relianet.cli.commands.optimize import given_problem
from relianet.cli.common import Answer, complete_system, limits_of, naming_flags, side_tables
from relianet.cli.options import add_limit_options, add_seed_option, add_system_options
from relianet.cli.output_file import require_writable, write_whole
from relianet.cli.plans import add_plan_options, is_plan, planned
from relianet.errors import InputError, TooLargeError, located
from relianet.io.content.samples import problem_files, sample_files
from relianet.model.queries import without_reliability
from relianet.model.system import System
from relianet.optimization.problem.definition import DesignProblem
from relianet.optimization.problem.problem_file import is_problem
from relianet.optimization.result import OptimizationResult
from relianet.optimization.solve import optimize
from relianet.report.design import Design
from relianet.report.findings import Missing, Steps, missing_because
from relianet.report.solve import DEFAULT_SECONDS, NO_DESIGN, report_limits, report_on
from relianet.report.subject import Subject, require_reportable
from relianet.runtime.limits import GIGABYTE, RunLimits

_SHARE_OF_THE_TIME = 0.5


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)
    add = command.add_argument
    add("--output", metavar="FILE", required=True, help="the HTML file to write")
    add("--weight", metavar="COLUMN", help="how much each target counts, as for service")
    add("--required", metavar="P", help="the availability or reliability that each target needs")
    add = command.add_argument_group(
        "a design", "If SYSTEM is a problem, its best design is included without these."
    ).add_argument
    add("--budget", type=float, metavar="B", help="include the best redundancy for this budget")
    add("--most-units", type=int, metavar="N", help="of any one component (default: 3)")
    add_plan_options(command)
    add_seed_option(command)
    add_limit_options(command, DEFAULT_SECONDS)


def run(options: Namespace) -> Answer:
    name = options.system
    sample = (sample_files() | problem_files()).get(name)
    inputs = name, *side_tables(options), options.candidates, sample
    require_writable(options.output, filter(None, inputs))
    system, problem = _system_and_problem(options)
    with limits_of(options) as keywords:
        with located(name), naming_flags():
            limits = report_limits(options.seed, **keywords)
            subject, design = _subject_and_design(system, problem, options, limits)
        if is_plan(options):
            design = _plan(system, options, limits)
        with located(name), naming_flags():
            report = report_on(subject, design, options.seed, limits)
    write_whole(options.output, report.html.encode())
    notes = [*subject.system.notes, *report.notes]
    left_out = [
        f"Left out: {text}"
        for text in dict.fromkeys(report.omitted.values())
        if text != NO_DESIGN.reason
    ]
    lines = [*filter(None, [system.name]), report.verdict, f"Wrote {options.output}.", *left_out]
    return {"output": options.output} | report.to_dict() | {"notes": notes}, lines


def _subject_and_design(
    system: System, problem: DesignProblem | None, options: Namespace, limits: RunLimits
) -> tuple[Subject, Design | Missing]:
    # Made first where it can be, so that a bad setting costs no search.
    subject = None
    if not (problem and without_reliability(system)):
        subject = Subject.of(system, options.weight, options.required)
    design = _design(problem, options.seed, Steps(limits)) if problem else NO_DESIGN
    if not subject or _gives_the_values(design, subject):
        subject = Subject.of(_built(design), options.weight, options.required)
    return subject, design


def _plan(system: System, options: Namespace, limits: RunLimits) -> Design | Missing:
    """A wrong option is an error, while a limit only leaves the section out."""
    steps = Steps(limits)
    try:
        return planned(
            system,
            options,
            None,
            seconds=max(_SHARE_OF_THE_TIME * limits.remaining, 1e-9),
            memory_gb=limits.memory / GIGABYTE,
            progress=lambda _: steps.report(0, "Report: the plan"),
        )
    except TooLargeError as error:
        return missing_because(error, "The plan", limits.seconds)


def _system_and_problem(options: Namespace) -> tuple[System, DesignProblem | None]:
    # Here an unknown name is a misspelt system, and not a misspelt problem.
    exists = Path(options.system).is_file() or options.system in problem_files()
    if is_plan(options):
        if exists and is_problem(options.system):
            raise InputError("a problem has its own system and limits. Leave out a plan's options.")
        if options.extra_budget is None:
            raise InputError("a plan needs --extra-budget. Here --required is for the targets.")
        return complete_system(options, require_reportable), None
    if not (exists and is_problem(options.system)):
        for flag, value in (("--most-units", options.most_units), ("--beta", options.beta)):
            if options.budget is None and value is not None:
                raise InputError(f"{flag} needs --budget or --extra-budget. Add one.")
        if options.budget is None or not (exists or options.system in sample_files()):
            return complete_system(options, require_reportable), None
    # This command's --required is for the targets, and no goal of the design.
    problem = given_problem(Namespace(**vars(options) | {"required": None}))[0]
    if callable(problem.system):
        raise InputError(
            f"{options.system}: this problem has a function in place of a system to report on. "
            "Use `relianet optimize`."
        )
    return problem.system, problem


def _design(problem: DesignProblem, seed: int, steps: Steps) -> OptimizationResult | Missing:
    return steps.attempt(
        "The design", lambda **limits: optimize(problem, seed=seed, **limits), _SHARE_OF_THE_TIME, 0
    )


def _gives_the_values(design: OptimizationResult | Missing, subject: Subject) -> bool:
    """Where a problem chooses the units' reliabilities, its system has mere placeholders."""
    if isinstance(design, Missing) or not design.feasible:
        return False
    return any(s.types or s.best_reliability for s in design.problem.subsystems)


def _built(design: OptimizationResult | Missing) -> System:
    if isinstance(design, OptimizationResult):
        return design.applied()
    kind = TooLargeError if design.is_for_limits else InputError
    raise kind(f"the components have no values without a design. {design.reason}")
