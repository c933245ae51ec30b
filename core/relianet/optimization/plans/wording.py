"""A plan in words."""

from collections.abc import Sequence

from relianet.optimization.plans.result import PlanResult, PlanStep
from relianet.service.targets import EQUAL
from relianet.wording import HOURS_PER_YEAR, counted, number_text, rounded

_MOST_NAMED, _LITTLE_GAIN = 3, 1e-3


def step_text(name: str, units: int) -> str:
    verbs = {1: "build {}", 2: "double {}", 3: "add a third unit to {}"}
    return verbs.get(units, f"add unit {units} to {{}}").replace("{}", name)


def cost_text(cost: float) -> str:
    """
    >>> cost_text(48000), cost_text(1234567.891), cost_text(2.5)
    ('48,000', '1,234,568', '2.5')
    """
    return f"{cost:,.0f}" if cost >= 1000 else f"{rounded(cost, 4):g}"


def loss_measure(plan: PlanResult) -> tuple[str, str, float]:
    """What the loss is called, the unit in which it is shown, and the factor that gives that."""
    of = "the targets" if plan.weighted_by == EQUAL else f"the {plan.weighted_by}"
    if plan.is_availability:
        mean = (
            "the targets' mean downtime"
            if plan.weighted_by == EQUAL
            else f"the mean downtime by {plan.weighted_by}"
        )
        return mean if plan.aim == "unserved" else "downtime", "hours a year", HOURS_PER_YEAR
    if plan.aim == "unserved":
        return f"the unserved share of {of}", "%", 100
    return "the unreliability", "", 1


def loss_texts(plan: PlanResult) -> tuple[str, str]:
    """Before and after, without the unit, in as many digits as tell them apart."""
    values = [loss_measure(plan)[2] * loss for loss in (plan.loss_before, plan.loss)]
    for digits in range(3, 10):
        before, after = (number_text(value, digits) for value in values)
        if before != after or not plan.changes:
            break
    return before, after


def verdict_of(plan: PlanResult, is_hopeless: bool, is_counted: bool) -> str:
    (name, unit, _), (before, after) = loss_measure(plan), loss_texts(plan)
    after = f"{after} {unit}".strip()
    opening = ""
    if not plan.feasible:
        opening = "No plan reaches" if is_hopeless else "No plan was found that reaches"
        opening += " the required level. "
    if not plan.changes:
        if plan.required and plan.feasible:
            return f"Nothing needs to be built: {name} is {after}, which meets the requirement."
        opening = opening or "Nothing that the budget pays for would help. "
        return f"{opening}As it is, {name} is {after}."
    listing = _listed(plan.changes, " and " if opening else ", ")
    listing = f"The best is to {listing}" if opening else listing[0].upper() + listing[1:]
    cost = "" if is_counted else f", for {cost_text(plan.cost)}"
    return f"{opening}{listing}: {name} falls from {before} to {after}{cost}."


def loss_if_independent(plan: PlanResult) -> float | None:
    is_unserved = plan.aim == "unserved"
    return plan.unserved_share_if_independent if is_unserved else plan.unreliability_if_independent


def outcome_if_independent(plan: PlanResult) -> str | None:
    if (loss := loss_if_independent(plan)) is None:
        return None
    name, unit, factor = loss_measure(plan)
    scope = " with this plan" * bool(plan.changes)
    return f"{name}{scope} would be {number_text(factor * loss, 3)} {unit}".strip()


def remarks_on(plan: PlanResult) -> list[str]:
    if plan.loss >= 1:
        return [
            "The system fails even with everything up. Only a new link can mend a missing path."
        ]
    # The best plan for a budget spends all of it, even on next to nothing.
    steps, least = plan.changes, _LITTLE_GAIN * plan.loss
    kept = sum(loss - plan.loss > least for loss in (plan.loss_before, *(s.loss for s in steps)))
    if plan.required or not 0 < kept < len(steps):
        return []
    last = "step improves" if kept == len(steps) - 1 else f"{len(steps) - kept:,} steps improve"
    saving = cost_text(plan.cost - steps[kept - 1].total_cost)
    return [
        f"The last {last} the result by less than {100 * _LITTLE_GAIN:g} %. To stop "
        f"after step {kept:,} would save {saving}."
    ]


def optimality_text(plan: PlanResult) -> str:
    """What is known about whether a better plan exists."""
    if not plan.feasible:
        return ""
    if plan.proven_optimal:
        rival = (
            "that reaches the level is cheaper" if plan.required else "within the budget is better"
        )
        return f"Proven optimal: of these choices, no plan {rival}."
    if plan.gap is None or plan.gap > 0.9:
        return "This is the best plan found, but a far better one may exist."
    how = "cheaper" if plan.required else "better"
    gap = f"{100 * plan.gap:.2g} %"
    return f"This is the best plan found. Of these choices, none is more than {gap} {how}."


def _listed(steps: Sequence[PlanStep], last_joint: str) -> str:
    texts = [step.text for step in steps]
    if len(texts) > _MOST_NAMED + 1:
        rest = counted(len(texts) - _MOST_NAMED, "more change")
        return f"{', '.join(texts[:_MOST_NAMED])} and make {rest}"
    return last_joint.join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
