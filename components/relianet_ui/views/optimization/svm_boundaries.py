"""The view of the two SVMs of SVM-IS, generation by generation."""

import streamlit as st

from relianet import OptimizationResult
from relianet.optimization.svm_is_slices import clearest_variables, slices_of, variable_names
from relianet_ui.jobs.answers import answer
from relianet_ui.views.optimization.boundary_figure import boundary_figure
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_figure

_QUICK_SECONDS = 20.0


def show_boundaries(result: OptimizationResult | None) -> None:
    if not result:
        st.text(
            "The solver SVM-IS learns which designs are within the limits and which are good, with "
            "two support vector machines (SVMs). It has not run on this problem."
        )
        st.button(
            "Run the solvers side by side",
            on_click=st.session_state.update,
            args=({"solver": "Side by side"},),
        )
        return
    names = variable_names(result.detail.log.space)
    if len(names) < 2:
        messages.notes(["This problem has only one variable, and the plot needs two."])
        return
    clearest = answer(
        "clearest variables",
        lambda _, **limits: clearest_variables(result, **limits),
        (result,),
        seconds=_QUICK_SECONDS,
    )
    if not clearest:
        return
    picture = st.container()
    across, up = _ask_for_variables(names, clearest)
    with picture:
        planes = answer(
            "design slices",
            lambda _, **limits: slices_of(result, (across, up), **limits),
            (result, across, up),
            seconds=_QUICK_SECONDS,
        )
        if not planes:
            return
        # A chart keeps the frames that it was first given, so other planes need another chart.
        name = f"boundaries {result.seconds} {across} {up}"
        show_figure(boundary_figure(planes, names[across], names[up], len(names) == 2), name)
    _explain(len(names), all(axis.is_integer for axis in planes[0].axes))


def _ask_for_variables(names: list[str], clearest: tuple[int, int]) -> tuple[int, int]:
    with st.container(horizontal=True):
        across = st.selectbox("Horizontal axis", names, clearest[0], width=260)
        others = [name for name in names if name != across]
        usual = next(names[v] for v in reversed(clearest) if names[v] != across)
        up = st.selectbox("Vertical axis", others, others.index(usual), width=260)
    return names.index(across), names.index(up)


def _explain(variables: int, is_integer: bool) -> None:
    messages.caption(
        "A design is feasible if it meets every limit, and superior if it is also as good as the "
        "better part of its generation. One SVM learns each distinction, and the next generation "
        "is drawn from the designs that both accept. A long search is shown in steps, and its "
        "designs spread out again where it starts anew."
    )
    moved = (
        " The other variables are fixed at the generation's best design. The points are moved "
        "into this plane too and show their class there, so it can differ from that on the right."
    )
    zoom = " An axis of unit reliability zooms in as the generations draw together."
    messages.caption(
        "Left: each cell is one design, shaded by its true class. A point marks a cell that the "
        "generation has designs in, and is larger for more. The lines are the SVMs' decision "
        "boundaries, so an SVM errs where its line leaves the edge of the shading."
        f"{moved * (variables > 2)}{zoom * (not is_integer)}"
    )
    messages.caption(
        "Right: the generation's designs as they are, in all their variables, with their true "
        "class. An SVM accepts a design whose decision value is above 0."
    )
