"""Notes on assumptions that the model makes about a problem, and that a user may not expect."""

from dataclasses import replace

import numpy as np

from relianet.model.dependence import members_of_groups, on_idle_groups
from relianet.model.lifetime import family_of
from relianet.model.link_names import link_names
from relianet.model.queries import components
from relianet.optimization.problem.definition import DesignProblem
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.problem.formula import Expression
from relianet.optimization.problem.subsystem_options import SubsystemOptions
from relianet.optimization.spare_groups import common_causes
from relianet.wording import listed


def caveats(space: DesignSpace) -> list[str]:
    return [*_on_groups(space.problem), *_on_standby(space.problem), *_on_mixing(space)]


def _on_groups(problem: DesignProblem) -> list[str]:
    notes = [
        "A beta ties only units of one type. Those of different types fail independently."
    ] * any(s.beta and len(s.types) > 1 and problem.mix_types for s in problem.subsystems)
    if callable(system := problem.system):
        return notes
    members = members_of_groups(system)
    if any(s.component in members and s.units[1] > 1 for s in problem.subsystems):
        notes.append("A spare shares the risks and common causes of its original, such as a duct.")
    joined = common_causes(system)
    if own := [s.component for s in problem.subsystems if s.component in joined and s.units[1] > 1]:
        notes.append(f"Units that join a common cause take no further beta: {listed(own, 3)}.")
    return [*on_idle_groups(system), *notes]


def _on_standby(problem: DesignProblem) -> list[str]:
    parts = {} if callable(problem.system) else components(problem.system)
    names = link_names(problem.system)
    standby = (s.component for s in problem.subsystems if s.redundancy == "standby")
    not_exponential = [
        names[name]
        for name in standby
        if name in parts
        and (distribution := parts[name].lifetime)
        and family_of(distribution) != "exponential"
    ]
    note = f"Standby assumes exponential lifetimes, unlike those of {listed(not_exponential)}."
    return [note] * bool(not_exponential)


def _on_mixing(space: DesignSpace) -> list[str]:
    def is_nonlinear(options: SubsystemOptions, formula: Expression) -> bool:
        alone = replace(
            options, counts=np.outer([1, 2], np.eye(options.counts.shape[1], dtype=int)[0])
        )
        one, two = alone.use(formula, np.arange(2), np.zeros(2))
        return not np.isclose(2 * one, two)

    mixed = [options for options in space.options if ((options.counts > 0).sum(axis=1) > 1).any()]
    nonlinear = [
        name for name, f in space.formulas.items() if any(is_nonlinear(o, f) for o in mixed)
    ]
    note = f"In {listed(nonlinear)}, n counts the units of each type, not of all types together."
    return [note] * bool(nonlinear)
