"""The report's section on a design that the optimizer has found."""

from dataclasses import replace

from relianet.exact.solve import ExactResult
from relianet.model.interpretation import measure_names
from relianet.model.network import Network
from relianet.model.probability import p_text
from relianet.model.queries import own_components
from relianet.model.system import System
from relianet.optimization.plans.result import PlanResult
from relianet.optimization.problem.design_space import own_probabilities
from relianet.optimization.reporting import choice_text, optimality_text
from relianet.optimization.result import OptimizationResult
from relianet.report.document import Figure, Section, Table
from relianet.report.figures import exact_texts, first_of, risk_name, span_text
from relianet.report.findings import Missing, Overall
from relianet.report.subject import Subject
from relianet.wording import amount_text, counted

Design = OptimizationResult | PlanResult
_MOST_ROWS = 60


def is_design_for(design: Design, system: System) -> bool:
    """Whether it was found for this system, however that is named and drawn."""
    own = design.system if isinstance(design, PlanResult) else design.problem.system
    return not callable(own) and _essence(own) == _essence(system)


def is_built_into(design: Design, system: System) -> bool:
    if isinstance(design, PlanResult):
        can_be_built = bool(design.changes)
    else:
        can_be_built = design.feasible and not callable(design.problem.system)
    return can_be_built and _essence(design.applied()) == _essence(system)


def _essence(system: System) -> System:
    if isinstance(system, Network):
        system = replace(system, nodes=tuple(replace(n, position=None) for n in system.nodes))
    return replace(system, name="", description="")


def design_section(
    subject: Subject, design: OptimizationResult | Missing, overall: Overall | Missing
) -> Section:
    section = Section("design", "Chosen design")
    if isinstance(design, Missing):
        section.omitted = design.reason
        return section
    section.notes += [*design.notes, *filter(None, [design.problem.description])]
    p, q, problem = design.reliability, design.unreliability, design.problem
    if p is None or q is None:
        section.omitted = "No design was found that is within the limits."
        return section
    works = measure_names(subject.is_availability)[0]
    goal = f"the highest {works.lower()} of the whole {subject.noun}"
    if problem.minimize:
        goal = f"the least {problem.minimize}"
    if problem.required:
        goal += f", with the {works.lower()} at {p_text(problem.required)} or more"
    scope = "with" if is_built_into(design, subject.system) else "without"
    section.paragraphs += [
        f"The design aims at {goal}. {optimality_text(design)}",
        f"All other sections are for the {subject.noun} {scope} this design.",
    ]
    before, trust = {}, "a guaranteed bound" if design.unreliability_interval else "exact"
    if isinstance(overall, ExactResult) and scope == "without":
        before = exact_texts(overall.reliability, overall.unreliability, subject.is_availability)
    section.figures += [
        Figure(f"{name} with it", text, f"{trust}; {before[name]} without" if before else trust)
        for name, text in exact_texts(p, q, subject.is_availability).items()
    ]
    for limit in problem.limits:
        most = "no limit" if limit.most is None else f"of at most {amount_text(limit.most)}"
        section.figures.append(
            Figure(f"Use of {limit.name}", amount_text(design.uses[limit.name]), most)
        )
    _add_choices(section, subject, design)
    return section


def _add_choices(section: Section, subject: Subject, design: OptimizationResult) -> None:
    rows, totals = [], own_probabilities(design.problem)
    for subsystem in design.problem.subsystems:
        choice, own = design.design[subsystem.component], totals[subsystem.component]
        is_single = choice.units == 1 and not choice.types
        if (
            is_single
            and choice.unit_reliability in (None, own and own.p)
            and not subsystem.best_reliability
        ):
            continue
        fails, beta = choice.unreliability, f", beta {subsystem.beta:g}" if subsystem.beta else ""
        rows.append(
            {
                "Component": subject.names[subsystem.component],
                "Choice": choice_text(choice),
                "Redundancy": (subsystem.redundancy + beta) * (choice.units > 1),
                f"{risk_name(subject)} together": "" if fails is None else span_text(fails, fails),
            }
        )
    if rows:
        shown = rows[:_MOST_ROWS]
        caption = first_of(len(shown), len(rows), "choice", "in the order of the components")
        section.tables.append(Table(caption, shown, 3))
    if unchanged := max(len(own_components(subject.system)) - len(rows), 0):
        section.explanation = f"Left as they are: {counted(unchanged, 'component')}."
