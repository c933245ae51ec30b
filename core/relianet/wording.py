"""Numbers and names as they are shown to people."""

import difflib
import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

HOURS_PER_YEAR = 8766
_MOST_NINES_SPELLED_OUT = 12


def probability_text(value: float, complement: float, digits: int = 6) -> str:
    """A probability with enough digits that it never looks like 1 unless it is.

    >>> probability_text(0.97848, 0.02152), probability_text(1 - 1e-7, 1e-7)
    ('0.97848', '0.9999999')
    >>> probability_text(1.0, 2e-24)
    '1 − 2e-24'
    """
    if value <= 0.5 or complement == 0:
        return f"{value:.{digits}g}"
    nines = int(-math.log10(complement))
    if nines > _MOST_NINES_SPELLED_OUT:
        return f"1 − {complement:.{digits}g}"
    places = max(digits, nines + 4)
    exact = Context(prec=50).subtract(1, Decimal(repr(float(complement))))
    return f"{exact:.{places}f}".rstrip("0")


def interval_texts(
    interval: tuple[float, float], complement: tuple[float, float], *, most_digits: int = 13
) -> tuple[str, str]:
    """Both ends, rounded outwards, to as many digits as tell them apart and two more.

    >>> interval_texts((0.97561234, 0.97566163), (0.02433837, 0.02438766))
    ('0.9756123', '0.9756617')
    >>> interval_texts((1.0, 1.0), (1.98e-24, 2.5e-24))
    ('1 − 2.5e-24', '1 − 1.98e-24')
    """
    if interval[0] <= 0.5:
        low, high = _rounded_outwards(*interval, most_digits)
        return _decimal_text(low), _decimal_text(high)
    nearest, farthest = _rounded_outwards(*complement, most_digits)
    return _one_minus(farthest), _one_minus(nearest)


def _rounded_outwards(low: float, high: float, most_digits: int) -> tuple[Decimal, Decimal]:
    shared = math.floor(math.log10(high)) - math.floor(math.log10(high - low)) if high > low else 13
    digits = min(shared + 3, most_digits)
    down, up = (Context(prec=digits, rounding=way) for way in (ROUND_FLOOR, ROUND_CEILING))
    # Without the noise of a sum's last bits, which would turn 0.81 into 0.809.
    return down.normalize(Decimal(f"{low:.13e}")), up.normalize(Decimal(f"{high:.13e}"))


def _decimal_text(value: Decimal) -> str:
    return f"{float(value):.13g}"


def _one_minus(value: Decimal) -> str:
    if value and -value.adjusted() > _MOST_NINES_SPELLED_OUT:
        return f"1 − {_decimal_text(value)}"
    return f"{Context(prec=50).subtract(1, value):f}"


def duration_text(seconds: float, digits: int = 3) -> str:
    """
    >>> duration_text(0.0123), duration_text(115.0, digits=2), duration_text(9000)
    ('12.3 ms', '120 s', '2.5 h')
    """
    for unit, size in (
        ("years", 3600 * HOURS_PER_YEAR),
        ("days", 86_400),
        ("h", 3600),
        ("min", 60),
    ):
        if seconds >= 2 * size:
            return f"{rounded(seconds / size, digits):g} {unit}"
    if seconds >= 1:
        return f"{rounded(seconds, digits):g} s"
    if 0 < seconds < 1e-4:
        return f"{rounded(seconds * 1e6, digits):g} µs"
    return f"{rounded(seconds * 1000, digits):g} ms"


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def number_text(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return "–"
    # Few digits must not turn 51500 into 5.15e+04.
    return "∞" if value == math.inf else f"{rounded(value, digits):.{max(digits, 6)}g}"


def bounded_text(value: float | None, interval: tuple[float, float] | None, digits: int = 6) -> str:
    """A value in as many digits as its bounds share, or both bounds if that is fewer than three.

    >>> [bounded_text(None, (low, 0.123457)) for low in (0.123457, 0.12341, 0.118)]
    ['0.123457', '0.123', '0.118 to 0.124']
    """
    if not interval or (value is not None and interval[0] == interval[1]):
        return number_text(value, digits)
    for shown in range(digits, 2, -1):
        if len(texts := {number_text(end, shown) for end in interval}) == 1:
            return texts.pop()
    low, high = interval
    if high == math.inf:
        return f"at least {low:.3g}"
    shared = max(3, 2 + int(math.log10(high / (high - low))))
    return " to ".join(map(_decimal_text, _rounded_outwards(low, high, shared)))


def amount_text(value: float) -> str:
    """A number as someone typed it, or rounded if it has more digits than anyone types.

    >>> amount_text(3280.84), amount_text(1.2e6), amount_text(968344.8659826611)
    ('3280.84', '1200000', '968345')
    """
    return f"{value if rounded(value, 9) == value else rounded(value, 6):.9g}"


def share_text(share: float) -> str:
    """
    >>> share_text(0.9543), share_text(0.9999), share_text(1)
    ('95.4 %', '99.9 %', '100 %')
    """
    return f"{round(100 * share if share >= 1 else min(100 * share, 99.9), 1):g} %"


def count_text(count: int | None) -> str:
    if count is None:
        return "uncounted"
    return f"{count:,}" if count < 10**18 else f"{Decimal(count):.4e}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(value: object, longest: int = 60) -> str:
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value)[: longest + 1])
    return f'"{text[:longest]}…"' if len(text) > longest else f'"{text}"'


def listed(names: Sequence[str], most: int = 4) -> str:
    """Names in quotes, cut short when there are many.

    >>> listed("abcdef", most=2)
    '"a", "b" and 4 more'
    """
    shown = [quoted(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def place_text(place: int | str) -> str:
    """A line, or where a file has none, other words for a place."""
    return place if isinstance(place, str) else f"line {place}"


def lines_text(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of some names, or else lists a few."""
    names = list(choices)
    folded = {name.casefold(): name for name in names}
    if near := difflib.get_close_matches(wrong.casefold(), folded, n=1):
        return f"Did you mean {quoted(folded[near[0]])}?"
    return f"Choose from {listed(names, most=8)}." if names else "There are none yet."
