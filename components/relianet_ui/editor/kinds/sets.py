"""The path sets or cut sets of a system."""

from dataclasses import replace
from functools import partial

import streamlit as st

from relianet import Component, SetSystem
from relianet.model.dependence import as_independent
from relianet.model.edits import with_groups_of
from relianet_ui.editor.bound_widgets import bound, bound_to_field
from relianet_ui.shell.workspace import ModelChangedError, workspace
from relianet_ui.widgets import messages

_MOST_SETS_TO_CLICK = 30


def show_controls(system: SetSystem) -> None:
    st.radio(
        "The sets are",
        [False, True],
        int(system.are_cuts),
        format_func=lambda cuts: (
            "cut sets: it fails when all of one set are down"
            if cuts
            else "path sets: it works when all of one set are up"
        ),
        **bound_to_field("are_cuts"),
    )
    if len(system.sets) <= _MOST_SETS_TO_CLICK:
        names = [component.id for component in system.components]
        # The last box is for a new set, and a box that is emptied goes.
        for index, members in enumerate([*system.sets, ()]):
            st.multiselect(
                f"Set {index + 1}",
                names,
                members,
                select_all=False,
                placeholder="Add a set",
                label_visibility="collapsed",
                accept_new_options=True,
                **bound(f"set {index}", list(members), partial(_take_set, index)),
            )
    else:
        messages.caption(f"Its {len(system.sets):,} sets are listed on the Exact page.")
    with st.popover("Paste sets"), st.form("pasted sets", border=False):
        st.text_area("One set a line, with commas or spaces between names", key="sets text")
        st.form_submit_button("Replace the sets", on_click=_take_pasted_sets)


def _take_set(index: int, old: list[str], new: list[str]) -> None:
    system = workspace().system_as(SetSystem)
    members = system.sets[index] if index < len(system.sets) else ()
    old, new = ([name.strip() for name in names] for names in (old, new))
    # An earlier set may have gone, so that this box is no longer at the place of its own set.
    if set(members) != set(old):
        raise ModelChangedError
    _commit_sets(system, [*system.sets[:index], tuple(new), *system.sets[index + 1 :]])


def _take_pasted_sets() -> None:
    text = st.session_state["sets text"].replace("\t", ",").replace(";", ",")
    lines = [
        line.strip().strip("{}").split("," if "," in text else None) for line in text.splitlines()
    ]
    sets = [tuple(filter(None, map(str.strip, names))) for names in lines]
    used = {name for names in sets for name in names}
    with workspace().attempt("settings"):
        system = workspace().system_as(SetSystem)
        kept = tuple(component for component in system.components if component.id in used)
        emptied = replace(as_independent(system), components=kept, sets=())
        _commit_sets(with_groups_of(system, emptied), sets)


def _commit_sets(system: SetSystem, sets: list[tuple[str, ...]]) -> None:
    known = {component.id for component in system.components}
    new = dict.fromkeys(name for names in sets for name in names if name not in known)
    parts = (*system.components, *map(Component, new))
    changed = replace(system, components=parts, sets=tuple(filter(None, sets)))
    workspace().commit(changed, "change the sets")
