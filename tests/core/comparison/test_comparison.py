import io
import json
import zipfile
from dataclasses import replace

import pytest

import relianet
from relianet import compare, load
from relianet.comparison.answers import Answer
from relianet.comparison.texts import shown_rows
from relianet.comparison.verdict import choose_answer
from relianet_ui.views.compare.report import report_html
from support.reference import approx


@pytest.fixture(scope="module")
def bridge():
    return compare(replace(load("bridge", q=0.01), name="<b>Bridge</b>"), seed=2, seconds_each=60)


def test_every_method_answers_and_holds_the_closed_form(bridge):
    q = 0.01
    assert bridge.exact.unreliability == approx(2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5)
    assert [row["holds_exact"] for row in bridge.rows()] == [True] * 7
    assert bridge.trusted == "Exact"


def test_the_archive_gives_the_numbers_again(bridge, tmp_path):
    zipfile.ZipFile(io.BytesIO(bridge.archive())).extractall(tmp_path)
    names = {"relianet": relianet, "system": load(tmp_path / "model.json")}
    for row in json.loads((tmp_path / "comparison.json").read_text())["answers"]:
        assert row["call"] in (tmp_path / "README.txt").read_text()
        again = eval(row["call"], names)
        assert getattr(again, "unreliability", None) == row["unreliability"]
    assert (tmp_path / "svm-mc" / "convergence.csv").exists()


def test_the_report_keeps_names_as_text(bridge):
    report = report_html(bridge)
    assert "<b>Bridge" not in report and "&lt;b&gt;Bridge" in report and "seed 2" in report


def test_no_failure_seen_is_shown_as_a_limit_and_not_as_zero():
    result = compare(load("bridge", q=1e-9), seconds_each=60)
    rows = {row["Method"]: row for row in shown_rows(result)}
    assert rows["Exact"]["Reliability"] == "1 − 2e-18"
    assert (rows["Crude Monte Carlo"]["Reliability"], rows["Crude Monte Carlo"]["Error"]) == (
        "–",
        "–",
    )


@pytest.mark.parametrize(
    ("bounds", "estimate", "winner", "words"),
    [
        ((0.10, 0.12), (0.105, 0.115), "bounds", "is guaranteed"),
        ((0.01, 0.9), (0.105, 0.115), "estimate", "narrowest"),
        ((0.2, 0.9), (0.105, 0.115), "bounds", "misses the guaranteed bounds"),
        ((0.0, 0.9), (0.0, 1e-6), "estimate", "only for its upper limit"),
    ],
)
def test_whom_to_trust_without_an_exact_answer(bounds, estimate, winner, words):
    answers = [
        Answer("exact"),
        Answer("bounds", "certain", interval=bounds),
        Answer("estimate", "95 %", interval=estimate),
    ]
    method, verdict = choose_answer(answers)
    assert method == winner and words in verdict


@pytest.mark.parametrize(
    ("crude", "winner"),
    [((2e-6, 9e-6), "crude"), ((0.0, 4e-6), "rare"), ((4.3e-8, 6e-6), "rare")],
)
def test_a_narrow_estimate_is_not_trusted_against_failures_that_were_seen(crude, winner):
    answers = [
        Answer("crude", "95 %", interval=crude),
        Answer("rare", "95 %", interval=(3.8e-8, 4e-8)),
    ]
    method, verdict = choose_answer(answers)
    assert (method, "overlooked" in verdict) == (winner, winner == "crude")


def test_a_rare_event_answer_that_needed_no_sampling_counts_as_exact(bridge):
    (rare,) = (answer for answer in bridge.answers if answer.method.startswith("Rare"))
    assert (rare.trust, rare.unreliability) == ("exact", approx(bridge.exact.unreliability))
