"""The answer of a completion: figures, plots, the completed table and what to do next."""

from typing import Any

import numpy as np
import streamlit as st

from relianet import CompletionResult, InputError
from relianet.wording import counted, interval_texts, listed, probability_text
from relianet_ui.editor.boundary_explorer import show_boundary
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.jobs.runs import Run
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import shown_version, workspace
from relianet_ui.views.completion.plots import show_replay, show_sigma_search
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.figures import show_figures
from relianet_ui.widgets.result_tables import offer_tables, show_table, tables_of

_FITTING_SAMPLE = "flow-21"


def show_completion(result: CompletionResult, run: Run[Any]) -> None:
    detail, tables = result.detail, tables_of(result)
    st.text(_summary(result))
    show_figures(_figures(result))
    _show_notes(result, run.uses_model)
    if detail.boundary:
        truth = detail.observations.truth
        version = run.version if run.uses_model else shown_version(truth) if truth else None
        show_boundary(detail.boundary, version, "observed")
    messages.heading(
        "Convergence" + (f", and the choice of σ = {result.sigma:g}" if result.sigma else "")
    )
    left, right = st.columns([3, 2])
    with left:
        show_replay(detail)
    with right:
        if detail.selection:
            show_sigma_search(detail.selection)
    views = ["Completed table", "What to test next", "Paths and cuts"]
    view = controls.choice("View", views, "completion view", is_label_shown=False)
    with st.container():
        if view == views[0]:
            show_table(tables["comparison"])
            show_table(tables["completed-table"], detail.observations.names)
            messages.caption(
                "Tables 3 and 2 of Yuan, Kumar and Misra (2011), for these rows. 1 means up."
            )
        elif view == views[1]:
            _show_next_tests(result)
        else:
            _show_sets(result)
    offer_tables(result, detail.observations.name, "completion")


def _show_notes(result: CompletionResult, is_of_model: bool) -> None:
    imputation, notes = result.detail.imputation, list(result.notes)
    is_idle = imputation.space.is_listed and not imputation.is_unknown.any()
    with st.container(horizontal=True, vertical_alignment="center"):
        if is_idle:
            notes.append(
                "Nothing is left for the SVM to predict." + " Hide more rows." * is_of_model
            )
        messages.notes([" ".join(notes)] if notes else [])
        if is_idle and is_of_model:
            offer_sample(_FITTING_SAMPLE)


def _figures(result: CompletionResult) -> list[tuple[str, str, str]]:
    bounds, works, fails = result.detail.bounds, result.reliability, result.unreliability
    spans = [
        "guaranteed " + " to ".join(interval_texts(*sides))
        for sides in (
            (bounds.reliability, bounds.unreliability),
            (bounds.unreliability, bounds.reliability),
        )
    ]
    values = ["no estimate"] * 2
    if works is not None and fails is not None:
        # Enough digits that rounding cannot carry the estimate out of its bounds.
        digits = (
            int(np.clip(5 + np.log10(min(works, fails) / bounds.gap + 1), 5, 13))
            if bounds.gap
            else 13
        )
        values = [probability_text(works, fails, digits), probability_text(fails, works, digits)]
    alone = f"{result.error_bound:.4g} from the observed rows alone"
    return [
        ("Reliability", values[0], spans[0]),
        ("Unreliability", values[1], spans[1]),
        ("Largest possible error", f"{bounds.gap:.4g}", alone),
    ]


def _summary(result: CompletionResult) -> str:
    detail, figures = result.detail, result.to_dict()
    answer = "has only bounds" if result.reliability is None else f"is {_figures(result)[0][1]}"
    if result.reliability is not None and detail.bounds.gap:
        answer = f"is estimated at {_figures(result)[0][1]}"
    text = f"From {counted(len(detail.records), 'state')} observed"
    if detail.imputation.space.is_listed:
        text += (
            f", {figures['implied_states']:,} implied and {figures['predicted_states']:,} predicted"
        )
    text += f", the reliability of {detail.observations.name or 'the system'} {answer}."
    if not result.coherent_bounds:
        text += " Coherence is not assumed."
    if detail.truth:
        text += f" The true reliability is {probability_text(*detail.truth)}."
    if (is_wrong := detail.is_wrong) is not None and detail.surrogate:
        rows = [str(row + 1) for row in np.flatnonzero(is_wrong)]
        which = listed(rows, most=6).replace('"', "")
        text += (
            f" Imputed wrongly: row{'s' * (len(rows) > 1)} {which}."
            if rows
            else " No row is imputed wrongly."
        )
    return text


def _show_next_tests(result: CompletionResult) -> None:
    if not result.next_tests:
        messages.notes(["No test is known that would narrow the bounds."])
        return
    show_table(tables_of(result)["next-tests"].replace({"down": {"": "nothing"}}))
    sampled = "" if result.detail.imputation.space.is_listed else " The figures are from a sample."
    messages.caption(
        "Take these components down, leave the rest up, and see whether the system works. Each "
        f"test is rated by itself, so add its outcome before you choose the next.{sampled}"
    )


def _show_sets(result: CompletionResult) -> None:
    if not result.coherent_bounds:
        messages.notes(["Only a coherent system has minimal paths and cuts."])
        return
    messages.caption(
        "The minimal sets that the rows suggest. A set marked as certain is proven to be a path "
        "set or a cut set, though it may not be minimal."
    )
    for column, kind in zip(st.columns(2), ("paths", "cuts"), strict=True):
        with column:
            messages.heading(f"Minimal {kind}")
            try:
                system = result.suggested_system(from_cuts=kind == "cuts")
            except InputError as error:
                messages.notes([f"They cannot become a system: {error}"])
            else:
                if st.button(f"Make these {kind} the current system"):
                    workspace().commit(system, f"use the suggested {kind}", refit=True)
                    st.switch_page(page("network"))
            if kind in tables_of(result):
                show_table(tables_of(result)[kind])
