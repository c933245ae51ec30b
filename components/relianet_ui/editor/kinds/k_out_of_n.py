"""The k, the n and the type of a k-out-of-n system."""

from dataclasses import replace
from itertools import count, islice

import streamlit as st

from relianet import KOutOfN
from relianet.model.dependence import as_independent
from relianet.model.edits import with_groups_of, with_spares_in_groups
from relianet_ui.editor.bound_widgets import bound, bound_to_field
from relianet_ui.shell.workspace import workspace

_MOST_COMPONENTS = 100_000


def show_controls(system: KOutOfN) -> None:
    size = len(system.components)
    left, right = st.columns(2)
    left.number_input("k", 1, value=system.k, **bound_to_field("k"))
    right.number_input("n", 1, max(_MOST_COMPONENTS, size), size, **bound("n", size, _resize))
    st.radio(
        "The system",
        [False, True],
        int(system.counts_failures),
        format_func=lambda failures: (
            "fails when k are down (F)" if failures else "works when k are up (G)"
        ),
        **bound_to_field("counts_failures"),
    )
    st.toggle("The k must be consecutive", system.consecutive, **bound_to_field("consecutive"))


def _resize(_: int, size: int) -> None:
    space = workspace()
    space.commit(resized(space.system_as(KOutOfN), size), "change n")


def resized(system: KOutOfN, size: int) -> KOutOfN:
    """New components are like the last one, and in its groups, or a spare would look too good."""
    parts = system.components
    taken = {part.id for part in parts}
    names = (name for number in count(len(parts) + 1) if (name := f"c{number}") not in taken)
    new = tuple(islice(names, max(size - len(parts), 0)))
    more = (replace(parts[-1], id=name) for name in new)
    edited = with_groups_of(
        system, replace(as_independent(system), components=(*parts[:size], *more))
    )
    return with_spares_in_groups(edited, {parts[-1].id: new})
