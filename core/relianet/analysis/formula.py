"""The exact reliability as a formula in the components' reliabilities."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relianet.errors import TooLargeError, advice_when_too_large
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.build import bdd_of
from relianet.model.dependence import on_idle_groups
from relianet.model.queries import components
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

if TYPE_CHECKING:
    import pandas as pd

_MOST_TERMS = 5000
_TERMS_PER_LINE = 4
_PLAIN_NAME = re.compile(r"[A-Za-z0-9]{1,20}")

Term = tuple[int, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class FormulaResult(Result):
    """The reliability as a formula, as `reliability_formula` returns it.

    Attributes
    ----------
    terms : tuple of (int, tuple of str)
        The terms of the sum, the shortest first. Each is a coefficient, and the components whose
        reliabilities it is multiplied by.
    symbols : mapping of str to str
        The subscript of each component. That is its name if every name consists of at most 20 ASCII
        letters and digits, and otherwise its number.
    kind : str
        Always "exact".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> relianet.reliability_formula(relianet.load("series-parallel")).terms
    ((1, ('C',)), (1, ('A', 'B')), (-1, ('A', 'B', 'C')))
    """

    kind = "exact"
    terms: tuple[Term, ...]
    symbols: Mapping[str, str]

    @property
    def text(self) -> str:
        """The formula as plain text.

        Returns
        -------
        str
            For example "R_A + R_B - R_A*R_B".
        """
        return " ".join(self._written("*", lambda symbol: f"R_{symbol}"))

    @property
    def latex(self) -> str:
        """The formula in LaTeX.

        Returns
        -------
        str
            An ``aligned`` environment with four terms on a line.
        """
        terms = self._written(r"\,", lambda symbol: rf"R_{{\mathrm{{{symbol}}}}}")
        lines = (
            " ".join(terms[i : i + _TERMS_PER_LINE]) for i in range(0, len(terms), _TERMS_PER_LINE)
        )
        return r"\begin{aligned} R = {} & " + r" \\ & ".join(lines) + r" \end{aligned}"

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            "text", "latex", "symbols", "kind", "seconds" and "notes".
        """
        return {
            "text": self.text,
            "latex": self.latex,
            "symbols": dict(self.symbols),
        } | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "terms" and "symbols".
        """
        terms = {
            "coefficient": [c for c, _ in self.terms],
            "components": [", ".join(n) for _, n in self.terms],
        }
        symbols = {
            "symbol": [f"R_{s}" for s in self.symbols.values()],
            "component": list(self.symbols),
        }
        return super().tables() | {"terms": table(terms), "symbols": table(symbols)}

    def _written(self, times: str, spell: Callable[[str], str]) -> list[str]:
        written = []
        for coefficient, names in self.terms:
            factors = [str(abs(coefficient))] * (abs(coefficient) != 1 or not names)
            factors += [spell(self.symbols[name]) for name in names]
            written.append(f"{'-' if coefficient < 0 else '+'} {times.join(factors)}")
        return [written[0].removeprefix("+ "), *written[1:]] if written else ["0"]


def reliability_formula(
    system: System,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> FormulaResult:
    """Express the reliability of a system as a formula in its components' reliabilities.

    The formula is the multilinear form of the structure function: a sum of products, with whole
    coefficients. It is what inclusion–exclusion gives, as in Silvestri (2014) [1]_, once all terms
    that cancel are removed.

    Parameters
    ----------
    system : System
        A system of any kind. It needs no probabilities, and need not be coherent.
    seconds : float, default=None
        The time limit. None means no limit.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    FormulaResult

    Raises
    ------
    InputError
        If a terminal is missing.
    TooLargeError
        If the formula, or a part of it on the way, has more than 5,000 terms.
    LimitExceededError
        If the work exceeds `seconds` or `memory_gb`.

    See Also
    --------
    reliability_polynomial : The formula with one reliability for all components.

    Notes
    -----
    The formula is expanded from the system's binary decision diagram (BDD), so the 2ⁿ terms of
    inclusion–exclusion are never formed. The time is proportional to the number of BDD nodes times
    the number of terms.

    References
    ----------
    .. [1] T. Silvestri, "Complex System Reliability: A Graph Theory Approach", The Mathematica
       Journal, 2014.

    Examples
    --------
    >>> import relianet
    >>> relianet.reliability_formula(relianet.load("series-parallel")).text
    'R_C + R_A*R_B - R_A*R_B*R_C'
    """
    limits = RunLimits(seconds, memory_gb, progress)
    with advice_when_too_large(
        "formula", "The reliability polynomial, with one p for all, works for larger systems."
    ):
        bdd = bdd_of(system, limits)
        expanded = _expanded(bdd, limits)
    place = {name: number for number, name in enumerate(components(system), start=1)}
    terms = [
        (
            coefficient,
            tuple(sorted((bdd.names[level] for level in levels), key=place.__getitem__)),
        )
        for levels, coefficient in expanded.items()
    ]
    terms.sort(key=lambda term: (len(term[1]), [place[name] for name in term[1]]))
    are_plain = all(map(_PLAIN_NAME.fullmatch, place))
    symbols = {name: name if are_plain else str(number) for name, number in place.items()}
    return FormulaResult(
        terms=tuple(terms),
        symbols=symbols,
        seconds=limits.elapsed,
        notes=tuple(on_idle_groups(system)),
    )


def _expanded(bdd: Bdd, limits: RunLimits) -> dict[tuple[int, ...], int]:
    """The Shannon expansion, multiplied out: each node is low + R · (high − low)."""
    found: list[dict[tuple[int, ...], int]] = [{}, {(): 1}]
    held = 0
    for level, low, high in bdd.rows[2:].tolist():
        limits.check()
        terms = defaultdict(int, found[low])
        for sign, child in ((1, high), (-1, low)):
            for levels, coefficient in found[child].items():
                terms[level, *levels] += sign * coefficient
        found.append({levels: coefficient for levels, coefficient in terms.items() if coefficient})
        held += sum(100 + 8 * len(levels) for levels in found[-1])
        limits.require_memory(held)
        if len(found[-1]) > _MOST_TERMS:
            raise TooLargeError(f"it has more than {_MOST_TERMS:,} terms.")
    return found[bdd.root]
