"""Importance: a sentence, a ranking, the coloured picture and the table."""

from functools import partial
from itertools import islice

import pandas as pd
import streamlit as st

from relianet import Importance, ImportanceResult, component_importance
from relianet.model.group_names import component_names
from relianet.model.link_names import LinkNames
from relianet.service.targets import has_many_targets
from relianet.wording import bounded_text
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.ranking import show_lost_service
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import Place
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Shading, ranking_of
from relianet_ui.widgets.result_tables import offer_tables, readable

_LEADERS, _MOST_ROWS = 15, 5000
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


def show_importance(controls: Place) -> None:
    has_many = has_many_targets(workspace().system)
    with controls:
        label = st.selectbox(
            "Rank by",
            [_LOST_SERVICE] * has_many + list(_MEASURES),
            format_func="Rank by: {}".format,
            label_visibility="collapsed",
            width=220,
            # A key of its own, or the measure of an earlier model would take the default's place.
            key="measure for many targets" if has_many else "measure",
            persist_state="session",
        )
    if label == _LOST_SERVICE:
        show_lost_service(controls)
    else:
        _show_measure(label, controls)


def _show_measure(label: str, controls: Place) -> None:
    system = workspace().system
    result: ImportanceResult | None = answer(
        "importance",
        partial(component_importance, narrow_seconds=_SECONDS_TO_NARROW),
        seconds=_QUICK_SECONDS,
        long_method=partial(component_importance, narrow_seconds=_LONGEST_TO_NARROW),
        what_is_left=partial(_what_is_left, label),
        offer_in=controls,
    )
    if not result:
        show_map(system, "plain map")
        return
    key, meaning = _MEASURES[label]
    values = {
        name: value
        for name, found in result.importance.items()
        if (value := _value(found, key)) is not None
    }

    def text(name: str) -> str:
        found = result.importance[name]
        return bounded_text(getattr(found, key), getattr(found, f"{key}_interval"), 3)

    st.text(result.verdict)
    shading = Shading(label, values, lambda name: f"{label}: {text(name)}")
    ranking = ranking_of(shading, text, least=float(key in ("raw", "rrw")))
    show_map(system, "importance map", components=shading, ranking=ranking)
    if result.is_availability:
        meaning = meaning.replace("unreliability", "unavailability")
    messages.caption(f"{label}. {meaning}")
    messages.notes(result.notes)
    st.dataframe(readable(_table(result, component_names(system)), _MEASURES), hide_index=True)
    offer_tables(result, system, "importance")


def _table(result: ImportanceResult, names: LinkNames) -> pd.DataFrame:
    """A column is text, which does not sort as numbers do, only if some cell must show bounds."""
    rows = dict(islice(result.importance.items(), _MOST_ROWS))
    table = pd.DataFrame({"component": [names[name] for name in rows]})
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
        leaders = islice(result.importance.values(), _LEADERS)
        return "Refine the ranking" * any(
            _is_open(found.criticality_interval or (0, 1)) for found in leaders
        )
    intervals = (found.fussell_vesely_interval for found in result.importance.values())
    is_open = any(map(_is_open, intervals))
    return f"Narrow {_FUSSELL_VESELY}" * (is_open and label == _FUSSELL_VESELY)


def _is_open(bounds: tuple[float, float] | None) -> bool:
    return bool(bounds and bounds[1] > 1.001 * bounds[0])
