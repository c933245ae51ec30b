"""The survival function R(t) of a system, from its decomposition and its components' lifetimes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.model.distributions import LifetimeDistributions

LOG_TIME_RANGE = 690.0
# Below this reliability, the hazard rate is taken in logarithms.
_FAR_TAIL = 1e-200
# Up to so many nodes times cases, and for a single time, even tiny importances keep their digits.
_MOST_PRECISE_WORK = 6e6
# A figure from a truncated sweep is right to this share of itself, or to this one of the largest.
_MOST_DOUBT, _NEGLIGIBLE = 0.01, 1e-6
# The integral of R(t) is split near quantiles: where these shares have failed, or still survive.
_EARLY = np.array([1e-12, 1e-6, 1e-2, 0.5])
_LATE = np.array([1e-2, 1e-6, 1e-15, 1e-40, 1e-120, 1e-280])
_ORDER, _TOLERANCE, _MOST_PIECES = 32, 1e-11, 4000
# A jump lies between two pieces, so each stays this far inside its ends.
_INSET = 1e-12


class TimePoints(NamedTuple):
    """The importances have a row for each time. What does not exist is NaN, as is the hazard rate
    where the reliability is 0. So is what a truncated sweep leaves in doubt.
    """

    works: Floats
    fails: Floats
    hazard: Floats
    birnbaum: Floats
    criticality: Floats


class Lives(NamedTuple):
    """By the time `end`, nearly all systems that will ever fail have failed."""

    b10: float
    median: float
    end: float


class SurvivalCurve(ABC):
    """Any R(t), with its quantiles and its mean. `jumps` are the times at which it may jump."""

    def __init__(self, jumps: Sequence[float] = ()) -> None:
        self._jumps = jumps
        ends = self.probabilities(np.array([0, np.inf]))
        (
            (self.initial_reliability, self.final_reliability),
            (self.initial_unreliability, self.final_unreliability),
        ) = (e.tolist() for e in ends)

    @abstractmethod
    def probabilities(self, times: Floats) -> tuple[Floats, Floats]:
        """The reliability and the unreliability at each time."""

    @cached_property
    def lives(self) -> Lives:
        start, final = self.initial_reliability, self.final_reliability
        b10, median, end = self.quantiles([0.1, 0.5], [final + 0.005 * (start - final)]).tolist()
        return Lives(b10, median, 1.05 * end if 0 < end < math.inf else 1.0)

    @np.errstate(divide="ignore", invalid="ignore")
    def quantiles(
        self, failed: Sequence[float], surviving: Sequence[float], slack: float = 0
    ) -> Floats:
        """The first times at which the unreliability is `failed`, then R(t) is `surviving`.

        With `slack`, any time will do at which the log odds are that close to those of the share.
        """
        from scipy.optimize.elementwise import find_root

        shares = np.append(failed, surviving)
        is_early = np.arange(len(shares)) < len(failed)

        def excess(log_times: Floats, shares: Floats, is_early: Flags) -> Floats:
            # Log odds against log time are nearly straight, which suits the interpolation.
            works, fails = self.probabilities(np.exp(log_times))
            wanted = np.log(shares / (1 - shares)) * np.where(is_early, 1, -1)
            distance = np.nan_to_num(np.abs(np.log(fails) - np.log(works) - wanted)).clip(
                1e-300, 1e3
            )
            is_past = np.where(is_early, fails >= shares, works <= shares)
            found: Floats = np.where(is_past, distance, -distance)
            return found

        ends = [np.full(len(shares), end) for end in (-LOG_TIME_RANGE, LOG_TIME_RANGE)]
        first, last = (excess(end, shares, is_early) for end in ends)
        tolerances = {"xatol": 4e-16, "xrtol": 4e-16, "fatol": slack, "frtol": 0}
        root = find_root(excess, ends, args=(shares, is_early), tolerances=tolerances)
        times = np.exp(np.where(np.abs(root.f_x) <= slack, root.x, root.bracket[1]))
        times = np.where(first > 0, 0, times)
        # A share that is only approached would seem to be reached once the rest rounds away.
        is_limit = is_early & np.isclose(shares, self.final_unreliability, rtol=1e-12, atol=0)
        is_sudden = np.isclose(times[:, None], [0, *self._jumps], rtol=1e-9, atol=0).any(axis=1)
        return np.where((last < 0) | (is_limit & ~is_sudden), np.inf, times)

    def mttf(self) -> tuple[float, float]:
        """The integral of R(t), and an estimate of its error.

        It is an adaptive Clenshaw–Curtis quadrature in log time, between quantiles of the system's
        own lifetime, so no scale of time is assumed. That rule includes the ends of each piece, so
        none can hide a steep fall.
        """
        if self.final_reliability or not self.initial_reliability:
            return (math.inf if self.final_reliability else 0.0), 0.0
        start = self.initial_reliability
        early = self.initial_unreliability + start * _EARLY[:-1]
        late = start * np.append(1 - _EARLY[-1], _LATE)
        breakpoints = self.quantiles(early.tolist(), late.tolist(), slack=0.5)
        last = min(breakpoints[len(early) :].max(), math.exp(LOG_TIME_RANGE))
        first = max(min(breakpoints[len(early)], last) * 1e-14, math.exp(-LOG_TIME_RANGE))
        times = np.unique(np.clip([first, *breakpoints, *self._jumps], first, last))
        works = self.probabilities(times * (1 - _INSET))[0]
        # R(t) never rises, so each piece is between two rectangles.
        least = first * start + float(works[1:] @ np.diff(times))
        matters = works[:-1] * np.diff(times) > 1e-4 * _TOLERANCE * least
        pieces = np.log(np.column_stack([times[:-1], times[1:]]))[matters]
        mean, error = self._integral(pieces, least)
        mean += first * start
        # If the tail still counts at the last breakpoint, the rest of it may be of any size.
        beyond = last * self.probabilities(np.array([last * (1 + _INSET)]))[0][0]
        return float(mean), error if beyond <= 1e-9 * mean else math.inf

    def _integral(self, pieces: Floats, least: float) -> tuple[float, float]:
        """Of R(t) over pieces of log time, which are halved until two rules agree."""
        (points, fine), coarse = _clenshaw_curtis(_ORDER), _clenshaw_curtis(_ORDER // 2)[1]
        total, error, count = 0.0, 0.0, 0
        while len(pieces):
            middles, halves = pieces.mean(axis=1), np.diff(pieces)[:, 0] / 2
            times = np.exp(middles[:, None] + np.outer(halves, points))
            inside = times.clip(times[:, :1] * (1 + _INSET), times[:, -1:] * (1 - _INSET))
            values = (
                halves[:, None] * times * self.probabilities(inside.ravel())[0].reshape(times.shape)
            )
            sums, count = values @ fine, count + len(pieces)
            errors = np.abs(sums - values[:, ::2] @ coarse)
            # The finer rule is far better than their difference suggests.
            is_done = (errors <= _TOLERANCE * max(least, total + sums.sum())) | (
                count > _MOST_PIECES
            )
            total, error = total + float(sums[is_done].sum()), error + float(errors[is_done].sum())
            thirds = np.column_stack([pieces[:, 0], middles, pieces[:, 1]])[~is_done]
            pieces = np.concatenate([thirds[:, :2], thirds[:, 1:]])
        return total, error


class SurvivalFunction(SurvivalCurve):
    """R(t) without repair, and its hazard rate.

    If a sweep was truncated, it is a lower bound on R(t), or with `is_upper_bound` an upper one.
    """

    def __init__(
        self,
        solved: SolvedSystem,
        distributions: LifetimeDistributions,
        *,
        is_upper_bound: bool = False,
    ) -> None:
        self._solved, self.distributions = solved, distributions
        self._dropped = float(is_upper_bound)
        super().__init__(distributions.jumps)

    def probabilities(self, times: Floats) -> tuple[Floats, Floats]:
        distinct, places = np.unique(times, return_inverse=True)
        works, fails = np.empty(len(distinct)), np.empty(len(distinct))
        for cases in self._solved.batches(len(distinct)):
            inputs = self.distributions.probabilities(distinct[cases])
            works[cases], fails[cases] = self._solved.probabilities(*inputs, self._dropped)
        return works[places], fails[places]

    def with_lifetimes(self, distributions: LifetimeDistributions) -> "SurvivalFunction":
        return SurvivalFunction(self._solved, distributions)

    def upper_bound(self) -> "SurvivalFunction | None":
        """None if this function is exact."""
        if not self._solved.is_truncated:
            return None
        return SurvivalFunction(self._solved, self.distributions, is_upper_bound=True)

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def relative_gap(self, times: Floats) -> float:
        """The most that the bounds differ, relative to the smaller of R(t) and 1 − R(t)."""
        solved, widest = self._solved, 0.0
        root, blocks = solved.decomposition.root, solved.decomposition.block_slots
        for cases in solved.batches(len(times) * solved.is_truncated):
            p, q = self.distributions.probabilities(times[cases])
            low, high = (solved.slot_values(p, q, dropped) for dropped in (0.0, 1.0))
            # A network's blocks are in series, and their values are left where R(t) underflows.
            ratios = np.where(
                low.p[root] < 0.5,
                np.nanprod(high.p[blocks] / low.p[blocks], axis=0),
                low.q[root] / high.q[root],
            )
            widest = float(np.nanmax(ratios - 1, initial=widest))
        return widest

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def at(self, times: Floats) -> TimePoints:
        """The density is the sum of the components' own, each times its Birnbaum importance."""
        solved, size = self._solved, len(times)
        width = len(solved.decomposition.names)
        found = TimePoints(*np.empty((3, size)), *np.empty((2, size, width)))
        precise = size <= 2 or size * solved.size <= _MOST_PRECISE_WORK
        for cases in solved.batches(size):
            p, q = self.distributions.probabilities(times[cases])
            (works, fails, birnbaum), doubt = solved.sensitivities(p, q, precise=precise)
            _, log_p, own = self.distributions.tails(times[cases])
            hazard = np.where(birnbaum * p > 0, birnbaum * p * own, 0).sum(axis=1) / works
            is_far = works < _FAR_TAIL
            hazard[is_far] = solved.hazards(q[is_far], log_p[is_far], own[is_far])
            share = q / fails[:, None]
            criticality = birnbaum * share
            if solved.is_truncated:
                rate_in_doubt = np.where(doubt * p > 0, doubt * p * own, 0).sum(axis=1) / works
                is_sure = np.isfinite(rate_in_doubt) & (rate_in_doubt <= _MOST_DOUBT * hazard)
                hazard[~is_sure] = np.nan
                is_vague, largest = doubt > _MOST_DOUBT * birnbaum, birnbaum.max(axis=1)[:, None]
                criticality[is_vague & (doubt * share > _NEGLIGIBLE)] = np.nan
                birnbaum[is_vague & (doubt > _NEGLIGIBLE * largest)] = np.nan
            parts = works, fails, hazard, birnbaum, criticality
            for whole, part in zip(found, parts, strict=True):
                whole[cases] = part
        return found


@cache
def _clenshaw_curtis(order: int) -> tuple[Floats, Floats]:
    """Points from −1 to 1, and the weights that integrate polynomials up to `order` exactly."""
    points, moments = np.polynomial.chebyshev.chebpts2(order + 1), np.zeros(order + 1)
    moments[::2] = 2 / (1 - np.arange(0, order + 1, 2) ** 2)
    weights = np.linalg.solve(np.polynomial.chebyshev.chebvander(points, order).T, moments)
    return points, weights.astype(np.float64)
