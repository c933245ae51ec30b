"""What an answer means: a reliability or an availability, and whether it can be believed."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from statistics import median
from typing import TypeVar

from relianet.errors import InputError
from relianet.model.component import Part
from relianet.model.dependence import on_idle_groups, on_independence
from relianet.model.failure_data import (
    Basis,
    Timing,
    basis_of,
    has_rate,
    mean_up_time,
    probability_of,
    repair_time,
)
from relianet.model.link_names import link_names
from relianet.model.link_rates import rates_text
from relianet.model.probability import Probability
from relianet.model.queries import components, event_shares, timing_of
from relianet.model.risks import is_in_effect
from relianet.model.system import System
from relianet.model.units import HOURS, YEARS, time_text
from relianet.results import Result
from relianet.wording import (
    HOURS_PER_YEAR,
    bounded_text,
    counted,
    duration_text,
    interval_texts,
    listed,
    quoted,
    share_text,
)

DOWNTIME = "Downtime a year"
CHECK_THE_UNITS = "Check the units: few real systems are as unreliable as this."
# Below these, a slip in the units is likelier than such a system.
LEAST_AVAILABILITY, LEAST_OF_A_COMPONENT, LEAST_RELIABILITY = 0.5, 0.75, 1e-6

_Result = TypeVar("_Result", bound=Result)
# For each basis, the components that may be either up or down.
_ByBasis = dict[Basis | None, dict[str, tuple[Part, Probability]]]


def is_availability(system: System) -> bool:
    """Plain values count as availabilities beside one. A lifetime at a mission time does not."""
    return _is_availability(system, _by_basis(system, timing_of(system)))


def measure_names(availability: bool) -> tuple[str, str]:
    return ("Availability", "Unavailability") if availability else ("Reliability", "Unreliability")


def bounds_texts(
    works: tuple[float, float], fails: tuple[float, float], availability: bool
) -> dict[str, str]:
    """Guaranteed intervals, each under its name."""
    texts = (" to ".join(interval_texts(*pair)) for pair in ((works, fails), (fails, works)))
    found = dict(zip(measure_names(availability), texts, strict=True))
    return found | ({DOWNTIME: downtime_span_text(fails)} if availability else {})


def downtime_text(unavailability: float) -> str:
    """Of one year."""
    return duration_text(3600 * HOURS_PER_YEAR * unavailability)


def interpreted(result: _Result, system: System, reliability: float) -> _Result:
    """Says whether the result is an availability, and adds notes on values that count in a way
    that one may not expect, and on an absurd answer.
    """
    timing = timing_of(system)
    groups = _by_basis(system, timing)
    availability = _is_availability(system, groups)
    notes = (
        *on_idle_groups(system),
        *_on_scenarios(system, timing, availability),
        *_on_bases(system, groups, timing),
        *_on_absurdity(system, groups, timing, reliability, availability),
    )
    return replace(result, is_availability=availability, notes=(*result.notes, *notes))


def downtime_span_text(unavailability: tuple[float, float]) -> str:
    low, high = map(downtime_text, unavailability)
    return low if low == high else f"{low} to {high}" if unavailability[0] else f"up to {high}"


def risk_text(unreliability: tuple[float, float], availability: bool) -> str:
    """How much something is down, in no more digits than its bounds share.

    >>> risk_text((0.0242, 0.0246), False), risk_text((1e-3, 1e-3), True)
    ('with a probability of 0.0242 to 0.0246', 'for 8.77 h a year')
    """
    if availability:
        return f"for {downtime_span_text(unreliability)} a year"
    return f"with a probability of {bounded_text(unreliability[0], unreliability, 3)}"


def on_independent_risk(system: System, unreliability: tuple[float, float] | None) -> str:
    """`on_independence`, for the ends of an unreliability."""
    if unreliability is None:
        return on_independence(system, None)
    value, availability = bounded_text(unreliability[0], unreliability, 3), is_availability(system)
    downtime = f", or {downtime_span_text(unreliability)} a year" * availability
    measure = measure_names(availability)[1].lower()
    return on_independence(system, f"the {measure} would be {value}{downtime}")


def values_in_effect(system: System) -> list[dict[str, object]]:
    """A row for each component, in which all failure rates and repair times have the same units."""
    timing, rows, shares = timing_of(system), [], event_shares(system)
    for name, part in components(system).items():
        share = shares.get(name, 1.0)
        row: dict[str, object] = {
            "component": name,
            "failures_a_year": None,
            "hours_to_repair": None,
        }
        with suppress(InputError):
            if part.mttr is not None:
                row["hours_to_repair"] = repair_time(part, timing.usual_unit).in_unit(HOURS)
            if has_rate(part):
                years = mean_up_time(part, timing.usual_unit).in_unit(YEARS)
                row["failures_a_year"] = share / years
        value = probability_of(part, timing)
        rows.append(row | {"probability_down": share * value.q if value else None})
    return rows


def _by_basis(system: System, timing: Timing) -> _ByBasis:
    groups: _ByBasis = defaultdict(dict)
    for name, part in components(system).items():
        if (value := probability_of(part, timing)) is None:
            continue
        basis = basis_of(part, timing)
        if basis is not Basis.PLAIN or (value.p and value.q):
            groups[basis][name] = part, value
    return groups


def _can_fail(group: dict[str, tuple[Part, Probability]]) -> bool:
    return any(value.q for _, value in group.values())


def _is_availability(system: System, groups: _ByBasis) -> bool:
    if _can_fail(groups[Basis.LIFETIME]) or _can_fail(groups[Basis.RATE]):
        return False
    return system.as_availability or _can_fail(groups[Basis.REPAIR])


def _on_scenarios(system: System, timing: Timing, availability: bool) -> list[str]:
    bases = {basis_of(scenario, timing) for scenario in filter(is_in_effect, system.scenarios)}
    note = (
        "Beside availabilities, a scenario's probability counts as the share of the time for which "
        "its damage lasts. For an event of so many a year, give a rate and a repair time."
    )
    return [note] * (availability and bool(bases - {Basis.REPAIR}))


def _on_bases(system: System, groups: _ByBasis, timing: Timing) -> list[str]:
    repaired, plain = groups[Basis.REPAIR], list(groups[Basis.PLAIN])
    ageing = [*groups[Basis.LIFETIME], *groups[Basis.RATE]]
    notes = []
    if ageing and (_can_fail(repaired) or (plain and system.as_availability)):
        notes.append(
            "Some components count with their availability, and others with a reliability at the "
            f"mission time: {listed(ageing)}."
        )
    elif _can_fail(repaired) and plain and not system.as_availability:
        notes.append(
            f"The plain value of {counted(len(plain), 'component')} counts as an availability: "
            f"{listed(plain)}."
        )
    timed = (basis_of(own, timing) in (Basis.LIFETIME, Basis.RATE) for own in system.scenarios)
    if timing.mission and not ageing and not any(timed):
        reason = (
            "components that are repaired count with their long-run availability. The lifetime "
            "analysis gives the probability of no failure until then"
            if repaired
            else "no component has a lifetime"
        )
        notes.append(f"The mission time of {time_text(*timing.mission)} is not used: {reason}.")
    if idle := [name for name, (part, _) in repaired.items() if part.lifetime]:
        notes.append(f"Without a mission time, the lifetime is not used for {listed(idle)}.")
    return notes


def _on_absurdity(
    system: System, groups: _ByBasis, timing: Timing, reliability: float, availability: bool
) -> list[str]:
    if availability:
        parts = groups[Basis.REPAIR] | groups[Basis.PLAIN]
    else:
        parts = groups[Basis.LIFETIME] | groups[Basis.RATE] | groups[Basis.REPAIR]
    if not parts:
        return _on_absurd_plain_values(groups, reliability)
    name, (part, worst) = min(parts.items(), key=lambda entry: entry[1][1].p)
    least = LEAST_AVAILABILITY if availability else LEAST_RELIABILITY
    # A value of 0 has its own explanation, unless it has only underflowed.
    is_absurd = 0 < reliability < least or (not reliability and worst.p < LEAST_OF_A_COMPONENT)
    if not (is_absurd or (availability and worst.p < LEAST_OF_A_COMPONENT)):
        return []
    shown = quoted(link_names(system)[name])
    if name in groups[Basis.REPAIR]:
        up, down = mean_up_time(part, timing.usual_unit), repair_time(part, timing.usual_unit)
        fact = (
            f"{shown} fails after {time_text(*up, 3)} and takes {time_text(*down, 3)} to "
            f"repair, so it is down {share_text(worst.q)} of the time."
        )
        fact += f" {rates_text(rates)}" if (rates := getattr(system, "link_rates", ())) else ""
    elif timing.mission and name not in groups[Basis.PLAIN]:
        fact = (
            f"After the mission time of {time_text(*timing.mission)}, {shown} has failed "
            f"with a probability of {worst.q:.3g}."
        )
    else:
        fact = f"{shown} is down {share_text(worst.q)} of the time."
    return [f"{CHECK_THE_UNITS} {fact}"]


def _on_absurd_plain_values(groups: _ByBasis, reliability: float) -> list[str]:
    values = [value.p for _, value in groups[Basis.PLAIN].values()]
    if not (reliability < LEAST_RELIABILITY and values and median(values) < 0.5):
        return []
    return [
        f"{CHECK_THE_UNITS} Most components are likelier down than up, so their values may be "
        "failure probabilities or failure rates."
    ]
