"""The effect of the settings of SVM-IS on its result."""

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from relianet.errors import advice_when_too_large
from relianet.optimization.problem.definition import DesignProblem
from relianet.optimization.solve import optimize
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    import pandas as pd

_P0S, _POPULATIONS = (0.1, 0.3, 0.5, 0.7, 0.9), (50, 100, 200)


@dataclass(frozen=True, kw_only=True)
class ParameterSweepResult(Result):
    kind = "estimated"
    rows: list[dict[str, Any]]

    def tables(self) -> dict[str, "pd.DataFrame"]:
        return {"sweep": table(self.rows)}


def parameter_sweep(
    problem: DesignProblem,
    seed: int,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ParameterSweepResult:
    """SVM-IS at several population sizes and values of p0, after Ling, Lei and Kuo (2022), §4.1.

    The polish is left out, since it would hide the differences.
    """
    settings, rows = list(product(_POPULATIONS, _P0S)), list[dict[str, Any]]()
    run_limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("sweep", "Allow it more time."):
        for population, p0 in settings:
            run_limits.report(
                len(rows) / len(settings),
                f"Trying {population} designs a generation, with p0 = {p0}",
            )
            found = optimize(
                problem,
                method="svm-is",
                population=population,
                p0=p0,
                polish=False,
                seed=seed,
                progress=lambda _: run_limits.check(),
            )
            figures = {key: getattr(found, key) for key in ("objective", "evaluations", "seconds")}
            rows.append({"population": population, "p0": p0} | figures)
    return ParameterSweepResult(rows=rows, seconds=run_limits.elapsed)
