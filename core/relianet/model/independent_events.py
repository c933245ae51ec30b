"""Arithmetic on (p, q) pairs that never subtracts nearly equal numbers."""

from relianet.model.probability import ProbabilityPair

ALWAYS: ProbabilityPair = (1.0, 0.0)
NEVER: ProbabilityPair = (0.0, 1.0)


def normalized(p: float, q: float) -> ProbabilityPair:
    """Tie a p near 1 to its q, which holds more digits, so that rounding does not pile up."""
    return (1.0 - q, q) if q < 0.5 else (p, min(q, 1.0) if p else 1.0)


def and_(first: ProbabilityPair, second: ProbabilityPair) -> ProbabilityPair:
    """Two independent events both happen."""
    # In a fixed order, so that the two directions of a two-way link stay equal to the last bit.
    (p1, q1), (p2, q2) = (first, second) if first > second else (second, first)
    return normalized(p1 * p2, q1 + p1 * q2)


def or_(first: ProbabilityPair, second: ProbabilityPair) -> ProbabilityPair:
    """At least one of two independent events happens."""
    (p1, q1), (p2, q2) = (first, second) if first > second else (second, first)
    return normalized(p1 + q1 * p2, q1 * q2)


def share_of(total: ProbabilityPair, share: float) -> ProbabilityPair:
    """The event whose failures are that share of the total's."""
    return total if share == 1 else normalized(total[0] + (1 - share) * total[1], share * total[1])
