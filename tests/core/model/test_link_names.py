"""Links are named by their ends."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relianet import Link, Network, Node, load
from relianet.model.link_names import link_names


def network_of(links):
    ends = dict.fromkeys(end for link in links for end in (link.source, link.target))
    return Network(tuple(map(Node, ends)), tuple(links))


@pytest.mark.parametrize(
    ("links", "names"),
    [
        ([Link("x19", "IT", "MT")], ["IT–MT"]),
        ([Link("e5", "New York", "Boston")], ["New York – Boston"]),
        ([Link("x1", "a", "b", directed=True)], ["a → b"]),
        ([Link("x1", *"ab", directed=True), Link("x2", *"ba", directed=True)], ["a → b", "b → a"]),
        ([Link("P-1", "J-1", "J-34")], ["J-1 – J-34 (P-1)"]),
        ([Link("20", "3", "20", kind="pipe")], ["3–20 (pipe 20)"]),
        ([Link("a-b", "a", "b")], ["a-b"]),
        ([Link("x1", "a", "b"), Link("x2", "b", "a")], ["a–b (x1)", "b–a (x2)"]),
    ],
)
def test_a_link_is_named_by_its_ends(links, names):
    found = link_names(network_of(links))
    assert [found[link.id] for link in links] == names


def test_blocks_and_nodes_keep_their_names():
    assert link_names(load("series"))["A"] == "A" and link_names(load("bridge"))["s"] == "s"


ENDS = st.sampled_from(["a", "b", "c", "a–b", "a – b", "b – c", "b (x1)"])


@given(st.lists(st.tuples(ENDS, ENDS), max_size=6))
def test_no_two_links_share_a_name(pairs):
    network = network_of([Link(f"x{n}", *pair) for n, pair in enumerate(pairs)])
    found = link_names(network)
    names = [found[link.id] for link in network.links] + [node.id for node in network.nodes]
    assert len(set(names)) == len(names)
