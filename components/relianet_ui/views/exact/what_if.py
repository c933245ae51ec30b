"""The answer again, with chosen components forced up or down."""

from dataclasses import replace
from typing import Any

import streamlit as st

from relianet import ExactResult, System, exact_reliability, forced
from relianet.model.group_names import component_names
from relianet.model.interpretation import downtime_text, on_independent_risk
from relianet.model.queries import components
from relianet.wording import listed, number_text
from relianet_ui.jobs.answers import answer
from relianet_ui.jobs.exact_run import current_exact_run
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.figures import probability_figures, show_figures
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Highlight
from relianet_ui.widgets.result_map.geometry import components_by_item
from relianet_ui.widgets.result_tables import offer_tables

_DOWN, _UP = "forced down", "forced up"


def show_what_if() -> None:
    system = workspace().system
    left, right = st.columns(2)
    with left:
        down = _ask_for_components(system, "What if these are down", _DOWN)
    with right:
        up = _ask_for_components(system, "and these never fail", _UP)
    picture, side = st.columns([3, 1])
    with picture:
        highlight = Highlight(crossed=down)
        show_map(system, "what-if map", highlight=highlight, on_pick=_toggle_down, height=370)
    with side:
        if up or down:
            _show_answer(up, down)
        else:
            messages.caption(
                "Choose components above, or click one on the map to take it down. The model "
                "itself is unchanged."
            )


def _ask_for_components(system: System, label: str, key: str) -> list[str]:
    return st.multiselect(
        label,
        list(components(system)),
        format_func=component_names(system).__getitem__,
        select_all=False,
        key=key,
        persist_state="session",
    )


def _toggle_down(item: str | None) -> None:
    system, down = workspace().system, st.session_state.get(_DOWN, [])
    if name := components_by_item(system).get(item or ""):
        st.session_state[_DOWN] = [n for n in down if n != name] if name in down else [*down, name]
        st.session_state[_UP] = [n for n in st.session_state.get(_UP, []) if n != name]


def _show_answer(up: list[str], down: list[str]) -> None:
    def solve(system: System, **limits: Any) -> ExactResult:
        changed, names = forced(system, up=up, down=down), component_names(system)
        result = exact_reliability(changed, **limits)
        notes = [
            f"Forced {state}: {listed([names[name] for name in chosen], 50)}."
            for state, chosen in (("down", down), ("up", up))
            if chosen
        ]
        # The answer without the groups would also be without any that is forced down.
        fails = result.unreliability_if_independent
        comparison = on_independent_risk(changed, None if fails is None else (fails, fails))
        notes += [note for note in result.notes if note != comparison]
        return replace(result, notes=tuple(notes), unreliability_if_independent=None)

    if not (result := answer("what-if", solve, (up, down))):
        return
    works, fails = probability_figures(
        result.reliability, result.unreliability, result.is_availability
    )
    show_figures([works._replace(name=f"{works.name} then")])
    text = f"{fails.name} {fails.value}"
    if (now := current_exact_run().job.result) and now.unreliability:
        text += f", {number_text(result.unreliability / now.unreliability, 4)} times what it is now"
    text += f". Down {downtime_text(result.unreliability)} a year" * result.is_availability
    messages.caption(f"{text}. The model itself is unchanged.")
    messages.notes(result.notes)
    offer_tables(result, workspace().system, "what-if")
