"""Two textbook methods for small systems: inclusion–exclusion and state enumeration."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.analysis.sets import SetSearch
from relianet.arrays import Flags, Floats
from relianet.errors import TooLargeError, advice_when_too_large
from relianet.exact.bdd.build import bdd_of
from relianet.model.dependence import on_idle_groups
from relianet.model.queries import probabilities, require_complete
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    import pandas as pd

_MOST_PATHS = 22
_MOST_COMPONENTS = 16
_INSTEAD = "The exact reliability gives the same answer without it."


@dataclass(frozen=True, kw_only=True)
class InclusionExclusionResult(Result):
    """The inclusion–exclusion expansion, as `inclusion_exclusion` returns it.

    Attributes
    ----------
    reliability : float
        The probability that the system works, which is the last partial sum.
    partial_sums : tuple of float
        Entry k − 1 is the sum of the terms with up to k minimal paths. These are the Bonferroni
        bounds: upper ones for odd k, and lower ones for even k.
    kind : str
        Always "exact".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see. One of them estimates the rounding error.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.inclusion_exclusion(relianet.load("bridge"))
    >>> result.tables()["partial-sums"]["bound"].tolist()
    ['upper', 'lower', 'upper', 'exact']
    """

    kind = "exact"
    reliability: float
    partial_sums: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            "reliability", "partial_sums", "kind", "seconds" and "notes".
        """
        return {
            "reliability": self.reliability,
            "partial_sums": list(self.partial_sums),
        } | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "partial-sums" with a row for each number of paths joined.
        """
        size = len(self.partial_sums)
        rows = [
            {
                "paths_joined": k,
                "terms": math.comb(size, k),
                "partial_sum": value,
                "bound": "exact" if k == size else "upper" if k % 2 else "lower",
            }
            for k, value in enumerate(self.partial_sums, start=1)
        ]
        return super().tables() | {"partial-sums": table(rows)}


def inclusion_exclusion(
    system: System,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> InclusionExclusionResult:
    """Compute the reliability by inclusion–exclusion over the minimal path sets.

    A coherent system works when all components of at least one minimal path are up. The probability
    of that union is the sum over single paths, minus the sum over pairs, plus the sum over triples,
    and so on. This is the method of Silvestri (2014) [1]_.

    Parameters
    ----------
    system : System
        A coherent system with at most 22 minimal paths, and a probability for every component.
    seconds : float, default=None
        The time limit. None means no limit.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    InclusionExclusionResult

    Raises
    ------
    InputError
        If the system is not coherent, or a probability or a terminal is missing.
    TooLargeError
        If there are more than 22 minimal paths.
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb`.

    See Also
    --------
    exact_reliability : The same value, for far larger systems and to full precision.

    Notes
    -----
    There are 2ⁿ − 1 terms for n minimal paths. They cancel, so the result has an absolute rounding
    error, which a note states.

    References
    ----------
    .. [1] T. Silvestri, "Complex System Reliability: A Graph Theory Approach", The Mathematica
       Journal, 2014.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.inclusion_exclusion(relianet.load("bridge"))
    >>> [round(value, 5) for value in result.partial_sums]
    [3.078, -0.79299, 1.56897, 0.97848]
    """
    require_complete(system)
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("inclusion–exclusion", _INSTEAD):
        search = SetSearch(system, known := probabilities(system), _MOST_PATHS, limits)
        search.count(limits, with_cuts=False)
        count, paths = search.paths.count or 0, search.paths.sets
        if count > _MOST_PATHS:
            raise TooLargeError(
                f"n minimal paths take 2ⁿ terms, and there are more than {_MOST_PATHS}."
            )
        by_paths: dict[int, float] = defaultdict(lambda: 1.0)
        for name, probability in known.items():
            by_paths[sum(1 << i for i, path in enumerate(paths) if name in path)] *= probability.p
        choices, unions = np.arange(2**count, dtype=np.uint32), np.ones(2**count)
        for containing, p in by_paths.items():
            limits.check()
            np.multiply(unions, p, out=unions, where=choices & containing > 0)
    sizes = np.bitwise_count(choices)
    sums = [(-1) ** (k + 1) * float(unions[sizes == k].sum()) for k in range(1, count + 1)]
    partial_sums = tuple(math.fsum(sums[:k]) for k in range(1, count + 1))
    error = 1e-15 * sum(map(abs, sums))
    return InclusionExclusionResult(
        reliability=partial_sums[-1] if count else 0.0,
        partial_sums=partial_sums,
        seconds=limits.elapsed,
        notes=(
            f"Rounding in its {2**count - 1:,} terms may leave an error of about {error:.0e}.",
            *on_idle_groups(system),
        ),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class StateTableResult(Result):
    """Every state of a small system, as `state_table` returns it.

    Attributes
    ----------
    reliability : float
        The total probability of the states in which the system works.
    unreliability : float
        The total probability of the others.
    names : tuple of str
        The n components, in the order of the columns of `states`.
    states : ndarray of bool, shape (2**n, n)
        True where a component is up. The rows run from all up to all down.
    works : ndarray of bool, shape (2**n,)
        Whether the system works in each state.
    probabilities : ndarray of float, shape (2**n,)
        The probability of each state.
    kind : str
        Always "exact".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.state_table(relianet.load("series-parallel"))
    >>> result.names, result.states[1].tolist(), bool(result.works[1])
    (('A', 'B', 'C'), [True, True, False], True)
    """

    kind = "exact"
    reliability: float
    unreliability: float
    names: tuple[str, ...]
    states: Flags
    works: Flags
    probabilities: Floats

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            "reliability", "unreliability", "kind", "seconds" and "notes", without the states.
        """
        return {
            "reliability": self.reliability,
            "unreliability": self.unreliability,
        } | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "states" with a column of 0 or 1 for each component, then the system's
            outcome and the state's probability.
        """
        columns: dict[str, Any] = dict(zip(self.names, self.states.T.astype(int), strict=True))
        for name, values in (
            ("system", self.works.astype(int)),
            ("probability", self.probabilities),
        ):
            while name in columns:
                name = f"the {name}"
            columns[name] = values
        return super().tables() | {"states": table(columns)}


def state_table(
    system: System,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> StateTableResult:
    """List every state of a small system, with its outcome and its probability.

    This is the truth table of the structure function, and the textbook method of complete state
    enumeration.

    Parameters
    ----------
    system : System
        A system of at most 16 components, each with a probability. It need not be coherent.
    seconds : float, default=None
        The time limit. None means no limit.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    StateTableResult

    Raises
    ------
    InputError
        If a probability or a terminal is missing.
    TooLargeError
        If there are more than 16 components.
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb`.

    Notes
    -----
    The table has 2ⁿ rows for n components.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.state_table(relianet.load("bridge"))
    >>> int(result.works.sum()), len(result.works)
    (16, 32)
    """
    require_complete(system)
    known = probabilities(system)
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("state table", _INSTEAD):
        if (size := len(known)) > _MOST_COMPONENTS:
            raise TooLargeError(
                f"it has 2ⁿ rows for n components, so {_MOST_COMPONENTS} at most, not {size:,}."
            )
        bdd = bdd_of(system, limits)
    states = np.arange(2**size)[:, None] >> np.arange(size)[::-1] & 1 == 0
    by_level = 1.0 * states[:, [list(known).index(name) for name in bdd.names]]
    works = bdd.probabilities(by_level, 1 - by_level)[0] == 1
    weights = np.where(
        states, [value.p for value in known.values()], [value.q for value in known.values()]
    ).prod(axis=1)
    return StateTableResult(
        reliability=min(math.fsum(weights[works]), 1.0),
        unreliability=min(math.fsum(weights[~works]), 1.0),
        names=tuple(known),
        states=states,
        works=works,
        probabilities=weights,
        seconds=limits.elapsed,
        notes=tuple(on_idle_groups(system)),
    )
