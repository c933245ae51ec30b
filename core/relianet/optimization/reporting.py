"""The progress of a solver, its result at any moment, and that result in words."""

import math
from dataclasses import dataclass, field

from relianet.arrays import Floats
from relianet.model.dependence import has_groups
from relianet.model.interpretation import downtime_text, is_availability, measure_names
from relianet.optimization.allocation.losses import EXACT_SPREAD
from relianet.optimization.infeasibility import REQUIRED, diagnose_infeasibility
from relianet.optimization.problem.definition import Choice
from relianet.optimization.problem.truss import Truss
from relianet.optimization.result import OptimizationDetail, OptimizationResult
from relianet.optimization.solvers.evaluation_log import EvaluationLog
from relianet.optimization.solvers.exact_solver import OptimalityProof
from relianet.optimization.solvers.population import PopulationSettings, StopReason
from relianet.optimization.solvers.svm_is import Generation
from relianet.optimization.spare_groups import on_dependence
from relianet.runtime.limits import RunLimits
from relianet.wording import counted, number_text, probability_text

_SECONDS_BETWEEN_RESULTS = 0.25
_BYTES_PER_DESIGN = 300
_STOP_TEXTS = {
    "proof": "The search ended when its proof was complete.",
    "enumeration": "The search ended when it had tried every design.",
    "bound": "The search ended when its bound stopped narrowing.",
    "time": "The search ran out of time.",
    "memory": "The search ran out of memory.",
    "interruption": "The search was interrupted.",
}


@dataclass
class SolverRun:
    """The state of one call of `optimize`, from which a result can be made at any time."""

    log: EvaluationLog
    method: str
    settings: PopulationSettings
    run_limits: RunLimits
    proof: OptimalityProof = field(default_factory=OptimalityProof)
    generations: list[Generation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stopped_by: StopReason | None = None
    _status: tuple[float, str] = (0.0, "Starting")
    _so_far: tuple[float, OptimizationResult | None] = (-math.inf, None)

    def report(self, fraction: float | None, message: str | None) -> None:
        """Reports progress and checks the run limits. None keeps the last fraction or message."""
        now, old = self.run_limits.elapsed, self._status
        self._status = old[0] if fraction is None else fraction, message or old[1]
        if self.log.history and now > self._so_far[0]:
            result = self.result(is_final=False)
            # With thousands of subsystems, making a result takes a while itself.
            pause = max(_SECONDS_BETWEEN_RESULTS, 10 * (self.run_limits.elapsed - now))
            self._so_far = now + pause, result
        recorded = len(self.generations) * self.generations[-1].nbytes if self.generations else 0
        self.run_limits.require_memory(_BYTES_PER_DESIGN * len(self.log.cache) + recorded)
        fraction = max(self._status[0], now / self.run_limits.seconds)
        self.run_limits.report(fraction, self._status[1], self._so_far[1])

    def result(self, is_final: bool) -> OptimizationResult:
        log, best, notes = self.log, self.log.best, list(self.notes)
        assert best
        problem, is_proven = log.space.problem, self.proof.is_complete(log)
        feasible, blocked = bool(best.is_feasible[0]), dict[str, float]()
        design = log.space.design(best.vectors[0]) if feasible else {}
        p, q, objective = (float(values[0]) for values in (best.p, best.q, best.objective))
        bound, interval = objective if is_proven else self.proof.bound, None
        if not feasible:
            blocked, sentence = diagnose_infeasibility(log, is_proven)
            notes.insert(0, sentence)
        elif isinstance(problem.system, Truss):
            is_proven, bound = False, math.nan
            notes.append("Designs were compared on one Monte Carlo sample, so none is proven best.")
            if is_final:
                q, interval = problem.system.estimate(design)
                p, notes[-1] = 1 - q, f"{notes[-1]} The answer is from a new, larger sample."
                if q > log.most_q:
                    feasible, design, blocked = False, {}, {REQUIRED: q - log.most_q}
                    notes.insert(
                        0,
                        "The best design misses the required reliability by "
                        f"{q - log.most_q:.3g} on a new sample. Require a little more, to get "
                        "the next design.",
                    )
                elif interval[1] > log.most_q:
                    notes.append("Its confidence interval reaches below the required reliability.")
        elif is_final and (interval := _bounds_on(log, best.vectors)):
            notes.append(
                "This network is too wide for an exact value, so the unreliability is the upper "
                "end of guaranteed bounds."
            )
        elif p == 0 and is_proven and not problem.minimize:
            notes.insert(0, "The system fails with every design. Check that it can work at all.")
        if_independent = None
        if feasible and is_final:
            if_independent = _if_independent(log, best.vectors[0], notes)
        searched = [step.objective for step in log.history if not step.is_polish]
        names = [limit.name for limit in problem.limits]
        return OptimizationResult(
            problem=problem,
            method=self.method,
            stopped_by=self.stopped_by,
            timed_out=self.stopped_by == "time",
            is_availability=not callable(problem.system) and is_availability(problem.system),
            feasible=feasible,
            proven_optimal=feasible and is_proven,
            design=design,
            reliability=p if feasible else None,
            unreliability=q if feasible else None,
            unreliability_interval=interval,
            unreliability_if_independent=if_independent,
            uses=dict(zip(names, best.uses[0].tolist(), strict=True)) if feasible else {},
            objective=objective if feasible else None,
            bound=bound if math.isfinite(bound) and feasible else None,
            before_polish=searched[-1] if searched and log.is_polishing else None,
            blocked_by=blocked,
            evaluations=len(log.cache),
            seed=self.settings.seed,
            detail=OptimizationDetail(
                log, tuple(log.history), tuple(self.generations), self.settings
            ),
            seconds=self.run_limits.elapsed,
            notes=tuple(notes),
        )


def _if_independent(log: EvaluationLog, vector: Floats, notes: list[str]) -> float | None:
    """Where there is any dependence, it also adds the note that says so."""
    problem = log.space.problem
    system = None if callable(problem.system) else problem.system
    betas = [subsystem.beta for subsystem in problem.subsystems if subsystem.beta]
    if not (betas or (system and has_groups(system))):
        return None
    q, outcome = log.evaluator.if_independent(vector), None
    if q is not None:
        availability = bool(system and is_availability(system))
        measure = measure_names(availability)[1].lower()
        outcome = f"the {measure} of this design would be {number_text(q, 3)}"
        outcome += f", or {downtime_text(q)} a year" * availability
    notes.insert(0, on_dependence(system, betas, outcome))
    return q


def _bounds_on(log: EvaluationLog, vectors: Floats) -> tuple[float, float] | None:
    """None if the design's unreliability is as good as exact."""
    if callable(log.space.problem.system) or not log.evaluator.model.solved.is_truncated:
        return None
    p, q = log.evaluator.of_components(vectors)
    loss = log.evaluator.model.at(p[0], q[0])
    return (loss.low, loss.high) if loss.spread > 10 * EXACT_SPREAD else None


def optimality_text(result: OptimizationResult) -> str:
    """What is known about whether a better design exists."""
    if result.proven_optimal:
        return "Proven optimal: no design within the limits is better."
    if result.bound is None or result.gap is None:
        return "This is the best design found. It is within the limits, but a better one may exist."
    goal = result.problem.minimize or measure_names(result.is_availability)[1].lower()
    proven = f"No design within the limits has its {goal} below {result.bound:.6g}"
    if result.gap > 0.9:
        return f"This is the best design found, but a far better one may exist. {proven}."
    gap = f"{100 * result.gap:.3g} %"
    return f"This is the best design found. {proven}, so the optimality gap is {gap}."


def stop_text(result: OptimizationResult, cap: str) -> str:
    """Why the search ended. `cap` is what the reader calls the setting `generations`."""
    reason, settings = result.stopped_by, result.detail.settings
    if reason == "patience" and settings:
        stalled = counted(settings.patience, "generation")
        return f"The search ended after {stalled} without improvement."
    if reason == "generations" and settings:
        most = counted(settings.generations, "generation")
        return f"The search hit its cap of {most} before it settled. To go on, raise {cap}."
    return _STOP_TEXTS.get(reason or "", "")


def choice_text(choice: Choice) -> str:
    if choice.types:
        return ", ".join(f"{count} × {name}" for name, count in choice.types.items())
    unit = choice.unit_reliability
    return counted(choice.units, "unit") + (
        f" of {probability_text(unit, 1 - unit)}" if unit else ""
    )
