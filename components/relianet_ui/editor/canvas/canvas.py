"""The canvas. Python owns the model: the browser sends numbered commands and gets a picture."""

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import streamlit as st

from relianet import BlockDiagram, Network
from relianet.model.network import RULES
from relianet_ui.assets import asset
from relianet_ui.editor.canvas.commands import carry_out
from relianet_ui.editor.canvas.groups import group_data
from relianet_ui.editor.canvas.tools import first_tool
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.map.items import link_items, node_items
from relianet_ui.widgets.map.viewport import MOST_LINKS, MOST_NODES, is_drawable
from relianet_ui.widgets.result_map.component import show_model

_EDITOR = "canvas"
_SCRIPTS = (
    *("view", "scene", "labels", "bands", "outbox"),
    *("inspector", "group_bar", "keyboard", "finder", "editor"),
)


@dataclass
class _Receipt:
    """The stamps of the last command that was handled, and of the last that was refused."""

    done: str = ""
    refused: str = ""
    reason: str = ""


def load_drawing_library() -> None:
    """A component of its own, so that the library is not sent again with every edit."""
    st.components.v2.component("relianet_vis", js=_library())(key="vis")


def network_editor() -> None:
    space = workspace()
    network = space.system
    if not (isinstance(network, Network) and is_drawable(network)):
        show_model(network, "picture")
        if isinstance(network, Network):
            _say_too_large()
        with st.container(horizontal=True):
            st.button("Undo", on_click=space.undo, disabled=not space.past)
            st.button("Redo", on_click=space.redo, disabled=not space.future)
        return
    editing = {
        "token": space.token,
        "done": _receipt().done,
        "undo": space.current.action if space.past else "",
        "redo": space.future[-1].action if space.future else "",
        "problem": space.problems.get(_EDITOR, ""),
        "allTerminal": network.all_terminal,
        "blocks": isinstance(network, BlockDiagram),
        "measure": RULES[network.rule.kind] if network.rule else "",
        **first_tool(space),
    }
    version = space.current
    st.components.v2.component(
        "relianet_canvas",
        html=asset("editor/canvas/canvas.html"),
        css=asset("editor/canvas/canvas.css"),
        js=asset(*(f"editor/canvas/{name}.js" for name in (*_SCRIPTS, "main"))),
        # vis-network's pointer handling does not see through a shadow root.
        isolate_styles=False,
    )(
        key=_EDITOR,
        data={
            "nodes": node_items(version.drawing, version.viewport),
            "links": link_items(network),
            "groups": group_data(network),
            "view": f"{space.token} {version.view}",
            "editing": editing,
        },
        on_outbox_change=_take_commands,
    )


def _take_commands() -> None:
    """The browser repeats its commands until it hears that they are done."""
    space, receipt, outbox = workspace(), _receipt(), st.session_state[_EDITOR].get("outbox")
    if not outbox or outbox["token"] != space.token:
        return
    commands = outbox["commands"]
    stamps = [command["stamp"] for command in commands]
    for command in commands[stamps.index(receipt.done) + 1 if receipt.done in stamps else 0 :]:
        with space.attempt(_EDITOR):
            carry_out(space, command)
        receipt.done = command["stamp"]
        if _EDITOR in space.problems:
            receipt.refused, receipt.reason = receipt.done, space.problems[_EDITOR]
    # As long as the browser repeats a refused command, the user has not seen the reason.
    if receipt.refused in stamps:
        space.problems[_EDITOR] = receipt.reason


def _receipt() -> _Receipt:
    receipt: _Receipt = st.session_state.setdefault("canvas receipt", _Receipt())
    return receipt


def _say_too_large() -> None:
    messages.notes(
        [
            f"Networks of more than {MOST_NODES:,} nodes or {MOST_LINKS:,} links are edited "
            "in the tables below. The analyses work as usual."
        ]
    )


@cache
def _library() -> str:
    pyvis = find_spec("pyvis")
    assert pyvis and pyvis.origin
    bundle = Path(pyvis.origin).parent / "lib/vis-9.1.2/vis-network.min.js"
    return bundle.read_text(encoding="utf-8") + "\n" + asset("editor/canvas/library.js")
