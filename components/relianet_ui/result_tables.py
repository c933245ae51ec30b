"""The tables of any result, each with its CSV download."""

import streamlit as st

from relianet import Network
from relianet.model.network import requirement_text
from relianet.results import Result
from relianet_ui.downloads import table_button


def show_downloads(result: Result, network: Network, method: str) -> None:
    with st.container(horizontal=True):
        for name, table in result.tables().items():
            if name == "summary":
                # Away from the page, the figures must still say what they are about.
                table.insert(0, "system", network.name)
                table["requirement"] = requirement_text(network)
                table_button("Download CSV", table, network, method)
            else:
                table_button(f"Download {name} CSV", table, network, f"{method}-{name}")
