"""The reliability polynomial and the signature, for components that all have the same p."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.errors import TooLargeError, advice_when_too_large
from relianet.exact.bdd.build import bdd_of
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.model.dependence import has_groups, on_idle_groups
from relianet.model.queries import components
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    import pandas as pd

_MOST_COMPONENTS = 1000
_POINTS = 200


@dataclass(frozen=True, kw_only=True)
class PolynomialResult(Result):
    """The reliability polynomial and the signature, as `reliability_polynomial` returns them.

    The first three attributes are empty if the system has more than 1,000 components, or if they
    exceeded the limits. A note then says so.

    Attributes
    ----------
    coefficients : tuple of int
        Entry k is the coefficient of p to the power k.
    working_states : tuple of int
        Entry k is the number of working states with exactly k components up.
    signature : tuple of float
        Entry k − 1 is the probability that the k-th component failure brings the system down, if
        the components fail in a random order.
    curve : tuple of (float, float, float)
        Rows of p, the reliability and the unreliability, for 201 values of p from 0 to 1.
    kind : str
        Always "exact".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.reliability_polynomial(relianet.load("bridge"))
    >>> result.working_states, result.signature
    ((0, 0, 2, 8, 5, 1), (0.0, 0.2, 0.6, 0.2, 0.0))
    """

    kind = "exact"
    coefficients: tuple[int, ...]
    working_states: tuple[int, ...]
    signature: tuple[float, ...]
    curve: tuple[tuple[float, float, float], ...]

    @property
    def text(self) -> str:
        """The polynomial as plain text.

        Returns
        -------
        str
            For example "2*p - p^2". It is empty if there are no coefficients.
        """
        terms = [
            f"{'-' if c < 0 else '+'} "
            + "*".join(
                [str(abs(c))] * (abs(c) != 1 or not k) + ["p" if k == 1 else f"p^{k}"] * (k > 0)
            )
            for k, c in enumerate(self.coefficients)
            if c
        ]
        return " ".join(terms).removeprefix("+ ") or ("0" if self.coefficients else "")

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            "text", "coefficients", "working_states", "signature", "kind", "seconds" and "notes".
        """
        lists = {
            key: list(getattr(self, key)) for key in ("coefficients", "working_states", "signature")
        }
        return {"text": self.text} | lists | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "curve", and "polynomial" if there are coefficients.
        """
        curve = [
            dict(zip(("p", "reliability", "unreliability"), row, strict=True)) for row in self.curve
        ]
        found = super().tables() | {"curve": table(curve)}
        if self.coefficients:
            found["polynomial"] = table(
                {
                    "k": list(range(len(self.coefficients))),
                    "coefficient": np.array(self.coefficients, object),
                    "working_states_with_k_up": np.array(self.working_states, object),
                    "signature": [0.0, *self.signature],
                }
            )
        return found


def reliability_polynomial(
    system: System,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> PolynomialResult:
    """Compute the reliability polynomial and the signature of a system.

    The reliability polynomial R(p) is the reliability when every component works with the same
    probability p. The signature [1]_ is the distribution of the number of component failures that
    it takes to bring the system down. Both depend on the structure alone.

    Parameters
    ----------
    system : System
        A coherent system. It needs no probabilities, and those that it has are ignored.
    seconds : float, default=None
        The time limit. None means no limit.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    PolynomialResult

    Raises
    ------
    InputError
        If the system is not coherent, or a terminal is missing.
    TooLargeError
        If the system is too large for a binary decision diagram (BDD).
    LimitExceededError
        If the BDD or the curve exceeds `seconds` or `memory_gb`. If only the coefficients do, the
        result has the curve alone.

    Notes
    -----
    The coefficients are exact integers, and are given for up to 1,000 components. They take one
    pass over the BDD, with integers of up to about 2n² bits for n components.

    References
    ----------
    .. [1] F. J. Samaniego, System Signatures and their Applications in Engineering Reliability,
       Springer, 2007.

    Examples
    --------
    >>> import relianet
    >>> relianet.reliability_polynomial(relianet.load("bridge")).text
    '2*p^2 + 2*p^3 - 5*p^4 + 2*p^5'
    """
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large("polynomial"):
        solved = SolvedSystem.of(decomposition_of(system, limits), limits.share(0, 0.4))
        steps, size = np.arange(_POINTS + 1), len(solved.decomposition.names)
        p, q = (np.broadcast_to(x[:, None] / _POINTS, (len(x), size)) for x in (steps, steps[::-1]))
        columns = steps / _POINTS, *solved.probabilities(p, q)
        curve = list(zip(*(column.tolist() for column in columns), strict=True))
    try:
        coefficients, notes = _coefficients(system, limits.share(0.4, 1)), []
    except (TooLargeError, MemoryError) as error:
        coefficients, notes = (
            [],
            [f"Only the curve is given, without polynomial and signature: {error}"],
        )
    notes += ["Each group counts as one more component, with the same p."] * has_groups(system)
    notes += on_idle_groups(system)
    # With x = p/q the counts are the coefficients of Σ a_j x^j (1 + x)^(n − j).
    counts: list[int] = []
    for coefficient in coefficients:
        counts = [a + b for a, b in zip([*counts, coefficient], [0, *counts], strict=True)]
    shares = [Fraction(count, math.comb(size, k)) for k, count in enumerate(counts)][::-1]
    return PolynomialResult(
        coefficients=tuple(coefficients),
        working_states=tuple(counts),
        signature=tuple(float(shares[k - 1] - shares[k]) for k in range(1, len(shares))),
        curve=tuple(curve),
        seconds=limits.elapsed,
        notes=tuple(notes),
    )


def _coefficients(system: System, limits: RunLimits) -> list[int]:
    """The coefficients, by Kronecker substitution.

    Each node's polynomial is held as one long integer: its value at a power of two that is so large
    that the coefficients do not overlap.
    """
    if (size := len(components(system))) > _MOST_COMPONENTS:
        raise TooLargeError(f"they are given for up to {_MOST_COMPONENTS:,} components.")
    bdd, bits, held = bdd_of(system, limits.aside(math.inf)), 2 * size + 2, 0
    values = np.arange(len(bdd.rows)).astype(object)
    for level, nodes, lows, highs in bdd.layers():
        limits.report(1 - level / size, "Expanding the polynomial")
        held += len(lows) * (40 + bits * (size - level + 1) // 7)
        limits.require_memory(held)
        values[nodes] = values[lows] + ((values[highs] - values[lows]) << bits)
    rest, half, coefficients = int(values[bdd.root]), 1 << bits - 1, []
    for _ in range(size + 1):
        coefficients.append((rest + half) % (2 * half) - half)
        rest = (rest - coefficients[-1]) >> bits
    return coefficients
