import contextlib
import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relianet import InputError, Link, Network, Node, Probability
from relianet.io.read_options import add_node_table
from relianet.io.tables.exports import edge_list_csv, node_table_csv
from support.formats import read_system

CLEAN = [("s", "Köln", 0.9), ("Köln", "t", 0.8)]
AWKWARD_NAMES = ["01", "1", "NA", "None", "<b>", "![x](y)", "=1+1", "'=1+1", "-1", "@a", "1e5"]
AWKWARD_NAMES += ["#1", "%a", 'a"b', '"a"', "a,b", "a;b", "a b", "'s-Gravenhage", "TRUE", "MAR1"]
AWKWARD_NAMES += ["source", "target", "1/2", "北京"]


def links_of(content, **options):
    network = read_system(content, "links.csv", **options)
    return [(k.source, k.target, k.reliability and k.reliability.p) for k in network.links]


@pytest.mark.parametrize(
    "content",
    [
        "source,target,reliability\ns,Köln,0.9\nKöln,t,0.8",
        "source,target,reliability\r\ns,Köln,0.9\r\nKöln,t,0.8\r\n".encode("utf-8-sig"),
        "Node A\tNode B\tAvailability\ns\tKöln\t90%\nKöln\tt\t80 %\n".encode("utf-16"),
        "source,target,p\ns,Köln,0.9\nKöln,t,0.8".encode("utf-16-le"),
        "Plan, 2026\n\nFrom;To;Reliability\ns;Köln;0,9\nKöln;t;0,8\n;;\n".encode("cp1252"),
        "sep=;\nu;v;p\ns;Köln;,9\nKöln;t;8E-1",
        " Target , Source , Failure probability\n Köln , s , 0.1\n t , Köln , 2e-1",
        'from,to,availability (%)\n"s", "Köln",90\n\n"Köln","t",80',
        "s,t,p\ns,Köln,0.9\nKöln,t,0.8",
        "source target p\ns Köln 0.9\nKöln  t 0.8",
        "# two links\ns Köln 0.9  # the first\nKöln t 0.8",
        "s Köln 0,9\nKöln t 0,8",
        "# from to q\ns Köln 0.1\nKöln t 0.2",
        "s;Köln;0,9\nKöln;t;0,8",
        "#,source,target,p\n0,s,Köln,0.9\n1,Köln,t,0.8",
        "Anfang,Ende,reliability\ns,Köln,0.9\nKöln,t,0.8",
        'source,target,p,q,remark\ns,Köln,0.9,0.1,"two\nlines"\nKöln,t,,0.2',
        "source,target,p\ns,Köln,0.9\nsource,target,p\nKöln,t,0.8",
    ],
)
def test_each_spelling_gives_the_clean_network(content):
    assert links_of(content) == CLEAN


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        (b"\xef\xbb\xbf \n", ["empty"]),
        ("source,target\n", ["no links"]),
        ("# nothing\n", ["only comments"]),
        ("source,target,p\ns,a,0.9\na,t,1.5", ["line 3", '"1.5"', "from 0 to 1"]),
        ("source,target,p\n\ns,a,-0.1", ["line 3", '"-0.1"']),
        ("source,target,p\ns,a,nan", ["line 2", '"nan"', "not a number"]),
        ("source,target,p\ns,a,95", ["line 2", "write 95%"]),
        ("s a 0.9\na t 1.5", ["line 2", '"1.5"']),
        ("source,target,p\ns,a,0.9\nt", ["line 3", '"t"', "Add its target"]),
        ("source,target,p\ns,a\n", ["line 2", "Add its reliability"]),
        ("s,a,0.9\na,t,0.9\nt\n", ["line 3", "Add its target"]),
        ("source,target,p\ns,a,0,9", ["line 2", "4 cells", "quotes"]),
        ("source,target,p\ns,,0.9", ["line 2", "target is empty"]),
        ('source,target,p\n"s,a,0.9\na,t,0.9', ["line 2", "never closed"]),
        ('source,target,note\ns,a,"x\na,b,y\nb,t,z"', ["line 2", "never closed"]),
        ("id,source,target\nA,s,a\nA,a,t", ["line 3", "line 2", '"A"']),
        ("source,target,directed\ns,t,maybe", ["line 2", '"maybe"', "one-way"]),
        ("source,target,p,q\ns,t,0.9,0.2", ["line 2", "add up"]),
        ("source,target,p,availability\ns,t,0.9,0.8", ["line 1", "could each be"]),
        ("id,target,p,length\nx1,t,0.9,12", ["line 1", "both ends"]),
        ("Id,Label\na,A\nb,B", ["node table"]),
        ("%%MatrixMarket matrix\n2 2 1\n1 2", ["Matrix Market", "is not read"]),
        (b"PK\x03\x04\x00\x00\xff", ["not a text file"]),
    ],
)
def test_bad_input_names_the_line_the_value_and_the_mend(content, words):
    with pytest.raises(InputError) as caught:
        read_system(content, "links.csv")
    assert all(word in str(caught.value) for word in ["links.csv", *words]), caught.value


@pytest.mark.parametrize(
    "content", ["source,target\ns,t", "source,target,weight\ns,t,0.5", "s t 12", "s t 1"]
)
def test_no_reliability_is_assumed(content):
    assert links_of(content) == [("s", "t", None)]


def test_nodes_called_u_and_v_are_not_a_header():
    assert links_of("s u\nu v\nv t") == [("s", "u", None), ("u", "v", None), ("v", "t", None)]
    assert links_of("u,v\nv,t") == [("u", "v", None), ("v", "t", None)]
    assert links_of("u,v\n1,2") == [("1", "2", None)]


def test_names_may_hold_spaces_without_a_header():
    assert links_of("Node 1,Node 2\nNode 2,Node 3")[1] == ("Node 2", "Node 3", None)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("s,t,0.9", "column 3 the reliability"),
        ("source,target,weight\ns,t,0.5", '"weight"'),
        ("source,target\ns,t\n#1,t", "comments: line 3"),
        ("source,target\ns,t\nt,s", "in parallel"),
        ("source,target\ns,t\nt,s\nt,u\nu,t", "both directions"),
        ("source,target\nOslo,t\noslo,t", "names nearly match"),
        ("source,target\nKöln,t".encode("cp1252"), "cp1252"),
    ],
)
def test_what_could_surprise_is_noted(content, words):
    assert any(words in note for note in read_system(content, "links.csv").notes)


@pytest.mark.parametrize(
    ("column", "cells"),
    [("directed", ["TRUE", "no"]), ("Type", ["Directed", "Undirected"]), ("two-way", ["0", "1"])],
)
@pytest.mark.parametrize("default", [False, True])
def test_stated_direction_wins_over_the_default(column, cells, default):
    content = f"source,target,{column}\ns,a,{cells[0]}\na,b,{cells[1]}\nb,t,"
    network = read_system(content, "links.csv", directed=default)
    assert [link.directed for link in network.links] == [True, False, default]


def chain(names):
    probability = Probability.from_q(1e-20)
    return Network(
        [Node(name, probability, position=(-1.5, index)) for index, name in enumerate(names)],
        [
            Link(u, u, v, probability, directed=index % 2 == 0, attributes={"note": v, "kV": "2.5"})
            for index, (u, v) in enumerate(zip(names, [*names[1:], names[0]], strict=True))
        ],
        sources=names[0],
        targets=names[-1],
        name="links",
    )


def read_back(network):
    links = read_system(edge_list_csv(network), "links.csv")
    return add_node_table(links, node_table_csv(network), "nodes.csv")


def test_awkward_names_read_back_the_same():
    assert read_back(chain(AWKWARD_NAMES)) == chain(AWKWARD_NAMES)


name_text = st.text(st.characters(exclude_categories=["C"]) | st.sampled_from("'\"=#,;01 "))


@given(st.lists(name_text.map(str.strip).filter(bool), min_size=1, max_size=5, unique=True))
def test_any_names_read_back_the_same(names):
    assert read_back(chain(names)) == chain(names)


def test_spreadsheet_sees_no_formula_and_loses_no_zero():
    rows = list(
        csv.DictReader(io.StringIO(edge_list_csv(chain(AWKWARD_NAMES)).decode("utf-8-sig")))
    )
    sources = [row["source"] for row in rows]
    assert {"'01", "1", "NA", "'=1+1", "'-1", "'@a", "'1e5", "'TRUE", "'MAR1"} <= set(sources)
    starts_like_formula = {c for row in rows for c in row.values() if c.startswith(tuple("=+-@"))}
    assert starts_like_formula == {"-1"}, "only a number among the attributes stays as it is"


PIECES = [
    "source",
    "target",
    "p",
    "id",
    "a",
    "0.9",
    "1,5",
    '"',
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "#",
    "{",
]


@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.binary(max_size=40))
def test_mangled_file_gives_a_network_or_our_own_error(content):
    with contextlib.suppress(InputError):
        assert read_system(content, "links.csv").links or "{" in str(content)
    with contextlib.suppress(InputError):
        assert add_node_table(chain(["a"]), content, "nodes.csv").nodes


def test_node_table_sets_reliabilities_roles_and_positions():
    links = read_system("s,t,0.9", "links.csv")
    table = "Node;Availability;Role;Lon;Lat\ns;99%;Source;1,5;2\nt;;sink;;\nspare;0,5;;;"
    network = add_node_table(links, table, "nodes.csv")
    assert network.nodes == (
        Node("s", Probability.from_p(0.99), position=(1.5, 2)),
        Node("t"),
        Node("spare", Probability.from_p(0.5)),
    )
    assert (network.sources, network.targets) == (("s",), ("t",))
    assert any('adds "spare"' in note for note in network.notes)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("s,0.9", "id column"),
        ("id,p\ns,2", 'line 2: the reliability "2"'),
        ("id,p\ns,0.9\ns,0.8", "line 3"),
        ("id,role\ns,boss", '"boss"'),
        ("id,x,y\ns,1,north", '"north"'),
    ],
)
def test_bad_node_table_is_refused(table, words):
    with pytest.raises(InputError, match=f"nodes.csv.*{words}"):
        add_node_table(read_system("s,t", "links.csv"), table, "nodes.csv")


def test_node_table_finds_a_node_however_its_accents_are_encoded():
    network = add_node_table(read_system("s,K\u00f6ln", "l.csv"), "id,p\nKo\u0308ln,0.5", "n.csv")
    assert network.nodes[1:] == (Node("K\u00f6ln", Probability.from_p(0.5)),)
