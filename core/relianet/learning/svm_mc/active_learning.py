"""Active learning: training in rounds, each of which adds states near the decision boundary."""

from dataclasses import dataclass

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.learning.svm.classifier import has_both_outcomes, trained
from relianet.learning.svm.coherence import implied
from relianet.learning.svm.evaluated_states import EvaluatedStates
from relianet.learning.svm.model_selection import (
    KernelName,
    KernelSelection,
    candidates,
    cross_validated,
)
from relianet.learning.svm.states import StatePool, places_in, priority_order
from relianet.learning.svm.training import ConfusionMatrix, SurrogateTraining, train_test_split
from relianet.learning.svm_mc.audit import known_outcomes
from relianet.runtime.compilation import working_clock
from relianet.runtime.limits import RunLimits

_FEWEST_OF_AN_OUTCOME = 5
_ROUNDS = 8
_MOST_CANDIDATES = 20_000
_MOST_IMPLIED_A_ROUND = 40
_NEARNESS_DECAY = 2


@dataclass(frozen=True)
class LearningCurvePoint:
    """The scores and the estimate of the surrogate at one point of its training."""

    true_evaluations: int
    training_states: int
    support_vectors: int
    sensitivity: float | None
    specificity: float | None
    accuracy: float | None
    surrogate_reliability: float
    surrogate_unreliability: float


def sample_initial_states(evaluated: EvaluatedStates, count: int, most: int) -> None:
    """Evaluates `count` distinct sampled states.

    If an outcome is too scarce among them, importance sampling takes over, and may bring the total
    nearer to `most`.
    """
    states = evaluated.sampled(count)
    evaluated.add(states[: count // 2], "sampled")
    fewest = min(_FEWEST_OF_AN_OUTCOME, count // 20 + 1)
    if has_both_outcomes(evaluated.fails, fewest) or len(states) <= count // 2:
        evaluated.add(states[count // 2 :], "sampled")
    if len(evaluated) < count or not has_both_outcomes(evaluated.fails, fewest):
        evaluated.sample_scarce_outcome(max(count, most * 2 // 3) - len(evaluated))


class ActiveLearner:
    """Trains a surrogate. After `learn`, `margins` has its margin for each state of the pool."""

    def __init__(
        self, evaluated: EvaluatedStates, pool: StatePool, kernel: KernelName, tested: int
    ) -> None:
        self.evaluated, self.pool, self._name = evaluated, pool, kernel
        self.rows, self.test_rows = train_test_split(evaluated, tested)
        self.learning_curve: list[LearningCurvePoint] = []
        self.margins: Floats = np.zeros(0)
        self.seconds_per_prediction = 0.0
        self._candidates = pool.thinned(_MOST_CANDIDATES, evaluated.random)

    def learn(self, most: int, limits: RunLimits) -> None:
        """Picks and evaluates further states, until `most` evaluations have been made in all."""
        evaluated, first = self.evaluated, len(self.rows)
        is_active = most > evaluated.evaluations
        self._selection = self._select_kernel(limits.share(0, 0.2))
        # These fits on a part of the rows only give the start of the learning curve.
        for share in (0.25, 0.5) if is_active else np.arange(1, _ROUNDS) / _ROUNDS:
            if has_both_outcomes(evaluated.fails[rows := self.rows[: int(share * first)]]):
                self._fit(rows, self._candidates)
        for left in range(_ROUNDS if is_active else 0, 0, -1):
            limits.report(
                1 - 0.8 * left / _ROUNDS, "Evaluating the states that the SVM is least sure of"
            )
            self._fit(self.rows, self._candidates)
            before = len(evaluated)
            self._add_misclassified_implied()
            self._add_nearest_the_margin(-((evaluated.evaluations - most) // left))
            if len(evaluated) == before:
                self.learning_curve.pop()
                break
            self.rows = np.append(self.rows, np.arange(before, len(evaluated)))
            if left == _ROUNDS // 2:
                self._selection = self._select_kernel(limits.share(0.6, 0.7))
        self._fit(self.rows, self.pool)

    def training(self) -> SurrogateTraining:
        return SurrogateTraining.of(
            self.evaluated, self.rows, self.test_rows, self._surrogate, self._selection
        )

    def _select_kernel(self, limits: RunLimits) -> KernelSelection:
        down, fails = self.evaluated.down[self.rows], self.evaluated.fails[self.rows]
        kernels = candidates(self._name, down)
        return cross_validated(kernels, down, fails, self.evaluated.random, limits)

    def _add_misclassified_implied(self) -> None:
        """Adds the most probable states that the training set implies but the SVM gets wrong.

        The test states imply nothing here, or they would leak into the training.
        """
        evaluated, pool = self.evaluated, self._candidates
        if not evaluated.structure.is_coherent:
            return
        known = evaluated.down[self.rows], evaluated.fails[self.rows]
        fails, works = implied(pool.block, len(pool), *known, evaluated.limits)
        wrong = np.flatnonzero(
            (fails != works) & np.where(fails, self.margins > 0, self.margins <= 0)
        )
        wrong = wrong[places_in(evaluated.down, pool.down[wrong]) < 0]
        wrong = wrong[np.argsort(-pool.probabilities[wrong], kind="stable")[:_MOST_IMPLIED_A_ROUND]]
        evaluated.add_implied(pool.down[wrong], fails[wrong])

    def _add_nearest_the_margin(self, count: int) -> None:
        pool = self._candidates
        is_unknown = np.equal(*known_outcomes(pool, self.evaluated))
        nearness = np.exp(-_NEARNESS_DECAY * np.minimum(np.abs(self.margins), 20))
        sizes = is_unknown * pool.weights * nearness
        picked = priority_order(sizes, self.evaluated.random)[0][:count]
        self.evaluated.add(pool.down[picked], "near the margin")

    def _fit(self, rows: Integers, pool: StatePool) -> None:
        evaluated, test = self.evaluated, self.test_rows
        surrogate = trained(self._selection.kernel, evaluated.down[rows], evaluated.fails[rows])
        start = working_clock()
        self._surrogate, self.margins = surrogate, surrogate.margins(pool.down, evaluated.limits)
        self.seconds_per_prediction = (working_clock() - start) / len(pool)
        works, fails = pool.weights @ (self.margins > 0), pool.weights @ (self.margins <= 0)
        self.learning_curve.append(
            LearningCurvePoint(
                true_evaluations=evaluated.evaluations - (len(self.rows) - len(rows)),
                training_states=len(rows),
                support_vectors=len(surrogate.support),
                **ConfusionMatrix.of(
                    evaluated.fails[test], surrogate.fails(evaluated.down[test])
                ).scores(),
                surrogate_reliability=float(works if works < fails else 1 - fails),
                surrogate_unreliability=float(1 - works if works < fails else fails),
            )
        )
