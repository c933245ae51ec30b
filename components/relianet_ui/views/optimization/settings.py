"""The choice of solver, and the settings of SVM-IS and the genetic algorithm."""

from typing import Any

import streamlit as st

from relianet.optimization.solve import (
    DEFAULT_GENERATIONS,
    DEFAULT_PATIENCE,
    DEFAULT_POPULATION,
    MOST_GENERATIONS,
    MOST_POPULATION,
)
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
    hint = (
        "The exact solver proves that its design is the best. SVM-IS, the SVM-assisted importance "
        "sampling of Ling, Lei and Kuo (2022), and GA, a genetic algorithm, search without a "
        "proof. Automatic takes the exact solver where it applies, and otherwise SVM-IS."
    )
    methods = _SOLVERS[controls.choice("Solver", list(_SOLVERS), "solver", hint)]
    number = controls.number
    st.caption("SVM-IS and GA improve a population of designs, one generation after another.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        return {
            "methods": methods,
            "population": number(
                "Designs a generation", "population", DEFAULT_POPULATION, (10, MOST_POPULATION), 50
            ),
            "p0": number(
                "Share rejected (p0)",
                "p0",
                0.5,
                (0.05, 0.95),
                0.05,
                "Of the designs within the limits, SVM-IS steers away from this worst share.",
            ),
            "start": _STARTS[
                controls.choice(
                    "First generation",
                    list(_STARTS),
                    "first generation",
                    "Two ways to spread the first designs evenly.",
                )
            ],
            "generations": number(
                "Most generations", "generations", DEFAULT_GENERATIONS, (1, MOST_GENERATIONS), 50
            ),
            "patience": number(
                "Patience",
                "patience",
                DEFAULT_PATIENCE,
                (1, 1000),
                1,
                "The search stops after so many generations without improvement. Early on, "
                "SVM-IS may start anew instead.",
            ),
            "polish": controls.switch(
                "Finish with a local search",
                "polish",
                True,
                "It tries small changes to the best design found.",
            ),
            "seed": controls.seed(name),
        }
