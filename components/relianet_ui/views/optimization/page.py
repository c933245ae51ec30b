"""The Redundancy optimization page: asks for a problem, runs the solvers, shows the design."""

from dataclasses import replace
from typing import Any

import streamlit as st

from relianet import OptimizationResult, Progress, System, optimize
from relianet.runtime.progress import ProgressCallback
from relianet_ui.editor import model_panels
from relianet_ui.jobs.method_runs import followed, run_button
from relianet_ui.views.optimization.answer import SolverResults, show_design, show_so_far
from relianet_ui.views.optimization.problem_editor import ask_for_problem
from relianet_ui.views.optimization.settings import ask_for_settings
from relianet_ui.widgets import controls, messages

_NAME = "optimization"
_PAPER = (
    "SVM-IS is from C. Ling, J. Lei and W. Kuo, “Support Vector Machine-Assisted Importance "
    "Sampling for Optimal Reliability Design”, Applied Sciences 12, 12750, 2022."
)


def show_page() -> None:
    model_panels.show_heading(
        "Redundancy optimization",
        "Use this page to decide where spare units go: the most reliable design within your "
        "limits, or the cheapest that is reliable enough. SVM-IS follows Ling, Lei and Kuo (2022).",
        controls.is_on_current_system("problem source"),
    )
    if not (asked := ask_for_problem()):
        return
    problem, is_current = asked
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings: dict[str, Any] = {"problem": problem} | ask_for_settings(_NAME)
        is_requested = run_button(_NAME)
    # The problem holds its system, so a change of the model is a change of the settings.
    if found := followed(
        _NAME,
        _solved,
        settings,
        is_requested,
        quick_seconds=10 * len(settings["methods"]),
        uses_model=False,
        show_partial=lambda results, _: show_so_far(results),
    ):
        results, run = found
        show_design(results, is_current, is_fresh=run.options == settings)
    messages.caption(_PAPER)


def _solved(
    _: System, methods: tuple[str, ...], seconds: float, progress: ProgressCallback, **settings: Any
) -> SolverResults:
    """Runs the solvers one after another, each with an equal share of the time."""
    done: list[OptimizationResult] = []

    def report(now: Progress) -> None:
        so_far = [*done, *([now.partial] if isinstance(now.partial, OptimizationResult) else [])]
        fraction = (len(done) + now.fraction) / len(methods)
        progress(
            replace(
                now, fraction=fraction, partial=SolverResults(tuple(so_far)) if so_far else None
            )
        )

    for method in methods:
        # Where the exact solver does not apply, the automatic choice has run already.
        if method != "auto" or not done or done[0].detail.log.space.is_separable:
            share = seconds / len(methods)
            done.append(optimize(method=method, seconds=share, progress=report, **settings))
    return SolverResults(tuple(done))
