"""The exact solver. It proves that a design is optimal, or gives a lower bound on the objective.

A greedy design and a local search give the first incumbent, which is the best design known. Beam
searches of growing width then improve it and raise the bound, until the two meet.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from relianet.errors import InputError, TooLargeError
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.solvers.dynamic_programming import (
    BeamGoal,
    DynamicProgram,
    beam_search,
    dynamic_program_of,
    option_tables,
    vector_of,
)
from relianet.optimization.solvers.evaluation_log import TOLERANCE, EvaluationLog
from relianet.optimization.solvers.greedy import greedy_design
from relianet.optimization.solvers.local_search import FINE_TOLERANCE, polish
from relianet.optimization.solvers.reliability_allocation import allocate_reliability
from relianet.runtime.limits import RunLimits

# A range of unit reliability is split into ever more subintervals, which tightens the relaxation.
_SUBINTERVALS = (1, 32, 256)
_FIRST_BEAM_WIDTH, _BEAM_GROWTH = 64, 8
# That relaxation leaves a gap of its own, which no width of the beam would close.
_MAX_BEAM_WIDTH_WITH_RANGES = 4096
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


def solve_exactly(log: EvaluationLog, proof: OptimalityProof, run_limits: RunLimits) -> None:
    """`log` and `proof` are kept up to date, so that both hold whenever the time runs out."""
    space = log.space
    if not space.is_separable:
        _enumerate(log, proof)
        return
    log.report(0, "Finding a good design")
    start, coarse = log.evaluate(space.cheapest()[None]), option_tables(log, 1)
    if log.minimized is None:
        p, q = np.array([(table.p.max(), table.q.min()) for table in coarse]).T
        proof.bound = float(log.evaluator.bdd.probabilities(p, q)[1][0])
    if not len(space.continuous):
        start = log.evaluate(greedy_design(log, coarse))
    polish(log, start)
    max_beam_width = _MAX_BEAM_WIDTH_WITH_RANGES if len(space.continuous) else math.inf
    for subintervals in _SUBINTERVALS if len(space.continuous) else _SUBINTERVALS[:1]:
        tables = coarse if subintervals == 1 else option_tables(log, subintervals)
        if not proof.is_complete(log) and all(np.isfinite(table.uses).all() for table in tables):
            program = dynamic_program_of(log, tables, run_limits)
            _tighten_bound(log, program, proof, max_beam_width, run_limits)
    if log.best and not log.best.is_feasible[0] and log.most_q < math.inf:
        _maximize_reliability(log, run_limits.aside(_SECONDS_FOR_THE_SHORTFALL))


def _maximize_reliability(log: EvaluationLog, run_limits: RunLimits) -> None:
    """Finds the most reliable design within the limits, to tell by how much the goal is missed."""
    unrestricted = EvaluationLog(log.evaluator)
    unrestricted.minimized, unrestricted.most_q = None, math.inf
    unrestricted.report = lambda *_: run_limits.check()
    with suppress(TooLargeError):
        solve_exactly(unrestricted, OptimalityProof(), run_limits)
    if unrestricted.best:
        log.evaluate(unrestricted.best.vectors)


def _cutoff(log: EvaluationLog) -> float:
    """The objective that a design must be below to improve on the incumbent."""
    if log.best is None or not log.best.is_feasible[0]:
        return math.inf
    return float(log.best.objective[0] - TOLERANCE * abs(log.best.objective[0]))


def _tighten_bound(
    log: EvaluationLog,
    program: DynamicProgram,
    proof: OptimalityProof,
    max_beam_width: float,
    run_limits: RunLimits,
) -> None:
    """Widens the beam until the proof is complete, or until a wider one could add nothing."""
    minimized = -1 if log.minimized is None else log.minimized
    beam_width, relaxed_optimum = _FIRST_BEAM_WIDTH, math.inf
    while True:
        log.report(None, f"Looking for a better design, among {beam_width:,} at a time")
        goal = BeamGoal(min(_cutoff(log), relaxed_optimum), log.most_q * (1 + TOLERANCE), minimized)
        found = beam_search(program, goal, beam_width, run_limits)
        relaxed_optimum = min(relaxed_optimum, found.objective)
        proof.bound = max(proof.bound, min(goal.cutoff, relaxed_optimum, found.dropped))
        if found.picks:
            vector = vector_of(log, [stage.table for stage in program.stages], found.picks)
            before, design = log.best, log.evaluate(vector[None])
            if not proof.is_complete(log) and len(log.space.continuous):
                design = allocate_reliability(log, design.vectors[0], FINE_TOLERANCE)
                if before and design.beats(before, by=1e-6):
                    polish(log, design)
        is_exhaustive = found.dropped >= relaxed_optimum or found.dropped == math.inf
        if proof.is_complete(log) or is_exhaustive or beam_width >= max_beam_width:
            return
        beam_width *= _BEAM_GROWTH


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
