"""`plan_upgrades`, which gathers the choices, searches among them, and puts the steps in order."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relianet.arrays import Integers
from relianet.errors import (
    InputError,
    LimitExceededError,
    TooLargeError,
    advice_when_too_large,
)
from relianet.model.interpretation import interpreted
from relianet.model.link_names import LinkNames, link_names
from relianet.model.network import Link, Network
from relianet.model.probability import Probability
from relianet.model.queries import components, is_reachability, require_complete
from relianet.model.system import System
from relianet.model.validation import check_amount, check_choice, check_count
from relianet.optimization.allocation.losses import (
    EXACT_SPREAD,
    WIDEST_SPREAD,
    Loss,
    LossModel,
    SystemLoss,
    UnservedLoss,
)
from relianet.optimization.allocation.options import Goal
from relianet.optimization.allocation.search import AllocationSearch
from relianet.optimization.infeasibility import REQUIRED
from relianet.optimization.plans.candidates import CandidateLinks, given_links
from relianet.optimization.plans.ordering import Addition, in_paying_order
from relianet.optimization.plans.result import PlanResult, PlanStep
from relianet.optimization.plans.upgrades import Upgrades, upgrades_of
from relianet.optimization.plans.wording import (
    outcome_if_independent,
    remarks_on,
    step_text,
    verdict_of,
)
from relianet.optimization.problem.component_values import (
    column_unit,
    column_values,
    with_stated_lengths,
)
from relianet.optimization.problem.definition import check_beta
from relianet.optimization.solvers.population import StopReason
from relianet.optimization.spare_groups import on_dependence
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.targets import served_network, target_weights
from relianet.wording import probability_text, rounded

if TYPE_CHECKING:
    from relianet.optimization.plans.candidates import Candidates

AIMS = ("system", "unserved")
DEFAULT_NEARBY = 3
_DEFAULT_SECONDS = 60.0
# The rest of the time is for putting the steps in order, and for the other aim's figures.
_SHARE_FOR_THE_SEARCH, _SECONDS_FOR_THE_OTHER_AIM = 0.75, 3.0
_NO_GAIN = 1e-10


def plan_upgrades(
    system: System,
    extra_budget: float | None = None,
    *,
    required: Probability | float | str | None = None,
    objective: str = "system",
    most_units: int = 3,
    beta: float | None = None,
    candidates: "Candidates | None" = None,
    nearby: int = 0,
    cost: str | None = None,
    price: float | str | None = None,
    weight: str | None = None,
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> PlanResult:
    """Plan what to add to an existing system: parallel units, and new links.

    It finds the plan that gains most within a budget, or the cheapest that reaches a required
    level. Only what is added counts as a cost.

    Parameters
    ----------
    system : System
        A coherent system, with a probability for every component. Its groups and scenarios count,
        and a spare is in all those of its original.
    extra_budget : float, optional
        The most that the additions may cost.
    required : Probability, float or str, optional
        The reliability or availability to reach at the least cost. For the objective "unserved",
        it is the share of the targets' weight to serve. Give this, the budget, or both.
    objective : {"system", "unserved"}, default="system"
        What to lower: the system's unreliability, or the unserved share of `service_analysis`.
    most_units : int, default=3
        The most units of any existing component, the first included. With 1, only new links count.
    beta : float, optional
        The share of a unit's failures, from 0 to 1, in which all parallel units of its component
        fail. Spares of a member of one of the system's common causes join that cause instead.
    candidates : path, pandas.DataFrame, Network or list of Link, optional
        Links that could be built, each at most once, between the network's nodes. A table is read
        as an edge list. One that has no length gets it from its ends' positions, and one that has
        no failure data gets the network's rates, or else those of a typical link. It is in
        the groups and scenarios that its column "srlg" names, and in no others.
    nearby : int, default=0
        For each node, so many more candidates are proposed to nodes near it, from 0 to 10.
    cost : str, optional
        The column that has the cost of one more unit. By default it is "cost". What has no cost is
        left out. If nothing has one, each addition costs 1.
    price : float or str, optional
        The cost for a length, such as "120/m", or a number if the lengths have no unit. It serves
        every link that has a length, except for a candidate that states its own cost.
    weight : str, optional
        How much each target counts, as for `service_analysis`.
    seed : int, default=0
        The seed of the search's random numbers.
    seconds : float, optional
        The time limit, by default 60. The search ends sooner when there is little left to gain.
    memory_gb : float, optional
        The memory limit in gigabytes, by default 4.
    progress : callable, optional
        Called with a `Progress` from time to time. An exception from it stops the work.

    Returns
    -------
    PlanResult

    Raises
    ------
    InputError
        If there is neither a budget nor a required level, if a setting is out of range, if the
        system is incomplete or not coherent, or if a candidate does not fit the network. Also
        for a `beta` on links that add capacity to a flow.
    TooLargeError
        If the limits do not allow the system to be evaluated as it is.

    See Also
    --------
    optimize : Designs a system from the start, with several resources and types of unit.

    Notes
    -----
    The search runs on a sum over the likeliest cuts, which knows any number of candidates, and
    every plan that it keeps is evaluated exactly or within guaranteed bounds. A mixed-integer
    program over the same cuts gives the bound. That is tight where failures are rare.

    Examples
    --------
    >>> import relianet
    >>> direct = relianet.Link("direct", "s", "t", relianet.Probability.from_p(0.99))
    >>> print(relianet.plan_upgrades(relianet.load("bridge"), 1, candidates=[direct]).verdict)
    Build s–t (direct): the unreliability falls from 0.0215 to 0.000215.
    """
    check_choice(objective, AIMS, "objective")
    check_amount(extra_budget, "extra budget")
    check_count(most_units, "the most units", 1, 100)
    check_beta(beta)
    check_count(nearby, "the number of nearby nodes", 0, 10)
    check_count(seed, "the seed", 0, 2**32 - 1)
    if extra_budget is None and required is None:
        raise InputError("a plan needs a goal. Give an extra budget, a required level, or both.")
    if not isinstance(required, Probability | None):
        required = Probability.from_p(required)
    limits = RunLimits(_DEFAULT_SECONDS if seconds is None else seconds, memory_gb, progress)
    (served_network if objective == "unserved" else require_complete)(system)
    given, system = system, with_stated_lengths(system)
    links, notes = _candidate_links(system, candidates, nearby)
    upgrades = upgrades_of(system, links, most_units, cost, price, objective == "system", beta)
    if len(upgrades.options.q) == len(upgrades.options.first):
        raise InputError(
            " ".join(
                [
                    "there is nothing to choose. Allow more units, or give candidates.",
                    *upgrades.notes,
                ]
            )
        )
    maxima = np.array([math.inf if extra_budget is None else float(extra_budget)])
    goal = Goal(maxima, 0, required.q) if required else Goal(maxima)
    with advice_when_too_large("plan", "Allow it more time."):
        planner = _Planner(upgrades, goal, objective, weight, seed, limits)
        planner.search()
        plan = planner.result([*notes, *upgrades.notes])
    plan = replace(plan, system=given, extra_budget=extra_budget, required=required)
    plan = interpreted(plan, system, 1 - plan.loss_before)
    verdict = verdict_of(plan, planner.is_hopeless, upgrades.is_counted)
    notes = [*remarks_on(plan), *plan.notes]
    if upgrades.is_dependent:
        outcome = outcome_if_independent(plan)
        notes.insert(0, on_dependence(upgrades.full, upgrades.betas.values(), outcome))
    return replace(plan, verdict=verdict, notes=tuple(notes))


def _candidate_links(
    system: System, candidates: "Candidates | None", nearby: int
) -> tuple[list[Link], list[str]]:
    given, notes = ([], []) if candidates is None else given_links(candidates)
    if not (given or nearby):
        return [], []
    if type(system) is not Network:
        raise InputError("only a network can get new links. Leave out the candidates.")
    found = CandidateLinks(system)
    found.add(given)
    if nearby:
        found.propose(nearby)
    return found.links, [*notes, *found.notes]


class _Figures(NamedTuple):
    """The loss of one aim: as it is, with the plan, and with that but without any dependence."""

    before: float | None = None
    after: float | None = None
    if_independent: float | None = None


class _Planner:
    def __init__(
        self,
        upgrades: Upgrades,
        goal: Goal,
        aim: str,
        weight: str | None,
        seed: int,
        limits: RunLimits,
    ) -> None:
        self._upgrades, self._goal, self._aim, self._weight = upgrades, goal, aim, weight
        self._options, self._seed, self._limits = upgrades.options, seed, limits
        self._names, self._notes = list(components(upgrades.full)), list[str]()
        self._weighted_by: str | None = None
        self._timed_out = self.is_hopeless = False
        self._ran_out_of: StopReason | None = None
        limits.report(0, "Evaluating the system as it is")
        self._model = self._model_of(aim, limits)
        self._before = self._loss(self._model, self._options.first)
        self._for_search = limits.aside(_SHARE_FOR_THE_SEARCH * limits.remaining)
        self._search = AllocationSearch(self._options, goal, self._model, seed, self._for_search)

    def search(self) -> None:
        search, model = self._search, self._model
        if self._is_out_of_reach():
            self.is_hopeless = True
            return
        phases = {
            "Finding a good plan": search.buy_greedily,
            "Looking for a better plan": search.search_on_cuts,
            "Checking similar plans": search.search_on_truth,
            "Working out how much better a plan could be": search.narrow,
        }
        model.limits = self._for_search
        try:
            for number, (message, phase) in enumerate(phases.items()):
                if not self._goal.suffices(self._before.high) or self._goal.minimized is None:
                    self._limits.report(0.1 + 0.2 * number, message)
                    phase()
        except (TooLargeError, MemoryError) as error:
            self._timed_out = isinstance(error, LimitExceededError) and error.resource == "time"
            self._ran_out_of = "time" if self._timed_out else "memory"
            self._notes.append(
                f"The search stopped with the best plan so far, for lack of {self._ran_out_of}."
            )
        # What is left must be done even if it takes a little longer.
        model.limits = self._limits.share(0.9, 1)
        model.limits.seconds = math.inf
        self.is_hopeless = search.is_proven and not search.best.is_feasible

    def result(self, notes: list[str]) -> PlanResult:
        search, goal = self._search, self._goal
        design, after = self._without_useless(search.best.design, search.best.loss)
        additions = list(
            in_paying_order(self._options, design, self._model, search.terms, self._limits.seconds)
        )
        steps = self._steps(additions, after)
        figures = dict.fromkeys(AIMS, _Figures()) | self._other_figures(design)
        figures[self._aim] = _Figures(
            self._before.value, after.value, self._if_independent(self._model, design)
        )
        cost, is_feasible = steps[-1].total_cost if steps else 0.0, search.best.is_feasible
        objective = after.value if goal.minimized is None else cost
        is_proven = is_feasible and (search.is_proven or not objective)
        bound = objective if is_proven else min(max(search.bound, 0), objective)
        self._note_uncertainty(additions, after)
        more = (design - self._options.first).tolist()
        return PlanResult(
            system=self._upgrades.system,
            aim=self._aim,
            extra_budget=None,
            required=None,
            changes=tuple(steps),
            verdict="",
            cost=cost,
            loss_before=self._before.value,
            loss=after.value,
            loss_interval=(after.low, after.high) if after.spread > 10 * EXACT_SPREAD else None,
            unreliability_before=figures["system"].before,
            unreliability=figures["system"].after,
            unreliability_if_independent=figures["system"].if_independent,
            unserved_share_before=figures["unserved"].before,
            unserved_share=figures["unserved"].after,
            unserved_share_if_independent=figures["unserved"].if_independent,
            weighted_by=self._weighted_by,
            length_unit=column_unit(self._upgrades.full, "length"),
            feasible=is_feasible,
            proven_optimal=is_proven,
            objective=objective if is_feasible else None,
            bound=bound if is_feasible and (is_proven or math.isfinite(search.bound)) else None,
            blocked_by={} if is_feasible else {REQUIRED: after.high - goal.most_loss},
            evaluations=search.evaluations,
            stopped_by="proof" if is_proven or self.is_hopeless else self._ran_out_of or "bound",
            seed=self._seed,
            seconds=self._limits.elapsed,
            notes=(*self._notes, *notes),
            timed_out=self._timed_out,
            _upgrades=self._upgrades,
            _additions={name: n for name, n in zip(self._names, more, strict=True) if n},
        )

    def _model_of(self, aim: str, limits: RunLimits) -> LossModel:
        full, is_new = self._upgrades.full, self._upgrades.candidates.__contains__
        rows = [row for row, name in enumerate(self._names) if is_new(name)]
        if aim == "system":
            # Under a rule on flow or cost, cuts do not show what a link that is left out would do.
            return SystemLoss(full, rows if is_reachability(full) else (), limits)
        network, notes = served_network(full)
        nodes = {node.id: node for node in network.nodes}
        weights = target_weights([nodes[name] for name in network.targets], self._weight)
        self._weighted_by = weights.name
        self._notes += [*notes, *weights.notes] * (aim == self._aim)
        shares = (weights.values / weights.values.sum()).tolist()
        return UnservedLoss(network, rows, dict(zip(network.targets, shares, strict=True)), limits)

    def _loss(self, model: LossModel, design: Integers) -> Loss:
        return model.checked(self._options.p[design], self._options.q[design])

    def _is_out_of_reach(self) -> bool:
        """Without a budget, the search would buy everything to find that out."""
        if self._model.is_candidate.any() or math.isfinite(self._goal.maxima[0]):
            return False
        most = self._loss(self._model, self._options.last)
        if is_out := not self._goal.suffices(most.low):
            self._notes.append(
                "Even with the most units of everything, only "
                f"{probability_text(1 - most.low, most.low)} is reached."
            )
        return is_out

    def _without_useless(self, design: Integers, loss: Loss) -> tuple[Integers, Loss]:
        """What is left of a budget may have bought something that changes nothing."""
        options, most = self._options, loss.high * (1 + 5 * EXACT_SPREAD)
        while len(bought := np.flatnonzero(design != options.first)):
            own = design[bought]
            harms = loss.gradient[bought] * (options.q[own - 1] - options.q[own])
            if harms.min() > _NO_GAIN * loss.high or self._limits.remaining < 0:
                break
            fewer = design - (np.arange(len(design)) == bought[harms.argmin()])
            found = self._loss(self._model, fewer)
            if found.high > most or self._goal.suffices(found.high) != self._goal.suffices(
                loss.high
            ):
                break
            design, loss = fewer, found
        return design, loss

    def _steps(self, additions: list[Addition], after: Loss) -> list[PlanStep]:
        upgrades, steps, units = self._upgrades, list[PlanStep](), Counter[str]()
        names, parts = _step_names(upgrades), components(upgrades.full)
        lengths, totals = (
            column_values(upgrades.full, "length"),
            accumulate(a.cost for a in additions),
        )
        for addition, total in zip(additions, totals, strict=True):
            name = upgrades.copies.get(self._names[addition.row], self._names[addition.row])
            part, is_new = parts[name], name in upgrades.candidates
            units[name] = (units[name] or (not is_new)) + 1
            steps.append(
                PlanStep(
                    "build" if is_new else "add",
                    name,
                    units[name],
                    step_text(names[name], units[name]),
                    (part.source, part.target) if isinstance(part, Link) else None,
                    lengths.get(name),
                    rounded(addition.cost, 14),
                    rounded(total, 14),
                    addition.gain,
                    after.value if addition is additions[-1] else addition.estimate,
                )
            )
        return steps

    def _note_uncertainty(self, additions: list[Addition], after: Loss) -> None:
        known = [addition.loss for addition in additions if addition.loss]
        if (spread := max(loss.spread for loss in (self._before, *known, after))) > WIDEST_SPREAD:
            self._notes.append(
                "This network is too wide for exact values, so the figures are the middles of "
                f"guaranteed bounds. Those are up to {100 * spread:.2g} % apart."
            )
        if len(known) < len(additions):
            self._timed_out = True
            self._notes.append(
                f"For lack of time, the gains from step {len(known) + 1:,} on are estimated from "
                "the likeliest cuts. The figure for the whole plan is not."
            )

    def _if_independent(self, model: LossModel, design: Integers) -> float | None:
        if not self._upgrades.is_dependent:
            return None
        options = self._upgrades.if_independent
        return model.if_independent(options.p[design], options.q[design])

    def _other_figures(self, design: Integers) -> dict[str, _Figures]:
        other = AIMS[1 - AIMS.index(self._aim)]
        with suppress(InputError, TooLargeError, MemoryError):
            model = self._model_of(other, self._limits.aside(_SECONDS_FOR_THE_OTHER_AIM))
            before, after = (self._loss(model, x) for x in (self._options.first, design))
            if max(before.spread, after.spread) <= WIDEST_SPREAD:
                if_independent = self._if_independent(model, design)
                return {other: _Figures(before.value, after.value, if_independent)}
        return {}


def _step_names(upgrades: Upgrades) -> LinkNames:
    """A link is not named as one of two in parallel merely because a candidate lies beside it."""
    return LinkNames(link_names(upgrades.full) | link_names(upgrades.system))
