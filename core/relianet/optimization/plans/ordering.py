"""Puts a plan's additions in the order that pays best, with the loss that is left after each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.optimization.allocation.cut_terms import CutTerms
from relianet.optimization.allocation.losses import Loss, LossModel
from relianet.optimization.allocation.options import Options

# With more new links undecided at once, a model of the loss would be too wide to be of use.
_MOST_UNDECIDED = 24


class Addition(NamedTuple):
    """One more unit for the component in `row`. `loss` is None where it is only `estimate`d."""

    row: int
    cost: float
    gain: float
    estimate: float
    loss: Loss | None


def in_paying_order(
    options: Options, design: Integers, model: LossModel, terms: CutTerms, deadline: float
) -> Iterator[Addition]:
    """Past the `deadline`, on the clock of the model's limits, the cuts stand in for the model."""
    now, limits = options.first.copy(), model.limits
    undecided, loss = np.zeros(len(now), np.bool_), None
    while (now != design).any():
        limits.report(0, "Putting the steps in order")
        if limits.elapsed > deadline and len(terms):
            break
        is_unbuilt = model.is_candidate & (now != design)
        if (is_unbuilt & ~undecided).any() and undecided.sum() <= _MOST_UNDECIDED // 2:
            undecided = _next_candidates(options, now, is_unbuilt, terms)
            model.prepare(options.p[now], options.q[now], undecided)
            loss = None
        loss = loss or model.checked(options.p[now], options.q[now], undecided)
        is_open = (now != design) & (undecided | ~is_unbuilt)
        row, cost, gain = _best_addition(options, now, is_open, loss.gradient)
        now[row], undecided[row] = now[row] + 1, False
        loss = model.checked(options.p[now], options.q[now], undecided)
        yield Addition(row, cost, gain, loss.value, loss)
    while (now != design).any():
        before, gradient = terms.loss_of(now)
        row, cost, _ = _best_addition(options, now, now != design, gradient)
        now[row] += 1
        after = terms.loss_of(now)[0]
        yield Addition(row, cost, before - after, after, None)


def _merits(options: Options, now: Integers, rows: Integers, gradient: Floats) -> Floats:
    """Rows of the cost of each one's next unit, its gain, and the gain for the cost."""
    own = now[rows]
    costs = options.uses[own + 1, 0] - options.uses[own, 0]
    gains = gradient[rows] * (options.q[own] - options.q[own + 1])
    return np.array([costs, gains, gains / np.maximum(costs, 1e-200)])


def _best_addition(
    options: Options, now: Integers, is_open: Flags, gradient: Floats
) -> tuple[int, float, float]:
    rows = np.flatnonzero(is_open)
    costs, gains, merits = _merits(options, now, rows, gradient)
    best = int(merits.argmax())
    return int(rows[best]), float(costs[best]), float(gains[best])


def _next_candidates(options: Options, now: Integers, is_unbuilt: Flags, terms: CutTerms) -> Flags:
    rows, found = np.flatnonzero(is_unbuilt), np.zeros(len(now), np.bool_)
    merits = _merits(options, now, rows, terms.loss_of(now)[1])[2]
    found[rows[np.argsort(-merits, kind="stable")[:_MOST_UNDECIDED]]] = True
    return found
