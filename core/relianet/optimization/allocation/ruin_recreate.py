"""Good designs fast: buy what gains most for its price, then sell a few things and buy again.

The second step is the ruin-and-recreate heuristic. Both need only a function that gives the loss of
a design and its derivatives, so they run on the true loss and on its cuts alike.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.optimization.allocation.options import Goal, Options
from relianet.runtime.limits import RunLimits

LossFunction = Callable[[Integers], tuple[float, Floats]]

# Purchases hardly affect each other while many are still to come, so several are made at once.
_PURCHASES_TO_COME_FOR_EACH = 25
_MOST_SOLD, _NOISE = 5, 0.5
_TRIES_PER_UPGRADE, _FEWEST_TRIES = 25, 30
# A gain below this share of the loss is rounding.
_NEGLIGIBLE = 1e-14


class Trial(NamedTuple):
    rank: tuple[int, float, float]
    design: Integers


class RuinAndRecreate:
    def __init__(self, options: Options, goal: Goal, loss_of: LossFunction, seed: int) -> None:
        self._options, self._goal, self._loss_of = options, goal, loss_of
        self._rng = np.random.default_rng(seed)
        self._prices = options.uses @ goal.price_weights
        self._cheapest = options.least(self._prices)
        self.evaluations = 0
        self.best: Trial | None = None

    def fill(self, design: Integers) -> None:
        """Spends what is left of the limits, or buys and sells until the loss just suffices."""
        self._keep(self._recreated(design.copy(), np.ones(len(self._prices))))

    def improve(self, most_evaluations: float, share: RunLimits) -> None:
        """Until many tries in a row have failed, or its share of the time is over."""
        failures, rng = 0, self._rng
        while self.best and self.evaluations < most_evaluations and share.remaining > 0:
            design = self.best.design.copy()
            bought = np.flatnonzero(design != self._cheapest)
            if not len(bought) or failures > _FEWEST_TRIES + _TRIES_PER_UPGRADE * len(bought):
                return
            sold = rng.permutation(bought)[: rng.integers(1, _MOST_SOLD + 1)]
            appeal = np.exp(_NOISE * rng.random() * rng.standard_normal(len(self._prices)))
            # Or it would mostly buy back what it has just sold.
            appeal[design[sold[0]]] *= rng.random() < 0.3
            one_less = np.maximum(design[sold] - 1, self._options.first[sold])
            is_stepwise = self._prices[one_less] < self._prices[design[sold]]
            is_stepwise &= rng.random(len(sold)) < 0.7
            design[sold] = np.where(is_stepwise, one_less, self._cheapest[sold])
            failures = 0 if self._keep(self._recreated(design, appeal)) else failures + 1

    def _keep(self, trial: Trial) -> bool:
        """Whether it is better. One that is only as good is kept too, which crosses plateaus."""
        before = self.best
        if not before or trial.rank <= before.rank:
            self.best = trial
        return not before or trial.rank < before.rank

    def _evaluated(self, design: Integers) -> tuple[float, Floats, Floats]:
        """The loss, the uses, and what each option would gain in place of the present one."""
        options, self.evaluations = self._options, self.evaluations + 1
        loss, gradient = self._loss_of(design)
        gains = gradient[options.owners] * (options.q[design][options.owners] - options.q)
        return loss, options.uses[design].sum(axis=0), gains

    def _recreated(self, design: Integers, appeal: Floats) -> Trial:
        options, goal, owners = self._options, self._goal, self._options.owners
        while True:
            loss, uses, gains = self._evaluated(design)
            if goal.minimized is not None and goal.suffices(loss):
                return self._pruned(design, loss, uses, gains)
            extra = options.uses - options.uses[design][owners]
            prices = np.maximum(self._prices - self._prices[design][owners], 1e-300)
            if goal.minimized is not None:
                # To overshoot the requirement is worth nothing.
                gains = np.minimum(gains, loss - goal.most_loss)
            is_open = (gains > _NEGLIGIBLE * loss) & goal.fits(uses + extra)
            if not len(offers := np.flatnonzero(is_open)):
                return Trial(goal.rank(loss, uses), design)
            merits = (
                np.log(gains[offers]) + np.log(appeal[offers] + 1e-300) - np.log(prices[offers])
            )
            offers = offers[np.argsort(-merits, kind="stable")]
            changed = set()
            for offer in offers[: self._purchases(offers, gains, extra, loss, uses)].tolist():
                if owners[offer] not in changed and goal.fits(uses + extra[offer]):
                    design[owners[offer]], uses = offer, uses + extra[offer]
                    changed.add(owners[offer])

    def _purchases(
        self, offers: Integers, gains: Floats, extra: Floats, loss: float, uses: Floats
    ) -> int:
        """No more than take a small part of the loss, or they would all mend the same weakness."""
        to_come = int(self._goal.fits(uses + np.cumsum(extra[offers], axis=0)).sum())
        needed = loss if self._goal.minimized is None else loss - self._goal.most_loss
        apart = int(np.searchsorted(np.cumsum(gains[offers]), 0.2 * needed))
        return max(min(1 + to_come // _PURCHASES_TO_COME_FOR_EACH, apart), 1)

    def _pruned(self, design: Integers, loss: float, uses: Floats, gains: Floats) -> Trial:
        """Sells what the requirement can do without, the dearest first."""
        options, goal, owners = self._options, self._goal, self._options.owners
        while True:
            savings = self._prices[design][owners] - self._prices
            fits = goal.fits(uses + options.uses - options.uses[design][owners])
            savings *= fits & (loss - gains <= goal.most_loss)
            if savings[sale := int(savings.argmax())] <= 0:
                return Trial(goal.rank(loss, uses), design)
            cheaper = design.copy()
            cheaper[owners[sale]] = sale
            found = self._evaluated(cheaper)
            if not goal.suffices(found[0]):
                return Trial(goal.rank(loss, uses), design)
            design, (loss, uses, gains) = cheaper, found
