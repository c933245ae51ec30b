"""The loss of a design: the system's unreliability, or the share of the demand that is unserved.

Either is linear in each component's q. So one pass back, for its derivatives, gives the exact gain
of every single change. A model is built once for a set of candidate links, and then serves all
designs that build no others.

A group is one more component. With scenarios the loss is a mixture of the same model's values, one
for each scenario with what it destroys down, which is still linear in each q.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.errors import TooLargeError
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.exact.decomposition.truncation import (
    exact_solution,
    network_blocks,
    truncated_solutions,
)
from relianet.model.dependence import as_independent, cases_of, without_scenarios
from relianet.model.edits import with_groups_of
from relianet.model.network import Link, Network
from relianet.model.queries import components
from relianet.model.system import System
from relianet.runtime.limits import RunLimits
from relianet.service.outages import ExpectedLoss, Supply, narrowing_losses
from relianet.service.supply_graph import SupplyGraph

# Bounds this close count as exact. Wider than the second, a model is built again for the design.
EXACT_SPREAD, WIDEST_SPREAD = 1e-10, 1e-4
_SECONDS_IF_EXACT, _SECONDS_TO_NARROW, _MOST_SECONDS_IF_EXACT = 0.5, 1.5, 20.0
# Truncated sweeps must keep the states with and without a link that only some designs build.
_ODDS_OF_A_CANDIDATE = 0.3
_SECONDS_IF_INDEPENDENT = 5.0


class Loss(NamedTuple):
    """Guaranteed bounds, and the derivative by each component's q."""

    low: float
    high: float
    gradient: Floats

    @property
    def spread(self) -> float:
        return (self.high - self.low) / self.high if self.high > self.low else 0.0

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


class Damage(NamedTuple):
    """A scenario, or the case that none happens, with the rows of what it destroys."""

    probability: float
    rows: list[int]


class LossModel(ABC):
    """`system` has all the components, and `candidates` are the rows of those among its links
    that may be left out. Such a link is not built while its q is 1.

    All that a scenario destroys must be a component, as `with_member_nodes` sees to.
    """

    def __init__(self, system: System, candidates: Sequence[int], limits: RunLimits) -> None:
        self.system, self.limits = without_scenarios(system), limits
        parts = components(system)
        self.names, row = list(parts), {name: index for index, name in enumerate(parts)}
        self._row_of = {(type(part), part.id): row[name] for name, part in parts.items()}
        self.damages = [
            Damage(case.probability, [row[name] for name in case.members])
            for case in cases_of(system)
            if case.probability
        ]
        self.is_candidate = np.zeros(len(self.names), np.bool_)
        self.is_candidate[list(candidates)] = True
        self._included: Flags | None = None
        self._rows: Integers = np.zeros(0, np.int64)
        # The least spread that the last building reached. More tries would not do much better.
        self._reachable = 0.0

    @property
    def size(self) -> float:
        """The work of one evaluation, in nodes of a decision diagram."""
        return self._size * len(self.damages)

    @property
    def has_scenarios(self) -> bool:
        return any(damage.rows for damage in self.damages)

    def checked(self, p: Floats, q: Floats, optional: Flags | None = None) -> Loss:
        """As `at`, but the model is prepared anew if its bounds are wide for this design."""
        found = self.at(p, q)
        if found.spread <= max(WIDEST_SPREAD, 10 * self._reachable):
            return found
        self.prepare(p, q, None if optional is None else optional & (q == 1))
        return self.at(p, q)

    def at(self, p: Floats, q: Floats) -> Loss:
        """The derivative is 0 for a candidate that the model was prepared without."""
        low, high, gradient = 0.0, 0.0, np.zeros(len(q))
        for found in self.by_damage(p, q):
            low, high, gradient = low + found.low, high + found.high, gradient + found.gradient
        return Loss(low, high, gradient)

    def by_damage(self, p: Floats, q: Floats) -> Iterator[Loss]:
        """The part of the loss that each of the `damages` has."""
        if self._included is None or (self.is_candidate & (q < 1) & ~self._included).any():
            self.prepare(p, q)
        for probability, destroyed in self.damages:
            if destroyed:
                self.limits.check()
            up, down, gradient = p.copy(), q.copy(), np.zeros(len(q))
            up[destroyed], down[destroyed] = 0, 1
            low, high, gradient[self._rows] = self._evaluate(up[self._rows], down[self._rows])
            gradient[destroyed] = 0
            yield Loss(probability * low, probability * high, probability * gradient)

    def if_independent(self, p: Floats, q: Floats) -> float | None:
        """The loss without scenarios, for values in which no group fails. None if not found."""
        other = copy.copy(self)
        other.damages, other._reachable = [Damage(1.0, [])], 0.0
        # It is due even when the search has used up the time.
        other.limits = self.limits.aside(math.inf)
        other.limits.seconds = other.limits.elapsed + _SECONDS_IF_INDEPENDENT
        with suppress(TooLargeError, MemoryError):
            if (found := other.checked(p, q)).spread <= WIDEST_SPREAD:
                return found.value
        return None

    def prepare(self, p: Floats, q: Floats, optional: Flags | None = None) -> None:
        """For designs near this one, with or without the `optional` candidates."""
        included = ~self.is_candidate | (q < 1)
        if optional is not None:
            included, is_open = included | optional, optional & self.is_candidate
            p = np.where(is_open, 1 - _ODDS_OF_A_CANDIDATE, p)
            q = np.where(is_open, _ODDS_OF_A_CANDIDATE, q)
        # Truncated sweeps must also keep the state in which all that a scenario destroys is down.
        least = np.zeros(len(q))
        for probability, destroyed in (damage for damage in self.damages if damage.rows):
            odds = min(probability ** (1 / len(destroyed)), _ODDS_OF_A_CANDIDATE)
            least[destroyed] = np.maximum(least[destroyed], odds)
        system, rows = self.with_only(included)
        self._included = None
        for _ in self._build(system, np.minimum(p, 1 - least)[rows], np.maximum(q, least)[rows]):
            self._included, self._rows = included, rows
            self._reachable = self.at(p, q).spread
            if self._reachable <= EXACT_SPREAD:
                break

    def with_only(self, included: Flags) -> tuple[System, Integers]:
        """The system without the other candidates, and the row here of each of its components."""
        if included.all():
            return self.system, np.arange(len(included))
        assert isinstance(self.system, Network)
        # A network's links are its first components.
        links: list[Link] = [
            k for k, stays in zip(self.system.links, included, strict=False) if stays
        ]
        system = with_groups_of(
            self.system, replace(as_independent(self.system), links=tuple(links))
        )
        # A group that has lost all its members is no component any more.
        rows = [self._row_of[type(part), part.id] for part in components(system).values()]
        return system, np.array(rows, np.int64)

    @property
    @abstractmethod
    def _size(self) -> float: ...

    @abstractmethod
    def _build(self, system: System, p: Floats, q: Floats) -> Iterator[None]:
        """Yields after each of ever closer models, of which there is at least one."""

    @abstractmethod
    def _evaluate(self, p: Floats, q: Floats) -> Loss: ...


class SystemLoss(LossModel):
    """The unreliability. `solved` takes the components that were included last."""

    solved: SolvedSystem

    @property
    def _size(self) -> float:
        return self.solved.size

    def _build(self, system: System, p: Floats, q: Floats) -> Iterator[None]:
        for solved in self._solutions(system, p, q):
            # It may outlive this run's limits, and its passes are short.
            self.solved, solved.limits = solved, RunLimits()
            yield

    def _solutions(self, system: System, p: Floats, q: Floats) -> Iterator[SolvedSystem]:
        """Where failures are rare, truncated sweeps are as good as exact ones and far smaller."""
        quiet = self.limits.aside(np.inf)
        decomposition = decomposition_of(system, quiet)
        if exact := exact_solution(
            decomposition,
            quiet.aside(_SECONDS_IF_EXACT) if network_blocks(decomposition) else quiet,
        ):
            yield exact
            return
        rounds = truncated_solutions(decomposition, p, q, quiet, _SECONDS_TO_NARROW)
        yield next(rounds)
        with suppress(TooLargeError, MemoryError):
            yield from rounds
            longer = quiet.aside(min(_MOST_SECONDS_IF_EXACT, quiet.remaining / 2))
            if self._reachable > WIDEST_SPREAD and (exact := exact_solution(decomposition, longer)):
                yield exact

    def _evaluate(self, p: Floats, q: Floats) -> Loss:
        solved = self.solved
        values = solved.slot_values(p[None], q[None])
        own = [solved.within_block(n, values, precise=False) for n in range(len(solved.blocks))]
        _, fails, birnbaum = solved.chained(values, own)
        low = solved.probabilities(p[None], q[None], 1.0)[1] if solved.is_truncated else fails
        return Loss(float(low[0]), float(fails[0]), birnbaum[0])


class UnservedLoss(LossModel):
    """The mean unreliability of a network's targets, by `shares` that add up to 1."""

    _model: ExpectedLoss

    def __init__(
        self,
        network: Network,
        candidates: Sequence[int],
        shares: Mapping[str, float],
        limits: RunLimits,
    ) -> None:
        self.shares = {name: share for name, share in shares.items() if share}
        super().__init__(replace(network, targets=tuple(self.shares)), candidates, limits)

    @property
    def _size(self) -> float:
        return self._model.size

    def _build(self, system: System, p: Floats, q: Floats) -> Iterator[None]:
        assert isinstance(system, Network)
        number = {node.id: index for index, node in enumerate(system.nodes)}
        targets, shares = [number[name] for name in self.shares], list(self.shares.values())
        supply = Supply(SupplyGraph.of(system, system.sources), q, 0 * q, targets, np.array(shares))
        for model in narrowing_losses(supply, self.limits.aside(np.inf), _SECONDS_TO_NARROW):
            self._model = model
            yield

    def _evaluate(self, p: Floats, q: Floats) -> Loss:
        return Loss(*self._model.at(q))
