"""The targets' outages within ever closer bounds: their probability, frequency and causes.

A component that fails and is repaired makes ν outages a year, and a target then makes Σ ν·∂U/∂q of
them, where U is its unavailability. That is a derivative in one direction. So each q carries a tiny
multiple of its ν as an imaginary part, and each U comes out with that multiple of its frequency.

The derivatives of the expected loss by every q take one pass back through the tape and the sweeps.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats
from relianet.errors import TooLargeError
from relianet.exact.frontier.link_order import MOST_EFFORT
from relianet.exact.plan import states_within
from relianet.model.gates import SURE
from relianet.runtime.limits import RunLimits
from relianet.service.core_joins import Effort, SweptCore, swept_core
from relianet.service.core_order import OrderedCore
from relianet.service.outage_tape import FIRST_COMPONENT, outage_tape
from relianet.service.supply_graph import Parts, SupplyGraph

GUARANTEED = 1e-3
_IMAGINARY = 1e-60
_FIRST_EFFORT = Effort(states=1e6, gap=1e-5, pairs=1e8, spare_pairs=3e7)
_EFFORT_FOR_THE_MEAN = Effort(states=2e5, gap=1e-5, pairs=2e7, spare_pairs=1e6)
_GROWTH, _SHARE_FOR_ORDER = 5, 0.1
_ROUNDING = 1e-12
# A derivative of less than this share of the expected loss is rounding.
_NOISE = 1e-14


class Supply(NamedTuple):
    """For each component its q and its outages a year. The targets' weights add up to 1."""

    graph: SupplyGraph
    q: Floats
    frequencies: Floats
    targets: list[int]
    weights: Floats | None = None

    def after(self, damage: Parts) -> "Supply":
        return self._replace(graph=self.graph.without(damage))


class OutageBounds(NamedTuple):
    """Each array has a row of lower bounds and a row of upper ones, which are equal if exact.

    `birnbaum` is what the expected loss is more with a component down than with it up.
    """

    probabilities: Floats
    frequencies: Floats
    birnbaum: Floats
    is_exact: bool
    # The targets to which no path of parts in service leads.
    is_lost: Flags

    @property
    def spreads(self) -> Floats:
        """For each target, how far the middle of its bounds may be off, relative to the truth."""
        return np.maximum(relative_spread(self.probabilities), relative_spread(self.frequencies))


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def relative_spread(bounds: Floats) -> Floats:
    low, high = bounds
    return np.where(high > low, (high - low) / (2 * low), 0)


def narrowing_losses(
    supply: Supply, limits: RunLimits, most_seconds: float
) -> Iterator["ExpectedLoss"]:
    """The same model with ever more effort, for up to `most_seconds` after the first."""
    model, effort = ExpectedLoss(supply, limits), _EFFORT_FOR_THE_MEAN
    deadline = limits.elapsed + most_seconds
    while True:
        start = limits.elapsed
        is_cut_short = not model.sweep(effort, limits.seconds)
        yield model
        is_late = limits.elapsed + _GROWTH * (limits.elapsed - start) > deadline
        if is_cut_short or is_late or not model.can_narrow:
            return
        effort = Effort(_GROWTH * effort.states, effort.gap / 100, _GROWTH * effort.pairs, 1e7)


class _Solver:
    def __init__(self, supply: Supply, limits: RunLimits) -> None:
        graph, q = supply.graph, supply.q
        self._supply, self._limits, self._start = supply, limits, limits.elapsed
        limits.report(0, "Simplifying the network")
        self._tape = outage_tape(graph, len(q), supply.targets, limits)
        limits.report(0.05, "Planning the computation")
        effort = min(MOST_EFFORT, states_within(_SHARE_FOR_ORDER * limits.remaining))
        self._cores = [OrderedCore(core, effort, limits) for core in self._tape.cores]
        self._swept: list[SweptCore | None] = [None] * len(self._cores)
        # A sure component keeps some weight on its other side, which its own figures need.
        rarest = np.minimum(q, 1 - q)
        least = max(rarest[rarest > 0].min(initial=0.01), 1e-12) * (rarest == 0)
        odds = self._tape.values_for_cores(q.clip(least, 1 - least))[:, 0].real
        self._odds = np.column_stack([odds, 1 - odds])

    @property
    def is_truncated(self) -> bool:
        return any(swept and swept.is_truncated for swept in self._swept)

    @property
    def can_narrow(self) -> bool:
        return any(swept and not swept.is_exact for swept in self._swept)

    def sweep(self, effort: Effort, deadline: float) -> bool:
        """False if the limits left some core as it was. The small ones come first."""
        sizes = {
            number: core.size
            for number, (core, swept) in enumerate(zip(self._cores, self._swept, strict=True))
            if not (core.is_too_wide or (swept and swept.is_exact))
        }
        # What is kept in reserve is for working out the bounds.
        share, total = self._limits.share(0.1, 0.9), sum(sizes.values())
        share.seconds = 0.2 * share.elapsed + 0.8 * deadline
        share.memory = share.memory / 2 - sum(swept.memory for swept in self._swept if swept)
        for number in sorted(sizes, key=sizes.__getitem__):
            own, before = effort.part(sizes[number] / total), self._swept[number]
            try:
                swept = swept_core(self._cores[number], self._odds, own, share)
            except (TooLargeError, MemoryError):
                return False
            self._swept[number] = swept
            share.memory -= swept.memory - (before.memory if before else 0)
        return True

    def _values(self, q: Any) -> Any:
        tape = self._tape
        values = tape.values_for_cores(q)
        for core, swept in zip(tape.cores, self._swept, strict=True):
            if swept:
                swept.answer(values)
            else:
                values[[question.slot for question in core.questions]] = 0, 1
        tape.run_from_answers(values)
        return values

    def _derivatives(self, values: Floats, weights: Floats) -> Floats:
        """Of the expected loss's lower bound and of its upper one, by each q."""
        tape, derivatives = self._tape, np.zeros(values.shape)
        np.add.at(derivatives, tape.outages, weights[:, None])
        tape.run_back_to_answers(values, derivatives)
        for swept in filter(None, self._swept):
            swept.run_backward(values, derivatives)
        tape.run_back_from_cores(values, derivatives)
        return derivatives[FIRST_COMPONENT : FIRST_COMPONENT + len(self._supply.q)].T


class OutageSolver(_Solver):
    """Every target's figures, and every component's."""

    def narrowing(
        self,
        most_seconds: float,
        runs: float = 1,
        first_effort: float = 1,
        spread: float = GUARANTEED,
    ) -> Iterator[OutageBounds]:
        """Until all targets are within `spread`, or time or memory is up. There is at least
        one. The time counts from when the solver was made.

        Where this is one of many `runs`, they share the work that is spent on being exact.
        """
        limits = self._limits
        deadline = min(limits.seconds, self._start + most_seconds)
        # On a short clock, the first round must not take all of it.
        scale = min(first_effort, (deadline - limits.elapsed) / 4, limits.memory / 5e8)
        effort = _FIRST_EFFORT._replace(spare_pairs=_FIRST_EFFORT.spare_pairs / runs).part(scale)
        while True:
            start = limits.elapsed
            is_cut_short = not self.sweep(effort, deadline)
            yield (bounds := self._bounds(self._supply.q, self._supply.frequencies))
            left, spent = deadline - limits.elapsed, limits.elapsed - start + 1e-9
            growth = min(_GROWTH, 0.8 * left / spent)
            if bounds.spreads.max(initial=0) <= spread or is_cut_short or growth < 1.5:
                return
            if not self.can_narrow:
                return
            gap = effort.gap if self.is_truncated else effort.gap / 1000
            effort = Effort(growth * effort.states, gap, growth * effort.pairs, effort.spare_pairs)

    def after(self, damage: Parts) -> OutageBounds | None:
        """From the sweeps as they are. None if no components can stand for the damage."""
        graph, q, frequencies = self._supply[:3]
        if SURE in (rows := graph.components_for(damage)):
            return None
        q, frequencies = q.copy(), frequencies.copy()
        q[rows], frequencies[rows] = 1, 0
        found = self._bounds(q, frequencies, damage)
        if self._supply.weights is not None:
            found.birnbaum[:, rows] = 0
        return found

    def _bounds(self, q: Floats, frequencies: Floats, damage: Parts = ()) -> OutageBounds:
        tape, (graph, _, _, targets, weights) = self._tape, self._supply
        values = self._values(q + 1j * _IMAGINARY * frequencies)
        is_exact = all(swept and swept.is_exact for swept in self._swept)
        found = values[tape.outages].T
        probabilities, rates = found.real.clip(0, 1), found.imag / _IMAGINARY
        birnbaum = np.zeros((2, 0))
        if weights is not None:
            # A source that is destroyed has only lost its links here, and no group matters to it.
            weights = weights * ~np.isin(targets, damage) if damage else weights
            birnbaum = self._birnbaum(q, values, weights, probabilities @ weights, is_exact)
        if not is_exact:
            probabilities = _widened(probabilities).clip(0, 1)
            # The states in doubt may be entered and left by any failure that adds to them.
            failures = frequencies[q < 1] @ (1 / (1 - q[q < 1]))
            doubt = failures * (probabilities[1] - probabilities[0]).clip(0)
            rates = _widened(np.array([rates[0] - doubt, rates[1] + doubt]))
        is_lost = ~graph.supplied(q < 1, damage)[targets]
        is_safe, is_steady = (
            graph.supplied(sure, damage)[targets] if sure.any() else False
            for sure in (q == 0, (q == 0) & (frequencies == 0))
        )
        return OutageBounds(
            np.where(is_lost, 1, probabilities * np.logical_not(is_safe)),
            np.where(is_lost | is_steady, 0, rates.clip(0, frequencies.sum())),
            birnbaum,
            is_exact,
            is_lost,
        )

    def _birnbaum(
        self, q: Floats, values: Floats, weights: Floats, losses: Floats, is_exact: bool
    ) -> Floats:
        of_low, of_high = found = self._derivatives(values, weights)
        if is_exact:
            return np.where(found > _NOISE * losses[0], found, 0)
        # The least and the most of the loss with a component down, minus that with it up.
        gap = losses[1] - losses[0] + _ROUNDING * losses[1]
        low, high = (1 - q) * of_low + q * of_high - gap, (1 - q) * of_high + q * of_low + gap
        return _widened(np.array([low, high])).clip(0, 1)


class ExpectedLoss(_Solver):
    """The weighted mean of the outages for any q. Its bounds are closest near the supply's own."""

    @property
    def size(self) -> float:
        """The work of one evaluation, in nodes of a decision diagram."""
        memory = sum(swept.memory for swept in self._swept if swept)
        return memory / 4 + 100 * len(self._supply.q) + 50_000

    def at(self, q: Floats) -> tuple[float, float, Floats]:
        """Its bounds, and its derivatives."""
        values, weights = self._values(q + 0j), self._supply.weights
        assert weights is not None
        low, high = (values[self._tape.outages].T.real.clip(0, 1) @ weights).tolist()
        return low, high, self._derivatives(values, weights).mean(axis=0).clip(0)


def _widened(bounds: Floats) -> Floats:
    """To allow for rounding."""
    found: Floats = bounds + _ROUNDING * abs(bounds) * np.array([[-1], [1]])
    return found
