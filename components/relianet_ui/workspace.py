"""The model of one browser tab, with its undo history."""

import secrets
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import streamlit as st

from relianet import InputError, Network, load
from relianet.model.layout import laid_out
from relianet_ui import messages
from relianet_ui.picture import Frame, frame_for, is_drawable

_FIRST_SAMPLE = "bridge"
_MOST_UNDO_STEPS = 200


@dataclass(frozen=True)
class Version:
    """The model after an `action`. The canvas fits itself to it whenever `view` changes."""

    network: Network
    action: str
    frame: Frame
    view: int

    @cached_property
    def substance(self) -> object:
        """Equal for two versions that only look different, so that an answer holds for both."""
        network = self.network
        return (
            [(node.id, node.reliability) for node in network.nodes],
            [(k.id, k.source, k.target, k.directed, k.reliability) for k in network.links],
            (network.sources, network.targets, network.all_terminal),
        )


class Workspace:
    def __init__(self, network: Network) -> None:
        # After a restart of the server, a tab may still send what was meant for the old workspace.
        self.token = secrets.token_hex(8)
        self.revision = 0
        self.current = Version(network, "", frame_for(network), 0)
        self.past: deque[Version] = deque(maxlen=_MOST_UNDO_STEPS)
        self.future: list[Version] = []
        self.problems: dict[str, str] = {}

    @property
    def network(self) -> Network:
        return self.current.network

    def commit(self, network: Network, action: str, *, refit: bool = False) -> None:
        """Make a changed model the current one. Nodes that lack a position get one."""
        if is_drawable(network):
            refit = refit or not any(
                node.position for node in network.nodes[:1] + self.network.nodes[:1]
            )
            network = laid_out(network)
        if (network, network.notes) == (self.network, self.network.notes):
            return
        before = self.current
        frame, view = (
            (frame_for(network), self.revision + 1) if refit else (before.frame, before.view)
        )
        self.past.append(before)
        self.future.clear()
        self._go_to(Version(network, action, frame, view))

    def undo(self) -> None:
        if self.past:
            self.future.append(self.current)
            self._go_to(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.current)
            self._go_to(self.future.pop())

    @contextmanager
    def attempt(self, control: str) -> Iterator[None]:
        """Bad input inside leaves the model as it is, and a message for that control."""
        self.problems.pop(control, None)
        try:
            yield
        except InputError as error:
            self.problems[control] = messages.sentence(error)

    def show_problem(self, control: str) -> None:
        if control in self.problems:
            messages.error(self.problems[control])

    def _go_to(self, version: Version) -> None:
        self.current = version
        self.revision += 1
        self.problems.clear()


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace(load(_FIRST_SAMPLE))
    found: Workspace = st.session_state.workspace
    return found
