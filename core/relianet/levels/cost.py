"""The cost that GMLVQ lowers, and its gradient. The relevance matrix is Λ = ΩᵀΩ."""

from typing import NamedTuple

import numpy as np

from relianet.compiled import Flags, Floats

_TINY = np.finfo(float).tiny
# Keeps the logarithm finite where Ω loses a direction altogether.
_FLOOR = 1e-12


class Cost(NamedTuple):
    value: float
    by_prototypes: Floats
    by_omega: Floats


def distances(points: Floats, prototypes: Floats) -> Floats:
    """Squared, from each point to each prototype, both already multiplied by Ω."""
    return np.stack([np.square(points - prototype).sum(axis=1) for prototype in prototypes], axis=1)


def cost_of(
    samples: Floats,
    is_own: Flags,
    prototypes: Floats,
    omega: Floats,
    steepness: float,
    regularization: float,
) -> Cost:
    """The mean of f(μ), plus a penalty on an Ω that collapses onto few directions.

    `is_own` says for each sample which prototypes are of its class. Neither term depends on the
    scale of Ω, so its trace can be set to 1 at any time.
    """
    points, centres = samples @ omega.T, prototypes @ omega.T
    apart, rows = distances(points, centres), np.arange(len(samples))
    right, wrong = (np.where(mask, apart, np.inf).argmin(axis=1) for mask in (is_own, ~is_own))
    near, far = apart[rows, right], apart[rows, wrong]
    total = np.maximum(near + far, np.sqrt(_TINY))
    values = (near - far) / total
    slopes = np.ones(len(samples))
    if steepness:
        values = np.tanh(steepness * values / 2)
        slopes = steepness / 2 * (1 - values**2)
    weights = np.zeros_like(apart)
    weights[rows, right] = 4 * slopes * (far / total) / total / len(samples)
    weights[rows, wrong] = -4 * slopes * (near / total) / total / len(samples)
    by_points = weights.sum(axis=1)[:, None] * points - weights @ centres
    by_centres = weights.sum(axis=0)[:, None] * centres - weights.T @ points
    value, by_omega = float(values.mean()), by_points.T @ samples + by_centres.T @ prototypes
    if regularization:
        penalty, by_penalty = _collapse(omega)
        value += regularization * penalty
        by_omega += regularization * by_penalty
    return Cost(value, by_centres @ omega, by_omega)


def _collapse(omega: Floats) -> tuple[float, Floats]:
    """−log det(ΩΩᵀ) / 2 for each direction, at trace 1. It is 0 where all count alike."""
    rank, trace = len(omega), np.square(omega).sum()
    gram = omega @ omega.T + _FLOOR * np.eye(rank)
    value = (np.log(trace / rank) - np.linalg.slogdet(gram)[1] / rank) / 2
    return float(value), omega / trace - np.linalg.solve(gram, omega) / rank
