"""The best design: the figures first, and then one view at a time."""

import math
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from relianet import OptimizationResult
from relianet.model.interpretation import (
    downtime_text,
    measure_names,
)
from relianet.optimization.problem.truss import Truss
from relianet.optimization.reporting import optimality_text, stop_text
from relianet.wording import counted, duration_text
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization import plots
from relianet_ui.views.optimization.cost_curve import show_cost_curve
from relianet_ui.views.optimization.design_table import (
    design_sentence,
    design_table,
    shown_design_table,
)
from relianet_ui.views.optimization.parameter_sweep import show_parameter_sweep
from relianet_ui.views.optimization.problem_editor import IS_EDITING
from relianet_ui.views.optimization.problem_source import offer_plan
from relianet_ui.views.optimization.svm_boundaries import show_boundaries
from relianet_ui.views.optimization.truss import show_tower
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.figures import (
    Figure,
    independent_figures,
    probability_figures,
    show_figures,
)
from relianet_ui.widgets.named_tables import offer_labelled
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Shading
from relianet_ui.widgets.result_tables import readable, show_table, tables_of

_APPLY = "apply a design"
_VIEWS = ["Design", "Cost and reliability", "Convergence", "SVM boundaries", "Parameter sweep"]
_MOST_ROWS_UNROLLED = 8
_DOWNLOADS = {
    "summary": "Summary of the result",
    "design": "The design",
    "limits": "Use of the limits",
    "history": "Convergence",
}


@dataclass(frozen=True)
class SolverResults:
    """A result for each solver that has run."""

    each: tuple[OptimizationResult, ...]

    @property
    def best(self) -> OptimizationResult:
        def rank(result: OptimizationResult) -> tuple[float, bool]:
            objective = math.inf if result.objective is None else result.objective
            return float(f"{objective:.11g}"), result.method != "exact"

        return min(self.each, key=rank)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for result in self.each for note in result.notes)


def show_so_far(results: SolverResults) -> None:
    if results.best.feasible:
        _show_figures(results.best)
        plots.show_histories(results.each)


def show_design(results: SolverResults, is_current: bool, is_fresh: bool) -> None:
    result = results.best
    ending = stop_text(result, '"Most generations" under Settings')
    if not result.feasible:
        messages.warning(" ".join([*result.notes, ending]))
        if is_current and _exceeds_the_budget_as_it_is(result):
            messages.notes(
                ["Here the budget also pays for what exists. A plan counts only what is added."]
            )
            offer_plan()
        if not st.session_state.get(IS_EDITING):
            opened = {IS_EDITING: True}
            st.button("Change the limits", on_click=st.session_state.update, args=(opened,))
        return
    sentences = [design_sentence(result), optimality_text(result)]
    st.text(" ".join(sentences if result.proven_optimal else [*sentences, ending]), width="stretch")
    notes = messages.after_warnings(result.notes)
    _show_figures(result, has_guessed_costs=is_current and bool(result.problem.description))
    with st.container(horizontal=True, vertical_alignment="center"):
        view = controls.choice("View", _VIEWS, "design view", is_label_shown=False)
        if is_fresh and not callable(result.problem.system):
            _show_apply_button(result, is_current)
    with st.container():
        if view == "Design":
            _show_choices(result)
        elif view == "Cost and reliability":
            show_cost_curve(result)
        elif view == "Convergence":
            plots.show_histories(results.each)
            show_table(_comparison(results))
        elif view == "SVM boundaries":
            show_boundaries(next((r for r in results.each if r.detail.generations), None))
        else:
            show_parameter_sweep(result)
    messages.notes([*notes, *filter(None, [result.problem.description])])
    tables = tables_of(result) | {"design": design_table(result)}
    offer_labelled(tables, _DOWNLOADS, result.problem.name, "optimization")


def _exceeds_the_budget_as_it_is(result: OptimizationResult) -> bool:
    """With the fewest units of everything, a limit is exceeded only by what exists."""
    return any(limit.name in result.blocked_by for limit in result.problem.limits)


def _show_figures(result: OptimizationResult, has_guessed_costs: bool = False) -> None:
    p, q, interval = result.reliability, result.unreliability, result.unreliability_interval
    assert p is not None and q is not None
    kind = "95 % interval" if isinstance(result.problem.system, Truss) else "guaranteed bounds"
    trust = f"{kind} {interval[0]:.4g} to {interval[1]:.4g}" if interval else "of this design"
    trust += f", so down {downtime_text(q)} a year" * result.is_availability
    works, fails = probability_figures(p, q, result.is_availability)
    solver = f"found by {plots.SOLVER_NAMES[result.method]} in {duration_text(result.seconds, 2)}"
    solver += ". Run allows half an hour" * result.timed_out
    figures = [works._replace(remark=solver), fails._replace(remark=trust)]
    figures += independent_figures(result)
    limits = sorted(result.problem.limits, key=lambda k: k.name != result.problem.minimize)
    for limit in limits[:1]:
        most = "with no limit" if limit.most is None else f"of at most {limit.most:,.10g}"
        if has_guessed_costs and limit.name == "cost":
            most += ", for all units. One without a cost counts as 1"
        # A metric's label is Markdown, so it can hold only a plain word of the user's.
        is_plain = limit.name.replace(" ", "").isalpha()
        name = limit.name.capitalize() if is_plain else "Use of the first limit"
        use = result.uses[limit.name]
        figures.append(Figure(name, f"{use:,.6g}", most, f"{use:,.13g}"))
    show_figures(figures)


def _show_apply_button(result: OptimizationResult, is_current: bool) -> None:
    space = workspace()

    def apply() -> None:
        system = result.applied()
        system = system if is_current else replace(system, name=result.problem.name)
        space.commit(system, _APPLY, refit=not is_current)

    hint = (
        "Active spares of a component with a rate or a lifetime become parallel links or blocks, "
        "which keep those values. So do units with a common cause. Other units get one reliability "
        "together. You can undo this."
    )
    label = "Apply to the model" if is_current else "Make it the current system"
    st.button(label, on_click=apply, help=hint, icon=":material/check:")
    if space.past and space.current.action == _APPLY:
        st.button("Applied: undo", on_click=space.undo, icon=":material/undo:")


def _show_choices(result: OptimizationResult) -> None:
    units = {name: choice.units for name, choice in result.design.items()}
    picture, choices = st.columns([6, 5])
    with picture:
        if isinstance(system := result.problem.system, Truss):
            show_tower(result.design)
        elif not callable(system):
            shading = Shading("Units", units, lambda name: counted(units[name], "unit"))
            tags = {name: f"×{count}" for name, count in units.items() if count != 1}
            show_map(system, "design map", components=shading, tags=tags, height=375)
    with choices:
        table = readable(shown_design_table(result))
        is_short = len(result.design) <= _MOST_ROWS_UNROLLED
        st.dataframe(table, hide_index=True, height="content" if is_short else 315, placeholder="–")
        plots.show_uses(result)


def _comparison(results: SolverResults) -> pd.DataFrame:
    goal = results.best.problem.minimize or measure_names(results.best.is_availability)[1].lower()
    rows = [
        (
            plots.SOLVER_NAMES[r.method],
            r.objective,
            r.before_polish,
            r.evaluations,
            round(r.seconds, 2),
            r.proven_optimal,
        )
        for r in results.each
    ]
    columns = [
        "solver",
        f"best {goal}",
        "before local search",
        "designs evaluated",
        "seconds",
        "proven optimal",
    ]
    return pd.DataFrame(rows, columns=columns)
