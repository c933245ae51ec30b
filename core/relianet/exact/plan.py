"""The choice of an algorithm for one irreducible part of a network, and its execution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relianet.arrays import Floats
from relianet.errors import TooLargeError
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.cost import expected_states, frontier_widths, work_per_state
from relianet.exact.frontier.link_order import MOST_EFFORT, order_links
from relianet.exact.frontier.steps import WIDEST_FRONTIER
from relianet.exact.frontier.sweep import FrontierSweep
from relianet.exact.rooted_graph import RootedGraph, problem_from
from relianet.exact.subset_recursion import solve_by_subsets, subset_cost, subset_memory
from relianet.model.independent_events import normalized
from relianet.model.probability import ProbabilityPair
from relianet.runtime.limits import RunLimits

# A sweep stops early if it has this many states, and is predicted to need this many times its
# memory limit.
_STATES_BEFORE_GIVING_UP = 1_000_000
_MEMORY_OVERRUN_FACTOR = 1000
_SECONDS_PER_STATE = 4e-8
_SECONDS_PER_LINK = 1e-4


@dataclass(frozen=True)
class SolutionPlan:
    """A problem with its links in order, for a frontier sweep or for the subset recursion.

    `states` is the predicted number of states after each link, and `width` the widest frontier.
    """

    problem: ConnectivityProblem
    by_subsets: bool

    @cached_property
    def states(self) -> Floats:
        return expected_states(self.problem)

    @cached_property
    def width(self) -> int:
        return int(frontier_widths(self.problem).max())

    @property
    def cost(self) -> float:
        return subset_cost(self.problem) if self.by_subsets else float(self.states.sum())


def predicted_seconds(plan: SolutionPlan) -> float:
    """A rough forecast that runs no sweep, from the order of the links alone."""
    return (
        plan.cost * work_per_state(plan.problem) * _SECONDS_PER_STATE
        + plan.problem.link_count * _SECONDS_PER_LINK
    )


def states_within(seconds: float) -> float:
    """About how many states a sweep processes in that time."""
    return seconds / _SECONDS_PER_STATE


def plan_for(
    part: RootedGraph, limits: RunLimits, most_effort: float = MOST_EFFORT
) -> SolutionPlan:
    """Order the links, and choose the algorithm with the lower predicted cost."""
    problem = problem_from(part)
    is_possible = not problem.groups and subset_memory(problem) <= limits.memory
    by_subsets = subset_cost(problem) if is_possible else np.inf
    sweep = SolutionPlan(
        order_links(problem, limits, min(most_effort, by_subsets / 10)), by_subsets=False
    )
    return sweep if sweep.cost <= by_subsets else SolutionPlan(sweep.problem, by_subsets=True)


def execute_plan(plan: SolutionPlan, limits: RunLimits) -> ProbabilityPair:
    if plan.by_subsets:
        return solve_by_subsets(plan.problem, limits)
    too_wide = TooLargeError(
        f"the network is too densely meshed: the exact method must track {plan.width} nodes at "
        "once" + ", and the groups that reach across them" * bool(plan.problem.groups) + "."
    )
    if plan.width > WIDEST_FRONTIER:
        raise too_wide
    done = (np.cumsum(plan.states) / plan.cost).tolist()
    growth_ahead = np.maximum.accumulate(plan.states[::-1])[::-1] / plan.states
    with FrontierSweep(plan.problem, limits) as sweep:
        for link in sweep:
            limits.report(
                done[link], f"Link {link + 1:,} of {len(done):,}, {sweep.states:,} states"
            )
            if (
                sweep.states > _STATES_BEFORE_GIVING_UP
                and sweep.memory * growth_ahead[link] > _MEMORY_OVERRUN_FACTOR * limits.memory
            ):
                raise too_wide
        return normalized(sweep.works, sweep.fails)
