"""What all kinds of system have in common."""

from dataclasses import dataclass, field

from relianet.errors import InputError
from relianet.model.component import Component, Part
from relianet.model.notes import ConditionalNote
from relianet.model.risks import RiskGroup, checked_groups
from relianet.model.units import known_unit
from relianet.model.validation import check_amount, unique_names


@dataclass(frozen=True, kw_only=True)
class System:
    """The base of all systems: components, a structure function, and what fails together.

    Make one of its subclasses, or get one from `load`. Systems are frozen, so change one with
    `dataclasses.replace`. A system may be unfinished, and a method then says what is missing.

    Parameters
    ----------
    name : str, default=""
        The title under which the system is shown.
    description : str, default=""
        Any text about it.
    mission_time : float, optional
        The time at which components that have a lifetime are evaluated.
    mission_time_unit : str, optional
        The unit of `mission_time`, such as "years". By default it is that of the answers.
    time_unit : str, optional
        The unit of the answers' times, and of the components' times that state none. By default
        the answers are in the unit of the first component that states one.
    as_availability : bool, default=False
        Whether the plain reliabilities of the components are long-run availabilities.
    notes : tuple of str, default=()
        What the reader of its file guessed, skipped or left unused. Notes are not saved, and do not
        count when systems are compared.
    risks : sequence of RiskGroup, default=()
        Shared risks and common causes. Each is one more component, which takes its members down.
    scenarios : sequence of RiskGroup, default=()
        Events of which at most one happens, each with what it destroys.

    Raises
    ------
    InputError
        If the mission time is negative, or a group has a member that does not exist.

    Examples
    --------
    >>> import relianet
    >>> from dataclasses import replace
    >>> station = replace(relianet.load("pumping-station"), mission_time=2)
    >>> isinstance(station, relianet.System), station.mission_time
    (True, 2)
    """

    name: str = ""
    description: str = ""
    mission_time: float | None = None
    mission_time_unit: str | None = None
    time_unit: str | None = None
    as_availability: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)
    risks: tuple[RiskGroup, ...] = ()
    scenarios: tuple[RiskGroup, ...] = ()

    def __post_init__(self) -> None:
        check_amount(self.mission_time, "mission time")
        if self.mission_time is None:
            object.__setattr__(self, "mission_time_unit", None)
        for name in ("mission_time_unit", "time_unit"):
            if (unit := getattr(self, name)) is not None:
                object.__setattr__(self, name, known_unit(unit, "time").name)
        if any(isinstance(note, ConditionalNote) for note in self.notes):
            true = (
                n for n in self.notes if not isinstance(n, ConditionalNote) or n.is_true_of(self)
            )
            object.__setattr__(self, "notes", tuple(true))

    def _possible_members(self) -> dict[str, Part]:
        return {}

    def _check_groups(self) -> None:
        """A subclass calls this once its parts are checked."""
        for key, noun in (("risks", "group"), ("scenarios", "scenario")):
            groups = tuple(getattr(self, key))
            found = groups and checked_groups(groups, self._possible_members(), noun)
            object.__setattr__(self, key, found)


@dataclass(frozen=True)
class ListedSystem(System):
    """The base of the systems that are given by a rule over a list of components."""

    components: tuple[Component, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "components", tuple(self.components))
        if not all(isinstance(component, Component) for component in self.components):
            raise InputError("each component must be a Component: Component(name, …).")
        unique_names([component.id for component in self.components], "component")
        self._check_groups()

    def _possible_members(self) -> dict[str, Part]:
        return {component.id: component for component in self.components}


def possible_members(system: System) -> dict[str, Part]:
    """All that a group may take down, by name: the system's own components, and its other nodes."""
    return system._possible_members()
