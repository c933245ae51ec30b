"""What the pages say about the model, and the controls that complete it."""

from dataclasses import replace

import streamlit as st

from relianet import InputError, Network, Probability
from relianet.model.edits import with_link_reliability
from relianet.model.network import links_without_reliability, require_complete
from relianet.wording import counted
from relianet_ui import messages
from relianet_ui.navigation import page
from relianet_ui.workspace import workspace


def size_text(network: Network) -> str:
    one_way = sum(link.directed for link in network.links)
    failing = sum(bool(node.reliability and node.reliability.q) for node in network.nodes)
    nodes = counted(len(network.nodes), "node") + (f" ({failing:,} can fail)" if failing else "")
    links = counted(len(network.links), "link") + (f" ({one_way:,} one-way)" if one_way else "")
    return f"{nodes}, {links}"


def what_is_missing(network: Network) -> str:
    try:
        require_complete(network)
    except InputError as error:
        return messages.sentence(error)
    return ""


def stop_unless_complete() -> None:
    if missing := what_is_missing(workspace().network):
        messages.warning(missing)
        st.page_link(page("network"), label="Complete it on the Network page")
        st.stop()


def ask_for_missing_reliabilities() -> None:
    if not links_without_reliability(workspace().network):
        return
    with st.form("missing reliabilities", border=False):
        st.text_input("Reliability of these links", key="missing value", placeholder="such as 0.99")
        st.form_submit_button("Use it", type="primary", on_click=_fill_missing)
    workspace().show_problem("missing")


def show_terminal_controls() -> None:
    network = workspace().network
    names = [node.id for node in network.nodes]
    st.session_state.update(
        sources=list(network.sources),
        targets=[] if network.all_terminal else list(network.targets),
        all_terminal=network.all_terminal,
    )
    st.multiselect(
        "Sources",
        names,
        key="sources",
        on_change=_take,
        args=("sources",),
        help="Each target must be reached from at least one source.",
    )
    st.multiselect(
        "Targets",
        names,
        key="targets",
        on_change=_take,
        args=("targets",),
        disabled=network.all_terminal,
        placeholder="Every node" if network.all_terminal else None,
    )
    st.toggle("Every node is a target", key="all_terminal", on_change=_take, args=("all_terminal",))


def show_name_controls() -> None:
    network = workspace().network
    st.session_state.update(name=network.name, description=network.description)
    with st.popover("Rename", icon=":material/edit:"):
        st.text_input("Name of the model", key="name", on_change=_take, args=("name",))
        st.text_area("Description", key="description", on_change=_take, args=("description",))


def _take(field: str) -> None:
    space = workspace()
    with space.attempt("terminals"):
        changed = replace(space.network, **{field: st.session_state[field]})
        space.commit(changed, f"change {field.replace('_', '-')}")


def _fill_missing() -> None:
    space = workspace()
    with space.attempt("missing"):
        value = Probability.from_p(st.session_state["missing value"])
        network = with_link_reliability(space.network, value, only_unset=True)
        space.commit(network, "fill in reliabilities")
