"""The exact reliability of any system."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.arrays import Floats
from relianet.errors import TooLargeError, advice_when_too_large
from relianet.exact.damage import Damages
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.exact.decomposition.truncation import exact_solution
from relianet.exact.frontier.link_order import MOST_EFFORT
from relianet.exact.plan import SolutionPlan, execute_plan, plan_for
from relianet.exact.reductions import independent_parts
from relianet.exact.rooted_graph import RootedGraph, rooted_graph
from relianet.exact.zero_results import (
    UNDERFLOW_THRESHOLD,
    ZERO_OR_TOO_SMALL,
    can_work,
    explain_network_zero,
    explain_system_zero,
)
from relianet.model.dependence import (
    as_independent,
    cases_of,
    damaged,
    has_dependence,
    has_groups,
    has_scenarios,
)
from relianet.model.independent_events import and_, normalized
from relianet.model.interpretation import interpreted, on_independent_risk
from relianet.model.kinds import kind_of
from relianet.model.network import Network
from relianet.model.probability import ProbabilityPair
from relianet.model.queries import is_reachability, plain_network, probabilities, require_complete
from relianet.model.system import System
from relianet.results import Result, nines, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.wording import HOURS_PER_YEAR, counted

if TYPE_CHECKING:
    import pandas as pd

_WITHOUT_BOUNDS = "Raise the limits, or leave out the parts of the system that matter least."


# Up to so many damages, plain sweeps of each are quicker than one recorded sweep.
_FEW_DAMAGES = 3


@dataclass(frozen=True)
class ScenarioResult:
    """What one scenario does to a system.

    Attributes
    ----------
    probability : float
        The probability that it happens.
    unreliability : float
        The probability that the system fails, given that it happens.
    share : float
        Its part of the system's whole unreliability, from 0 to 1.
    """

    probability: float
    unreliability: float
    share: float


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
    unreliability_if_independent : float or None
        The same without the system's groups and scenarios. It is None if it has none.
    scenarios : dict of str to ScenarioResult
        Each scenario's `probability`, the `unreliability` given that it happens, and its `share`
        of the whole unreliability. The largest share comes first.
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
    unreliability_if_independent: float | None = None
    scenarios: dict[str, ScenarioResult] = field(default_factory=dict, hash=False)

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
            "downtime_hours_per_year", and only a system with dependence has the keys for that.
        """
        figures = {"reliability": self.reliability, "unreliability": self.unreliability}
        dependence: dict[str, Any] = {}
        if self.unreliability_if_independent is not None:
            dependence["unreliability_if_independent"] = self.unreliability_if_independent
        if self.scenarios:
            dependence["scenarios"] = {name: asdict(own) for name, own in self.scenarios.items()}
        return figures | {"nines": self.nines} | dependence | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and if there are any, "scenarios" with a row for each.
        """
        rows = [{"scenario": name, **asdict(own)} for name, own in self.scenarios.items()]
        return super().tables() | ({"scenarios": table(rows)} if rows else {})


def exact_reliability(
    system: System,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ExactResult:
    """Compute the exact reliability and unreliability of a system.

    The reliability is the probability that the system works. For a network, that means that every
    target is reached from a source, under the network's rule if it has one. Components fail
    independently, except through the system's `risks` and `scenarios`.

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
    advice = "Guaranteed bounds can still be found." if is_reachability(system) else _WITHOUT_BOUNDS
    with advice_when_too_large("exact answer", advice):
        own = limits.share(0, 0.9 if has_dependence(system) else 1)
        result = (_with_scenarios if has_scenarios(system) else _without_scenarios)(system, own)
    if has_dependence(system):
        result = _beside_independence(result, system, limits.share(0.9, 1))
    return interpreted(replace(result, seconds=limits.elapsed), system, result.reliability)


def _without_scenarios(system: System, limits: RunLimits) -> ExactResult:
    network, notes = plain_network(system), tuple[str, ...]()
    works, fails = _probability(system, network, limits)
    if network and not getattr(system, "rule", None):
        notes = explain_network_zero(network, works, fails)
    elif min(works, fails) < UNDERFLOW_THRESHOLD:
        notes = explain_system_zero(
            system, works, lambda fixed: _works_in_fixed_state(fixed, limits)
        )
    return ExactResult(reliability=works, unreliability=fails, seconds=0, notes=notes)


def _with_scenarios(system: System, limits: RunLimits) -> ExactResult:
    cases = cases_of(system)
    chances = np.array([case.probability for case in cases])
    works, fails = probabilities_after(system, [case.members for case in cases], limits)
    p, q = normalized(math.fsum(chances * works), math.fsum(chances * fails))
    shares = np.minimum(chances * fails / (q or 1), 1).tolist()
    each = {
        cases[at].name: ScenarioResult(cases[at].probability, float(fails[at]), shares[at])
        for at in sorted(range(1, len(cases)), key=lambda at: -shares[at])
    }
    notes = (ZERO_OR_TOO_SMALL,) * (min(p, q) < UNDERFLOW_THRESHOLD)
    return ExactResult(reliability=p, unreliability=q, scenarios=each, seconds=0, notes=notes)


def _beside_independence(result: ExactResult, system: System, limits: RunLimits) -> ExactResult:
    plain, fails = as_independent(system), None
    with suppress(TooLargeError, MemoryError):
        fails = _probability(plain, plain_network(plain), limits)[1]
    note = on_independent_risk(system, None if fails is None else (fails, fails))
    return replace(result, unreliability_if_independent=fails, notes=(*result.notes, note))


def probabilities_after(
    system: System, damages: Sequence[Collection[str]], limits: RunLimits
) -> tuple[Floats, Floats]:
    """The exact reliability and unreliability with each set of members destroyed.

    The system's own scenarios are left out.
    """
    distinct = {key: at for at, key in enumerate(dict.fromkeys(map(frozenset, damages)))}
    places = [distinct[frozenset(damage)] for damage in damages]
    if len(distinct) > _FEW_DAMAGES or not is_reachability(system):
        many = Damages(system, list(distinct), limits.share(0, 0.1))
        if solved := exact_solution(many.decomposition, limits.share(0.1, 0.5)):
            limits.report(0.5, f"Trying {counted(len(distinct), 'damage')}")
            works, fails = many.probabilities(solved, many.p, many.q)
            return works[places], fails[places]
    found = np.empty((len(distinct), 2))
    for damage, at in distinct.items():
        after, share = damaged(system, damage), limits.share(at / len(found), (at + 1) / len(found))
        found[at] = _probability(after, plain_network(after), share)
    return found[places, 0], found[places, 1]


def _probability(system: System, network: Network | None, limits: RunLimits) -> ProbabilityPair:
    """`network` is the system's `plain_network`."""
    if network:
        return execute_plans(*plans_for(rooted_graph(network), limits), limits)
    return probability_of_other_kind(system, limits)


def _works_in_fixed_state(system: System, limits: RunLimits) -> bool:
    """For a system in which every component has a reliability of 0 or 1."""
    network, unlimited = plain_network(system), limits.aside(math.inf)
    unlimited.seconds = math.inf
    return can_work(network) if network else probability_of_other_kind(system, unlimited)[0] > 0


def probability_of_other_kind(system: System, limits: RunLimits) -> ProbabilityPair:
    """For any but a plain network. A kind's own solver knows nothing of groups."""
    if has_groups(system):
        return solve_by_modules(system, limits)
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
