"""The editable tables of shared risks and of scenarios, and the dialog that reads one."""

from dataclasses import replace
from functools import partial

import streamlit as st

from relianet import InputError, RiskGroup, System
from relianet.model.attributes import ATTRIBUTES
from relianet.model.component import has_value
from relianet.wording import listed
from relianet_ui.editor.dialog_forms import ask_in_dialog, submit_button
from relianet_ui.editor.group_rows import LISTS, RISKS, SCENARIOS, GroupRows
from relianet_ui.editor.import_preview import forget_preview, previewed, uploaded
from relianet_ui.editor.model_export import group_table_button
from relianet_ui.editor.table_editors import TableSpec, columns_in_use, show_editor
from relianet_ui.editor.table_rows import ProbabilityScale
from relianet_ui.shell.dialogs import current_dialog
from relianet_ui.shell.navigation import visit
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages

_SCALE = ProbabilityScale(is_failure=True)
_MEMBERS = "Put ; between members. A link may be given by its ends, and a node needs no value."
_HINTS = {
    RISKS: "Each row is one more event, such as the cut of a duct, that takes down all its "
    "members. Give it a failure probability, or a failure rate and an MTTR. Or give like members a "
    f"beta: the share of their failures that strike them all. {_MEMBERS}",
    SCENARIOS: "At most one of these happens, such as one of several floods, and destroys its "
    "members. The probabilities must not add up to more than 1.",
}
_EXAMPLES = {
    RISKS: "id,members,failure probability,beta\nduct,x1;x2,0.001,\npumps,x4;x5,,0.1",
    SCENARIOS: "id,members,probability\nflood,x1;x2,0.01\nstorm,x2;x4,0.02",
}


def show_group_tables() -> None:
    system = workspace().system
    with st.expander(
        "Failures that come together: shared risks and scenarios",
        expanded=any(own.of(system) for own in LISTS),
        icon=":material/join:",
    ):
        for own in LISTS:
            _show_table(own, system)


def show_group_dialog() -> None:
    for own in LISTS:
        if (dialog := current_dialog()) and dialog.name == own.field:
            dialog.show(f"Add a table of {own.noun}s", "large", partial(_form, own))


def _show_table(own: GroupRows, system: System) -> None:
    groups = own.of(system)
    waiting = list(filter(_is_waiting, groups))
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(width=150):
            messages.title(f"{own.noun.capitalize()}s", level=2)
        st.button(
            "Add a table",
            key=f"add {own.field}",
            icon=":material/upload:",
            on_click=_ask_for_table,
            args=(own, visit()),
        )
        if groups:
            group_table_button("As CSV", own.field, ":material/download:")
        if waiting:
            _show_fill_form(own, len(waiting))
    used = {"failure_rate", "mttr", "beta", *columns_in_use(groups, "group")}
    labels = {"id": "Name", "members": "Members"}
    labels["probability"] = _SCALE.label if own is RISKS else "Probability"
    labels |= {key: attribute.label for key, attribute in ATTRIBUTES.items() if key in used}
    if own is SCENARIOS:
        del labels["beta"]
    spec = TableSpec(own.field, labels, own.rows, own.with_edits, _HINTS[own], own.of, True)
    show_editor(spec, _SCALE)
    with st.container(key=f"spare-{own.field}"):
        if problem := own.problem(system):
            messages.error(problem)
        if names := [group.id for group in waiting]:
            messages.warning(f"No answer counts these until they have a value: {listed(names)}.")


def _is_waiting(group: RiskGroup) -> bool:
    return group.beta is None and not has_value(group)


def _show_fill_form(own: GroupRows, count: int) -> None:
    with (
        st.popover("Fill in the blanks…", key=f"fill-{own.field}"),
        st.form(f"fill {own.field}", border=False),
    ):
        st.text_input(
            f"Probability of each {own.noun} that has no value ({count:,})",
            key=f"value for {own.field}",
            placeholder="such as 1e-4",
        )
        st.form_submit_button(f"Fill in the {own.noun}s", on_click=_fill, args=(own,))


def _fill(own: GroupRows) -> None:
    space = workspace()
    with space.attempt(f"all {own.field}"):
        if not (value := _SCALE.read(st.session_state[f"value for {own.field}"])):
            raise InputError("no value was given. Write one from 0 to 1.")
        filled = [
            replace(group, reliability=value) if _is_waiting(group) else group
            for group in own.of(space.system)
        ]
        space.commit(own.replaced(space.system, filled), f"fill in the {own.noun}s")


def _ask_for_table(own: GroupRows, clicked_in_visit: int) -> None:
    ask_in_dialog(own.field, clicked_in_visit)
    forget_preview()


def _form(own: GroupRows) -> None:
    left, right = st.columns(2)
    file = left.file_uploader("A table (CSV, xlsx, xls or ods)", key=f"{own.field}-file")
    text = right.text_area("Or paste its rows", placeholder=_EXAMPLES[own])
    messages.caption(f"{_HINTS[own]} A row replaces the model's {own.noun} of the same name.")
    table = uploaded(file) or ((text, "Pasted table") if text.strip() else None)
    button = st.container()
    system = previewed(None, table, own.field) if table else None

    def make() -> System:
        if not system:
            problem = "correct the problem below" if table else "choose a file or paste some rows"
            raise InputError(f"there is nothing to add yet: {problem}.")
        return system

    with button:
        submit_button("Add them", make, f"add a table of {own.noun}s", refit=False)
