"""A probability together with its complement, so that neither loses digits."""

import re
import sys
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Self

from relianet.errors import InputError
from relianet.wording import quoted

# Enough digits to subtract the smallest float from 1 exactly.
_EXACT = Context(prec=400)
_PLAIN = re.compile(r"0[.,][0-9]{1,15}")
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,4})?)\s*(%?)", re.ASCII)


# The bare (p, q) of a `Probability`, for inner loops that cannot afford its checks.
ProbabilityPair = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Probability:
    """The probability p that a component is up, together with the probability q that it is down.

    A float cannot tell 1 − 1e-20 from 1, so both are kept. Make one with `from_p` or `from_q`,
    which take the complement from the decimal digits as written and not from a rounded float.

    Parameters
    ----------
    p : float
        The reliability.
    q : float
        The failure probability.

    Raises
    ------
    InputError
        Unless both lie from 0 to 1 and add up to 1.

    Examples
    --------
    >>> import relianet
    >>> relianet.Probability.from_p(0.999999999999).q
    1e-12
    >>> relianet.Probability.from_q("0.1 %")
    Probability(p=0.999, q=0.001)
    """

    p: float
    q: float

    def __post_init__(self) -> None:
        if not (0 <= self.p <= 1 and 0 <= self.q <= 1 and abs(self.p + self.q - 1) < 1e-12):
            raise InputError(
                f"p = {self.p} and q = {self.q} must lie from 0 to 1 and add up to 1. "
                "Use Probability.from_p or Probability.from_q."
            )

    @classmethod
    def from_p(cls, reliability: float | str) -> Self:
        """The pair for a reliability.

        Parameters
        ----------
        reliability : float or str
            A number from 0 to 1. Text may have any number of digits, a decimal comma or a percent
            sign.

        Returns
        -------
        Probability
            The value with its complement.

        Raises
        ------
        InputError
            If it is no number from 0 to 1.
        """
        return cls(*_with_complement(reliability, "reliability"))

    @classmethod
    def from_q(cls, failure_probability: float | str) -> Self:
        """The pair for a failure probability.

        Parameters
        ----------
        failure_probability : float or str
            A number from 0 to 1. Text may have any number of digits, a decimal comma or a percent
            sign.

        Returns
        -------
        Probability
            The value with its complement.

        Raises
        ------
        InputError
            If it is no number from 0 to 1.
        """
        q, p = _with_complement(failure_probability, "failure probability")
        return cls(p, q)


def probability_in(text: float | str, meaning: str = "probability") -> Probability:
    """For a value that is neither a reliability nor a failure probability."""
    return Probability(*_with_complement(text, meaning))


def p_text(probability: Probability) -> str:
    """Digits that `Probability.from_p` reads back without loss."""
    return _digits(probability.p, probability.q)


def q_text(probability: Probability) -> str:
    """Digits that `Probability.from_q` reads back without loss."""
    return _digits(probability.q, probability.p)


def _digits(value: float, complement: float) -> str:
    if value <= complement:
        return repr(float(value)).removesuffix(".0")
    return f"{_EXACT.subtract(1, Decimal(repr(float(complement)))):f}".removesuffix(".0")


def _with_complement(given: float | str, meaning: str) -> tuple[float, float]:
    if isinstance(given, str) and _PLAIN.fullmatch(given):
        # The same as below, at a tenth of the cost: whole numbers divide with correct rounding.
        digits, whole = int(given[2:]), 10 ** (len(given) - 2)
        return digits / whole, (whole - digits) / whole
    match = _NUMBER.fullmatch(str(given).strip().replace("\N{MINUS SIGN}", "-"))
    if not match:
        usual = 0.001 if "failure" in meaning else 0.95
        raise InputError(
            f"the {meaning} {quoted(given)} is not a number. Write one from 0 to 1, such as "
            f"{usual}."
        )
    value = Decimal(match[1].replace(",", "."))
    if match[2]:
        value = value.scaleb(-2, _EXACT)
    if not 0 <= value <= 1:
        percent = f" If it is a percentage, write {match[1]}%." if 1 < value <= 100 else ""
        raise InputError(
            f"the {meaning} {quoted(given)} is outside 0…1. Write a number from 0 to 1."
            + ("" if match[2] else percent)
        )
    complement = _EXACT.subtract(1, value)
    if 0 < min(value, complement) < sys.float_info.min:
        raise InputError(
            f"the {meaning} {quoted(given)} is within 1e-308 of 0 or 1, "
            "nearer than can be computed with. Write 0 or 1."
        )
    # The smaller one decides, so that a value survives being written out and read again.
    smaller = abs(float(min(value, complement)))
    larger = float(_EXACT.subtract(1, Decimal(repr(smaller))))
    return (smaller, larger) if value <= complement else (larger, smaller)
