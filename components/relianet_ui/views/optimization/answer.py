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
from relianet.optimization.reporting import optimality_text
from relianet.wording import counted, duration_text, probability_text
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization import plots
from relianet_ui.views.optimization.cost_curve import show_cost_curve
from relianet_ui.views.optimization.parameter_sweep import show_parameter_sweep
from relianet_ui.views.optimization.svm_boundaries import show_boundaries
from relianet_ui.views.optimization.truss import show_tower
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.figures import show_figures
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Shading
from relianet_ui.widgets.result_tables import offer_tables, show_table, tables_of

_APPLY = "apply a design"
_VIEWS = ["Design", "Cost and reliability", "Convergence", "SVM boundaries", "Parameter sweep"]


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
    if not result.feasible:
        messages.warning(" ".join(result.notes))
        return
    _show_figures(result)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(optimality_text(result), width="stretch")
        if is_fresh and not callable(result.problem.system):
            _show_apply_button(result, is_current)
    messages.notes([*result.notes, *filter(None, [result.problem.description * is_current])])
    view = controls.choice("View", _VIEWS, "design view", is_label_shown=False)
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
    offer_tables(result, result.problem.name, "optimization")


def _show_figures(result: OptimizationResult) -> None:
    p, q, interval = result.reliability, result.unreliability, result.unreliability_interval
    assert p is not None and q is not None
    trust = f"95 %: {interval[0]:.4g} to {interval[1]:.4g}" if interval else "of this design"
    if result.before_polish is not None and not result.problem.minimize:
        trust += f". Before local search: {result.before_polish:.6g}"
    works, fails = measure_names(result.is_availability)
    trust += f". Down {downtime_text(q)} a year" * result.is_availability
    figures = [
        (
            works,
            probability_text(p, q, 9),
            f"by {plots.SOLVER_NAMES[result.method]} in {duration_text(result.seconds, 2)}",
        ),
        (fails, probability_text(q, p), trust),
    ]
    limits = sorted(result.problem.limits, key=lambda k: k.name != result.problem.minimize)
    for limit in limits[:1]:
        most = "with no limit" if limit.most is None else f"of at most {limit.most:.10g}"
        if result.before_polish is not None and result.problem.minimize:
            most += f". Before local search: {result.before_polish:.6g}"
        # A metric's label is Markdown, so it cannot hold the limit's own name.
        figures.append(
            ("Cost" if limit.name == "cost" else "Use", f"{result.uses[limit.name]:.8g}", most)
        )
    show_figures(figures)


def _show_apply_button(result: OptimizationResult, is_current: bool) -> None:
    space = workspace()

    def apply() -> None:
        system = result.applied()
        system = system if is_current else replace(system, name=result.problem.name)
        space.commit(system, _APPLY, refit=not is_current)

    hint = "Each component gets the reliability of its units together, and loses any lifetime."
    label = "Apply to the model" if is_current else "Make it the current system"
    st.button(label, on_click=apply, help=hint, icon=":material/check:")
    if space.past and space.current.action == _APPLY:
        st.button("Applied: undo", on_click=space.undo, icon=":material/undo:")


def _show_choices(result: OptimizationResult) -> None:
    units = {name: choice.units for name, choice in result.design.items()}
    picture, limits = st.columns([3, 2])
    with picture:
        if isinstance(result.problem.system, Truss):
            show_tower(result.design)
        else:
            shading = Shading("Units", units, lambda name: counted(units[name], "unit"))
            tags = {name: f"×{count}" for name, count in units.items() if count != 1}
            show_map(result.applied(), "design map", components=shading, tags=tags)
    with limits:
        plots.show_uses(result)
    show_table(tables_of(result)["design"])


def _comparison(results: SolverResults) -> pd.DataFrame:
    goal = results.best.problem.minimize or "unreliability"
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
