"""What the pages say about the model, and the controls that complete it."""

from collections.abc import Callable

import streamlit as st

from relianet import BlockDiagram, InputError, Network, Probability, System
from relianet.errors import sentence
from relianet.model.component import has_value
from relianet.model.dependence import dependence_text
from relianet.model.edits import with_gaps_filled, without_any_value
from relianet.model.queries import own_components, require_complete
from relianet.wording import counted
from relianet_ui.editor.bound_widgets import bound_to_field
from relianet_ui.editor.report_button import offer_report
from relianet_ui.editor.unit_controls import show_mission_time, show_time_unit
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import Place
from relianet_ui.widgets.downloads import start_download_menu


def size_text(system: System) -> str:
    return ", ".join(filter(None, [_parts_text(system), dependence_text(system)]))


def _parts_text(system: System) -> str:
    if not isinstance(system, Network) or isinstance(system, BlockDiagram):
        return counted(len(own_components(system)), "component")
    one_way, failing = (
        sum(link.directed for link in system.links),
        sum(map(has_value, system.nodes)),
    )
    nodes = counted(len(system.nodes), "node") + (f" ({failing:,} can fail)" if failing else "")
    links = counted(len(system.links), "link") + (f" ({one_way:,} one-way)" if one_way else "")
    return f"{nodes}, {links}"


def show_heading(
    title: str, purpose: str, is_about_model: bool = True, *, is_over_time: bool = False
) -> Place:
    """Returns a place beside the title, for a control that changes the whole page."""
    system = workspace().system
    named, size = f" of {system.name or 'the system'}", f"{size_text(system)}. "
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(gap=None):
            messages.title(title + named * is_about_model)
            messages.caption(size * is_about_model + purpose)
        show_mission_time(for_any_rate=is_over_time)
        if is_over_time:
            show_time_unit()
        place = st.container(width="content")
        start_download_menu()
    offer_report()
    workspace().show_problem("settings")
    return place


def missing_input(
    system: System, require: Callable[[System], object] = require_complete
) -> InputError | None:
    try:
        require(system)
    except InputError as error:
        return error
    return None


def what_is_missing(system: System, require: Callable[[System], object] = require_complete) -> str:
    return sentence(error) if (error := missing_input(system, require)) else ""


def stop_unless(require: Callable[[System], object]) -> None:
    if missing := what_is_missing(workspace().system, require):
        messages.warning(missing)
        st.page_link(page("network"), label="Complete it on the Network page")
        st.stop()


def ask_for_missing_reliabilities() -> None:
    if not without_any_value(workspace().system):
        return
    with st.form("missing reliabilities", border=False):
        st.text_input(
            "One reliability for all of them", key="missing value", placeholder="such as 0.99"
        )
        st.form_submit_button("Use it", type="primary", on_click=_fill_missing)
    workspace().show_problem("missing")


def show_name_controls() -> None:
    system = workspace().system
    with st.popover("Rename", icon=":material/edit:"):
        st.text_input("Name of the model", system.name, **bound_to_field("name"))
        st.text_area("Description", system.description, **bound_to_field("description"))


def _fill_missing() -> None:
    space = workspace()
    with space.attempt("missing"):
        value = Probability.from_p(st.session_state["missing value"])
        space.commit(with_gaps_filled(space.system, value), "fill in reliabilities")
