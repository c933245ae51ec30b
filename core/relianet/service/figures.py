"""How a result's figures are read, so that a page and a report say the same of them."""

from relianet.model.probability import Probability

# So that rounding does not fail what has just the required value.
_ROUNDING = 1 + 1e-11


def ends_of(found: object, key: str) -> tuple[float, float]:
    """The interval of a result's field. Both ends are its value if that is exact, or 0 if none."""
    value = getattr(found, key, None) or 0.0
    return getattr(found, f"{key}_interval", None) or (value, value)


def meets(required: Probability, found: object) -> bool | None:
    """Whether a target or a system has the required value. None if its interval does not say.

    >>> from types import SimpleNamespace as Found
    >>> spans = (0.05, 0.1 + 1e-16), (0.1 + 1e-16, 0.2), (0.15, 0.2)
    >>> [meets(Probability.from_q(0.1), Found(unreliability_interval=x)) for x in spans]
    [True, None, False]
    """
    low, high = ends_of(found, "unreliability")
    most = required.q * _ROUNDING
    return True if high <= most else False if low > most else None
