"""A design problem: what may be chosen, within which limits, and with which objective."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from relianet.errors import InputError, located
from relianet.model.attributes import ATTRIBUTES
from relianet.model.probability import Probability
from relianet.model.queries import components
from relianet.model.system import System
from relianet.model.validation import (
    check_amount,
    check_choice,
    check_count,
    check_name,
    unique_names,
)
from relianet.optimization.problem.formula import names_in, parsed
from relianet.wording import quoted, suggestion

REDUNDANCIES = ("active", "standby", "equation-6")
RESERVED_NAMES = ("n", "r", "q")
MOST_UNITS = 100


@dataclass(frozen=True)
class UnitType:
    """One type of unit in the catalogue of a subsystem.

    Parameters
    ----------
    name : str
        The name of the type, which is unique within its subsystem.
    reliability : Probability
        The reliability of one unit of this type.
    values : mapping of str to float, default={}
        Numbers for the formulas of the limits, such as a cost. They take the place of the
        subsystem's values with the same names.

    Raises
    ------
    InputError
        If `reliability` is not a `Probability`, or a value is not a finite number, or a value is
        named ``n``, ``r``, ``q`` or ``pi``.

    Examples
    --------
    >>> import relianet
    >>> pump = relianet.UnitType("heavy duty", relianet.Probability.from_p(0.95), {"cost": 4})
    >>> pump.reliability.q, pump.values["cost"]
    (0.05, 4)
    """

    name: str
    reliability: Probability
    values: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        check_name(self.name, "type")
        _check_probability(self.reliability, "reliability")
        _check_values(self.values)


@dataclass(frozen=True)
class Subsystem:
    """A component of the system that may be built from several redundant units.

    A design chooses the number of units. It also chooses their reliability if `best_reliability`
    is given, or their types if `types` is.

    Parameters
    ----------
    component : str
        The name of the component in the problem's system. If the system is a function, any name.
    units : tuple of (int, int), default=(1, 3)
        The fewest and the most units, from 0 to 100. With no units the component is down.
    reliability : Probability, optional
        The reliability of one unit. By default it is the component's own.
    best_reliability : Probability, optional
        If given, the unit reliability is chosen from the range from `reliability` up to this.
    types : sequence of UnitType, default=()
        A catalogue from which the units are chosen. It cannot be combined with
        `best_reliability`.
    redundancy : {"active", "standby", "equation-6"}, default="active"
        "active" units all run at once and fail independently. "standby" is cold standby with
        exponential lifetimes. "equation-6" is the standby model of [1]_, in which the unit
        reliability and `exposure` are separate inputs.
    switch : Probability, optional
        The probability that one switchover to a standby unit succeeds. By default it always does.
        Active units have no switch.
    exposure : float, optional
        βt, the failure rate of a unit times the mission time. "equation-6" needs it, and the other
        kinds of redundancy do not accept it.
    values : mapping of str to float, default={}
        Numbers for the formulas of the limits, such as the cost of one unit.
    beta : float, optional
        The share of a unit's failures, from 0 to 1, in which all units of its type fail. Each of
        two or more like units of total probability q then fails alone with (1 − beta)·q, and all
        fail with beta·q. A single unit keeps its q. Only active units accept it.

    Raises
    ------
    InputError
        If a parameter is out of range or of the wrong type, or does not go with the others.

    References
    ----------
    .. [1] C. Ling, J. Lei and W. Kuo, "Support Vector Machine-Assisted Importance Sampling for
       Optimal Reliability Design", Applied Sciences 12, 12750, 2022.

    Examples
    --------
    A pump with one spare in cold standby, behind a switch that works 99 times in 100:

    >>> import relianet
    >>> from_p = relianet.Probability.from_p
    >>> system = relianet.KOutOfN([relianet.Component("pump", from_p(0.9))], 1)
    >>> pumps = relianet.Subsystem("pump", (2, 2), redundancy="standby", switch=from_p(0.99))
    >>> round(relianet.optimize(relianet.DesignProblem(system, [pumps], [])).reliability, 5)
    0.99388
    """

    component: str
    units: tuple[int, int] = (1, 3)
    _: KW_ONLY
    reliability: Probability | None = None
    best_reliability: Probability | None = None
    types: tuple[UnitType, ...] = ()
    redundancy: str = "active"
    switch: Probability | None = None
    exposure: float | None = None
    values: Mapping[str, float] = field(default_factory=dict, hash=False)
    beta: float | None = None

    def __post_init__(self) -> None:
        check_name(self.component, "subsystem")
        with located(f"subsystem {quoted(self.component)}"):
            if not isinstance(self.units, tuple | list) or len(self.units) != 2:
                raise InputError("give its units as a pair: the fewest and the most.")
            check_count(self.units[0], "the fewest units", 0, MOST_UNITS)
            check_count(self.units[1], "the most units", max(self.units[0], 1), MOST_UNITS)
            object.__setattr__(self, "units", tuple(map(int, self.units)))
            _take_list(self, "types", UnitType)
            for name in ("reliability", "best_reliability", "switch"):
                if getattr(self, name) is not None:
                    _check_probability(getattr(self, name), name)
            unique_names([kind.name for kind in self.types], "type")
            _check_values(self.values)
            self._check_redundancy()

    def _check_redundancy(self) -> None:
        check_choice(self.redundancy, REDUNDANCIES, "redundancy")
        check_amount(self.exposure, "exposure βt")
        if self.types and self.best_reliability:
            raise InputError("it has both a catalogue and a range of reliability. Keep one.")
        if self.redundancy == "equation-6" and self.exposure is None:
            raise InputError(
                "the standby model of Ling et al. (equation 6) needs the exposure βt, which is "
                "the failure rate times the mission time."
            )
        if self.redundancy != "equation-6" and self.exposure is not None:
            raise InputError(
                "only the standby model of Ling et al. (equation 6) takes an exposure βt. "
                "Leave it blank."
            )
        if self.redundancy == "active" and self.switch and self.switch.q:
            raise InputError("active units have no switch. Leave it blank, or choose standby.")
        check_beta(self.beta)
        if self.beta and self.redundancy != "active":
            raise InputError(
                "a beta is for active units, and a standby unit does not fail while it waits. "
                "Leave the beta blank, or choose active units."
            )


@dataclass(frozen=True)
class Choice:
    """What a design chooses for one subsystem.

    A design is a mapping from the name of each subsystem to its `Choice`. A result holds one, and
    a system or a limit that is a function receives one.

    Attributes
    ----------
    units : int
        The number of units, of all types together.
    unit_reliability : float or None
        The reliability of one unit. It is None if there are no units or their types are mixed.
    types : mapping of str to int
        The number of units of each type that is used. It is empty without a catalogue.
    reliability : float or None
        The reliability of the subsystem, which is that of all its units together. It counts
        the subsystem's own beta, but not the system's groups.
    unreliability : float or None
        Its complement, which keeps its digits when it is tiny.

    Notes
    -----
    If the system is a function, its units need not have a reliability. The three probabilities
    are then None.

    Examples
    --------
    >>> import relianet
    >>> problem = relianet.budget_problem(relianet.load("bridge"), 10, most_units=2)
    >>> choice = next(iter(relianet.optimize(problem).design.values()))
    >>> choice.units, choice.unit_reliability, round(choice.reliability, 6)
    (2, 0.9, 0.99)
    """

    units: int
    unit_reliability: float | None
    types: Mapping[str, int]
    reliability: float | None
    unreliability: float | None


Design = Mapping[str, Choice]


@dataclass(frozen=True)
class Limit:
    """A resource constraint, such as a budget or a maximum weight.

    Parameters
    ----------
    name : str
        The name of the resource, which is unique within its problem.
    use : str or callable
        How much of the resource a design uses. A string is a formula that is summed over the
        subsystems. In it, ``n`` is the number of units, ``r`` and ``q`` are the reliability and
        the unreliability of one unit, and any other name is one of the subsystem's `values`. A
        callable takes the design, a mapping of names to `Choice`, and returns a number.
    most : float, optional
        The most that a design may use. Without it the use is only measured, or minimized.

    Raises
    ------
    InputError
        If the formula cannot be parsed, or `most` is not a finite number.

    Notes
    -----
    A formula may use ``+ - * / ^``, ``pi``, ``exp``, ``ln``, ``log10``, ``sqrt``, ``abs``,
    ``cos``, ``sin``, ``min`` and ``max``. It is parsed, and never run as code. If a subsystem
    mixes types, the formula is summed over them, each with its own ``n``. A design may exceed
    `most` by a relative 1e-12, which allows for rounding.

    Examples
    --------
    >>> import relianet
    >>> relianet.Limit("weight", "w * n * exp(n / 4)", 200)
    Limit(name='weight', use='w * n * exp(n / 4)', most=200)
    """

    name: str
    use: str | Callable[[Design], float]
    most: float | None = None

    def __post_init__(self) -> None:
        check_name(self.name, "limit")
        with located(f"limit {quoted(self.name)}"):
            if not callable(self.use):
                parsed(str(self.use))
            if self.most is not None:
                _check_values({"most": self.most})


@dataclass(frozen=True)
class DesignProblem:
    """A redundancy allocation problem, which `optimize` solves.

    The goal is the most reliable design within the limits. With `minimize`, it is the design
    within the limits that uses least of one resource.

    Parameters
    ----------
    system : System or callable
        A coherent system. Or a function that takes a design, a mapping of names to `Choice`, and
        returns its reliability as a number or as a `Probability`. All units of a component are in
        the groups of the system that it is in.
    subsystems : sequence of Subsystem
        The components for which there is a choice. All others keep their own reliability.
    limits : sequence of Limit
        The resource constraints. There may be none.
    minimize : str, optional
        The name of the limit whose use is to be minimized, usually together with `required`.
    required : Probability, optional
        The reliability that a design must reach to be feasible.
    mix_types : bool, default=True
        Whether the active units of one subsystem may be of different types. Standby units are
        always of one type.
    name : str, default=""
        A title for results and files.
    description : str, default=""
        Free text, such as the source of the data.

    Raises
    ------
    InputError
        If there is no subsystem, if two subsystems or two limits share a name, if a subsystem is
        not a component of the system, or if `minimize` is not the name of a limit.

    See Also
    --------
    budget_problem : Makes a problem from a system and a budget.
    load_problem : Reads a problem from a file, or opens a sample.

    Examples
    --------
    The cheapest way to bring a pump and a valve in series to a reliability of 0.98:

    >>> import relianet
    >>> from_p = relianet.Probability.from_p
    >>> parts = [relianet.Component("pump", from_p(0.9)), relianet.Component("valve", from_p(0.8))]
    >>> problem = relianet.DesignProblem(
    ...     relianet.KOutOfN(parts, 2),
    ...     [
    ...         relianet.Subsystem("pump", values={"price": 5}),
    ...         relianet.Subsystem("valve", values={"price": 1}),
    ...     ],
    ...     [relianet.Limit("cost", "price * n")],
    ...     minimize="cost",
    ...     required=from_p(0.98),
    ... )
    >>> result = relianet.optimize(problem)
    >>> {name: choice.units for name, choice in result.design.items()}, result.uses
    ({'pump': 2, 'valve': 3}, {'cost': 13.0})
    """

    system: System | Callable[[Design], Any]
    subsystems: tuple[Subsystem, ...]
    limits: tuple[Limit, ...]
    _: KW_ONLY
    minimize: str | None = None
    required: Probability | None = None
    mix_types: bool = True
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        _take_list(self, "subsystems", Subsystem)
        _take_list(self, "limits", Limit)
        if not self.subsystems:
            raise InputError("there is nothing to choose. Add a subsystem.")
        names = unique_names([subsystem.component for subsystem in self.subsystems], "subsystem")
        limits = unique_names([limit.name for limit in self.limits], "limit")
        if self.minimize is not None:
            check_choice(self.minimize, limits, "limit")
        if self.required is not None:
            _check_probability(self.required, "required reliability")
        if not callable(self.system):
            known = components(self.system)
            for name in (name for name in names if name not in known):
                raise InputError(f"there is no component {quoted(name)}. {suggestion(name, known)}")


def check_beta(beta: float | None) -> None:
    if beta is not None:
        ATTRIBUTES["beta"].check(beta)


def value_names(formulas: "list[str]") -> list[str]:
    """The names of the values that these formulas need from each subsystem."""
    found = dict.fromkeys(name for text in formulas for name in names_in(parsed(text)))
    return [name for name in found if name not in RESERVED_NAMES]


def _take_list(owner: object, name: str, kind: type) -> None:
    given = getattr(owner, name)
    entries = tuple(given) if isinstance(given, Iterable) else (None,)
    if not all(isinstance(entry, kind) for entry in entries):
        raise InputError(f"the {name} must be a list of {kind.__name__}.")
    object.__setattr__(owner, name, entries)


def _check_probability(value: object, meaning: str) -> None:
    if not isinstance(value, Probability):
        raise InputError(f"the {meaning} {value!r} is not a Probability. Use Probability.from_p.")


def _check_values(values: Mapping[str, float]) -> None:
    if not isinstance(values, Mapping):
        raise InputError('give the values by name, as in {"cost": 2}.')
    for name, value in values.items():
        if name in (*RESERVED_NAMES, "pi"):
            raise InputError(f"the name {quoted(name)} has its own meaning in formulas. Rename it.")
        if not hasattr(value, "__float__") or not math.isfinite(value):
            raise InputError(f"the {name} {quoted(value)} is not a number. Give one.")
