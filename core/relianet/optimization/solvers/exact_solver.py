"""The exact solver. It proves that a design is optimal, or gives a lower bound on the objective.

A greedy design gives the first incumbent, which is the best design known. Beam searches of growing
width then improve it and raise the bound, until the two meet. On a meshed network they would not
meet in any time, so there the search by cuts comes first, and they go on only while they gain.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.errors import InputError, TooLargeError
from relianet.model.queries import is_reachability
from relianet.optimization.allocation.options import TOLERANCE, Goal, Options
from relianet.optimization.allocation.search import AllocationSearch, Evaluated
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.solvers.dynamic_programming import (
    BeamGoal,
    DynamicProgram,
    OptionTable,
    beam_search,
    dynamic_program_of,
    option_tables,
    vector_of,
)
from relianet.optimization.solvers.evaluation_log import EvaluationLog
from relianet.optimization.solvers.local_search import FINE_TOLERANCE, polish
from relianet.optimization.solvers.reliability_allocation import allocate_reliability
from relianet.runtime.limits import RunLimits

# A range of unit reliability is split into ever more subintervals, which tightens the relaxation.
_SUBINTERVALS = (1, 32, 256)
_FIRST_BEAM_WIDTH, _BEAM_GROWTH = 64, 8
# That relaxation leaves a gap of its own, which no width of the beam would close.
_MAX_BEAM_WIDTH_WITH_RANGES = 4096
# The dynamic program has a chance on a network of no more nodes in its diagrams, and components.
_NARROW_MODEL, _NARROW_NETWORK = 20_000, 300
# There it goes on while a round is this quick, or its own bound is this share of the incumbent.
_SECONDS_OF_A_QUICK_ROUND, _PROMISING_SHARE = 0.15, 0.7
_DESIGNS_PER_BATCH = 64
_SECONDS_FOR_THE_SHORTFALL = 5.0


@dataclass
class OptimalityProof:
    """No feasible design has an objective below `bound`. Infinity means that none is feasible."""

    bound: float = -math.inf

    def is_complete(self, log: EvaluationLog) -> bool:
        """Whether the log's best design is proven optimal, or the problem proven infeasible."""
        if math.isinf(self.bound):
            return self.bound > 0
        return self.bound + TOLERANCE * abs(self.bound) >= _cutoff(log)


def design_count(space: DesignSpace) -> float:
    return math.inf if len(space.continuous) else math.prod(len(o.counts) for o in space.options)


def solve_exactly(
    log: EvaluationLog, proof: OptimalityProof, run_limits: RunLimits, seed: int = 0
) -> None:
    """`log` and `proof` are kept up to date, so that both hold whenever the time runs out."""
    space = log.space
    if not space.is_separable:
        _enumerate(log, proof)
        return
    log.report(0, "Finding a good design")
    start, coarse = log.evaluate(space.cheapest()[None]), option_tables(log, 1)
    if log.minimized is None:
        p, q = np.array([(table.p.max(), table.q.min()) for table in coarse]).T
        proof.bound = log.evaluator.model.at(p, q).low
    if len(space.continuous):
        polish(log, start)
        for subintervals in _SUBINTERVALS:
            tables = coarse if subintervals == 1 else option_tables(log, subintervals)
            if not proof.is_complete(log) and all(np.isfinite(t.uses).all() for t in tables):
                _Beams(log, tables, proof, run_limits).widen(_MAX_BEAM_WIDTH_WITH_RANGES)
    else:
        _solve_discrete(log, coarse, proof, run_limits, seed)
    if log.best and not log.best.is_feasible[0] and log.most_q < math.inf:
        _maximize_reliability(log, run_limits.aside(_SECONDS_FOR_THE_SHORTFALL))


def _solve_discrete(
    log: EvaluationLog,
    tables: list[OptionTable],
    proof: OptimalityProof,
    run_limits: RunLimits,
    seed: int,
) -> None:
    model, beams = log.evaluator.model, _Beams(log, tables, proof, run_limits)
    search = _allocation_search(log, tables, run_limits, seed)
    search.buy_greedily()
    is_network = is_reachability(model.system)
    is_narrow = not is_network or (model.size < _NARROW_MODEL and len(tables) <= _NARROW_NETWORK)
    if is_narrow:
        beams.widen(_FIRST_BEAM_WIDTH * _BEAM_GROWTH)
    if proof.is_complete(log):
        return
    if log.best and log.best.is_feasible[0]:
        search.evaluate(_design_of(log.best.vectors[0], tables, search.options))
    log.report(None, "Looking for a better design")
    if is_network:
        search.search_on_cuts()
    search.search_on_truth()
    if is_network:
        log.report(None, "Working out how much better a design could be")
        try:
            search.narrow()
        finally:
            proof.bound = max(proof.bound, min(search.bound, _objective(log)))
    if is_narrow:
        beams.widen(math.inf, only_while_closing=is_network)


def _allocation_search(
    log: EvaluationLog, tables: list[OptionTable], run_limits: RunLimits, seed: int
) -> AllocationSearch:
    """The tables have the most reliable option first, and the search has it last."""
    options = Options.of([(t.p[::-1], t.q[::-1], t.uses[::-1]) for t in tables])
    goal = Goal(log.maxima, log.minimized, log.most_q)
    search = AllocationSearch(options, goal, log.evaluator.model, seed, run_limits)

    def take(found: Evaluated) -> None:
        log.evaluate(vector_of(log, tables, (options.last - found.design).tolist())[None])

    search.on_better = take
    take(search.best)
    return search


def _design_of(vector: Floats, tables: list[OptionTable], options: Options) -> Integers:
    """An option that the tables left out as dominated becomes the least reliable one."""
    picks = [
        np.append(np.flatnonzero(t.indices == vector[t.subsystem]), len(t.q) - 1)[0] for t in tables
    ]
    return np.asarray(options.last - picks)


def _maximize_reliability(log: EvaluationLog, run_limits: RunLimits) -> None:
    """Finds the most reliable design within the limits, to tell by how much the goal is missed."""
    unrestricted = EvaluationLog(log.evaluator)
    unrestricted.minimized, unrestricted.most_q = None, math.inf
    unrestricted.report = lambda *_: run_limits.check()
    with suppress(TooLargeError):
        solve_exactly(unrestricted, OptimalityProof(), run_limits)
    if unrestricted.best:
        log.evaluate(unrestricted.best.vectors)


def _objective(log: EvaluationLog) -> float:
    return float(log.best.objective[0]) if log.best and log.best.is_feasible[0] else math.inf


def _cutoff(log: EvaluationLog) -> float:
    """The objective that a design must be below to improve on the incumbent."""
    objective = _objective(log)
    return objective - TOLERANCE * abs(objective) if objective < math.inf else objective


class _Beams:
    """Beam searches of growing width on one dynamic program."""

    def __init__(
        self,
        log: EvaluationLog,
        tables: list[OptionTable],
        proof: OptimalityProof,
        run_limits: RunLimits,
    ) -> None:
        self._log, self._tables, self._proof, self._run_limits = log, tables, proof, run_limits
        self._width, self._relaxed_optimum = _FIRST_BEAM_WIDTH, math.inf
        self._is_exhaustive, self._is_closing = False, True

    @cached_property
    def _program(self) -> DynamicProgram:
        return dynamic_program_of(self._log, self._tables, self._run_limits)

    def widen(self, max_width: float, only_while_closing: bool = False) -> None:
        """Until the proof is complete, or until a wider beam could add nothing."""
        while not (self._proof.is_complete(self._log) or self._is_exhaustive):
            if self._width > max_width or (only_while_closing and not self._is_closing):
                return
            self._search()
            self._width *= _BEAM_GROWTH

    def _search(self) -> None:
        log, proof, program = self._log, self._proof, self._program
        log.report(None, f"Looking for a better design, among {self._width:,} at a time")
        minimized, start = -1 if log.minimized is None else log.minimized, self._run_limits.elapsed
        cutoff = min(_cutoff(log), self._relaxed_optimum)
        goal = BeamGoal(cutoff, log.most_q * (1 + TOLERANCE), minimized)
        found = beam_search(program, goal, self._width, self._run_limits)
        self._relaxed_optimum = min(self._relaxed_optimum, found.objective)
        bound = min(cutoff, self._relaxed_optimum, found.dropped)
        proof.bound = max(proof.bound, bound)
        is_quick = self._run_limits.elapsed - start < _SECONDS_OF_A_QUICK_ROUND
        if found.picks:
            vector = vector_of(log, [stage.table for stage in program.stages], found.picks)
            before, design = log.best, log.evaluate(vector[None])
            if not proof.is_complete(log) and len(log.space.continuous):
                design = allocate_reliability(log, design.vectors[0], FINE_TOLERANCE)
                if before and design.beats(before, by=1e-6):
                    polish(log, design)
        self._is_exhaustive = found.dropped >= self._relaxed_optimum or found.dropped == math.inf
        self._is_closing = is_quick or bound >= _PROMISING_SHARE * _cutoff(log)


def _enumerate(log: EvaluationLog, proof: OptimalityProof) -> None:
    """Evaluates every design, since nothing is known of a function but its values."""
    space = log.space
    if len(space.continuous):
        raise InputError(
            "the exact solver cannot bound a function over a range of reliability. Use svm-is."
        )
    designs, done = product(*(range(len(options.counts)) for options in space.options)), 0
    while batch := list(islice(designs, _DESIGNS_PER_BATCH)):
        log.evaluate(np.pad(batch, ((0, 0), (0, space.size))))
        log.report((done := done + len(batch)) / design_count(space), "Trying every design")
    proof.bound = _cutoff(log)
