"""A result in words."""

from relianet.optimization.problem import Choice
from relianet.optimization.result import OptimizationResult
from relianet.wording import counted, probability_text


def standing_text(result: OptimizationResult) -> str:
    if result.proven_optimal:
        return "Proven optimal: no design within the limits is better."
    if result.bound is None or result.gap is None:
        return "The best design found. It is within the limits, but a better one may exist."
    goal = result.problem.minimize or "unreliability"
    proven = f"No design within the limits has its {goal} below {result.bound:.6g}"
    if result.gap > 0.9:
        return f"The best design found, and a far better one is not ruled out. {proven}."
    return f"The best design found. {proven}, so at most {100 * result.gap:.3g} % is left to gain."


def choice_text(choice: Choice) -> str:
    if choice.types:
        return ", ".join(f"{count} × {name}" for name, count in choice.types.items())
    unit = choice.unit_reliability
    return counted(choice.units, "unit") + (
        f" of {probability_text(unit, 1 - unit)}" if unit else ""
    )
