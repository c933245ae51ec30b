"""The exact reliability of a network."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from relianet.budget import Budget
from relianet.errors import TooLargeError
from relianet.exact.chance import Chance, both
from relianet.exact.extremes import explain_extremes
from relianet.exact.ordering import MOST_EFFORT
from relianet.exact.plan import Plan, carry_out, plan_for
from relianet.exact.reductions import independent_parts
from relianet.exact.rooted import RootedGraph, rooted_graph
from relianet.model.network import Network, require_complete
from relianet.progress import ProgressCallback
from relianet.results import Result, nines


@dataclass(frozen=True, kw_only=True)
class ExactResult(Result):
    """Reliability and unreliability, each to full relative precision."""

    kind = "exact"
    reliability: float
    unreliability: float

    @property
    def nines(self) -> float:
        """−log10 of the unreliability: 3 for a reliability of 0.999."""
        return nines(self.unreliability)

    def to_dict(self) -> dict[str, Any]:
        figures = {"reliability": self.reliability, "unreliability": self.unreliability}
        return figures | {"nines": self.nines} | super().to_dict()


def exact_reliability(
    system: Network,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ExactResult:
    """The probability that every target is reached from a source, and that one is not.

    Raises `InputError` if reliabilities or terminals are missing, and `TooLargeError` past
    `seconds` (no limit by default) or `memory_gb` (4 by default, and never more than is free).

    Time is linear in the number of links and exponential in the width of the network, about
    fourfold for each node on the frontier. docs/engine.md describes the method.

    >>> import relianet
    >>> result = relianet.exact_reliability(relianet.load("bridge", q=1e-12))
    >>> f"{result.unreliability:.12e}"
    '2.000000000002e-24'
    """
    require_complete(system)
    budget = Budget(seconds, memory_gb, progress)
    with _advice_when_too_large():
        reliability, unreliability = carry_out_all(*plans_for(rooted_graph(system), budget), budget)
    return ExactResult(
        reliability=reliability,
        unreliability=unreliability,
        seconds=budget.elapsed,
        notes=explain_extremes(system, reliability, unreliability),
    )


def plans_for(
    graph: RootedGraph, budget: Budget, most_effort: float = MOST_EFFORT
) -> tuple[Chance, list[Plan]]:
    """Use up a graph: the factor that reductions find, and a plan for each part that is left."""
    budget.report(0, "Simplifying the network")
    factor, parts = independent_parts(graph, budget)
    budget.report(0, "Choosing the order of the links")
    return factor, [plan_for(part, budget, most_effort) for part in parts]


def carry_out_all(factor: Chance, plans: list[Plan], budget: Budget) -> Chance:
    total, done = sum(plan.cost for plan in plans), 0.0
    # The hardest comes first: if it cannot be done, no time is lost on the others.
    for plan in sorted(plans, key=lambda plan: -plan.cost):
        share = budget.share(done / total, (done + plan.cost) / total)
        factor = both(factor, carry_out(plan, share))
        done += plan.cost
    return factor


@contextmanager
def _advice_when_too_large() -> Iterator[None]:
    advice = "Certified bounds can still be had."
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(f"no exact answer: {error} {advice}") from None
    except MemoryError:
        raise TooLargeError(f"no exact answer: the machine ran out of memory. {advice}") from None
