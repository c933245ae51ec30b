"""What a kind of system tells the rest of the product."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

from relianet.model.component import Component, Part
from relianet.model.gates import Gate
from relianet.model.system import ListedSystem, System

_System = TypeVar("_System", bound=System)
_Listed = TypeVar("_Listed", bound=ListedSystem)


class Outline(NamedTuple):
    """Groups of components, from which a block diagram of the system can be drawn.

    Paths are chains in parallel, and cuts are parallel groups in series. A vote is one group, of
    which `needs` must work.
    """

    shape: Literal["paths", "cuts", "vote"]
    groups: Sequence[Sequence[str]]
    needs: int = 1


class SystemKind(ABC, Generic[_System]):
    """One row of the table of kinds. Every method works on a kind that gives its `gates`.

    `name` is the kind in a model file, and `label` in the dashboard. `saved_fields` are the
    system's own fields in a model file; without any it cannot be saved. Each is a bool, an int, a
    float, a str, the components, or a tuple of tuples of names.

    A kind may bring faster algorithms than the general ones that work from its gates. They belong
    to layers above the model, so it names them as "module:function", and those layers import them.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    system_type: type[_System]
    saved_fields: ClassVar[tuple[str, ...]] = ()
    # The fields that hold its parts.
    part_fields: ClassVar[tuple[str, ...]]
    # If not, a BDD is checked for coherence before any analysis relies on it.
    is_always_coherent: ClassVar[bool] = True

    # (system, limits) -> Bdd
    bdd_builder: ClassVar[str] = "relianet.exact.bdd.gates_bdd:system_bdd"
    # (system, limits, countable) -> Decomposition, or None for one block
    decomposer: ClassVar[str] = "relianet.exact.decomposition.build:of_gates"
    # (system, limits) -> ProbabilityPair
    exact_solver: ClassVar[str] = "relianet.exact.solve:solve_by_modules"
    # (system) -> StructureFunction
    structure_function: ClassVar[str] = "relianet.simulation.structure_function:from_gates"

    @abstractmethod
    def components(self, system: _System) -> dict[str, Part]:
        """All that fails by itself, by name. The kind knows nothing of groups."""

    @abstractmethod
    def requirement(self, system: _System) -> str:
        """A sentence that says when the system works."""

    def gates(self, system: _System) -> list[Gate]:
        """The system's logic. A kind without it must name its own BDD and structure function."""
        raise NotImplementedError

    def require_structure(self, system: _System) -> None:
        """Raise `InputError` if the system is too unfinished to say when it works."""

    def is_coherent(self, system: _System) -> bool:
        return self.is_always_coherent

    def example(self) -> _System | None:
        """What the dashboard's New menu starts from. With None the menu leaves the kind out."""
        return None

    def outline(self, system: _System, most_blocks: int) -> Outline | None:
        """With None, the dashboard draws the components without their logic."""
        return None


class ListedKind(SystemKind[_Listed]):
    """A kind that is given by a rule over a list of components, and not by a drawing."""

    part_fields = ("components",)

    def components(self, system: _Listed) -> dict[str, Part]:
        return {component.id: component for component in system.components}

    def with_component_list(
        self, system: _Listed, parts: tuple[Component, ...], new_names: Mapping[str, str]
    ) -> _Listed:
        """After an edit of the list. `new_names` has each old component that was not deleted."""
        return replace(system, components=parts)


def three_components() -> tuple[Component, ...]:
    return tuple(Component(f"c{number}") for number in (1, 2, 3))
