"""The exact reliability of any system."""

import math
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from relianet.errors import advice_when_too_large
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.exact.frontier.link_order import MOST_EFFORT
from relianet.exact.plan import SolutionPlan, execute_plan, plan_for
from relianet.exact.reductions import independent_parts
from relianet.exact.rooted_graph import RootedGraph, rooted_graph
from relianet.exact.zero_results import (
    UNDERFLOW_THRESHOLD,
    can_work,
    explain_network_zero,
    explain_system_zero,
)
from relianet.model.independent_events import and_
from relianet.model.interpretation import interpreted
from relianet.model.kinds import kind_of
from relianet.model.probability import ProbabilityPair
from relianet.model.queries import plain_network, probabilities, require_complete
from relianet.model.system import System
from relianet.results import Result, nines
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.wording import HOURS_PER_YEAR

_WITHOUT_BOUNDS = "Raise the limits, or leave out the parts of the system that matter least."


@dataclass(frozen=True, kw_only=True)
class ExactResult(Result):
    """The exact reliability of a system, as `exact_reliability` returns it.

    Reliability and unreliability each have full relative precision, so a tiny one keeps its digits.

    Attributes
    ----------
    reliability : float
        The probability that the system works.
    unreliability : float
        The probability that it fails.
    is_availability : bool
        True if the two values are the long-run availability and unavailability. They are when some
        component is repaired or the system has `as_availability`, unless others count with their
        lifetime at a mission time.
    kind : str
        Always "exact".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.exact_reliability(relianet.load("bridge", p=0.9))
    >>> round(result.unreliability, 9), round(result.nines, 2)
    (0.02152, 1.67)
    """

    kind = "exact"
    reliability: float
    unreliability: float

    @property
    def downtime_hours_per_year(self) -> float | None:
        """The expected downtime in a year of 8,766 hours.

        Returns
        -------
        float or None
            None unless the result is an availability.
        """
        return self.unreliability * HOURS_PER_YEAR if self.is_availability else None

    @property
    def nines(self) -> float:
        """The number of nines, which is −log10 of the unreliability.

        Returns
        -------
        float
            3 for a reliability of 0.999, and infinite for an unreliability of 0.
        """
        return nines(self.unreliability)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet exact --json`` prints. Only an availability has the key
            "downtime_hours_per_year".
        """
        figures = {"reliability": self.reliability, "unreliability": self.unreliability}
        return figures | {"nines": self.nines} | super().to_dict()


def exact_reliability(
    system: System,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ExactResult:
    """Compute the exact reliability and unreliability of a system.

    The reliability is the probability that the system works, for components that fail
    independently. For a network, that means that every target is reached from a source, under the
    network's rule if it has one.

    Parameters
    ----------
    system : System
        A system of any kind, with a probability for every component.
    seconds : float, default=None
        The time limit. None means no limit.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    ExactResult

    Raises
    ------
    InputError
        If a probability or a terminal is missing, or a limit is not positive.
    TooLargeError
        If the system is too large for the method, as a very wide mesh is.
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb`.

    See Also
    --------
    reliability_bounds : Guaranteed bounds, for a network that is too wide.
    simulate : A Monte Carlo estimate, for any system.

    Notes
    -----
    A network that only has to connect its terminals is first simplified by series-parallel
    reductions, and split into biconnected blocks. Each block is solved by the frontier-based method
    [1]_ [2]_. Its time is linear in the number of links and exponential in the width of the
    network: each further node on the frontier costs about four times as much.

    A k-out-of-n system takes O(n · min(k, n − k)) steps, and a consecutive one O(n). Every other
    system is split into independent modules, each solved through its binary decision diagram.

    Both values are right to about 13 digits, down to 1e-290. A note says if one is smaller.

    References
    ----------
    .. [1] J. Carlier and C. Lucet, "A decomposition algorithm for network reliability evaluation",
       Discrete Applied Mathematics 65, 1996.
    .. [2] G. Hardy, C. Lucet and N. Limnios, "K-terminal network reliability measures with binary
       decision diagrams", IEEE Transactions on Reliability 56(3), 2007.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.exact_reliability(relianet.load("bridge", q=1e-12))
    >>> f"{result.unreliability:.12e}"
    '2.000000000002e-24'
    """
    require_complete(system)
    limits = RunLimits(seconds, memory_gb, progress)
    network = plain_network(system)
    with advice_when_too_large(
        "exact answer", "Guaranteed bounds can still be found." if network else _WITHOUT_BOUNDS
    ):
        if network:
            works, fails = execute_plans(*plans_for(rooted_graph(network), limits), limits)
        else:
            works, fails = _probability_of_other_kind(system, limits)
    notes: tuple[str, ...] = ()
    if network and not getattr(system, "rule", None):
        notes = explain_network_zero(network, works, fails)
    elif min(works, fails) < UNDERFLOW_THRESHOLD:
        notes = explain_system_zero(
            system, works, lambda fixed: _works_in_fixed_state(fixed, limits)
        )
    result = ExactResult(
        reliability=works, unreliability=fails, seconds=limits.elapsed, notes=notes
    )
    return interpreted(result, system, works)


def _works_in_fixed_state(system: System, limits: RunLimits) -> bool:
    """For a system in which every component has a reliability of 0 or 1."""
    network, unlimited = plain_network(system), limits.aside(math.inf)
    unlimited.seconds = math.inf
    return can_work(network) if network else _probability_of_other_kind(system, unlimited)[0] > 0


def _probability_of_other_kind(system: System, limits: RunLimits) -> ProbabilityPair:
    found: ProbabilityPair = resolve_name(kind_of(system).exact_solver)(system, limits)
    return found


def solve_by_modules(system: System, limits: RunLimits) -> ProbabilityPair:
    decomposition = decomposition_of(system, limits, coherent=False)
    p, q = decomposition.inputs(probabilities(system))
    works, fails = SolvedSystem.of(decomposition, limits).probabilities(p[None], q[None])
    return float(works[0]), float(fails[0])


def plans_for(
    graph: RootedGraph, limits: RunLimits, most_effort: float = MOST_EFFORT
) -> tuple[ProbabilityPair, list[SolutionPlan]]:
    """Reduce a graph in place. Returns the factor, and a plan for each irreducible part."""
    limits.report(0, "Simplifying the network")
    factor, parts = independent_parts(graph, limits)
    limits.report(0, "Planning the computation")
    return factor, [plan_for(part, limits, most_effort) for part in parts]


def execute_plans(
    factor: ProbabilityPair, plans: list[SolutionPlan], limits: RunLimits
) -> ProbabilityPair:
    total, done = sum(plan.cost for plan in plans), 0.0
    # The costliest part comes first: if it exceeds the limits, no time is lost on the others.
    for plan in sorted(plans, key=lambda plan: -plan.cost):
        share = limits.share(done / total, (done + plan.cost) / total)
        factor = and_(factor, execute_plan(plan, share))
        done += plan.cost
    return factor
