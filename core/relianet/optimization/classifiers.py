"""The two SVMs of a generation, and sampling from the region that both accept."""

from dataclasses import dataclass

import numpy as np

from relianet.compiled import Flags, Floats
from relianet.optimization.space import Space

_PENALTY = 30.0
_THINNING = 5
_LEAST_SPREAD = 1e-9


@dataclass(frozen=True, eq=False)
class Classifier:
    """A Gaussian SVM on standardised points. With one class there are no vectors, only a sign."""

    centre: Floats
    scale: Floats
    vectors: Floats
    weights: Floats
    offset: float

    def margins(self, points: Floats) -> Floats:
        scaled = (points - self.centre) / self.scale
        squares = np.square(scaled).sum(axis=1)[:, None] + np.square(self.vectors).sum(axis=1)
        found: Floats = np.exp(np.minimum(2 * scaled @ self.vectors.T - squares, 0)) @ self.weights
        return found + self.offset


def classifier_for(points: Floats, is_wanted: Flags, spread: Floats) -> Classifier:
    # Imported here because it costs a batch run more than a second.
    from sklearn.svm import SVC

    centre, scale = points.mean(axis=0), spread * np.sqrt(2 * len(spread))
    scaled = (points - centre) / scale
    if is_wanted.all() or not is_wanted.any():
        return Classifier(centre, scale, scaled[:0], np.zeros(0), 1.0 if is_wanted.any() else -1.0)
    machine = SVC(C=_PENALTY, gamma=1.0, class_weight="balanced").fit(scaled, is_wanted)
    vectors = machine.support_vectors_.astype(np.float32)
    return Classifier(centre, scale, vectors, machine.dual_coef_[0], float(machine.intercept_[0]))


def spread_of(space: Space, points: Floats) -> Floats:
    """A whole number that all points share must still be able to change."""
    step = np.where(space.free < space.size, 0.25 / (space.tops[space.free] + 1), _LEAST_SPREAD)
    return np.asarray(np.maximum(points.std(axis=0), step))


def offspring(
    space: Space, seeds: Floats, classifiers: list[Classifier], size: int, rng: np.random.Generator
) -> Floats:
    """Modified Metropolis–Hastings, with one thinned chain for each new point.

    Each coordinate moves by itself, and under the flat prior that stands if it stays in bounds.
    The whole move then stands if every classifier accepts it.
    """
    points = seeds[np.arange(size) % len(seeds)]
    # No one stride suits all problems: chains range from small moves in all coordinates to long
    # ones in a few.
    boldness = rng.random((size, 1))
    steps, share = spread_of(space, seeds) * 0.4 * 5**boldness, (2 / points.shape[1]) ** boldness
    for _ in range(_THINNING):
        moved = points + steps * rng.normal(size=points.shape) * (rng.random(points.shape) < share)
        moved = np.where((moved >= 0) & (moved <= 1), moved, points)
        whole = space.to_cube(space.from_cube(moved))
        is_accepted = np.all([classifier.margins(whole) > 0 for classifier in classifiers], axis=0)
        points = np.where(is_accepted[:, None], moved, points)
    return points
