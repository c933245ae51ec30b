"""From a system to the problem of spending a budget on it, and from a design back to the system."""

from dataclasses import replace
from typing import Any

from relianet.errors import InputError
from relianet.model.failure_data import probability_of
from relianet.model.interpretation import is_availability
from relianet.model.network import Network
from relianet.model.probability import Probability
from relianet.model.queries import components, own_components, timing_of, with_components
from relianet.model.system import System
from relianet.optimization.problem.component_values import column_values
from relianet.optimization.problem.definition import (
    Choice,
    Design,
    DesignProblem,
    Limit,
    Subsystem,
    check_beta,
)
from relianet.optimization.problem.merged_units import merged, unit_probability, without_record
from relianet.optimization.real_units import (
    LikeUnits,
    can_have_real_units,
    has_time,
    with_real_units,
)
from relianet.optimization.spare_groups import common_causes, with_causes_as_risks
from relianet.wording import listed


def budget_problem(
    system: System, budget: float | None = None, *, most_units: int = 3, beta: float | None = None
) -> DesignProblem:
    """Make the problem of spending a budget on active redundancy in a system.

    Every component becomes a subsystem of 1 to `most_units` identical units in active parallel.
    A unit costs the link's `cost`, or else the component's attribute "cost", or else 1. The
    system's groups get no units, and a spare is in all groups of its component.

    Parameters
    ----------
    system : System
        A coherent system whose components have reliabilities.
    budget : float, optional
        The most that all units may cost, the first of each component included. By default it is
        1.5 times the cost of one unit of each, rounded to three significant digits.
    most_units : int, default=3
        The most units of any one component, from 1 to 100.
    beta : float, optional
        The share of a unit's failures in which all units of its component fail, as in `Subsystem`.
        The spares of a member of one of the system's common causes join that cause instead.

    Returns
    -------
    DesignProblem
        A problem with one limit, named "cost". Its `description` says how many components state
        no cost.

    Raises
    ------
    InputError
        If the system has no components, if a cost or the budget is not a finite number, or if
        `most_units` or `beta` is out of range.

    Notes
    -----
    If the system came from `OptimizationResult.applied`, the problem starts from the single
    units that were chosen there, and not from the groups that they form.

    Examples
    --------
    >>> import relianet
    >>> problem = relianet.budget_problem(relianet.load("bridge"), 7)
    >>> problem.limits
    (Limit(name='cost', use='cost * n', most=7),)
    >>> round(relianet.optimize(problem).reliability, 7)
    0.9978228
    """
    parts, units = own_components(system), unit_probabilities(system)
    costs = column_values(system, "cost")
    subsystems = [
        Subsystem(
            name,
            (1, most_units),
            reliability=units[name],
            values={"cost": costs.get(name, 1.0)},
        )
        for name in parts
    ]
    if budget is None:
        budget = float(f"{1.5 * sum(s.values['cost'] for s in subsystems):.3g}")
    lacking = len(parts) - len(costs)
    note = f"{lacking:,} of {len(parts):,} components state no cost, so their units cost 1 each."
    problem = DesignProblem(
        system,
        tuple(subsystems),
        (Limit("cost", "cost * n", budget),),
        name=system.name,
        description=note * bool(lacking),
    )
    return with_beta(problem, beta)


def with_beta(problem: DesignProblem, beta: float | None) -> DesignProblem:
    """For each subsystem whose units have no common cause yet."""
    check_beta(beta)
    if beta is None:
        return problem
    joined = {} if callable(problem.system) else common_causes(problem.system)
    subsystems = (
        s if s.beta is not None or s.component in joined else replace(s, beta=beta)
        for s in problem.subsystems
    )
    return replace(problem, subsystems=tuple(subsystems))


def unit_probabilities(system: System) -> dict[str, Probability | None]:
    """The total of one unit of each component. None where that is a mix of types."""
    timing, alike = timing_of(system), common_causes(system)
    return {
        name: (probability_of if name in alike else unit_probability)(part, timing)
        for name, part in components(system).items()
    }


def with_design(problem: DesignProblem, design: Design) -> System:
    """Copies of a component that ages or is repaired become components of their own, and so do
    units with a common cause. Any other subsystem becomes one component with the reliability of
    its units together.
    """
    if callable(given := problem.system):
        raise InputError("this problem has a function in place of a system to apply a design to.")
    originals, timing, alike = components(given), timing_of(given), common_causes(given)
    # In a problem, more units add no capacity.
    has_flow = isinstance(given, Network) and given.rule and given.rule.kind == "flow"

    def real_units(subsystem: Subsystem) -> list[LikeUnits]:
        """It is empty if they are to be merged."""
        choice, part = design[subsystem.component], originals[subsystem.component]
        is_possible = can_have_real_units(given, part) and not has_flow
        if subsystem.component in alike:
            is_kept = choice.units == 1 or (choice.units and is_possible)
            return [LikeUnits(choice.units)] * bool(is_kept)
        own, beta = probability_of(part, timing), subsystem.beta
        unit = _chosen_unit(subsystem, choice, unit_probability(part, timing))
        types = [
            LikeUnits(choice.types[kind.name], beta, kind.reliability)
            for kind in subsystem.types
            if kind.name in choice.types
        ] or [LikeUnits(choice.units, beta, None if unit == own else unit)]
        has_cause = beta and any(like.number > 1 for like in types)
        is_own = subsystem.redundancy == "active" and not types[0].reliability
        return types * bool(
            is_possible and choice.units and (has_cause or (is_own and has_time(part)))
        )

    real = {s.component: units for s in problem.subsystems if (units := real_units(s))}
    to_merge = [name for name in design if name not in real]
    system = with_causes_as_risks(given, [name for name in to_merge if design[name].units])
    parts = components(system)
    subsystems = {(type(parts[s.component]), parts[s.component].id): s for s in problem.subsystems}

    def built(part: Any) -> Any:
        subsystem = subsystems[type(part), part.id]
        choice, own = design[subsystem.component], probability_of(part, timing)
        unit = _chosen_unit(subsystem, choice, unit_probability(part, timing))
        unit = own if subsystem.component in alike else unit
        if choice.units == 1 and own == unit and without_record(part) == part:
            return part
        return merged(part, choice, unit, subsystem.beta)

    changed = with_components(system, built, to_merge)
    retyped = [name for name, units in real.items() if units[0].reliability]
    changed = with_components(changed, without_record, retyped)
    now = components(changed)
    timeless = [
        name
        for name, part in own_components(given).items()
        if has_time(part) and (name in retyped or not has_time(now.get(name, part)))
    ]
    note = (
        f"The units of {listed(timeless)} have one value together, which does not change with "
        "time. So lifetimes and outages a year leave out how these fail."
    )
    # Units in parallel have a plain value, which stays an availability if theirs were.
    notes = (*changed.notes, *[note] * bool(timeless))
    return with_real_units(
        replace(changed, as_availability=is_availability(given), notes=notes), real
    )


def _chosen_unit(
    subsystem: Subsystem, choice: Choice, own: Probability | None
) -> Probability | None:
    known = [subsystem.reliability or own, subsystem.best_reliability]
    known += [kind.reliability for kind in subsystem.types]
    if choice.unit_reliability is None:
        return None if choice.units else known[0]
    # A probability that was given keeps all the digits of its q, which the float p has lost.
    same = (given for given in known if given and given.p == choice.unit_reliability)
    return next(same, Probability.from_p(choice.unit_reliability))
