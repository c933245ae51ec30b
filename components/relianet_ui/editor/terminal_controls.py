"""The sources and targets: by name if they are few, and as a count if they are many."""

from dataclasses import replace
from functools import partial

import streamlit as st

from relianet import BlockDiagram, Network
from relianet.wording import counted
from relianet_ui.editor.bound_widgets import bound, bound_to_field
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages

_MOST_NAMED = 8


def show_terminal_controls() -> None:
    network = workspace().network
    _show_role(network, "sources", "Each target must be reached from at least one source.")
    if network.all_terminal:
        st.multiselect("Targets", [], disabled=True, placeholder="Every node")
    else:
        _show_role(network, "targets")
    if not isinstance(network, BlockDiagram):
        st.toggle("Every node is a target", network.all_terminal, **bound_to_field("all_terminal"))


def _show_role(network: Network, role: str, hint: str | None = None) -> None:
    names, chosen = [node.id for node in network.nodes], getattr(network, role)
    if len(chosen) <= _MOST_NAMED:
        st.multiselect(
            role.capitalize(),
            names,
            chosen,
            select_all=False,
            placeholder="Choose nodes",
            help=hint,
            **bound_to_field(role),
        )
        return
    one, taken = role.removesuffix("s"), set(chosen)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(counted(len(chosen), one), width="stretch")
        # Its label stays the same, so that it stays open from one change to the next.
        menu = st.popover(f"Change {role}", key=f"change-{role}")
    with menu:
        others = [name for name in names if name not in taken]
        for verb, options in (("Add", others), ("Remove", chosen)):
            st.selectbox(
                f"{verb} a {one}",
                options,
                index=None,
                placeholder="Type a name",
                **bound(f"{verb.lower()} {one}", None, partial(_take_name, role, verb == "Add")),
            )
        st.button(f"Clear all {role}", on_click=_clear, args=(role,))
        messages.caption("You can also tick them in the table of nodes, or on the canvas.")


def _take_name(role: str, is_added: bool, _: str | None, name: str | None) -> None:
    if name is not None:
        others = [other for other in getattr(workspace().network, role) if other != name]
        _commit(role, (*others, name) if is_added else tuple(others))


def _clear(role: str) -> None:
    with workspace().attempt("settings"):
        _commit(role, ())


def _commit(role: str, names: tuple[str, ...]) -> None:
    network = workspace().network
    changed = (
        replace(network, sources=names) if role == "sources" else replace(network, targets=names)
    )
    workspace().commit(changed, f"change {role}")
