"""Systems that are given by their path sets or their cut sets."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

from relianet.errors import InputError
from relianet.model.component import Component
from relianet.model.gates import Gate, gates_of_sets
from relianet.model.kinds.kind import ListedKind, Outline, three_components
from relianet.model.system import ListedSystem
from relianet.wording import counted, quoted, suggestion


@dataclass(frozen=True)
class SetSystem(ListedSystem):
    """A system that is given by its path sets or by its cut sets. They need not be minimal.

    Parameters
    ----------
    components : sequence of Component
        Its components.
    sets : sequence of sequences of str
        Each set, as the names of its components.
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
    are_cuts : bool, default=False
        If True, the system fails when all components of some set are down. Otherwise it works when
        all components of some set are up.

    Raises
    ------
    InputError
        If a set names a component that does not exist, or a name occurs twice.

    Examples
    --------
    >>> import relianet
    >>> parts = [relianet.Component(name, relianet.Probability.from_p(0.9)) for name in "abc"]
    >>> system = relianet.SetSystem(parts, [["a", "b"], ["c"]])
    >>> round(relianet.exact_reliability(system).reliability, 12)
    0.981
    """

    sets: tuple[tuple[str, ...], ...]
    _: KW_ONLY
    are_cuts: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        sets = ((names,) if isinstance(names, str) else names for names in self.sets)
        object.__setattr__(self, "sets", tuple(tuple(dict.fromkeys(names)) for names in sets))
        known = dict.fromkeys(component.id for component in self.components)
        for number, names in enumerate(self.sets, start=1):
            for name in names:
                if name not in known:
                    raise InputError(
                        f"set {number} holds {quoted(name)}, which is not a component. "
                        + suggestion(str(name), known)
                    )


class SetsKind(ListedKind[SetSystem]):
    name, label, system_type = "sets", "Path or cut sets", SetSystem
    saved_fields = ("are_cuts", "components", "sets")
    bdd_builder = "relianet.exact.bdd.set_bdd:set_system_bdd"
    decomposer = "relianet.exact.decomposition.build:of_sets"

    def requirement(self, system: SetSystem) -> str:
        outcome, state, kind = (
            ("fails", "down", "cut") if system.are_cuts else ("works", "up", "path")
        )
        sets = counted(len(system.sets), f"{kind} set")
        return f"The system {outcome} when one of its {sets} is all {state}."

    def gates(self, system: SetSystem) -> list[Gate]:
        row = {name: index for index, name in enumerate(self.components(system))}
        return gates_of_sets([[row[n] for n in names] for names in system.sets], system.are_cuts)

    def require_structure(self, system: SetSystem) -> None:
        if not system.sets:
            raise InputError("the system has no sets. Add one.")
        if () in system.sets:
            raise InputError(f"set {system.sets.index(()) + 1} is empty. Fill it in, or remove it.")

    def with_component_list(
        self, system: SetSystem, parts: tuple[Component, ...], new_names: Mapping[str, str]
    ) -> SetSystem:
        for name in {name for names in system.sets for name in names} - new_names.keys():
            raise InputError(
                f"{quoted(name)} is in a set. Take it out of the sets before you delete it."
            )
        sets = tuple(tuple(new_names[name] for name in names) for names in system.sets)
        return replace(system, components=parts, sets=sets)

    def example(self) -> SetSystem:
        return SetSystem(three_components(), (("c1", "c2"), ("c3",)))

    def outline(self, system: SetSystem, most_blocks: int) -> Outline | None:
        if not 0 < sum(map(len, system.sets)) <= most_blocks:
            return None
        return Outline("cuts" if system.are_cuts else "paths", list(filter(None, system.sets)))
