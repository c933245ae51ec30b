"""The lifetime analysis with repair, from the system to its result."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from relianet.analysis.repair.first_failure import FirstFailureBounds, first_failure, never_fails
from relianet.analysis.repair.hazard_table import TINY
from relianet.analysis.repair.long_run import LongRun, availability_at, solved_for_repair
from relianet.analysis.repair.rates import Rates, rates_of
from relianet.analysis.repair.result import Interval, RepairResult, probability_figure, time_figure
from relianet.arrays import Floats
from relianet.errors import TooLargeError, advice_when_too_large
from relianet.exact.decomposition.build import decomposition_of
from relianet.model.dependence import as_independent, has_groups, on_idle_groups, on_independence
from relianet.model.interpretation import CHECK_THE_UNITS, LEAST_AVAILABILITY, LEAST_OF_A_COMPONENT
from relianet.model.link_names import link_names
from relianet.model.link_rates import rates_text
from relianet.model.queries import components, time_unit_of, timing_of
from relianet.model.system import System
from relianet.model.units import HOURS, converted, time_text
from relianet.runtime.limits import RunLimits
from relianet.wording import quoted, share_text

ASSUMPTIONS = (
    "Failure and repair rates are constant, and everything in service starts up. Components fail "
    "and are repaired independently: none waits for a crew, and they also fail during an outage."
)
_POINTS, _EARLY_POINTS = 200, 64
# The availability moves from this share of the shortest relaxation time to so many of the longest.
_BEGINNING, _SETTLING = 0.02, 9
# Allows for the error of the tables and of the quadrature.
_ROUNDING = 1e-9
_UNSEEN = 1e-6
_PESSIMISTIC_END = {"mttf": 0, "reliability": 0, "unreliability": 1}
_AT_MISSION = {
    "reliability": "reliability",
    "unreliability": "unreliability",
    "point_availability": "availability",
    "point_unavailability": "unavailability",
}


def repair_analysis(system: System, times: Floats | None, limits: RunLimits) -> RepairResult:
    """`lifetime_analysis` describes it."""
    if not has_groups(system):
        result = _analysis(system, times, limits)
        return replace(result, notes=(*on_idle_groups(system), *result.notes))
    result, outcome = _analysis(system, times, limits.share(0, 0.8)), None
    with suppress(TooLargeError):
        plain = _analysis(as_independent(system), np.zeros(1), limits.share(0.8, 1))
        compared = ("unavailability", "mttf")
        ends = {f"{k}_if_independent": plain.intervals[k] for k in compared if k in plain.intervals}
        result = replace(
            result,
            unavailability_if_independent=plain.unavailability,
            mttf_if_independent=plain.mttf,
            intervals={**result.intervals, **ends},
        )
        down = probability_figure(plain, "unavailability", "availability", 3)
        outcome = f"the unavailability would be {down} and the MTTF {time_figure(plain, 'mttf', 3)}"
    notes = (*on_idle_groups(system), on_independence(system, outcome), *result.notes)
    return replace(result, notes=notes, seconds=limits.elapsed)


def _analysis(system: System, times: Floats | None, limits: RunLimits) -> RepairResult:
    rates, notes = rates_of(system)
    unit, mission = time_unit_of(system), timing_of(system).mission
    time = mission.in_unit(unit) if mission else None
    with advice_when_too_large(
        "analysis with repair", "The exact availability or its bounds work for larger systems."
    ):
        decomposition = decomposition_of(system, limits.share(0, 0.05))
        solved, long_run = solved_for_repair(decomposition, rates, limits.share(0.05, 0.4))
        first = first_failure(solved, rates, limits.share(0.4, 0.8))
        limits.report(0.8, "Integrating over time")
        figures = _long_run_figures(long_run) | {"mttf": _mttf(first)}
        if times is None:
            times = _usual_times(first, rates, time)
        limits.report(0.9, "Computing the curves")
        asked = np.append(times, [] if time is None else time)
        works, fails = availability_at(solved, rates, asked)
        bounds = {"availability": works, "unavailability": fails} | _survival_curves(first, asked)
        is_perfect = never_fails(solved, rates)
    for key, curve in _AT_MISSION.items():
        figures[key] = None if time is None else _ends(bounds[curve][:, -1])
    bounded = {"mttf", "reliability", "unreliability"} if first.low is not first.high else set()
    bounded |= figures.keys() - _PESSIMISTIC_END.keys() if solved.is_truncated else set()
    curves = {"time": times}
    for key, (low, high) in bounds.items():
        low, high = low[: len(times)], high[: len(times)]
        curves[key] = (
            (low, high)[_PESSIMISTIC_END[key]] if key in _PESSIMISTIC_END else (low + high) / 2
        )
        curves |= {f"{key}_low": low, f"{key}_high": high} if key in bounded else {}
    intervals = {key: ends for key, ends in figures.items() if ends and key in bounded}
    values: dict[str, Any] = {key: ends and _value(key, ends) for key, ends in figures.items()}
    return RepairResult(
        **values,
        time=time,
        time_unit=unit,
        curves=curves,
        intervals=intervals,
        seconds=limits.elapsed,
        notes=(
            *_on_absurdity(system, rates, float(long_run.works[1]), figures["mttf"]),
            *_on_extremes(first, long_run, values["mttf"], is_perfect),
            *_on_bounds(intervals),
            *notes,
            ASSUMPTIONS,
        ),
    )


def _ends(pair: Floats) -> Interval:
    return float(pair[0]), float(pair[1])


def _value(key: str, ends: Interval) -> float:
    """Where the upper bound is infinite, the middle would say that there is none."""
    if key in _PESSIMISTIC_END:
        return ends[_PESSIMISTIC_END[key]]
    return ends[0] if math.isinf(ends[1]) else ends[0] / 2 + ends[1] / 2


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _long_run_figures(long_run: LongRun) -> dict[str, Interval | None]:
    works, fails, frequency, _ = long_run

    def mean_time(share: Floats) -> Interval | None:
        if frequency[1] > TINY:
            return _ends(np.where(share > 0, share / frequency[::-1], 0))
        return (math.inf, math.inf) if share[0] > 0.5 else None

    return {
        "availability": _ends(works),
        "unavailability": _ends(fails),
        "failure_frequency": _ends(frequency),
        "mean_up_time": mean_time(works),
        "mean_down_time": mean_time(fails),
    }


def _mttf(first: FirstFailureBounds) -> Interval:
    low, error = first.quick_low.mttf()
    if first.low is first.high:
        return (low, low) if math.isfinite(error) else (math.inf, math.inf)
    low -= error if math.isfinite(error) else 0
    return low * (1 - _ROUNDING), max(sum(first.high.mttf()), low) * (1 + _ROUNDING)


def _usual_times(first: FirstFailureBounds, rates: Rates, mission: float | None) -> Floats:
    """The availability settles within a few repair times, long before most systems fail."""
    life = np.linspace(0, max(first.quick_low.lives.end, mission or 0), _POINTS + 1)
    if not len(relaxation := rates.relaxation):
        return life
    early = np.geomspace(_BEGINNING / relaxation.max(), _SETTLING / relaxation.min(), _EARLY_POINTS)
    return np.union1d(life, early)


def _survival_curves(first: FirstFailureBounds, times: Floats) -> dict[str, Floats]:
    """Each with a row for its lower bound, and one for its upper."""
    low = first.low.probabilities(times)
    high = low if first.low is first.high else first.high.probabilities(times)
    found = {
        "reliability": np.array([low[0], high[0]]),
        "unreliability": np.array([high[1], low[1]]),
    }
    if low is high:
        return found
    # The error is a share of the cumulative hazard, which is 1 − R(t) early on.
    works, fails = found.values()
    scale = np.where(works < 0.5, -works * np.log(works.clip(min=TINY)), fails[::-1])
    margin = np.array([[-_ROUNDING], [_ROUNDING]]) * scale
    return {"reliability": works + margin, "unreliability": fails - margin[::-1]}


def _on_bounds(intervals: dict[str, Interval]) -> list[str]:
    notes = []
    if "mttf" in intervals:
        gap = _gap_text(*intervals["mttf"])
        notes.append(
            "The Markov chain is too large to solve whole, so R(t) and the MTTF are the "
            f"pessimistic ends of guaranteed bounds. Those on the MTTF {gap}."
        )
    if "availability" in intervals:
        notes.append(
            "This network is too wide for exact values, so the availability, the frequency and the "
            "mean up and down times are the middles of guaranteed bounds. Those on the frequency "
            f"{_gap_text(*intervals['failure_frequency'])}."
        )
    return notes


def _gap_text(low: float, high: float) -> str:
    if high <= (1 + _UNSEEN) * low:
        return "agree in six digits"
    if not low or math.isinf(high):
        return "are open at one end"
    if high < 1.99 * low:
        return f"are {100 * (high / low - 1):.2g} % apart"
    return f"are a factor of {high / low:.3g} apart"


def _on_extremes(
    first: FirstFailureBounds, long_run: LongRun, mttf: float, is_perfect: bool
) -> list[str]:
    if not first.high.initial_reliability:
        return ["The system is down from the start, and no repair brings it up."]
    if is_perfect:
        return ["The system never fails: it works even with all components down that can fail."]
    if long_run.works[1] <= TINY:
        return ["In the long run, the system is up too rarely to compute how often or how long."]
    if long_run.frequency[1] <= TINY or math.isinf(mttf):
        return [
            "The system fails too rarely to compute, if at all, so its MTTF is given as infinite."
        ]
    return []


def _on_absurdity(
    system: System, rates: Rates, availability: float, mttf: Interval | None
) -> list[str]:
    """A short MTTF beside the mission time is no sign of a slip here, since failures are mended."""
    unit, q = time_unit_of(system), rates.in_the_long_run()[1] * ~rates.is_out
    if not (mttf and mttf[1] and rates.failure.any()):
        return []
    setting = f" {rates_text(own)}" if (own := getattr(system, "link_rates", ())) else ""
    if availability < LEAST_AVAILABILITY or 1 - q.max() < LEAST_OF_A_COMPONENT:
        worst = int(q.argmax())
        name = link_names(system)[list(components(system))[worst]]
        up, down = (time_text(1 / r[worst], unit, 3) for r in (rates.failure, rates.repair))
        return [
            f"{CHECK_THE_UNITS} {quoted(name)} fails after {up} and "
            f"takes {down} to repair, so it is down {share_text(q[worst])} of the time.{setting}"
        ]
    if unit and converted(mttf[1], unit, HOURS, "time") < 1:
        return [
            f"{CHECK_THE_UNITS} It fails after {time_text(mttf[1], unit, 3)} on average.{setting}"
        ]
    return []
