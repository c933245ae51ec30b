"""The Lifetime page's answer without repair, and the availability of a partly repaired system."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from relianet import (
    BoundsResult,
    ExactResult,
    LifetimeResult,
    System,
    TooLargeError,
    exact_reliability,
    reliability_bounds,
)
from relianet.model.component import Part
from relianet.model.edits import is_out_of_service
from relianet.model.failure_data import has_rate
from relianet.model.interpretation import (
    DOWNTIME,
    downtime_span_text,
    downtime_text,
)
from relianet.model.queries import components, is_reachability, with_components, without_reliability
from relianet.model.units import rate_text, time_text
from relianet.wording import interval_texts, probability_text
from relianet_ui.jobs.answers import answer
from relianet_ui.views.lifetime.plots import show_curves
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import offer_tables

_SECONDS_FOR_EXACT = 1.5


def show_lifetime(result: LifetimeResult, system: System) -> None:
    unit = result.time_unit
    figures = [
        ("MTTF", time_text(result.mttf, unit), "The mean time to the system's failure."),
        (
            "B10 life",
            time_text(result.b10_life, unit),
            "The time by which a tenth of such systems have failed.",
        ),
        ("Median life", time_text(result.median_life, unit), None),
    ]
    if result.reliability is not None and result.unreliability is not None:
        figures += [
            (
                f"Reliability at {time_text(result.time, unit)}",
                probability_text(result.reliability, result.unreliability),
                None,
            ),
            (
                f"Hazard at {time_text(result.time, unit)}",
                rate_text(result.hazard, unit, 4),
                "The hazard rate: the failure rate of a system that has survived until then.",
            ),
        ]
    show_figures(figures)
    messages.notes(result.notes)
    show_curves(result)
    offer_tables(result, system, "lifetime")


def show_figures(figures: Sequence[tuple[str, str, str | None]]) -> None:
    """Each is a label, a value and what it means."""
    # With their units, the figures do not fit columns of equal width.
    with st.container(horizontal=True):
        for label, value, meaning in figures:
            st.metric(label, value, help=meaning, border=True, width="content")


def show_availability(system: System) -> None:
    """Where repaired components stand beside plain values, which say nothing of time."""
    if not any(map(_is_repaired, components(system).values())):
        return
    if without_reliability(_with_repair(system)):
        return
    if result := answer("availability", _availability, seconds=12):
        if isinstance(result, BoundsResult):
            intervals = result.reliability_interval, result.unreliability_interval
            availability = " to ".join(interval_texts(*intervals))
            downtime = downtime_span_text(result.unreliability_interval)
        else:
            availability = probability_text(result.reliability, result.unreliability)
            downtime = downtime_text(result.unreliability)
        left, right = st.columns(2)
        left.metric("Steady-state availability", availability, border=True)
        right.metric(DOWNTIME, downtime, border=True)
        messages.caption(
            "From the failure rates and repair times, with every component repaired on its own. "
            "The rest of this page is without repair, which needs those for every component."
        )
        messages.notes(result.notes)
        offer_tables(result, system, "availability")


def _availability(system: System, seconds: float, **limits: Any) -> ExactResult | BoundsResult:
    """A network that is too wide for a quick exact answer gets bounds."""
    system = _with_repair(system)
    if not is_reachability(system):
        return exact_reliability(system, seconds=seconds, **limits)
    try:
        return exact_reliability(system, seconds=_SECONDS_FOR_EXACT, **limits)
    except TooLargeError:
        return reliability_bounds(system, rel_error=1e-5, seconds=seconds, **limits)


def _is_repaired(part: Part) -> bool:
    return has_rate(part) and part.mttr is not None and not is_out_of_service(part)


def _with_repair(system: System) -> System:
    """Without the values that would take precedence over the repair times."""
    parts = components(system).items()
    names = [n for n, part in parts if _is_repaired(part) and (part.reliability or part.lifetime)]
    bare = with_components(system, lambda p: replace(p, reliability=None, lifetime=None), names)
    return replace(bare, mission_time=None)
