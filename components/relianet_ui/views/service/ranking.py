"""The ranking of components by lost service, which the Exact page opens on for many targets."""

import streamlit as st

from relianet import ServiceResult
from relianet.service.targets import served_network
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.plots import show_loss_chart
from relianet_ui.views.service.service_map import show_service_map
from relianet_ui.views.service.settings import ask_for_weight, service_answer
from relianet_ui.views.service.tables import show_component_table
from relianet_ui.views.service.wording import SHARE_OF_LOSS, WHEN_DOWN, certainty_text, weighted
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import offer_tables

_MAP_HEIGHT = 360


def show_lost_service() -> str | None:
    """Returns the verdict, once there is one."""
    network = served_network(workspace().system)[0]
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        weight = ask_for_weight(network)
        st.page_link(page("service"), label="See each target on the Service page")
    with picture:
        if not (result := service_answer(network, weight)):
            return None
        chart, drawing = st.columns([1, 2])
    with chart:
        show_loss_chart(result)
    with drawing:
        show_service_map(network, result, SHARE_OF_LOSS, _MAP_HEIGHT)
    show_loss_table(result)
    messages.caption(
        f"{certainty_text(result)} The other measures are about the event that any target at all "
        "is cut off, so they count a house as much as a town."
    )
    messages.notes(result.notes)
    offer_tables(result, network.name, "service")
    return result.verdict


def show_loss_table(result: ServiceResult) -> None:
    show_component_table(result)
    messages.caption(
        f"{SHARE_OF_LOSS}: the part of the expected loss that making it perfect would remove. "
        "Components that fail together share a loss, so the shares may add up to more than 100 %. "
        f"{WHEN_DOWN}: the expected share of the {weighted(result)} without supply while it is "
        "down. The columns on what is cut off are for its failure alone."
    )
