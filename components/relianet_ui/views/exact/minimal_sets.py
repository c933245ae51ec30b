"""Minimal paths and cuts. A click on one shows it in the picture."""

import streamlit as st

from relianet import SetsResult, minimal_sets
from relianet.wording import count_text, listed
from relianet_ui.editor.canvas.canvas import network_picture
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import offer_tables, readable


def show_sets() -> None:
    def what_is_left(result: SetsResult) -> str:
        return "Try to count them" * (None in (result.cut_count, result.path_count))

    if not (result := answer("sets", minimal_sets, what_is_left=what_is_left)):
        return
    space = workspace()
    if single_points := result.single_points_of_failure:
        messages.warning(f"Single points of failure: {listed(single_points, most=12)}.")
    else:
        messages.notes(["No single component brings the system down by itself."])
    left, right = st.columns([2, 3])
    with left:
        counts = {"cuts": result.cut_count, "paths": result.path_count}
        labels = {
            kind: f"Minimal {kind}" if count is None else f"{count_text(count)} minimal {kind}"
            for kind, count in counts.items()
        }
        kind = st.radio(
            "List",
            counts,
            format_func=labels.__getitem__,
            horizontal=True,
            label_visibility="collapsed",
            key="set kind",
        )
        chosen = st.dataframe(
            readable(result.tables()[kind]),
            hide_index=True,
            height=360,
            on_select="rerun",
            selection_mode="single-cell",
            key=f"{kind} of version {space.revision}",
        ).selection.cells
    sets, row = result.cuts if kind == "cuts" else result.paths, chosen[0][0] if chosen else 0
    with right:
        network_picture(space.current, dict.fromkeys(sets[row] if sets else (), 1.0))
    state = "down" if kind == "cuts" else "up"
    messages.caption(
        f"The probability is that of the whole set being {state}. Click a row to see that set."
    )
    messages.notes(result.notes)
    offer_tables(result, space.system, "sets")
