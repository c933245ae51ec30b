"""The Optimization page: an upgrade plan, or a problem with its solvers and its design."""

from dataclasses import replace
from typing import Any

import streamlit as st

from relianet import DesignProblem, OptimizationResult, Progress, System, optimize
from relianet.model.dependence import without_scenarios
from relianet.optimization.problem.problem_file import problem_text
from relianet.runtime.progress import ProgressCallback
from relianet_ui.editor import model_panels
from relianet_ui.editor.refusals import on_scenarios_left_out, stop_if_power_flow
from relianet_ui.jobs.method_runs import failure_of, followed, forget_fresh_result, run_button
from relianet_ui.shell.kept_inputs import restored
from relianet_ui.shell.navigation import page
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization.answer import SolverResults, show_design, show_so_far
from relianet_ui.views.optimization.plan.view import KEPT_PLANS, PLAN, show_plan
from relianet_ui.views.optimization.problem_editor import ask_for_changes
from relianet_ui.views.optimization.problem_source import (
    A_PLAN,
    KEPT_PROBLEMS,
    SOURCE,
    ask_for_problem,
    ask_for_source,
    is_about_the_model,
    offer_plan,
    offer_sample_problem,
    offer_svm_is,
)
from relianet_ui.views.optimization.settings import ask_for_settings
from relianet_ui.widgets import messages
from relianet_ui.widgets.downloads import offer_file
from relianet_ui.widgets.papers import LING_LEI_AND_KUO, show_references

_NAME = "optimization"
_OF_A_PLAN = (
    "Optimization",
    "What to build next: the new links and parallel units that gain most for their cost.",
)
_OF_A_PROBLEM = (
    "Redundancy optimization",
    "Where spare units should go: the most reliable design within your limits, or the cheapest "
    "that is reliable enough.",
)


def show_page() -> None:
    if not restored([*KEPT_PROBLEMS, *KEPT_PLANS]):
        return
    is_plan = st.session_state.get(SOURCE.key, A_PLAN) == A_PLAN
    model_panels.show_heading(*(_OF_A_PLAN if is_plan else _OF_A_PROBLEM), is_about_the_model())
    bar = st.container(horizontal=True, vertical_alignment="center")
    with bar:
        source = ask_for_source()
    # The report takes whichever of the two the page last showed.
    forget_fresh_result(_NAME if source == A_PLAN else PLAN)
    if is_about_the_model():
        stop_if_power_flow()
    if source == A_PLAN:
        show_plan(bar)
        with bar:
            offer_svm_is()
    else:
        _show_problem(source, bar)


def _show_problem(source: str, bar: Any) -> None:
    with st.container(key="spare-source"), messages.stop_at_bad_input():
        base = ask_for_problem(source, bar)
    with st.container():
        if base and (problem := ask_for_changes(base, bar)):
            offer_file("The problem (JSON)", problem_text(problem), problem.name, "-problem.json")
            _show_run(problem, base.is_current, bar)
    show_references(LING_LEI_AND_KUO)


def _show_run(problem: DesignProblem, is_current: bool, bar: Any) -> None:
    with bar:
        with st.popover("Settings", icon=":material/tune:"):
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
    elif is_current and failure_of(_NAME):
        if model_panels.missing_input(workspace().system):
            st.page_link(page("network"), label="Give the reliabilities on the Network page")
        else:
            offer_plan()
        offer_sample_problem()


def _solved(
    _: System,
    problem: DesignProblem,
    methods: tuple[str, ...],
    seconds: float,
    progress: ProgressCallback,
    **settings: Any,
) -> SolverResults:
    """Runs the solvers one after another, each with an equal share of the time."""
    done, solvable, notes = list[OptimizationResult](), problem, tuple[str, ...]()
    if not callable(system := problem.system):
        solvable = replace(problem, system=without_scenarios(system))
        notes = on_scenarios_left_out(system, "A design problem, unlike an upgrade plan,")

    def as_given(result: OptimizationResult) -> OptimizationResult:
        """So that the scenarios are still there once the design is applied."""
        return replace(result, problem=problem, notes=(*notes, *result.notes))

    def report(now: Progress) -> None:
        so_far = [
            *done,
            *([as_given(now.partial)] if isinstance(now.partial, OptimizationResult) else []),
        ]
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
            found = optimize(solvable, method=method, seconds=share, progress=report, **settings)
            done.append(as_given(found))
    return SolverResults(tuple(done))
