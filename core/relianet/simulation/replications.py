"""Independent replications of a simulation, which show how often its interval covers the truth."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from relianet.errors import LimitExceededError
from relianet.model.system import System
from relianet.results import table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import Progress, ProgressCallback
from relianet.simulation.result import Estimate, SimulationResult
from relianet.simulation.solve import Method, run_simulation

if TYPE_CHECKING:
    import pandas as pd

# The relative amount by which rounding may put a value outside an interval that holds it.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Replications:
    """Runs of one size with consecutive seeds. A `side` is "reliability" or "unreliability"."""

    runs: tuple[SimulationResult, ...]

    def mean(self, side: str) -> float:
        return math.fsum(getattr(run, side) for run in self.runs) / len(self.runs)

    def covering(self, side: str, value: float) -> list[bool]:
        return [covers(run, side, value) for run in self.runs]

    def table(self) -> "pd.DataFrame":
        return table(
            [
                {
                    "seed": run.seed,
                    "samples": run.samples,
                    "reliability": run.reliability,
                    "unreliability": run.unreliability,
                    "unreliability_low": run.unreliability_interval[0],
                    "unreliability_high": run.unreliability_interval[1],
                }
                for run in self.runs
            ]
        )


def covers(estimate: Estimate, side: str, value: float) -> bool:
    low, high = getattr(estimate, f"{side}_interval")
    return bool(low * (1 - _ROUNDING) <= value <= high * (1 + _ROUNDING))


def probability_of_so_few(covering: int, runs: int) -> float:
    """The probability that at most so many of the runs cover, if each does 95 % of the time."""
    from scipy.special import bdtr

    return float(bdtr(covering, runs, 0.95))


def replicate(
    system: System,
    earlier: Replications,
    count: int,
    *,
    solves_exactly: bool = True,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> Replications:
    """Adds `count` runs with the next seeds, each with the method and samples of the first.

    Every finished run is kept, whatever it gives. One that the time limit cuts short is not, since
    it is of another size. A report's `partial` has the runs so far.
    """
    limits, found, first = RunLimits(seconds), earlier, earlier.runs[0]

    def report(now: Progress) -> None:
        done = len(found.runs) - len(earlier.runs)
        if progress:
            progress(Progress((done + now.fraction) / count, f"Run {done + 1} of {count}", found))

    for _ in range(count):
        report(Progress(0.0, ""))
        if (remaining := limits.remaining) <= 0:
            break
        try:
            run = run_simulation(
                system,
                method=cast(Method, first.method),
                solves_exactly=solves_exactly,
                compares=False,
                samples=first.samples,
                seed=found.runs[-1].seed + 1,
                seconds=None if remaining == math.inf else remaining,
                memory_gb=memory_gb,
                progress=report,
            )
        except LimitExceededError as error:
            if error.resource != "time":
                raise
            break
        if run.timed_out:
            break
        found = Replications((*found.runs, replace(run, history=run.history[-1:])))
    return found
