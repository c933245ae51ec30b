"""A design problem as tables of text, and back. Text keeps whatever was typed, even a mistake."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from relianet import DesignProblem, InputError, Limit, Probability, Subsystem, UnitType
from relianet.errors import located
from relianet.io.tables.cells import count_in, number_in
from relianet.model.link_names import link_names
from relianet.model.probability import p_text
from relianet.optimization.problem.budget_problem import with_beta
from relianet.optimization.problem.component_values import column_values
from relianet.optimization.problem.definition import value_names
from relianet.optimization.problem.design_space import own_probabilities
from relianet.wording import quoted, suggestion

Row = dict[str, str]
SUBSYSTEM_COLUMNS = (
    "Component",
    "Fewest units",
    "Most units",
    "Unit reliability",
    "Up to",
    "Redundancy",
    "Switch",
    "βt",
    "Beta",
)
TYPE_COLUMNS = ("Component", "Type", "Unit reliability")
LIMIT_COLUMNS = ("Name", "Formula", "At most")
GOALS = MOST_RELIABLE, LEAST_COST = "Most reliable", "Least cost"


@dataclass
class ProblemTables:
    """What a user has changed in a problem.

    `edits` holds the original and the new text of each edited cell, by component and column. An
    edit is dropped once the model has another value in that cell. `types` and `limits` replace the
    problem's own rows, unless they are None. `choices` has those entries of `chosen` that the user
    has set.
    """

    edits: dict[str, dict[str, tuple[str, str]]] = field(default_factory=dict)
    types: list[Row] | None = None
    limits: list[Row] | None = None
    choices: Row = field(default_factory=dict)

    def chosen(self, base: DesignProblem) -> Row:
        """The goal, the resource to use "least" of, the "required" reliability, the "mix", and the
        "beta" of the subsystems that state none.
        """
        limits = self.limit_names(base)
        found = {
            "goal": LEAST_COST if base.minimize else MOST_RELIABLE,
            "least": base.minimize or "",
            "required": p_text(base.required) if base.required else "0.99",
            "mix": str(base.mix_types),
            "beta": "",
        } | self.choices
        if found["goal"] != LEAST_COST or not limits:
            found["goal"] = MOST_RELIABLE
        elif found["least"] not in limits:
            found["least"] = limits[0]
        return found

    def goal(self, base: DesignProblem) -> dict[str, Any]:
        """What is `chosen`, as fields of a problem."""
        chosen = self.chosen(base)
        mix = {"mix_types": chosen["mix"] == "True"}
        if chosen["goal"] == MOST_RELIABLE:
            return mix | {"minimize": None, "required": None if base.minimize else base.required}
        with located("the required reliability"):
            required = Probability.from_p(chosen["required"])
        return mix | {"minimize": chosen["least"], "required": required}

    def subsystem_rows(self, base: DesignProblem) -> list[Row]:
        rows = _original_rows(base)
        for row in rows:
            edits = self.edits.get(row["Component"], {}).items()
            row |= {
                column: new
                for column, (old, new) in edits
                if row.get(column, "") == old and column != "Component"
            }
        return rows

    def shown_rows(self, base: DesignProblem) -> list[Row]:
        """A blank value shows the component's own, such as its length, which the solvers take."""
        rows, catalogued = self.subsystem_rows(base), self.type_rows(base)
        for name in self.values_needed(base):
            key, own = value_key(name), _own_values(base, name)
            by_type = {row.get("Component") for row in catalogued if row.get(key)}
            for row in rows:
                if not row.get(key) and row["Component"] not in by_type:
                    row[key] = _text(own.get(row["Component"]))
        return rows

    def edit(self, base: DesignProblem, number: int, cells: Row) -> None:
        row = _original_rows(base)[number]
        changes = {column: (row.get(column, ""), text) for column, text in cells.items()}
        self.edits.setdefault(row["Component"], {}).update(changes)

    def type_rows(self, base: DesignProblem) -> list[Row]:
        if self.types is not None:
            return self.types
        return [
            _row(TYPE_COLUMNS, s.component, kind.name, kind.reliability) | _value_cells(kind.values)
            for s in base.subsystems
            for kind in s.types
        ]

    def limit_rows(self, base: DesignProblem) -> list[Row]:
        usual = [_row(LIMIT_COLUMNS, k.name, k.use, k.most) for k in base.limits]
        return usual if self.limits is None else self.limits

    def limit_names(self, base: DesignProblem) -> list[str]:
        return [name for row in self.limit_rows(base) if (name := row.get("Name"))]

    def values_needed(self, base: DesignProblem) -> list[str]:
        names = []
        for row in self.limit_rows(base):
            try:
                names += value_names([row.get("Formula", "")])
            except InputError:
                continue
        return list(dict.fromkeys(names))

    def problem(self, base: DesignProblem, **goal: Any) -> DesignProblem:
        """Raises `InputError` at the first cell that is wrong."""
        limits = tuple(_limit(row) for row in self.limit_rows(base) if any(row.values()))
        names, types = [s.component for s in base.subsystems], defaultdict(list)
        for row in filter(lambda row: any(row.values()), self.type_rows(base)):
            with located(f"the catalogue's type {quoted(row.get('Type', ''))}"):
                if (name := row.get("Component", "")) not in names:
                    raise InputError(
                        f"there is no subsystem {quoted(name)}. {suggestion(name, names)}"
                    )
                probability = Probability.from_p(row.get("Unit reliability", ""))
                types[name].append(UnitType(row.get("Type", ""), probability, _values(row)))
        shown = link_names(base.system)
        subsystems = tuple(
            _subsystem(row, shown[row["Component"]], types[row["Component"]])
            for row in self.subsystem_rows(base)
        )
        beta = self.chosen(base)["beta"].strip()
        problem = replace(base, subsystems=subsystems, limits=limits, **goal)
        return with_beta(problem, number_in(beta, "beta") if beta else None)


def value_key(name: str) -> str:
    return f"value {name}"


def _own_values(base: DesignProblem, name: str) -> dict[str, float]:
    try:
        return {} if callable(base.system) else column_values(base.system, name)
    except InputError:
        # The solver says which cell is no number.
        return {}


def _text(value: object) -> str:
    if isinstance(value, Probability):
        return p_text(value)
    return (
        "" if value is None else str(value).removesuffix(".0" if isinstance(value, float) else "")
    )


def _row(columns: tuple[str, ...], *values: object) -> Row:
    return dict(zip(columns, map(_text, values), strict=True))


def _value_cells(values: Any) -> Row:
    return {value_key(name): _text(value) for name, value in values.items()}


def _original_rows(base: DesignProblem) -> list[Row]:
    own = own_probabilities(base)
    return [_subsystem_row(s, own.get(s.component)) for s in base.subsystems]


def _subsystem_row(s: Subsystem, own: Probability | None) -> Row:
    probabilities = s.reliability or own, s.best_reliability
    cells = s.component, *s.units, *probabilities, s.redundancy, s.switch, s.exposure, s.beta
    return _row(SUBSYSTEM_COLUMNS, *cells) | _value_cells(s.values)


def _values(row: Row) -> dict[str, float]:
    cells = {
        key.removeprefix("value "): cell for key, cell in row.items() if key.startswith("value ")
    }
    return {name: number_in(cell, name) for name, cell in cells.items() if cell}


def _subsystem(row: Row, name: str, types: list[UnitType]) -> Subsystem:
    with located(f"subsystem {quoted(name)}"):
        units: Any = [count_in(row[key], "number of units") for key in SUBSYSTEM_COLUMNS[1:3]]
        low, high, switch = (
            Probability.from_p(row[key]) if row[key] else None
            for key in ("Unit reliability", "Up to", "Switch")
        )
        exposure, beta = (number_in(row[k], k.lower()) if row[k] else None for k in ("βt", "Beta"))
        values = _values(row)
    return Subsystem(
        row["Component"],
        units,
        reliability=low,
        best_reliability=high,
        types=tuple(types),
        redundancy=row["Redundancy"],
        switch=switch,
        exposure=exposure,
        values=values,
        beta=beta,
    )


def _limit(row: Row) -> Limit:
    name, formula, most = (row.get(key, "") for key in LIMIT_COLUMNS)
    with located(f"limit {quoted(name)}"):
        amount = number_in(most, "amount") if most else None
    return Limit(name, formula, amount)
