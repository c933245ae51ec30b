"""Shared risks and scenarios in the editors and on the pages."""

import random
from dataclasses import replace

import pytest

from relianet import (
    Component,
    InputError,
    KOutOfN,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    exact_reliability,
    load,
)
from relianet.io.native.model_file import model_text, read_model
from relianet.model.system import possible_members
from relianet_ui.editor import table_rows
from relianet_ui.editor.canvas.commands import carry_out
from relianet_ui.editor.canvas.groups import group_data
from relianet_ui.editor.group_rows import RISKS, SCENARIOS
from relianet_ui.editor.kinds.k_out_of_n import resized
from relianet_ui.editor.table_rows import ProbabilityScale
from relianet_ui.shell.workspace import Workspace
from support.app_test import figures, model_of, on_page, opened, press, text_of
from support.formats import read_system
from support.reference import approx

Q, SCALE = Probability.from_q(0.01), ProbabilityScale(is_failure=True)
# So few that links and nodes often share a name, or take one that has just been given up.
NAMES = "1234567"
DUCT, FLOOD = RiskGroup("duct", ["x1", "x2"], Q), RiskGroup("flood", ["t"], Q)
MARKED = "id,from,to,reliability,srlg\na,s,t,0.9,duct\nb,s,t,0.9,duct;road\nc,s,t,0.9,"


def tags_by_group(system):
    """A part's tag is in a column that no edit touches, so it tells who the members really are."""
    parts = possible_members(system)
    return {
        group.id: {parts[name].attributes.get("tag") for name in group.members}
        for group in (*system.risks, *system.scenarios)
    }


def tagged_system(rng):
    def tag(kind, name):
        return {"attributes": {"tag": f"{kind} {name}"}}

    if rng.random() < 0.25:
        system = KOutOfN([Component(name, Q, **tag("part", name)) for name in NAMES[:5]], 1)
    else:
        nodes = [
            Node(name, rng.choice([None, Q]), position=(int(name), 0), **tag("node", name))
            for name in NAMES[:4]
        ]
        links = [Link(n, *rng.sample(NAMES[:4], 2), Q, **tag("link", n)) for n in NAMES[2:6]]
        system = Network(nodes, links)
    names = list(possible_members(system))
    first, *others = (RiskGroup(name, rng.sample(names, 3), Q) for name in "abc")
    return replace(system, risks=others, scenarios=[first])


def table_edits(rng, size, new_row):
    edits = [(i, {"id": rng.choice(NAMES)} if rng.random() < 0.2 else {}) for i in range(size)]
    return [edit for edit in edits if rng.random() < 0.9] + [(None, new_row)] * rng.randrange(2)


def edit_at_random(space, rng):
    system, name = space.system, rng.choice(NAMES)
    if isinstance(system, KOutOfN):
        edits = table_edits(rng, len(system.components), {"id": name})
        return space.commit(table_rows.with_component_edits(system, edits, SCALE)[0], "edit")
    kind, way = rng.choice(["nodes", "links"]), rng.randrange(5)
    ids, ends = [part.id for part in getattr(system, kind)], rng.choices(NAMES, k=2)
    chosen = {"nodes": [], "links": [], kind: rng.sample(ids, min(len(ids), 1))}
    if not way:
        apply = table_rows.with_node_edits if kind == "nodes" else table_rows.with_link_edits
        row = {"id": name} | dict(zip(("source", "target"), ends, strict=True))
        return space.commit(apply(system, table_edits(rng, len(ids), row), SCALE)[0], "edit")
    commands = [
        {"action": "rename", "value": name},
        {"action": "delete"},
        {"action": "set reliability", "value": rng.choice(["", "0.5"])},
        {
            "action": "add",
            "link": {"name": name, "from": ends[0], "to": ends[1], "reliability": ""},
        },
    ]
    return carry_out(space, commands[way - 1] | chosen)


def test_groups_follow_any_edits_and_are_undone():
    for seed in range(150):
        rng = random.Random(seed)
        space = Workspace(start := tagged_system(rng))
        for _ in range(10):
            try:
                edit_at_random(space, rng)
            except InputError as error:
                assert "member" not in str(error), seed
            left = {part.attributes.get("tag") for part in possible_members(space.system).values()}
            expected = {name: tags & left for name, tags in tags_by_group(start).items()}
            assert tags_by_group(space.system) == expected, seed
        assert read_model(model_text(space.system)) == space.system
        while space.past:
            space.undo()
        assert space.system == start


def test_a_change_of_n_drops_members_and_puts_a_spare_into_the_last_one_s_groups():
    parts = [Component(name, Q) for name in "abc"]
    system = KOutOfN(parts, 1, risks=[RiskGroup("make", list("abc"), beta=0.1)])
    assert resized(system, 2).risks[0].members == ("a", "b")
    expected = 0.001 + 0.999 * 0.009**4
    assert exact_reliability(resized(system, 4)).unreliability == approx(expected)


def test_canvas_commands_make_and_change_a_group():
    space = Workspace(load("bridge"))

    def send(action, **details):
        carry_out(space, {"action": action, "list": "risks", "group": "g", **details})
        return group_data(space.system)["items"]

    send("make a group", nodes=["a"], links=["x1"])
    send("add to a group", nodes=[], links=["x2"])
    assert send("take out of a group", nodes=["a"], links=[])[0]["members"] == ["l:x1", "l:x2"]
    for key, value in (("probability", "0.5"), ("mttr", "1 year"), ("failure_rate", "0.25")):
        send("set a group's value", key=key, value=value)
    assert exact_reliability(space.system).reliability == approx(0.8 * 0.97848)
    send("set a group's value", key="beta", value="0.1")
    assert space.system.risks == (RiskGroup("g", ["x1", "x2"], beta=0.1),)
    send("set a group's value", key="probability", value="0.01")
    assert send("change a group's kind", value="scenarios")[0]["list"] == "scenarios"
    with pytest.raises(InputError, match="the model changed"):
        send("delete a group")
    assert send("delete a group", list="scenarios") == []


def test_table_takes_good_rows_and_names_the_bad_ones():
    system = replace(load("bridge"), risks=[DUCT])
    rows = [
        {"members": "s–a; b", "probability": "1e-9"},
        {"id": "duct", "members": "x3"},
        {"id": "typo", "members": "x3;x9"},
        {"id": "pair", "members": "x4,x5", "beta": "1.5"},
        {"id": "both", "members": "x4,x5", "beta": "0.1", "probability": "0.1"},
    ]
    edits = [(0, {"members": "x2"}), *((None, row) for row in rows)]
    (edited, _), errors = table_rows.with_good_edits(
        lambda good: RISKS.with_edits(system, good, SCALE), edits
    )
    new = RiskGroup("risk 1", ["x1", "b"], Probability.from_q(1e-9))
    assert edited.risks == (replace(DUCT, members=["x2"]), new)
    words = ["row 3: another", 'row 4: the member "x9"', "row 5: the beta", "row 6: a beta"]
    assert [str(e)[: len(start)] for e, start in zip(errors, words, strict=True)] == words
    likely = [RiskGroup(name, ["x1"], Probability.from_q(0.4)) for name in "abcd"]
    assert SCENARIOS.problem(replace(system, scenarios=likely)).startswith("Row 3: ")


def test_refused_rows_are_found_again_among_other_rows():
    refused = [(0, {"beta": "2"}), (1, {"beta": "3"}), (None, {"members": "x9"})]
    drafts = table_rows.drafts_among([{"id": "new"}, {"id": "a"}], refused, ["a", "gone"])
    edits = table_rows.with_drafts([(0, {}), (1, {"beta": "0.2"}), (2, {"id": "c"})], drafts, 2)
    assert edits == [(0, {}), (1, {"beta": "0.2"}), (None, {"members": "x9", "id": "c"})]


def test_groups_of_an_srlg_column_wait_for_values_and_follow_its_cells():
    network = replace(read_system(MARKED, "links.csv"), sources=["s"], targets=["t"])
    edits = [(0, {"attribute srlg": ""}), (1, {"id": "d"}), (2, {"attribute srlg": "duct"})]
    valued = replace(network, risks=[RiskGroup("duct", reliability=Q)])
    assert table_rows.with_link_edits(valued, edits, SCALE)[0].risks[0].members == ("d", "c")

    app = opened(network)
    assert 'rn-warning" role="alert">The answer is too good' in text_of(app)
    assert list(app.dataframe[2].value["members"]) == ["a; b", "b"]
    app.text_input(key="value for risks").set_value("0.01")
    assert "too good" not in text_of(press(app, "Fill in the shared risks"))
    assert figures(app)["If all failures were independent"] == "0.999"
    fails = 0.1 * (0.01 + 0.99 * 0.1 * (1 - 0.9 * 0.99))
    assert float(figures(app)["Reliability"]) == approx(1 - fails, abs=1e-6)
    groups = model_of(app).risks
    app.text_input(key="value for all links").set_value("0.5")
    assert model_of(press(app, "Set all links")).risks == groups


def test_a_page_that_refuses_scenarios_goes_on_without_them_and_says_so():
    system = replace(load("bridge"), risks=[DUCT], scenarios=[FLOOD])
    app = opened(system, "monte_carlo")
    assert figures(app)["Unreliability if independent"] == "0.02152"
    for key, value in {"gmlvq samples": 80, "gmlvq steps": 3, "train": 20, "audit": 20}.items():
        app.session_state[key] = value
    for page in ("completion", "gmlvq", "svm_mc"):
        assert 'alert">The answer is too good: it leaves the scen' in text_of(on_page(app, page))
        assert any("without-scenarios" in button.proto.id for button in app.get("download_button"))
    assert "outside the" not in text_of(app) and model_of(app).scenarios == (FLOOD,)
