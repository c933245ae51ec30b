"""Files as releases have saved them. They are never rewritten: a new version adds its own."""

import json
from dataclasses import replace

import pytest

from relianet import (
    BlockDiagram,
    Component,
    DesignProblem,
    KOutOfN,
    Lifetime,
    Limit,
    Link,
    LinkRate,
    Network,
    Node,
    Probability,
    RiskGroup,
    Rule,
    SetSystem,
    Subsystem,
    UnitType,
    exact_reliability,
    load,
    load_problem,
)
from relianet.io.native.model_file import model_text
from relianet.io.read_options import add_node_table
from relianet.io.tables.exports import edge_list_csv, node_table_csv
from support import SAVED
from support.formats import read_system
from support.reference import close

P, LIFETIME = Probability.from_p, Lifetime("weibull(scale=10, shape=2)")
PARTS = [
    Component("a", P(0.9)),
    Component("b", lifetime=LIFETIME),
    Component("c", mtbf=90, mttr=10),
]
FLOW = Network(
    [Node("s", position=(0, 1)), Node("t", P(0.99), position=(2, 0), attributes={"site": "north"})],
    [
        Link("x", "s", "t", Probability.from_q(1e-20), directed=True, capacity=5, cost=2),
        Link(
            "y", "t", "s", capacity=1, lifetime=LIFETIME, mtbf=90, mttr=10, attributes={"km": "12"}
        ),
    ],
    sources="s",
    targets="t",
    rule=Rule("flow", 4),
    mission_time=3,
    name="Flow",
    description="Two links",
)
VOTE = KOutOfN(PARTS, 2, counts_failures=True, consecutive=True, mission_time=3)
BLOCKS = BlockDiagram(
    [Node("a", P(0.9)), Node("again", same_as="a"), Node("end", needs=2)],
    [Link("1", "a", "end"), Link("2", "again", "end")],
    sources=["a", "again"],
    targets="end",
)
RATED = Network(
    [
        Node("s"),
        Node(
            "t",
            failure_rate=500,
            mttr=90,
            demand=2.5,
            customers=40,
            units={"failure_rate": "FIT", "mttr": "min", "demand": "L/s"},
        ),
    ],
    [
        Link(
            "pipe",
            "s",
            "t",
            kind="pipe",
            length=1200,
            capacity=9,
            units={"length": "ft", "capacity": "m3/h"},
        ),
        Link(
            "pump",
            "s",
            "t",
            kind="pump",
            lifetime=LIFETIME,
            capacity=9,
            units={"lifetime": "y", "capacity": "m3/h"},
        ),
    ],
    sources="s",
    targets="t",
    rule=Rule("flow", None),
    link_rates=[LinkRate(30, 12, per="100 km"), LinkRate(2, per="link", kind="pump")],
    mission_time=6,
    mission_time_unit="months",
    time_unit="years",
    as_availability=True,
    name="Rated",
)
GROUPED = replace(
    FLOW,
    risks=[
        RiskGroup(
            "duct",
            ["x", "y"],
            failure_rate=0.002,
            mttr=12,
            length=3,
            units={"failure_rate": "1/km/yr", "mttr": "h", "length": "km"},
        ),
        RiskGroup("site", ["s"], Probability.from_q(1e-20), attributes={"owner": "city"}),
        RiskGroup("batch", ["t"], beta=0.1),
        RiskGroup("unknown"),
    ],
    scenarios=[RiskGroup("flood", ["y", "t"], Probability.from_q(0.01))],
)
# In release 1 these names meant nothing.
NAMESAKES = Network(
    [
        Node("s"),
        Node(
            "t", attributes={"demand": "high", "failure rate (1/yr)": "9", "repair time (h)": "99"}
        ),
    ],
    [
        Link(
            "x",
            "s",
            "t",
            P(0.9),
            attributes={"in_service": "no", "length": "long", "kind": "cable"},
        ),
        Link("y", "s", "t", mtbf=9, mttr=1, attributes={"lambda": "7", "mttr unit": "min"}),
    ],
    sources="s",
    targets="t",
    name="Namesakes",
)
SYSTEMS = {
    "model-2.json": RATED,
    "export-2.graphml": RATED,
    "model-2-groups.json": GROUPED,
    "export-2-groups.graphml": GROUPED,
    "model-1-namesakes.json": NAMESAKES,
    "export-1-namesakes.graphml": NAMESAKES,
    "model-1-flow.json": FLOW,
    "model-1-blocks.json": BLOCKS,
    "model-1-k-out-of-n.json": VOTE,
    "model-1-sets.json": SetSystem(PARTS, [["a", "b"], ["c"]], are_cuts=True),
    "export-1.graphml": FLOW,
}
PROBLEM = DesignProblem(
    VOTE,
    [
        Subsystem("a", (0, 4), types=[UnitType("good", P(0.95), {"cost": 3})], values={"kg": 1}),
        Subsystem("b", reliability=P(0.8), best_reliability=P(0.9), values={"cost": 1, "kg": 2}),
        Subsystem(
            "c", redundancy="equation-6", switch=P(0.99), exposure=0.05, values={"cost": 2, "kg": 0}
        ),
    ],
    [Limit("cost", "cost * n"), Limit("weight", "kg * n^2", 20)],
    minimize="cost",
    required=P(0.99),
    mix_types=False,
    name="Spares",
    description="Every field",
)


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_saved_system_opens_whole(name):
    assert load(SAVED / name) == SYSTEMS[name]


def test_a_saved_problem_opens_whole():
    assert load_problem(SAVED / "problem-1.json") == PROBLEM
    tied = [replace(s, beta=0.05) if s.redundancy == "active" else s for s in PROBLEM.subsystems]
    assert load_problem(SAVED / "problem-2.json") == replace(PROBLEM, subsystems=tied)


@pytest.mark.parametrize(
    ("stem", "system"), [("export-1-namesakes", NAMESAKES), ("export-2", RATED)]
)
def test_exported_tables_give_the_answer_that_they_gave(stem, system):
    again = load(SAVED / f"{stem}-links.csv", nodes=SAVED / f"{stem}-nodes.csv")
    assert exact_reliability(again).unreliability == exact_reliability(system).unreliability
    for old, new in zip(system.links + system.nodes, again.links + again.nodes, strict=True):
        assert old.attributes.items() <= new.attributes.items()


def test_exported_groups_open_whole():
    tables = {key: SAVED / f"export-2-{key}.csv" for key in ("risks", "scenarios")}
    assert load(FLOW, **tables) == GROUPED


def test_names_that_now_mean_something_outlive_a_new_export():
    again = add_node_table(
        read_system(edge_list_csv(NAMESAKES), "l"), node_table_csv(NAMESAKES), "n"
    )
    assert exact_reliability(again).unreliability == close(0.01)


@pytest.mark.parametrize("name", [name for name in SYSTEMS if name.endswith(".json")])
def test_a_model_is_saved_in_the_first_version_that_holds_it(name):
    assert json.loads(model_text(SYSTEMS[name]))["version"] == int(name[6])
