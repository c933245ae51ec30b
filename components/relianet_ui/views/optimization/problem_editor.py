"""Where the problem comes from, and the tables in which it is changed."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from relianet import DesignProblem, Probability, budget_problem, load_problem
from relianet.errors import located
from relianet.io.content.samples import problem_files
from relianet.model.probability import p_text
from relianet.model.queries import require_structure
from relianet.optimization.problem.definition import REDUNDANCIES
from relianet.optimization.problem.problem_file import problem_text, read_problem
from relianet_ui.editor import model_panels
from relianet_ui.editor.table_rows import edits_in
from relianet_ui.jobs.uploads import ask_for_upload
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.optimization.problem_tables import (
    LIMIT_COLUMNS,
    SUBSYSTEM_COLUMNS,
    TYPE_COLUMNS,
    ProblemTables,
    Row,
    value_key,
)
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.downloads import offer_file

_CURRENT, _SAMPLE, _FILE = controls.CURRENT_SYSTEM, "A sample", "A saved problem"
_MOST_RELIABLE, _LEAST_COST = "Most reliable", "Least cost"
_LIMIT_TEMPLATES = {
    "Linear weight": ("weight", "weight * n"),
    "Linear volume": ("volume", "volume * n"),
    "Linear cost": ("cost", "cost * n"),
    "Cost of Ling, Lei and Kuo": ("cost", "c * n^2 + n * abs(cos(pi * r))"),
    "Tillman's cost": ("cost", "alpha * (-1000 / ln(r))^1.5 * (n + exp(n / 4))"),
    "Tillman's volume": ("volume", "v * n^2"),
    "Tillman's weight": ("weight", "w * n * exp(n / 4)"),
}
_HINTS = {
    "Formula": "Summed over the subsystems. n is the number of units, r and q are a unit's "
    "reliability and its complement, and any other name becomes a column of the subsystems.",
    "At most": "Leave it blank to measure the use without limiting it.",
    "Up to": "With a value here, the unit reliability is chosen from a range up to it.",
    "Switch": "The probability that a switchover to a standby unit succeeds.",
    "βt": "For equation 6 of Ling, Lei and Kuo (2022): the failure rate times the mission time.",
}


def ask_for_problem() -> tuple[DesignProblem, bool] | None:
    """The problem as it is set up, and whether it is about the current system."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = controls.choice("Problem", [_CURRENT, _SAMPLE, _FILE], "problem source")
        sample = _ask_for_sample() if source == _SAMPLE else ""
        goal_area, save_area = (
            st.container(horizontal=True, width="content", vertical_alignment="bottom")
            for _ in range(2)
        )
    with st.container(), messages.stop_at_bad_input():
        if not (base := _base(source, sample)):
            return None
    # Each problem keeps its own changes.
    key = f"sheets {source} {workspace().current.lineage if source == _CURRENT else hash(base)}"
    tables: ProblemTables = st.session_state.setdefault(key, ProblemTables())
    _show_tables(base, tables, key)
    with st.container(), messages.stop_at_bad_input():
        with goal_area:
            names = [name for row in tables.limit_rows(base) if (name := row.get("Name"))]
            goal = _ask_for_goal(base, names, key)
        problem = tables.problem(base, **goal(), mix_types=st.session_state[f"{key} mix"])
    with save_area:
        offer_file("The problem (JSON)", problem_text(problem), problem.name, "-problem.json")
    return problem, source == _CURRENT


def _ask_for_sample() -> str:
    key, names = "sample problem", list(problem_files())
    st.session_state.setdefault(key, "lincon-2-10")
    return str(st.selectbox("Sample", names, key=key, persist_state="session", width=200))


def _base(source: str, sample: str) -> DesignProblem | None:
    if source == _SAMPLE:
        return load_problem(problem_files()[sample])
    if source == _FILE:
        with st.expander("Open a problem", expanded="saved problem" not in st.session_state):
            return ask_for_upload("Problem file (JSON)", "saved problem", read_problem, "{…}")
    model_panels.stop_unless(require_structure)
    return budget_problem(workspace().system)


def _ask_for_goal(base: DesignProblem, limits: list[str], key: str) -> Callable[[], dict[str, Any]]:
    """Draws the controls. Their text is parsed later, so that a mistake cannot hide one of them."""
    st.session_state.setdefault(f"{key} goal", _LEAST_COST if base.minimize else _MOST_RELIABLE)
    goals = [_MOST_RELIABLE, *([_LEAST_COST] if limits else [])]
    if controls.choice("Goal", goals, f"{key} goal") == _MOST_RELIABLE:
        return lambda: {"minimize": None, "required": None if base.minimize else base.required}
    first = limits.index(base.minimize) if base.minimize in limits else 0
    # Buttons would read a limit's name as Markdown.
    least = st.selectbox(
        "Resource", limits, first, key=f"{key} least", persist_state="session", width=150
    )
    usual = p_text(base.required) if base.required else "0.99"
    text = controls.text("Required reliability", f"{key} required", usual, width=160)

    def goal() -> dict[str, Any]:
        with located("the required reliability"):
            return {"minimize": least, "required": Probability.from_p(text)}

    return goal


def _show_tables(base: DesignProblem, tables: ProblemTables, key: str) -> None:
    values = {value_key(name): name for name in tables.values_needed(base)}
    with st.container(horizontal=True):
        _edit_list(tables, "limits", tables.limit_rows(base), _titles(LIMIT_COLUMNS), key)
        st.menu_button(
            "Add a limit",
            _LIMIT_TEMPLATES,
            key="new limit",
            on_click=_add_limit,
            args=(base, tables),
        )
    # The values that a new formula needs are entered in the expander, so it opens.
    has_new_values = not {*values.values()} <= {*ProblemTables().values_needed(base)}
    with st.expander("Subsystems and catalogue", expanded=has_new_values):
        if base.description:
            messages.caption(base.description)
        rows = tables.subsystem_rows(base)

        def take(edits: dict[str, Any]) -> None:
            for number, cells in edits["edited_rows"].items():
                tables.edit(base, int(number), _texts(cells))

        titles = _titles(SUBSYSTEM_COLUMNS[:3]) | values | _titles(SUBSYSTEM_COLUMNS[3:])
        _editor(tables, f"{key} subsystems", rows, titles, take, disabled=["Component"])
        st.caption("Catalogue: a subsystem that has rows here is built from these types of unit.")
        _edit_list(tables, "types", tables.type_rows(base), _titles(TYPE_COLUMNS) | values, key)
        controls.switch("Active units may differ in type", f"{key} mix", base.mix_types)


def _titles(columns: tuple[str, ...]) -> dict[str, str]:
    return dict(zip(columns, columns, strict=True))


def _texts(cells: dict[str, Any]) -> Row:
    return {column: str(cell or "").strip() for column, cell in cells.items()}


def _edit_list(
    tables: ProblemTables, name: str, rows: list[Row], titles: dict[str, str], key: str
) -> None:
    def take(edits: dict[str, Any]) -> None:
        left = edits_in(edits, len(rows))
        setattr(tables, name, [({} if i is None else rows[i]) | _texts(new) for i, new in left])

    _editor(tables, f"{key} {name}", rows, titles, take, num_rows="dynamic")


def _editor(
    tables: ProblemTables,
    key: str,
    rows: list[Row],
    titles: dict[str, str],
    take: Callable[[dict[str, Any]], None],
    **settings: Any,
) -> None:
    """The widget gets a new key after each change, or it would apply its old edits again."""
    key = f"{key} {tables.revision}"

    def changed() -> None:
        take(st.session_state[key])
        tables.revision += 1

    columns = {
        c: st.column_config.TextColumn(title, help=_HINTS.get(c)) for c, title in titles.items()
    }
    columns["Redundancy"] = st.column_config.SelectboxColumn(options=REDUNDANCIES, required=True)
    cells = pd.DataFrame(
        [[row.get(c, "") for c in titles] for row in rows], columns=list(titles), dtype=str
    )
    st.data_editor(
        cells,
        key=key,
        hide_index=True,
        column_config=columns,
        on_change=changed,
        placeholder="",
        **settings,
    )


def _add_limit(base: DesignProblem, tables: ProblemTables) -> None:
    rows, (name, formula) = tables.limit_rows(base), _LIMIT_TEMPLATES[st.session_state["new limit"]]
    while any(row.get("Name") == name for row in rows):
        name = f"other {name}"
    tables.limits = [*rows, {"Name": name, "Formula": formula}]
    tables.revision += 1
