"""Formulas and problem files."""

import math
import random
from dataclasses import replace

import pytest

from relianet import InputError, Limit, budget_problem, load, load_problem, optimize
from relianet.io.content.samples import problem_files
from relianet.optimization.problem.formula import parsed, value_of
from relianet.optimization.problem.problem_file import problem_text, read_problem
from support.reference import approx


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 + 3 × n^2", 29),
        ("-n^2", -9),
        ("2^n^2", 512),
        ("n**2 / 4 − 1", 1.25),
        ("abs(cos(π * n)) + ln(n)", 1 + math.log(3)),
    ],
)
def test_arithmetic(text, value):
    assert value_of(parsed(text), {"n": 3.0}) == approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2 n",
        "n.real",
        "open(n)",
        "n if n else 1",
        "n[0]",
        "'a'",
        "n # 2",
        "1,5 * n",
        "log(n)",
        "n < 2",
        "(" * 300,
        "1j",
        "True",
        "n\0",
    ],
)
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError, match='limit "cost": the formula'):
        Limit("cost", text)


def test_a_tower_of_powers_is_refused_at_once():
    problem = replace(budget_problem(load("bridge")), limits=[Limit("cost", "9^9^9^9")])
    with pytest.raises(InputError, match="no finite value for 1 unit"):
        optimize(problem)


@pytest.mark.parametrize("name", problem_files())
def test_a_problem_survives_its_file(name):
    problem = load_problem(name)
    assert problem_text(problem) == problem_files()[name].read_text(encoding="utf-8")
    assert read_problem(problem_text(problem), "p.json") == problem


def test_a_mangled_file_gives_a_problem_or_our_own_error():
    rng, text, refused = random.Random(1), problem_text(load_problem("series-2")), 0
    words = ["", "null", "[]", "{}", '"x"', "-1", "1e999", "true", "[1, 2, 3]", "0.5", '{"n": 1}']
    cuts = [index for index, sign in enumerate(text) if sign in ":,[]{}"]
    for _ in range(400):
        start = rng.randrange(len(cuts) - 3)
        mangled = (
            text[: cuts[start] + 1] + rng.choice(words) + text[cuts[start + rng.randint(1, 3)] :]
        )
        try:
            optimize(read_problem(mangled, "p.json"))
        except InputError:
            refused += 1
    assert 200 < refused < 400


def test_a_later_version_asks_for_an_update():
    text = problem_text(load_problem("series-2")).replace('"version": 1', '"version": 3', 1)
    with pytest.raises(InputError, match="update Relianet"):
        read_problem(text, "p.json")
