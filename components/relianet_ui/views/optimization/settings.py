"""The choice of solver, and the settings of SVM-IS and the genetic algorithm."""

from typing import Any

import streamlit as st

from relianet.optimization.solve import DEFAULT_PATIENCE, DEFAULT_POPULATION, MOST_POPULATION
from relianet_ui.widgets import controls

_SOLVERS = {
    "Automatic": ("auto",),
    "Exact": ("exact",),
    "SVM-IS": ("svm-is",),
    "GA": ("ga",),
    "Side by side": ("svm-is", "ga", "auto"),
}
_STARTS = {"Latin hypercube": "latin", "Sobol": "sobol"}


def ask_for_settings(name: str) -> dict[str, Any]:
    hint = "Automatic takes the exact solver where it applies, and otherwise SVM-IS."
    methods = _SOLVERS[controls.choice("Solver", list(_SOLVERS), "solver", hint)]
    number = controls.number
    with st.popover("Advanced", icon=":material/tune:"):
        st.caption("For SVM-assisted importance sampling (SVM-IS) and the genetic algorithm (GA).")
        return {
            "methods": methods,
            "population": number(
                "Population", "population", DEFAULT_POPULATION, (10, MOST_POPULATION), 50
            ),
            "p0": number(
                "p0",
                "p0",
                0.5,
                (0.05, 0.95),
                0.05,
                "The fraction of the feasible designs that SVM-IS labels inferior.",
            ),
            "start": _STARTS[
                controls.choice("Initial population", list(_STARTS), "first generation")
            ],
            "generations": number("Most generations", "generations", 100, (1, 1000), 10),
            "patience": number(
                "Patience",
                "patience",
                DEFAULT_PATIENCE,
                (1, 1000),
                1,
                "The search stops after so many generations without improvement.",
            ),
            "polish": controls.switch("Finish with a local search", "polish", True),
            "seed": controls.seed(name),
        }
