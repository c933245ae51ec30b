"""The controls and tables in which a problem is changed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from relianet import DesignProblem, InputError
from relianet.errors import sentence
from relianet.model.link_names import link_names
from relianet.optimization.problem.definition import REDUNDANCIES
from relianet_ui.editor.table_rows import edits_in
from relianet_ui.views.optimization.kept_problem import CHANGES
from relianet_ui.views.optimization.problem_source import BaseProblem
from relianet_ui.views.optimization.problem_tables import (
    GOALS,
    LEAST_COST,
    LIMIT_COLUMNS,
    SUBSYSTEM_COLUMNS,
    TYPE_COLUMNS,
    ProblemTables,
    Row,
    value_key,
)
from relianet_ui.widgets import messages

IS_EDITING = "edit problem"
BETA_HINT = (
    "The share of a unit's failures in which the like units in parallel with it fail too, as from "
    "one fault of design or upkeep. With it, a third unit gains much less than the second."
)
_MOST_PROBLEMS_KEPT = 40
_LIMIT_TEMPLATES = {
    "Cost of each unit": ("cost", "cost * n"),
    "Weight of each unit": ("weight", "weight * n"),
    "Volume of each unit": ("volume", "volume * n"),
    "Cost after Ling, Lei and Kuo (2022)": ("cost", "c * n^2 + n * abs(cos(pi * r))"),
    "Cost after Tillman et al. (1977)": ("cost", "alpha * (-1000 / ln(r))^1.5 * (n + exp(n / 4))"),
    "Volume after Tillman et al. (1977)": ("volume", "v * n^2"),
    "Weight after Tillman et al. (1977)": ("weight", "w * n * exp(n / 4)"),
}
_TITLES = {
    "Name": "Limit on",
    "Up to": "Best unit reliability",
    "Switch": "Switch reliability",
    "Beta": "Common-cause beta",
}
_HINTS = {
    "Formula": "What one subsystem uses, which is then summed over all. n is its number of units, "
    "r and q are a unit's reliability and failure probability, and any other name becomes a column "
    "of the subsystems, which starts with the components' own values, such as their length.",
    "At most": "Leave it blank to see how much is used, without limiting it.",
    "Fewest units": "With 0, the component need not be built at all.",
    "Up to": "With a value here, the solver chooses the unit reliability, up to this value.",
    "Redundancy": "Active units all run at once. A standby unit waits, and does not age meanwhile.",
    "Switch": "The probability that a switchover to a standby unit succeeds.",
    "βt": "A unit's failure rate times the mission time. Only the standby model of Ling, Lei and "
    "Kuo (2022) needs it.",
    "Beta": f"{BETA_HINT} A blank takes the beta for all, above.",
}
_REDUNDANCY_TITLES = dict(
    zip(REDUNDANCIES, ("Active", "Cold standby", "Standby after Ling et al."), strict=True)
)


def ask_for_changes(base: BaseProblem, bar: Any) -> DesignProblem | None:
    """The problem as it is set up. While something in it is wrong, the editor stays open."""
    tables = _changes().get(base.key) or ProblemTables()
    problem, mistake = None, ""
    try:
        problem = tables.problem(base.problem, **tables.goal(base.problem))
    except InputError as error:
        mistake, st.session_state[IS_EDITING] = sentence(error), True
    with st.container():
        if bar.toggle("Edit the goal and limits", key=IS_EDITING, persist_state="session"):
            _ProblemEditor(base.problem, base.key, tables).show()
        if mistake:
            messages.error(mistake)
    return problem


def _changes() -> dict[str, ProblemTables]:
    return st.session_state.get(CHANGES.key) or {}


@dataclass
class _ProblemEditor:
    base: DesignProblem
    key: str
    tables: ProblemTables

    def show(self) -> None:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            self._show_goal()
            st.text_input(
                "Common-cause beta",
                self.tables.chosen(self.base)["beta"],
                placeholder="none, or such as 0.1",
                help=BETA_HINT,
                width=180,
                **self._bound("beta"),
            )
            st.menu_button(
                "Add a limit", _LIMIT_TEMPLATES, key="new limit", on_click=self._add_limit
            )
            if self.key in _changes():
                st.button("Drop my changes", on_click=self._drop)
        self._edit_list("limits", self.tables.limit_rows(self.base), _titles(LIMIT_COLUMNS))
        self._show_subsystems()

    def _note_change(self) -> None:
        """A new dictionary is what tells the shell to send the changes to the browser."""
        others = [entry for entry in _changes().items() if entry[0] != self.key]
        st.session_state[CHANGES.key] = dict(
            [*others[1 - _MOST_PROBLEMS_KEPT :], (self.key, self.tables)]
        )

    def _drop(self) -> None:
        st.session_state[CHANGES.key] = {k: v for k, v in _changes().items() if k != self.key}
        self._renew_widgets()

    def _renew_widgets(self) -> None:
        """With its old key, a table would apply its old edits again."""
        st.session_state["problem revision"] = st.session_state.get("problem revision", 0) + 1

    def _widget_key(self, name: str) -> str:
        return f"{self.key} {name} {st.session_state.get('problem revision', 0)}"

    def _bound(self, name: str) -> dict[str, Any]:
        """The `key` and `on_change` of the widget for one of the `choices`."""
        key = self._widget_key(name)

        def changed() -> None:
            self.tables.choices[name] = str(st.session_state[key])
            self._note_change()

        return {"key": key, "on_change": changed}

    def _show_goal(self) -> None:
        chosen, limits = self.tables.chosen(self.base), self.tables.limit_names(self.base)
        goals = GOALS if limits else GOALS[:1]
        st.segmented_control(
            "Goal", goals, default=chosen["goal"], required=True, **self._bound("goal")
        )
        if chosen["goal"] == LEAST_COST:
            # Buttons would read a limit's name as Markdown.
            first = limits.index(chosen["least"])
            st.selectbox("Use least", limits, first, width=150, **self._bound("least"))
            st.text_input(
                "Required reliability", chosen["required"], width=160, **self._bound("required")
            )

    def _show_subsystems(self) -> None:
        base, tables, names = self.base, self.tables, link_names(self.base.system)
        values = {value_key(name): name for name in tables.values_needed(base)}

        def take(edits: dict[str, Any]) -> None:
            for number, cells in edits["edited_rows"].items():
                tables.edit(base, int(number), _texts(cells))

        # The values that a new formula needs are entered in the expander, so it opens.
        has_new_values = not {*values.values()} <= {*ProblemTables().values_needed(base)}
        with st.expander("Subsystems: their units and what these cost", expanded=has_new_values):
            messages.caption("A subsystem is a component together with its spare units.")
            rows = [r | {"Component": names[r["Component"]]} for r in tables.shown_rows(base)]
            titles = _titles(SUBSYSTEM_COLUMNS[:3]) | values | _titles(SUBSYSTEM_COLUMNS[3:])
            self._show_table("subsystems", rows, titles, take, disabled=["Component"])
            messages.caption(
                "Catalogue: a subsystem that has rows here is built from these types of unit."
            )
            self._edit_list("types", tables.type_rows(base), _titles(TYPE_COLUMNS) | values)
            is_mixed = tables.chosen(base)["mix"] == "True"
            st.toggle(
                "A subsystem's active units may differ in type", is_mixed, **self._bound("mix")
            )

    def _edit_list(self, name: str, rows: list[Row], titles: dict[str, str]) -> None:
        def take(edits: dict[str, Any]) -> None:
            left = edits_in(edits, len(rows))
            new_rows = [({} if i is None else rows[i]) | _texts(new) for i, new in left]
            setattr(self.tables, name, new_rows)

        self._show_table(name, rows, titles, take, num_rows="dynamic")

    def _show_table(
        self,
        name: str,
        rows: list[Row],
        titles: dict[str, str],
        take: Callable[[dict[str, Any]], None],
        **settings: Any,
    ) -> None:
        key, names = self._widget_key(name), link_names(self.base.system)

        def changed() -> None:
            take(st.session_state[key])
            self._note_change()
            self._renew_widgets()

        columns = {
            c: st.column_config.TextColumn(title, help=_HINTS.get(c)) for c, title in titles.items()
        }
        columns["Redundancy"] = st.column_config.SelectboxColumn(
            options=REDUNDANCIES,
            format_func=lambda kind: _REDUNDANCY_TITLES[str(kind)],
            required=True,
            help=_HINTS["Redundancy"],
        )
        if name == "types":
            columns["Component"] = st.column_config.SelectboxColumn(
                options=[s.component for s in self.base.subsystems],
                format_func=lambda part: names[str(part)],
            )
        cells = pd.DataFrame(
            [[row.get(c, "") for c in titles] for row in rows], columns=list(titles), dtype=str
        )
        with st.container(key=f"{name}-table"):
            st.data_editor(
                cells,
                key=key,
                hide_index=True,
                column_config=columns,
                on_change=changed,
                placeholder="",
                **settings,
            )

    def _add_limit(self) -> None:
        rows = self.tables.limit_rows(self.base)
        name, formula = _LIMIT_TEMPLATES[st.session_state["new limit"]]
        while any(row.get("Name") == name for row in rows):
            name = f"other {name}"
        self.tables.limits = [*rows, {"Name": name, "Formula": formula}]
        self._note_change()
        self._renew_widgets()


def _titles(columns: tuple[str, ...]) -> dict[str, str]:
    return {column: _TITLES.get(column, column) for column in columns}


def _texts(cells: dict[str, Any]) -> Row:
    return {column: str(cell or "").strip() for column, cell in cells.items()}
