"""Lifetime analysis: the reliability of a system over time. The package `repair` adds repair."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from relianet.analysis.repair.rates import with_repair_times
from relianet.analysis.repair.result import RepairResult
from relianet.analysis.repair.solve import repair_analysis
from relianet.analysis.survival import SurvivalFunction
from relianet.analysis.wide_lifetimes import WIDEST_GAP, survival_function
from relianet.arrays import Floats
from relianet.errors import Advice, InputError, TooLargeError, advice_when_too_large
from relianet.exact.decomposition.build import decomposition_of
from relianet.model.component import Part, is_out_of_service
from relianet.model.dependence import on_idle_groups, on_independence, refuse_scenarios
from relianet.model.distributions import LifetimeDistributions
from relianet.model.failure_data import distribution_of, has_rate
from relianet.model.interpretation import CHECK_THE_UNITS, LEAST_RELIABILITY
from relianet.model.lifetime import Lifetime, family_of, scale_and_shape
from relianet.model.link_rates import rates_text
from relianet.model.probability import Probability
from relianet.model.queries import (
    components,
    event_shares,
    failure_text,
    require_structure,
    risk_groups,
    time_unit_of,
    timing_of,
)
from relianet.model.system import System
from relianet.model.units import HOURS, converted, time_text
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.wording import counted, listed

if TYPE_CHECKING:
    import pandas as pd

_POINTS, _CHECKED_EVERY = 200, 10
_LEAST_HOURS_TO_FAILURE = 1
_ROUNDING = 1e-9
# Far enough from 0 to compute with, and near enough to show the limit of the hazard rate.
_JUST_AFTER_ZERO = np.array([1e-100, 1e-80])


@dataclass(frozen=True, kw_only=True, eq=False)
class LifetimeResult(Result):
    """A system over time and without repair, as `lifetime_analysis` returns it.

    All times are in `time_unit`, and the density and the hazard rate are per that unit.

    Attributes
    ----------
    mttf : float
        The mean time to failure. It is infinite if the system may never fail.
    b10_life : float
        The time by which the unreliability reaches 0.1, or infinity if it never does.
    median_life : float
        The same for 0.5.
    time : float or None
        The system's mission time. Without one, this and the next three are None.
    reliability : float or None
        The probability that the system still works at `time`.
    unreliability : float or None
        The probability that it has failed by then.
    hazard : float or None
        The hazard rate at `time`. It is also None if the system cannot survive until then.
    time_unit : str or None
        The unit, such as "years". It is None if the system's times state none.
    curves : mapping of str to ndarray
        The arrays "time", "reliability", "unreliability", "density" and "hazard".
    component_reliability : mapping of str to ndarray
        Each component's own reliability, at the times of `curves`.
    birnbaum : mapping of str to ndarray
        Each component's Birnbaum importance at those times.
    criticality : mapping of str to ndarray
        Each component's criticality importance. It is NaN where the unreliability is 0.
    mttf_interval : tuple of float or None
        Guaranteed bounds on the MTTF, for a network that is too wide for exact values. All other
        figures are then those of a lower bound on R(t), and a note says how close that is. A
        hazard rate is NaN if it may be off by over 1 %, and so is an importance unless that error
        is under a millionth of the largest.
    mttf_if_independent : float or None
        The MTTF without the system's groups. It is None if it has none.
    kind : str
        "exact", or else "bounded".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.lifetime_analysis(relianet.load("pumping-station"), times=[0, 5])
    >>> list(result.curves)
    ['time', 'reliability', 'unreliability', 'density', 'hazard']
    >>> float(result.curves["reliability"][0])
    1.0
    """

    mttf: float
    b10_life: float
    median_life: float
    time: float | None
    reliability: float | None
    unreliability: float | None
    hazard: float | None
    curves: Mapping[str, Floats]
    component_reliability: Mapping[str, Floats]
    birnbaum: Mapping[str, Floats]
    criticality: Mapping[str, Floats]
    time_unit: str | None = None
    mttf_interval: tuple[float, float] | None = None
    mttf_if_independent: float | None = None

    @property
    def kind(self) -> Literal["exact", "bounded"]:  # type: ignore[override]
        """How far the result can be trusted.

        Returns
        -------
        str
            "bounded" if it has an interval, and else "exact".
        """
        return "bounded" if self.mttf_interval else "exact"

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet lifetime --json`` prints. It leaves out the curves.
        """
        keys = ("time", "reliability", "unreliability", "hazard", "mttf", "b10_life", "median_life")
        figures = {key: getattr(self, key) for key in (*keys, "time_unit")}
        bounds = {"mttf_interval": list(self.mttf_interval)} if self.mttf_interval else {}
        if self.mttf_if_independent is not None:
            figures["mttf_if_independent"] = self.mttf_if_independent
        return figures | bounds | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "curves" with a row for each time, and "components" with a row for each
            component and time. Each has the column "time_unit".
        """
        times, names = self.curves["time"], list(self.birnbaum)
        measures = {
            "reliability": self.component_reliability,
            "birnbaum": self.birnbaum,
            "criticality": self.criticality,
        }
        each = {"component": np.repeat(names, len(times)), "time": np.tile(times, len(names))}
        each |= {
            key: np.ravel([curves[name] for name in names]) for key, curves in measures.items()
        }
        found = super().tables() | {"curves": table(dict(self.curves)), "components": table(each)}
        unit = self.time_unit or "not stated"
        return {name: frame.assign(time_unit=unit) for name, frame in found.items()}


@overload
def lifetime_analysis(
    system: System,
    *,
    repair: Literal[False] = False,
    times: Sequence[float] | Floats | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> LifetimeResult: ...


@overload
def lifetime_analysis(
    system: System,
    *,
    repair: Literal[True],
    times: Sequence[float] | Floats | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> RepairResult: ...


@overload
def lifetime_analysis(
    system: System,
    *,
    repair: bool,
    times: Sequence[float] | Floats | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> LifetimeResult | RepairResult: ...


def lifetime_analysis(
    system: System,
    *,
    repair: bool = False,
    times: Sequence[float] | Floats | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> LifetimeResult | RepairResult:
    """Compute the reliability of a system over time, without repair or with it.

    Without repair, the result has the survival function R(t), the density, the hazard rate and each
    component's importance as curves. It also has the mean time to failure (MTTF), the B10 life and
    the median life.

    With repair, it has the availability over time and in the long run, the failure frequency and
    the mean up and down times. R(t) and the MTTF are then those of the system's first failure.

    Parameters
    ----------
    system : System
        A coherent system in which at least one component has a lifetime, an mtbf or a failure
        rate. A component without a lifetime keeps its reliability at all times. If it has none, or
        if nothing would age otherwise, its lifetime is exponential with its mtbf as the mean.
        Notes name both kinds.
    repair : bool, default=False
        Whether components are repaired, each independently of the others. Every component then
        needs a constant failure rate and a repair time, unless it never fails or is out of service.
    times : array-like of float, default=None
        The times of the curves in the result's `time_unit`, each finite and not negative. None
        gives 201 evenly spaced times from 0, which span the mission time and nearly all of the
        system's life. With repair, it adds times over the first few repair times.
    seconds : float, default=None
        The time limit. None means no limit.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    LifetimeResult or RepairResult
        The second with `repair`.

    Raises
    ------
    InputError
        If the system is not coherent, a terminal is missing, no component fails over time, a
        component has no failure data, only some times state a unit, or `times` is not valid.
        With `repair`, also if a component lacks a constant failure rate or a repair time.
    TooLargeError
        If a module of the system is too large for a binary decision diagram (BDD), or a network
        without repair is too wide even for bounds within 1 %.
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb`.

    Notes
    -----
    R(t) is the system's reliability with each component's survival probability at time t, as in
    Silvestri (2014) [1]_. The system is reduced and split into blocks once, and each time then
    takes a few passes over their BDDs. The hazard rate is computed directly, without a numerical
    derivative, and stays accurate where R(t) underflows.

    If a network is too wide for that, its sweeps keep only their most probable states, and give
    bounds. For water and power networks those usually agree in six digits.

    The MTTF is the integral of R(t), by adaptive Clenshaw–Curtis quadrature [2]_. A note says if
    its estimated relative error exceeds 1e-7.

    With repair, the availability and the frequency come from the same decomposition. R(t) comes
    from the Markov chain of each independent part in series, to about ten digits however rare
    failures are. A chain fits up to about 16 unlike components, and any k-out-of-n system of like
    ones. A larger part gives guaranteed bounds.

    References
    ----------
    .. [1] T. Silvestri, "Complex System Reliability: A Graph Theory Approach", The Mathematica
       Journal, 2014.
    .. [2] C. W. Clenshaw and A. R. Curtis, "A method for numerical integration on an automatic
       computer", Numerische Mathematik 2, 1960.

    Examples
    --------
    >>> import relianet
    >>> round(relianet.lifetime_analysis(relianet.load("pumping-station")).b10_life, 2)
    4.49
    >>> feeder = relianet.lifetime_analysis(relianet.load("radial-feeder"), repair=True)
    >>> round(feeder.failure_frequency, 2), feeder.time_unit
    (1.19, 'years')
    """
    require_structure(system)
    refuse_scenarios(system, "the lifetime analysis")
    if repair:
        times = None if times is None else _checked_times(times)
        return repair_analysis(system, times, RunLimits(seconds, memory_gb, progress))
    distributions, notes = distributions_of(system)
    shares = _hazard_shares(system)
    unit, stated = time_unit_of(system), timing_of(system).mission
    time = stated.in_unit(unit) if stated else None
    times = None if times is None else _checked_times(times)
    asked = np.append([] if times is None else times, [] if time is None else time)
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large(
        "lifetime analysis", "The exact reliability at one mission time works for larger systems."
    ):
        decomposition = decomposition_of(system, limits.share(0, 0.1))
        survival = survival_function(
            decomposition,
            LifetimeDistributions(list(distributions.values()), shares),
            asked,
            limits.share(0.1, 0.4),
        )
        limits.report(0.4, "Integrating over time")
        mttf, error = survival.mttf()
        b10, median, end = survival.lives
        if times is None:
            times = np.linspace(0, max(end, time or 0), _POINTS + 1)
        interval, on_bounds = _bounds(survival, mttf, np.append(asked, times[::_CHECKED_EVERY]))
        limits.report(0.7, "Computing the curves")
        curves, birnbaum, criticality = _curves(survival, times)
        p = survival.distributions.probabilities(times)[0]
        mission = _curves(survival, np.array([] if time is None else [time]))[0]
    if_independent, on_groups = _without_groups(system, survival, distributions)
    level = {name: index for index, name in enumerate(distributions)}
    at = {k: None if time is None or np.isnan(v[0]) else float(v[0]) for k, v in mission.items()}
    return LifetimeResult(
        mttf=mttf,
        b10_life=b10,
        median_life=median,
        time=at["time"],
        reliability=at["reliability"],
        unreliability=at["unreliability"],
        hazard=at["hazard"],
        curves=curves,
        component_reliability={name: p[:, level[name]] for name in distributions},
        birnbaum={name: birnbaum[:, level[name]] for name in distributions},
        criticality={name: criticality[:, level[name]] for name in distributions},
        time_unit=unit,
        mttf_interval=interval,
        mttf_if_independent=if_independent,
        seconds=limits.elapsed,
        notes=(
            *on_idle_groups(system),
            *on_groups,
            *on_bounds,
            *_on_unused_repair_times(system),
            *notes,
            *_lifetime_notes(survival, mttf, error, unit),
            *_on_absurdity(system, mttf, at["reliability"]),
        ),
    )


def _checked_times(times: Sequence[float] | Floats) -> Floats:
    with suppress(TypeError, ValueError):
        found = np.array(times, np.float64, ndmin=1)
        if found.ndim == 1 and (np.isfinite(found) & (found >= 0)).all():
            return found
    raise InputError("the times must be a list of finite numbers of 0 or more.")


def require_lifetimes(system: System) -> None:
    """Raise `InputError` unless the system's times are complete and can be compared."""
    distributions_of(system)
    _hazard_shares(system)
    if mission := timing_of(system).mission:
        mission.in_unit(time_unit_of(system))


def distributions_of(system: System) -> tuple[dict[str, Lifetime | Probability], list[str]]:
    """Each component's lifetime distribution, and notes on those that needed a substitute."""
    parts, unit = components(system), time_unit_of(system)
    by_rate = [name for name, part in parts.items() if has_rate(part) and not part.lifetime]
    constant = {n: p.reliability for n, p in parts.items() if p.reliability and not p.lifetime}
    if len(constant) < len(parts):
        by_rate = [name for name in by_rate if name not in constant]
    elif not (by_rate := [name for name in by_rate if not is_out_of_service(parts[name])]):
        raise InputError(
            "no component has a lifetime. Give some a failure rate, or a lifetime distribution "
            "such as exponential(mean=100)."
        )
    for name in by_rate:
        constant.pop(name, None)
    distributions = {
        name: constant.get(name) or distribution_of(part, system.time_unit, unit)
        for name, part in parts.items()
        if name in constant or part.lifetime or has_rate(part)
    }
    if unset := [name for name in parts if name not in distributions]:
        raise InputError(
            f"no lifetime is given for {counted(len(unset), 'component')} ({listed(unset)}). "
            "Give each a failure rate, a lifetime distribution, or a reliability that holds at all "
            "times."
        )
    substitutes = {
        "These have no lifetime, so their reliability is constant": list(constant),
        "These have an exponential lifetime with their mtbf as the mean, without repair": by_rate,
    }
    notes = [f"{text}: {listed(names)}." for text, names in substitutes.items() if names]
    return distributions, notes


def _hazard_shares(system: System) -> Floats:
    """For each component. A beta splits a hazard rate, since a split q would never reach 1."""
    unit = time_unit_of(system)

    def text(part: Part) -> str:
        own = part.reliability if not part.lifetime and part.reliability else None
        found = own or distribution_of(part, system.time_unit, unit)
        if isinstance(found, Probability):
            return failure_text(found)
        if family_of(found) == "exponential":
            return f"has a mean life of {time_text(scale_and_shape(found)[0], unit, 9)}"
        return f"has the lifetime {found}"

    shares = event_shares(system, text)
    return np.array([shares.get(name, 1.0) for name in components(system)])


def _without_groups(
    system: System, survival: SurvivalFunction, distributions: dict[str, Lifetime | Probability]
) -> tuple[float | None, list[str]]:
    """The MTTF and notes. The same BDDs serve, with groups that never happen."""
    if not (groups := risk_groups(system)):
        return None, []
    shares = np.array([name not in groups for name in distributions], np.float64)
    mttf = outcome = None
    with suppress(TooLargeError):
        plain = survival.with_lifetimes(LifetimeDistributions(list(distributions.values()), shares))
        low, upper = plain.mttf()[0], plain.upper_bound()
        if not upper or upper.mttf()[0] <= (1 + WIDEST_GAP) * low:
            mttf, outcome = low, f"the MTTF would be {time_text(low, time_unit_of(system), 3)}"
    on_betas = (
        "Here a beta splits a member's hazard rate, and in the other analyses its probability of "
        "failure. The two agree while that is small."
    )
    has_beta = any(group.beta is not None for group in groups.values())
    return mttf, [on_independence(system, outcome), *[on_betas] * has_beta]


@np.errstate(invalid="ignore")
def _curves(survival: SurvivalFunction, times: Floats) -> tuple[dict[str, Floats], Floats, Floats]:
    """The system's curves, and for each time a row of Birnbaum importances and of criticalities."""
    works, fails, hazard, birnbaum, criticality = survival.at(times)
    if (at_zero := (times == 0) & np.isfinite(hazard)).any() and np.isinf(
        survival.distributions.tails(np.zeros(1))[2]
    ).any():
        # An infinite hazard times a vanishing importance may have any limit.
        nearer, near = survival.at(_JUST_AFTER_ZERO).hazard
        if math.isclose(nearer, near, rel_tol=1e-6) or nearer > near:
            hazard[at_zero] = nearer if math.isclose(nearer, near, rel_tol=1e-6) else np.inf
    density = np.where(works > 0, hazard * works, 0)
    curves = {
        "time": times,
        "reliability": works,
        "unreliability": fails,
        "density": density,
        "hazard": hazard,
    }
    return curves, birnbaum, criticality


def _bounds(
    survival: SurvivalFunction, mttf: float, times: Floats
) -> tuple[tuple[float, float] | None, list[str]]:
    """The interval of the MTTF and a note, if `survival` is only a lower bound."""
    if not (upper := survival.upper_bound()):
        return None, []
    most = sum(upper.mttf())
    if most > (1 + WIDEST_GAP) * mttf:
        raise TooLargeError(
            "the network is too wide for exact values, and its MTTF is only known to be from "
            f"{mttf:.4g} to {most:.4g}."
        )
    gap = max(survival.relative_gap(times), most / mttf - 1 if most > mttf else 0, _ROUNDING)
    return (mttf * (1 - _ROUNDING), max(most, mttf) * (1 + _ROUNDING)), [
        "This network is too wide for exact values, so its least probable states count as "
        f"failures. That changes R(t) and the MTTF by up to {100 * gap:.2g} %. A hazard rate or an "
        "importance is left blank where that could change it by more than 1 %."
    ]


def _lifetime_notes(
    survival: SurvivalFunction, mttf: float, error: float, unit: str | None
) -> list[str]:
    notes = []
    if survival.initial_unreliability > 1e-9:
        notes.append(
            "The system is down from the start with probability "
            f"{survival.initial_unreliability:.3g}."
        )
    if survival.final_reliability:
        notes.append(
            f"The MTTF is infinite: with probability {survival.final_reliability:.3g}, the system "
            "never fails."
        )
    if math.isinf(error):
        notes.append("The MTTF is only a lower bound: the tail is too heavy to integrate.")
    elif not error <= 1e-7 * mttf and math.isfinite(mttf):
        notes.append(f"The MTTF is uncertain by about {time_text(error, unit, 2)}.")
    if survival.distributions.jumps:
        notes.append(
            "R(t) jumps at a fixed lifetime. The density and the hazard rate leave those jumps out."
        )
    return notes


def _on_unused_repair_times(system: System) -> list[str]:
    if not (names := with_repair_times(system)):
        return []
    return [
        f"Nothing is repaired here, so the repair time of {counted(len(names), 'component')} is "
        f"not counted. {Advice.REPAIR}."
    ]


def _on_absurdity(system: System, mttf: float, reliability: float | None) -> list[str]:
    unit, mission = time_unit_of(system), timing_of(system).mission
    rates = f" {rates_text(rates)}" if (rates := getattr(system, "link_rates", ())) else ""
    if unit and 0 < converted(mttf, unit, HOURS, "time") < _LEAST_HOURS_TO_FAILURE:
        return [f"{CHECK_THE_UNITS} It fails after {time_text(mttf, unit, 3)} on average.{rates}"]
    if mission and mttf and reliability is not None and reliability < LEAST_RELIABILITY:
        return [
            f"{CHECK_THE_UNITS} The mission time of {time_text(*mission)} is far beyond the MTTF "
            f"of {time_text(mttf, unit, 3)}.{rates}"
        ]
    return []
