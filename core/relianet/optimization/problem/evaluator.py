"""Evaluates designs: their reliability, and their use of each limit."""

import copy
import math
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from relianet.arrays import Floats
from relianet.errors import InputError
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.build import coherent_bdd_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.model.component import with_probability
from relianet.model.dependence import as_independent
from relianet.model.probability import Probability
from relianet.model.queries import probabilities, with_components
from relianet.optimization.allocation.losses import SystemLoss
from relianet.optimization.problem.definition import Design
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.problem.truss import Truss
from relianet.optimization.spare_groups import common_causes
from relianet.runtime.limits import RunLimits
from relianet.runtime.workers import core_count, in_order
from relianet.wording import quoted

_NODES_PER_BATCH = 20_000_000


class DesignEvaluator:
    """Builds a model of the system's unreliability once, and evaluates batches of designs on it.

    `fixed` has p and q for each component, and `rows` has the component of each subsystem. If the
    system is a function there is no model, and the function is called for each design.
    """

    def __init__(self, space: DesignSpace, workers: int | None, run_limits: RunLimits) -> None:
        self.space, self._workers, self._run_limits = space, workers, run_limits
        self._bdds: list[Bdd] = []
        if not callable(system := space.problem.system):
            names = [options.subsystem.component for options in space.options]
            # The members of a common cause have values, from which its own follows.
            unset = set(names) - common_causes(system).keys()
            filled = with_components(
                system, lambda p: with_probability(p, Probability(0.5, 0.5)), unset
            )
            own = probabilities(filled)
            self.fixed = np.array([(value.p, value.q) for value in own.values()]).T
            row = {name: index for index, name in enumerate(own)}
            self.rows = [row[name] for name in names]
            self.model = SystemLoss(filled, (), run_limits)
            p, q = self.of_components(space.cheapest()[None])
            self.model.prepare(p[0], q[0])

    def within(self, run_limits: RunLimits) -> "DesignEvaluator":
        """A copy for later work under other run limits. It shares what has been built."""
        other = copy.copy(self)
        other._run_limits = run_limits
        if not callable(self.space.problem.system):
            other.model = copy.copy(self.model)
            other.model.limits = run_limits
        return other

    def bdd(self, run_limits: RunLimits) -> Bdd:
        """Of the whole system, which only the dynamic program needs."""
        if not self._bdds:
            self._bdds.append(coherent_bdd_of(self.model.system, run_limits.aside(math.inf)))
        return self._bdds[0]

    def of_components(self, vectors: Floats) -> tuple[Floats, Floats]:
        """p and q, with a row for each design and a column for each component."""
        p, q = (np.tile(values, (len(vectors), 1)) for values in self.fixed)
        for row, (options, indices, positions) in zip(
            self.rows, self.space.by_subsystem(vectors), strict=True
        ):
            p[:, row], q[:, row] = options.probabilities(indices, positions)
        return p, q

    def probabilities(self, vectors: Floats) -> Floats:
        """A row of p and q for each design. Of a network that has only bounds, the worse ends."""
        if callable(function := self.space.problem.system):
            found = map(_as_probability, self._called(function, vectors))
            return np.array([(value.p, value.q) for value in found]).reshape(-1, 2)
        (p, q), solved = self.of_components(vectors), self.model.solved
        step = _NODES_PER_BATCH // solved.size + 1
        if len(p) <= step:
            # Handing so little work to the workers would take longer than doing it here.
            return _system_probabilities(solved, (p, q))
        batches = (
            (p[start : start + step], q[start : start + step]) for start in range(0, len(p), step)
        )
        return np.concatenate(
            self._each(partial(_system_probabilities, solved), batches, is_thread_safe=True)
        )

    def if_independent(self, vector: Floats) -> float | None:
        """A design's unreliability without any group or beta. None if its bounds are wide."""
        other = copy.copy(self)
        other.space = self.space.as_independent()
        if callable(function := self.space.problem.system):
            return _as_probability(function(other.space.design(vector))).q
        totals = probabilities(as_independent(self.model.system))
        own = np.array([(value.p, value.q) for value in totals.values()]).reshape(-1, 2).T
        other.fixed = self.fixed.copy()
        other.fixed[:, : len(totals)] = own
        p, q = (values[0] for values in other.of_components(vector[None]))
        p[len(totals) :], q[len(totals) :] = 1, 0
        return other.model.if_independent(p, q)

    def uses(self, vectors: Floats) -> Floats:
        """A row for each design, with its use of each limit."""
        limits, picks = self.space.problem.limits, self.space.by_subsystem(vectors)
        found = np.zeros((len(vectors), len(limits)))
        for column, limit in enumerate(limits):
            if callable(limit.use):
                found[:, column] = [
                    _as_use(v, limit.name) for v in self._called(limit.use, vectors)
                ]
            else:
                formula = self.space.formulas[limit.name]
                for options, indices, positions in picks:
                    found[:, column] += options.use(formula, indices, positions)
        return np.where(np.isfinite(found), found, 1e300)

    def _called(self, function: Callable[[Design], Any], vectors: Floats) -> list[Any]:
        return self._each(function, map(self.space.design, vectors), isinstance(function, Truss))

    def _each(
        self, task: Callable[[Any], Any], items: Iterable[Any], is_thread_safe: bool
    ) -> list[Any]:
        """A user's function may not be thread-safe, so it runs in threads only on request."""
        workers, found = self._workers or (core_count() if is_thread_safe else 1), []
        with closing(in_order(task, items, workers, self._run_limits)) as values:
            for value in values:
                found.append(value)
                self._run_limits.check()
        return found


def _system_probabilities(solved: SolvedSystem, probabilities: tuple[Floats, Floats]) -> Floats:
    return np.column_stack(solved.probabilities(*probabilities))


def _as_probability(value: Any) -> Probability:
    if isinstance(value, Probability):
        return value
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise InputError(
            f"the function gave {quoted(value)}. It must give a reliability from 0 to 1."
        )
    return Probability(float(value), 1 - float(value))


def _as_use(value: Any, name: str) -> float:
    if not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"the limit {quoted(name)} gave {quoted(value)}, which is not a number.")
    return float(value)
