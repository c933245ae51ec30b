"""The plots of the Lifetime page."""

import numpy as np
import streamlit as st

from relianet import LifetimeResult, RepairResult
from relianet.arrays import Floats
from relianet.model.link_names import LinkNames
from relianet.model.units import HOURS, UNNAMED_TIME, converted, rate_unit_text
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import MOST_LINES, show_lines

# An availability that is closer to 1 would need too many digits on its axis.
_LEAST_UNAVAILABILITY = 1e-5
# The availability is drawn until it has made this share of its fall.
_SETTLED = 0.995


def show_curves(result: LifetimeResult, names: LinkNames) -> None:
    curves, times = result.curves, result.curves["time"]
    time, per = f"Time ({result.time_unit or UNNAMED_TIME})", rate_unit_text(result.time_unit)
    ranked = sorted(result.criticality, key=lambda name: -np.nansum(result.criticality[name]))
    shown = ranked[: MOST_LINES - 1]
    own = {names[name]: result.component_reliability[name] for name in shown}
    # The space keeps it apart from a component that is called System.
    whole = {"System ": curves["reliability"]}
    left, right = st.columns(2)
    with left:
        show_lines(
            times,
            whole | own,
            time,
            "Reliability",
            leads=True,
            title="Reliability over time",
            height=400,
        )
        show_lines(
            times,
            {"Density": _plottable(curves["density"], times)},
            time,
            f"Density ({per})",
            title="When the system fails",
        )
    with right:
        measure = st.session_state.get("measure over time") or "Criticality"
        values = result.criticality if measure == "Criticality" else result.birnbaum
        show_lines(
            times,
            {names[name]: values[name] for name in shown},
            time,
            f"{measure} importance",
            first_colour=1,
            title="Which components matter when",
            height=400,
        )
        show_lines(
            times,
            {"Hazard": _plottable(curves["hazard"], times)},
            time,
            f"Hazard rate ({per})",
            title="Failure rate of a system that still works",
        )
    st.radio(
        "Importance over time",
        ["Criticality", "Birnbaum"],
        horizontal=True,
        key="measure over time",
    )
    if len(ranked) > len(shown):
        messages.caption(
            f"The plots show the {len(shown)} most critical components. The CSV has all."
        )


def show_repair_curves(result: RepairResult) -> None:
    """The availability settles within a few repair times, so it has its own axis, in hours."""
    times, unit = result.curves["time"], result.time_unit
    down = result.curves["unavailability"]
    is_settled = (down >= _SETTLED * result.unavailability) & (times > 0)
    early = slice(int(is_settled.argmax()) + 1 if is_settled.any() else None)
    key = "unavailability" if 0 < result.unavailability < _LEAST_UNAVAILABILITY else "availability"
    left, right = st.columns(2)
    with left:
        show_lines(
            times[early] * (converted(1, unit, HOURS, "time") if unit else 1),
            {name: values[early] for name, values in _with_bounds(result, key).items()},
            f"Time ({HOURS if unit else UNNAMED_TIME})",
            key.capitalize(),
            title=f"{key.capitalize()} after a start with everything up",
        )
    with right:
        show_lines(
            times,
            _with_bounds(result, "reliability"),
            f"Time ({unit or UNNAMED_TIME})",
            "Reliability",
            title="Probability of no failure so far",
        )


def _with_bounds(result: RepairResult, key: str) -> dict[str, Floats]:
    if f"{key}_low" not in result.curves:
        return {key.capitalize(): result.curves[key]}
    return {"Lower bound": result.curves[f"{key}_low"], "Upper bound": result.curves[f"{key}_high"]}


def _plottable(values: Floats, times: Floats) -> Floats:
    """A rate that is infinite at time 0 would flatten the rest of its plot."""
    is_spike = (times == 0) & (values > 100 * np.nanmax(values[1:], initial=0))
    return np.where(is_spike, np.nan, values)
