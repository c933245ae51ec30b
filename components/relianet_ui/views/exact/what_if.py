"""The answer again, with chosen components forced up or down."""

from dataclasses import replace
from typing import Any

import streamlit as st

from relianet import ExactResult, System, exact_reliability, forced
from relianet.model.interpretation import (
    downtime_text,
    measure_names,
)
from relianet.model.queries import components
from relianet.wording import listed, number_text, probability_text
from relianet_ui.editor.canvas.canvas import network_picture
from relianet_ui.jobs.answers import answer
from relianet_ui.jobs.exact_run import current_exact_run
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import offer_tables


def show_what_if() -> None:
    version = workspace().current
    names = list(components(version.system))
    controls, picture = st.columns([2, 3])
    with controls:
        down = st.multiselect(
            "What if these are down",
            names,
            select_all=False,
            key="forced down",
            persist_state="session",
        )
        up = st.multiselect(
            "and these never fail",
            names,
            select_all=False,
            key="forced up",
            persist_state="session",
        )

        def solve(system: System, **limits: Any) -> ExactResult:
            result = exact_reliability(forced(system, up=up, down=down), **limits)
            notes = [
                f"Forced {state}: {listed(chosen, 50)}."
                for state, chosen in (("down", down), ("up", up))
                if chosen
            ]
            return replace(result, notes=(*notes, *result.notes))

        if (up or down) and (result := answer("what-if", solve, (up, down))):
            works, fails = measure_names(result.is_availability)
            st.metric(f"{works} then", probability_text(result.reliability, result.unreliability))
            text = f"{fails} {probability_text(result.unreliability, result.reliability)}"
            if (now := current_exact_run().job.result) and now.unreliability:
                ratio = result.unreliability / now.unreliability
                text += f", {number_text(ratio, 4)} times what it is now"
            text += f". Down {downtime_text(result.unreliability)} a year" * result.is_availability
            messages.caption(f"{text}. The model itself is unchanged.")
            messages.notes(result.notes)
            offer_tables(result, version.system, "what-if")
    with picture:
        network_picture(version, dict.fromkeys(down, 1.0))
