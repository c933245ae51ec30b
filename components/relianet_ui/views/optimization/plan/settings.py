"""The controls of a plan, one for each keyword of `plan_upgrades`."""

import statistics
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import streamlit as st

from relianet import InputError, Network, System
from relianet.io.tables.cells import number_in
from relianet.model.interpretation import is_availability, measure_names
from relianet.model.probability import probability_in
from relianet.model.queries import own_components
from relianet.model.validation import check_amount
from relianet.optimization.plans.wording import cost_text
from relianet.optimization.problem.component_values import column_names, column_unit, column_values
from relianet.optimization.problem.definition import check_beta
from relianet.report.subject import with_targets
from relianet.service.targets import has_many_targets, served_network
from relianet.wording import HOURS_PER_YEAR, rounded
from relianet_ui.editor.bound_widgets import bound
from relianet_ui.views.optimization.plan.inputs import choose, plan_inputs, without_separators
from relianet_ui.views.optimization.problem_editor import BETA_HINT
from relianet_ui.views.service.settings import ask_for_weight, usual_weight
from relianet_ui.widgets import messages

_GOALS = {"budget": "Within a budget", "level": "Reach a level"}
_COUNT, _PRICE, _COLUMN = "count", "price", "column "
_LENGTH_UNITS = ("m", "km", "ft", "mi")
# The budget starts at what so many typical additions cost.
_USUAL_ADDITIONS = 3


class Pricing(NamedTuple):
    """`basis` names the way of costing, and the others are the plan's keywords for it."""

    basis: str
    cost: str | None = None
    price: str | None = None

    @property
    def is_count(self) -> bool:
        return self.basis == _COUNT


def ask_for_aim(system: System) -> str:
    served = _served(system)
    if not served or len(served.targets) < 2:
        return "system"
    fails = measure_names(is_availability(system))[1].lower()
    aims = {"unserved": "Least unserved demand", "system": f"Least {fails} of the whole"}
    hint = (
        "Unserved demand counts each target by its weight, as on the Service page. The whole "
        "system fails as soon as any one target is cut off, however small."
    )
    usual = "unserved" if has_many_targets(with_targets(system)) else "system"
    return _select("Aim", "aim", aims, usual, hint)


def ask_for_pricing(full: System) -> Pricing:
    """`full` has the candidates too, since they may be all that states a cost or a length."""
    columns = [name for name in column_names(full) if _has_amounts(full, name)]
    stated = next((name for name in columns if name.casefold() == "cost"), None)
    bases = {_COLUMN + stated: f"The column “{stated}”"} if stated else {_COUNT: "None: count them"}
    if _has_amounts(full, "length"):
        bases[_PRICE] = "A price by length"
    bases |= {_COLUMN + name: f"The column “{name}”" for name in columns}
    hint = "What one more unit, or a new link, costs. What exists already costs nothing."
    basis = _select("Costs of the additions", "costs", bases, next(iter(bases)), hint)
    if basis != _PRICE:
        is_usual = basis == next(iter(bases))
        return Pricing(basis, None if is_usual else basis.removeprefix(_COLUMN))
    unit = column_unit(full, "length")
    with st.container(horizontal=True, wrap=False):
        text = _text("Price" if unit else "Price for one unit of length", "price", "1") or "1"
        if unit:
            units = {name: name for name in (*_LENGTH_UNITS, unit)}
            unit = _select("For each", "price per", units, unit)
    return Pricing(basis, price=repr(_amount_in(text, "price")) + f"/{unit}" * bool(unit))


def ask_for_goal(
    system: System, aim: str, pricing: Pricing, costs: Mapping[str, float]
) -> dict[str, Any]:
    """Each way of costing has a budget of its own, since 5 additions are not 5 in money."""
    goal = plan_inputs().choices.get("goal", "")
    goal = goal if goal in _GOALS else "budget"
    st.segmented_control(
        "Goal",
        list(_GOALS),
        default=goal,
        format_func=_GOALS.__getitem__,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **_bound("goal", goal),
    )
    if goal == "budget":
        return {"extra_budget": _ask_for_budget(system, pricing, costs), "required": None}
    availability = is_availability(system)
    name = "share served" if aim == "unserved" else measure_names(availability)[0].lower()
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        usual = st.session_state.get("required") or "99.9 %"
        text = _text(f"Required {name}", "required", usual, "such as 99.99 %") or usual
        label = "Most additions" if pricing.is_count else "Most to spend"
        most = _text(label, f"most by {pricing.basis}", "", "no limit")
    required = probability_in(text, f"required {name}")
    if availability:
        messages.caption(f"It allows {HOURS_PER_YEAR * required.q:.4g} h of downtime a year.")
    return {"extra_budget": _amount_in(most, "budget") if most else None, "required": required}


def ask_for_beta() -> float | None:
    text = _text(
        "Common-cause beta of parallel units", "beta", "", "none, or such as 0.1", BETA_HINT
    )
    check_beta(beta := number_in(text, "beta") if text else None)
    return beta


def ask_for_nearby() -> int:
    hint = (
        "For each node, so many candidates are proposed, to nodes that are near it on the map "
        "but far from it along the links."
    )
    return _count("Propose links to nearby nodes", "nearby", 0, (0, 10), hint)


def ask_for_the_rest(system: System) -> dict[str, Any]:
    hint = "The first one is included. With 1, nothing is doubled, and only new links are built."
    served = _served(system)
    return {
        "most_units": _count("Most units of a component", "most units", 3, (1, 100), hint),
        "weight": _ask_for_weight(served) if served and len(served.targets) > 1 else None,
        "seed": _count("Seed", "seed", 0, (0, 2**31), "The same seed gives the same answer."),
    }


def _ask_for_weight(served: Network) -> str:
    """It is the Service page's control, which by itself would not survive a refresh."""
    kept = plan_inputs().choices.get("weight") or usual_weight(served)
    if (weight := ask_for_weight(served, first=kept)) != kept:
        choose("weight", weight)
        # The shell, which has been drawn, must still send it to the browser.
        st.rerun()
    return weight


def _ask_for_budget(system: System, pricing: Pricing, costs: Mapping[str, float]) -> float:
    # By what exists where possible, so that drawing a candidate does not move the budget.
    of_units = [costs[name] for name in own_components(system) if costs.get(name)]
    typical = statistics.median(of_units or [*filter(None, costs.values())] or [1])
    usual, name = cost_text(rounded(_USUAL_ADDITIONS * typical, 2)), f"budget by {pricing.basis}"
    label = "Extra budget: number of additions" if pricing.is_count else "Extra budget"
    budget = _amount_in(_text(label, name, usual, usual) or usual, "extra budget")
    if pricing.is_count:
        messages.caption("No costs are given, so each addition counts as 1.")
    elif costs and budget < min(costs.values()):
        messages.warning(f"The cheapest addition costs {cost_text(min(costs.values()))}.")
    else:
        is_typed = bool(plan_inputs().choices.get(name))
        start = "" if is_typed else " The budget starts at about three of them."
        messages.caption(f"A typical addition costs {cost_text(typical)}.{start}")
    return budget


def _amount_in(text: str, meaning: str) -> float:
    check_amount(amount := number_in(without_separators(text), meaning), meaning)
    return amount


def _served(system: System) -> Network | None:
    with suppress(InputError):
        return served_network(system)[0]
    return None


def _has_amounts(system: System, column: str) -> bool:
    with suppress(InputError):
        return bool(column_values(system, column))
    return False


def _bound(name: str, value: object) -> dict[str, Any]:
    return bound(f"plan {name}", value, lambda _, new: choose(name, new))


def _select(
    label: str, name: str, titles: Mapping[str, str], usual: str, help: str | None = None
) -> str:
    value, options = plan_inputs().choices.get(name, ""), list(titles)
    value = value if value in titles else usual
    index = options.index(value)
    st.selectbox(label, options, index, titles.__getitem__, help=help, **_bound(name, value))
    return value


def _text(
    label: str, name: str, usual: str, placeholder: str | None = None, help: str | None = None
) -> str:
    value = plan_inputs().choices.get(name, usual)
    st.text_input(label, value, placeholder=placeholder, help=help, **_bound(name, value))
    return value.strip()


def _count(label: str, name: str, usual: int, span: tuple[int, int], help: str) -> int:
    text = plan_inputs().choices.get(name, "")[:12]
    value = min(max(int(text), span[0]), span[1]) if text.isdecimal() else usual
    st.number_input(label, *span, value, help=help, **_bound(name, value))
    return value
