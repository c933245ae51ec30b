"""Guaranteed lower and upper bounds on the reliability of a network."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.bounds.refinement import BoundRefinement
from relianet.bounds.truncation import ReliabilityBounds
from relianet.errors import InputError, TooLargeError
from relianet.exact.reductions import independent_parts
from relianet.exact.rooted_graph import rooted_graph
from relianet.exact.zero_results import (
    UNDERFLOW_THRESHOLD,
    can_fail,
    can_work,
    explain_network_zero,
)
from relianet.model.dependence import (
    as_independent,
    cases_of,
    damaged,
    has_dependence,
    has_scenarios,
)
from relianet.model.interpretation import interpreted, is_availability, on_independent_risk
from relianet.model.power_system import refuse_power_flow
from relianet.model.queries import is_reachability, plain_network, require_complete
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    import pandas as pd


Interval = tuple[float, float]

# A generous allowance for relative rounding error. All terms are positive, so nothing cancels.
_ROUNDING, _ROUNDING_PER_COMPONENT = 1e-13, 2e-15
_SECONDS_BETWEEN_STEPS = 0.02
# The answer without the dependence is only for comparison.
_SHARE_FOR_INDEPENDENCE, _CLOSE_ENOUGH = 0.2, 1e-4


@dataclass(frozen=True)
class BoundsStep:
    """The bounds as they stood at one moment of a run.

    Attributes
    ----------
    seconds : float
        The time since the start of the run.
    reliability_interval, unreliability_interval : tuple of float
        The lower and the upper bound on each value.
    """

    seconds: float
    reliability_interval: Interval
    unreliability_interval: Interval


@dataclass(frozen=True, kw_only=True)
class BoundsResult(Result):
    """Guaranteed bounds on the reliability, as `reliability_bounds` returns them.

    Attributes
    ----------
    reliability_interval : tuple of float
        A lower and an upper bound on the reliability. They allow for rounding error.
    unreliability_interval : tuple of float
        The same for the unreliability.
    unreliability_if_independent_interval : tuple of float or None
        The same without the system's groups and scenarios. It is None if it has none.
    history : tuple of BoundsStep
        The bounds as they narrowed. Each step has `seconds` and the two intervals.
    kind : str
        Always "bounded".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.
    is_availability : bool
        True if the values are the long-run availability and unavailability, as in `ExactResult`.
    timed_out : bool
        Whether the time ran out, so that more of it might narrow the bounds.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.reliability_bounds(relianet.load("bridge"))
    >>> result.history[0].reliability_interval
    (0.0, 1.0)
    >>> [round(end, 9) for end in result.reliability_interval]
    [0.97848, 0.97848]
    """

    kind = "bounded"
    reliability_interval: Interval
    unreliability_interval: Interval
    history: tuple[BoundsStep, ...]
    unreliability_if_independent_interval: Interval | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet bounds --json`` prints. It leaves out the history.
        """
        keys = "reliability", "unreliability", "unreliability_if_independent"
        found = {key: getattr(self, key) for key in (f"{key}_interval" for key in keys)}
        return {key: list(ends) for key, ends in found.items() if ends} | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "convergence" with a row for each step of the history.
        """
        rows = [
            {
                "seconds": step.seconds,
                "reliability_low": step.reliability_interval[0],
                "reliability_high": step.reliability_interval[1],
                "unreliability_low": step.unreliability_interval[0],
                "unreliability_high": step.unreliability_interval[1],
            }
            for step in self.history
        ]
        return super().tables() | {"convergence": table(rows)}


def reliability_bounds(
    system: System,
    *,
    seconds: float = 30,
    rel_error: float = 1e-7,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> BoundsResult:
    """Compute guaranteed bounds on the reliability of a network.

    The bounds narrow for as long as the run goes on, and they are valid at every moment. So
    reaching a limit is no error: the bounds found so far are returned. On a small network they meet
    at the exact value.

    Parameters
    ----------
    system : System
        A network without a rule or with the rule "path-capacity", or a block diagram without votes
        and shared components. Every component needs a probability.
    seconds : float, default=30
        The time limit, which must be finite.
    rel_error : float, default=1e-7
        Stop once half the distance between the bounds is at most this share of the reliability or
        the unreliability, whichever is smaller. From 0 to below 1.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work. The
        report's `partial` is the `BoundsResult` so far.

    Returns
    -------
    BoundsResult

    Raises
    ------
    InputError
        If the system is of another kind, a probability or a terminal is missing, or a setting is
        out of range.

    See Also
    --------
    exact_reliability : The exact value, where the network is narrow enough.

    Notes
    -----
    Three strategies share the time. Deleting links gives a smaller network whose reliability is a
    lower bound, and merging nodes gives one whose reliability is an upper bound. The frontier-based
    method [1]_ solves those. It also runs on the whole network with only its most probable states,
    which gives both bounds. Sampling guides the choice of the smaller networks, but the validity of
    the bounds does not depend on it.

    The bounds narrow quickly where failures are rare and terminals are few. They stay wide for
    all-terminal reliability on large irregular meshes, and for dense networks of unreliable links.
    How far they get in a given time depends on the machine.

    References
    ----------
    .. [1] J. Carlier and C. Lucet, "A decomposition algorithm for network reliability evaluation",
       Discrete Applied Mathematics 65, 1996.

    Examples
    --------
    >>> import relianet
    >>> low, high = relianet.reliability_bounds(relianet.load("bridge")).reliability_interval
    >>> low <= 0.97848 <= high < low + 1e-12
    True
    """
    require_complete(system)
    if seconds == math.inf:
        raise InputError("the time limit is infinite. Give a finite number of seconds.")
    if not 0 <= rel_error < 1:
        raise InputError(f"the relative error is {rel_error:g}. Give one from 0 to below 1.")
    refuse_power_flow(system)
    if not is_reachability(system):
        raise InputError(
            "bounds are for networks that only need to reach their targets, and for plain block "
            "diagrams. Ask for the exact reliability of this system."
        )
    limits = RunLimits(seconds, memory_gb, progress)
    if not has_dependence(system):
        result = _bounds(system, rel_error, limits)
        return interpreted(result, system, result.reliability_interval[1])
    aside = limits.aside(_SHARE_FOR_INDEPENDENCE * seconds)
    plain = _bounds(as_independent(system), max(rel_error, _CLOSE_ENOUGH), aside)
    result, ends = _bounds(system, rel_error, limits), plain.unreliability_interval
    notes = (*result.notes, on_independent_risk(system, ends))
    result = replace(result, unreliability_if_independent_interval=ends, notes=notes)
    return interpreted(result, system, result.reliability_interval[1])


def _bounds(system: System, rel_error: float, limits: RunLimits) -> BoundsResult:
    """Each round goes to the scenario that leaves the most in doubt."""
    history, chances = _BoundsHistory(system, limits), defaultdict[frozenset[str], float](float)
    for case in cases_of(system):
        chances[frozenset(case.members)] += case.probability
    # Rounds report nothing themselves: the bar shows the time, and the bounds so far go with it.
    quiet, weights = limits.aside(math.inf), np.array(list(chances.values()))
    rounds = [_narrowing(system, members, quiet) for members in chances]
    found, doubts = np.array([ReliabilityBounds()] * len(rounds)), weights.copy()
    with suppress(TooLargeError):
        while doubts.any():
            if (own := next(rounds[at := int(doubts.argmax())], None)) is None:
                doubts[at] = 0
                continue
            found[at], doubts[at] = own, weights[at] * own.gap
            whole = ReliabilityBounds(*map(tuple, np.tensordot(weights, found, 1).tolist()))
            history.add(whole)
            if whole.gap <= 2 * rel_error * whole.smaller_tail:
                break
            limits.report_time("Narrowing the bounds", history.result())
    return history.result(final=True)


def _narrowing(
    system: System, destroyed: Collection[str], limits: RunLimits
) -> Iterator[ReliabilityBounds]:
    """Give each part one round, and then always the part whose bounds are relatively widest."""
    network = plain_network(damaged(system, destroyed) if destroyed else system)
    assert network
    factor, graphs = independent_parts(rooted_graph(network), limits)
    settled = ReliabilityBounds(factor, factor)
    unstarted = [BoundRefinement(graph, limits) for graph in graphs]
    parts: list[BoundRefinement] = []
    while True:
        untouched = [ReliabilityBounds()] * bool(unstarted)
        yield reduce(
            ReliabilityBounds.in_series, [part.bounds for part in parts] + untouched, settled
        )
        if not (parts or unstarted):
            return
        if unstarted:
            parts.append(part := unstarted.pop())
        else:
            part = max(parts, key=lambda part: part.bounds.gap / (part.bounds.upper[0] or 1))
        part.advance()
        if not part.can_improve:
            parts.remove(part)
            settled = settled.in_series(part.bounds)


class _BoundsHistory:
    """The bounds over time, widened so that rounding and underflow cannot make them wrong."""

    def __init__(self, system: System, limits: RunLimits) -> None:
        network = plain_network(system)
        assert network
        self._network, self._limits, self._availability = network, limits, is_availability(system)
        size = sum(map(len, (network.nodes, network.links, network.risks, system.scenarios)))
        self._margin = _ROUNDING + _ROUNDING_PER_COMPONENT * size
        self._can_work, self._can_fail = (
            can_work(network),
            can_fail(network) or has_scenarios(system),
        )
        self._steps = [BoundsStep(0.0, *self._intervals(ReliabilityBounds()))]

    def add(self, bounds: ReliabilityBounds) -> None:
        step = BoundsStep(self._limits.elapsed, *self._intervals(bounds))
        if replace(step, seconds=self._steps[-1].seconds) == self._steps[-1]:
            return
        if len(self._steps) > 2 and step.seconds < self._steps[-2].seconds + _SECONDS_BETWEEN_STEPS:
            self._steps.pop()
        self._steps.append(step)

    def result(self, final: bool = False) -> BoundsResult:
        last = self._steps[-1]
        highs = last.reliability_interval[1], last.unreliability_interval[1]
        return BoundsResult(
            reliability_interval=last.reliability_interval,
            unreliability_interval=last.unreliability_interval,
            history=tuple(self._steps),
            seconds=self._limits.elapsed,
            is_availability=self._availability,
            timed_out=self._limits.remaining < 0,
            notes=explain_network_zero(self._network, *highs) if final and not all(highs) else (),
        )

    def _intervals(self, bounds: ReliabilityBounds) -> tuple[Interval, Interval]:
        if not (self._can_work and self._can_fail):
            return (float(self._can_work),) * 2, (float(self._can_fail),) * 2
        (p_low, q_high), (p_high, q_low) = bounds
        p, q = self._widened(p_low, p_high), self._widened(q_low, q_high)
        return _tightened(p, q), _tightened(q, p)

    def _widened(self, low: float, high: float) -> Interval:
        return (
            low * (1 - self._margin) if low > UNDERFLOW_THRESHOLD else 0.0,
            min(max(high * (1 + self._margin), UNDERFLOW_THRESHOLD), 1.0),
        )


def _tightened(own: Interval, complement: Interval) -> Interval:
    """A bound near 1 is known better from its small complement."""
    low, high = math.nextafter(1 - complement[1], 0), math.nextafter(1 - complement[0], 1)
    return max(own[0], low), min(own[1], high)
