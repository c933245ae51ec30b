"""An upgrade plan: its steps, what it gains, and how far it can be from the best one."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from relianet.model.probability import Probability
from relianet.model.system import System
from relianet.optimization.plans.upgrades import Upgrades
from relianet.optimization.solvers.population import StopReason
from relianet.results import Result, table
from relianet.wording import HOURS_PER_YEAR

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class PlanStep:
    """One addition: a new link, or one more unit of a component.

    The *loss* is what the plan minimizes: the unreliability, or the unserved share.

    Attributes
    ----------
    action : {"build", "add"}
        Whether it builds a candidate link, or adds a unit in parallel.
    component : str
        The id of the candidate, or of the component that gets the unit.
    units : int
        How many units that component then has.
    text : str
        The step in words, such as "double s–a".
    ends : tuple of str or None
        The two nodes of a link.
    length : float or None
        The length of a link, in the plan's `length_unit`.
    cost : float
        What this step costs.
    total_cost : float
        What it costs together with the steps before it.
    gain : float
        How much it lowers the loss, after the steps before it.
    loss : float
        The loss that is then left.

    Examples
    --------
    >>> import relianet
    >>> step = relianet.plan_upgrades(relianet.load("series"), 1).changes[0]
    >>> step.action, step.units, round(step.gain, 5)
    ('add', 2, 0.06561)
    """

    action: str
    component: str
    units: int
    text: str
    ends: tuple[str, str] | None
    length: float | None
    cost: float
    total_cost: float
    gain: float
    loss: float


@dataclass(frozen=True, kw_only=True)
class PlanResult(Result):
    """What to add to a system, as `plan_upgrades` returns it.

    The *loss* is what the plan minimizes: the unreliability, or the unserved share.

    Attributes
    ----------
    system : System
        The system as it is.
    aim : {"system", "unserved"}
        Which of the two the loss is.
    extra_budget : float or None
        The most that the plan was allowed to cost.
    required : Probability or None
        The level that it was to reach.
    changes : tuple of PlanStep
        The steps. Each is the one that gains most for its cost, of those that are left.
    verdict : str
        The answer in words.
    cost : float
        What all steps cost.
    loss_before, loss : float
        The loss as the system is, and with all steps.
    loss_interval : tuple of float or None
        Guaranteed bounds on `loss`, which is then their middle. It is None if that is exact.
    unreliability_before, unreliability : float or None
        The probability that the system fails, as it is and with all steps.
    unserved_share_before, unserved_share : float or None
        The expected share of the targets' weight that is unserved, likewise. Of these two pairs,
        the one that is not the aim is None if it does not apply or was not found in time.
    unreliability_if_independent, unserved_share_if_independent : float or None
        What the same steps would give without groups, scenarios and `beta`. Each is None if there
        is no such dependence, or if it does not apply or was not found in time.
    weighted_by : str or None
        The column that weights the targets, or "equal".
    length_unit : str or None
        The unit of the steps' lengths.
    feasible : bool
        False if no plan was found that reaches the required level. The steps are then the best
        that was found within the budget.
    proven_optimal : bool
        Whether it is proven that no plan is better, to a relative 1e-9.
    objective : float or None
        What was minimized: the cost if a level is required, and else the loss. It is None if the
        plan is not feasible.
    bound : float or None
        A guaranteed lower bound on the objective of every plan from the same choices.
    blocked_by : mapping of str to float
        If the plan is not feasible, by how much it misses the "required reliability".
    evaluations : int
        The number of whole plans whose loss was computed and kept.
    stopped_by : {"proof", "bound", "time", "memory"}
        Why the search ended. With "bound", the gap was small or had stopped narrowing.
    seed : int
        The seed that was given.
    is_availability : bool
        True if the losses are long-run unavailabilities, and so give a downtime.
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Sentences that a reader of the figures should see.
    timed_out : bool
        Whether the time limit ended the search. The plan is then the best so far.

    Examples
    --------
    >>> import relianet
    >>> plan = relianet.plan_upgrades(relianet.load("bridge"), 2)
    >>> plan.cost, round(plan.unreliability, 7), plan.kind
    (2.0, 0.0021772, 'exact')
    """

    system: System = field(repr=False)
    aim: str
    extra_budget: float | None
    required: Probability | None
    changes: tuple[PlanStep, ...]
    verdict: str
    cost: float
    loss_before: float
    loss: float
    loss_interval: tuple[float, float] | None
    unreliability_before: float | None
    unreliability: float | None
    unserved_share_before: float | None
    unserved_share: float | None
    unreliability_if_independent: float | None = None
    unserved_share_if_independent: float | None = None
    weighted_by: str | None
    length_unit: str | None
    feasible: bool
    proven_optimal: bool
    objective: float | None
    bound: float | None
    blocked_by: Mapping[str, float]
    evaluations: int
    stopped_by: StopReason
    seed: int
    _upgrades: Upgrades = field(repr=False, compare=False)
    _additions: dict[str, int] = field(repr=False, compare=False)

    @property
    def kind(self) -> str:  # type: ignore[override]
        """How much is known about the best plan.

        Returns
        -------
        {"exact", "bounded", "estimated"}
            "exact" if this one is proven optimal, or else "bounded" if there is a `bound`.
        """
        return "exact" if self.proven_optimal else "estimated" if self.bound is None else "bounded"

    @property
    def gap(self) -> float | None:
        """The relative optimality gap: the most that a better plan could still save.

        Returns
        -------
        float or None
            ``(objective - bound) / objective``. It is None if there is no bound.
        """
        if self.objective is None or self.bound is None:
            return None
        return (self.objective - self.bound) / (self.objective or 1)

    def applied(self) -> System:
        """Build the plan into the system, for use with any other method.

        New links and parallel units become real links and blocks, which keep their failure rates,
        lifetimes and lengths. A second unit of "P1" is named "P1#2". It is in the groups and
        scenarios of "P1", and with a beta the two get a `RiskGroup` of their own.

        Returns
        -------
        System
            A new system. It is of the same kind, except that a k-out-of-n system whose spare units
            have rates, lifetimes or a common cause becomes a block diagram.

        Examples
        --------
        >>> import relianet
        >>> built = relianet.plan_upgrades(relianet.load("bridge"), 2).applied()
        >>> len(built.links), round(relianet.exact_reliability(built).unreliability, 7)
        (7, 0.0021772)
        """
        return self._upgrades.built(self._additions)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, as ``relianet optimize --extra-budget --json`` prints it.

        Returns
        -------
        dict
            Its attributes, and the keys that `OptimizationResult.to_dict` has.
        """
        plain = "aim extra_budget verdict cost loss_before loss loss_interval unreliability_before"
        plain += " unreliability unserved_share_before unserved_share weighted_by length_unit"
        plain += " feasible proven_optimal objective bound gap evaluations stopped_by seed"
        figures = ("unreliability_if_independent", "unserved_share_if_independent")
        known = [name for name in figures if getattr(self, name) is not None]
        return {name: getattr(self, name) for name in (*plain.split(), *known)} | {
            "changes": [asdict(step) for step in self.changes],
            "required": self.required and self.required.p,
            "method": "exact",
            "reliability": None if self.unreliability is None else 1 - self.unreliability,
            "unreliability_interval": self.loss_interval if self.aim == "system" else None,
            "before_polish": None,
            "design": self._upgrades.design(self._additions),
            "uses": {"cost": self.cost},
            "blocked_by": dict(self.blocked_by),
            **super().to_dict(),
        }

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary" has one row, and "steps" has one for each step. With an availability, its
            gains and losses are also in hours a year.
        """
        measure = "unserved_share" if self.aim == "unserved" else "unreliability"
        length = f"length ({self.length_unit})" if self.length_unit else "length"
        steps = self.changes
        columns: dict[str, Any] = {
            "step": range(1, len(steps) + 1),
            "change": [step.text for step in steps],
            "component": [step.component for step in steps],
            "from": [step.ends and step.ends[0] for step in steps],
            "to": [step.ends and step.ends[1] for step in steps],
            length: [step.length for step in steps],
            "cost": [step.cost for step in steps],
            "total_cost": [step.total_cost for step in steps],
            "gain": [step.gain for step in steps],
            measure: [step.loss for step in steps],
        }
        if self.is_availability:
            columns["gain_hours_per_year"] = [HOURS_PER_YEAR * step.gain for step in steps]
            columns["downtime_hours_per_year"] = [HOURS_PER_YEAR * step.loss for step in steps]
        used = {k: v for k, v in columns.items() if not steps or any(x is not None for x in v)}
        return super().tables() | {"steps": table(used)}
