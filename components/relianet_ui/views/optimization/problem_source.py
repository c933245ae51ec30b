"""What the page works on: a plan, or a problem from the current system, a sample or a file."""

import hashlib
from functools import cache
from typing import Any, NamedTuple

import streamlit as st

from relianet import DesignProblem, budget_problem, load_problem
from relianet.io.content.samples import problem_files
from relianet.model.queries import require_structure
from relianet.optimization.problem.problem_file import problem_text, read_problem
from relianet_ui.editor import model_panels
from relianet_ui.jobs.uploads import UploadBox
from relianet_ui.shell.browser_copy import lineage_name
from relianet_ui.shell.kept_format import Kept, kept_text
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization.kept_problem import CHANGES, SAVED_PROBLEM
from relianet_ui.widgets import controls

_CURRENT, _A_SAMPLE, _A_FILE = controls.CURRENT_SYSTEM, "A sample", "A saved problem"
A_PLAN = "Upgrade plan"
_TITLES = {_CURRENT: "Design the current system"}
SOURCE, _SAMPLE = kept_text("problem source", A_PLAN), kept_text("sample problem", "lincon-2-10")
_FILE = UploadBox(
    SAVED_PROBLEM,
    read_problem,
    "Problem file (JSON)",
    "To make such a file, set up a problem on this page, and choose “The problem” under Download.",
    '{"format": "relianet-problem", …}',
)
KEPT_PROBLEMS: list[Kept[Any]] = [SOURCE, _SAMPLE, CHANGES, *_FILE.inputs]


class BaseProblem(NamedTuple):
    """A problem before the user's changes. These are kept under its `key`, even in the browser."""

    problem: DesignProblem
    key: str
    is_current: bool = False


def is_about_the_model() -> bool:
    return st.session_state.get(SOURCE.key) not in (_A_SAMPLE, _A_FILE)


def ask_for_source() -> str:
    sources = [A_PLAN, _CURRENT, _A_SAMPLE, _A_FILE]
    return controls.choice("Problem", sources, SOURCE.key, is_label_shown=False, titles=_TITLES)


def ask_for_problem(source: str, bar: Any) -> BaseProblem | None:
    if source == _A_SAMPLE:
        sample = _ask_for_sample(bar)
        return BaseProblem(_samples()[sample], f"sample {sample}")
    if source == _A_FILE:
        problem = _FILE.ask(bar)
        return BaseProblem(problem, f"file {_digest(problem)}") if problem else None
    model_panels.stop_unless(require_structure)
    space = workspace()
    return BaseProblem(budget_problem(space.system), f"model {lineage_name(space.current)}", True)


def offer_sample_problem() -> None:
    st.button(
        "Try a sample problem", on_click=st.session_state.update, args=({SOURCE.key: _A_SAMPLE},)
    )


def offer_plan() -> None:
    st.button("Plan upgrades", on_click=st.session_state.update, args=({SOURCE.key: A_PLAN},))


def offer_svm_is() -> None:
    st.button(
        "See SVM-IS and its boundaries",
        on_click=st.session_state.update,
        args=({SOURCE.key: _A_SAMPLE, "solver": "SVM-IS", "design view": "SVM boundaries"},),
        help="Runs the SVM-assisted importance sampling of Ling, Lei and Kuo (2022) on a sample.",
        type="tertiary",
    )


@cache
def _samples() -> dict[str, DesignProblem]:
    problems = {name: load_problem(path) for name, path in problem_files().items()}
    return dict(sorted(problems.items(), key=lambda entry: entry[1].name))


def _ask_for_sample(bar: Any) -> str:
    if st.session_state.get(_SAMPLE.key) not in _samples():
        st.session_state[_SAMPLE.key] = _SAMPLE.usual
    sample: str = bar.selectbox(
        "Sample",
        list(_samples()),
        format_func=lambda name: _samples()[name].name,
        key=_SAMPLE.key,
        label_visibility="collapsed",
        persist_state="session",
        width=360,
    )
    return sample


def _digest(problem: DesignProblem) -> str:
    return hashlib.sha256(problem_text(problem).encode()).hexdigest()[:16]
