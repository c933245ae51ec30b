"""The report's section on an upgrade plan: its verdict, its steps, and a map of them."""

from collections import defaultdict
from dataclasses import replace

from relianet.drawing.colours import BLUE, ORANGE
from relianet.drawing.sketches import drawing_of
from relianet.model.interpretation import measure_names
from relianet.model.layout import laid_out
from relianet.model.network import Link
from relianet.model.probability import p_text
from relianet.optimization.plans.result import PlanResult, PlanStep
from relianet.optimization.plans.wording import cost_text, loss_measure, loss_texts, optimality_text
from relianet.report.design import is_built_into
from relianet.report.document import Figure, Section, Table
from relianet.report.figures import first_of, span_text
from relianet.report.map_content import Looks
from relianet.report.map_geometry import Look, Picture, picture_of
from relianet.report.subject import Subject, with_targets
from relianet.wording import counted

_STEP_TAG = "S"
_MOST_ROWS, _MOST_TAGS = 60, 30


def plan_section(subject: Subject, plan: PlanResult, has_map: bool) -> Section:
    section = Section("design", "Upgrade plan", notes=list(plan.notes))
    (name, unit, factor), (before, after) = loss_measure(plan), loss_texts(plan)
    goal = f"The plan aims to lower {name} as far as the budget allows."
    if plan.required:
        works = measure_names(plan.is_availability)[0].lower()
        level = "share served" if plan.aim == "unserved" else works
        goal = (
            f"The plan aims at the least cost, with the {level} at {p_text(plan.required)} or more."
        )
    scope = "with" if is_built_into(plan, subject.system) else "without"
    section.paragraphs += [plan.verdict, f"{goal} {optimality_text(plan)}".strip()]
    if not plan.changes:
        return section
    section.paragraphs.append(f"All other sections are for the {subject.noun} {scope} this plan.")
    name, trust = name.removeprefix("the "), "exact"
    if plan.loss_interval:
        after, trust = span_text(*(factor * end for end in plan.loss_interval)), "guaranteed bounds"
    most = "no limit" if plan.extra_budget is None else f"of at most {cost_text(plan.extra_budget)}"
    section.figures += [
        Figure(
            f"{name[0].upper()}{name[1:]} with it",
            f"{after} {unit}".strip(),
            f"{trust}; {before} without",
        ),
        Figure("Cost", cost_text(plan.cost), f"{most}, in {counted(len(plan.changes), 'step')}"),
    ]
    rows = [_row(plan, number, step) for number, step in enumerate(plan.changes[:_MOST_ROWS], 1)]
    caption = first_of(len(rows), len(plan.changes), "step", "in the order that pays best")
    section.tables.append(Table(caption, rows, 2))
    section.explanation = "Each gain is that after the steps before it."
    if has_map:
        section.picture = _picture(plan)
        if len(plan.changes) > _MOST_TAGS:
            section.explanation += f" The map numbers the first {_MOST_TAGS} steps."
    return section


def _row(plan: PlanResult, number: int, step: PlanStep) -> dict[str, str]:
    _, unit, factor = loss_measure(plan)
    length = "Length" + f" ({plan.length_unit})" * bool(plan.length_unit)
    gain, left = factor * step.gain, factor * step.loss
    return {
        "Step": f"{_STEP_TAG}{number}",
        "Change": step.text[0].upper() + step.text[1:],
        length: "" if step.length is None else cost_text(step.length),
        "Cost": cost_text(step.cost),
        "Cost so far": cost_text(step.total_cost),
        "Gain" + f" ({unit})" * bool(unit): span_text(gain, gain),
        "Left" + f" ({unit})" * bool(unit): span_text(left, left),
    }


def _picture(plan: PlanResult) -> Picture:
    """On the system as it was, where a doubled link is still one link."""
    system = with_targets(plan.system)
    drawing, tags = drawing_of(system), defaultdict[str, list[str]](list)
    looks, network = Looks(Subject(system, None, None), drawing), laid_out(drawing.network)
    for number, step in enumerate(plan.changes, start=1):
        tags[step.component] += [f"{_STEP_TAG}{number}"] * (number <= _MOST_TAGS)
    symbols, new = looks.symbols(), []
    for (kind, item), name in looks.component_of.items():
        if name in tags:
            look = (looks.links if kind == "link" else looks.nodes)[item]
            look.colour, look.emphasis, look.is_doubled = ORANGE, 1, True
            look.weak_spot_tag = ", ".join(tags[name])
            symbols["doubled"] = "Gets a parallel unit"
    for step in plan.changes:
        if step.action == "build" and step.ends:
            new.append(Link(step.component, *step.ends))
            tag = ", ".join(tags[step.component])
            looks.links[step.component] = Look(
                "link", title=step.text, colour=BLUE, emphasis=0.8, weak_spot_tag=tag
            )
            symbols["new"] = "New link"
    network = replace(network, links=(*network.links, *new))
    return picture_of(network, looks.nodes, looks.links, [], symbols)
