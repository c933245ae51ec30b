import json
import math
import subprocess
import sys

import pytest

import relianet
from relianet.cli import main
from support.reference import approx, close


@pytest.fixture
def run(capsys):
    def run(line):
        code = main(line.split())
        return code, *capsys.readouterr()

    return run


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("source,target\ns,a\na,t\na,t\nt,t\n")
    (tmp_path / "nodes.csv").write_text("id,reliability\na,0.5\n")
    (tmp_path / "bad.csv").write_text("source,target,reliability\ns,a,0.9\na,t,1.5\n")


def test_info_counts_parallel_links_and_loops(run):
    answer = json.loads(run("info links.csv --directed --json")[1])
    assert (answer["nodes"], answer["links"], answer["one_way_links"]) == (3, 4, 4)
    assert any("parallel" in note for note in answer["notes"])


def test_exact_takes_a_node_table(run):
    code, out, _ = run("exact links.csv --source s --target t --q 0.1 --nodes nodes.csv --json")
    assert code == 0
    assert json.loads(out)["reliability"] == close(0.9 * 0.5 * 0.99)


def test_plain_output_never_rounds_to_one(run):
    assert "0.97848" in run("exact bridge")[1]
    assert "1 - 2.000000000002e-24" in run("exact bridge --q 1e-12")[1]


def test_infinity_is_a_string(run):
    assert json.loads(run("exact bridge --p 1 --json")[1])["nines"] == "inf"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("exact bad.csv --source s --target t", ["bad.csv", "line 3", "1.5"]),
        ("exact links.csv --source s --target t", ["reliability", "--p"]),
        ("exact links.csv --p 0.9", ["no source", "--source"]),
        ("exact bridge --target nowhere", ["nowhere"]),
        ("exact bridge --seconds soon", ["soon"]),
        ("exact bridge --seconds -1", ["above 0"]),
        ("exact", ["SYSTEM"]),
        ("--port 0", ["port 0"]),
    ],
)
def test_bad_input_exits_2_with_one_message(run, line, words):
    code, out, error = run(line)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert all(word in error for word in words)


def test_work_past_its_budget_exits_3(run):
    code, _, error = run("exact germany50 --seconds 1e-9")
    assert code == 3
    assert "time limit" in error


def test_engine_imports_no_dashboard_library():
    probe = "from relianet.cli import main; main(['exact', 'bridge']); import sys; "
    probe += "print({'streamlit', 'plotly', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).endswith("set()\n")


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_do_not_import_the_engine(flag):
    command = [sys.executable, "-X", "importtime", "-m", "relianet", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "relianet" in done.stdout
    assert "relianet.cli" in imported
    assert not imported & {"numpy", "numba", "networkx", "relianet.model"}


def test_bounds_hold_the_answer(run):
    low, high = json.loads(run("bounds bridge --seconds 5 --json")[1])["unreliability_interval"]
    assert low <= 0.02152 <= high < low + 1e-12


def test_sets_importance_and_lifetime(run):
    assert json.loads(run("sets links.csv --source s --target t --json")[1])["cuts"] == [
        ["x1"],
        ["x2", "x3"],
    ]
    assert json.loads(run("importance parallel --json")[1])["importance"]["A"]["rrw"] == "inf"
    assert "∞" in run("importance parallel")[1]
    station = json.loads(run("lifetime pumping-station --time 3 --json")[1])
    at_three = json.loads(run("exact pumping-station --time 3 --json")[1])
    assert station["reliability"] == close(at_three["reliability"])


def test_lifetime_with_repair(run):
    feeder = json.loads(run("lifetime radial-feeder --repair --time 1y --json")[1])
    assert feeder["reliability"] == close(math.exp(-1 / feeder["mean_up_time"]))
    assert "Mean down time              4.826004 hours" in run("lifetime radial-feeder --repair")[1]
    assert "mttf_interval" in json.loads(run("lifetime water-town --repair --json")[1])
    assert run("lifetime bridge --repair")[0] == 2


def test_estimates_print_their_keys_and_their_intervals(run):
    for command in ("simulate bridge --samples 1e5", "svm-mc bridge --kernel poly"):
        low, high = json.loads(run(f"{command} --json")[1])["unreliability_interval"]
        assert low - 1e-12 < 0.02152 < high + 1e-12
        assert "Unreliability" in run(command)[1]


def test_complete_names_the_flag_that_mends_and_writes_the_table(run, tmp_path):
    (tmp_path / "log.csv").write_text("a,b,system\n1,0,1\n0,1,0\n1,0,0\n1,0,1")
    assert "Use --p or --q." in run("complete log.csv")[2]
    code, _, error = run("complete log.csv --p 0.9")
    assert (code, "line 2 and line 4" in error, "--majority" in error) == (2, True, True)
    assert "0.9 to 0.9" in run("complete log.csv --p 0.9 --majority --output out.csv")[1]
    assert "1,1,1,up,implied" in (tmp_path / "out.csv").read_text()


def test_complete_offers_the_reliabilities_of_a_sample(run, tmp_path):
    (tmp_path / "log.csv").write_text("a,b,system,count\n1,1,1,810\n1,0,1,90\n0,1,1,90\n0,0,0,10")
    assert "(--random-sample)" in run("complete log.csv")[2]
    assert "0.01 (95 %: " in run("complete log.csv --random-sample")[1]
    assert "not at the given reliabilities" in run("complete log.csv --p 0.5")[1]
    assert "Failed rows" not in run("complete log.csv --p 0.5 --no-random-sample")[1]


def test_optimize_takes_a_problem_or_a_system_with_a_goal(capsys):
    def found(*arguments):
        assert main(["optimize", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert found("series-2")["uses"]["cost"] == approx(27 - 3.1665, abs=1e-4)
    assert found("bridge", "--budget", "5")["reliability"] == approx(0.97848)
    assert found("bridge", "--required", "0.99")["uses"] == {"cost": 7}
    assert found("bridge", "--budget", "4")["blocked_by"] == {"cost": 1}
    assert main(["optimize", "series-2", "--method", "ga", "--generations", "1"]) == 0
    assert "To go on, raise --generations." in capsys.readouterr().out
    assert main(["optimize", "bridge"]) == 2 and "--budget" in capsys.readouterr().err


def test_a_reader_that_leaves_early_causes_no_traceback():
    command = [sys.executable, "-m", "relianet", "info", "links.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_missing_unit_names_its_flag_and_an_availability_its_downtime(run, tmp_path):
    (tmp_path / "rates.csv").write_text("from,to,lambda,r\ns,t,0.5,4\n")
    line = "rates.csv --source s --target t"
    code, _, error = run(f"exact {line}")
    assert code == 2
    assert "--unit failure_rate=1/yr --unit mttr=h" in error
    line += " --unit failure_rate=1/yr --unit mttr=h"
    for command in ("exact", "bounds", "simulate", "optimize --budget 1"):
        shown = run(f"{command} {line}")[1]
        assert "Availability" in shown
        assert "Downtime a year" in shown
        assert "Reliability" not in shown
    shown = run(f"lifetime {line} --time 6months")[1]
    assert "2 years" in shown
    assert "Reliability at 0.5 years  0.7788" in shown
    assert "0.5 per year" in shown


def test_rates_by_kind(run, tmp_path):
    (tmp_path / "pipes.csv").write_text("from,to,kind,length_m\ns,a,pipe,500\na,t,pump,\n")
    line = (
        "exact pipes.csv --source s --target t --failures-per-year 0.2 --per km --repair-hours 12"
    )
    assert "no-length=F" in run(line)[2]
    answer = json.loads(run(f"{line} --failures-per-year pump=2 --repair-hours pump=48 --json")[1])
    assert answer["reliability"] == close(1 / (1 + 0.1 * 12 / 8766) / (1 + 2 * 48 / 8766))


def test_service_weights_by_a_column_of_the_node_table(run, tmp_path):
    (tmp_path / "beds.csv").write_text("id,role,beds\ns,source,\na,target,30\nt,target,10\n")
    line = "service links.csv --q 0.1 --nodes beds.csv --weight beds --required 0.9"
    answer = json.loads(run(f"{line} --json")[1])
    assert answer["unserved_share"] == close((30 * 0.1 + 10 * 0.109) / 40)
    assert answer["below_required"] == ["t"]
    assert answer["components"]["x1"]["unserved_when_down"] == close(1)
    assert 'Below 0.9       1: "t"' in run(line)[1]


def test_service_without_a_source_points_to_the_pairs(run):
    code, _, error = run("service links.csv --q 0.1")
    assert (code, "--source" in error, "all pairs" in error) == (2, True, True)
    worst = json.loads(run("service links.csv --q 0.1 --pairs --json")[1])["pairs"][0]
    assert worst == {"source": "s", "target": "t", "unreliability": close(0.109)}


def test_groups_and_scenarios_come_from_tables(run, tmp_path):
    (tmp_path / "pair.csv").write_text("id,source,target,q,srlg\na,s,t,0.1,duct\nb,s,t,0.1,duct")
    (tmp_path / "ducts.csv").write_text("id,probability\nduct,0.5")
    (tmp_path / "floods.csv").write_text("id,members,probability\nflood,a,0.5")
    pair = "pair.csv --source s --target t"
    assert [run(f"{name} {pair}")[1].count("too good") for name in ("info", "exact")] == [1, 1]
    both = f"{pair} --risks ducts.csv --scenarios floods.csv"
    lines = [" ".join(line.split()) for line in run(f"exact {both}")[1].splitlines()]
    assert {"Unreliability 0.5275", "Unreliability if independent 0.01"} < set(lines)
    assert "flood 0.5 0.55 52.1 %" in lines
    assert "duct: probability 0.5" in run(f"info {both}")[1]
    assert json.loads(run(f"info {both} --json")[1])["risks"][0]["members"] == ["a", "b"]
    assert "if independent" in run(f"bounds {both}")[1]
    assert run(f"report {both} --output floods.csv")[0] == 2
    for line in ("gmlvq pair.csv --table", "complete pair.csv", "optimize series-2"):
        assert "system" in run(f"{line} --risks ducts.csv")[2]


def test_a_group_that_lacks_its_repair_time_is_not_sent_to_the_links_option(run, tmp_path):
    (tmp_path / "ducts.csv").write_text("id,members,failures/yr\nduct,x1;x2,0.1")
    code, _, error = run("exact bridge --risks ducts.csv")
    assert code == 2 and "--time" in error and "--repair-hours" not in error
    answer = json.loads(run("exact bridge --risks ducts.csv --time 1y --json")[1])
    assert answer["reliability"] == close(0.97848 * math.exp(-0.1))


def test_the_scenarios_of_a_saved_model_can_be_left_out(run, tmp_path):
    flood = relianet.RiskGroup("flood", ["x1"], relianet.Probability.from_q(0.1))
    relianet.save(relianet.load("bridge", scenarios=[flood]), tmp_path / "model.json")
    assert "--no-scenarios" in run("gmlvq model.json")[2]
    answer = json.loads(run("exact model.json --no-scenarios --json")[1])
    assert answer["reliability"] == close(0.97848) and '"flood"' in answer["notes"][0]
