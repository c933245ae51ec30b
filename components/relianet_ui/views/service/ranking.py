"""The ranking of components by lost service, which the Exact page opens on for many targets."""

import streamlit as st

from relianet import Network, ServiceResult
from relianet.model.link_names import link_names
from relianet.service.result import weight_noun
from relianet.service.targets import served_network
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.plots import say_nothing_is_ranked
from relianet_ui.views.service.service_map import component_shading
from relianet_ui.views.service.settings import ask_for_weight, service_answer
from relianet_ui.views.service.tables import show_component_table
from relianet_ui.views.service.wording import (
    SHARE_OF_LOSS,
    WHEN_DOWN,
    certainty_text,
    figure_text,
)
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import Place
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import ranking_of
from relianet_ui.widgets.result_tables import named_tables, offer_tables


def show_lost_service(controls: Place) -> None:
    network = served_network(workspace().system)[0]
    with controls:
        weight = ask_for_weight(network, is_label_shown=False)
    if not (result := service_answer(network, weight, controls)):
        return
    st.text(result.verdict)
    shading = component_shading(result, SHARE_OF_LOSS)
    ranking = ranking_of(
        shading, lambda name: figure_text(result.components[name], "share_of_unserved", "%") or "–"
    )
    if not (is_ranked := any(shading.values.values())):
        say_nothing_is_ranked(result)
    show_map(network, "importance map", components=shading, ranking=ranking if is_ranked else None)
    st.page_link(page("service"), label="See each target on the Service page")
    show_loss_table(network, result)
    messages.caption(
        f"{certainty_text(result)} The other measures are about the event that any target at all "
        "is cut off, so they count a house as much as a town."
    )
    messages.notes(result.notes)
    offer_tables(result, network.name, "service", named_tables(result, network))


def show_loss_table(network: Network, result: ServiceResult) -> None:
    show_component_table(result, link_names(network))
    messages.caption(
        f"{SHARE_OF_LOSS}: the part of the expected loss that making it perfect would remove. "
        "Components that fail together share a loss, so the shares may add up to more than 100 %. "
        f"{WHEN_DOWN}: the expected share of the {weight_noun(result)} without supply while it is "
        "down. The columns on what is cut off are for its failure alone."
    )
