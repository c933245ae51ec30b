"""More runs with fresh seeds, and how many of their intervals cover."""

from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from relianet import ExactResult, SimulationResult
from relianet.drawing.colours import BLUE, GREY, ORANGE
from relianet.model.interpretation import measure_names
from relianet.simulation.replications import Replications, probability_of_so_few, replicate
from relianet.wording import counted, duration_text, number_text
from relianet_ui.jobs.runs import Run, Slot, show_run
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import axis, show_traces
from relianet_ui.widgets.downloads import offer_table
from relianet_ui.widgets.estimates import side_to_plot

_SLOT = Slot[Replications]("replications")
# A click adds fewer runs if they are slow, so that it takes about a minute.
_MOST_RUNS, _FEWEST_RUNS, _SECONDS_A_CLICK = 20, 2, 60.0
_SECONDS_WORTH_A_WARNING, _MOST_SECONDS = 10.0, 7200.0
_TOO_UNLIKELY = 0.005


def show_add_button(first: SimulationResult, solves_exactly: bool) -> None:
    run, size = _run_for(first, solves_exactly), _size(first, solves_exactly)
    count = int(min(max(_SECONDS_A_CLICK / max(first.seconds, 1e-3), _FEWEST_RUNS), _MOST_RUNS))
    seconds = count * first.seconds
    wait = f" (about {duration_text(seconds, 1)})" * (seconds > _SECONDS_WORTH_A_WARNING)

    def add() -> None:
        work = partial(
            replicate, earlier=_so_far(run, first), count=count, solves_exactly=solves_exactly
        )
        _SLOT.start(work, _MOST_SECONDS, options=size)

    st.button(
        f"Add {count} runs with fresh seeds{wait}",
        key="add replications",
        icon=":material/add:",
        on_click=add,
        disabled=bool(run and run.job.is_active),
        help="Repeats this run with the next seeds, to show how often a 95 % interval is right.",
    )


def show_replications(
    first: SimulationResult, solves_exactly: bool, exact: ExactResult | None, subject: str
) -> None:
    if not (run := _run_for(first, solves_exactly)):
        return
    if show_run(run, partial(_show_coverage, exact=exact)):
        found = _so_far(run, first)
        _show_coverage(found, exact)
        offer_table("Runs", found.table(), subject, "monte-carlo-runs")


def _size(first: SimulationResult, solves_exactly: bool) -> tuple[object, ...]:
    return first.method, first.samples, first.seed, solves_exactly


def _run_for(first: SimulationResult, solves_exactly: bool) -> Run[Replications] | None:
    run = _SLOT.latest()
    if run and run.is_outdated(_size(first, solves_exactly)):
        _SLOT.clear()
        return None
    return run


def _so_far(run: Run[Replications] | None, first: SimulationResult) -> Replications:
    """Runs that were finished before a Cancel stay."""
    found = run and (run.job.result or run.job.progress.partial)
    return found if isinstance(found, Replications) else Replications((first,))


def _show_coverage(found: Replications, exact: ExactResult | None) -> None:
    first, total = found.runs[0], len(found.runs)
    if total == 1:
        return
    side = side_to_plot(first.reliability, first.unreliability)
    measure = measure_names(first.is_availability)[side == "unreliability"]
    value = getattr(exact, side) if exact else found.mean(side)
    reference = "the exact value" if exact else "the mean of all runs"
    ends = [first.seed - 0.5, found.runs[-1].seed + 0.5]
    covering = found.covering(side, value)
    traces = [
        _intervals(runs, side, f"{verb} {reference}", colour, symbol)
        for flag, verb, colour, symbol in (
            (True, "Covers", BLUE, "circle"),
            (False, "Misses", ORANGE, "diamond"),
        )
        if (runs := [run for run, has in zip(found.runs, covering, strict=True) if has == flag])
    ]
    traces.append(
        go.Scatter(
            x=ends,
            y=[value, value],
            name=f"{'Exact value' if exact else 'Mean of all runs'}: {number_text(value, 4)}",
            mode="lines",
            line={"color": GREY, "dash": "dash"},
        )
    )
    seeds = axis("Seed") | {"tickformat": "d", "dtick": total // 25 + 1, "zeroline": False}
    seeds["range"] = ends
    title = f"{sum(covering)} of {total} intervals cover {reference}"
    show_traces(traces, seeds, axis(measure), height=320, has_legend=True, title=title)
    messages.caption(
        f"Each bar is the 95 % interval of one run, and the first is the run above. An added run "
        f"has {counted(found.runs[-1].samples, 'sample')}. {_reading(found.mean(side), exact)}"
    )
    if probability_of_so_few(sum(covering), total) < _TOO_UNLIKELY:
        messages.warning(
            "So many misses are unlikely to be chance. These intervals may be too narrow: take "
            "more samples before you rely on one."
        )


def _reading(mean: float, exact: ExactResult | None) -> str:
    if not mean:
        return "Every sample had the same outcome, so the intervals are only upper limits."
    if exact:
        return (
            "In the long run, 19 intervals in 20 cover the exact value. The mean of all runs is "
            f"{number_text(mean, 4)}."
        )
    return (
        "No exact value is at hand, so the mean of all runs stands in for it. That shows whether "
        "the runs agree, but not an error that they all share."
    )


def _intervals(runs: list[SimulationResult], side: str, name: str, colour: str, symbol: str) -> Any:
    rows = [(getattr(run, side), *getattr(run, f"{side}_interval")) for run in runs]
    return go.Scatter(
        x=[run.seed for run in runs],
        y=[value for value, _, _ in rows],
        error_y={
            "array": [high - value for value, _, high in rows],
            "arrayminus": [value - low for value, low, _ in rows],
            "color": colour,
        },
        text=[f"{value:.5g}, from {low:.5g} to {high:.5g}" for value, low, high in rows],
        hovertemplate="Seed %{x}: %{text}<extra></extra>",
        name=name,
        mode="markers",
        marker={"color": colour, "symbol": symbol, "size": 8},
    )
