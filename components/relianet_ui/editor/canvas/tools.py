"""The tool that the canvas starts with. In Draw, a stray click would add a node."""

from enum import StrEnum

from relianet_ui.shell.workspace import Workspace

_MOST_NODES_OF_A_SKETCH = 12


class Opening(StrEnum):
    """The actions that replace the model, as Undo names them."""

    NEW = "start a new model"
    SAMPLE = "open a sample"
    FILE = "open a file"
    GENERATED = "generate a network"


def first_tool(space: Workspace) -> dict[str, str]:
    """The browser keeps the user's own tool until `opening` names another one than before.

    It is empty for a model that the tab began with, or that was opened too long ago for Undo.
    """
    openings = set(Opening)
    for version in (space.current, *reversed(space.past)):
        if version.action in openings:
            tool = "draw" if version.action == Opening.NEW else "move"
            return {"opening": f"{space.token} {version.view}", "tool": tool}
    is_sketch = len(space.network.nodes) <= _MOST_NODES_OF_A_SKETCH
    return {"opening": "", "tool": "draw" if is_sketch else "move"}
