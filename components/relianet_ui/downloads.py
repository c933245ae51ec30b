"""Download buttons. Their content is made only when they are clicked."""

import re
from collections.abc import Callable

import pandas as pd
import streamlit as st

from relianet import Network
from relianet.io.edge_list import edge_list_csv
from relianet.io.model_file import model_text
from relianet.io.node_table import node_table_csv
from relianet.io.spreadsheet import csv_bytes
from relianet_ui.html_export import picture_html
from relianet_ui.picture import is_drawable
from relianet_ui.workspace import Workspace

_TYPES = {"csv": "text/csv", "json": "application/json", "html": "text/html"}


def save_button(space: Workspace) -> None:
    _model_button("Save", model_text, space, ".json", ":material/save:")


def export_menu(space: Workspace) -> None:
    with st.popover("Export", icon=":material/download:"):
        _model_button("Edge list (CSV)", edge_list_csv, space, "-links.csv")
        _model_button("Node table (CSV)", node_table_csv, space, "-nodes.csv")
        if is_drawable(space.network):
            _model_button("Interactive picture (HTML)", picture_html, space, ".html")
        st.caption("Node reliabilities, sources, targets and positions are in the node table.")


def table_button(label: str, table: pd.DataFrame, network: Network, name: str) -> None:
    def content() -> bytes:
        return csv_bytes(list(table.columns), table.itertuples(index=False))

    _button(label, content, network, f"-{name}.csv", ":material/download:")


def _model_button(
    label: str,
    write: Callable[[Network], str | bytes],
    space: Workspace,
    ending: str,
    icon: str | None = None,
) -> None:
    # The model is looked up at the click, which may itself have ended an edit.
    _button(label, lambda: write(space.network), space.network, ending, icon)


def _button(
    label: str,
    content: Callable[[], str | bytes],
    network: Network,
    ending: str,
    icon: str | None = None,
) -> None:
    stem = re.sub(r"\W+", "-", network.name.casefold()).strip("-")[:60] or "network"
    kind = _TYPES[ending.rpartition(".")[2]]
    st.download_button(
        label, content, stem + ending, kind, key=f"download{ending}", on_click="ignore", icon=icon
    )
