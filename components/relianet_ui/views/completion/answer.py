"""The answer of a completion: figures, plots, the completed table and what to do next."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import streamlit as st

from relianet import CompletionResult, InputError
from relianet.learning.completion.result import proviso, with_interval
from relianet.model.interpretation import is_availability, measure_names
from relianet.model.network import is_power_flow
from relianet.model.power_system import LOSS_OF_LOAD
from relianet.simulation.result import estimate_texts
from relianet.wording import counted, interval_texts, listed, probability_text
from relianet_ui.editor.boundary_explorer import show_boundary
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.jobs.runs import Run
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import shown_version, workspace
from relianet_ui.views.completion import tables
from relianet_ui.views.completion.plots import show_replay, show_sigma_search
from relianet_ui.views.completion.table_editor import TableDraft, offer_own_reliabilities
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.figures import DIGITS, Figure, probability_figures, show_figures

FITTING_SAMPLE = "flow-21"
_MOST_DIGITS = 13
_MOST_ROWS_NAMED = 4
_VIEWS = ["Completed table", "What to test next", "Paths and cuts"]
_ESTIMATED = "Reliabilities from the rows"


def show_completion(
    result: CompletionResult, run: Run[Any], bar: Any, own: TableDraft | None
) -> None:
    """`own` is the user's table, if the rows come from that."""
    detail, truth = result.detail, result.detail.observations.truth
    measures = measure_names(truth is not None and is_availability(truth))
    measures = (measures[0], LOSS_OF_LOAD) if is_power_flow(truth) else measures
    st.text(_summary(result, measures[0].lower()), width="stretch")
    show_figures(_figures(result, measures))
    with st.container(key="spare-misfit"):
        notes = messages.after_warnings(result.notes)
        if detail.sample.warning:
            messages.warning(detail.sample.warning)
        if own and detail.sample.fits_own:
            offer_own_reliabilities(own, "for a misfit")
    if detail.boundary:
        version = run.version if run.uses_model else shown_version(truth) if truth else None
        show_boundary(detail.boundary, version, "observed")
    _show_notes(result, notes, bar if run.uses_model else None)
    left, right = st.columns([3, 2])
    with left:
        show_replay(detail, measures)
    with right:
        if detail.selection:
            show_sigma_search(detail.selection)
    views = _VIEWS + [_ESTIMATED] * bool(result.estimated_reliabilities)
    view = controls.choice("View", views, "completion view", is_label_shown=False)
    with st.container():
        if view == _VIEWS[0]:
            _show_completed(result, measures)
        elif view == _VIEWS[1]:
            _show_next_tests(result)
        elif view == _VIEWS[2]:
            _show_sets(result)
        else:
            tables.show_estimated(result)
    tables.offer_downloads(result)


def _show_notes(result: CompletionResult, notes: list[str], bar: Any) -> None:
    """With a `bar`, the rows come from the current system, and a sample is offered there."""
    imputation = result.detail.imputation
    notes = [note for note in notes if note != result.detail.sample.warning]
    if imputation.space.is_listed and not imputation.is_unknown.any():
        notes.append(
            "Nothing is left for the SVM to predict."
            + " Hide more under “Observed states”." * bool(bar)
        )
        if bar:
            with bar:
                offer_sample(FITTING_SAMPLE)
    with st.container():
        messages.notes([" ".join(notes)] if notes else [])


def _estimates(result: CompletionResult) -> tuple[str, str]:
    bounds, works, fails = result.detail.bounds, result.reliability, result.unreliability
    if works is None or fails is None:
        return "no estimate", "no estimate"
    if estimate := with_interval(result):
        first, second = estimate_texts(estimate).values()
        return first[0], second[0]
    # Enough digits that rounding cannot carry the estimate out of its bounds, as they are shown.
    shared = np.log10(min(works, fails) / bounds.gap + 1) if bounds.gap else 0
    digits = int(np.clip(3 + shared, DIGITS, _MOST_DIGITS))
    return probability_text(works, fails, digits), probability_text(fails, works, digits)


def _figures(result: CompletionResult, measures: tuple[str, str]) -> list[Figure]:
    bounds, condition = result.detail.bounds, proviso(result)
    spans = [
        f"guaranteed {' to '.join(interval_texts(*sides))} {condition}".strip()
        if bounds.gap
        else condition or "exact"
        for sides in (
            (bounds.reliability, bounds.unreliability),
            (bounds.unreliability, bounds.reliability),
        )
    ]
    if estimate := with_interval(result):
        spans = [span for _, span in estimate_texts(estimate).values()]
    in_full = ["", ""]
    if result.reliability is not None and result.unreliability is not None:
        both = probability_figures(result.reliability, result.unreliability, False)
        in_full = [figure.in_full for figure in both]
    return [*map(Figure, measures, _estimates(result), spans, in_full), *_checks(result)]


def _checks(result: CompletionResult) -> Iterator[Figure]:
    """The figures that say how far the estimate can be trusted."""
    detail, condition = result.detail, proviso(result)
    if detail.sample.warning or with_interval(result):
        rows = detail.evidence.rows
        voted = ", after the vote" * detail.evidence.is_voted
        yield Figure("Failed rows", f"{rows.failures:,}", f"of {rows.total:,}{voted}")
    if result.largest_error is not None:
        meaning = "The distance from the estimate to the farther guaranteed bound."
        remark = condition or "to the farther guaranteed bound" * bool(detail.bounds.gap)
        if with_interval(result):
            ends = interval_texts(detail.bounds.reliability, detail.bounds.unreliability)
            remark = f"guaranteed {' to '.join(ends)} {condition}".strip()
        yield Figure("Largest possible error", f"{result.largest_error:.4g}", remark, "", meaning)
    elif result.reliability is None:
        yield Figure("Width of the bounds", f"{detail.bounds.gap:.4g}", condition)


def _summary(result: CompletionResult, measure: str) -> str:
    detail, value = result.detail, _estimates(result)[0]
    estimate = with_interval(result)
    is_value = value[0].isdigit()
    answer = (
        f"is estimated at {value}"
        if (detail.bounds.gap or estimate) and is_value
        else f"is {value}"
    )
    if detail.evidence.is_voted:
        answer += ", if the majority vote is right"
    answer = "can only be bounded" if result.reliability is None else answer
    text = f"From {counted(len(detail.records.observed), 'distinct state')} observed"
    if partial := int(detail.evidence.rows.is_partial.sum()):
        text += f" and {counted(partial, 'partial row')}"
    if estimate:
        text = f"From {counted(estimate.samples, 'row')}, counted as a random sample in service"
    elif detail.imputation.space.is_listed:
        implied, predicted = (int((detail.rows[2] == s).sum()) for s in ("implied", "predicted"))
        text += f", {implied:,} implied by those and {predicted:,} predicted"
    text += f", the {measure} of {detail.observations.name or 'the system'} {answer}."
    if result.estimated_reliabilities:
        text += " Reliabilities of components come from the rows."
    if not result.coherent_bounds:
        text += " The system is not assumed to be coherent."
    if detail.truth:
        text += f" The true value is {probability_text(*detail.truth, DIGITS)}."
    if (is_wrong := detail.is_wrong) is not None and detail.surrogate and not estimate:
        rows = [str(row + 1) for row in np.flatnonzero(is_wrong)]
        if len(rows) > _MOST_ROWS_NAMED:
            text += f" {len(rows):,} of {len(is_wrong):,} rows are imputed wrongly."
        elif rows:
            which = listed(rows, _MOST_ROWS_NAMED).replace('"', "")
            text += f" Imputed wrongly: row{'s' * (len(rows) > 1)} {which}."
        else:
            text += " No row is imputed wrongly."
    return text


def _show_completed(result: CompletionResult, measures: tuple[str, str]) -> None:
    tables.show_completed(result)
    messages.caption(
        "A row is a state of the components. Its outcome was observed, is implied by an observed "
        "one, or is predicted by the SVM, whose decision value is above 0 for a working state. "
        "Where a component has a column, 1 means up."
    )
    tables.show_comparison(result, measures)
    messages.caption(
        "The total probability of the working and of the failed states. Where states are left "
        "out, the two do not add up to 1. These tables follow Tables 2 and 3 of Yuan, Kumar and "
        "Misra (2011)."
    )


def _show_next_tests(result: CompletionResult) -> None:
    if not result.next_tests:
        messages.notes(["No test is known that would narrow the bounds."])
        return
    tables.show_next_tests(result)
    is_sampled = not result.detail.imputation.space.is_listed
    messages.caption(
        "Take these components down, leave the rest up, and see whether the system works. Each "
        "test is rated by itself, so add its outcome to the table before you choose the next."
        + " The figures are estimated from a sample of the states."
        * is_sampled
    )


def _show_sets(result: CompletionResult) -> None:
    if not result.coherent_bounds:
        messages.notes(["Only a coherent system has minimal paths and cuts."])
        return
    messages.caption(
        "What the rows suggest. The system works while all components of a path are up, and fails "
        "when all of a cut are down. Where the rows prove that, the set may still not be minimal."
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
            tables.show_sets(result, kind)
