"""Minimal path sets and cut sets."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.arrays import Floats
from relianet.errors import InputError, LimitExceededError, TooLargeError, advice_when_too_large
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.zdd import log_weights, minimal_sets_zdd, most_probable_sets
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.cut_enumeration import likeliest_cuts, single_points
from relianet.exact.decomposition.decomposition import LARGE_SYSTEM, Decomposition
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.exact.decomposition.set_families import SetFamilies
from relianet.exact.decomposition.truncation import network_blocks
from relianet.exact.frontier.link_order import MOST_EFFORT
from relianet.exact.plan import states_within
from relianet.model.dependence import has_groups, has_scenarios, on_idle_groups, without_scenarios
from relianet.model.probability import Probability
from relianet.model.queries import (
    components,
    is_reachability,
    probabilities,
    require_structure,
    without_reliability,
)
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 10**8
_SECONDS_WITH_GROUPS = 10.0
_EVEN_ODDS = Probability(0.5, 0.5)
# For more cuts than this, a ZDD is tried first, since it lists them faster.
_MOST_BY_FLOWS, _SECONDS_FOR_FLOWS, _FEW_STATES = 10_000, 2.0, 100_000
_SECONDS_TO_COUNT, _SWEEPS_TO_COUNT = 3.5, 10
# Counting is not tried if the order of the links predicts more states than it could get through.
_STATES_PER_SECOND = 250_000

Sets = tuple[tuple[str, ...], ...]


@dataclass(frozen=True, kw_only=True)
class SetsResult(Result):
    """The minimal path sets and cut sets of a system, as `minimal_sets` returns them.

    Attributes
    ----------
    path_count : int or None
        The number of minimal paths, including those that are not listed. It is None if counting
        them exceeded the limits, and no path is then listed.
    cut_count : int or None
        The number of minimal cuts, likewise. The most probable are listed even without it.
    paths : tuple of tuple of str
        The listed paths, the most probable first. Without probabilities, the smallest first.
    cuts : tuple of tuple of str
        The listed cuts, in the same order.
    path_probabilities : tuple of float
        For each listed path, the probability that all its components are up. It is empty unless
        every component has a probability.
    cut_probabilities : tuple of float
        For each listed cut, the probability that all its components are down, likewise.
    single_points_of_failure : tuple of str
        The components that are a cut by themselves.
    kind : str
        Always "exact".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.minimal_sets(relianet.load("series-parallel"))
    >>> result.cut_count, sorted(result.cuts)
    (2, [('A', 'C'), ('B', 'C')])
    """

    kind = "exact"
    path_count: int | None
    cut_count: int | None
    paths: Sets
    cuts: Sets
    path_probabilities: tuple[float, ...]
    cut_probabilities: tuple[float, ...]
    single_points_of_failure: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet sets --json`` prints.
        """
        return {
            "path_count": self.path_count,
            "cut_count": self.cut_count,
            "paths": list(map(list, self.paths)),
            "cuts": list(map(list, self.cuts)),
            "path_probabilities": list(self.path_probabilities),
            "cut_probabilities": list(self.cut_probabilities),
            "single_points_of_failure": list(self.single_points_of_failure),
        } | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "paths" and "cuts". The last two have a row for each listed set.
        """

        def listing(sets: Sets, probabilities: tuple[float, ...]) -> "pd.DataFrame":
            columns = {
                "components": [", ".join(names) for names in sets],
                "size": list(map(len, sets)),
            }
            return table(columns | ({"probability": list(probabilities)} if probabilities else {}))

        return super().tables() | {
            "paths": listing(self.paths, self.path_probabilities),
            "cuts": listing(self.cuts, self.cut_probabilities),
        }


def minimal_sets(
    system: System,
    *,
    most: int = 1000,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> SetsResult:
    """Count the minimal path sets and cut sets of a system, and list the most probable.

    A path set is a set of components that keeps the system working, whatever the others do. A cut
    set is one whose failure brings the system down. Either is minimal if no component can be left
    out of it.

    Parameters
    ----------
    system : System
        A coherent system. Unless every component has a probability, the smallest sets are listed
        instead of the most probable.
    most : int, default=1000
        How many paths to list at most, and how many cuts. From 0 to 100,000,000.
    seconds : float, default=None
        The time limit. None means no limit, except that a network of more than 500 components
        then gets 3.5 s for its counts and paths.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    SetsResult

    Raises
    ------
    InputError
        If the system is not coherent, a terminal is missing, or `most` is out of range.
    TooLargeError
        If a module of the system is too large for a binary decision diagram (BDD). A network that
        only has to connect its terminals needs none for its most probable cuts.
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb` before those cuts are found.

    Notes
    -----
    The system is reduced and split into independent blocks. A block's sets are derived from its BDD
    by Rauzy's algorithm [1]_, and are held in a zero-suppressed decision diagram (ZDD) [2]_. So the
    cost depends on the sizes of those two and on `most`, and not on the number of sets.

    Where that is too much for a network, its cuts are found by maximum flows, in the order of
    Lawler's method [3]_. That works however wide the network is.

    References
    ----------
    .. [1] A. Rauzy, "New algorithms for fault trees analysis", Reliability Engineering & System
       Safety 40(3), 1993.
    .. [2] S. Minato, "Zero-suppressed BDDs for set manipulation in combinatorial problems", Design
       Automation Conference, 1993.
    .. [3] E. L. Lawler, "A procedure for computing the K best solutions to discrete optimization
       problems and its application to the shortest path problem", Management Science 18(7), 1972.

    Examples
    --------
    >>> import relianet
    >>> sorted(relianet.minimal_sets(relianet.load("directed-bridge")).paths)
    [('x1', 'x3', 'x5'), ('x1', 'x4'), ('x2', 'x5')]
    """
    require_structure(system)
    if not isinstance(most, int | np.integer) or not 0 <= most <= _MOST_LISTED:
        raise InputError(f"{most} sets cannot be listed. Ask for 0 to {_MOST_LISTED:,}.")
    limits = RunLimits(seconds, memory_gb, progress)
    has_probabilities, names = not without_reliability(system), list(components(system))
    known = probabilities(system) if has_probabilities else dict.fromkeys(names, _EVEN_ODDS)
    with advice_when_too_large("minimal sets"):
        found = SetSearch(without_scenarios(system), known, int(most), limits)
        found.run()
    first = "most probable" if has_probabilities else "smallest"
    notes = [
        f"Only the {len(listing.sets):,} {first} {kind} are listed."
        for kind, listing in (("paths", found.paths), ("cuts", found.cuts))
        if (listing.count or 0) > most or (listing.count is None and listing.sets)
    ]
    if uncounted := [
        k for k, x in (("cuts", found.cuts), ("paths", found.paths)) if x.count is None
    ]:
        unlisted = ", and no path is listed" * (found.paths.count is None)
        notes.append(
            f"The {' and '.join(uncounted)} are too many to count within the limits{unlisted}."
        )
    if has_scenarios(system):
        notes.append(
            "The scenarios are in no set, since they are no components. The exact reliability "
            "says what each does."
        )
    notes += on_idle_groups(system)
    if found.paths.count == 0:
        notes.append("The system fails even with everything up, so its only cut is empty.")
    if found.cuts.count == 0:
        notes.append("The system works even with everything down, so its only path is empty.")
    return SetsResult(
        path_count=found.paths.count,
        cut_count=found.cuts.count,
        paths=found.paths.sets,
        cuts=found.cuts.sets,
        path_probabilities=found.paths.probabilities if has_probabilities else (),
        cut_probabilities=found.cuts.probabilities if has_probabilities else (),
        single_points_of_failure=found.single_points,
        seconds=limits.elapsed,
        notes=tuple(notes),
    )


@dataclass(frozen=True)
class _SetListing:
    count: int | None = None
    sets: Sets = ()
    probabilities: tuple[float, ...] = ()


_NOT_LISTED = _SetListing()


class SetSearch:
    """Finds a wide network's cuts by flows first, so that they stand if the counting fails.

    A narrow one is counted at once. It may have few small cuts, and then flows are slow.
    """

    def __init__(
        self, system: System, known: Mapping[str, Probability], most: int, limits: RunLimits
    ) -> None:
        self._system, self._most, self._limits = system, most, limits
        self._decomposition = decomposition_of(system, limits.share(0, 0.1))
        self._p, self._q = self._decomposition.inputs(known)
        self.cuts, self.paths, self.single_points = _NOT_LISTED, _NOT_LISTED, tuple[str, ...]()

    def run(self) -> None:
        limits = self._limits.share(0.1, 1)
        if not is_reachability(self._system):
            self.count(limits)
            return
        if math.isinf(limits.seconds) and len(self._p) > LARGE_SYSTEM:
            limits.seconds = limits.elapsed + _SECONDS_TO_COUNT
        if (
            self._most <= _MOST_BY_FLOWS
            and _predicted_states(self._decomposition, limits) > _FEW_STATES
        ):
            with suppress(TooLargeError):
                self._by_flows(self._limits.aside(_SECONDS_FOR_FLOWS))
        if not self._has_cuts:
            limits.seconds = min(limits.seconds, limits.elapsed + 0.7 * self._limits.remaining)
        try:
            self.count(limits)
        except (TooLargeError, MemoryError):
            if not self._has_cuts:
                # With groups, ever more flows may lie between one cut and the next.
                is_endless = has_groups(self._system) and math.isinf(self._limits.seconds)
                seconds = _SECONDS_WITH_GROUPS if is_endless else math.inf
                self._by_flows(self._limits.aside(seconds), may_stop_early=True)

    @property
    def _has_cuts(self) -> bool:
        return self.cuts is not _NOT_LISTED

    def _by_flows(self, limits: RunLimits, *, may_stop_early: bool = False) -> None:
        self._limits.report(0.1, "Looking for the most probable cuts")
        self.single_points = self._single_points(single_points(self._decomposition, limits))
        found: list[list[int]] = []
        try:
            for cut in islice(likeliest_cuts(self._decomposition, self._q, limits), self._most + 1):
                found += [cut]
        except LimitExceededError:
            if not (may_stop_early and found):
                raise
            count = None
        else:
            count = len(found) if len(found) <= self._most else None
        self.cuts = self._listing(count, found[: self._most], self._q)

    def count(self, limits: RunLimits, *, with_cuts: bool = True) -> None:
        """Counts and lists by ZDDs, or raises `TooLargeError`."""
        decomposition = self._decomposition
        if not decomposition.is_countable:
            decomposition = decomposition_of(self._system, limits, countable=True)
        states = _predicted_states(decomposition, limits)
        if states > _STATES_PER_SECOND * limits.remaining or states > limits.memory:
            raise TooLargeError("the minimal sets are too many to count.")
        solved = SolvedSystem.of(decomposition, limits.share(0, 0.2))
        for are_cuts, weights in ((True, self._q), (False, self._p))[not with_cuts :]:
            share = limits.share(*((0.2, 0.6) if are_cuts else (0.6, 1)))
            bdds = (
                block.passes.bdd.dual() if are_cuts else block.passes.bdd for block in solved.blocks
            )
            zdds = [
                (minimal_sets_zdd(bdd, share), block.slots.tolist())
                for bdd, block in zip(bdds, solved.blocks, strict=True)
            ]
            families, streams = (
                SetFamilies(decomposition, are_cuts, share),
                [partial(_zdd_sets, *zdd) for zdd in zdds],
            )
            found = islice(families.most_probable(log_weights(weights), streams), self._most)
            listing = self._listing(families.count(zdds), found, weights)
            if are_cuts:
                smallest_first = families.most_probable(-np.ones(len(weights)), streams)
                self.cuts, self.single_points = listing, self._single_points(smallest_first)
            else:
                self.paths = listing

    def _single_points(self, smallest_first: Iterable[list[int]]) -> tuple[str, ...]:
        singles = [cut[0] for cut in takewhile(lambda cut: len(cut) == 1, smallest_first)]
        return tuple(self._decomposition.names[row] for row in sorted(singles))

    def _listing(
        self, count: int | None, sets: Iterable[list[int]], weights: Floats
    ) -> _SetListing:
        found = [
            (math.prod(sorted(weights[rows].tolist()), start=1.0), sorted(rows)) for rows in sets
        ]
        found.sort(key=lambda entry: (-entry[0], len(entry[1]), entry[1]))
        names = self._decomposition.names
        return _SetListing(
            count,
            tuple(tuple(names[row] for row in rows) for _, rows in found),
            tuple(p for p, _ in found),
        )


def _predicted_states(decomposition: Decomposition, limits: RunLimits) -> float:
    effort = min(MOST_EFFORT, states_within(max(limits.remaining, 0) / 4))
    blocks = network_blocks(decomposition)
    return sum(block.plan(limits, _SWEEPS_TO_COUNT, effort).cost for block in blocks)


def _zdd_sets(zdd: Bdd, slots: list[int], logs: Floats) -> Iterator[list[int]]:
    return ([slots[level] for level in levels] for levels in most_probable_sets(zdd, logs[slots]))
