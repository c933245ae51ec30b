"""Common causes on parallel units, and systems with groups, in design problems and in plans."""

import json
import math
import os
import random
from dataclasses import replace
from itertools import combinations_with_replacement, product

import pandas as pd
import pytest

from relianet import (
    Component,
    DesignProblem,
    InputError,
    KOutOfN,
    Limit,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    Rule,
    Subsystem,
    UnitType,
    budget_problem,
    cost_curve,
    exact_reliability,
    lifetime_analysis,
    load,
    load_problem,
    optimize,
    plan_upgrades,
    save,
    save_problem,
)
from relianet.cli import main
from relianet.errors import Mend
from relianet.model.kinds import kind_of
from relianet.optimization.solvers import exact_solver
from support.random_groups import with_groups
from support.random_plans import parallel_q
from support.random_systems import random_case
from support.reference import approx, close

P, Q = Probability.from_p, Probability.from_q
SEEDS = range(int(os.environ.get("RELIANET_PLAN_SEEDS", 3)))
KINDS = ["network", "path-capacity", "flow", "blocks", "k-out-of-n", "sets"]


def pumps(**settings):
    system = KOutOfN([Component("a", Q(0.1))], 1)
    return DesignProblem(system, [Subsystem("a", **settings)], [])


def route(**options):
    """Two links in series."""
    links = Link("sa", "s", "a", Q(0.01)), Link("at", "a", "t", Q(0.02))
    return Network([Node(name) for name in "sat"], links, sources="s", targets="t", **options)


def choices_of(case, subsystem):
    """The cost of each, and the probability that its units fail by themselves or by their beta."""
    name, beta = subsystem.component, subsystem.beta or 0
    own = case.probabilities[name].q
    total = own if not (unit := subsystem.reliability) else unit.q
    is_joined = any(name in g.members and g.beta is not None for g in case.system.risks)
    for units in range(subsystem.units[0], subsystem.units[1] + 1):
        if not subsystem.types:
            yield units, own**units if is_joined else parallel_q(total, units, beta)
        for pick in (
            combinations_with_replacement(subsystem.types, units) if subsystem.types else ()
        ):
            each = (parallel_q(t.reliability.q, pick.count(t), beta) for t in subsystem.types)
            yield sum(t.values["cost"] for t in pick), math.prod(each)


def grouped_case(kind, seed):
    """One in which a spare could help."""
    case = with_groups(random_case(kind, seed), seed, most=2)
    groups = {group.id for group in case.system.risks}
    has_choice = any(0 < x.q < 1 for name, x in case.probabilities.items() if name not in groups)
    return case if has_choice else grouped_case(kind, seed + 1000)


def random_problem(kind, seed):
    case, rng = grouped_case(kind, seed), random.Random(seed)
    every = budget_problem(case.system, beta=rng.choice([0.05, 0.3, 1])).subsystems
    types = [UnitType("cheap", Q(0.2), {"cost": 1}), UnitType("good", Q(0.03), {"cost": 2.5})]
    changes = [{}, {}, {"beta": None}, {"types": types}, {"reliability": Q(0.15)}]
    subsystems = [
        replace(s, units=(rng.choice([0, 1, 1]), 3), values={"cost": 1})
        for s in rng.sample(every, min(len(every), 3))
    ]
    subsystems = [replace(s, **rng.choice(changes)) if s.beta else s for s in subsystems]
    return case, DesignProblem(
        case.system, subsystems, [Limit("cost", "cost * n", rng.randint(4, 7))]
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_design_is_the_best_of_all_and_is_built_with_its_causes(
    kind, seed, monkeypatch, tmp_path
):
    if seed % 2:
        for search in ("buy_greedily", "search_on_cuts", "search_on_truth"):
            monkeypatch.setattr(exact_solver.AllocationSearch, search, lambda _: None)
    case, problem = random_problem(kind, seed)
    names = [s.component for s in problem.subsystems]
    # The unreliability is linear in each subsystem's q, so its corners give all the rest.
    corners = {
        downs: case.unreliability(**{n: (1 - d, d) for n, d in zip(names, downs, strict=True)})
        for downs in product((0, 1), repeat=len(names))
    }
    losses = [
        math.fsum(
            value * math.prod(q if d else 1 - q for d, (_, q) in zip(downs, picks, strict=True))
            for downs, value in corners.items()
        )
        for picks in product(*(list(choices_of(case, s)) for s in problem.subsystems))
        if sum(cost for cost, _ in picks) <= problem.limits[0].most
    ]
    result = optimize(problem)
    assert result.proven_optimal and result.unreliability == approx(min(losses), rel=1e-9)
    save(result.applied(), tmp_path / "built.json")
    built = exact_reliability(load(tmp_path / "built.json"))
    assert built.unreliability == approx(result.unreliability, rel=1e-9)
    same = if_independent(replace(problem, system=replace(case.system, risks=())), result.design)
    assert result.unreliability_if_independent == approx(same, rel=1e-9)


def if_independent(problem, design):
    values = {}
    for s in problem.subsystems:
        choice = design[s.component]
        types = [t.reliability.q ** choice.types.get(t.name, 0) for t in s.types]
        values[s.component] = Q(math.prod(types) if types else s.reliability.q**choice.units)
    changes = {
        key: [
            replace(part, reliability=values.get(part.id, part.reliability))
            for part in getattr(problem.system, key)
        ]
        for key in kind_of(problem.system).part_fields
    }
    return exact_reliability(replace(problem.system, **changes)).unreliability


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_for_any_kind_is_built_with_its_groups_and_scenarios(kind, seed):
    system = grouped_case(kind, seed + 500).system
    flood = RiskGroup("flood", system.risks[-1].members[:2], Q(0.01))
    system = replace(system, scenarios=[flood] * (seed % 2))
    plan = plan_upgrades(system, 3, beta=None if kind == "flow" else 0.1, seconds=5)
    assert plan.loss_before == approx(exact_reliability(system).unreliability, rel=1e-9)
    assert plan.loss == approx(exact_reliability(plan.applied()).unreliability, rel=1e-9)
    assert {step.component for step in plan.changes}.isdisjoint(g.id for g in system.risks)


def test_a_third_spare_stops_looking_free():
    parts = [Component("weak", Q(0.1)), Component("fair", Q(0.008))]
    system = KOutOfN(parts, 2)
    assert [step.text for step in plan_upgrades(system, 2).changes][1].startswith("add a third")
    plan = plan_upgrades(system, 2, beta=0.2)
    assert [step.text for step in plan.changes] == ["double weak", "double fair"]
    works = (1 - 0.02) * (1 - 0.08**2) * (1 - 0.0016) * (1 - 0.0064**2)
    assert plan.unreliability == close(1 - works)
    assert plan.unreliability_if_independent == close(1 - 0.99 * (1 - 0.008**2))
    assert plan.notes[0] == (
        "This counts a beta of 0.2 on parallel units. If all failures were independent, the "
        "unreliability with this plan would be 0.0101."
    )
    built = plan.applied()
    assert [(g.members, g.beta) for g in built.risks] == [
        (("weak", "weak#2"), 0.2),
        (("fair", "fair#2"), 0.2),
    ]
    # A further round joins those causes, and does not lay a second one over them.
    again = plan_upgrades(built, 1, beta=0.2)
    assert again.unreliability == close(1 - works / (1 - 0.08**2) * (1 - 0.08**3))
    assert len(again.applied().risks) == 2


def test_one_unit_keeps_its_q_and_one_out_of_service_stays_down():
    assert optimize(pumps(units=(1, 1), beta=0.5)).unreliability == 0.1
    assert optimize(pumps(units=(2, 2), beta=0.5, reliability=Q(1))).unreliability == 1
    assert "unreliability_if_independent" not in optimize(pumps()).to_dict()


@pytest.mark.parametrize("method", ["exact", "svm-is", "ga"])
def test_every_solver_trades_units_for_better_ones_under_a_beta(method):
    """For a cost of n / q ≤ 100, the best unit has q = n / 100."""
    settings = {"units": (1, 5), "reliability": Q(0.2), "best_reliability": Q(0.001), "beta": 0.1}
    problem = replace(pumps(**settings), limits=[Limit("cost", "n / q", 100)])
    result = optimize(problem, method=method, population=20, generations=10)
    least = min(parallel_q(n / 100, n, 0.1) for n in range(1, 6))
    assert result.design["a"].units == 2 and result.unreliability == approx(least, rel=1e-5)
    assert result.bound is None or result.bound <= least
    assert exact_reliability(result.applied()).unreliability == close(result.unreliability)


def test_the_curve_and_a_function_count_the_beta():
    problem = replace(pumps(units=(1, 4), beta=0.1), limits=[Limit("cost", "n", 2)])
    for point in cost_curve(optimize(problem)).points:
        assert point.unreliability == close(parallel_q(0.1, point.use, 0.1))
    given = Subsystem("a", (2, 2), reliability=Q(0.1), beta=0.1)
    result = optimize(DesignProblem(lambda design: design["a"].reliability, [given], []))
    found = result.unreliability, result.unreliability_if_independent
    assert found == close((parallel_q(0.1, 2, 0.1), 0.01), 1e-9)


def test_units_with_a_common_cause_go_on_ageing():
    pump = Component("pump", failure_rate=0.1)
    built = optimize(budget_problem(KOutOfN([pump], 1, mission_time=1), 2, beta=0.2)).applied()
    assert [(g.members, g.beta) for g in built.risks] == [(("pump", "pump#2"), 0.2)]
    assert lifetime_analysis(built).mttf_if_independent == close(15, 1e-6)


def test_a_diverse_link_beats_a_spare_in_the_same_duct(tmp_path):
    network = route(risks=[RiskGroup("duct", ["sa", "at"], Q(0.05))])
    table = pd.DataFrame({"source": "s", "target": "t", "reliability": [0.99, 0.9]})
    table["id"], table["srlg"] = ["beside", "apart"], ["duct", ""]
    plan = plan_upgrades(network, 1, candidates=table)
    assert [step.component for step in plan.changes] == ["apart"] and plan.proven_optimal
    assert plan.unreliability == close(0.1 * (1 - 0.95 * 0.99 * 0.98))
    assert "A spare shares every risk" in " ".join(plan.notes)
    doubled = plan_upgrades(network, 1).applied()
    assert set(doubled.risks[0].members) == {"sa", "at", "at#2"}
    # A model file lists the members in the group, and not the group in the links.
    link = Link("beside", "s", "t", P(0.99))
    listed = replace(route(), links=[link], risks=[RiskGroup("duct", ["beside"])])
    built = plan_upgrades(network, 1, candidates=listed, most_units=1).applied()
    assert "beside" in built.risks[0].members
    assert "too good: candidates are in 1 group" in " ".join(
        plan_upgrades(route(), 1, candidates=table).notes
    )


def test_groups_without_a_value_are_warned_of():
    network = route(risks=[RiskGroup("duct", ["sa", "at"])])
    for result in (plan_upgrades(network, 1), optimize(budget_problem(network))):
        assert "The answer is too good" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"beta": 1.5}, 'beta "1.5" is not possible'),
        ({"beta": 0.1, "redundancy": "standby"}, "a beta is for active units"),
    ],
)
def test_a_beta_that_cannot_be_honoured_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        pumps(**settings)


@pytest.mark.parametrize(
    ("subsystem", "words"),
    [
        (Subsystem("a", beta=0.1), "a beta of their own"),
        (Subsystem("a", redundancy="standby"), "cannot have standby"),
        (Subsystem("a", types=[UnitType("t", P(0.9))]), "a catalogue"),
        (Subsystem("a", best_reliability=P(0.99)), "a range"),
        (Subsystem("a", reliability=P(0.8)), "another reliability"),
        (Subsystem("both"), "a common cause has no units"),
    ],
)
def test_the_members_of_a_common_cause_stay_alike(subsystem, words):
    parts = [Component(name, P(0.9)) for name in "ab"]
    system = KOutOfN(parts, 1, risks=[RiskGroup("both", ["a", "b"], beta=0.1)])
    with pytest.raises(InputError, match=words):
        optimize(DesignProblem(system, [subsystem], []))


def test_what_a_method_cannot_count_is_refused_by_name():
    flooded = route(scenarios=[RiskGroup("flood", ["a"], Q(0.01))])
    with pytest.raises(InputError, match="scenarios") as refusal:
        optimize(budget_problem(flooded))
    assert refusal.value.mend is Mend.LEAVE_OUT_SCENARIOS
    links = [replace(link, capacity=1) for link in flooded.links]
    with pytest.raises(InputError, match="cannot give it a beta"):
        plan_upgrades(replace(flooded, links=links, rule=Rule("flow", 1)), 1, beta=0.1)
    with pytest.raises(InputError, match="needs the reliability of a unit"):
        optimize(DesignProblem(lambda _: 1, [Subsystem("a", beta=0.1)], []))


def test_the_flag_that_the_refusal_names_serves_a_problem_file(tmp_path, capsys):
    flooded = route(scenarios=[RiskGroup("flood", ["a"], Q(0.01))])
    save_problem(budget_problem(flooded, 2), path := str(tmp_path / "p.json"))
    assert main(["optimize", path]) == 2 and "--no-scenarios" in capsys.readouterr().err
    assert not main(["optimize", path, "--no-scenarios", "--json"])
    assert json.loads(capsys.readouterr().out)["reliability"] == close(0.99 * 0.98)


def test_only_a_problem_with_a_beta_needs_the_second_version(tmp_path):
    for version, problem in enumerate((pumps(), pumps(beta=0.1)), start=1):
        save_problem(problem, tmp_path / "p.json")
        assert json.loads((tmp_path / "p.json").read_text())["version"] == version
        assert load_problem(tmp_path / "p.json") == problem


@pytest.mark.parametrize("goal", [["--budget", "5"], ["--extra-budget", "1"]])
def test_the_command_line_takes_a_beta(goal, capsys):
    assert not main(["optimize", "series", *goal, "--beta", "0.1", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert found["unreliability"] == close(1 - 0.9**3 * (1 - parallel_q(0.1, 2, 0.1)))
    assert found["unreliability_if_independent"] == close(1 - 0.9**3 * 0.99)
    assert main(["optimize", "series", *goal, "--beta", "2"]) == 2


def test_a_second_plan_cannot_go_below_the_common_cause_of_a_nodes_units():
    nodes = [Node("s"), Node("m", Probability.from_q(0.1)), Node("t")]
    links = [Link(n, *ends, Probability.from_q(1e-3)) for n, ends in (("a", "sm"), ("b", "mt"))]
    network = Network(nodes, links, sources="s", targets="t")
    for first in (
        plan_upgrades(network, 1, beta=0.1),
        optimize(budget_problem(network, 4, beta=0.1)),
    ):
        for beta in (None, 0.1):
            second = plan_upgrades(first.applied(), 2, beta=beta)
            assert second.unreliability > 0.01 + 0.99 * 0.09**2
            assert any("no further spare" in note for note in second.notes)


def test_a_curve_warns_of_a_group_without_values():
    bridge = replace(load("bridge"), risks=[RiskGroup("duct", ["x1", "x2"])])
    assert "too good" in cost_curve(optimize(budget_problem(bridge, 6))).notes[-1]
