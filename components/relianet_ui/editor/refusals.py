"""What a page does if its method cannot serve the current system, or only part of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from relianet import System
from relianet.model.dependence import has_scenarios, without_scenarios
from relianet.model.power_system import refuse_power_flow
from relianet.results import Result
from relianet_ui.editor.model_panels import what_is_missing
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages

_Result = TypeVar("_Result", bound=Result)


def show_obstacle(reason: str, sample: str, other_page: str, advice: str) -> None:
    messages.warning(reason)
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_sample(sample)
        st.page_link(page(other_page), label=advice)


def stop_if_power_flow(sample: str = "water-town") -> None:
    if refusal := what_is_missing(workspace().system, refuse_power_flow):
        show_obstacle(refusal, sample, "monte_carlo", "Open the Monte Carlo page")
        st.stop()


def leaving_out_scenarios(method: Callable[..., _Result], name: str) -> Callable[..., _Result]:
    """For a method that refuses scenarios: it gets the system without them, and its result says so.

    `messages.notes` shows that as a warning, and `offer_tables` puts it into the downloads. `name`
    starts a sentence, as "The lifetime analysis" does.
    """

    def run(system: System, **settings: Any) -> _Result:
        if not (notes := on_scenarios_left_out(system, name)):
            return method(system, **settings)

        def noted(found: Any) -> Any:
            is_result = isinstance(found, Result)
            return replace(found, notes=(*notes, *found.notes)) if is_result else found

        if report := settings.get("progress"):
            # A cancelled run keeps its result so far.
            settings["progress"] = lambda now: report(replace(now, partial=noted(now.partial)))
        result: _Result = noted(method(without_scenarios(system), **settings))
        return result

    return run


def on_scenarios_left_out(system: System, name: str) -> tuple[str, ...]:
    """The note of `leaving_out_scenarios`, for work that gives no single result."""
    note = (
        f"{messages.SCENARIOS_LEFT_OUT} {name} needs independent events, and scenarios exclude "
        "each other. They stay in your model, and count in its exact and Monte Carlo answers."
    )
    return (note,) if has_scenarios(system) else ()
