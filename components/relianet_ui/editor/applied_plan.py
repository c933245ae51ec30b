"""The upgrade plan that was last built into the model, which its page and the report still show."""

from typing import NamedTuple

import streamlit as st

from relianet import PlanResult
from relianet_ui.shell.workspace import Version, workspace

APPLY_A_PLAN = "apply an upgrade plan"
_KEY = "applied plan"


class _Applied(NamedTuple):
    plan: PlanResult
    version: Version


def apply_plan(plan: PlanResult) -> bool:
    """False for a second click, or one that an edit has overtaken, which change nothing."""
    space = workspace()
    if is_for_model := plan.system == space.system:
        space.commit(plan.applied(), APPLY_A_PLAN)
        st.session_state[_KEY] = _Applied(plan, space.current)
    return is_for_model


def applied_plan() -> PlanResult | None:
    """None once the model has changed in more than its looks. Redo brings it back."""
    now, held = workspace().current, st.session_state.get(_KEY)
    if not held or held.version.lineage != now.lineage:
        return None
    return held.plan if held.version.content_key == now.content_key else None


def forget_applied_plan() -> None:
    st.session_state.pop(_KEY, None)
