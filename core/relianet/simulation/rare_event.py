"""The rare-event method.

The system is split into independent blocks, and those that are cheap are solved exactly. A run
estimates each of the others once. The spread of the runs gives each block an interval, and those
are combined into one for the system.

Each of the likeliest scenarios is such a system of its own. Of the others, those that the system
can survive are sampled crudely, given that one of them happens.
"""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import compress, count

import numpy as np

from relianet.arrays import Flags, Floats
from relianet.errors import InputError, TooLargeError
from relianet.exact.bdd.function_bdd import NOT_COHERENT
from relianet.exact.solve import probabilities_after
from relianet.exact.zero_results import UNDERFLOW_THRESHOLD
from relianet.model.dependence import Case, cases_of, damaged, has_scenarios
from relianet.model.system import System
from relianet.runtime.limits import RunLimits
from relianet.runtime.workers import in_order
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.block_estimator import (
    COMMON,
    FEWEST_RUNS,
    RUN_SIZE,
    BlockEstimator,
    block_estimator,
    crude_estimator,
)
from relianet.simulation.blocks import (
    Probabilities,
    SplitSystem,
    one_block,
    solved_system,
    split_system,
    unsplit_system,
    within_budget,
)
from relianet.simulation.result import Estimate, estimate_of
from relianet.simulation.structure_function import (
    StructureFunction,
    structure_function_of,
    structure_with_scenarios,
)

_FIRST_RUN_SHOWN = 4
_SPOT_CHECKS = 2000
# No interval is narrower than the rounding of the exact blocks.
_ROUNDING = 1e-12
_PILOT, _RUN = range(2)
_MOST_SCENARIOS_APART = 8


@dataclass(frozen=True)
class RareEventPlan:
    """There is an estimator for each block of `split`."""

    split: SplitSystem
    estimators: list[BlockEstimator]

    @property
    def is_exact(self) -> bool:
        return not any(estimator.strata for estimator in self.estimators)

    @property
    def fewest_samples(self) -> int:
        return 0 if self.is_exact else RUN_SIZE * FEWEST_RUNS

    def evaluations(self, samples: int) -> int:
        return sum(own.evaluations(samples // RUN_SIZE) for own in self.estimators)

    def estimates(
        self, samples: int | None, seed: int, workers: int, limits: RunLimits
    ) -> Generator[Estimate]:
        """An estimate after each run. Before `fewest_samples`, its interval cannot be trusted."""
        totals, squares = np.zeros((2, len(self.estimators)))
        if self.is_exact:
            yield self._estimate(0, totals, squares)
            return
        runs = count() if samples is None else range(max(-(-samples // RUN_SIZE), FEWEST_RUNS))
        task = partial(_run, self.estimators, seed)
        with closing(in_order(task, runs, workers, limits)) as values:
            for done, value in enumerate(values, start=1):
                totals, squares = totals + value, squares + value**2
                if done < _FIRST_RUN_SHOWN:
                    limits.report(0, "Sampling")
                else:
                    yield self._estimate(done, totals, squares)

    def _estimate(self, runs: int, totals: Floats, squares: Floats) -> Estimate:
        """Each block is moved to the ends of its interval in turn. The blocks' errors are
        independent, so their effects on the system add up in squares.
        """
        blocks = len(self.estimators)
        cases = np.empty((2, blocks, 1 + 2 * blocks))
        for number, own in enumerate(self.estimators):
            sides = np.array(own.estimate(runs, totals[number], squares[number]))
            cases[:, number] = sides[:, :1]
            cases[:, number, 1 + number :: blocks] = sides[:, 1:]
        works, fails = self.split.combined(*cases)
        of_failure = bool(fails[0] <= 0.5)
        value, *moved = fails if of_failure else works
        if of_failure and value < UNDERFLOW_THRESHOLD:
            raise TooLargeError("the unreliability is below 1e-290, too small to compute.")
        effects = np.reshape(moved, (2, blocks)) - value
        better, worse = np.hypot.reduce(effects, axis=1, initial=_ROUNDING * value * bool(runs))
        below, above = (better, worse) if of_failure else (worse, better)
        return estimate_of(runs * RUN_SIZE, value, (value - below, value + above), of_failure)


def _run(estimators: list[BlockEstimator], seed: int, number: int) -> Floats:
    random = random_stream(seed, _RUN, number)
    return np.array([own.run(random) if own.strata else 0.0 for own in estimators])


def rare_event_plan(
    system: System,
    whole: StructureFunction,
    solves_exactly: bool,
    seed: int,
    workers: int,
    limits: RunLimits,
) -> RareEventPlan | None:
    """None if failures are so common that it would be crude sampling."""
    _require_coherent(whole)
    random = random_stream(seed, _PILOT)

    def planned(system: System, whole: StructureFunction) -> RareEventPlan:
        split = (
            split_system(system, whole, limits) if solves_exactly else unsplit_system(system, whole)
        )
        largest = max((len(block.structure.q) for block in split.blocks), default=0)
        limits.require_memory(workers * RUN_SIZE * largest)
        return RareEventPlan(split, [block_estimator(own, random, limits) for own in split.blocks])

    if has_scenarios(system):
        plan = _with_scenarios(system, planned, solves_exactly, limits)
    else:
        plan = planned(system, whole)
    split, estimators = plan.split, plan.estimators
    if (sampled := [own for own in estimators if own.strata]) and all(e.is_crude for e in sampled):
        rough = np.array([[own.rough] for own in estimators])
        if split.combined(1 - rough, rough)[1][0] >= COMMON:
            return None
    return plan


def _with_scenarios(
    system: System,
    planned: Callable[[System, StructureFunction], RareEventPlan],
    solves_exactly: bool,
    limits: RunLimits,
) -> RareEventPlan:
    def after(case: Case) -> tuple[float, RareEventPlan]:
        own = damaged(system, case.members)
        return case.probability, planned(own, structure_function_of(own))

    none, *cases = cases_of(system)
    cases = sorted((case for case in cases if case.probability), key=lambda case: -case.probability)
    parts = [after(none)]
    if solves_exactly and not parts[0][1].split.blocks:
        solve = partial(probabilities_after, system, [case.members for case in cases])
        if cases and (solved := within_budget(solve, limits.aside(math.inf))):
            for case, *pair in zip(cases, *solved, strict=True):
                parts.append((case.probability, RareEventPlan(solved_system(*pair), [])))
            cases = []
    # Crude sampling would overlook a rare one that is sure to bring the system down.
    is_fatal = _are_fatal(system, cases)
    if fatal := math.fsum(case.probability for case in compress(cases, is_fatal)):
        parts.append((fatal, RareEventPlan(solved_system(0.0, 1.0), [])))
    cases = list(compress(cases, ~is_fatal))
    parts += map(after, cases[:_MOST_SCENARIOS_APART])
    if rest := cases[_MOST_SCENARIOS_APART:]:
        total = math.fsum(case.probability for case in rest)
        given = [case._replace(probability=case.probability / total) for case in rest]
        struck = structure_with_scenarios(system, given)
        parts.append((total, RareEventPlan(one_block(struck), [crude_estimator(struck, COMMON)])))
    blocks = [block for _, plan in parts for block in plan.split.blocks]
    estimators = [own for _, plan in parts for own in plan.estimators]
    return RareEventPlan(SplitSystem(blocks, partial(_mixed, parts)), estimators)


def _are_fatal(system: System, cases: list[Case]) -> Flags:
    structure = structure_with_scenarios(system, cases)
    down = np.tile(structure.p == 0, (len(cases), 1))
    if structure.scenarios:
        first, rows = structure.scenarios.destroyed
        down[np.repeat(np.arange(len(cases)), np.diff(first)), rows] = True
    return structure.fails(down)


def _mixed(parts: list[tuple[float, RareEventPlan]], p: Floats, q: Floats) -> Probabilities:
    total, start = np.zeros((2, p.shape[1])), 0
    for chance, plan in parts:
        rows = slice(start, start := start + len(plan.estimators))
        total += chance * np.array(plan.split.combined(p[rows], q[rows]))
    return total[0], total[1]


def _require_coherent(structure: StructureFunction) -> None:
    if structure.power_flow:
        raise InputError(
            "the rare-event method needs a coherent system, and under power flow the loss of a "
            "line may help. Use the crude method, or SVM-MC."
        )
    if structure.has_evaluator:
        raise InputError(
            "the rare-event method judges millions of states, which is too many for an evaluator. "
            "SVM-MC is made for one."
        )
    if not structure.is_coherent:
        raise InputError(
            "the rare-event method needs a coherent system, which no repair can bring down. "
            "If it is one, use coherent=True. If not, use the crude method."
        )
    if structure.calls:
        random = random_stream(0)
        draws = random.random((_SPOT_CHECKS, len(structure.q)))
        fewer, more = np.sort(random.random((2, _SPOT_CHECKS, 1)), axis=0)
        if (structure.fails(draws < fewer) & ~structure.fails(draws < more)).any():
            raise InputError(NOT_COHERENT)
