"""A comparison's table in words, for the terminal, the page and the report."""

from collections import defaultdict
from typing import Any

from relianet.comparison.result import ComparisonResult
from relianet.model.interpretation import DOWNTIME, downtime_text, is_availability, measure_names
from relianet.wording import duration_text, interval_texts, probability_text


def shown_rows(result: ComparisonResult) -> list[dict[str, str]]:
    availability = is_availability(result.system)
    return [
        _shown(row | {"method": a.title}, a.has_value, availability)
        for row, a in zip(result.rows(), result.answers, strict=True)
    ]


def _shown(row: dict[str, Any], has_value: bool, availability: bool) -> dict[str, str]:
    p, q, low, high = (
        row[key]
        for key in ("reliability", "unreliability", "unreliability_low", "unreliability_high")
    )
    interval, error = "no answer" if row["trust"] == "none" else "–", "–"
    if low is not None and row["trust"] != "exact":
        ends = interval_texts((low, high), (1 - high, 1 - low), most_digits=5)
        trust = "guaranteed" if row["trust"] == "certain" else row["trust"]
        interval = f"{' to '.join(ends)} ({trust})" if low < high else "no sampling error"
    if has_value and row["error"] is not None and row["trust"] != "exact":
        error = (
            f"{100 * row['error']:+.2g} %"
            if abs(row["error"]) < 0.995
            else f"{row['error'] + 1:.3g} times as high"
        )
        error = "none" if abs(row["error"]) < 1e-12 else error
    works, fails = measure_names(availability)
    return {
        "Method": row["method"],
        works: probability_text(p, q) if has_value else "–",
        fails: probability_text(q, p) if has_value else "–",
        **({DOWNTIME: downtime_text(q) if has_value else "–"} if availability else {}),
        "Interval": interval,
        "Error": error,
        "Contains the exact value": {True: "yes", False: "no", None: "–"}[row["holds_exact"]],
        "Time": "–" if row["seconds"] is None else duration_text(row["seconds"], 2),
        "True evaluations": "–" if row["evaluations"] is None else f"{row['evaluations']:,}",
    }


def method_notes(result: ComparisonResult) -> list[str]:
    """A note that several methods share stands once."""
    methods = defaultdict(list)
    for answer in (answer for answer in result.answers if answer.note):
        own = getattr(answer.result, "notes", ())
        for note in own if " ".join(own) == answer.note else [answer.note]:
            methods[note].append(answer.title)
    return [f"{', '.join(names)}: {note}" for note, names in methods.items()]
