"""An SVM's decision boundary in a choice of views, beside the state that the user points at."""

from typing import Any

import numpy as np
import streamlit as st

from relianet.learning.svm.boundary import (
    MOST_LATTICE_COMPONENTS,
    ClassifiedStates,
    DecisionBoundary,
    Source,
)
from relianet.model.link_names import link_names
from relianet.wording import counted, listed
from relianet_ui.assets import asset
from relianet_ui.shell.workspace import Version
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.charts import show_figure
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Highlight
from relianet_ui.widgets.state_charts import (
    StateWords,
    lattice_figure,
    slice_figure,
    state_keys,
    value_text,
    values_figure,
)

_PROBABILITY, _FAILURES, _SLICE, _LATTICE = "By probability", "By failures", "Slice", "All states"
_CHART, _POINTER, _POINTED = "boundary-chart", "state pointer", "state pointed at"
_MAP_HEIGHT, _TEXT_HEIGHT, _MOST_NAMED = 270, 104, 4
_LINES = (
    "The solid line is the decision boundary, at 0, and the dashed ones are the margins, at ±1."
)
_MEANINGS = {
    Source.IMPLIED: "An implied outcome follows from others by coherence, whatever the SVM says.",
    Source.PREDICTED: "A predicted outcome is the SVM's.",
    Source.ADJUSTED: "An adjusted outcome reverses the SVM's, to keep the table coherent.",
}


def show_boundary(boundary: DecisionBoundary, version: Version | None, observed: str) -> None:
    """`version` has the system's picture, if any. `observed` is the word for a seen outcome."""
    names, size = link_names(version and version.system), len(boundary.names)
    words = StateWords(tuple(names[name] for name in boundary.names), observed)
    views = [_LATTICE] * (size <= MOST_LATTICE_COMPONENTS) + [_PROBABILITY, _FAILURES]
    views += [_SLICE] * (size > 1)
    left, right = st.columns([2, 1])
    with left:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Decision boundary**", width="content")
            view = controls.choice("Boundary", views, "boundary view", is_label_shown=False)
        figure, states, caption = _view(view, boundary, words)
        with st.container(key=_CHART):
            show_figure(figure, "the decision boundary")
    with right:
        _show_pointed_state(states, boundary.names, words, version)
    meanings = [text for source, text in _MEANINGS.items() if source in states.sources]
    messages.caption(" ".join([caption, _errors_text(states), *meanings]))


def _view(
    view: str, boundary: DecisionBoundary, words: StateWords
) -> tuple[Any, ClassifiedStates, str]:
    if view == _SLICE:
        return _slice_view(boundary, words)
    if view == _LATTICE:
        lattice = boundary.lattice
        caption = (
            f"All {len(lattice.states)} states. The thick line is the decision boundary, and each "
            "thin line leads down to a state with one more failure."
        )
        return lattice_figure(lattice, words), lattice.states, caption
    states, caption = boundary.overview, f"Each marker is a state. {_LINES}"
    if len(states) < len(boundary.down):
        caption += (
            f" {len(states):,} of {len(boundary.down):,} states are shown, with more than their "
            "share of the rare kinds."
        )
    if view == _FAILURES:
        caption += " The markers are jittered vertically."
    else:
        caption += " States with the same value and probability cover each other."
    return values_figure(states, words, view == _PROBABILITY), states, caption


def _slice_view(boundary: DecisionBoundary, words: StateWords) -> tuple[Any, ClassifiedStates, str]:
    names, (first, second, held) = words.names, boundary.crossing_slice
    # Another SVM starts again from a slice that its own boundary crosses.
    key = f"slice {hash((names, first, second, held.tobytes()))}"
    across, up, rest = st.columns([1, 1, 2])
    first = names.index(
        across.selectbox("Across", names, first, key=f"{key} across", persist_state="session")
    )
    second = names.index(
        up.selectbox("Upwards", names, second, key=f"{key} upwards", persist_state="session")
    )
    also = rest.multiselect(
        "Also down",
        names,
        [names[column] for column in np.flatnonzero(held)],
        key=f"{key} also",
        placeholder="All others are up",
        select_all=False,
        persist_state="session",
    )
    if first == second:
        second = (first + 1) % len(names)
        messages.notes(
            [f"A slice needs two components, so {listed([names[second]])} goes upwards."]
        )
    plane = boundary.slice_through(first, second, np.isin(names, also))
    caption = (
        "The SVM's decision function as two components go from up to down, while the others stay "
        f"as they are. Only the four corners are states. {_LINES}"
    )
    if (plane.values > 0).all() or (plane.values <= 0).all():
        messages.notes(["The boundary does not cross this slice. Change what is also down."])
    return slice_figure(plane, words, first, second), plane.corners, caption


def _errors_text(states: ClassifiedStates) -> str:
    known, wrong = int((states.sources <= Source.IMPLIED).sum()), int(states.is_misclassified.sum())
    if not known:
        return "No outcome here is certain."
    return (
        f"Of the {counted(known, 'state')} shown whose outcome is certain, the SVM puts "
        f"{f'{wrong:,}' if wrong else 'none'} on the wrong side."
    )


@st.fragment
def _show_pointed_state(
    states: ClassifiedStates, ids: tuple[str, ...], words: StateWords, version: Version | None
) -> None:
    """A fragment, so that pointing does not draw the plots again."""
    keys, pointed = state_keys(states), st.session_state.get(_POINTED)
    if pointed in keys:
        row, which = keys.index(pointed), "The state that you pointed at"
    else:
        row = int(np.lexsort((-states.logs, ~states.fails))[0])
        which = f"The likeliest {'failed ' * bool(states.fails[row])}state shown. Point at another."
    # A fixed height keeps the map still while the pointer moves.
    with st.container(gap=None, border=False, height=_TEXT_HEIGHT if version else "content"):
        messages.caption(which)
        st.text(_state_text(states, row, words, _MOST_NAMED if version else 60))
    if version:
        down = Highlight(crossed={ids[column] for column in np.flatnonzero(states.down[row])})
        show_map(version.system, "state map", highlight=down, height=_MAP_HEIGHT, is_inset=True)
    st.components.v2.component("relianet_state_pointer", js=asset("editor/state_pointer.js"))(
        key=_POINTER, data={"container": _CHART}, on_state_change=_take_pointed
    )


def _take_pointed() -> None:
    if key := st.session_state[_POINTER].get("state"):
        st.session_state[_POINTED] = key


def _state_text(states: ClassifiedStates, row: int, words: StateWords, most: int) -> str:
    value, source = states.values[row], Source(states.sources[row])
    outcome = "fails" if states.fails[row] else "works"
    verdict = f"The SVM predicts {'working' if value > 0 else 'failure'} ({value_text(value)})"
    if source == Source.PREDICTED:
        text = f"{verdict}. The state was not {words.observed}."
    elif source == Source.ADJUSTED:
        text = f"{verdict}, but coherence makes it count as one that {outcome}."
    else:
        how = words.observed if source == Source.OBSERVED else "implied"
        text = f"It {outcome}, as {how}. {verdict}"
        text += ", which is wrong." if states.is_misclassified[row] else "."
    if states.is_imputed_wrongly[row]:
        text += f" In truth it {'works' if states.fails[row] else 'fails'}."
    chance = _probability_text(states.logs[row])
    # Long names may overflow the box, so the outcome comes before them.
    return f"{text}\n{words.down(states.down[row], most)}. Probability {chance}."


def _probability_text(log: float) -> str:
    if log > -1e-3 and log:
        return "above 0.99"
    return f"about 1e{log:.0f}" if -np.inf < log < -300 else f"{10**log:.3g}"
