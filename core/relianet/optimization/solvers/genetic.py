"""pymoo's genetic algorithm, with the initial population and the stopping rule of SVM-IS."""

from typing import Any

import numpy as np

from relianet.optimization.solvers.evaluation_log import EvaluationLog
from relianet.optimization.solvers.population import (
    PopulationSettings,
    StoppingRule,
    StopReason,
    initial_population,
)

# A low index spreads the offspring widely enough that an integer variable changes now and then.
_DISTRIBUTION_INDEX = 3.0


def search_by_ga(log: EvaluationLog, settings: PopulationSettings) -> StopReason:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    space, stopping = log.space, StoppingRule(settings.patience)

    class PymooProblem(Problem):  # type: ignore[misc]
        def _evaluate(self, points: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            scores = log.evaluate(space.from_cube(points))
            out["F"], out["G"] = np.nan_to_num(scores.objective), scores.violation

    algorithm = GA(
        settings.population,
        sampling=initial_population(len(space.free), settings),
        crossover=SBX(prob=0.8, eta=_DISTRIBUTION_INDEX),
        mutation=PM(eta=_DISTRIBUTION_INDEX),
        eliminate_duplicates=False,
    )
    problem = PymooProblem(n_var=len(space.free), n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm.setup(problem, seed=settings.seed, termination=NoTermination())
    for number in range(settings.generations):
        log.report(number / settings.generations, f"Generation {number + 1}")
        algorithm.next()
        assert log.best
        if stopping.is_reached(log.best):
            return "patience"
    return "generations"
