"""The menu's entry for the report, which runs as a job and ends as a file in the browser.

The menu closes at the next click, so the progress is shown at the foot of whichever page is open.
"""

from functools import partial

import streamlit as st

from relianet import InputError, Network, ReportResult, system_report
from relianet.errors import sentence
from relianet.model.probability import Probability, probability_in
from relianet.model.queries import is_reachability
from relianet.report.design import Design, is_built_into, is_design_for
from relianet.report.solve import DEFAULT_SECONDS
from relianet.report.subject import noun_for, require_reportable, served_targets, with_targets
from relianet.service.targets import CUSTOMERS, DEMAND, EQUAL, weight_choices
from relianet_ui.editor.applied_plan import applied_plan
from relianet_ui.jobs.method_runs import fresh_result
from relianet_ui.jobs.runs import Run, Slot, show_run
from relianet_ui.shell.handover import await_file, is_file_awaited
from relianet_ui.shell.navigation import visit
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.downloads import download_menu

_REPORT = Slot[ReportResult]("report")
_NOTICE = "report notice"


def offer_report() -> None:
    label = f"Report on the {noun_for(workspace().system)} (HTML)"
    # table_edits.js knows the start of this key. The click is taken here and not in a callback, so
    # that an edit which came together with it is in the report.
    with download_menu():
        is_asked_for = st.button(label, key="save report", type="tertiary")
    if is_asked_for:
        _start()
    if run := _REPORT.latest():
        _follow(run)
    text, occasion = st.session_state.get(_NOTICE, ("", None))
    if text and occasion == _occasion():
        with st.bottom.container(horizontal=True, vertical_alignment="center"):
            messages.warning(text)
            st.button("Close", key="close report notice", on_click=_tell, args=("",))


def _start() -> None:
    system = workspace().system
    _tell("")
    try:
        require_reportable(system)
    except InputError as error:
        _tell(f"There is no report yet. {sentence(error)} Complete it on the Network page.")
        return
    try:
        required = _required()
    except InputError as error:
        _tell(f"There is no report yet. {sentence(error)} Correct it on the Service page.")
        return
    work = partial(system_report, weight=_weight(), required=required, design=_design())
    job = _REPORT.start(work, DEFAULT_SECONDS).job
    await_file(lambda: job.result.html if job.result else None, system.name, "-report.html")


def _follow(run: Run[ReportResult]) -> None:
    job = run.job
    if job.is_active:
        with st.bottom.container(horizontal=True, vertical_alignment="center"):
            show_run(run)
        return
    if job.result and is_file_awaited():
        # It ended after this run of the page had come past the handover.
        st.rerun()
    if job.error:
        _tell(f"There is no report. {sentence(job.error)}")
    elif not job.result:
        _tell("The report was cancelled.")
    elif run.version.system != workspace().system:
        _tell("The report is for the model as it was when you asked. You have changed it since.")
    # Last, since newer input can end this run at any line above.
    _REPORT.clear()


def _weight() -> str | None:
    """As the Service page has it, also before that page is opened."""
    if not (targets := served_targets(with_targets(workspace().system))):
        return None
    choices = weight_choices(targets)
    usual = next(name for name in (DEMAND, CUSTOMERS, EQUAL) if name in choices)
    chosen = st.session_state.get(f"weight {workspace().current.lineage} {usual}")
    return str(chosen) if chosen in choices else usual


def _required() -> Probability | None:
    """That of the Service page, unless this system has no such page or more to it than paths."""
    text, system = st.session_state.get("required", ""), workspace().system
    is_shown = isinstance(system, Network) and is_reachability(system) and system.sources
    return probability_in(text, "required value") if is_shown and text.strip() else None


def _design() -> Design | None:
    """What the Optimization page last showed, if that is for this model, or else a built plan."""
    system, results = workspace().system, fresh_result("optimization")
    shown: Design | None = fresh_result("plan") or (results and results.best)
    if shown and is_design_for(shown, system):
        return shown
    built = applied_plan()
    return built if built and is_built_into(built, system) else None


def _tell(text: str) -> None:
    st.session_state[_NOTICE] = text, _occasion()


def _occasion() -> tuple[int, int]:
    """A notice lasts until the model changes or the page is left."""
    return workspace().revision, visit()
