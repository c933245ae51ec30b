"""The Lifetime page's answer without repair, and the availability of a partly repaired system."""

import math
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
from relianet.model.component import Part, is_out_of_service
from relianet.model.failure_data import has_rate
from relianet.model.interpretation import (
    DOWNTIME,
    downtime_span_text,
    downtime_text,
)
from relianet.model.link_names import link_names
from relianet.model.queries import components, is_reachability, with_components, without_reliability
from relianet.model.units import rate_text, time_text
from relianet.wording import interval_texts, probability_text
from relianet_ui.jobs.answers import answer
from relianet_ui.views.lifetime.plots import show_curves
from relianet_ui.widgets import messages
from relianet_ui.widgets.figures import (
    DIGITS,
    IF_INDEPENDENT,
    Figure,
    independent_figures,
    probability_figures,
    show_figures,
)
from relianet_ui.widgets.result_tables import offer_tables

_SECONDS_FOR_EXACT = 1.5


def show_lifetime(result: LifetimeResult, system: System) -> None:
    unit = result.time_unit

    def life(name: str, value: float, meaning: str) -> Figure:
        # Bounds do not support more digits than the notes give.
        in_full = time_text(value, unit, 10) if result.kind == "exact" else ""
        return Figure(name, time_text(value, unit, DIGITS), in_full=in_full, meaning=meaning)

    figures = [
        life("MTTF", result.mttf, "The mean time to the system's failure."),
        life("B10 life", result.b10_life, "The time by which a tenth of such systems have failed."),
        life("Median life", result.median_life, "The time by which half of them have failed."),
    ]
    if (alone := result.mttf_if_independent) is not None:
        figures.insert(1, life("MTTF if independent", alone, IF_INDEPENDENT))
    if result.reliability is not None and result.unreliability is not None:
        works, at = (
            probability_figures(result.reliability, result.unreliability, False)[0],
            time_text(result.time, unit),
        )
        figures += [
            works._replace(
                name=f"Reliability at {at}", in_full=works.in_full * (result.kind == "exact")
            ),
            Figure(
                f"Hazard at {at}",
                rate_text(result.hazard, unit, DIGITS),
                meaning="The failure rate of a system that has survived until then.",
            ),
        ]
    st.text(_in_one_sentence(result))
    show_figures(figures)
    messages.notes(result.notes)
    show_curves(result, link_names(system))
    offer_tables(result, system, "lifetime")


def _in_one_sentence(result: LifetimeResult) -> str:
    if math.isinf(result.mttf):
        return "Without repair, the system may still last for ever, so its mean life is infinite."
    mean, early = (time_text(t, result.time_unit, 3) for t in (result.mttf, result.b10_life))
    return f"Without repair, the system lasts {mean} on average. One in ten fails within {early}."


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
            availability = probability_text(result.reliability, result.unreliability, DIGITS)
            downtime = downtime_text(result.unreliability)
        show_figures(
            [
                Figure("Steady-state availability", availability),
                Figure(DOWNTIME, downtime),
                *independent_figures(result),
            ]
        )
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
