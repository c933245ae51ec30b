"""Importance: a sentence, a ranking, the coloured picture and the table."""

import math
from functools import partial
from itertools import islice

import pandas as pd
import streamlit as st

from relianet import Importance, ImportanceResult, component_importance
from relianet.service.targets import has_many_targets
from relianet.wording import bounded_text
from relianet_ui.editor.canvas.canvas import network_picture
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.ranking import show_lost_service
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_ranking
from relianet_ui.widgets.result_tables import offer_tables, readable

_MOST_BARS, _MOST_ROWS = 15, 5000
_QUICK_SECONDS, _SECONDS_TO_NARROW, _LONGEST_TO_NARROW = 10.0, 0.3, 120.0
_LOST_SERVICE, _FUSSELL_VESELY = "Lost service", "Fussell–Vesely"
_MEASURES = {
    "Criticality": (
        "criticality",
        "The share of the unreliability that making it perfect would remove.",
    ),
    "Birnbaum": ("birnbaum", "The probability that the system works with it and fails without it."),
    _FUSSELL_VESELY: (
        "fussell_vesely",
        "By cut sets: the probability, given that the system is down, that a minimal cut that "
        "contains the component has failed.",
    ),
    "RAW": ("raw", "Risk achievement worth: how many times the unreliability grows with it down."),
    "RRW": (
        "rrw",
        "Risk reduction worth: how many times the unreliability shrinks with it perfect.",
    ),
}


def show_importance() -> None:
    has_many = has_many_targets(workspace().system)
    on_top = st.container()
    label = st.radio(
        "Rank by",
        [_LOST_SERVICE] * has_many + list(_MEASURES),
        horizontal=True,
        # A key of its own, or the measure of an earlier model would take the default's place.
        key="measure for many targets" if has_many else "measure",
        persist_state="session",
    )
    if verdict := show_lost_service() if label == _LOST_SERVICE else _show_measure(label):
        on_top.text(verdict)


def _show_measure(label: str) -> str | None:
    """Returns the verdict, once there is one."""
    version = workspace().current
    result: ImportanceResult | None = answer(
        "importance",
        partial(component_importance, narrow_seconds=_SECONDS_TO_NARROW),
        seconds=_QUICK_SECONDS,
        long_method=partial(component_importance, narrow_seconds=_LONGEST_TO_NARROW),
        what_is_left=partial(_what_is_left, label),
    )
    if not result:
        network_picture(version)
        return None
    key, meaning = _MEASURES[label]
    values = {
        name: value
        for name, found in result.importance.items()
        if (value := _value(found, key)) is not None
    }
    infinite = [name for name, value in values.items() if math.isinf(value)]
    finite = dict(
        sorted(((n, v) for n, v in values.items() if n not in infinite), key=lambda pair: -pair[1])
    )
    least, most = float(key in ("raw", "rrw")), max(finite.values(), default=0)
    weights = {name: max(value - least, 0) / (most - least or 1) for name, value in finite.items()}
    chart, picture = st.columns([2, 3])
    with chart:
        # An infinite value gets a bar longer than all others, and its sign.
        bars = {f"{name} (∞)": 1.2 * max(most, 1) for name in infinite} | finite
        show_ranking(dict(list(bars.items())[:_MOST_BARS]), label)
    with picture:
        network_picture(version, weights | dict.fromkeys(infinite, 1.0))
    if result.is_availability:
        meaning = meaning.replace("unreliability", "unavailability")
    messages.caption(f"{label}. {meaning} The more orange, the more it matters.")
    messages.notes(result.notes)
    st.dataframe(readable(_table(result), _MEASURES), hide_index=True)
    offer_tables(result, version.system, "importance")
    return result.verdict


def _table(result: ImportanceResult) -> pd.DataFrame:
    """A column is text, which does not sort as numbers do, only if some cell must show bounds."""
    rows = dict(islice(result.importance.items(), _MOST_ROWS))
    table = pd.DataFrame({"component": list(rows)})
    for label, (key, _) in _MEASURES.items():
        cells = [
            (getattr(found, key), getattr(found, f"{key}_interval")) for found in rows.values()
        ]
        texts = [bounded_text(*cell) for cell in cells]
        if all(value is not None and (not ends or ends[0] == ends[1]) for value, ends in cells):
            table[label] = [value for value, _ in cells]
        elif any(value is not None or ends for value, ends in cells):
            numbers = pd.to_numeric(pd.Series(texts), errors="coerce")
            table[label] = texts if numbers.isna().any() else numbers
    return table


def _value(found: Importance, key: str) -> float | None:
    """Of bounds the lower one, since the middle of wide bounds would rank what is not known."""
    ends = getattr(found, f"{key}_interval")
    value: float | None = ends[0] if ends else getattr(found, key)
    return value


def _what_is_left(label: str, result: ImportanceResult) -> str:
    if result.kind == "bounded":
        leaders = islice(result.importance.values(), _MOST_BARS)
        return "Refine the ranking" * any(
            _is_open(found.criticality_interval or (0, 1)) for found in leaders
        )
    intervals = (found.fussell_vesely_interval for found in result.importance.values())
    is_open = any(map(_is_open, intervals))
    return f"Narrow {_FUSSELL_VESELY}" * (is_open and label == _FUSSELL_VESELY)


def _is_open(bounds: tuple[float, float] | None) -> bool:
    return bool(bounds and bounds[1] > 1.001 * bounds[0])
