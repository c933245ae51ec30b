"""The design space: all designs of a problem, each encoded as a vector of numbers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.errors import InputError, located
from relianet.model.dependence import refuse_scenarios
from relianet.model.link_names import link_names
from relianet.model.probability import Probability
from relianet.model.queries import event_shares, risk_groups
from relianet.optimization.problem.budget_problem import unit_probabilities
from relianet.optimization.problem.component_values import column_values
from relianet.optimization.problem.definition import Design, DesignProblem, Subsystem, value_names
from relianet.optimization.problem.dominance import pareto_optimal
from relianet.optimization.problem.formula import Expression, parsed
from relianet.optimization.problem.subsystem_options import SubsystemOptions, options_of
from relianet.optimization.spare_groups import common_causes
from relianet.wording import quoted


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """With m subsystems, a design vector has m integer variables and then m continuous ones.

    The integer variable of a subsystem is the index of its option. The continuous one is the
    position of the unit reliability in its range, from 0 to 1. Every variable runs from 0 to its
    upper bound. It is `free` if that bound is above 0, and else there is nothing to choose.
    """

    problem: DesignProblem
    options: list[SubsystemOptions]
    formulas: dict[str, Expression]

    @cached_property
    def upper_bounds(self) -> Floats:
        counts = [len(options.counts) - 1 for options in self.options]
        return np.array([*counts, *(options.has_range for options in self.options)], float)

    @property
    def size(self) -> int:
        return len(self.options)

    @cached_property
    def free(self) -> Integers:
        return np.flatnonzero(self.upper_bounds)

    @cached_property
    def continuous(self) -> Integers:
        """The columns of the free continuous variables."""
        return self.free[self.free >= self.size]

    @property
    def is_separable(self) -> bool:
        """Whether the system has a BDD, and every limit is a sum over the subsystems."""
        return not callable(self.problem.system) and len(self.formulas) == len(self.problem.limits)

    def from_cube(self, points: Floats) -> Floats:
        """The designs at points of the unit cube, which has an axis for each free variable.

        The values of an integer variable take equal parts of its axis.
        """
        vectors, upper_bounds = np.zeros((len(points), 2 * self.size)), self.upper_bounds[self.free]
        integers = np.minimum(np.floor(points * (upper_bounds + 1)), upper_bounds)
        vectors[:, self.free] = np.where(self.free < self.size, integers, points)
        return vectors

    def to_cube(self, vectors: Floats) -> Floats:
        values = vectors[:, self.free]
        return np.where(
            self.free < self.size, (values + 0.5) / (self.upper_bounds[self.free] + 1), values
        )

    def by_subsystem(self, vectors: Floats) -> list[tuple[SubsystemOptions, Integers, Floats]]:
        """For each subsystem: its options, and the index and the position that each design has."""
        indices, positions = vectors[:, : self.size].T.astype(np.int64), vectors[:, self.size :].T
        return list(zip(self.options, indices, positions, strict=True))

    def design(self, vector: Floats) -> Design:
        return {
            options.subsystem.component: options.choice(int(index[0]), float(position[0]))
            for options, index, position in self.by_subsystem(vector[None])
        }

    def as_independent(self) -> "DesignSpace":
        """The same designs, with units that fail alone with their totals."""
        options = [
            replace(own, subsystem=replace(own.subsystem, beta=None), own_share=1.0)
            for own in self.options
        ]
        return replace(self, options=options)

    def cheapest(self) -> Floats:
        """The design likeliest to fit: it has the least sum of uses, relative to the limits."""
        vector = np.zeros(2 * self.size)
        scales = {limit.name: abs(limit.most or 1) for limit in self.problem.limits}
        for index, options in enumerate(self.options):
            indices = np.arange(len(options.counts))
            shares = (
                options.use(formula, indices, np.zeros(len(indices))) / scales[name]
                for name, formula in self.formulas.items()
            )
            vector[index] = np.argmin(sum(shares, start=np.zeros(len(indices))))
        return vector


def design_space_of(problem: DesignProblem) -> DesignSpace:
    formulas = {k.name: parsed(str(k.use)) for k in problem.limits if not callable(k.use)}
    own, found = own_probabilities(problem), []
    names, shares = link_names(problem.system), _own_shares(problem, own)
    for subsystem in _with_own_values(problem):
        with located(f"subsystem {quoted(names[subsystem.component])}"):
            unit = own.get(subsystem.component)
            if not (callable(problem.system) or unit or subsystem.reliability or subsystem.types):
                raise InputError("its units have no reliability. Give one.")
            options = options_of(subsystem, unit, problem.mix_types, formulas)
        found.append(replace(options, own_share=shares.get(subsystem.component, 1.0)))
    space = DesignSpace(problem, found, formulas)
    if not space.is_separable:
        return space
    return replace(space, options=[_without_dominated(options, formulas) for options in found])


def _own_shares(problem: DesignProblem, own: dict[str, Probability | None]) -> dict[str, float]:
    """Raises `InputError` for a dependence that the solvers cannot honour."""
    if callable(system := problem.system):
        return {}
    refuse_scenarios(system, "a design problem, unlike an upgrade plan,")
    names, groups, causes = link_names(system), risk_groups(system), common_causes(system)
    for subsystem in problem.subsystems:
        with located(f"subsystem {quoted(names[name := subsystem.component])}"):
            if name in groups and groups[name].beta is not None:
                raise InputError("a common cause has no units. Choose units for its members.")
            if name in causes:
                _require_like_units(subsystem, own[name], causes[name])
    return event_shares(system)


def _require_like_units(subsystem: Subsystem, own: Probability | None, cause: str) -> None:
    unit = subsystem.reliability or own
    obstacles = {
        "a beta of their own": subsystem.beta,
        "standby": subsystem.redundancy != "active",
        "a catalogue": subsystem.types,
        "a range of reliability": subsystem.best_reliability,
        "another reliability than the system gives them": unit
        and not (own and math.isclose(unit.q, own.q, rel_tol=1e-12)),
    }
    for obstacle in (name for name, is_there in obstacles.items() if is_there):
        raise InputError(
            f"its units join the common cause {quoted(cause)}, whose members are all alike, so "
            f"they cannot have {obstacle}. Leave that out, or take the component out of the group."
        )


def _with_own_values(problem: DesignProblem) -> list[Subsystem]:
    """A value that a formula needs and a subsystem lacks is its component's, such as a length."""
    subsystems = list(problem.subsystems)
    if callable(system := problem.system):
        return subsystems
    for name in value_names([str(k.use) for k in problem.limits if not callable(k.use)]):
        lacks = [
            name not in s.values and all(name not in t.values for t in s.types) for s in subsystems
        ]
        values = column_values(system, name) if any(lacks) else {}
        subsystems = [
            replace(s, values={**s.values, name: values[s.component]})
            if is_lacking and s.component in values
            else s
            for s, is_lacking in zip(subsystems, lacks, strict=True)
        ]
    return subsystems


def own_probabilities(problem: DesignProblem) -> dict[str, Probability | None]:
    """The reliability of one unit of each component, as the system itself states it."""
    return {} if callable(problem.system) else unit_probabilities(problem.system)


def _without_dominated(
    options: SubsystemOptions, formulas: dict[str, Expression]
) -> SubsystemOptions:
    """Most mixes from a catalogue are dominated. The others are sorted by rising reliability."""
    if not options.subsystem.types:
        return options
    indices = np.arange(len(options.counts))
    uses = [options.use(formula, indices, np.zeros(len(indices))) for formula in formulas.values()]
    kept = pareto_optimal(
        options.probabilities(indices, np.zeros(len(indices)))[1],
        np.reshape(uses, (-1, len(indices))).T,
    )
    return replace(options, counts=options.counts[kept[::-1]])
