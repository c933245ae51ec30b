"""The targets' outages as a mixture over the scenarios.

Each distinct damage is evaluated once. The sweeps of the whole network serve for it where they are
exact or close enough, and else the damaged network is solved anew. Close enough is relative to the
mixture, so a rare damage takes little work. One for which no time is left counts as cutting off at
least those whom it cuts off alone, and at most everyone.

A scenario that begins ν times a year, from the state without one, adds ν·(U' − U) outages, where U'
and U are a target's unavailability with its damage and without. The other outages are those of the
components, within each scenario or within none.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats
from relianet.errors import TooLargeError
from relianet.model.dependence import cases_of
from relianet.model.network import Network
from relianet.runtime.limits import RunLimits
from relianet.service.outages import GUARANTEED, OutageBounds, OutageSolver, Supply
from relianet.service.sampling import cut_off_by_damages
from relianet.service.supply_graph import Parts, SupplyGraph

# Of the time: for the whole network, and until its sweeps are no longer tried if they often fail.
_SHARE_FOR_THE_WHOLE, _SHARE_FOR_REUSE = 0.3, 0.6
# A damage starts with this share of the usual effort.
_LEAST_EFFORT = 0.03
# Beyond so many damages, the sweeps of the whole start smaller, as each damage passes through them.
_CHEAP_DAMAGES, _LEAST_EFFORT_FOR_THE_WHOLE = 100, 0.15
# Sampling cannot improve on bounds that are closer than this.
LEAST_GAP_TO_SAMPLE = 1e-5
_MESSAGE = "Going through the scenarios"


class Chance(NamedTuple):
    """Of a damage: its probability, and how often it begins in a year."""

    probability: float
    frequency: float = 0.0


class Mixture(NamedTuple):
    """`open_cases` has the probability of each damage whose bounds stayed wide, and `settled` the
    bounds on what the others add. `losses` has bounds on the expected loss after each.
    """

    bounds: OutageBounds
    open_cases: dict[Parts, float]
    settled: Floats
    losses: dict[Parts, Floats]


def damages_of(
    network: Network, graph: SupplyGraph, frequencies: dict[str, float] | None = None
) -> dict[Parts, Chance]:
    """No damage comes first, and then the likeliest. `frequencies` are by scenario."""
    found = dict[Parts, Chance]()
    for name, probability, members in cases_of(network):
        damage = graph.parts_named(members)
        before, frequency = found.get(damage, Chance(0)), (frequencies or {}).get(name, 0)
        found[damage] = Chance(before.probability + probability, before.frequency + frequency)
    return dict(sorted(found.items(), key=lambda case: (bool(case[0]), -case[1].probability)))


def mixed_outages(
    supply: Supply,
    damages: dict[Parts, Chance],
    limits: RunLimits,
    most_seconds: float,
    runs: int = 1,
) -> Mixture:
    """As `OutageSolver.narrowing` leaves them."""
    if len(damages) == 1:
        *_, bounds = OutageSolver(supply, limits).narrowing(most_seconds, runs)
        return Mixture(bounds, {(): 1}, 0 * bounds.probabilities, {(): _loss(supply, bounds)})
    start, seconds = limits.elapsed, min(most_seconds, 0.9 * limits.remaining)
    solver = OutageSolver(supply, limits.share(0, 0.1))
    # Exact joins are worth more, since they serve every damage.
    sharing, spread = max(runs / len(damages) ** 2, 1), GUARANTEED / 2
    effort = min(max(_CHEAP_DAMAGES / len(damages), _LEAST_EFFORT_FOR_THE_WHOLE), 1)
    *_, whole = solver.narrowing(_SHARE_FOR_THE_WHOLE * seconds, sharing, effort, spread)
    total, waiting = _Sum(supply, damages, whole), dict[Parts, OutageBounds | None]()
    for damage in list(damages)[1:]:
        mostly_serves = len(waiting) < total.count / 4
        is_late = limits.elapsed > start + (1 if mostly_serves else _SHARE_FOR_REUSE) * seconds
        if not is_late:
            limits.report(0.1 + 0.9 * total.count / len(damages), _MESSAGE)
        found = None if is_late else solver.after(damage)
        if found and total.is_close(damage, found):
            total.add(damage, found)
        else:
            waiting[damage] = found
    del solver
    lost = cut_off_by_damages(supply.graph, supply.targets, supply.q < 1, list(waiting))
    for done, ((damage, found), places) in enumerate(zip(waiting.items(), lost, strict=True)):
        found = found or _unsolved(supply, whole, places.tolist())
        if (left := start + seconds - limits.elapsed) > 0:
            with suppress(TooLargeError, MemoryError):
                limits.report(0.1 + 0.9 * total.count / len(damages), _MESSAGE)
                own = OutageSolver(supply.after(damage), limits.aside(left))
                # Most need far less than their share of the time, so any may take more.
                share = min(max(4 * left / (len(waiting) - done), 1.0), left)
                for anew in own.narrowing(share, runs * len(waiting), _LEAST_EFFORT, spread):
                    found = _closer(found, anew)
                    if total.is_close(damage, found):
                        break
        total.add(damage, found)
    return total.mixture()


def _unsolved(supply: Supply, whole: OutageBounds, lost: list[int]) -> OutageBounds:
    probabilities, frequencies = np.ones(whole.probabilities.shape), 0 * whole.frequencies
    probabilities[0], probabilities[0, lost] = whole.probabilities[0], 1
    frequencies[1], frequencies[1, lost] = supply.frequencies.sum() * ~whole.is_lost, 0
    birnbaum = np.array([[0.0], [1.0]]) + 0 * whole.birnbaum
    return OutageBounds(probabilities, frequencies, birnbaum, False, whole.is_lost)


def _closer(first: OutageBounds, second: OutageBounds) -> OutageBounds:
    """What two sets of bounds say together."""
    if second.is_exact:
        return second
    pairs = zip(first[:3], second[:3], strict=True)
    probabilities, frequencies, birnbaum = (
        np.sort([np.maximum(a[0], b[0]), np.minimum(a[1], b[1])], axis=0) for a, b in pairs
    )
    return OutageBounds(probabilities, frequencies, birnbaum, False, second.is_lost)


def _loss(supply: Supply, bounds: OutageBounds) -> Floats:
    return np.zeros(2) if supply.weights is None else bounds.probabilities @ supply.weights


class _Sum:
    """The mixture of the damages so far. `_figures` has the probabilities and the frequencies."""

    def __init__(self, supply: Supply, damages: dict[Parts, Chance], whole: OutageBounds) -> None:
        self._supply, self._damages, self._whole = supply, damages, whole
        self._figures, self._birnbaum = np.zeros((2, *whole.frequencies.shape)), 0 * whole.birnbaum
        self._settled, self._is_exact = 0 * whole.probabilities, True
        self._open, self._losses = dict[Parts, float](), dict[Parts, Floats]()
        self._is_lost = np.ones(len(supply.targets), np.bool_)
        self.add((), whole)

    @property
    def count(self) -> int:
        return len(self._losses)

    def _terms(self, damage: Parts, found: OutageBounds) -> Floats:
        probability, frequency = self._damages[damage]
        more = (found.probabilities - self._whole.probabilities[::-1]).clip(0) * bool(damage)
        rates = probability * found.frequencies + frequency * more
        return np.array([probability * found.probabilities, rates])

    def is_close(self, damage: Parts, found: OutageBounds) -> bool:
        """If all damages are, the middle of the mixture's bounds is within `GUARANTEED`."""
        low, high = self._terms(damage, found).swapaxes(0, 1)
        allowed = GUARANTEED * (low + self._figures[:, 0] / len(self._damages))
        return found.is_exact or bool((high - low <= allowed).all())

    def add(self, damage: Parts, found: OutageBounds) -> None:
        probability, terms = self._damages[damage].probability, self._terms(damage, found)
        is_wide = np.diff(found.probabilities, axis=0).max(initial=0) > LEAST_GAP_TO_SAMPLE
        if probability and is_wide and not self.is_close(damage, found):
            self._open[damage] = probability
        else:
            self._settled += terms[0]
        self._figures += terms
        self._birnbaum += probability * found.birnbaum
        self._losses[damage] = _loss(self._supply, found)
        self._is_exact &= found.is_exact
        self._is_lost &= (found.probabilities[0] == 1) | (not probability)

    def mixture(self) -> Mixture:
        # The probabilities of the cases may add up to a little more or less than 1.
        probabilities = np.where(self._is_lost, 1, self._figures[0].clip(0, 1))
        figures = probabilities, self._figures[1], self._birnbaum
        bounds = OutageBounds(*figures, self._is_exact, self._whole.is_lost)
        return Mixture(bounds, self._open, self._settled, self._losses)
