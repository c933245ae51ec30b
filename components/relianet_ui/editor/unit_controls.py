"""The controls for units: of what states none, of the mission time, and of the answers' times."""

from dataclasses import replace
from functools import partial

import streamlit as st

from relianet.errors import InputError, sentence
from relianet.io.read_options import UNIT_MEANINGS
from relianet.io.tables.cells import headed, quantity_in
from relianet.io.tables.columns import spelled
from relianet.model.edits import with_units
from relianet.model.failure_data import TIME, has_rate
from relianet.model.queries import components, has_bare_times, time_unit_of, timing_of
from relianet.model.units import USUAL_UNITS, MissingUnitError, known_unit
from relianet.wording import amount_text
from relianet_ui.editor.bound_widgets import bound
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages

NO_UNIT = "no stated unit"


def unit_selector(meaning: str, *, key: str, about: str = "") -> str | None:
    """Nothing is chosen at first, since a wrong guess would go unnoticed."""
    with st.container(gap=None, width=215):
        unit = st.selectbox(
            "Unit of the times" if meaning == TIME else f"Unit of the {spelled(meaning)}",
            USUAL_UNITS[UNIT_MEANINGS[meaning]],
            index=None,
            placeholder="Choose or type one",
            accept_new_options=True,
            key=key,
        )
        if about:
            messages.caption(f"For {about}.")
        try:
            return known_unit(unit, UNIT_MEANINGS[meaning]).name if unit else None
        except InputError as error:
            messages.error(sentence(error))
            return None


def ask_for_missing_units(error: MissingUnitError) -> None:
    for meaning in error.meanings:
        st.selectbox(
            "Times without a unit are in" if meaning == TIME else "Lengths without a unit are in",
            USUAL_UNITS[UNIT_MEANINGS[meaning]],
            index=None,
            **bound(f"missing unit of {meaning}", None, partial(_take_unit, meaning)),
        )


def show_time_unit() -> None:
    system = workspace().system
    unit, is_bare = time_unit_of(system), has_bare_times(system)
    if not (unit or is_bare):
        return
    unit = system.time_unit if is_bare else unit
    choices = list(dict.fromkeys([*[NO_UNIT] * is_bare, *USUAL_UNITS["time"], unit or NO_UNIT]))
    st.selectbox(
        "Times without a unit are in" if is_bare else "Show times in",
        choices,
        choices.index(unit or NO_UNIT),
        width=190,
        **bound(f"time unit {is_bare}", unit or NO_UNIT, _take_time_unit),
    )


def show_mission_time(*, for_any_rate: bool = False) -> None:
    """Without `for_any_rate`, only where a component's probability depends on it."""
    system = workspace().system
    ages = (
        part.lifetime or (has_rate(part) and (for_any_rate or part.mttr is None))
        for part in (*components(system).values(), *system.scenarios)
    )
    if not ((mission := timing_of(system).mission) or any(ages)):
        return
    unit = mission.unit if mission else time_unit_of(system)
    text = amount_text(mission.value) if mission else ""
    st.text_input(
        headed("Mission time", unit),
        text,
        placeholder="such as 6 months" if unit else None,
        help="Components with a lifetime count with their reliability at this time, on every page.",
        width=190,
        **bound("mission_time", text, _take_mission_time),
    )


def _take_unit(meaning: str, _: str | None, unit: str | None) -> None:
    if unit:
        workspace().commit(with_units(workspace().system, {meaning: unit}), "choose a unit")


def _take_time_unit(_: str, unit: str) -> None:
    space = workspace()
    system, mission = space.system, timing_of(space.system).mission
    if mission and not has_bare_times(system):
        # Only the answers change their unit, so the mission time must keep its own.
        system = replace(system, mission_time_unit=mission.unit)
    space.commit(replace(system, time_unit=None if unit == NO_UNIT else unit), "choose a unit")


def _take_mission_time(_: str, text: str) -> None:
    space = workspace()
    system = space.system
    value, unit = quantity_in(text, "mission time", "time") if text.strip() else (None, None)
    # A bare number is in the unit that the label names, whatever becomes of the components.
    unit = (
        unit
        or system.mission_time_unit
        or (None if has_bare_times(system) else time_unit_of(system))
    )
    space.commit(replace(system, mission_time=value, mission_time_unit=unit), "change mission-time")
