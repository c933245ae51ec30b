"""The terminals of a block diagram."""

from relianet import BlockDiagram
from relianet_ui.editor.terminal_controls import show_terminal_controls


def show_controls(_: BlockDiagram) -> None:
    show_terminal_controls()
