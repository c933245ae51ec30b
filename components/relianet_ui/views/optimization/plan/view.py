"""The upgrade plan for the current system: its controls, its run, and applying it."""

import hashlib
from typing import Any

import streamlit as st

from relianet import InputError, Network, PlanResult, System, plan_upgrades
from relianet.errors import sentence
from relianet.model.dependence import has_dependence
from relianet.model.queries import own_components, probabilities, require_complete
from relianet.optimization.plans.wording import loss_if_independent
from relianet.report.subject import with_targets
from relianet_ui.editor import model_panels
from relianet_ui.editor.applied_plan import (
    APPLY_A_PLAN,
    applied_plan,
    apply_plan,
    forget_applied_plan,
)
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.jobs.method_runs import followed, forget_fresh_result, run_button
from relianet_ui.shell.kept_format import Kept
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization.plan import settings
from relianet_ui.views.optimization.plan.answer import show_detail, show_headline
from relianet_ui.views.optimization.plan.candidate_tables import READER, show_candidates
from relianet_ui.views.optimization.plan.inputs import PLAN_INPUTS, choose, plan_inputs
from relianet_ui.views.optimization.plan.offers import costs_of, offers_for
from relianet_ui.views.optimization.plan.plan_map import show_built_plan, show_open_plan
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.result_map.geometry import has_result_map

KEPT_PLANS: list[Kept[Any]] = [PLAN_INPUTS, *READER.kept_texts]
PLAN = "plan"
_SAMPLE = "water-town"
_QUICK_SECONDS, _MOST_MISTAKES = 15.0, 2
_COLUMNS = (77, 23)


def show_plan(bar: Any) -> None:
    system = workspace().system
    if missing := model_panels.what_is_missing(with_targets(system), require_complete):
        forget_fresh_result(PLAN)
        messages.warning(missing)
        with st.container(horizontal=True, vertical_alignment="center"):
            offer_sample(_SAMPLE)
            st.page_link(page("network"), label="Complete it on the Network page")
    elif plan := applied_plan():
        forget_fresh_result(PLAN)
        _show_applied(plan)
    else:
        _show_open(system, bar)


def _show_open(system: System, bar: Any) -> None:
    with bar:
        with st.popover("Settings", icon=":material/tune:"):
            common_cause = st.container()
            keywords = settings.ask_for_the_rest(system)
        is_requested = run_button(PLAN)
    main, side = st.columns(_COLUMNS, gap="medium")
    # The controls depend on each other in another order than that in which they are read.
    with side.container(gap="xsmall"):
        goal, aim, costing, new_links, actions = (st.container(gap="xsmall") for _ in range(5))
    with aim:
        keywords["objective"] = settings.ask_for_aim(system)
    with new_links:
        nearby, is_drawing = _ask_for_new_links(system)
    offers = offers_for(system, plan_inputs(), nearby)
    plan, costs, mistake, is_count = None, None, "", False
    try:
        with costing:
            pricing = settings.ask_for_pricing(offers.full)
        costs = costs_of(system, offers, keywords["most_units"], pricing.cost, pricing.price)
        if not pricing.is_count and keywords["most_units"] > 1:
            with costing:
                _tell_of_missing_costs(offers.full, costs)
        with goal:
            keywords |= settings.ask_for_goal(system, keywords["objective"], pricing, costs)
        keywords |= {"cost": pricing.cost, "price": pricing.price}
        is_count = pricing.is_count
    except InputError as error:
        mistake = sentence(error)
    try:
        with common_cause:
            keywords["beta"] = settings.ask_for_beta()
    except InputError as error:
        mistake = f"{sentence(error)} It is under Settings."
    # Positions and the user's own columns matter to a plan, so the system is one of its settings.
    keywords |= {"system": system, "candidates": [offer.given for offer in offers.each]}
    with main.container(gap="xsmall"):
        with st.container(gap="xsmall", key="plan-headline"):
            _recall_earlier_plan(system)
            if mistake:
                forget_fresh_result(PLAN)
                messages.error(mistake)
            elif found := followed(
                PLAN,
                lambda _, **given: plan_upgrades(**given),
                keywords,
                is_requested,
                quick_seconds=_QUICK_SECONDS,
                uses_model=False,
            ):
                show_headline(found[0], is_count)
                plan = found[0] if found[1].options == keywords else None
                if plan and not offers.each:
                    _suggest_candidates(plan)
            _show_mistakes(offers.mistakes)
        show_open_plan(system, plan, offers, costs, is_drawing)
    with actions:
        _offer_to_apply(plan, is_count)
    with st.container():
        if plan:
            show_detail(plan, is_count)
    if type(system) is Network:
        with st.container():
            show_candidates(system, offers, costs)


def _suggest_candidates(plan: PlanResult) -> None:
    is_stuck = not plan.feasible or not (plan.changes or plan.required)
    alone = loss_if_independent(plan)
    is_shared = alone is not None and plan.loss - alone > plan.loss_before / 2
    is_shared &= has_dependence(plan.system)
    if type(plan.system) is Network and plan.loss > 0 and (is_stuck or is_shared):
        reason = "A spare shares the risks of its original. " * is_shared
        messages.caption(f"{reason}New links may help. Draw candidates, or have them proposed.")


def _ask_for_new_links(system: System) -> tuple[int, bool]:
    if type(system) is not Network:
        return 0, False
    nearby = settings.ask_for_nearby()
    hint = "Drag from one node of the map to another, for a link that the plan may build."
    return nearby, has_result_map(system) and controls.switch(
        "Draw candidates", f"draw candidates {workspace().current.lineage}", False, hint
    )


def _tell_of_missing_costs(full: System, costs: dict[str, float]) -> None:
    """The plan's notes say it too, but below the first screen."""
    if (count := len(own_components(full))) > 2 * len(costs):
        messages.warning(
            f"Only {len(costs):,} of {count:,} components and candidates have a cost and could "
            "help. The others are left out."
        )


def _show_mistakes(mistakes: list[str]) -> None:
    if mistakes:
        more = len(mistakes) - _MOST_MISTAKES
        rest = [f"The table of candidates shows {more:,} more left out."] * (more > 0)
        messages.warning("\n".join([*mistakes[:_MOST_MISTAKES], *rest]))


def _offer_to_apply(plan: PlanResult | None, is_count: bool) -> None:
    def apply() -> None:
        if plan and apply_plan(plan):
            choose("built into", _digest(workspace().system))
            choose("built by count", is_count)

    st.button(
        "Apply to the model",
        on_click=apply,
        disabled=not (plan and plan.changes),
        help="Adds the new links and the parallel units, with their rates, lifetimes and lengths. "
        "You can undo this.",
        icon=":material/check:",
        width="stretch",
    )


def _show_applied(plan: PlanResult) -> None:
    space, is_count = workspace(), plan_inputs().choices.get("built by count") == "True"
    main, side = st.columns(_COLUMNS, gap="medium")
    with main.container(gap="xsmall"):
        with st.container(gap="xsmall", key="plan-headline"):
            show_headline(plan, is_count)
        show_built_plan(plan)
    with side:
        messages.heading("This plan is applied")
        st.text("The model has these additions now, and every page and the report include them.")
        if space.past and space.current.action == APPLY_A_PLAN:
            st.button("Undo", on_click=_undo, icon=":material/undo:", width="stretch")
        st.button("Plan a further round", on_click=forget_applied_plan, width="stretch")
    show_detail(plan, is_count)


def _undo() -> None:
    if workspace().current.action == APPLY_A_PLAN:
        workspace().undo()


def _recall_earlier_plan(system: System) -> None:
    """This outlasts a refresh, which the applied plan itself does not."""
    choices = plan_inputs().choices
    if "built into" in choices and choices["built into"] == _digest(system):
        messages.notes(["This is a further round, on top of the plan that you have applied."])


def _digest(system: System) -> str:
    values = sorted(f"{name} {value.q:.10g}" for name, value in probabilities(system).items())
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:16]
