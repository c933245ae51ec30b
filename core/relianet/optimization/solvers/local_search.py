"""The polish: a local search that changes one or two subsystems, and reallocates reliability."""

from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.solvers.evaluation_log import DesignScores, EvaluationLog, concatenated
from relianet.optimization.solvers.reliability_allocation import allocate_reliability

_PAIRS_EVALUATED, _MOVES_PAIRED, _MOST_MOVES = 60, 1500, 2000
_CATALOGUE_RADIUS = 25
_MOST_REALLOCATIONS, _MOST_NEIGHBOURS = 150, 600
_ROUGH_TOLERANCE, FINE_TOLERANCE = 1e-6, 1e-13


def polish(log: EvaluationLog, start: DesignScores) -> None:
    """Improves `start` until no move helps. The best design is kept by `log`."""
    best, visited = _descend(log, start), set[bytes]()
    if not len(log.space.continuous):
        return
    while True:
        before, reallocated = best, allocate_reliability(log, best.vectors[0], FINE_TOLERANCE)
        best = _descend(log, concatenated(best, reallocated).best())
        if not best.beats(before, by=1e-9):
            best = _best_after_reallocation(log, best, visited)
        if not best.beats(before, by=1e-9):
            return


def _moves(space: DesignSpace, vector: Floats, catalogue_radius: int) -> Integers:
    """A row for each move: a subsystem, and an option near its present one."""
    moves = []
    for index, options in enumerate(space.options):
        current, radius = int(vector[index]), catalogue_radius if options.subsystem.types else 1
        nearby = range(max(current - radius, 0), min(current + radius + 1, len(options.counts)))
        moves += [(index, option) for option in nearby if option != current]
    return np.array(moves, np.int64).reshape(-1, 2)


def _moved(vector: Floats, *moves: Integers) -> Floats:
    vectors = np.tile(vector, (len(moves[0]), 1))
    for move in moves:
        vectors[np.arange(len(move)), move[:, 0]] = move[:, 1]
    return vectors


def _descend(log: EvaluationLog, start: DesignScores) -> DesignScores:
    """Steepest descent over single moves and pairs of them.

    The effect of a pair is predicted as the sum of its two moves, and only the most promising pairs
    are evaluated.
    """
    best, rng = log.evaluate(start.vectors, even_if_infeasible=True), np.random.default_rng(0)
    while len(moves := _moves(log.space, best.vectors[0], _CATALOGUE_RADIUS)):
        # Each move is a whole design vector, so thousands of subsystems take turns.
        moves = moves[np.sort(rng.permutation(len(moves))[:_MOST_MOVES])]
        found = singles = log.evaluate(_moved(best.vectors[0], moves), even_if_infeasible=True)
        kept = np.argsort(singles.q)[:_MOVES_PAIRED]
        first, second = (kept[side] for side in np.triu_indices(len(kept), 1))
        first, second = (side[moves[first, 0] != moves[second, 0]] for side in (first, second))
        if len(first):
            q = singles.q[first] + singles.q[second] - best.q
            uses = singles.uses[first] + singles.uses[second] - best.uses
            promising = log.scores(q, q, q, uses).order()[:_PAIRS_EVALUATED]
            pairs = _moved(best.vectors[0], moves[first[promising]], moves[second[promising]])
            found = concatenated(singles, log.evaluate(pairs, even_if_infeasible=True))
        if not found.best().beats(best, by=1e-13):
            break
        best = found.best()
    return best


def _best_after_reallocation(
    log: EvaluationLog, best: DesignScores, visited: set[bytes]
) -> DesignScores:
    """The first neighbour that beats `best` once its unit reliabilities are allocated anew.

    Where a limit holds the unit reliabilities down, only that shows what a move is worth. To escape
    a local optimum, the search goes on to the maximal neighbours of the runners-up.
    """
    space, vector = log.space, best.vectors[0]
    if log.minimized is None and best.is_feasible[0] and (vector[space.continuous] == 1).all():
        return best
    visited.add(vector[: space.size].tobytes())
    queue, left = best, _MOST_REALLOCATIONS
    while left and len(order := queue.order()):
        centre, queue = queue.vectors[order[0]], queue.rows(order[1:])
        nearby = _feasible_neighbours(log, centre, visited, only_maximal=left < _MOST_REALLOCATIONS)
        for neighbour in islice(nearby, left):
            if (found := allocate_reliability(log, neighbour, _ROUGH_TOLERANCE)).beats(best):
                return found
            queue, left = concatenated(queue, found), left - 1
    return best


def _feasible_neighbours(
    log: EvaluationLog, vector: Floats, visited: set[bytes], only_maximal: bool
) -> Iterator[Floats]:
    """The unvisited neighbours that are within the limits at the lowest unit reliabilities.

    A neighbour is maximal if any further unit would exceed a limit.
    """
    space, moves = log.space, _moves(log.space, vector, 1)
    one_more = np.eye(space.size + 1, 2 * space.size, -1)
    changes = chain(*(combinations(moves[:, None], count) for count in (1, 2)))
    for together in islice(changes, _MOST_NEIGHBOURS):
        neighbour = _moved(vector, *together)[0]
        if (key := neighbour[: space.size].tobytes()) not in visited:
            at_lowest = neighbour * (np.arange(len(vector)) < space.size)
            probes = at_lowest + one_more[: None if only_maximal else 1]
            fits = log.evaluate(probes[(probes <= space.upper_bounds).all(axis=1)]).violation < 1
            if fits[0] and not fits[1:].any():
                visited.add(key)
                yield neighbour
