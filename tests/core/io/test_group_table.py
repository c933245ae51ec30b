"""Tables of shared risks, common causes and scenarios, and how groups are saved and exported."""

import random
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relianet import (
    InputError,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    budget_problem,
    exact_reliability,
    load,
    load_problem,
    save,
)
from relianet.io.native.graphml_export import graphml_text
from relianet.io.native.model_file import model_text, read_model
from relianet.io.preview import preview_of, preview_of_side_table
from relianet.io.read_options import ReadOptions, add_group_table
from relianet.io.tables.exports import edge_list_csv, risks_csv, scenarios_csv
from relianet.model.dependence import TOO_GOOD, as_independent
from relianet.optimization.problem.problem_file import problem_text
from support.formats import read_system
from support.mangling import mangled_text
from support.random_groups import scenario_cases
from support.reference import close

Q = Probability.from_q
PAIR = "id,source,target,q\na,s,t,0.1\nb,s,t,0.1\n"
MARKED = "id,source,target,q,srlg\na,s,t,0.1,duct\nb,s,t,0.1,duct\n"
# A chain in which a link and a node are both called 2.
CHAIN = read_system('id,from,to,q\n1,s,2,0.1\n2,2,"Perth, WA",0.1\nx1,"Perth, WA",t,0.2', "n.csv")


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(network=PAIR, **options):
        for key in options.keys() & {"risks", "scenarios", "nodes"}:
            (tmp_path / f"{key}.csv").write_text(options[key], encoding="utf-8")
            options[key] = f"{key}.csv"
        (tmp_path / "network.txt").write_text(network)
        return load("network.txt", sources="s", targets="t", **options)

    return loaded


def fails(system):
    return exact_reliability(system).unreliability


def with_risks(text, system=CHAIN):
    return add_group_table(system, (text, "ducts.csv"), "risks")


def warnings(system):
    return [note for note in system.notes if note.startswith(TOO_GOOD)]


@pytest.mark.parametrize(
    "text",
    [
        "id,members,failure probability\nduct,a;b,0.02",
        "name,links,probability\nduct,a b,2 %",
        "SRLG,Affected links,Probability (%)\nduct,a|b,2",
        "group,members,availability\nduct,\"['a', 'b']\",0.98",
        'Ducts of 2031\n\nduct;members;p\nduct;"a;b";0,02',
        "id;members;q\nduct;a, b;0,02",
        "id,member 1,member 2,member 3,q\nduct,a,b,,0.02",
        "group,link,q\nduct,a,0.02\nduct,b,0.02",
        "group,link,q\nduct,a,\nduct,b,0.02",
        "group,link,q\nduct,a,0.02\n,b,",
        "srlg,from,to,q\nduct,t,s,0.02",
        "id,members,q\nduct,s-t,0.02",
        "id,members,q,beta\nduct,a;b,0.02,0",
        "id,members,q,mttr,beta\nduct,a;b,0.02,-,n/a",
        "id,members,q,in service\nduct,a;b,0.02,no",
        "id,members,mtbf,mttr\nduct,a;b,49,1",
        "group,members,rate,duration\nduct,a;b,1/d,0.4897959183673469 h",
        "event,members,return period (years),repair (years)\nduct,a;b,49,1",
        "id,members,cuts/km/yr,length (m),repair time (yr)\nduct,a;b,0.04081632653061224,500,1",
        "id,members,failure rate,mttr\n,,1/yr,yr\nduct,a;b,0.02040816326530612,1",
    ],
)
def test_one_duct_as_people_write_it(loaded, text):
    assert fails(loaded(risks=text)) == close(0.02 + 0.98 * 0.01)


@pytest.mark.parametrize("cell", ["beta\npumps,a;b,0.2", "β (%)\npumps,a;b,20", "beta\np,a;b,20%"])
def test_a_beta_splits_the_values_that_come_later(loaded, cell):
    system = loaded("id,source,target\na,s,t\nb,s,t", risks=f"id,members,{cell}", q=0.1)
    assert fails(system) == close(0.02 + 0.98 * 0.08**2)


@pytest.mark.parametrize(
    ("network", "nodes"),
    [
        (MARKED, None),
        (MARKED.replace("duct", "(duct)"), None),
        ("id,source,target,q\na,s,t,0.1\nb,s,t,0.1", "id,SRLG\nt,duct"),
        (
            'graph [ node [ id "s" ] node [ id "t" ] edge [ source "s" target "t" q 0.1 srlg "duct"'
            ' ] edge [ source "s" target "t" q 0.1 srlg "duct" ] ]',
            None,
        ),
    ],
)
def test_members_come_from_a_column_that_alone_is_warned_of(loaded, network, nodes):
    more = {"nodes": nodes} if nodes else {}
    bare = loaded(network, **more)
    assert fails(bare) == close(0.01) and len(warnings(bare)) == 1
    assert "Other columns" not in " ".join(bare.notes)
    for system in (
        loaded(network, risks="id,q\nduct,0.02", **more),
        with_risks("id,q\nduct,0.02", bare),
    ):
        assert fails(system) == close(0.02 + 0.98 * 0.01) and not warnings(system)


def test_numbered_groups_and_components_of_other_kinds(loaded):
    network = "id,source,target,q,srlg\na,s,t,0.1,101 102\nb,s,t,0.1,101.0"
    groups = loaded(network, risks="srlg,q\n101,0.1\n102,0.2").risks
    assert [group.members for group in groups] == [("a", "b"), ("a",)]
    wifi = load("wifi-3-12")
    names = [part.id for part in wifi.components[:2]]
    marks = pd.DataFrame({"id": names, "srlg": "fuse"})
    system = load(wifi, nodes=marks, risks=pd.DataFrame({"id": ["fuse"], "q": [0.1]}))
    assert system.risks == (RiskGroup("fuse", names, Q(0.1)),)


def test_links_and_nodes_of_one_name_are_told_apart():
    system = with_risks('id,members,q\nd,"2;Perth, WA",0.1\ne,node 2;link 1,0.1')
    assert [g.members for g in system.risks] == [("2", "Perth, WA"), ("node 2", "1")]
    assert any('write "node 2"' in note for note in system.notes)
    assert with_risks("id,links,nodes,q\nd,2.0,2,0.1").risks[0].members == ("2", "node 2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,members,q\nd,1;x11,0.1", 'line 2: the member "x11" .* Did you mean "x1"'),
        ("id,links,q\nd,t,0.1", 'line 2: the member "t" is no link'),
        ("id,members,q\nd,1,0.1\ne,,0.1", 'line 3: the group "e" has no members'),
        ("id,members,beta\nd,1;2,20", 'line 2: the beta "20" is not possible'),
        ("id,members,q,beta\nd,1;2,0.3,0.1", 'line 2: .* both the beta "0.1" and .* "0.3"'),
        ("group,link,q,beta\nd,1,0.3,\nd,2,,0.1", "line 3: .* both a beta and values"),
        ("id,members,beta\nd,1;2,0.1\ne,2;x1,0.1", "line 3: a beta needs like members.* 0.2"),
        ("id,members,beta\nd,1;2,0.6\ne,1;2,0.6", "line 3: the betas .* more than 1"),
        ("id,members,q\nd,1;2,0.1\nd,x1,0.1", 'line 3: the group "d" is on line 2 too'),
        ("id,link,q\nd,1,0.1\nd,2,0.2", 'line 3: .* another failure probability than "0.2"'),
        ("id,members,q\nd,1,0.1\n,2,0.2", "line 3: the group has no name"),
        ("id,group,link,q\n1,d,1,0.1\n2,d,2,0.1", 'line 1: the columns "id" and "group"'),
        ("id,members,p\nd,1,0.999", 'line 2: the p of "0.999"'),
        ("id,members,odds\nd,1,0.01", 'line 1: the column "odds" is not understood'),
        ("id,members,cuts/km/yr,mttr (h)\nd,1,0.1,5", "line 2: .* has no length"),
        ("id,members,rate\nd,1,0.1", 'the column "rate" states no unit'),
        ("id,members,q", "there are no rows"),
        ("d,1;2,0.1", "the table needs a header"),
        ("id,source,target,q\n1,s,2,0.1", 'line 2: the group "1" has no members'),
    ],
)
def test_a_fault_is_named_with_its_place(text, words):
    with pytest.raises(InputError, match=f"^ducts.csv: {words}"):
        with_risks(text)


def test_likeness_is_judged_once_the_members_have_their_values(loaded):
    network = "id,source,target,km\na,s,t,1\nb,s,t,2"
    assert loaded(network, risks="id,members,beta\nd,a;b,0.1").risks
    for more in ({}, {"repair_hours": 5}):
        with pytest.raises(InputError, match=r"risks\.csv: line 2: a beta needs like members"):
            loaded(network, risks="id,members,beta\nd,a;b,0.1", failures_per_year=1, **more)


def test_scenarios_exclude_each_other(loaded):
    text = "scenario,destroys,probability\nflood,a,0.3\nquake,t,0.2\ncalm,none,0.5\n"
    assert fails(loaded(scenarios=text)) == close(0.3 * 0.1 + 0.2 + 0.5 * 0.01)
    with pytest.raises(InputError, match=r'line 5: with the 0\.6 of "fire".* add up to 1\.2\.'):
        loaded(scenarios=f"{text}fire,b,0.6\nhail,b,0.1")
    with pytest.raises(InputError, match=r"line 2: .* only a common cause"):
        loaded(scenarios="id,members,beta\nflood,a;b,0.1")


@pytest.mark.parametrize(
    "options",
    [{"p": 0.5}, {"node_p": 0.5}, {"failures_per_year": 9, "repair_hours": 9}, {"merge": True}],
)
def test_no_option_changes_a_group(loaded, options):
    assert load("backbone-ducts", **options).risks == load("backbone-ducts").risks
    network = "id,source,target,km\na,s,t,1\nb,s,t,2"
    system = loaded(network, risks="id,members,failures/yr\nd,a;b,2", **options)
    assert system.risks == (
        RiskGroup("d", ["a", "b"], failure_rate=2, units={"failure_rate": "1/yr"}),
    )
    assert any("No repair time" in note for note in system.notes)


def test_a_table_adds_to_the_groups_and_a_list_replaces_them():
    system = with_risks("id,members,q\nd,1;2,0.1\ne,x1,0.2")
    changed = with_risks("id,members,q\nd,,0.3\ne,1,\nf,t,0.4", system)
    expected = [("d", ["1", "2"], Q(0.3)), ("e", ["1"], Q(0.2)), ("f", ["t"], Q(0.4))]
    assert changed.risks == tuple(RiskGroup(*row) for row in expected)
    fewer = load(changed, risks=changed.risks[:1])
    assert fewer.risks == changed.risks[:1] and '"e" and "f"' in " ".join(fewer.notes)
    tables = [pd.DataFrame({"id": [name], "members": [["1", "2"]], "q": [0.1]}) for name in "de"]
    assert [group.members for group in load(CHAIN, risks=tables).risks] == [("1", "2")] * 2


def test_a_workbook_has_a_sheet_for_each_table(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "all.xlsx") as book:
        for title, rows in {
            "Links": {"id": ["a", "b"], "source": "s", "target": "t", "q": 0.1},
            "Scenarios": {"id": ["flood"], "members": "a", "probability": 0.3},
            "Trenches": {"id": ["duct"], "members": "a;b", "probability": 0.02},
        }.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=title, index=False)
    system = load(path, risks=path, scenarios=path)
    assert [group.id for group in (*system.risks, *system.scenarios)] == ["duct", "flood"]


def test_merged_links_are_in_the_groups_of_both_directions(loaded):
    network = "id,source,target,q,srlg\na,s,t,0.1,\nb,t,s,0.1,duct;later"
    system = loaded(network, risks="id,members,q\nduct,,0.02\nroad,b,0.5", merge=True)
    assert fails(system) == close(1 - 0.9 * 0.98 * 0.5)
    assert '"later"' in warnings(system)[0]


def test_a_perfect_terminal_leaves_its_common_cause_but_not_its_site(loaded):
    system = loaded(
        "id,source,target,q\na,s,m,0\nb,m,t,0",
        risks="id,members,q,beta\nbatch,m;t,,0.5\nsite,t,0.01,",
        node_p=0.8,
        perfect_terminals=True,
    )
    assert fails(system) == close(1 - 0.9 * 0.9 * 0.99)
    assert 'still go down with "site"' in system.notes[-1]


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        ("id,members,q\nduct,a;b,0.1", "t.csv", "risk table"),
        ("id,q\nduct,0.1", "t.csv", "risk table"),
        ("scenario,link,q\nflood,a,0.1", "t.csv", "scenario table"),
        ("id,members,q\nflood,a,0.1", "scenarios.csv", "scenario table"),
        ("link,srlg\na,road", "t.csv", "link table"),
        ("id,q,group\ns,0.1,north", "t.csv", "node table"),
    ],
)
def test_the_preview_tells_what_a_table_lists(text, name, kind):
    preview = preview_of_side_table(read_system(MARKED, "n.csv"), (text, name), {})
    assert preview.format == kind
    assert preview_of((MARKED, "n.csv"), (text, name), ReadOptions(), None).system == preview.system


def assert_reads_back(system):
    assert read_model(model_text(system)) == system
    again = as_independent(system)
    for key, write in (("risks", risks_csv), ("scenarios", scenarios_csv)):
        if getattr(system, key):
            again = add_group_table(again, (write(system), "t.csv"), key)
    assert again == system


@settings(max_examples=25)
@given(scenario_cases)
def test_groups_are_saved_and_exported_whole(case):
    if type(case.system).__name__ != "FunctionSystem":
        assert_reads_back(read_model(model_text(case.system)))
        assert read_model(model_text(case.system)).scenarios == case.system.scenarios


_AWKWARD = [
    "a",
    "b",
    "a;b",
    "a, b",
    "a b",
    "[a",
    "b]",
    "none",
    "=1+1",
    "01",
    "#x",
    "s-t",
    "s",
    "'a'",
]


@settings(max_examples=40)
@given(
    st.lists(st.lists(st.sampled_from(_AWKWARD), max_size=3), min_size=1, max_size=3),
    st.permutations(_AWKWARD),
)
def test_awkward_names_read_back(members, names):
    links = [Link(name, "s", "t", Q(0.1)) for name in _AWKWARD]
    groups = [RiskGroup(name, own, Q(0.25)) for name, own in zip(names, members, strict=False)]
    system = Network([Node("s"), Node("t")], links, risks=groups, scenarios=groups, name="n")
    assert_reads_back(system)
    assert read_system(graphml_text(system), "n.graphml") == system


def test_no_export_drops_groups_in_silence(tmp_path):
    system = load("backbone-ducts")
    assert_reads_back(system)
    alone = read_system(edge_list_csv(system), "links.csv")
    assert warnings(alone) and not warnings(with_risks(risks_csv(system), alone))
    save(system, path := tmp_path / "n.graphml")
    nx.write_graphml(nx.read_graphml(path), path)
    assert load(path).risks == system.risks
    bridge = replace(load("bridge"), risks=[RiskGroup("duct", ["x1", "x2"], Q(0.01))])
    (path := tmp_path / "p.json").write_text(problem_text(budget_problem(bridge, 7)))
    assert load_problem(path).system.risks == bridge.risks


@pytest.mark.parametrize(
    "text",
    [
        'id,members,probability,beta\nd,"1;node 2",1e-3,\ne,1 2,,10 %\nf,s-2,0.5,',
        "srlg;from;to;cuts/km/yr;length (km);repair (h)\nd;s;2;0,01;3;12\nd;2;s;0,01;3;12",
        "scenario,links,nodes,return period (yr),duration\nd,[1],t,100,3 d\n,2,,,",
    ],
)
def test_a_mangled_table_is_read_or_refused(text):
    rng, outcomes = random.Random(text), set()
    for _ in range(250):
        table, key = (mangled_text(text, rng), "t.csv"), rng.choice(["risks", "scenarios"])
        try:
            outcomes.add(type(add_group_table(CHAIN, table, key)))
        except InputError:
            outcomes.add(InputError)
        preview_of_side_table(CHAIN, table, {})
    assert outcomes == {Network, InputError}


@pytest.mark.parametrize("write", [model_text, graphml_text])
def test_mangled_saved_groups_are_read_or_refused(write):
    text = write(with_risks("id,members,q,beta\nd,1;node 2,0.1,\ne,1;2,,0.1"))
    start, rng, outcomes = text.index('"id": "d"'), random.Random(1), set()
    for _ in range(200):
        changed = text[:start] + mangled_text(text[start : start + 130], rng) + text[start + 130 :]
        try:
            outcomes.add(type(read_system(changed, "saved")))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Network, InputError}


def test_a_row_without_failure_data_keeps_the_groups_own_and_adds_its_length(loaded, tmp_path):
    network = loaded(risks="id,members,q\nduct,a;b,0.01\n")
    (table := tmp_path / "more.csv").write_text("id,length (km)\nduct,3\n")
    (duct,) = load(network, risks=table).risks
    assert (duct.members, duct.reliability.q, duct.length) == (("a", "b"), 0.01, 3)
    assert duct.units == {"length": "km"}


def test_a_list_of_members_overrules_the_column_and_says_so(loaded):
    network = loaded(MARKED.replace("duct", "duct;other"), risks="id,members,q\nduct,a,0.01\n")
    assert network.risks[0].members == ("a",)
    assert [link.attributes["srlg"] for link in network.links] == ["duct;other", "other"]
    assert any("overrule" in note and '"b"' in note for note in network.notes)


@pytest.mark.parametrize(
    ("member", "links"), [("t->s", "bc"), ("s → t", "ac"), ("s<-t", "bc"), ("s-t", "abc")]
)
def test_an_arrow_leaves_out_the_links_that_run_against_it(loaded, member, links):
    network = "id,source,target,q,directed\na,s,t,0.1,1\nb,t,s,0.1,1\nc,s,t,0.1,0\n"
    assert loaded(network, risks=f"id,members,q\nd,{member},0.1\n").risks[0].members == tuple(links)


def test_values_that_would_not_count_as_meant_are_named(loaded):
    with pytest.raises(InputError, match=r"line 2: .*chance in a year"):
        loaded(risks="id,members,annual probability,duration (days)\nd,a;b,0.01,10\n")
    table = "id,members,probability,duration (days)\nd,a;b,0.01,10\n"
    notes = " ".join(loaded(risks=table, scenarios=table).notes)
    assert "not the rate or repair time" in notes and "count twice" in notes
