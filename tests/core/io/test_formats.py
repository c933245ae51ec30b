"""Other programs' files."""

import gzip
import io
import json
import random
import re
import zipfile
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relianet import InputError, Link, Network, Node, Probability, exact_reliability, load, save
from relianet.io.content import archives, size_limits
from relianet.io.content.samples import sample_files
from relianet.io.formats import matrix
from relianet.io.loading_states import observations_in
from relianet.io.native.graphml_export import graphml_text
from relianet.io.read_options import add_node_table
from relianet.io.tables.exports import components_csv, edge_list_csv, node_table_csv
from relianet.model.component import with_probability
from relianet.model.queries import with_components
from support.formats import (
    DICT_LIST,
    FILES,
    LINKS,
    MATRIX,
    SNDLIB_NATIVE,
    SNDLIB_XML,
    links_in,
    read_system,
    without_repeats,
)
from support.reference import approx

EVERY_FILE = FILES | {"txt": SNDLIB_NATIVE, "xml": SNDLIB_XML, "csv": MATRIX, "edges": DICT_LIST}


@pytest.fixture
def loaded(tmp_path):
    def from_content(content, name="file.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / name, **options)

    return from_content


def probabilities(network):
    return [k.reliability and k.reliability.p for k in network.links]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, inner in members.items():
            archive.writestr(name, inner)
    return content.getvalue()


@pytest.mark.parametrize("suffix", FILES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_format_gives_its_links_whatever_the_file_is_called(suffix, encoding):
    network = read_system(FILES[suffix].replace("\n", "\r\n").encode(encoding), "file.txt")
    found = [link.translate(str.maketrans("123", "abc")) for link in links_in(network)]
    assert (found, len(network.nodes)) == (LINKS, 3)


def test_values_come_from_defaults_but_never_from_a_weight(loaded):
    assert (
        probabilities(loaded(FILES["graphml"]))
        == probabilities(loaded(FILES["gexf"]))
        == [0.9, 0.5, 0.9]
    )
    assert probabilities(loaded(FILES["dot"])) == [0.9, 0.9, None]
    assert probabilities(loaded(FILES["net"])) == [None] * 3
    assert probabilities(loaded(FILES["gexf"], columns={"p": "weight"})) == [0.3, None, None]
    assert probabilities(loaded(DICT_LIST)) == [0.5, None]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "write",
    [
        nx.generate_graphml,
        nx.generate_gml,
        nx.generate_gexf,
        nx.generate_edgelist,
        lambda g: [json.dumps(nx.node_link_data(g))],
    ],
)
def test_what_networkx_writes_reads_as_its_graph(kind, write):
    rng, graph = random.Random(0), kind()
    for _ in range(40):
        graph.add_edge(*rng.choices("abcdefgö", k=2), reliability=rng.randint(1, 99) / 100)
    directed = graph.is_directed() and write is nx.generate_edgelist
    network, expected = read_system("\n".join(write(graph)), "g", directed=directed), load(graph)
    assert links_in(network) == links_in(expected)
    answers = (exact_reliability(load(n, sources="a", targets="ö")) for n in (network, expected))
    assert next(answers).unreliability == approx(next(answers).unreliability)


def test_nodes_that_share_a_label_stay_apart_and_answer_to_their_ids(loaded):
    nodes = 'node [ id 7 label "X" lon 1 lat 2 ] node [ id 9 label "X" lon 3 lat 4 ]'
    network = loaded(f"graph [ {nodes} edge [ source 7 target 9 ] ]", sources=7, targets="X (9)")
    assert (network.sources, network.targets) == (("X (7)",), ("X (9)",))
    assert [node.position for node in network.nodes] == [(1, 2), (3, 4)]


def test_sndlibs_two_forms_agree_and_demands_are_no_links():
    native, xml = (read_system(text, "f") for text in (SNDLIB_NATIVE, SNDLIB_XML))
    assert native == xml and links_in(native) == ["a-b", "b-c"]


def test_epanets_sources_closed_pipes_and_pumps(loaded):
    closed = FILES["inp"].replace("[END]", "[STATUS]\np1 closed\n[PUMPS]\nu c a HEAD 1\n")
    network = loaded(closed, p=0.9, directed=True)
    assert (network.sources, network.targets) == (("a",), ("c",))
    assert exact_reliability(network).reliability == approx(0.81)
    assert loaded(closed, p=0.9) == network
    for opening in (
        "[CONTROLS]\nLINK p1 OPEN AT TIME 2",
        "[RULES]\nRULE 1\nIF TANK 1 LEVEL ABOVE 1\nTHEN PIPE p1 STATUS IS OPEN",
    ):
        assert probabilities(loaded(closed + opening, p=0.9))[0] == 0.9
    assert (
        probabilities(loaded(closed + "[RULES]\nRULE 1\nIF PIPE p1 STATUS IS OPEN", p=0.9))[0] == 0
    )
    assert probabilities(loaded(closed, p=0.9, all_in_service=True))[0] == 0.9


def test_matpowers_generators_and_branches_out_of_service(loaded):
    case = FILES["m"].replace("0 0 0 0 0 0 1;", "0 0 0 0 0 0 0;") + "mpc.branch(2, 11) = 0;"
    network = loaded(case, p=0.9)
    assert (network.sources, network.targets, probabilities(network)) == (
        ("1",),
        ("3",),
        [0, 0.9, 0.9],
    )
    assert "not run: line 14" in " ".join(network.notes)


@pytest.mark.parametrize(
    ("text", "links", "values"),
    [
        (MATRIX, ["a-b", "b-c"], [0.9, 0.8]),
        ("Title\n" + MATRIX.replace(",", ";").replace(".", ","), ["a-b", "b-c"], [0.9, 0.8]),
        ("a b c\na 0 1 0\nb 0 0 1\nc 1 0 0", ["a>b", "b>c", "c>a"], [None] * 3),
        ("a,b,c\n0,2,0\n2,0,0\n0,0,0", ["a-b"], [None]),
        ("0 1 1\n0 0 1\n0 0 0", ["1-2", "1-3", "2-3"], [None] * 3),
        ("to/from,1,2,3\n2,,,x\n1,,x,\n3,,,", ["1-2", "2-3"], [None] * 2),
        ("1 2 0.9\n2 3 0.8\n1 3 0.7", ["1-2", "1-3", "2-3"], [0.9, 0.8, 0.7]),
        ("0 1\n1 2", ["0-1", "1-2"], [None] * 2),
    ],
)
def test_matrices_and_square_edge_lists(text, links, values):
    network = read_system(text, "f.csv")
    assert (links_in(network), probabilities(network)) == (links, values)


def test_a_workbook_reads_as_its_csv():
    links = [[None, "Our links"], [], [None, "From", "To", "Availability"], [None, 1, 'b "x"', 0.9]]
    book = workbook(nodes=[["id", "p"], [1, 0.5]], links=links)
    network = add_node_table(read_system(book, "f.xlsx"), book, "f.xlsx")
    assert (links_in(network), probabilities(network)) == (['1-b "x"'], [0.9])
    assert network.nodes[0].reliability.p == 0.5
    states = observations_in(workbook(log=[["a", "system"], [True, 1], [False, 0]]), "f.xlsx")
    assert states.works.tolist() == [True, False]


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(inner=text)])
def test_a_packed_file_is_read_unless_it_swells(pack, monkeypatch):
    assert links_in(read_system(pack(b"a,b\n" * 1000), "f.gz")) == ["a-b"] * 1000
    for module in (archives, size_limits):
        monkeypatch.setattr(module, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, the file is larger"):
        read_system(pack(b"a,b\n" * 1000), "f.gz")


def test_columns_can_be_chosen(loaded):
    text = "a,b,weight,p\ns,t,0.5,0.9"
    assert probabilities(loaded(text, columns={"reliability": "weight"})) == [0.5]
    assert probabilities(loaded(text, columns={"q": "weight"})) == [0.5]
    assert probabilities(loaded(text, columns={"reliability": None})) == [None]
    assert links_in(
        loaded("x,y,z\ns,m,t", columns={"source": "z", "target": "x"}, directed=True)
    ) == ["t>s"]
    assert probabilities(loaded("s t 3 0.5", columns={"p": "4"})) == [0.5]
    assert probabilities(loaded("fbus,tbus,r,x\n1,2,0.01,0.1")) == [None]


def test_merging_keeps_links_that_are_really_parallel(loaded):
    text = "source,target\na,b\nb,a\na,b\nb,a\nb,c\nc,b\nc,c"
    assert "merge them" in " ".join(loaded(text).notes)
    merged = loaded(text, merge=True)
    assert links_in(merged) == ["a-b", "a-b", "b-c", "c-c"]
    assert "overstates" not in " ".join(merged.notes)


@pytest.mark.parametrize("name", sample_files())
def test_every_export_of_a_sample_reads_back(name, tmp_path):
    system = load(name, demand=200, time=3) if name == "flow-21" else load(name)
    if type(system) is not Network:
        bare = with_components(system, lambda part: with_probability(part, None))
        again = add_node_table(bare, components_csv(system), "c.csv")
        assert exact_reliability(again).reliability == exact_reliability(system).reliability
        assert system.time_unit or again == system
        return
    save(system, tmp_path / "f.graphml")
    assert load(tmp_path / "f.graphml") == system
    # GraphML allows one-way and two-way links in one graph, but networkx does not.
    if len({link.directed for link in system.links}) == 1:
        assert nx.read_graphml(tmp_path / "f.graphml").number_of_edges() == len(system.links)
    again = add_node_table(read_system(edge_list_csv(system), "l"), node_table_csv(system), "n")
    assert (without_repeats(again).links, again.rule, again.mission_time) == (
        without_repeats(system).links,
        system.rule,
        system.mission_time,
    )


names = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6)


@given(
    st.lists(names, min_size=2, max_size=2, unique=True),
    st.sampled_from(["label", "p", "x", "source", "<&>"]),
    names,
    st.booleans(),
)
def test_graphml_keeps_any_name_and_any_attribute(ends, key, value, directed):
    more = {"attributes": {key: value}}
    links = [
        Link(ends[0], *ends, Probability.from_q(1e-30), directed=directed, **more),
        Link("-", *ends, mtbf=3, mttr=0),
    ]
    links = links[: 1 + (ends[0] != "-")]
    network = Network(
        [Node(ends[0], position=(0, 0), **more), Node(ends[1])], links, sources=ends, name=value
    )
    network = replace(network, all_terminal=directed, description=f"{value}\r\n")
    assert read_system(graphml_text(network).encode(), "f") == network


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "line 2.*entity"),
        ("<graphml>" + "<a>" * 200, "nested more than 100"),
        ("graph [ " + "a [ " * 200, "nested more than 100"),
        ("graph { " + "{" * 200, "nested more than 100"),
        ('{"nodes": ' + "[" * 100_000, "nested too deeply"),
        ("*Vertices 999999999", "more than 1,000,000 nodes"),
        ("a,b\n" * 1_100_000, "more than 1,000,000 lines"),
        ("<graphml><graph>\n<node id='a'>\n</graph></graphml>", "line 3: the XML is broken"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", 'line 3: a link ends at "2"'),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3.*line 2 too"),
        ("graph [\nnode [ id 1 ]\nnode [", "line 3.*cut short"),
        ('graph {\na -- "b }', "line 2.*never closed"),
        ("graph {\na -> b }", 'line 2.*"->"'),
        (SNDLIB_NATIVE[:130], "line"),
        (FILES["m"].replace("0 0 0 0 0 0 1;", "0 0 0 0 0 0 on;"), "line 9.*never run"),
        (workbook(a=[["source", "target", "p"], ["s", "t", "#DIV/0!"]]), 'line 2.*"#DIV/0!"'),
        (workbook(a=[["source", "target", "p"], ["s", "t", "=1/2"]]), '"C2" have no stored value'),
        (workbook(a=[["s", "t"], *[[]] * 9999, {"XFD": 1}]), "cells in a sheet"),
        (zipped(a="1", b="2"), "no single file"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_is_broken_or_too_large_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        read_system(content, "f")


@given(st.from_regex(r"0\.[0-9]{1,15}", fullmatch=True))
def test_plain_digits_read_as_any_other_spelling(digits):
    assert Probability.from_p(digits) == Probability.from_p(f"{digits}e0")


def mangled(text, rng):
    pieces = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        odd = ["", "", '"', "\n", "-1", "1e999", "nan", "²", "\x0b", "9" * 30, "null", "[]"]
        start = rng.randrange(len(pieces))
        pieces[start : start + rng.choice([0, 1, 1, 5])] = [
            rng.choice([rng.choice(odd), rng.choice(pieces)])
        ]
    return "".join(pieces)


@pytest.mark.parametrize("suffix", [*EVERY_FILE, "xlsx"])
def test_a_mangled_file_gives_a_network_or_our_own_error(suffix):
    rng, outcomes = random.Random(suffix), set()
    book = zipfile.ZipFile(io.BytesIO(workbook(a=[["from", "to", "p"], ["s", "t", 0.9]])))
    members = {name: book.read(name).decode() for name in book.namelist() if "theme" not in name}
    for _ in range(400):
        if suffix == "xlsx":
            name = rng.choice(list(members))
            content = zipped(**members | {name: mangled(members[name], rng)})
        else:
            content = mangled(EVERY_FILE[suffix], rng)
        try:
            outcomes.add(type(read_system(content, f"f.{suffix}")))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Network, InputError}


@pytest.mark.parametrize(
    ("text", "links", "values"),
    [
        ("1 2\n1 3\n2 3\n2 4\n3 4", ["1-2", "1-3", "2-3", "2-4", "3-4"], [None] * 5),
        ("1 2\n2 3\n1 3", ["1-2", "1-3", "2-3"], [None] * 3),
        ("from,to,p,capacity,cost,km\n" + "1,2,0.9,10,5,2\n" * 6, ["1-2"] * 6, [0.9] * 6),
        ("0,0.9,0.8\n0.90,0,0\n0.8,0,0", ["1-2", "1-3"], [0.9, 0.8]),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0', ["V1-V2", "V2-V3"], [None] * 2),
        (",a,b,p\n0,s,a,0.9\n1,a,t,0.8", ["a-s", "a-t"], [0.9, 0.8]),
        ('"from" "to" "p"\n"1" "s" "a" 0.9\n"2" "a" "t" 0.8', ["a-s", "a-t"], [0.9, 0.8]),
        ("# i j q\n1 2 0.01\n2 3 0.02", ["1-2", "2-3"], [0.99, 0.98]),
        ("# source target weight\n# made today\n1 2 0.5", ["1-2"], [None]),
        ("s -> a\na -- t", ["a-t", "s>a"], [None] * 2),
        ("s pp a", ["a-s"], [None]),
        ("| from | to | p |\n|---|---|--:|\n| s | t | 0.9 |", ["s-t"], [0.9]),
        ("*Vertices 2\n1 a 0 0 box q 3\n*Edges\n1 2 1 p Dots", ["2-a"], [None]),
        (
            '{"nodes":[{"name":"1"},{"name":"0"},{"name":"2"}],"links":[{"source":"1","target":"2"}]}',
            ["1-2"],
            [None],
        ),
    ],
)
def test_what_other_tools_write(text, links, values):
    network = read_system(text, "f.txt")
    assert (links_in(network), probabilities(network)) == (links, values)


@pytest.mark.parametrize("form", ["%d", "%.18e"])
def test_random_matrices_and_edge_lists_are_told_apart(form):
    for seed in range(40):
        graph = nx.gnm_random_graph(4 + seed % 9, 3 + seed % 11, seed=seed)
        np.savetxt(matrix := io.StringIO(), nx.to_numpy_array(graph), fmt=form)
        graph = nx.relabel_nodes(graph, lambda node: node + 1)
        for text in (matrix.getvalue(), "\n".join(nx.generate_edgelist(graph, data=False))):
            assert links_in(read_system(text, "f.txt")) == links_in(load(graph))


def test_data_frames_with_and_without_names():
    assert links_in(load(pd.DataFrame([("s", "a"), ("a", "t")]))) == ["a-s", "a-t"]
    assert links_in(load(nx.to_pandas_adjacency(nx.path_graph("abc")))) == ["a-b", "b-c"]


def test_a_cell_shown_in_percent_is_not_divided_again():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(a=[["from", "to", "q (%)"], ["s", "t", 0.001], ["s", "t", 0.1]]))
    )
    book.active["C2"].number_format = "0.0%"
    book.save(content := io.BytesIO())
    assert probabilities(read_system(content.getvalue(), "f.xlsx")) == [0.999, 0.999]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target\n1,2.0\n2,3.0", '"2.0" and "2"'),
        ("from,to,p,note\ns,a,0.9,x\n#2,t,0.9,", "line 3"),
    ],
)
def test_what_may_be_a_slip_is_pointed_out(text, words):
    assert words in " ".join(read_system(text, "f").notes)


def test_matrix_with_too_many_links_is_refused_before_they_are_listed(monkeypatch):
    monkeypatch.setattr(matrix, "check_items", partial(size_limits.check_items, most=100))
    monkeypatch.setattr(matrix.RawGraph, "add_link", lambda *_: pytest.fail("it read on"))
    with pytest.raises(InputError, match="more than 100 links"):
        read_system(("1," * 29 + "1\n") * 30, "full.csv")


def test_matrix_with_a_bad_entry_names_it_and_not_the_names():
    with pytest.raises(InputError, match='line 3: the entry "n/a" is not a number'):
        read_system(",s,a,t\ns,0,0.9,0.8\na,0.9,0,n/a\nt,0.8,0.7,0\n", "matrix.csv")
