"""The map of a plan: its numbered steps with their list, and the candidates that are left."""

from collections import defaultdict
from collections.abc import Sequence

from relianet import PlanResult, System
from relianet.optimization.plans.result import PlanStep
from relianet.optimization.plans.wording import cost_text, loss_measure
from relianet.wording import number_text
from relianet_ui.views.optimization.plan.candidate_tables import add_drawn, remove_candidates
from relianet_ui.views.optimization.plan.offers import Offers, offer_text
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import (
    MOST_RANKED,
    Change,
    ExtraLink,
    Overlay,
    RankedRow,
    Ranking,
)

_HEIGHT = 400
_SHORT_UNITS = {"hours a year": "h a year"}


def show_open_plan(
    system: System,
    plan: PlanResult | None,
    offers: Offers,
    costs: dict[str, float] | None,
    is_drawing: bool,
) -> None:
    """Also without a plan, so that the map keeps its view while the next one is being found."""
    links = [
        ExtraLink(
            link.id,
            link.source,
            link.target,
            offers.names[link.id],
            f"{'Proposed' if row is None else 'Candidate'}: {offer_text(link, costs)}",
            link.directed,
            row is None,
        )
        for _, link, row in offers.each
    ]
    overlay = Overlay(
        links,
        _changes(plan) if plan else {},
        add_drawn if is_drawing else None,
        lambda link: remove_candidates(offers, [link.id]),
    )
    _show(system, plan, overlay)


def show_built_plan(plan: PlanResult) -> None:
    links = [
        ExtraLink(step.component, *step.ends, step.text.removeprefix("build "), "Built")
        for step in plan.changes
        if step.action == "build" and step.ends
    ]
    _show(plan.system, plan, Overlay(links, _changes(plan)))


def _show(system: System, plan: PlanResult | None, overlay: Overlay) -> None:
    rows: Sequence[RankedRow] = _rows(plan) if plan else []
    ranking = Ranking("Step, the best buy first", "Gain", rows[:MOST_RANKED], len(rows))
    show_map(system, "plan map", ranking=ranking, overlay=overlay, height=_HEIGHT)


def _rows(plan: PlanResult) -> list[RankedRow]:
    return [
        RankedRow(
            [step.component],
            step.gain,
            _gain_text(plan, step, "\n"),
            f"{number}. {step.text[0].upper()}{step.text[1:]}",
        )
        for number, step in enumerate(plan.changes, start=1)
    ]


def _changes(plan: PlanResult) -> dict[str, Change]:
    steps = defaultdict[str, dict[str, str]](dict)
    for number, step in enumerate(plan.changes, start=1):
        steps[step.component][str(number)] = f"Step {number} gains {_gain_text(plan, step, ' ')}."
    return {name: Change(", ".join(own), "\n".join(own.values())) for name, own in steps.items()}


def _gain_text(plan: PlanResult, step: PlanStep, joint: str) -> str:
    """Where the steps are merely counted, a cost of 1 for each would say nothing."""
    _, unit, factor = loss_measure(plan)
    gain = f"{number_text(factor * step.gain, 3)} {_SHORT_UNITS.get(unit, unit)}".strip()
    is_counted = step.cost == 1 and plan.cost == len(plan.changes)
    return gain if is_counted else f"{gain}{joint}for {cost_text(step.cost)}"
