"""The buttons that save the model, or export it for other programs."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from relianet import Network, System
from relianet.io.native.graphml_export import graphml_text
from relianet.io.native.model_file import model_text
from relianet.io.tables.exports import (
    components_csv,
    edge_list_csv,
    node_table_csv,
    risks_csv,
    scenarios_csv,
)
from relianet.model.dependence import listed_groups
from relianet_ui.editor.report_button import offer_report
from relianet_ui.shell.handover import request_file
from relianet_ui.shell.workspace import Workspace
from relianet_ui.widgets.downloads import start_download_menu
from relianet_ui.widgets.map.html_export import picture_html
from relianet_ui.widgets.map.viewport import is_drawable


def save_button() -> None:
    _model_button("Save", model_text, ".json", icon=":material/save:")


def export_menu(space: Workspace) -> None:
    with start_download_menu("Export"):
        offer_report()
        if is_drawable(space.current.drawing.network):
            _model_button("Interactive picture (HTML)", picture_html, ".html")
        if type(space.system) is Network:
            _model_button("Edge list (CSV)", edge_list_csv, "-links.csv", Network)
            _model_button("Node table (CSV)", node_table_csv, "-nodes.csv", Network)
            _model_button("GraphML", graphml_text, ".graphml", Network)
            st.caption("The edge list and the node table go together. GraphML holds it all.")
        else:
            _model_button("Components (CSV)", components_csv, "-components.csv", type(space.system))
        if listed_groups(space.system):
            group_table_button("Shared risks (CSV)", "risks")
        if space.system.scenarios:
            group_table_button("Scenarios (CSV)", "scenarios")


def group_table_button(label: str, field: str, icon: str | None = None) -> None:
    write = risks_csv if field == "risks" else scenarios_csv
    _model_button(label, write, f"-{field}.csv", icon=icon)


def _model_button(
    label: str,
    write: Callable[[Any], str | bytes],
    ending: str,
    kind: type = System,
    icon: str | None = None,
) -> None:
    # table_edits.js knows these buttons by the start of their key.
    key = f"save {ending}" + " button" * bool(icon)
    st.button(
        label,
        key=key,
        icon=icon,
        type="secondary" if icon else "tertiary",
        on_click=request_file,
        args=(write, ending, kind),
    )
