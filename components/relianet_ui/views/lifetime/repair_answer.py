"""The answer of the Lifetime page with repair."""

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from relianet import RepairResult, System
from relianet.analysis.repair.result import (
    downtime_figure,
    frequency_figure,
    probability_figure,
    time_figure,
)
from relianet.analysis.repair.solve import ASSUMPTIONS
from relianet.model.failure_data import Duration
from relianet.model.interpretation import DOWNTIME, downtime_span_text
from relianet.model.units import HOURS, YEARS, time_text
from relianet_ui.views.lifetime.plots import show_repair_curves
from relianet_ui.widgets import messages
from relianet_ui.widgets.figures import DIGITS, IF_INDEPENDENT, Figure, show_figures
from relianet_ui.widgets.result_tables import offer_tables


def show_repair(result: RepairResult, system: System) -> None:
    st.text(_in_one_sentence(result))
    show_figures([*_headline_figures(result), *_independent_figures(result)])
    messages.notes([note for note in result.notes if note != ASSUMPTIONS])
    show_repair_curves(result)
    show_figures(_further_figures(result))
    messages.caption(ASSUMPTIONS)
    offer_tables(result, system, "repair")


def _in_one_sentence(result: RepairResult) -> str:
    if not result.mttf and "mttf" not in result.intervals:
        return "The system is never up, even with repair."
    if math.isinf(result.mttf):
        return "The system never fails, or too rarely to compute."
    if result.mean_up_time is None or result.mean_down_time is None:
        return f"With repair, the system has an MTTF of {time_figure(result, 'mttf', 3)}."
    up = time_figure(result, "mean_up_time", 3, _legible(result))
    down = time_figure(result, "mean_down_time", 3, HOURS)
    return f"With repair, the system runs for {up} on average, and is then down for {down}."


def _legible(result: RepairResult) -> str:
    """The unit in which the mean up time is easiest to picture."""
    up = Duration(result.mean_up_time or 0, result.time_unit or HOURS)
    return next((unit for unit in (YEARS, "days") if up.in_unit(unit) >= 2), HOURS)


def _figure(name: str, text: Callable[..., str], meaning: str) -> Figure:
    return Figure(name, text(digits=DIGITS), in_full=text(digits=10), meaning=meaning)


def _headline_figures(result: RepairResult) -> list[Figure]:
    figures = [
        _figure(
            "Availability",
            partial(probability_figure, result, "availability", "unavailability"),
            "The share of time for which the system is up, in the long run.",
        ),
        Figure(DOWNTIME, downtime_figure(result), meaning="In the long run."),
        _figure(
            "Failure frequency",
            partial(frequency_figure, result),
            "How often it fails, in the long run.",
        ),
        _figure(
            "MTTF",
            partial(time_figure, result, "mttf"),
            "The mean time to the system's first failure, from a start with everything up.",
        ),
    ]
    if result.time is not None:
        figures.append(
            _figure(
                f"Reliability at {time_text(result.time, result.time_unit)}",
                partial(probability_figure, result, "reliability", "unreliability"),
                "The probability that the system has not been down at any time until then.",
            )
        )
    return figures


def _independent_figures(result: RepairResult) -> list[Figure]:
    if (down := result.unavailability_if_independent) is None:
        return []
    text = downtime_span_text(result.intervals.get("unavailability_if_independent", (down, down)))
    figures = [Figure("Downtime if independent", text, meaning=IF_INDEPENDENT)]
    if result.mttf_if_independent is not None:
        mttf = partial(time_figure, result, "mttf_if_independent")
        figures.append(_figure("MTTF if independent", mttf, IF_INDEPENDENT))
    return figures


def _further_figures(result: RepairResult) -> list[Figure]:
    figures = [
        _figure(
            "Mean up time",
            partial(time_figure, result, "mean_up_time"),
            "From the end of one outage to the start of the next. It is at most the MTTF, since "
            "other components may still be down when an outage ends.",
        ),
        _figure(
            "Mean down time",
            partial(time_figure, result, "mean_down_time", unit=HOURS),
            "The mean length of an outage.",
        ),
    ]
    if result.time is not None:
        figures.append(
            _figure(
                f"Availability at {time_text(result.time, result.time_unit)}",
                partial(probability_figure, result, "point_availability", "point_unavailability"),
                "The probability that the system is up at that moment.",
            )
        )
    return figures
