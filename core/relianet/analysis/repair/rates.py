"""Each component's constant rates of failure and of repair, or the reason why it has none."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.errors import InputError, Mend
from relianet.model.component import Part
from relianet.model.failure_data import Duration, has_rate, mean_up_time, repair_time
from relianet.model.lifetime import family_of, fixed_probability, scale_and_shape
from relianet.model.probability import Probability
from relianet.model.queries import components, event_shares, missing_values, time_unit_of, timing_of
from relianet.model.system import System
from relianet.model.units import time_text
from relianet.wording import counted, listed

# Sums and ratios of rates stay well within a float.
_SHORTEST_TIME = 1e-100
_EXPONENTIAL_AT_SHAPE_ONE = ("exponential", "weibull", "gamma")


@dataclass(frozen=True, eq=False)
class Rates:
    """Per unit of time, for each component. A repair time of 0 is an infinite rate.

    A component whose failure rate is 0 stays as it starts: up, unless it `is_out` of service.
    """

    failure: Floats
    repair: Floats
    is_out: Flags

    def __getitem__(self, rows: Integers) -> "Rates":
        return Rates(self.failure[rows], self.repair[rows], self.is_out[rows])

    def with_perfect(self, is_perfect: Flags) -> Self:
        return replace(self, failure=np.where(is_perfect, 0, self.failure))

    @property
    def can_be_down(self) -> Flags:
        """Those that fail, and then stay down for some time."""
        return (self.failure > 0) & np.isfinite(self.repair)

    @property
    def relaxation(self) -> Floats:
        """For those that `can_be_down`, the rates at which they forget how they started."""
        return (self.failure + self.repair).compress(self.can_be_down)

    def in_the_long_run(self) -> tuple[Floats, Floats]:
        """The probabilities of being up and down."""
        p, q = self.at(np.array([np.inf]))
        return p[0], q[0]

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The same with a row for each time, after a start with all in service up."""
        p, q = self.states(np.zeros((len(times), len(self.failure)), np.bool_))
        moves, total = self.can_be_down, self.relaxation
        up, down = self.repair[moves] / total, self.failure[moves] / total
        with np.errstate(over="ignore"):
            exponents = -np.outer(times, total)
        p[:, moves], q[:, moves] = up + down * np.exp(exponents), -down * np.expm1(exponents)
        return np.where(q < 0.5, 1 - q, p), q

    def without_repair(self, times: Floats) -> tuple[Floats, Floats]:
        """As `at` for finite times, if nothing were ever repaired."""
        exponents = np.where(self.is_out, -np.inf, -np.outer(times, self.failure))
        return np.exp(exponents), -np.expm1(exponents)

    def states(self, has_failed: Flags) -> tuple[Floats, Floats]:
        """The probabilities, all 0 or 1, for rows that say which components have failed."""
        q = (has_failed | self.is_out).astype(np.float64)
        return 1 - q, q


def require_repair(system: System) -> None:
    """Raise `InputError` unless the system has all that an analysis with repair needs."""
    rates_of(system)
    if mission := timing_of(system).mission:
        mission.in_unit(time_unit_of(system))


def with_repair_times(system: System) -> list[str]:
    """The components in service that fail over time and have a repair time."""
    return [
        name
        for name, part in components(system).items()
        if part.mttr is not None and _fails_over_time(part)
    ]


def has_all_repair_times(system: System) -> bool:
    """Whether some components are repaired, and all others never change."""
    others = components(system).keys() - (repaired := with_repair_times(system))
    parts = components(system)
    return bool(repaired) and all(_is_constant(parts[name]) for name in others)


def rates_of(system: System) -> tuple[Rates, list[str]]:
    """In the order of the components and the unit of the answers, with notes on their choice."""
    parts, unit = components(system), time_unit_of(system)
    rates = Rates(np.zeros(len(parts)), np.ones(len(parts)), np.zeros(len(parts), np.bool_))
    faults, remarks = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for row, (name, part) in enumerate(parts.items()):
        plain = _plain_value(part)
        if plain and not (plain.p and plain.q):
            rates.is_out[row] = not plain.p
            remarks[_OUT if plain.q else _PERFECT].append(name)
        elif (up := _mean_life(part, system.time_unit)) is None:
            faults[_AGEING if _has_distribution(part) else _PLAIN if plain else _UNSET].append(name)
        elif math.isfinite(up.value) and part.mttr is None:
            faults[_UNREPAIRED].append(name)
        elif math.isfinite(up.value):
            life = up.in_unit(unit)
            down = repair_time(part, system.time_unit).in_unit(unit) if part.mttr else 0
            if life < _SHORTEST_TIME or 0 < down < _SHORTEST_TIME:
                faults[_TOO_SHORT].append(name)
                continue
            rates.failure[row], rates.repair[row] = 1 / life, 1 / down if down else math.inf
            remarks[_INSTANT] += [name] * (not down)
            remarks[_PLAIN_UNUSED] += [name] * bool(plain)
            remarks[_LIFETIME_UNUSED] += [name] * (has_rate(part) and _has_distribution(part))
    if _UNSET in faults:
        raise _no_failure_data(system, {name: parts[name] for name in faults[_UNSET]})
    for fault, names in faults.items():
        subject = f"{counted(len(names), 'component')} ({listed(names)})"
        mend = Mend.GIVE_REPAIR_TIME if fault == _UNREPAIRED else None
        raise InputError(fault.format(subject), mend=mend)
    _split_by_betas(system, rates)
    return rates, [f"{text}: {listed(names)}." for text, names in remarks.items() if names]


def _split_by_betas(system: System, rates: Rates) -> None:
    """Each event has its share of a member's outages, and so of its long-run unavailability."""
    unit = time_unit_of(system)

    def text(part: Part) -> str:
        if not (up := _mean_life(part, system.time_unit)) or math.isinf(up.value):
            return "never fails"
        down = repair_time(part, system.time_unit).in_unit(unit) if part.mttr else 0
        life, repair = (time_text(time, unit, 9) for time in (up.in_unit(unit), down))
        return f"fails after {life} and is repaired in {repair}"

    if found := event_shares(system, text):
        shares = np.array([found.get(name, 1.0) for name in components(system)])
        rates.failure[:] *= shares / (1 + (1 - shares) * rates.failure / rates.repair)


_UNSET = "no failure rate is given for {}. Give each a failure rate or an mtbf, and a repair time."
_UNREPAIRED = "no repair time is given for {}. Give each one, or leave repair out."
_PLAIN = (
    "only a plain value is given for {}, which does not say how often a component fails or for "
    "how long. Give each a failure rate and a repair time, or leave repair out."
)
_AGEING = (
    "repair needs constant failure rates, but the lifetime is not exponential for {}. Give each a "
    "failure rate or an mtbf, or leave repair out."
)
_TOO_SHORT = "the mtbf or the repair time is too short to compute with for {}. Check its unit."
_OUT = "These are out of service, and are never repaired"
_PERFECT = "These have a reliability of 1, and never fail"
_INSTANT = "These have a repair time of 0, so an outage that they cause counts but has no length"
_PLAIN_UNUSED = "These count with their failure rate and repair time, and not their plain value"
_LIFETIME_UNUSED = "These count with their constant failure rate, and not their lifetime"


def _no_failure_data(system: System, unset: dict[str, Part]) -> InputError:
    """The usual message knows best why a network's link rates miss some links."""
    if getattr(system, "link_rates", ()):
        error = missing_values(system, unset)
        if error.mend is Mend.GIVE_LINK_RATES:
            return error
    return InputError(_UNSET.format(f"{counted(len(unset), 'component')} ({listed(list(unset))})"))


def _plain_value(part: Part) -> Probability | None:
    return part.reliability or (fixed_probability(part.lifetime) if part.lifetime else None)


def _has_distribution(part: Part) -> bool:
    return bool(part.lifetime and not fixed_probability(part.lifetime))


def _is_constant(part: Part) -> bool:
    plain = _plain_value(part)
    return bool(plain and not (plain.p and plain.q)) or (not part.mtbf and part.failure_rate == 0)


def _fails_over_time(part: Part) -> bool:
    return (has_rate(part) or _has_distribution(part)) and not _is_constant(part)


def _mean_life(part: Part, usual_unit: str | None) -> Duration | None:
    """None without a constant rate. As for any availability, a rate comes before a lifetime."""
    if has_rate(part):
        return mean_up_time(part, usual_unit)
    if part.lifetime and family_of(part.lifetime) in _EXPONENTIAL_AT_SHAPE_ONE:
        scale, shape = scale_and_shape(part.lifetime)
        return Duration(scale, part.units.get("lifetime", usual_unit)) if shape == 1 else None
    return None
