"""Importance measures: how much each component matters.

Four measures follow from the derivatives of the system's decomposition. For a network that is too
wide, they have guaranteed bounds from truncated sweeps. Fussell–Vesely has a module of its own.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from relianet.analysis.fussell_vesely import CutUnionBounds, CutUnions, agree
from relianet.arrays import Floats
from relianet.errors import TooLargeError, advice_when_too_large
from relianet.exact.damage import ScenarioMixture
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.decomposition import LARGE_SYSTEM
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.exact.decomposition.truncation import solutions_of
from relianet.exact.zero_results import UNDERFLOW_THRESHOLD
from relianet.model.dependence import has_scenarios
from relianet.model.group_names import component_names
from relianet.model.interpretation import DOWNTIME, downtime_text, interpreted, is_availability
from relianet.model.queries import components, is_reachability, probabilities, require_complete
from relianet.model.system import System
from relianet.model.validation import check_amount
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.wording import bounded_text, counted, quoted

if TYPE_CHECKING:
    import pandas as pd


# The time for narrowing Fussell–Vesely, unless more is asked for.
_SECONDS_IF_SMALL, _SECONDS_FOR_CUTS, _SECONDS_IF_NARROW, _SECONDS_IF_WIDE = 60.0, 2.5, 1.5, 0.3
_SMALL_SYSTEM, _LARGE_NETWORK, _FEW_NODES = 30, 100, 20_000
# Truncated sweeps go on until so many of the weakest components agree, or for so long.
_LEADERS, _SECONDS_FOR_BOUNDS = 50, 15.0
# Beyond this criticality, subtracting would lose digits of Q with the component up.
_NEARLY_ALL = 0.99
_ROUNDING, _WIDEST_SPREAD = 1e-11, 0.2

_ONLY_IF_BOUNDED = ("birnbaum_interval", "criticality_interval", "raw_interval", "rrw_interval")
Interval = tuple[float, float]


@dataclass(frozen=True)
class Importance:
    """The importance measures of one component.

    Below, Q is the unreliability of the system, and q that of the component. Where Q is 0 or too
    small to compute, the measures that divide by it are None.

    Attributes
    ----------
    birnbaum : float
        Q with the component down, minus Q with it up: the probability that it is critical.
    criticality : float or None
        ``birnbaum * q / Q``: the share of Q that a perfect component would remove.
    fussell_vesely : float or None
        The probability that a minimal cut that contains the component has failed, divided by Q. It
        is also None unless its bounds agree in six digits.
    raw : float or None
        The risk achievement worth: Q with the component down, divided by Q. It is infinite if the
        system cannot fail as it is, but can with the component down.
    rrw : float or None
        The risk reduction worth: Q divided by Q with the component up. It is infinite if the system
        then cannot fail, and None if it has only a lower bound.
    fussell_vesely_interval : tuple of float or None
        Guaranteed bounds on the Fussell–Vesely measure. They are equal where it is exact.
    birnbaum_interval, criticality_interval, raw_interval, rrw_interval : tuple of float or None
        Guaranteed bounds, for a network that is too wide for exact values. The measure is then
        their middle. They are None in an exact result.

    Examples
    --------
    >>> import relianet
    >>> x1 = relianet.component_importance(relianet.load("bridge")).importance["x1"]
    >>> round(x1.criticality, 4), round(x1.raw, 4)
    (0.4935, 5.4414)
    """

    birnbaum: float
    criticality: float | None
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None
    fussell_vesely_interval: Interval | None
    birnbaum_interval: Interval | None = None
    criticality_interval: Interval | None = None
    raw_interval: Interval | None = None
    rrw_interval: Interval | None = None


@dataclass(frozen=True, kw_only=True)
class ImportanceResult(Result):
    """The importance of every component, as `component_importance` returns it.

    Attributes
    ----------
    reliability : float
        The probability that the system works.
    unreliability : float
        The probability that it fails.
    importance : mapping of str to Importance
        The measures by the component's name, in order of falling criticality.
    verdict : str
        Names the most critical component, and says what making it perfect would gain.
    is_availability : bool
        True if the two values are the long-run availability and unavailability.
    reliability_interval, unreliability_interval : tuple of float or None
        Guaranteed bounds, for a network that is too wide for exact values. The two values are then
        their middles, and the order is by the lower bound of the criticality.
    kind : str
        "exact", or else "bounded".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> list(relianet.component_importance(relianet.load("bridge")).importance)
    ['x1', 'x2', 'x4', 'x5', 'x3']
    """

    reliability: float
    unreliability: float
    importance: Mapping[str, Importance]
    verdict: str
    reliability_interval: Interval | None = None
    unreliability_interval: Interval | None = None

    @property
    def kind(self) -> Literal["exact", "bounded"]:  # type: ignore[override]
        """How far the result can be trusted.

        Returns
        -------
        str
            "bounded" if it has intervals, and else "exact".
        """
        return "bounded" if self.unreliability_interval else "exact"

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet importance --json`` prints.
        """
        figures: dict[str, Any] = {
            "reliability": self.reliability,
            "unreliability": self.unreliability,
        }
        for key in ("reliability_interval", "unreliability_interval"):
            figures |= {key: list(ends)} if (ends := getattr(self, key)) else {}
        figures["importance"] = {
            name: {
                k: v for k, v in vars(found).items() if v is not None or k not in _ONLY_IF_BOUNDED
            }
            for name, found in self.importance.items()
        }
        return figures | {"verdict": self.verdict} | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "importance" with a row for each component. A measure that is only
            bounded has two more columns, such as "fussell_vesely_low" and "fussell_vesely_high".
        """
        rows = []
        for name, found in self.importance.items():
            values = vars(found)
            row = {"component": name} | {
                k: v for k, v in values.items() if not k.endswith("_interval")
            }
            for key in list(row):
                if (ends := values.get(f"{key}_interval")) and (
                    key != "fussell_vesely" or row[key] is None
                ):
                    row[f"{key}_low"], row[f"{key}_high"] = ends
            rows.append(row)
        return super().tables() | {"importance": table(rows)}


def component_importance(
    system: System,
    *,
    narrow_seconds: float | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ImportanceResult:
    """Compute five importance measures for every component of a system.

    They are the Birnbaum importance [1]_, the criticality importance, the Fussell–Vesely
    importance, the risk achievement worth and the risk reduction worth. `Importance` defines them.

    Parameters
    ----------
    system : System
        A coherent system, with a probability for every component.
    narrow_seconds : float, default=None
        The time for narrowing the bounds on Fussell–Vesely, once all else is known. By default it
        is what is left of `seconds`. Without that it is 60 s for up to 30 components, and about 2 s
        for more. A large system whose BDDs have over 20,000 nodes gets only 0.3 s.
    seconds : float, default=None
        The time limit. With None there is none for exact values, and bounds get 15 s.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.
        Its `partial` is the result so far, as soon as there is one.

    Returns
    -------
    ImportanceResult

    Raises
    ------
    InputError
        If the system is not coherent, or a probability or a terminal is missing.
    TooLargeError
        If a module of the system is too large for a binary decision diagram (BDD).
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb` before there is any result.

    Notes
    -----
    The system is reduced and split into independent blocks, as for its exact reliability. Four of
    the measures then take one pass up each block's BDD and one down, and one back through the
    reductions, for all components together. They have full relative precision, however small they
    are. Dutuit and Rauzy [2]_ discuss computing importance measures from a BDD.

    If a network is too wide for that, its sweeps keep only their most probable states, and the
    result has guaranteed bounds. They are narrow where failures are rare.

    Fussell–Vesely is the probability of the union of a component's minimal cuts, and not the sum of
    their probabilities. That union can be far larger than the BDD, so it may only have bounds.

    References
    ----------
    .. [1] Z. W. Birnbaum, "On the importance of different components in a multicomponent system",
       in Multivariate Analysis II, Academic Press, 1969.
    .. [2] Y. Dutuit and A. Rauzy, "Efficient algorithms to assess component and gate importance in
       fault tree analysis", Reliability Engineering & System Safety 72, 2001.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.component_importance(relianet.load("bridge"))
    >>> round(result.importance["x1"].birnbaum, 9)
    0.1062
    """
    require_complete(system)
    limits = RunLimits(seconds, memory_gb, progress)
    if narrow_seconds is not None:
        check_amount(narrow_seconds, "time for narrowing")
    ranking = None
    with advice_when_too_large("importance"):
        if (
            mixture := ScenarioMixture(system, limits.share(0, 0.1))
            if has_scenarios(system)
            else None
        ):
            decomposition, p, q = mixture.decomposition, mixture.p, mixture.q
            odds = 1 - mixture.total_q, mixture.total_q
        else:
            decomposition = decomposition_of(system, limits.share(0, 0.1))
            p, q = odds = decomposition.inputs(probabilities(system))
        most_seconds = _SECONDS_FOR_BOUNDS if seconds is None else seconds
        try:
            for solved in solutions_of(decomposition, *odds, limits.share(0.1, 0.5), most_seconds):
                ranking = _Ranking(system, solved, p, q, limits, mixture)
                if ranking.is_settled:
                    break
                limits.report(0.5, "Narrowing the bounds", ranking.result())
        except (TooLargeError, MemoryError):
            if not ranking:
                raise
    assert ranking
    if narrow_seconds is None:
        narrow_seconds = _time_to_narrow(system, len(q), ranking.nodes, seconds)
    with suppress(TooLargeError, MemoryError):
        if progress:
            limits.report(0.6, "Narrowing Fussell–Vesely", ranking.result())
        ranking.add_cut_unions(limits.aside(math.inf), narrow_seconds)
    return ranking.result()


def _time_to_narrow(system: System, size: int, nodes: int, seconds: float | None) -> float:
    """Large BDDs of a large system would use any time, for digits that nobody sees."""
    if size <= (_LARGE_NETWORK if is_reachability(system) else LARGE_SYSTEM):
        return seconds or (_SECONDS_IF_SMALL if size <= _SMALL_SYSTEM else _SECONDS_FOR_CUTS)
    return (seconds or _SECONDS_IF_NARROW) if nodes <= _FEW_NODES else _SECONDS_IF_WIDE


class _Ranking:
    """Each array has a row of lower bounds and a row of upper ones, which are equal if exact."""

    def __init__(
        self,
        system: System,
        solved: SolvedSystem,
        p: Floats,
        q: Floats,
        limits: RunLimits,
        mixture: ScenarioMixture | None,
    ) -> None:
        self._system, self._solved, self._p, self._q, self._limits = system, solved, p, q, limits
        if mixture:
            works, fails, birnbaum = mixture.sensitivities(solved)
        else:
            values, self._within_blocks = solved.one_case(p, q)
            works, fails, birnbaum = solved.chained(values, self._within_blocks)
        self._is_bounded, self._mixture = solved.is_truncated, mixture
        margin = 1 + np.array([-1, 1]) * _ROUNDING * self._is_bounded
        self._works, self._fails = (
            np.minimum(works * margin, 1),
            np.minimum(fails[::-1] * margin, 1),
        )
        self._birnbaum = np.minimum(birnbaum * margin[:, None], 1)
        self._unions = CutUnionBounds(0 * q, q)
        self._can_divide = self._fails[0] >= UNDERFLOW_THRESHOLD
        self._criticality = self._share_of_failure(self._birnbaum * q)
        self._rest = self._share_with_each_up()

    @property
    def nodes(self) -> int:
        return sum(len(block.passes.bdd.rows) for block in self._solved.blocks)

    @property
    def is_settled(self) -> bool:
        leaders = np.argsort(-self._criticality[1])[:_LEADERS]
        return not self._is_bounded or bool(
            self._can_divide and agree(*self._criticality[:, leaders]).all()
        )

    def add_cut_unions(self, limits: RunLimits, narrow_seconds: float) -> None:
        if self._mixture:
            # A failed cut with a component needs it down, and the system too.
            when_down = (self._fails[1] + self._p * self._birnbaum[1]) * (1 + _ROUNDING)
            self._unions = CutUnionBounds(0 * self._q, self._q * when_down)
        elif self._can_divide:
            unions = CutUnions(self._solved, self._p, self._q, self._within_blocks)
            self._unions = unions.bounds
            unions.narrow(self._system, limits.aside(narrow_seconds))
            self._unions = unions.bounds

    def result(self) -> ImportanceResult:
        names = self._solved.decomposition.names
        found = self._measures() if self._can_divide else self._without_shares()
        # Rounded, so that ties stay in the system's own order.
        keys = [
            (-float(f"{low:.11g}"), -float(f"{high:.11g}"))
            for low, high in self._criticality.T.tolist()
        ]
        # A node that only a scenario takes down is no component.
        own, order = components(self._system), sorted(range(len(names)), key=keys.__getitem__)
        importance = {names[row]: found[row] for row in order if names[row] in own}
        works, fails = float(self._works.mean()), float(self._fails.mean())
        result = ImportanceResult(
            reliability=works,
            unreliability=fails,
            importance=importance,
            verdict=_verdict(importance, fails * self._can_divide, self._system),
            reliability_interval=tuple(self._works.tolist()) if self._is_bounded else None,
            unreliability_interval=tuple(self._fails.tolist()) if self._is_bounded else None,
            seconds=self._limits.elapsed,
            notes=tuple(self._notes(list(importance.values()))),
        )
        return interpreted(result, self._system, float(self._works[1]))

    def _share_of_failure(self, amounts: Floats) -> Floats:
        if not self._can_divide:
            return np.zeros_like(amounts)
        shares: Floats = amounts / self._fails[::-1, None]
        return shares.clip(max=1)

    def _share_with_each_up(self) -> Floats:
        """Q with each component up, divided by Q."""
        rest: Floats = 1 - self._criticality[::-1]
        if self._is_bounded:
            return rest
        rows = np.flatnonzero(self._criticality[0] > _NEARLY_ALL)
        for cases in self._solved.batches(len(rows)):
            is_up = rows[cases, None] == np.arange(len(self._q))
            inputs = np.where(is_up, 1, self._p), self._q * ~is_up
            if self._mixture:
                fails = self._mixture.unreliabilities(self._solved, *inputs)
            else:
                fails = self._solved.probabilities(*inputs)[1]
            rest[:, rows[cases]] = fails / self._fails[0]
        return rest

    def _measures(self) -> list[Importance]:
        unions = self._share_of_failure(np.array(self._unions))
        # A component that is down and critical is in a failed cut, so criticality is a lower bound.
        low = np.where(
            unions[0] == unions[1], unions[0], np.maximum(unions[0], self._criticality[0])
        )
        high = np.maximum(low, unions[1])
        with np.errstate(divide="ignore"):
            raw = 1 + self._p * self._birnbaum / self._fails[::-1, None]
            rrw = np.maximum(1 / self._rest[::-1], 1)
        measures = np.array([self._birnbaum, self._criticality, raw, rrw])
        columns = (
            measures.mean(axis=1).T.tolist(),
            [
                (a + b) / 2 if is_value else None
                for a, b, is_value in zip(
                    low.tolist(), high.tolist(), agree(low, high), strict=True
                )
            ],
            zip(low.tolist(), high.tolist(), strict=True),
            measures.transpose(2, 0, 1).tolist() if self._is_bounded else [()] * len(low),
        )
        return [
            Importance(
                birnbaum,
                criticality,
                value,
                raw,
                None if intervals and intervals[-1][0] < rrw == math.inf else rrw,
                ends,
                *map(tuple, intervals),
            )
            for (birnbaum, criticality, raw, rrw), value, ends, intervals in zip(
                *columns, strict=True
            )
        ]

    def _without_shares(self) -> list[Importance]:
        is_sure = np.sign(self._q)[None]
        can_fail = self._solved.probabilities(1 - is_sure, is_sure)[1][0] > 0
        return [
            Importance(
                (low + high) / 2,
                None,
                None,
                math.inf if low and not can_fail else None,
                None,
                None,
                birnbaum_interval=(low, high) if self._is_bounded else None,
            )
            for low, high in self._birnbaum.T.tolist()
        ]

    def _notes(self, found: list[Importance]) -> list[str]:
        if not self._can_divide:
            reason = "may be 0" if self._is_bounded else "is 0 or too small to compute"
            notes = [f"The unreliability {reason}, so measures relative to it are blank."]
        elif open_count := sum(measures.fussell_vesely is None for measures in found):
            notes = [
                "Fussell–Vesely has guaranteed bounds instead of a value for "
                f"{counted(open_count, 'component')}."
                + " More time for narrowing tightens them."
                * (not (self._is_bounded or self._mixture))
            ]
        else:
            notes = []
        if self._mixture:
            notes.append(
                "The measures count the scenarios, but are of each component's own failures. One "
                "that is made perfect is still destroyed in its scenarios."
            )
        if self._is_bounded:
            low, high = self._criticality[:, np.argsort(-self._criticality[1])[:_LEADERS]]
            spreads = (high - low) / np.maximum(high + low, UNDERFLOW_THRESHOLD)
            how = "They are too wide for the order to be trusted."
            if settled := int(np.cumprod(spreads <= _WIDEST_SPREAD).sum()) * bool(self._can_divide):
                how = (
                    f"For the {counted(settled, 'weakest component')}, the criticality is within "
                    f"± {100 * spreads[:settled].max():.2g} %."
                ) + " The order of the others is not to be trusted." * (settled < len(low))
            notes.insert(
                0,
                "This network is too wide for exact values, so each is the middle of guaranteed "
                f"bounds. {how}",
            )
        return notes


def measure_texts(found: Importance) -> dict[str, str]:
    """By the names of its fields."""
    keys, values = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw"), vars(found)
    return {key: bounded_text(values[key], values[f"{key}_interval"]) for key in keys}


def _verdict(importance: dict[str, Importance], fails: float, system: System) -> str:
    name, first = next(iter(importance.items()), ("", None))
    if fails < UNDERFLOW_THRESHOLD:
        return "The unreliability is 0 or too small to compute, so no component is critical."
    if not (first and first.criticality):
        return "Making one component perfect would not change the answer."
    if (
        first.criticality_interval
        and first.criticality_interval[1] > 1.5 * first.criticality_interval[0]
    ):
        return "The bounds are too wide to name the most critical component."
    ties = sum(math.isclose(i.criticality or 0, first.criticality) for i in importance.values()) - 1
    tied = f", tied with {ties:,} more" if ties else ""
    measure, text = (
        (DOWNTIME.lower(), downtime_text)
        if is_availability(system)
        else ("unreliability", "{:.4g}".format)
    )
    name = component_names(system)[name]
    return (
        f"The most critical component is {quoted(name)}{tied}. Making it perfect would cut the "
        f"{measure} by {100 * first.criticality:.3g} %, from {text(fails)} to "
        f"{text(fails / first.rrw if first.rrw else fails * (1 - first.criticality))}."
    )
