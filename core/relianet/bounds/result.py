"""What a run for bounds returns, and reports on its way."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relianet.results import Result, table

if TYPE_CHECKING:
    import pandas as pd

Interval = tuple[float, float]


@dataclass(frozen=True)
class BoundsStep:
    """The bounds as they stood after some seconds."""

    seconds: float
    reliability_interval: Interval
    unreliability_interval: Interval


@dataclass(frozen=True, kw_only=True)
class BoundsResult(Result):
    """Intervals that are certain to hold the true values. `history` has each improvement."""

    kind = "bounded"
    reliability_interval: Interval
    unreliability_interval: Interval
    history: tuple[BoundsStep, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "reliability_interval": list(self.reliability_interval),
            "unreliability_interval": list(self.unreliability_interval),
        } | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        rows = [
            {
                "seconds": step.seconds,
                "reliability_low": step.reliability_interval[0],
                "reliability_high": step.reliability_interval[1],
                "unreliability_low": step.unreliability_interval[0],
                "unreliability_high": step.unreliability_interval[1],
            }
            for step in self.history
        ]
        return super().tables() | {"convergence": table(rows)}
