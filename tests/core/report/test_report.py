import json
import re
from dataclasses import replace
from datetime import date
from itertools import combinations

import networkx as nx
import pytest

import relianet
from relianet import (
    Component,
    InputError,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    system_report,
)
from relianet.cli import main
from relianet.report import findings, map_content
from support.reports import Report

SECTIONS = ["summary", "map", "targets", "weak_spots", "cuts", "design", "model"]


def read(system, **settings):
    return Report(system_report(system, **settings).html)


def column(table, heading):
    return [row[heading] for row in table]


def line(**link_a):
    """s feeds a by one link, and a feeds b by two. c hangs on s."""
    q = Probability.from_q
    nodes = [Node("s"), Node("a", demand=1), Node("b", demand=8), Node("c", demand=1)]
    links = [
        replace(Link("x1", "s", "a", q(0.01)), **link_a),
        Link("x2", "a", "b", q(0.1)),
        Link("x3", "a", "b", q(0.2)),
        Link("x4", "s", "c", q(0.05)),
    ]
    return Network(nodes, links, sources=["s"], targets=["a", "b", "c"])


def too_large(*_, **__):
    raise relianet.LimitExceededError("no", resource="memory", limit=1)


def test_bridge_has_its_closed_forms():
    report = read(relianet.load("bridge"), required=0.99)
    assert "0.97848 exact" in report.text["summary"]
    assert "misses the required reliability of 0.99" in report.text["summary"]
    # The Birnbaum importances are 0.1062 and 0.0162.
    shares = [f"{100 * birnbaum * 0.1 / 0.02152:.3g} %" for birnbaum in [0.1062] * 4 + [0.0162]]
    assert column(report.tables["weak_spots"][0], "Share (criticality)") == shares
    assert [tuple(row.values()) for row in report.tables["cuts"][0]] == [
        ("s–a\ns–b", "0.01"),
        ("a–t\nb–t", "0.01"),
        ("s–a\na–b\nb–t", "0.001"),
        ("s–b\na–b\na–t", "0.001"),
    ]
    assert f"{date.today().year}-" in report.text[""] and "Fussell" not in str(report.text)


def test_many_targets_are_ranked_by_lost_service():
    report, b = read(line(), required=0.98), 1 - 0.99 * 0.98
    loss = 0.1 * 0.01 + 0.8 * b + 0.1 * 0.05
    assert f"{100 * loss:.3g} % exact" in report.text["summary"]
    assert [
        (r["Target"], r["Unreliability"], r["Requirement"]) for r in report.tables["targets"][0]
    ] == [
        ("c", "0.05", "missed"),
        ("b", f"{b:.3g}", "missed"),
        ("a", "0.01", "met"),
    ]
    first = report.tables["weak_spots"][0][0]
    assert first["Share of the loss"] == f"{100 * 0.8 * 0.99 * 0.02 / loss:.3g} %"
    singles, larger, of_targets = ([tuple(r.values()) for r in t] for t in report.tables["cuts"])
    # The less likely of the two comes first, since it cuts off nine times as much.
    assert singles == [("s–a", "0.01", "2", "90 %"), ("s–c", "0.05", "1", "10 %")]
    assert larger == [("a–b (x2)\na–b (x3)", "0.02", "1", "80 %")]
    assert [row[0] for row in of_targets] == ["C1", "C2", "C2, C3"]
    assert read(line(), weight="equal").tables["weak_spots"][0][0]["Component"] == "s–c"


def test_targets_that_are_never_served_do_not_hide_the_cuts():
    report = read(line(reliability=Probability.from_p(0)))
    assert column(report.tables["cuts"][0], "Components down together") == ["s–c"]
    assert "leave out 2 targets" in report.text["cuts"] and "Out of service" in report.text["map"]


def test_repair_gives_availabilities_in_hours_and_the_data_in_their_units():
    units = {"failure_rate": "1/yr", "mttr": "h"}
    links = [Link(f"to {n}", "s", n, failure_rate=2, mttr=10, units=units) for n in "ab"]
    network = Network([Node(n) for n in "sab"], links, sources=["s"], targets=["a", "b"])
    report, q = read(network), 10 / (8766 / 2 + 10)
    row = report.tables["targets"][0][0]
    assert (row["Unavailability"], row["Hours an outage"]) == (f"{q:.3g}", "10")
    assert row["Hours without supply a year"] == f"{8766 * q:.3g}"
    assert f"Availability{(1 - q) ** 2:.6f}" in report.text["summary"]
    data = report.tables["model"][0][0]
    assert (data["Failures"], data["Repair time"]) == ("2 a year", "10 h")
    assert not re.search("(?i)reliability", "".join(report.text[key] for key in SECTIONS))
    slow = replace(network, links=[replace(link, mttr=9000) for link in links], notes=("Guessed.",))
    text = read(slow).text
    assert "Check the units" in text["summary"] and "Guessed." in text["model"]


PARTS = [Component(name, Probability.from_p(0.9)) for name in "abc"]


@pytest.mark.parametrize(
    ("system", "omitted"),
    [
        ("water-town", []),
        ("wifi-3-12", ["targets"]),
        ("pumping-station", ["targets"]),
        ("flow-21", ["targets"]),
        (
            relianet.FunctionSystem(PARTS, lambda up: up["a"] != up["b"]),
            ["targets", "weak_spots", "cuts"],
        ),
        (relianet.load("bridge", p=1, all_terminal=True), ["weak_spots", "cuts"]),
    ],
)
def test_every_section_has_content_or_a_reason(system, omitted):
    result = system_report(relianet.load(system) if isinstance(system, str) else system)
    report = Report(result.html)
    assert list(report.text)[1:] == SECTIONS and list(result.omitted) == [*omitted, "design"]
    assert all(reason in report.text[key] for key, reason in result.omitted.items())
    assert not result.timed_out


def test_limits_leave_reasons_and_a_map():
    result = system_report(relianet.load("water-town"), seconds=1e-9, required=0.99)
    assert result.timed_out and "time limit" in result.verdict and "not show" in result.html
    assert list(result.omitted) == ["summary", "targets", "weak_spots", "cuts", "design"]


def test_bounds_and_estimates_say_what_they_are(monkeypatch):
    bridge = relianet.load("bridge")
    wide = replace(
        relianet.reliability_bounds(bridge),
        reliability_interval=(0.978, 0.979),
        unreliability_interval=(0.021, 0.022),
    )
    monkeypatch.setattr(findings, "exact_reliability", too_large)
    monkeypatch.setattr(findings, "reliability_bounds", lambda *_, **__: wide)
    result = system_report(bridge, required=0.9785)
    assert result.kind == "bounded" and "not show" in result.html
    assert "0.978 to 0.979 guaranteed bounds" in Report(result.html).text["summary"]
    monkeypatch.setattr(findings, "reliability_bounds", too_large)
    sampled = relianet.simulate(bridge, samples=10_000)
    monkeypatch.setattr(findings, "simulate", lambda *_, **__: sampled)
    result = system_report(bridge)
    assert result.kind == "estimated" and "95 %" in result.verdict and "seed 0" in result.html


def test_users_text_stays_text_and_nothing_is_fetched():
    evil = '</title></text></svg><script>alert(1)</script><img src=x>"&amp;{{ 1 }}'
    names = [f"{number}{evil}" for number in range(4)]
    links = [
        Link(f"{u}!", u, v, Probability.from_p(0.9), kind=evil)
        for u, v in combinations(names, 2)
        if v == names[-1]
    ]
    nodes = [Node(name, attributes={evil: "1"}) for name in names]
    network = Network(nodes, links, sources=names[:1], name=evil, description=evil, notes=(evil,))
    design = relianet.optimize(relianet.budget_problem(replace(network, all_terminal=True), 5))
    report = read(replace(network, all_terminal=True), weight=evil, design=design)
    assert not {"script", "img", "a", "link"} & {tag for tag, _ in report.elements}
    assert not any(re.match("on|src|href", key) for _, given in report.elements for key in given)
    assert evil in report.text[""] and "url(" not in report.text[""]
    assert set(column(report.tables["targets"][0], "Target")) == set(names)


@pytest.mark.parametrize("spread", [1, 0, 1e305])
def test_the_tables_are_found_on_the_map_and_no_labels_overlap(spread):
    graph = nx.random_labeled_tree(300, seed=1)
    nx.set_node_attributes(graph, {n: (n % 17 * spread, n // 17 * spread) for n in graph}, "pos")
    report = read(relianet.load(graph, sources=0, p=0.99))
    marks = {text.partition(":")[0] for text, *_ in report.labels}
    # Where all nodes lie on one spot, there is room for only some.
    assert marks >= {f"{kind}{n}" for kind in "CW" for n in range(1, 11 if spread else 2)}
    for (_, x, y, width, height), (_, u, v, across, down) in combinations(report.labels, 2):
        assert x + width <= u or u + across <= x or y + height <= v or v + down <= y
    assert "10 of 300 targets" in report.text["targets"]
    assert "10 of 299 components" in report.text["weak_spots"]
    assert not any("nan" in given.get("d", "") for _, given in report.elements)


def test_a_map_that_is_too_large_says_so(monkeypatch):
    monkeypatch.setattr(map_content, "MOST_ITEMS", 3)
    assert "more than 3 nodes and links" in system_report(line()).omitted["map"]


def test_a_plan_has_its_steps_on_a_map_before_and_after_it_is_built():
    bridge = relianet.load("bridge")
    weak = relianet.Link("<b>", "s", "t", relianet.Probability.from_p(0.9))
    plan = relianet.plan_upgrades(bridge, 3, candidates=[weak])
    for system, scope in ((bridge, "without"), (plan.applied(), "with")):
        report = read(system, design=plan)
        assert plan.verdict in report.text["design"]
        assert f"network {scope} this plan" in report.text["design"]
        assert column(report.tables["design"][0], "Change")[0] == "Build s–t (<b>)"
        assert {"S1", "S2", "S3"} <= {label[0] for label in report.labels}
    with pytest.raises(InputError, match="another system"):
        system_report(relianet.load("bridge", p=0.8), design=plan)


def test_a_design_must_be_for_the_system():
    bridge = relianet.load("bridge")
    design = relianet.optimize(relianet.budget_problem(bridge, 7))
    report = read(replace(bridge, name="Renamed"), design=design)
    assert "0.997823 exact; 0.97848 without" in report.text["design"]
    assert column(report.tables["design"][0], "Unreliability together") == ["0.01", "0.01"]
    assert "network with this design" in read(design.applied(), design=design).text["design"]
    with pytest.raises(InputError, match="another system"):
        system_report(relianet.load("bridge", p=0.8), design=design)


def test_progress_rises_and_can_cancel():
    def cancel_late(now):
        fractions.append(now.fraction)
        if now.fraction > 0.3:
            raise relianet.CancelledError

    fractions = []
    with pytest.MonkeyPatch.context() as patch, pytest.raises(relianet.CancelledError):
        patch.setattr("relianet.runtime.limits._SECONDS_BETWEEN_REPORTS", 0)
        system_report(relianet.load("water-town"), progress=cancel_late)
    assert fractions == sorted(fractions)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("source,target,reliability\ns,a,0.9\na,t,0.9\n")
    (tmp_path / "alias.csv").hardlink_to(tmp_path / "links.csv")
    (tmp_path / "old.html").write_text("old")
    return tmp_path


@pytest.mark.parametrize(
    ("given", "has_design"),
    [
        ("links.csv --source s", False),
        ("bridge --budget 7 --required 0.9", True),
        ("bridge --extra-budget 1 --most-units 2 --required 0.9", True),
        ("series-2", True),
    ],
)
def test_command(given, has_design, folder, capsys):
    assert main(f"report {given} --output old.html --json".split()) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["output"], "design" not in answer["omitted"]) == ("old.html", has_design)
    assert answer["verdict"] in Report((folder / "old.html").read_text("utf-8")).text["summary"]


def test_a_problem_that_chooses_its_units_is_reported_with_them(folder):
    assert main(["report", "fyffe-14", "--output", "new.html"]) == 0
    text = Report((folder / "new.html").read_text("utf-8")).text
    assert "system with this design" in text["design"]
    assert re.search(r"Reliability with it([\d.]+)", text["design"])[1] in text["summary"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("links.csv --output alias.csv", "is an input"),
        ("bridge --nodes links.csv --output links.csv", "is an input"),
        ("no-such-system --output nowhere/new.html", "folder does not exist"),
        ("bridge --output .", "is a folder"),
        ("bridge", "--output"),
        ("links.csv --output old.html", "--source"),
        ("water-town --weight height --output new.html", "height"),
        ("bridge --required much --output new.html", "much"),
        ("bridge --seconds 0 --output new.html", "time limit"),
        ("bridge --most-units 2 --output new.html", "--budget"),
        ("bridge --nearby --required 0.9 --output new.html", "needs --extra-budget"),
        ("bridge --extra-budget 1 --cost euro --output new.html", 'no column "euro"'),
        ("brige --budget 7 --output new.html", '"bridge"'),
        ("truss-25 --output new.html", "function"),
    ],
)
def test_bad_input_leaves_the_files_alone(given, said, folder, capsys):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(f"report {given}".split()) == 2
    assert said in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def with_groups():
    q = Probability.from_q
    risks = [
        RiskGroup("<duct>", ["x2", "x3"], q(0.03)),
        RiskGroup("hut", ["a"], q(0.001)),
        RiskGroup("road", ["x2", "x4"], q(0.002)),
        RiskGroup("unknown", ["x1", "x4"]),
    ]
    return replace(line(), risks=risks)


def test_groups_are_listed_ranked_drawn_and_in_the_cuts():
    result = system_report(with_groups())
    report = Report(result.html)
    assert list(report.tables["dependence"][0][0].values())[1:4] == [
        "unknown",
        "s–a\ns–c",
        "not counted",
    ]
    assert column(report.tables["dependence"][0], "Group")[1] == "<duct>"
    assert report.tables["weak_spots"][0][0]["Component"] == "<duct> (shared risk)"
    assert "G1, W1" in report.text["map"] and "<duct>" not in result.html
    singles = {
        r["Components down together"]: r["Share of the demand"] for r in report.tables["cuts"][0]
    }
    assert [singles[f"{name} (shared risk)"] for name in ("<duct>", "hut", "road")] == [
        "80 %",
        "90 %",
        "10 %",
    ]
    plain = 1 - 0.99 * 0.98 * 0.95
    assert f"independent, that would be with a probability of {plain:.3g}" in report.text["summary"]
    assert '<p class="warning">The answer is too good' in result.html
    assert "through 3 shared risks" in report.text["model"]


def test_scenarios_are_listed_with_what_they_do():
    flood = RiskGroup("flood", ["a"], Probability.from_q(0.1))
    report = read(replace(relianet.load("bridge"), scenarios=[flood]))
    share = 0.1 * 0.19 / (0.1 * 0.19 + 0.9 * 0.02152)
    row = tuple(report.tables["dependence"][0][0].values())
    assert row == ("flood", "a", "0.1", "0.19", f"{100 * share:.3g} %")
    assert "would fail with a probability of 0.0215" in report.text["summary"]
    assert "leave out the scenarios" in report.text["cuts"]


def test_a_common_cause_of_blocks_is_drawn_around_them():
    wifi = relianet.load("wifi-3-12")
    batch = RiskGroup("batch", [part.id for part in wifi.components[:3]], beta=0.5)
    report = read(replace(wifi, risks=[batch]))
    assert "12 components" in report.text["model"] and "G1" in report.text["map"]
    chance = column(report.tables["dependence"][0], "Probability")
    assert chance == [f"{wifi.components[0].reliability.q / 2:.3g}"]
