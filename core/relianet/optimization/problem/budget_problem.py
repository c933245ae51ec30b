"""From a system to the problem of spending a budget on it, and from a design back to the system."""

from dataclasses import replace
from typing import Any

from relianet.errors import InputError
from relianet.model.component import Part, with_probability
from relianet.model.failure_data import Timing, probability_of
from relianet.model.interpretation import is_availability
from relianet.model.network import Network
from relianet.model.probability import Probability, p_text
from relianet.model.queries import components, timing_of, with_components
from relianet.model.system import System
from relianet.optimization.problem.component_values import column_values
from relianet.optimization.problem.definition import Choice, Design, DesignProblem, Limit, Subsystem
from relianet.optimization.real_units import can_have_real_units, has_time, with_real_units
from relianet.wording import listed

# A component that stands for several units records one unit in these attributes. Otherwise a
# second optimization would take the whole group for one unit.
_UNITS, _UNIT, _TOGETHER = "units", "unit reliability", "reliability of the units"


def budget_problem(
    system: System, budget: float | None = None, *, most_units: int = 3
) -> DesignProblem:
    """Make the problem of spending a budget on active redundancy in a system.

    Every component becomes a subsystem of 1 to `most_units` identical units in active parallel.
    A unit costs the link's `cost`, or else the component's attribute "cost", or else 1.

    Parameters
    ----------
    system : System
        A coherent system whose components have reliabilities.
    budget : float, optional
        The most that all units may cost, the first of each component included. By default it is
        1.5 times the cost of one unit of each, rounded to three significant digits.
    most_units : int, default=3
        The most units of any one component, from 1 to 100.

    Returns
    -------
    DesignProblem
        A problem with one limit, named "cost". Its `description` says how many components state
        no cost.

    Raises
    ------
    InputError
        If the system has no components, if a cost or the budget is not a finite number, or if
        `most_units` is out of range.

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
    parts, timing = components(system), timing_of(system)
    costs = column_values(system, "cost")
    subsystems = [
        Subsystem(
            name,
            (1, most_units),
            reliability=unit_probability(part, timing),
            values={"cost": costs.get(name, 1.0)},
        )
        for name, part in parts.items()
    ]
    if budget is None:
        budget = float(f"{1.5 * sum(s.values['cost'] for s in subsystems):.3g}")
    lacking = len(parts) - len(costs)
    note = f"{lacking:,} of {len(parts):,} components state no cost, so their units cost 1 each."
    return DesignProblem(
        system,
        tuple(subsystems),
        (Limit("cost", "cost * n", budget),),
        name=system.name,
        description=note * bool(lacking),
    )


def unit_probability(part: Part, timing: Timing) -> Probability | None:
    """The reliability of one unit of a component. It is None if it stands for a mix of types."""
    own = probability_of(part, timing)
    if not own or part.attributes.get(_TOGETHER) != p_text(own):
        return own
    return Probability.from_p(part.attributes[_UNIT]) if _UNIT in part.attributes else None


def with_design(problem: DesignProblem, design: Design) -> System:
    """Copies of a component that ages or is repaired become components of their own. Any other
    subsystem becomes one component with the reliability of its units together.
    """
    if callable(system := problem.system):
        raise InputError("this problem has a function in place of a system to apply a design to.")
    parts, timing = components(system), timing_of(system)
    subsystems = {id(parts[subsystem.component]): subsystem for subsystem in problem.subsystems}

    def built(part: Any) -> Any:
        subsystem = subsystems[id(part)]
        choice, own = design[subsystem.component], probability_of(part, timing)
        assert choice.reliability is not None and choice.unreliability is not None
        p, q = (float(f"{x:.15g}") for x in (choice.reliability, choice.unreliability))
        together = Probability.from_q(q) if q < 0.5 else Probability.from_p(p)
        unit = _chosen_unit(subsystem, choice, unit_probability(part, timing))
        rest = {k: v for k, v in part.attributes.items() if k not in (_UNITS, _UNIT, _TOGETHER)}
        if choice.units == 1 and own == unit and len(rest) == len(part.attributes):
            return part
        record = {_UNITS: str(choice.units), _TOGETHER: p_text(together)}
        record |= {_UNIT: p_text(unit)} if unit else {}
        return replace(with_probability(part, together), attributes=rest | record)

    def is_copied(subsystem: Subsystem) -> bool:
        choice, part = design[subsystem.component], parts[subsystem.component]
        own = probability_of(part, timing)
        is_alike = subsystem.redundancy == "active" and not subsystem.types
        is_own = is_alike and own == _chosen_unit(subsystem, choice, own)
        # In a problem, more units add no capacity.
        has_flow = isinstance(system, Network) and system.rule and system.rule.kind == "flow"
        is_possible = can_have_real_units(system, part) and not has_flow
        return bool(choice.units and is_own and has_time(part) and is_possible)

    copied = {s.component: design[s.component].units for s in problem.subsystems if is_copied(s)}
    merged = with_components(system, built, [name for name in design if name not in copied])
    now = components(merged)
    timeless = [n for n, part in parts.items() if has_time(part) and not has_time(now.get(n, part))]
    note = (
        f"The units of {listed(timeless)} have one value together, which does not change with "
        "time. So lifetimes and outages a year leave out how these fail."
    )
    # Units in parallel have a plain value, which stays an availability if theirs were.
    notes = (*merged.notes, *[note] * bool(timeless))
    return with_real_units(
        replace(merged, as_availability=is_availability(system), notes=notes), copied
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
