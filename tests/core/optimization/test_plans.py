"""Upgrade plans: their costs, candidates and words, and what applying a plan or a design keeps."""

import json
import math
import random
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest

from relianet import (
    CancelledError,
    Component,
    InputError,
    KOutOfN,
    Limit,
    Link,
    LinkRate,
    Network,
    Node,
    Probability,
    Rule,
    budget_problem,
    exact_reliability,
    lifetime_analysis,
    load,
    optimize,
    plan_upgrades,
    save,
)
from relianet.cli import main
from relianet.model.component import with_probability
from relianet.model.queries import components, with_components
from relianet.optimization.plans import ordering, solve
from relianet.optimization.plans.candidates import CandidateLinks
from relianet.optimization.real_units import LikeUnits, with_real_units
from support.random_systems import random_case
from support.reference import close

P, Q = Probability.from_p, Probability.from_q
METRES = {"length": "m"}


def main_line(**options):
    """s –1 km– a –3 km– t, bent at a right angle. A km fails twice a year, for 12 hours."""
    nodes = (
        Node("s", position=(0, 0)),
        Node("a", position=(1000, 0)),
        Node("t", position=(1000, 3000)),
    )
    links = (
        Link("x1", "s", "a", length=1000, units=METRES),
        Link("x2", "a", "t", length=3000, units=METRES),
    )
    return Network(nodes, links, sources="s", targets="t", link_rates=[LinkRate(2, 12)], **options)


def down(km):
    return 24 * km / (8766 + 24 * km)


def test_only_what_is_added_costs_and_the_answer_is_a_sentence():
    plan = plan_upgrades(main_line(), 400_000, price="120/m", most_units=2)
    before, after = 1 - (1 - down(1)) * (1 - down(3)), 1 - (1 - down(1)) * (1 - down(3) ** 2)
    assert (plan.unreliability_before, plan.unreliability) == close((before, after))
    assert plan.verdict == (
        f"Double a–t: downtime falls from {8766 * before:.3g} to {8766 * after:.3g} hours a year, "
        "for 360,000."
    )
    (row,) = plan.tables()["steps"].to_dict("records")
    assert (row["from"], row["to"], row["length (m)"], row["cost"]) == ("a", "t", 3000, 360_000)
    assert row["gain_hours_per_year"] == close(8766 * (before - after))
    assert plan_upgrades(main_line(), 400_000, price="120000 per km").cost == close(360_000)


def test_steps_come_in_the_order_that_pays_best():
    parts = [
        Component(name, Q(q), attributes={"Quote": str(cost)})
        for name, q, cost in (("dear", 0.2, 10), ("cheap", 0.1, 1))
    ]
    plan = plan_upgrades(KOutOfN(parts, 2), 12, cost="quote")
    assert [(s.text, s.total_cost) for s in plan.changes] == [
        ("double cheap", 1),
        ("double dear", 11),
        ("add a third unit to cheap", 12),
    ]
    assert [s.loss for s in plan.changes] == close(
        [1 - 0.8 * 0.99, 1 - 0.96 * 0.99, 1 - 0.96 * 0.999]
    )
    assert exact_reliability(plan.applied()).unreliability == close(plan.loss)


def test_a_required_level_is_met_at_least_cost_or_said_to_be_out_of_reach():
    series = load("series")
    assert plan_upgrades(series, required=0.79).cost == 2
    assert plan_upgrades(series, required=0.5).verdict.startswith("Nothing needs to be built")
    short = plan_upgrades(series, 1, required=0.79)
    assert not short.feasible and short.verdict.startswith("No plan reaches the required level.")
    assert short.blocked_by["required reliability"] == close(0.79 - 0.9**3 * 0.99)
    assert f"{0.999**4:.6f}" in plan_upgrades(series, required=0.9999).notes[0]


def test_a_proposed_link_has_its_length_cost_and_failures_from_the_map():
    plan = plan_upgrades(main_line(), 400_000, price="120/m", nearby=1)
    (step,), length = plan.changes, 3162
    assert (step.text, step.length, step.cost) == ("build s–t", length, 120 * length)
    assert plan.loss == close(plan.loss_before * down(length / 1000))
    built = plan.applied()
    assert exact_reliability(built).unreliability == close(plan.loss)
    # In parallel, the mean life is 1/λ + 1/μ − 1/(λ + μ).
    mttf = 8766 * (1 / 8 + 1 / (2 * 3.162) - 1 / (8 + 2 * 3.162))
    assert lifetime_analysis(built).mttf == close(mttf, 1e-7)


@pytest.mark.parametrize(
    "values",
    [
        lambda km: {"reliability": P(math.exp(-0.01 * km))},
        lambda km: {"mtbf": 100 / km, "units": {"mtbf": "h"}},
        lambda km: {"failure_rate": 0.01 * km, "units": {"failure_rate": "1/h"}},
        lambda km: {"failure_rate": 87.66, "units": {"failure_rate": "1/km/yr"}},
    ],
)
def test_without_rates_a_candidate_fails_as_the_other_links_do_for_their_length(values):
    links = []
    for link in main_line().links:
        own = values(link.length / 1000)
        own["units"] = own.get("units", {}) | METRES
        links.append(Link(link.id, link.source, link.target, length=link.length, **own))
    network = replace(
        main_line(), link_rates=(), links=links, mission_time=1, mission_time_unit="h"
    )
    direct = Link("x1", "s", "t", length=5, units={"length": "km"})
    plan = plan_upgrades(network, 1, candidates=[direct], most_units=1)
    assert plan.loss == close(math.expm1(-0.04) * math.expm1(-0.05))
    assert plan.changes[0].length == close(5000) and "scaled by length" in " ".join(plan.notes)


def test_links_are_proposed_across_a_gap_and_on_the_globe():
    """A hairpin at 60° north, where a degree of longitude is half as long as one of latitude."""
    places = [(0, 60), (2, 60), (4, 60), (4, 60.5), (2, 60.5), (0, 60.5)]
    graph = nx.path_graph(6)
    network = load(graph, sources=0, targets=5, p=0.9)
    nodes = [
        replace(node, position=place) for node, place in zip(network.nodes, places, strict=True)
    ]
    found = CandidateLinks(load(replace(network, nodes=nodes), length="map"))
    found.propose(1)
    lengths = {(link.source, link.target): link.length for link in found.links}
    assert lengths["0", "5"] == close(55.6, 2e-3) == lengths["1", "4"]


def test_two_links_that_only_help_together_are_found():
    network = load(nx.Graph([(0, 1), (2, 3), (4, 5)]), sources=0, targets=5, p=0.9)
    table = pd.DataFrame({"source": [1, 3, 0], "target": [2, 4, 3], "cost": [1, 1, 5]})
    plan = plan_upgrades(network, 2, candidates=table)
    assert plan.unreliability_before == 1 and plan.unreliability == close(1 - 0.9**5)
    assert plan.proven_optimal and "Left out for lack of a cost: 3 components" in " ".join(
        plan.notes
    )


def test_a_second_link_adds_capacity_to_a_flow():
    links = [Link(f"x{n}", "s", "t", P(p), capacity=1) for n, p in enumerate((0.9, 0.8))]
    network = Network((Node("s"), Node("t")), links, sources="s", targets="t", rule=Rule("flow", 2))
    plan = plan_upgrades(network, 1)
    # Two of three must work.
    assert plan.verdict.startswith("Double s–t (x0)") and 1 - plan.loss == close(
        0.81 + 2 * 0.09 * 0.8
    )
    assert exact_reliability(plan.applied()).unreliability == close(plan.loss)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"price": 120}, "120/km or 120/m"),
        ({"price": "120/hour"}, "no known unit of length"),
        ({"price": "-1/m"}, "price"),
        ({"cost": "quote"}, 'no column "quote"'),
        ({"objective": "all"}, 'no objective "all"'),
        ({"most_units": 1}, "nothing to choose"),
        (
            {"candidates": [Link("c", "s", "T")]},
            'candidate "c": "T" is not a node. Did you mean "t"',
        ),
        ({"candidates": [Link("c", "s", "s")]}, "both its ends"),
        ({"candidates": [("s", "t")]}, "must be links"),
        ({"extra_budget": -1}, "extra budget"),
        ({"extra_budget": None}, "needs a goal"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(InputError, match=words):
        plan_upgrades(main_line(), **{"extra_budget": 5} | options)


def test_a_plan_can_be_cancelled():
    def cancel(progress):
        if progress.fraction > 0.2:
            raise CancelledError

    with pytest.raises(CancelledError):
        plan_upgrades(load("germany50"), 20, progress=cancel)


@pytest.mark.parametrize("kind", ["k-out-of-n", "sets", "blocks"])
@pytest.mark.parametrize("seed", range(15))
def test_real_units_are_as_good_as_their_product(kind, seed, tmp_path):
    system, rng = random_case(kind, seed).system, random.Random(seed)
    units = {name: rng.randint(1, 3) for name in components(system)}
    merged = with_components(
        system, lambda part: with_probability(part, Q(part.reliability.q ** units[part.id]))
    )
    real = {name: [LikeUnits(number)] for name, number in units.items()}
    save(with_real_units(system, real), tmp_path / "built.json")
    built = load(tmp_path / "built.json")
    assert len(components(built)) == sum(units.values())
    assert exact_reliability(built).unreliability == close(exact_reliability(merged).unreliability)


def test_an_applied_design_goes_on_ageing_and_formulas_find_lengths():
    network = main_line()
    problem = replace(budget_problem(network), limits=(Limit("pipe", "length * n", 7000),))
    design = optimize(problem)
    assert {name: choice.units for name, choice in design.design.items()} == {"x1": 1, "x2": 2}
    built = design.applied()
    assert exact_reliability(built).unreliability == close(design.unreliability)
    # R(t) = exp(−2t)·(2·exp(−6t) − exp(−12t)), with t in years.
    assert lifetime_analysis(built).mttf == close(8766 * (2 / 8 - 1 / 14), 1e-7)


def test_units_that_cannot_keep_their_rates_say_so():
    network = main_line()
    pump = replace(network.nodes[1], mtbf=10, mttr=10, units={"mtbf": "h", "mttr": "h"})
    network = replace(network, nodes=(network.nodes[0], pump, network.nodes[2]))
    assert 'gets no spare: "a"' in " ".join(plan_upgrades(network, 1).notes)
    assert (
        'The units of "a" have one value'
        in optimize(budget_problem(network, 4)).applied().notes[-1]
    )


def test_thousands_of_subsystems_are_no_obstacle():
    star = load(nx.star_graph(2100), sources=0, all_terminal=True, q=1e-4)
    result = optimize(budget_problem(star, 2103), seconds=30)
    assert result.reliability == close((1 - 1e-4) ** 2097 * (1 - 1e-8) ** 3, 1e-10)


def test_the_command_line_plans_and_keeps_its_keys(tmp_path, capsys):
    def run(*words):
        code = main(["optimize", "bridge", *map(str, words)])
        return code, capsys.readouterr()

    (tmp_path / "new.csv").write_text("from;to;reliability;cost\ns;t;0,99;4")
    today = json.loads(run("--budget", 6, "--json")[1].out)
    options = (
        "--extra-budget",
        4,
        "--candidates",
        tmp_path / "new.csv",
        "--output",
        tmp_path / "o.csv",
    )
    plan = json.loads(run(*options, "--json")[1].out)
    assert plan.keys() >= today.keys() and plan["changes"][0]["ends"] == ["s", "t"]
    assert (plan["unreliability_before"], plan["unserved_share"]) == close((0.02152, 0.0002152))
    assert "build s–t" in (tmp_path / "o.csv").read_text(encoding="utf-8-sig")
    assert "1. build s–t" in run(*options)[1].out
    code, said = run("--budget", 6, "--nearby")
    assert code == 2 and "--extra-budget" in said.err


@pytest.mark.parametrize("is_late", [False, True])
def test_many_new_links_are_put_in_order_a_few_at_a_time_or_else_by_the_cuts(is_late, monkeypatch):
    """Each leaf of a star has one candidate beside its link, and the leaves are independent."""
    monkeypatch.setattr(ordering, "_MOST_UNDECIDED", 2)
    if is_late:
        late = lambda *given: ordering.in_paying_order(*given[:-1], 0)  # noqa: E731
        monkeypatch.setattr(solve, "in_paying_order", late)
    star = load(nx.star_graph(6), sources=0, targets=range(1, 7), q=1e-3)
    beside = [Link(f"c{n}", "0", str(n), Q(0.7 - n / 10)) for n in range(1, 7)]
    plan = plan_upgrades(star, 6, objective="unserved", candidates=beside, most_units=1)
    assert [step.component for step in plan.changes] == [f"c{n}" for n in range(6, 0, -1)]
    assert [step.gain for step in plan.changes] == close([(9 - n) / 6e4 for n in range(6)], 1e-9)
    assert is_late == ("are estimated" in " ".join(plan.notes))


def test_steps_that_gain_next_to_nothing_are_pointed_out():
    parts = [Component("weak", Q(0.1)), Component("strong", Q(1e-7))]
    plan = plan_upgrades(KOutOfN(parts, 2), 2, most_units=2)
    assert plan.verdict == "Double weak, double strong: the unreliability falls from 0.1 to 0.01."
    assert plan.notes[0].endswith("To stop after step 1 would save 1.")


def test_odd_networks_get_fitting_candidates_and_words():
    with pytest.raises(InputError, match="nothing to add to"):
        plan_upgrades(replace(load("bridge"), links=()), 1)
    apart = load(nx.Graph([(0, 1), (2, 3)]), sources=0, targets=3, p=0.9)
    assert "Only a new link" in plan_upgrades(apart, 1).notes[0]
    one_way = replace(main_line(), links=[replace(k, directed=True) for k in main_line().links])
    assert plan_upgrades(one_way, 1, nearby=1).changes[0].text == "build s → t"


def test_what_the_reader_of_the_candidates_left_unused_is_said(tmp_path):
    (tmp_path / "new.csv").write_text("source,target,length (m)\nSawmill,Meadow End,#REF!")
    notes = " ".join(plan_upgrades(load("water-town"), 1, candidates=tmp_path / "new.csv").notes)
    assert 'line 2: the length "#REF!" is not a number' in notes
