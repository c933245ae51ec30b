"""The trade-off between the use of one resource and the reliability that it buys."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relianet.errors import InputError, TooLargeError, advice_when_too_large
from relianet.model.dependence import on_idle_groups
from relianet.model.validation import check_choice
from relianet.optimization.result import OptimizationResult
from relianet.optimization.solvers.evaluation_log import DesignScores, EvaluationLog
from relianet.optimization.solvers.exact_solver import OptimalityProof, solve_exactly
from relianet.optimization.solvers.local_search import polish
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.wording import quoted

if TYPE_CHECKING:
    import pandas as pd

_BUDGETS_PER_SIDE = 6
_DEFAULT_SECONDS = 10.0


class CurvePoint(NamedTuple):
    """A design on the curve. `proven_optimal` says that none is more reliable for that use."""

    use: float
    reliability: float
    unreliability: float
    proven_optimal: bool


@dataclass(frozen=True, kw_only=True)
class CurveResult(Result):
    """The trade-off between one resource and reliability, as `cost_curve` found it.

    Attributes
    ----------
    limit : str
        The name of the resource.
    points : tuple of named tuples
        One for each design, by rising use. Each has the fields `use`, `reliability`,
        `unreliability` and `proven_optimal`, which says that no design is more reliable for that
        use. Each design is within the other limits, and more reliable than all before it.
    kind : {"estimated"}
        The curve as a whole is not proven, since better designs may lie between its points.
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Sentences that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.optimize(relianet.budget_problem(relianet.load("bridge"), 7))
    >>> cheapest = relianet.cost_curve(result).points[0]
    >>> cheapest.use, round(cheapest.reliability, 5), cheapest.proven_optimal
    (5.0, 0.97848, True)
    """

    kind = "estimated"
    limit: str
    points: tuple[CurvePoint, ...]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values.

        Returns
        -------
        dict
            "limit", "points" as a list of dictionaries, "kind", "seconds" and "notes".
        """
        points = [point._asdict() for point in self.points]
        return {"limit": self.limit, "points": points} | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            "curve", with a row for each point.
        """
        return {"curve": table([{"limit": self.limit} | p._asdict() for p in self.points])}


def cost_curve(
    result: OptimizationResult,
    limit: str | None = None,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> CurveResult:
    """Find the best reliability at smaller and larger budgets than that of a design.

    Six budgets are tried below the design's use of the resource, down to the cheapest design, and
    six above it. The other limits stay as they are. A required reliability is ignored.

    Parameters
    ----------
    result : OptimizationResult
        A result with a feasible design.
    limit : str, optional
        The name of the resource. By default it is the one that the problem minimizes, or else its
        first limit.
    seconds : float, optional
        The time that the twelve budgets share, by default 10. A budget whose share runs out gets
        the best design found so far.
    memory_gb : float, optional
        The memory limit in gigabytes, by default 4. A budget that reaches it gets the best design
        found so far.
    progress : callable, optional
        Called with a `Progress` from time to time. An exception from it stops the work.

    Returns
    -------
    CurveResult
        The designs that were found, without those that another one dominates.

    Raises
    ------
    InputError
        If the problem has no limit of that name or none at all, or the result has no feasible
        design.

    Notes
    -----
    This is the ε-constraint method for two objectives. Each budget starts with a local search
    from the design of the budget before it. The exact solver follows, unless the system or a
    limit is a function. The BDD of `result` is reused.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.optimize(relianet.budget_problem(relianet.load("bridge"), 7))
    >>> [(p.use, round(p.reliability, 4)) for p in relianet.cost_curve(result).points[:3]]
    [(5.0, 0.9785), (6.0, 0.988), (7.0, 0.9978)]
    """
    problem, original = result.problem, result.detail.log
    if not (problem.limits and result.feasible and original.best):
        raise InputError("a curve needs a limit, and a design within the limits.")
    limit = limit or problem.minimize or problem.limits[0].name
    check_choice(limit, result.uses, "limit")
    column, seconds = list(result.uses).index(limit), seconds or _DEFAULT_SECONDS
    run_limits = RunLimits(None, memory_gb, progress)
    with advice_when_too_large("curve"):
        chosen = result.uses[limit]
        extents = _budget_range(original, original.best, column, run_limits)
        found = [_point(original.best, column, result.proven_optimal and not problem.minimize)]
        for side, extent in enumerate(extents):
            start, offsets = original.best, np.linspace(0, extent, _BUDGETS_PER_SIDE + 1)
            for number, offset in enumerate(offsets[1:], start=side * _BUDGETS_PER_SIDE):
                run_limits.report(number / (2 * _BUDGETS_PER_SIDE), "Trying other budgets")
                share = run_limits.aside(
                    (seconds - run_limits.elapsed) / (2 * _BUDGETS_PER_SIDE - number)
                )
                best, is_proven = _best_for(original, column, chosen + offset, start, share)
                if best and best.is_feasible[0]:
                    found.append(_point(start := best, column, is_proven))
    points: list[CurvePoint] = []
    for point in sorted(found, key=lambda p: (p.use, p.unreliability, not p.proven_optimal)):
        if not points or point.unreliability < points[-1].unreliability * (1 - 1e-12):
            points.append(point)
    largest = chosen + extents[1]
    notes = [f"No better design was found with {quoted(limit)} raised as far as {largest:.6g}."]
    notes *= points[-1].use <= chosen
    notes += [] if callable(problem.system) else on_idle_groups(problem.system)
    return CurveResult(
        limit=limit, points=tuple(points), seconds=run_limits.elapsed, notes=tuple(notes)
    )


def _budget_range(
    original: EvaluationLog, best: DesignScores, column: int, run_limits: RunLimits
) -> tuple[float, float]:
    """How far the budgets reach below and above the chosen design's use.

    They go down to the cheapest design. They go up at least as far, beyond the limit, and far
    enough to pay for one more unit of any subsystem.
    """
    space, chosen = original.space, best.uses[0, column]
    raised = np.minimum(best.vectors + np.eye(space.size, 2 * space.size), space.upper_bounds)
    uses = (
        original.evaluator.within(run_limits).uses(np.vstack([space.cheapest(), raised]))[:, column]
        - chosen
    )
    slack = original.maxima[column] - chosen if np.isfinite(original.maxima[column]) else 0
    return float(min(uses[0], 0)), float(max(-uses[0], uses.max(), 2 * slack) or abs(chosen) or 1)


def _point(best: DesignScores, column: int, is_proven: bool) -> CurvePoint:
    return CurvePoint(float(best.uses[0, column]), float(best.p[0]), float(best.q[0]), is_proven)


def _best_for(
    original: EvaluationLog, column: int, most: float, start: DesignScores, run_limits: RunLimits
) -> tuple[DesignScores | None, bool]:
    """The most reliable design with at `most` so much of one resource, and whether it is proven."""
    log, proof = EvaluationLog(original.evaluator.within(run_limits)), OptimalityProof()
    log.maxima[column], log.scales[column] = most, abs(most) or 1
    log.minimized, log.most_q = None, np.inf
    log.report = lambda *_: run_limits.check()
    with suppress(TooLargeError):
        polish(log, log.evaluate(start.vectors))
        if log.space.is_separable:
            solve_exactly(log, proof, run_limits)
    return log.best, proof.is_complete(log)
