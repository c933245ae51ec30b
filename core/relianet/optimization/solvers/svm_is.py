"""SVM-assisted importance sampling: Algorithm 4 of Ling, Lei and Kuo (2022).

Each generation trains two SVMs. One tells feasible designs from infeasible ones, and the other
superior designs from inferior ones. The next generation is sampled from the region that both
accept. docs/optimization.md lists where this departs from the published algorithm.
"""

from dataclasses import dataclass, replace

import numpy as np

from relianet.arrays import Flags, Floats
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.solvers.evaluation_log import DesignScores, EvaluationLog, concatenated
from relianet.optimization.solvers.population import (
    LEAST_IMPROVEMENT,
    PopulationSettings,
    StoppingRule,
    StopReason,
    initial_population,
)
from relianet.optimization.solvers.proposals import Move, kinds_of_move, proposed

# The feasibility SVM learns from so many of the latest designs.
_ARCHIVE_SIZE = 400
_FEWEST_FEASIBLE, _LEAST_FEASIBLE_SHARE = 4, 0.5
_PENALTY, _SVM_TOLERANCE = 30.0, 0.01
_MOST_POINTS_OF_A_KERNEL_MATRIX = 1000
_THINNING = 5
_LEAST_SPREAD, _LEAST_SHARE_OF_THE_WIDEST = 1e-6, 0.1
_SHARE_FOR_RESTARTS = 1 / 3


@dataclass(frozen=True, eq=False)
class RegionClassifier:
    """An SVM with a Gaussian kernel on standardised points. A positive margin accepts a point.

    If all training points had one label there are no support vectors, and `offset` is ±1.
    """

    centre: Floats
    scale: Floats
    vectors: Floats
    weights: Floats
    offset: float

    def margins(self, points: Floats) -> Floats:
        kernel = _kernel((points - self.centre) / self.scale, self.vectors.astype(float))
        return kernel @ self.weights + self.offset


@dataclass(frozen=True, eq=False)
class Generation:
    """`threshold` is λ, the worst objective of a superior design, or NaN if one is infeasible."""

    scores: DesignScores
    is_superior: Flags
    threshold: float
    feasibility: RegionClassifier
    superiority: RegionClassifier

    @property
    def nbytes(self) -> int:
        svms = self.feasibility, self.superiority
        return self.scores.vectors.nbytes + sum(svm.vectors.nbytes for svm in svms)


def search_by_svm(
    log: EvaluationLog, settings: PopulationSettings, generations: list[Generation]
) -> StopReason:
    """Each generation is appended to `generations`, so that a time limit loses none.

    A population settles on one local optimum, so the search starts anew while that pays.
    """
    rng, start = np.random.default_rng([settings.seed, 1]), settings
    while True:
        before, first = log.best, len(generations)
        points = initial_population(len(log.space.free), start)
        if not _converges(log, points, settings, generations, rng):
            return "generations"
        assert log.best
        has_gained = before is None or log.best.beats(before, by=LEAST_IMPROVEMENT)
        # A problem that is solved at once is not worth twice the evaluations, which may be dear.
        was_easy = len(generations) - first <= 2 * settings.patience
        is_late = len(generations) > _SHARE_FOR_RESTARTS * settings.generations
        if was_easy or is_late or not has_gained:
            return "patience"
        start = replace(settings, seed=int(rng.integers(2**32)))


def _converges(
    log: EvaluationLog,
    points: Floats,
    settings: PopulationSettings,
    generations: list[Generation],
    rng: np.random.Generator,
) -> bool:
    """Evolves one population. False if the generations run out while it still improves."""
    space, stopping = log.space, StoppingRule(settings.patience)
    kept: list[DesignScores] = []
    older: list[DesignScores] = []
    for number in range(len(generations), settings.generations):
        log.report(number / settings.generations, f"Generation {number + 1}")
        newest = log.evaluate(space.from_cube(points))
        # Without the last superior designs, the threshold could get worse again.
        scores = _distinct(concatenated(*kept, newest))
        archive = _distinct(concatenated(newest, *kept, *older), _ARCHIVE_SIZE)
        generations.append(generation := _classify_generation(log, scores, archive, settings))
        if stopping.is_reached(scores.best()):
            return True
        kept, older = [scores.rows(generation.is_superior)], [archive]
        points = offspring(space, generation, settings.population, rng)
    return False


def _distinct(scores: DesignScores, most: int | None = None) -> DesignScores:
    rows: dict[bytes, int] = {}
    for row, vector in enumerate(scores.vectors):
        rows.setdefault(vector.tobytes(), row)
    return scores.rows(np.array(list(rows.values()))[:most])


def _classify_generation(
    log: EvaluationLog, scores: DesignScores, archive: DesignScores, settings: PopulationSettings
) -> Generation:
    """Trains both SVMs. The worst fraction p0 of the feasible designs is inferior.

    While most designs are infeasible, those are ranked too, by their constraint violation. Else
    the whole search would descend from the two or three designs that happened to fit first.
    """
    space, feasible = log.space, int(scores.is_feasible.sum())
    are_enough = feasible >= max(_FEWEST_FEASIBLE, _LEAST_FEASIBLE_SHARE * len(scores.q))
    ranked = scores.order()[: feasible if are_enough else None]
    count = min(len(ranked), settings.population)
    superior = ranked[: max(count - int(settings.p0 * count), 1)]
    is_superior, points = np.isin(np.arange(len(scores.q)), superior), space.to_cube(scores.vectors)
    spread = spread_of(space, points)
    return Generation(
        scores,
        is_superior,
        float(scores.objective[superior[-1]]) if len(superior) <= feasible else np.nan,
        classifier_for(space.to_cube(archive.vectors), archive.is_feasible, spread),
        classifier_for(points[ranked], is_superior[ranked], spread),
    )


def classifier_for(points: Floats, labels: Flags, spread: Floats) -> RegionClassifier:
    # Imported here because it costs a batch run more than a second.
    from sklearn.svm import SVC

    centre, scale = points.mean(axis=0), spread * np.sqrt(2 * len(spread))
    # A record of every generation is kept, so its support vectors have half the digits.
    vectors = ((points - centre) / scale).astype(np.float32)
    if labels.all() or not labels.any():
        return RegionClassifier(
            centre, scale, vectors[:0].copy(), np.zeros(0), 1.0 if labels.any() else -1.0
        )
    svm = SVC(C=_PENALTY, gamma=1.0, class_weight="balanced", tol=_SVM_TOLERANCE)
    scaled = vectors.astype(float)
    if len(points) <= _MOST_POINTS_OF_A_KERNEL_MATRIX:
        # A matrix product is quicker than libsvm's own kernel, but its memory is quadratic.
        svm.kernel, scaled = "precomputed", _kernel(scaled, scaled)
    svm.fit(scaled, labels)
    return RegionClassifier(
        centre, scale, vectors[svm.support_], svm.dual_coef_[0], float(svm.intercept_[0])
    )


def _kernel(rows: Floats, columns: Floats) -> Floats:
    exponents = 2 * rows @ columns.T
    exponents -= np.square(rows).sum(axis=1)[:, None]
    exponents -= np.square(columns).sum(axis=1)
    # The floor avoids subnormal numbers, which are slow.
    return np.exp(np.clip(exponents, -50, 0, out=exponents), out=exponents)


def spread_of(space: DesignSpace, points: Floats) -> Floats:
    """The standard deviation of each variable, with a floor so that a settled one can change."""
    spread, is_integer = points.std(axis=0), space.free < space.size
    least = max(_LEAST_SPREAD, _LEAST_SHARE_OF_THE_WIDEST * spread[~is_integer].max(initial=0))
    floor = np.where(is_integer, 0.25 / (space.upper_bounds[space.free] + 1), least)
    return np.asarray(np.maximum(spread, floor))


def offspring(
    space: DesignSpace, generation: Generation, size: int, rng: np.random.Generator
) -> Floats:
    """Each point is the end of a short Markov chain from a superior design."""
    superior = space.to_cube(generation.scores.vectors[generation.is_superior])
    points = rng.permutation(superior)[np.arange(size) % len(superior)]
    kinds, chains = kinds_of_move(size, rng), np.arange(size)
    for _ in range(_THINNING):
        moved = proposed(space, points[chains], kinds[chains], superior, rng)
        accepted = is_accepted(generation, moved)
        points[chains[accepted]] = moved[accepted]
        # A jump rarely helps, so a second one would most likely spoil a first that did.
        chains = chains[~accepted | (kinds[chains] != Move.JUMP)]
    return points


def is_accepted(generation: Generation, points: Floats) -> Flags:
    """By both SVMs. While some superior designs are infeasible, by the superiority SVM alone."""
    accepted = generation.superiority.margins(points) > 0
    if not np.isnan(generation.threshold):
        accepted[accepted] = generation.feasibility.margins(points[accepted]) > 0
    return accepted
