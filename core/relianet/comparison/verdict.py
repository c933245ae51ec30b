"""Which answer to trust, and why."""

from collections.abc import Sequence

from relianet.comparison.answers import Answer
from relianet.wording import duration_text, listed

# Guaranteed bounds are preferred to a 95 % interval unless they are this many times as wide.
_GUARANTEE_WIDTH_FACTOR = 3
_SLACK = 1e-9


def choose_answer(answers: Sequence[Answer]) -> tuple[str | None, str]:
    """The name of the method to trust, and the reason in words."""
    guaranteed = [a for a in answers if a.trust in ("exact", "certain")]
    sampled = [a for a in answers if a.trust == "95 %"]
    contradicted = [a for a in sampled if not all(overlap(a, other) for other in guaranteed)]
    warning = ""
    if contradicted:
        is_exact = any(a.trust == "exact" for a in guaranteed)
        known = "the exact value" if is_exact else "the guaranteed bounds"
        warning = (
            f" The interval of {listed([a.title for a in contradicted])} misses {known}, as a 95 % "
            "interval may in one run of twenty."
        )
    sampled = [a for a in sampled if a not in contradicted]
    if too_low := [a for a in sampled if any(_is_far_below(a, other) for other in sampled)]:
        warning += (
            f" The interval of {listed([a.title for a in too_low])} lies far below another "
            "estimate, so it has probably overlooked a way to fail."
        )
    candidates = [*guaranteed, *(a for a in sampled if a not in too_low)]
    if not candidates:
        return None, "No method has an answer. Allow each more time."
    best = min(
        candidates, key=lambda a: _width(a) / (_GUARANTEE_WIDTH_FACTOR if a in guaranteed else 1)
    )
    return best.method, _reason(best) + warning


def overlap(first: Answer, second: Answer) -> bool:
    assert first.interval and second.interval
    lows, highs = zip(first.interval, second.interval, strict=True)
    return bool(max(lows) <= min(highs) * (1 + _SLACK))


def _is_far_below(answer: Answer, other: Answer) -> bool:
    """By more than chance explains: they stay apart when each is extended by its own width. The
    other is extended on a logarithmic scale, since a few failures seen already rule out 0.
    """
    assert answer.interval and other.interval
    low, high = other.interval
    return low > 0 and answer.interval[1] + _width(answer) < low * (low / high)


def _width(answer: Answer) -> float:
    assert answer.interval
    return answer.interval[1] - answer.interval[0]


def _reason(best: Answer) -> str:
    assert best.interval
    if best.trust == "exact":
        return (
            f"Trust the exact answer. It has no sampling error, and took "
            f"{duration_text(best.seconds or 0, 2)}. The others are for systems beyond its reach."
        )
    low, high = best.interval
    opening = f"There is no exact answer in this time. Trust {best.title}"
    if high > 10 * low:
        return f"{opening}, but only for its upper limit: no method pins the unreliability down."
    spread = f"± {100 * (high - low) / ((high + low) or 1):.2g} %"
    if best.trust == "certain":
        return (
            f"{opening}: its interval of {spread} is guaranteed, and no estimate is much narrower."
        )
    return (
        f"{opening}: its 95 % interval of {spread} is the narrowest that no other method "
        "contradicts."
    )
