"""Systems that are given by a Python function."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from relianet.model.kinds.kind import ListedKind
from relianet.model.system import ListedSystem
from relianet.runtime.evaluators.evaluator import Evaluator


@dataclass(frozen=True)
class FunctionSystem(ListedSystem):
    """A system whose structure function is a Python function. It cannot be saved.

    Parameters
    ----------
    components : sequence of Component
        Its components.
    function : callable or Evaluator
        It gets a dict from each component's name to whether that component is up, and returns
        whether the system works. Make a costly function an `Evaluator`, which keeps its answers.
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
    vectorized : bool, default=False
        If True, the function gets a boolean array with a row for each state and a column for each
        component, and returns one truth value for each row.
    coherent : bool, default=False
        Your promise that repairing a component never makes the system fail. It spares most calls.

    Raises
    ------
    InputError
        If a name occurs twice.

    Notes
    -----
    An exact answer calls the function for all 2ⁿ states unless it is `coherent`.

    Examples
    --------
    >>> import relianet
    >>> parts = [relianet.Component(name, relianet.Probability.from_p(0.9)) for name in "abc"]
    >>> system = relianet.FunctionSystem(parts, lambda up: up["a"] and up["b"] or up["c"])
    >>> round(relianet.exact_reliability(system).reliability, 12)
    0.981
    """

    function: Callable[[Any], Any] | Evaluator
    _: KW_ONLY
    vectorized: bool = False
    coherent: bool = False


def has_evaluator(system: object) -> bool:
    return isinstance(system, FunctionSystem) and isinstance(system.function, Evaluator)


class FunctionKind(ListedKind[FunctionSystem]):
    name, label, system_type = "function", "Python function", FunctionSystem
    is_always_coherent = False
    bdd_builder = "relianet.exact.bdd.function_bdd:function_bdd"
    structure_function = "relianet.simulation.structure_function:from_function"

    def requirement(self, system: FunctionSystem) -> str:
        judge = "evaluator" if has_evaluator(system) else "function"
        return f"The system works when its {judge} says so."

    def is_coherent(self, system: FunctionSystem) -> bool:
        return system.coherent
