"""Gives components a lifetime by point and click."""

import streamlit as st

from relianet import Lifetime
from relianet.io.tables.cells import with_cells
from relianet.model.dependence import has_groups
from relianet.model.queries import components, has_bare_times, time_unit_of, with_components
from relianet.model.units import USUAL_UNITS, with_unit
from relianet_ui.editor.unit_controls import NO_UNIT
from relianet_ui.shell.workspace import workspace

# The family, and each parameter's name, label and first value.
_DISTRIBUTIONS = {
    "Exponential": ("exponential", [("mean", "Mean life", 100.0)]),
    "Weibull": ("weibull", [("scale", "Scale", 100.0), ("shape", "Shape", 2.0)]),
    "Lognormal": (
        "lognormal",
        [("median", "Median life", 100.0), ("sigma", "Sigma of its logarithm", 0.5)],
    ),
    "Gamma": ("gamma", [("scale", "Scale", 50.0), ("shape", "Shape", 2.0)]),
    "Normal": ("normal", [("mean", "Mean life", 100.0), ("sd", "Standard deviation", 15.0)]),
    "Fixed life": ("fixed", [("time", "Life", 100.0)]),
    "Fixed reliability": ("fixed", [("p", "Reliability", 0.99)]),
}


def show_lifetime_form(*, is_open: bool) -> None:
    space = workspace()
    with st.expander("Give components a lifetime", expanded=is_open):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            family, parameters = _DISTRIBUTIONS[
                st.selectbox("Distribution", _DISTRIBUTIONS, key="lifetime family")
            ]
            for name, label, usual in parameters:
                st.number_input(label, value=usual, format="%g", key=f"{family} {name}")
            if not has_bare_times(space.system):
                unit = time_unit_of(space.system) or NO_UNIT
                st.selectbox(
                    "Times in", dict.fromkeys([unit, *USUAL_UNITS["time"]]), key=_unit_key()
                )
            st.multiselect(
                "For",
                # A common cause takes its values from its members.
                [
                    n
                    for n, p in components(space.system).items()
                    if getattr(p, "beta", None) is None
                ],
                placeholder="All components" + ", but no group" * has_groups(space.system),
                select_all=False,
                key="lifetime holders",
            )
            st.button("Apply", type="primary", on_click=_apply)
        space.show_problem("lifetime")
        unit_text = space.system.time_unit or "the unit of the model's other times"
        st.caption(
            f"Times are in {unit_text}. " * has_bare_times(space.system)
            + "The tables of the Network page show each distribution as text."
        )


def _unit_key() -> str:
    """A new control takes over when the model's unit changes, so that it starts from that."""
    return f"lifetime unit {time_unit_of(workspace().system)}"


def _apply() -> None:
    space, state = workspace(), st.session_state
    family, parameters = _DISTRIBUTIONS[state["lifetime family"]]
    with space.attempt("lifetime"):
        values = ", ".join(f"{name}={state[f'{family} {name}']:.15g}" for name, _, _ in parameters)
        distribution = Lifetime(f"{family}({values})")
        unit = NO_UNIT if has_bare_times(space.system) else state.get(_unit_key(), NO_UNIT)
        cell = {"lifetime": with_unit(str(distribution), None if unit == NO_UNIT else unit)}
        system = with_components(
            space.system,
            lambda part: with_cells(part, cell, ("lifetime",)),
            state["lifetime holders"] or None,
        )
        space.commit(system, "set lifetimes")
