"""The redundancy solvers against each other, and against the published results."""

import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.harness import print_table
from relianet import CancelledError, DesignProblem, budget_problem, load, load_problem, optimize
from relianet.optimization.problem.design_space import design_space_of
from relianet.optimization.problem.evaluator import DesignEvaluator
from relianet.optimization.solvers import local_search, svm_is
from relianet.optimization.solvers.evaluation_log import DesignScores, EvaluationLog
from relianet.optimization.solvers.population import PopulationSettings
from relianet.runtime.limits import RunLimits
from relianet.wording import duration_text

_SEEDS = range(10)
# The results of Ling, Lei and Kuo (2022) for Lin/Con, and else the best known, as printed.
_TARGETS = {
    "lincon-2-10": 0.99876591962,
    "lincon-3-50": 0.99492288698,
    "rrap-series": 0.9316823879,
    "rrap-bridge": 0.9998896376,
    "rrap-series-parallel": 0.9999766491,
    "rrap-overspeed": 0.9999546747,
    "fyffe-14": 0.9868110158,
    "truss-25": None,
}
_HALF_A_DIGIT = 5e-11
_EARLY = 6000


class _Outcome(NamedTuple):
    unreliability: float
    early: float
    evaluations: int
    cpu_seconds: float


def searches() -> None:
    def rows() -> Iterator[list[str]]:
        for method in ("svm-is", "ga"):
            optimize(load_problem("series-2"), method=method)
        for name, target in _TARGETS.items():
            problem = load_problem(name)
            least = (target or 1 - (optimize(problem, method="exact").objective or 0)) - (
                _HALF_A_DIGIT if target else 0
            )
            svms, polished, settings = zip(
                *(_run(problem, "svm-is", s) for s in _SEEDS), strict=True
            )
            yield [name, "svm-is", *_cells(svms, least), *_cells(polished, least)[1:]]
            coins = [
                _coin(problem, own, run.evaluations)
                for own, run in zip(settings, svms, strict=True)
            ]
            yield [name, "coin", *_cells(coins, least), *["–"] * 5]
            plain, polished, _ = zip(*(_run(problem, "ga", s) for s in _SEEDS), strict=True)
            yield [name, "ga", *_cells(plain, least), *_cells(polished, least)[1:]]

    figures = ["Unreliability", "Worst", "Reached", "Evaluations", "Longest time"]
    header = ["Problem", "Solver", f"At {_EARLY:,}", *figures]
    header += [f"{name}, polished" for name in figures]
    print_table("Redundancy: medians over 10 seeds, and CPU seconds", header, rows())


def proofs() -> None:
    def row(name: str, problem: DesignProblem) -> list[str]:
        result = optimize(problem, method="exact", seconds=20)
        gap = "proven" if result.proven_optimal else f"{100 * (result.gap or 0):.2g} %"
        return [name, f"{result.reliability:.13f}", gap, duration_text(result.seconds, 2)]

    optimize(replace(load_problem("fyffe-14"), mix_types=False))
    problems = {name: load_problem(name) for name in _TARGETS if name != "truss-25"}
    for name in ("abilene", "polska", "nobel-eu"):
        problems[f"{name}, budget of 1.5 units a link"] = budget_problem(load(name))
    header = ["Problem", "Reliability", "Gap in unreliability", "Time"]
    print_table("The exact solver, given 20 s", header, (row(*case) for case in problems.items()))


def _run(
    problem: DesignProblem, method: str, seed: int
) -> tuple[_Outcome, _Outcome, PopulationSettings]:
    """One search with the default settings, as it stood before its polish and after."""
    start, polish, before = time.process_time(), local_search.polish, list[_Outcome]()

    def noting(log: EvaluationLog, design: DesignScores) -> None:
        before.append(_outcome(log, start, len(log.cache)))
        polish(log, design)

    with patch.object(local_search, "polish", noting):
        detail = optimize(problem, method=method, seed=seed).detail
    assert detail.settings
    return before[0], _outcome(detail.log, start, len(detail.log.cache)), detail.settings


def _coin(problem: DesignProblem, settings: PopulationSettings, evaluations: int) -> _Outcome:
    """SVM-IS with a fair coin for its SVMs. It starts anew until it has had its evaluations."""
    start, rng = time.process_time(), np.random.default_rng(settings.seed)
    log = EvaluationLog(
        DesignEvaluator(design_space_of(problem), None, RunLimits(None, None, None))
    )

    def stop_when_spent(*_: object) -> None:
        if len(log.cache) >= evaluations:
            raise CancelledError

    log.report = stop_when_spent
    with (
        patch.object(svm_is, "classifier_for", lambda *_: None),
        patch.object(svm_is, "is_accepted", lambda _, points: rng.random(len(points)) < 0.5),
        suppress(CancelledError),
    ):
        for seed in count(settings.seed, len(_SEEDS)):
            svm_is.search_by_svm(log, replace(settings, seed=seed), [])
    return _outcome(log, start, evaluations)


def _outcome(log: EvaluationLog, start: float, evaluations: int) -> _Outcome:
    def best_within(most: int) -> float:
        return min((step.objective for step in log.history if step.evaluations <= most), default=1)

    early = best_within(min(_EARLY, evaluations))
    return _Outcome(best_within(evaluations), early, evaluations, time.process_time() - start)


def _cells(outcomes: Sequence[_Outcome], least: float) -> list[str]:
    found, early, evaluations, seconds = zip(*outcomes, strict=True)
    return [
        f"{statistics.median(early):.4g}",
        f"{statistics.median(found):.7g}",
        f"{max(found):.4g}",
        str(sum(1 - q >= least for q in found)),
        f"{statistics.median(evaluations):,.0f}",
        duration_text(max(seconds), 2),
    ]


SECTIONS = (searches, proofs)
