"""Lifetime distributions as numbers, kept right far into both tails."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from relianet.arrays import Floats
from relianet.model.independent_events import share_of
from relianet.model.lifetime import Lifetime, family_of, fixed_probability, scale_and_shape
from relianet.model.probability import Probability

# Below this, scipy's gamma survival function is about to underflow.
_GAMMA_TAIL = 1e-200


class LifetimeDistributions:
    """Many distributions at once. A result has a row for each time and a column for each.

    `shares` has, by column, the part of a lifetime's hazard rate that counts, if not all of it.
    """

    def __init__(
        self, distributions: Sequence[Lifetime | Probability], shares: Floats | None = None
    ) -> None:
        self._shares = np.ones(len(distributions)) if shares is None else shares
        self._constant = np.tile([1.0, 0.0], (len(distributions), 1))
        families = defaultdict(list)
        for column, distribution in enumerate(distributions):
            share = float(self._shares[column])
            if (
                probability := distribution
                if isinstance(distribution, Probability)
                else fixed_probability(distribution)
            ):
                self._constant[column] = share_of((probability.p, probability.q), share)
            elif isinstance(distribution, Lifetime) and share:
                families[family_of(distribution)].append((column, *scale_and_shape(distribution)))
        self._split = [c for rows in families.values() for c, *_ in rows if self._shares[c] < 1]
        self._families = [
            (name, np.array(columns), np.array(scales), np.array(shapes))
            for name, rows in families.items()
            for columns, scales, shapes in [zip(*rows, strict=True)]
        ]

    @property
    def jumps(self) -> list[float]:
        """The times at which a component fails for certain."""
        return sorted(
            {t for name, _, ts, _ in self._families if name == "fixed" for t in ts.tolist()}
        )

    def probabilities(self, times: Floats) -> tuple[Floats, Floats]:
        """Of being up, and of being down."""
        p, q = self._totals(times)
        if split := self._split:
            log_p = self.tails(times)[1][:, split]
            p[:, split], q[:, split] = np.exp(log_p), -np.expm1(log_p)
        return p, q

    @np.errstate(all="ignore")
    def _totals(self, times: Floats) -> tuple[Floats, Floats]:
        p, q = (np.tile(column, (len(times), 1)) for column in self._constant.T)
        t = times[:, None]
        for name, columns, scale, shape in self._families:
            if name == "fixed":
                p[:, columns], q[:, columns] = t < scale, t >= scale
            else:
                family, arguments = _scipy_distribution(name, scale, shape)
                p[:, columns], q[:, columns] = family.sf(t, *arguments), family.cdf(t, *arguments)
        return p, q

    @np.errstate(all="ignore")
    def tails(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The probability of being down, the logarithm of that of being up, and the hazard."""
        p, q = self._totals(times)
        log_p, hazard = np.where(q < 0.5, np.log1p(-q), np.log(p)), np.zeros_like(p)
        for name, columns, scale, shape in self._families:
            if name != "fixed":
                far, hazard[:, columns] = _far_tail(name, times[:, None], scale, shape)
                far[np.isinf(times)] = -np.inf
                log_p[:, columns] = np.where(q[:, columns] < 0.5, log_p[:, columns], far)
        if split := self._split:
            log_p[:, split] *= self._shares[split]
            hazard[:, split] *= self._shares[split]
            q[:, split] = -np.expm1(log_p[:, split])
        return q, log_p, hazard


@lru_cache(maxsize=4096)
def probability_at(distribution: Lifetime, time: float) -> Probability:
    p, q = (
        float(probability[0, 0])
        for probability in LifetimeDistributions([distribution]).probabilities(
            np.array([float(time)])
        )
    )
    return Probability(1 - q, q) if q < 0.5 else Probability(p, 1 - p)


def _scipy_distribution(name: str, scale: Floats, shape: Floats) -> tuple[Any, tuple[Any, ...]]:
    # Imported here because it costs a batch run most of a second.
    from scipy import stats

    if name == "normal":
        return stats.norm, (scale, shape)
    family = {"lognormal": stats.lognorm, "gamma": stats.gamma}.get(name, stats.weibull_min)
    return family, (shape, 0, scale)


def _far_tail(name: str, t: Floats, scale: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Log survival and hazard. Density over survival would end as 0/0."""
    from scipy.special import erfcx, log_ndtr

    x = t / scale
    if name in ("exponential", "weibull"):
        return -(x**shape), shape / scale * x ** (shape - 1)
    if name in ("normal", "lognormal"):
        z, width = (
            ((t - scale) / shape, shape) if name == "normal" else (np.log(x) / shape, shape * t)
        )
        mills = np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
        return log_ndtr(-z), np.where(mills > 0, mills / width, 0)
    family, arguments = _scipy_distribution(name, scale, shape)
    survival, log_density = family.sf(t, *arguments), family.logpdf(t, *arguments)
    # Legendre's continued fraction, which converges at once this far out.
    fraction = np.zeros_like(x)
    for n in range(40, 0, -1):
        fraction = n * (n - shape) / (x + 2 * n + 1 - shape - fraction)
    far = (x + 1 - shape - fraction) / t
    return (
        np.where(survival > _GAMMA_TAIL, np.log(survival), log_density - np.log(far)),
        np.where(survival > _GAMMA_TAIL, np.exp(log_density) / survival, far),
    )
