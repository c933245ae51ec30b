"""Algorithm 4 of the paper on optimal reliability design by SVM and importance sampling."""

from dataclasses import dataclass

import numpy as np

from relianet.compiled import Flags, Floats
from relianet.optimization.classifiers import Classifier, classifier_for, offspring, spread_of
from relianet.optimization.trials import Scores, Stopping, Trials, joined

STARTS = ("latin", "sobol")
# The feasibility SVM learns from all generations so far, up to so many of the latest designs.
_MOST_REMEMBERED = 1000
_FEWEST_FEASIBLE = 4


@dataclass(frozen=True)
class Evolution:
    """The settings of the solvers that have a population."""

    population: int
    p0: float
    start: str
    generations: int
    patience: int
    seed: int


@dataclass(frozen=True, eq=False)
class Generation:
    """`threshold` is the paper's λ, or NaN while the least violation stands in for fitness."""

    scores: Scores
    is_superior: Flags
    threshold: float
    feasibility: Classifier
    superiority: Classifier


def first_points(size: int, settings: Evolution) -> Floats:
    from scipy.stats import qmc

    if settings.start == "latin":
        return np.asarray(qmc.LatinHypercube(size, rng=settings.seed).random(settings.population))
    whole = qmc.Sobol(size, rng=settings.seed).random_base2((settings.population - 1).bit_length())
    return np.asarray(whole[: settings.population])


def search_by_svm(trials: Trials, settings: Evolution, generations: list[Generation]) -> None:
    space, rng = trials.space, np.random.default_rng([settings.seed, 1])
    points, stopping = first_points(len(space.free), settings), Stopping(settings.patience)
    remembered: list[Scores] = []
    for number in range(settings.generations):
        trials.report(number / settings.generations, f"Generation {number + 1}")
        fresh = trials.judged(space.from_cube(points))
        assert trials.best
        # Without the last superior designs, the threshold could slide back.
        scores = _distinct(joined(*(g.scores.rows(g.is_superior) for g in generations[-1:]), fresh))
        remembered = [_distinct(joined(scores, *remembered))]
        remembered = [remembered[0].rows(np.arange(len(remembered[0].q)) < _MOST_REMEMBERED)]
        generations.append(now := _classified(trials, scores, remembered[0], settings))
        if stopping.is_reached(trials.best):
            return
        used = [now.superiority, *([] if np.isnan(now.threshold) else [now.feasibility])]
        seeds = rng.permutation(space.to_cube(scores.vectors[now.is_superior]))
        points = offspring(space, seeds, used, settings.population, rng)


def _distinct(scores: Scores) -> Scores:
    return scores.rows(np.sort(np.unique(scores.vectors, axis=0, return_index=True)[1]))


def _classified(
    trials: Trials, scores: Scores, remembered: Scores, settings: Evolution
) -> Generation:
    """The worst share p0 of the feasible designs is inferior. If next to none is feasible, as the
    paper does not foresee, all are ranked, by how far they break the limits.
    """
    space, feasible = trials.space, int(scores.is_feasible.sum())
    ranked = scores.order()[: feasible if feasible >= _FEWEST_FEASIBLE else None]
    count = min(len(ranked), settings.population)
    superior = ranked[: max(count - int(settings.p0 * count), 1)]
    is_superior, points = np.isin(np.arange(len(scores.q)), superior), space.to_cube(scores.vectors)
    spread = spread_of(space, points)
    return Generation(
        scores,
        is_superior,
        float(scores.objective[superior[-1]]) if len(ranked) == feasible else np.nan,
        classifier_for(space.to_cube(remembered.vectors), remembered.is_feasible, spread),
        classifier_for(points[ranked], is_superior[ranked], spread),
    )
