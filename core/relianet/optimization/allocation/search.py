"""The search for the best design: a good one first, and then a bound or a proof.

The cuts' sum is quick and knows every candidate link, so the search starts on it. Each design that
it finds is evaluated in truth, and adds the cuts that matter for it. A search on the true loss then
mends what the sum gets wrong. At last the mixed-integer program either finds a better design, or
shows how little better any can be.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.optimization.allocation.cut_program import Tried, relax
from relianet.optimization.allocation.cut_terms import CutTerms
from relianet.optimization.allocation.losses import EXACT_SPREAD, Loss, LossModel
from relianet.optimization.allocation.options import Goal, Options
from relianet.optimization.allocation.ruin_recreate import LossFunction, RuinAndRecreate
from relianet.runtime.limits import RunLimits

_MOST_ROUNDS, _SHORTLIST, _FEW_TRIED, _MOST_CANDIDATES_AT_ONCE = 8, 10, 8, 24
# New cuts with less than this share of a design's loss would not change the search.
_LITTLE_NEWS = 0.02
# The work of a search is counted in nodes and not in seconds, so that a seed repeats its design.
_WORK_ON_CUTS, _WORK_ON_TRUTH, _WORK_OF_A_STEP = 6e7, 1e8, 30_000
_SHARE_OF_THE_TIME = 0.25
# The bound may take so many seconds for each percent by which it is open, within these ends.
_SECONDS_PER_PERCENT, _FEWEST_SECONDS, _MOST_SECONDS = 1.0, 1.5, 20.0
# Then it still ends if it has not narrowed by a tenth in so many seconds.
_SECONDS_OF_PATIENCE = 4.0


class Evaluated(NamedTuple):
    rank: tuple[int, float, float]
    design: Integers
    loss: Loss

    @property
    def is_feasible(self) -> bool:
        return not self.rank[0]


class AllocationSearch:
    """`best` and `bound` hold whenever the limits end the work.

    No feasible design has an objective below `bound`. Infinity means that none is feasible.
    """

    def __init__(
        self, options: Options, goal: Goal, model: LossModel, seed: int, limits: RunLimits
    ) -> None:
        self.options, self.goal, self._model = options, goal, model
        self._seed, self._limits = seed, limits
        self.on_better: Callable[[Evaluated], None] = lambda _: None
        self.bound, self.evaluations = -math.inf, 0
        self.terms = CutTerms(model, options)
        self._start = options.least(options.uses @ goal.price_weights)
        self._evaluated: dict[bytes, Evaluated] = {}
        self.best = self.evaluate(self._start)

    @property
    def is_proven(self) -> bool:
        """Whether `best` is optimal, or else no design is feasible."""
        if not self.best.is_feasible:
            return self.bound == math.inf
        return self.bound >= self.best.rank[1] - 10 * EXACT_SPREAD * abs(self.best.rank[1])

    def evaluate(self, design: Integers) -> Evaluated:
        if not (found := self._evaluated.get(design.tobytes())):
            loss = self._model.checked(self.options.p[design], self.options.q[design])
            # By the upper bound, so that a requirement is certain to be met.
            rank = self.goal.rank(loss.high, self.options.uses[design].sum(axis=0))
            found = self._evaluated[design.tobytes()] = Evaluated(rank, design, loss)
            self.evaluations += 1
            if len(self._evaluated) == 1:
                self.best = found
            elif rank < self.best.rank:
                self.best = found
                if found.is_feasible and rank[1] < self.bound:
                    # Only the solver's rounding can have put the bound above a real design.
                    self.bound = -math.inf
                self.on_better(found)
        return found

    def buy_greedily(self) -> None:
        """On the true loss, and so without any candidate link that is not yet built."""
        self._search(self._true_loss, self._start, 0)

    def search_on_cuts(self) -> None:
        found = self.best
        for number in range(_MOST_ROUNDS):
            news = self.terms.extend(found.design, found.loss.high, self._limits)
            if (number and news < _LITTLE_NEWS) or not len(self.terms):
                return
            size = 10 * self.terms.members.nnz + 30 * len(self.options.q) + _WORK_OF_A_STEP
            # While many cuts are still unknown, a long search would only fit the known ones.
            work = _WORK_ON_CUTS / (1 if not number or news < 0.5 else 10)
            found = self._search(self._cut_loss, self.best.design, work / size)

    def search_on_truth(self) -> None:
        model, design = self._model, self.best.design
        if model.is_candidate.any():
            optional = model.is_candidate & (design != self.options.first)
            optional[self._most_promising_candidates(design)] = True
            model.prepare(self.options.p[design], self.options.q[design], optional)
        size = model.size + 30 * len(self.options.q) + _WORK_OF_A_STEP
        self._search(self._true_loss, design, _WORK_ON_TRUTH / size)

    def narrow(self) -> None:
        """Raises the bound, for less time the less there is left to gain."""
        limits = self._limits
        start = since = limits.elapsed
        end = start + 0.9 * limits.remaining

        def seconds_left(bound: float) -> float:
            wanted = 100 * self._gap(max(bound, self.bound)) * _SECONDS_PER_PERCENT
            return (
                min(start + min(max(wanted, _FEWEST_SECONDS), _MOST_SECONDS), end) - limits.elapsed
            )

        self.terms.extend(self.best.design, self.best.loss.high, limits)
        tried, gap, may_try_all = [self.best], math.inf, True
        while not self.is_proven:
            if self._gap(self.bound) < 0.9 * gap:
                gap, since = self._gap(self.bound), limits.elapsed
            if seconds_left(self.bound) < 0.02 or limits.elapsed - since > _SECONDS_OF_PATIENCE:
                return
            if len(tried) > _FEW_TRIED and may_try_all:
                may_try_all = False
                self._try_all()
                continue
            if (design := self._relax(tried, seconds_left)) is None:
                return
            found = self.evaluate(design)
            if self.terms.loss_of(design)[0] < (1 - _LITTLE_NEWS / 4) * found.loss.low:
                self.terms.extend(design, found.loss.high, limits)
            tried.append(found)
            since = limits.elapsed if found is self.best else since
            if found is self.best or not self.goal.suffices(found.loss.high):
                # The program sees no gain in what is left over, and overrates what it has bought.
                filled = self._search(self._cut_loss, design, 0)
                tried += [filled] * (filled is not found)

    def _try_all(self) -> None:
        """Where failures are common the cuts bound little, but few designs need no bound."""
        options, model, goal = self.options, self._model, self.goal
        most = int(_WORK_ON_TRUTH / (model.size + _WORK_OF_A_STEP))
        allowances = goal.allowances.copy()
        if goal.minimized is not None and self.best.is_feasible:
            allowances[goal.minimized] = self.best.rank[1]
        if model.is_candidate.sum() > _MOST_CANDIDATES_AT_ONCE:
            return
        if (designs := options.designs_within(allowances, most)) is None:
            return
        if model.is_candidate.any():
            model.prepare(options.p[self._start], options.q[self._start], model.is_candidate)
        lowest = math.inf
        for design in designs:
            self._limits.check()
            found = self.evaluate(design)
            if goal.suffices(found.loss.low):
                spent = options.uses[design].sum(axis=0)
                lowest = min(
                    lowest, found.loss.low if goal.minimized is None else spent[goal.minimized]
                )
        self.bound = max(
            self.bound, min(lowest, self.best.rank[1] if self.best.is_feasible else lowest)
        )

    def _relax(
        self, tried: list[Evaluated], seconds_left: Callable[[float], float]
    ) -> Integers | None:
        goal, best = self.goal, self.best
        to_beat = best.rank[1] if best.is_feasible else math.inf
        most_loss = min(goal.most_loss, to_beat if goal.minimized is None else math.inf, 1)
        designs = [
            Tried(
                found.design, found.rank[0] == 1 or (found.is_feasible and goal.minimized is None)
            )
            for found in tried
        ]
        bound, design = relax(
            self.options,
            goal,
            self.terms,
            (most_loss, to_beat),
            designs,
            self._limits,
            seconds_left,
        )
        # Below a design that was tried, the loss is only known to be above its lower bound.
        lows = [f.loss.low for f in tried if f.rank[0] < 2 and goal.suffices(f.loss.low)]
        if goal.minimized is None:
            bound = min([bound, *lows])
        elif any(f.rank[0] == 1 and goal.suffices(f.loss.low) for f in tried):
            bound = -math.inf
        self.bound = max(self.bound, min(bound, to_beat))
        return design

    def _gap(self, bound: float) -> float:
        objective = self.best.rank[1]
        if not self.best.is_feasible or not math.isfinite(bound):
            return 1.0
        return (objective - bound) / (abs(objective) or 1)

    def _search(self, loss_of: LossFunction, start: Integers, evaluations: float) -> Evaluated:
        search = RuinAndRecreate(self.options, self.goal, loss_of, self._seed + self.evaluations)
        search.fill(start)
        assert search.best
        if evaluations:
            search.fill(self._start)
            search.improve(
                evaluations, self._limits.aside(_SHARE_OF_THE_TIME * self._limits.remaining)
            )
        return self.evaluate(search.best.design)

    def _true_loss(self, design: Integers) -> tuple[float, Floats]:
        self._limits.check()
        found = self._model.at(self.options.p[design], self.options.q[design])
        return found.high, found.gradient

    def _cut_loss(self, design: Integers) -> tuple[float, Floats]:
        self._limits.check()
        return self.terms.loss_of(design)

    def _most_promising_candidates(self, design: Integers) -> Integers:
        options, unbuilt = self.options, self._model.is_candidate & (design == self.options.first)
        built = np.minimum(options.first + 1, options.last)
        prices = np.maximum(options.uses[built] @ self.goal.price_weights, 1e-12)
        merits = self.terms.loss_of(design)[1] * options.p[built] / prices
        merits *= self.goal.fits(options.uses[built])
        rows = np.flatnonzero(unbuilt)
        return np.asarray(rows[np.argsort(-merits[rows], kind="stable")[:_SHORTLIST]])
