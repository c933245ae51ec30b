"""What an audited surrogate returns."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from relianet.learning.costs import Costs
from relianet.learning.learner import Lesson
from relianet.learning.training import Training
from relianet.results import Result, table
from relianet.simulation.result import Estimate, history_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SvmMcDetail:
    training: Training
    lessons: tuple[Lesson, ...]
    costs: Costs
    audited: int
    audit_errors: int


@dataclass(frozen=True, kw_only=True)
class SvmMcResult(Estimate, Result):
    """The estimate is the corrected one, and its `samples` are the `true_evaluations`.

    The surrogate's own figures are biased by an unknown amount. `history` follows the audit.
    """

    kind = "estimated"
    surrogate_reliability: float
    surrogate_unreliability: float
    seed: int
    history: tuple[Estimate, ...]
    detail: SvmMcDetail = field(repr=False, compare=False)

    @property
    def true_evaluations(self) -> int:
        return self.samples

    def to_dict(self) -> dict[str, Any]:
        own = {
            "surrogate_reliability": self.surrogate_reliability,
            "surrogate_unreliability": self.surrogate_unreliability,
            "true_evaluations": self.true_evaluations,
            "audited_states": self.detail.audited,
            "audit_errors": self.detail.audit_errors,
            "seed": self.seed,
        }
        figures = self.detail.training.figures() | self.detail.costs.figures()
        return self.figures() | own | figures | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        own = {
            "convergence": history_table(self.history, "true_evaluations"),
            "learning-curve": table(list(map(asdict, self.detail.lessons))),
        }
        return super().tables() | own | self.detail.training.tables()
