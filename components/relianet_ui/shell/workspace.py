"""The model of one browser tab, with its undo history."""

import secrets
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from operator import attrgetter
from typing import TypeVar

import streamlit as st

from relianet import InputError, Network, System, load
from relianet.drawing.sketches import Drawing, drawing_of
from relianet.errors import sentence
from relianet.model.dependence import listed_groups
from relianet.model.layout import laid_out
from relianet_ui.widgets import messages
from relianet_ui.widgets.map.viewport import Viewport, is_drawable, viewport_for

_FIRST_SAMPLE = "bridge"
_MOST_UNDO_STEPS = 200
_COSMETIC_FIELDS = ("name", "description", "notes", "position", "attributes")

_System = TypeVar("_System", bound=System)


class ModelChangedError(InputError):
    """An edit was meant for something that the model no longer has."""

    def __init__(self) -> None:
        super().__init__("the model changed while you were editing. Try again.")


@dataclass(frozen=True)
class Version:
    """The model after an `action`. The canvas fits itself to it whenever `view` changes."""

    system: System
    drawing: Drawing
    action: str
    viewport: Viewport
    view: int
    # The same for all versions that were edited from one model that was opened or begun.
    lineage: int = 0

    @cached_property
    def content_key(self) -> object:
        """Equal for two versions that only look different, so that an answer holds for both."""
        system, found = self.system, list[object]([type(self.system)])
        for name in _essential_fields(type(system)):
            value = getattr(system, name)
            if name in ("nodes", "links", "components") and value:
                value = list(map(attrgetter(*_essential_fields(type(value[0]))), value))
            found.append(value)
        # Results warn of the groups that only a column names.
        return [*found, listed_groups(system)[len(system.risks) :]]


def shown_version(system: System) -> Version:
    """For a picture of some other system than the tab's model."""
    if isinstance(system, Network) and is_drawable(system):
        system = laid_out(system)
    drawing = drawing_of(system)
    view = hash(tuple((node.id, node.position) for node in drawing.network.nodes))
    return Version(system, drawing, "", viewport_for(drawing.network), view)


def _essential_fields(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _COSMETIC_FIELDS]


class Workspace:
    def __init__(self, system: System) -> None:
        # After a restart of the server, a tab may still send what was meant for the old workspace.
        self.token = secrets.token_hex(8)
        self.revision = 0
        drawing = drawing_of(system)
        self.current = Version(system, drawing, "", viewport_for(drawing.network), 0)
        self.past: deque[Version] = deque(maxlen=_MOST_UNDO_STEPS)
        self.future: list[Version] = []
        self.problems: dict[str, str] = {}

    @property
    def system(self) -> System:
        return self.current.system

    @property
    def network(self) -> Network:
        return self.system_as(Network)

    def system_as(self, kind: type[_System]) -> _System:
        """For a control of one kind of system, which may report after the kind has changed."""
        if not isinstance(self.system, kind):
            raise ModelChangedError
        return self.system

    def commit(self, system: System, action: str, *, refit: bool = False) -> None:
        """Make a changed model the current one. Nodes that lack a position get one."""
        before = self.current
        lineage = self.revision + 1 if refit else before.lineage
        if isinstance(system, Network) and is_drawable(system):
            firsts = system.nodes[:1] + before.drawing.network.nodes[:1]
            refit = refit or not (
                any(node.position for node in firsts) and is_drawable(before.drawing.network)
            )
            system = laid_out(system)
        if (system, system.notes) == (self.system, self.system.notes):
            return
        drawing = drawing_of(system)
        viewport, view = before.viewport, before.view
        if refit or not isinstance(system, Network):
            viewport, view = viewport_for(drawing.network), self.revision + 1
        self.past.append(before)
        self.future.clear()
        self._go_to(Version(system, drawing, action, viewport, view, lineage))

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
            self.problems[control] = sentence(error)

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
