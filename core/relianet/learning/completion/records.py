"""Observed rows: as distinct states, and made from a known system."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from relianet.arrays import Flags, Integers
from relianet.errors import InputError
from relianet.learning.svm.states import StateDistribution, all_states
from relianet.model.component import Component
from relianet.model.dependence import on_idle_groups
from relianet.model.observations import Observations
from relianet.model.probability import Probability
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.simulation.bit_parallel import random_stream
from relianet.simulation.structure_function import stoppable_structure

MOST_COMPONENTS_HIDDEN = 16
_MOST_CELLS_SAMPLED = 5 * 10**7


@dataclass(frozen=True, eq=False)
class DistinctRecords:
    """The distinct states of known outcome, each with the first line that proves it.

    A state that `is_implied` was not seen itself: a row with unknown cells implies it.
    """

    down: Flags
    fails: Flags
    lines: Integers
    is_implied: Flags

    def __len__(self) -> int:
        return len(self.fails)

    def first(self, count: int) -> "DistinctRecords":
        return self.only(slice(count))

    @property
    def observed(self) -> "DistinctRecords":
        return self.only(~self.is_implied)

    def only(self, rows: Flags | slice) -> "DistinctRecords":
        return DistinctRecords(
            self.down[rows], self.fails[rows], self.lines[rows], self.is_implied[rows]
        )


def observe(
    system: System,
    *,
    hide: float | Collection[int] = 0.0,
    samples: int | None = None,
    seed: int = 0,
    seconds: float | None = None,
    progress: ProgressCallback | None = None,
) -> Observations:
    """Make a table of observed states from a known system, to try `complete_states` on.

    The table is either the system's full state table with some rows hidden, in a random order, or
    a random sample of states such as a log of its operation would hold.

    Parameters
    ----------
    system : System
        Any system whose components all have a reliability.
    hide : float or collection of int, default=0.0
        The share of the rows to hide at random, from 0 to below 1, or the numbers of the rows to
        hide. Row 1 has everything up, and the rows count on in binary, so that row 2 has only the
        last component down. It is ignored if `samples` is given.
    samples : int, default=None
        The number of states to draw with the components' own probabilities. States may repeat.
    seed : int, default=0
        The same seed gives the same result.
    seconds : float, default=None
        The time limit for power flow or an `Evaluator`. By default there is none.
    progress : callable, default=None
        Called with a `Progress` while those work. It may raise `CancelledError`.

    Returns
    -------
    Observations
        The rows, with `system` as their `truth`.

    Raises
    ------
    InputError
        If a setting is out of range, the system is incomplete, or it has more than 16 components
        and `samples` is not given.
    LimitExceededError
        If the work exceeds the time limit.

    Notes
    -----
    The system is evaluated once for each row. The full table of n components has 2ⁿ rows.

    Examples
    --------
    >>> import relianet
    >>> bridge = relianet.load("bridge")
    >>> relianet.observe(bridge, hide=0.25).up.shape
    (24, 5)
    >>> relianet.observe(bridge, samples=100).up.shape
    (100, 5)
    """
    check_count(seed, "the seed", least=0)
    limits = RunLimits(seconds, None, progress)
    structure, random = stoppable_structure(system, limits), random_stream(seed)
    size = len(structure.names)
    if samples is not None:
        check_count(samples, "the number of samples", 1, _MOST_CELLS_SAMPLED // max(size, 1))
        down = StateDistribution(structure.p, structure.q).draw(random, samples)
        rows = np.arange(samples)
    elif size > MOST_COMPONENTS_HIDDEN:
        raise InputError(f"{size} components have too many states to list. Draw samples of them.")
    else:
        rows = random.permutation(np.setdiff1d(np.arange(2**size), _hidden(hide, 2**size, random)))
        down = next(all_states(size))[rows]
    probabilities = map(Probability, structure.p.tolist(), structure.q.tolist())
    parts = tuple(
        Component(name, c) for name, c in zip(structure.names, probabilities, strict=True)
    )
    limits.report(0, "Evaluating the states to observe")
    works = ~structure.fails(down)
    return Observations(
        parts,
        ~down,
        works,
        lines=rows + 1,
        name=system.name,
        truth=system,
        notes=tuple(on_idle_groups(system)),
    )


def _hidden(hide: float | Collection[int], count: int, random: np.random.Generator) -> Integers:
    if isinstance(hide, Collection):
        for row in hide:
            check_count(row, "a row to hide", 1, count)
        return np.array(list(hide), np.int64) - 1
    if not 0 <= hide < 1:
        raise InputError(f"the share to hide is {hide:g}. Give one from 0 to below 1, or rows.")
    return random.permutation(count)[: min(round(hide * count), count - 1)]
