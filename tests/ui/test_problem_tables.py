"""The tables in which the dashboard sets up a design problem."""

import pytest

from relianet import InputError, Limit, budget_problem, load, load_problem
from relianet.io.content.samples import problem_files
from relianet.optimization.problem.problem_file import problem_text, read_problem
from relianet_ui.views.optimization.problem_tables import ProblemTables


@pytest.mark.parametrize("name", problem_files())
def test_a_problem_survives_its_tables(name):
    problem = load_problem(name)
    once = ProblemTables().problem(problem)
    assert ProblemTables().problem(read_problem(problem_text(once), "p.json")) == once
    assert [(s.units, s.types, s.values) for s in once.subsystems] == [
        (s.units, s.types, s.values) for s in problem.subsystems
    ]


def test_typed_limits_replace_those_of_the_problem():
    problem = budget_problem(load("bridge"))
    tables = ProblemTables(limits=[{"Name": "size", "Formula": "n^2", "At most": "12"}, {}])
    assert tables.problem(problem).limits == (Limit("size", "n^2", 12),)
    tables.limits[0]["At most"] = "plenty"
    with pytest.raises(InputError, match='limit "size"'):
        tables.problem(problem)


def test_a_subsystems_own_beta_comes_before_that_for_all():
    tables, problem = ProblemTables(choices={"beta": "0.1"}), budget_problem(load("series"))
    tables.edit(problem, 1, {"Beta": "0"})
    edited = tables.problem(problem)
    assert [s.beta for s in edited.subsystems] == [0.1, 0, 0.1, 0.1]
    assert ProblemTables().problem(edited) == edited


def test_an_edit_is_dropped_when_the_model_changes_under_it():
    tables, problem = ProblemTables(), budget_problem(load("bridge"))
    tables.edit(problem, 0, {"Unit reliability": "0.9999"})
    assert tables.problem(problem).subsystems[0].reliability.p == 0.9999
    assert tables.problem(budget_problem(load("bridge", p=0.5))).subsystems[0].reliability.p == 0.5


def test_a_formula_shows_the_components_own_values_until_they_are_edited():
    problem = budget_problem(load("polska"))
    tables = ProblemTables(limits=[{"Name": "fibre", "Formula": "length * n"}])
    tables.edit(problem, 0, {"value length": "7"})
    lengths = [float(row["value length"]) for row in tables.shown_rows(problem)]
    assert lengths == [7, *(link.length for link in problem.system.links[1:])]
