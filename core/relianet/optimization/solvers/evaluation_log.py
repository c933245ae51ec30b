"""The log through which every solver evaluates designs, so that all are counted alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.optimization.allocation.options import TOLERANCE
from relianet.optimization.problem.evaluator import DesignEvaluator


@dataclass(frozen=True, eq=False)
class DesignScores:
    """A batch of evaluated designs, one a row.

    `p` and `q` are NaN where they were not computed, because the design exceeds a limit.
    `violation` is 0 for a feasible design, below 1 if it only misses the required reliability, and
    above 1 if it exceeds a limit. `objective` is the value to minimize.
    """

    vectors: Floats
    p: Floats
    q: Floats
    uses: Floats
    violation: Floats
    objective: Floats

    @property
    def is_feasible(self) -> Flags:
        return np.equal(self.violation, 0)

    def order(self) -> Integers:
        """The rows from best to worst: by violation, then by objective, then by q."""
        return np.lexsort((self.q, self.objective, self.violation))

    def rows(self, which: Integers | Flags) -> "DesignScores":
        return DesignScores(*(column[which] for column in vars(self).values()))

    def best(self) -> "DesignScores":
        return self.rows(self.order()[:1])

    def beats(self, other: "DesignScores", by: float = 0.0) -> bool:
        """Compares two single designs. With `by`, this one must be better by that fraction."""
        if self.violation[0] or other.violation[0]:
            return bool(self.violation[0] < other.violation[0] * (1 - by))
        if self.objective[0] == other.objective[0]:
            return bool(self.q[0] < other.q[0] * (1 - by))
        return bool(self.objective[0] < other.objective[0] - by * abs(other.objective[0]))


def concatenated(*scores: DesignScores) -> DesignScores:
    return DesignScores(*map(np.concatenate, zip(*(vars(s).values() for s in scores), strict=True)))


class Improvement(NamedTuple):
    """A new best feasible design. The fields are the columns of the public table "history"."""

    evaluations: int
    unreliability: float
    objective: float
    is_polish: bool


class EvaluationLog:
    """Evaluates each distinct design once, and keeps the best so far and the history of those.

    `maxima` has the most that each limit allows, and `scales` the unit in which an excess over it
    is measured. `minimized` is the index of the limit whose use is the objective, or None if the
    unreliability is. `most_q` is the unreliability that the required reliability allows.
    """

    def __init__(self, evaluator: DesignEvaluator) -> None:
        self.evaluator, self.space = evaluator, evaluator.space
        problem = self.space.problem
        self.maxima = np.array(
            [np.inf if k.most is None else k.most for k in problem.limits], float
        )
        self.scales = np.where(np.isfinite(self.maxima) & (self.maxima != 0), abs(self.maxima), 1)
        names = [limit.name for limit in problem.limits]
        self.minimized = names.index(problem.minimize) if problem.minimize else None
        self.most_q = problem.required.q if problem.required else np.inf
        self.best: DesignScores | None = None
        self.history: list[Improvement] = []
        self.is_polishing = False
        self.report: Callable[[float | None, str | None], None] = lambda *_: None
        # By the hash of each design: p, q and the uses.
        self.cache: dict[int, Floats] = {}

    def evaluate(self, vectors: Floats, *, even_if_infeasible: bool = False) -> DesignScores:
        """A design that exceeds a limit gets its reliability only with `even_if_infeasible`."""
        vectors = vectors + 0.0
        keys = [hash(vector.tobytes()) for vector in vectors]
        rows = dict(zip(keys, range(len(keys)), strict=True))
        if new := [row for key, row in rows.items() if key not in self.cache]:
            found = np.pad(
                self.evaluator.uses(vectors[new]), ((0, 0), (2, 0)), constant_values=np.nan
            )
            self.cache.update(zip((keys[row] for row in new), found, strict=True))
        known = np.array([self.cache[key] for key in rows])
        is_wanted = np.isnan(known[:, 0]) & (even_if_infeasible | (self.excess(known[:, 2:]) == 0))
        if wanted := np.array(list(rows.values()))[is_wanted].tolist():
            for row, probabilities in zip(
                wanted, self.evaluator.probabilities(vectors[wanted]), strict=True
            ):
                self.cache[keys[row]][:2] = probabilities
        known = np.array([self.cache[key] for key in keys])
        scores = self.scores(vectors, known[:, 0], known[:, 1], known[:, 2:])
        self._record(scores.best())
        return scores

    def scores(self, vectors: Floats, p: Floats, q: Floats, uses: Floats) -> DesignScores:
        excess = self.excess(uses)
        shortfall = np.log(np.maximum(q, 1e-308)) - np.log(max(self.most_q, 1e-310))
        shortfall = np.where(q > self.most_q * (1 + TOLERANCE), shortfall, 0)
        violation = np.where(excess > 0, 1 + excess, shortfall / (1 + shortfall))
        objective = q if self.minimized is None else uses[:, self.minimized]
        return DesignScores(vectors, p, q, uses, violation, objective)

    def excess(self, uses: Floats) -> Floats:
        """For each design, the sum of its relative excesses over the limits."""
        over = (uses - self.maxima) / self.scales
        return np.asarray(np.where(over > TOLERANCE, over, 0).sum(axis=1))

    def _record(self, best: DesignScores) -> None:
        if self.best is None or best.beats(self.best):
            self.best = best
            if best.is_feasible[0]:
                figures = float(best.q[0]), float(best.objective[0])
                self.history.append(Improvement(len(self.cache), *figures, self.is_polishing))
        self.report(None, None)
