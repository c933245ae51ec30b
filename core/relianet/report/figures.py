"""A result's figures as text, with no digit that an interval does not support."""

import re

from relianet.model.interpretation import DOWNTIME, downtime_text, measure_names
from relianet.report.subject import Subject
from relianet.service.figures import ends_of
from relianet.wording import bounded_text, counted, probability_text

TARGET_TAG, WEAK_SPOT_TAG, GROUP_TAG = "C", "W", "G"
CERTAINTY = {
    "exact": "exact",
    "bounded": "guaranteed bounds",
    "estimated": "estimated, with 95 % intervals",
}
_THOUSANDS = re.compile(r"[\d.]+e\+0[6-8]|(?<![\d.])\d{4,}(?![\d.])")


def field_text(found: object, key: str, factor: float = 1) -> str:
    """Empty if the result has no such figure."""
    if getattr(found, key) is None and not getattr(found, f"{key}_interval", None):
        return ""
    low, high = ends_of(found, key)
    return span_text(factor * low, factor * high)


def percent_text(found: object, key: str) -> str:
    return f"{text} %" if (text := field_text(found, key, 100)) else ""


def span_text(low: float, high: float) -> str:
    """
    >>> span_text(8766, 8766), span_text(0.118, 0.1235), span_text(0.25001, 0.25002)
    ('8,770', '0.118 to 0.124', '0.25')
    """
    return _THOUSANDS.sub(lambda x: f"{float(x[0]):,.0f}", bounded_text(low, (low, high), 3))


def exact_texts(p: float, q: float, availability: bool) -> dict[str, str]:
    works, fails = measure_names(availability)
    texts = {works: probability_text(p, q), fails: probability_text(q, p, 4)}
    return texts | ({DOWNTIME: downtime_text(q)} if availability else {})


def risk_name(subject: Subject) -> str:
    return measure_names(subject.is_availability)[1]


def first_of(shown: int, total: int, noun: str, order: str) -> str:
    """A table's caption, which says how many rows there are in all.

    >>> first_of(10, 934, "target", "the worst first"), first_of(4, 4, "cut", "by size")
    ('10 of 934 targets, the worst first.', 'All 4 cuts, by size.')
    """
    if total == 1 == shown:
        return f"The only {noun}."
    if total == 2 == shown:
        return f"Both {noun}s, {order}."
    return f"{'All' if shown == total else f'{shown:,} of'} {counted(total, noun)}, {order}."
