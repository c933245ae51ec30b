"""The best design that a solver has found, and how far it can be trusted."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from relianet.errors import InputError
from relianet.model.system import System
from relianet.optimization.problem.budget_problem import with_design
from relianet.optimization.problem.definition import Design, DesignProblem
from relianet.optimization.solvers.evaluation_log import EvaluationLog, Improvement
from relianet.optimization.solvers.population import PopulationSettings, StopReason
from relianet.optimization.solvers.svm_is import Generation
from relianet.results import Result, table

if TYPE_CHECKING:
    import pandas as pd


class OptimizationDetail(NamedTuple):
    """What the cost curve and the plots need of the search."""

    log: EvaluationLog
    history: tuple[Improvement, ...]
    generations: tuple[Generation, ...]
    settings: PopulationSettings | None = None


@dataclass(frozen=True, kw_only=True)
class OptimizationResult(Result):
    """The best design that `optimize` found, and how far it can be from the optimum.

    Attributes
    ----------
    problem : DesignProblem
        The problem that was solved.
    method : {"exact", "svm-is", "ga"}
        The solver, after "auto" has been resolved.
    feasible : bool
        Whether a design was found that is within the limits and reaches the required reliability.
        If not, `design` and `uses` are empty, and `reliability`, `unreliability`, `objective` and
        `bound` are None.
    proven_optimal : bool
        Whether it is proven that no feasible design is better, to a relative 1e-12.
    design : mapping of str to Choice
        The choice for each subsystem, by its name.
    reliability : float or None
        The reliability of the system with this design.
    unreliability : float or None
        Its complement, which keeps its digits when it is tiny.
    unreliability_interval : tuple of (float, float) or None
        A 95 % confidence interval, if the unreliability is a Monte Carlo estimate. That is so
        only for the sample "truss-25". Or guaranteed bounds, if a network is too wide for an exact
        value.
    unreliability_if_independent : float or None
        What the same design would give without the system's groups and the subsystems' betas. It
        is None if there are none, or if it was not found within the limits.
    uses : mapping of str to float
        The design's use of each limit, by its name.
    objective : float or None
        The value that was minimized: the unreliability, or the use of `problem.minimize`.
    bound : float or None
        A guaranteed lower bound on the objective of every feasible design, if one is known.
    before_polish : float or None
        The objective that "svm-is" or "ga" had reached before the polish. It is None if there was
        no polish, or no feasible design before it.
    blocked_by : mapping of str to float
        If there is no feasible design, the amount by which each limit in the way is exceeded. Or,
        under the key "required reliability", the amount by which that is missed.
    evaluations : int
        The number of distinct designs that were evaluated. The partial designs of the exact
        solver do not count.
    stopped_by : str or None
        Why the search ended. The exact solver ends by "proof", by "enumeration" of every design,
        or with "bound" when its bound stops narrowing. "svm-is" and "ga" end by "patience", or
        with "generations" at that cap, and then more generations may find a better design. Any
        solver may end by "time" or "memory", and on the command line by "interruption". It is None
        while the search runs.
    seed : int
        The seed that was given.
    detail : object
        The record of the search. It is private, and may change in any release.
    is_availability : bool
        True if the system's values are long-run availabilities, so that the design's are too.
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Sentences that a reader of the figures should see.
    timed_out : bool
        Whether the time limit ended the search. The design is then the best so far.

    Examples
    --------
    >>> import relianet
    >>> bridge = relianet.load("bridge")
    >>> result = relianet.optimize(relianet.budget_problem(bridge, 7))
    >>> result.feasible, result.kind, result.uses
    (True, 'exact', {'cost': 7.0})

    A budget of 4 does not pay for one unit of each of the five links:

    >>> result = relianet.optimize(relianet.budget_problem(bridge, 4))
    >>> result.feasible, result.blocked_by
    (False, {'cost': 1.0})
    """

    problem: DesignProblem = field(repr=False)
    method: str
    feasible: bool
    proven_optimal: bool
    design: Design
    reliability: float | None
    unreliability: float | None
    unreliability_interval: tuple[float, float] | None
    unreliability_if_independent: float | None = None
    uses: Mapping[str, float]
    objective: float | None
    bound: float | None
    before_polish: float | None
    blocked_by: Mapping[str, float]
    evaluations: int
    stopped_by: StopReason | None = None
    seed: int
    detail: OptimizationDetail = field(repr=False, compare=False)

    @property
    def kind(self) -> str:  # type: ignore[override]
        """How much is known about the optimum.

        Returns
        -------
        {"exact", "bounded", "estimated"}
            "exact" if the design is proven optimal, or else "bounded" if there is a `bound`, or
            else "estimated".
        """
        return "exact" if self.proven_optimal else "estimated" if self.bound is None else "bounded"

    @property
    def gap(self) -> float | None:
        """The relative optimality gap: the most that a better design could still save.

        Returns
        -------
        float or None
            ``(objective - bound) / abs(objective)``, or the plain difference if the objective is
            0. It is None if there is no bound.
        """
        if self.objective is None or self.bound is None:
            return None
        return (self.objective - self.bound) / (abs(self.objective) or 1)

    def applied(self) -> System:
        """Build the design into the problem's system, for use with any other method.

        Active copies of a component that has a failure rate or a lifetime become components of
        their own, such as parallel links, and keep those values. So do units with a beta, which get
        a `RiskGroup` for it. Any other subsystem becomes one component with the reliability of its
        units together. If that takes the place of a rate or a lifetime, the system's notes say so.

        Returns
        -------
        System
            A new system of the same kind, except that a k-out-of-n system with such copies becomes
            a block diagram. The problem's own is not changed.

        Raises
        ------
        InputError
            If there is no feasible design, or the problem's system is a function.

        Examples
        --------
        >>> import relianet
        >>> result = relianet.optimize(relianet.budget_problem(relianet.load("bridge"), 7))
        >>> round(relianet.exact_reliability(result.applied()).reliability, 7)
        0.9978228
        """
        if not self.feasible:
            raise InputError("there is no design to apply, since none is within the limits.")
        return with_design(self.problem, self.design)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, as ``relianet optimize --json`` prints it.

        Returns
        -------
        dict
            `kind`, `gap`, and every attribute but `problem`, `detail` and `timed_out`.
            `unreliability_if_independent` is left out where it is None.
        """
        plain = "method feasible proven_optimal reliability unreliability unreliability_interval"
        plain += " objective bound gap before_polish evaluations stopped_by seed"
        plain += " unreliability_if_independent" * (self.unreliability_if_independent is not None)
        return {name: getattr(self, name) for name in plain.split()} | {
            "design": {name: asdict(choice) for name, choice in self.design.items()},
            "uses": dict(self.uses),
            "blocked_by": dict(self.blocked_by),
            **super().to_dict(),
        }

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary" has one row. If there is a feasible design, "design" has a row for each
            subsystem, "limits" one for each limit if there are any, and "history" one for each
            improvement during the search.
        """
        if not self.feasible:
            return super().tables()
        design = [
            {"subsystem": name}
            | asdict(choice)
            | {"types": ", ".join(f"{n} × {kind}" for kind, n in choice.types.items()) or None}
            for name, choice in self.design.items()
        ]
        limits = [
            {"limit": k.name, "use": self.uses[k.name], "most": k.most} for k in self.problem.limits
        ]
        return super().tables() | {
            "design": table(design).dropna(axis="columns", how="all"),
            **({"limits": table(limits)} if limits else {}),
            "history": table([step._asdict() for step in self.detail.history]),
        }
