"""The things that can fail, and what all systems have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from relianet.errors import InputError
from relianet.model.attributes import ATTRIBUTES, FAILURE_DATA, Attribute, attributes_of
from relianet.model.lifetime import Lifetime
from relianet.model.probability import Probability
from relianet.model.units import known_unit
from relianet.model.validation import (
    check_name,
)
from relianet.wording import quoted, suggestion

_failure_data, _NO_FAILURE_DATA = attrgetter(*FAILURE_DATA), (None,) * len(FAILURE_DATA)


@dataclass(frozen=True, slots=True, kw_only=True)
class Part:
    """The fields that a node, a link and a component share. `Component` describes them."""

    id: str = field(kw_only=False)
    lifetime: Lifetime | None = None
    mtbf: float | None = None
    mttr: float | None = None
    failure_rate: float | None = None
    units: Mapping[str, str] = field(default_factory=dict, hash=False)
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)

    if TYPE_CHECKING:
        # Each subclass declares it, since a link's ends come before it.
        @property
        def reliability(self) -> Probability | None: ...

    def _check(self, kind: str, attributes: tuple[Attribute, ...]) -> None:
        check_name(self.id, kind)
        if not (self.reliability is None or isinstance(self.reliability, Probability)):
            mend = "from_q for the probability that it happens" if kind == "group" else "from_p"
            raise InputError(
                f"the reliability {self.reliability!r} is no Probability. Use Probability.{mend}."
            )
        for attribute in attributes:
            if (value := getattr(self, attribute.key)) is not attribute.default:
                attribute.check(value)
        if self.units:
            object.__setattr__(self, "units", self._standard_units())

    def _standard_units(self) -> dict[str, str]:
        """A unit goes when its value does, so that it cannot pass to a later value unseen."""
        if not isinstance(self.units, Mapping):
            raise InputError(f"the units {quoted(self.units)} must be a mapping: {{'mttr': 'h'}}.")
        found = {}
        for key, unit in self.units.items():
            dimension = ATTRIBUTES[key].dimension if key in ATTRIBUTES else None
            if not dimension:
                measured = (a.key for a in ATTRIBUTES.values() if a.dimension)
                raise InputError(f"{quoted(key)} takes no unit. {suggestion(str(key), measured)}")
            if getattr(self, key, None) is not None:
                found[key] = known_unit(unit, dimension).name
        return found


@dataclass(frozen=True, slots=True)
class Component(Part):
    """A component of a system that is given by a rule and not by a drawing.

    Parameters
    ----------
    id : str
        Its name, which must be unique in the system.
    reliability : Probability, optional
        The probability that it is up. It may be left blank until the system is analysed.
    lifetime : Lifetime, optional
        The distribution of its time to failure. At the system's mission time, this gives its
        reliability and takes precedence over `reliability`.
    mtbf : float, optional
        The mean time for which it is up between failures.
    mttr : float, optional
        The mean time to repair it. Where no other value applies, the two give its steady-state
        availability, mtbf / (mtbf + mttr).
    failure_rate : float, optional
        Its failures for each unit of time that it is up. It stands for an mtbf of 1 / rate, where
        that is not given.
    units : mapping of str to str, optional
        The units of its values, as in ``{"failure_rate": "1/yr", "mttr": "h"}``. A time without one
        is in the system's `time_unit`.
    attributes : mapping of str to str, optional
        Any further columns of its file. They are saved and exported with it.

    Raises
    ------
    InputError
        If the name is empty or a value is not possible.

    Examples
    --------
    >>> import relianet
    >>> relianet.Component("pump", relianet.Probability.from_q(0.02)).reliability.p
    0.98
    """

    reliability: Probability | None = None

    def __post_init__(self) -> None:
        self._check("component", attributes_of("component"))


def has_value(part: Part) -> bool:
    """Whether anything says how the part fails."""
    return part.reliability is not None or _failure_data(part) != _NO_FAILURE_DATA


def with_probability(part: Any, probability: Probability | None) -> Any:
    """The part with that reliability, and nothing else that could give it another."""
    return replace(part, reliability=probability, **dict.fromkeys(FAILURE_DATA))


def is_out_of_service(part: Part) -> bool:
    return part.reliability is not None and not part.reliability.p
