"""What the result map is given to draw."""

import math
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import pytest

from relianet import Link, Network, Node, Probability, RiskGroup, load
from relianet.model.queries import components
from relianet_ui.views.exact import what_if
from relianet_ui.widgets.result_map.geometry import components_by_item, geometry_of
from support.app_test import map_data, map_items, opened, settled
from support.random_groups import with_groups
from support.random_systems import KINDS, random_case


def test_colours_bars_and_names_follow_the_measure():
    """Two links in parallel, in series with a third: Q = 1 − 0.99 · 0.9 = 0.109."""
    q = Probability.from_q(0.1)
    links = Link("x1", "IT", "MT", q), Link("x2", "IT", "MT", q), Link("x3", "MT", "GR", q)
    network = Network(tuple(map(Node, ("IT", "MT", "GR"))), links, sources=("IT",), targets=("GR",))
    app = opened(network, "exact")
    rows, items = map_data(app)["ranking"]["rows"], map_items(app)
    assert [(row["name"], row["text"]) for row in rows] == [
        ("MT–GR", f"{0.099 / 0.109:.3g}"),
        ("IT–MT (x1)", f"{0.009 / 0.109:.3g}"),
        ("IT–MT (x2)", f"{0.009 / 0.109:.3g}"),
    ]
    limits = [0, *map(float, map_data(app)["legend"]["loss"]["limits"]), math.inf]
    for row in rows:
        colour = items[f"l:{row['components'][0]}"]["loss"]
        assert colour == row["loss"] and limits[colour] <= float(row["text"]) < limits[colour + 1]
    assert items["l:x1"]["bend"] == -items["l:x2"]["bend"] and items["n:GR"]["loss"] is None


def test_an_infinite_value_gets_the_highest_class_and_the_longest_bar():
    app = opened(load("parallel"), "exact")
    rows = map_data(settled(app.selectbox(key="measure").set_value("RRW")))["ranking"]["rows"]
    assert {(row["text"], row["share"]) for row in rows} == {("∞", 1)}


@pytest.mark.parametrize("sample", ["bridge", "complex", "wifi-3-12", "consecutive-9-18-g"])
def test_every_component_is_on_the_map(sample):
    found = geometry_of(load(sample))
    shown = {item.get("component") for item in found.nodes + found.links}
    assert shown - {None} == set(components(load(sample)))


def test_ten_thousand_links_without_positions_are_spread_out():
    found = geometry_of(load(nx.grid_2d_graph(71, 72)))
    places = {node["id"]: (node["x"], node["y"]) for node in found.nodes}
    lengths = [math.dist(places[link["from"]], places[link["to"]]) for link in found.links]
    assert len(lengths) > 10_000 and min(lengths) > 0.3 and max(lengths) < 3
    assert math.dist(*(places[found.nodes[row]["id"]] for row in (0, -1))) > 90


def test_the_first_rows_of_the_ranking_are_the_ones_named_on_the_map():
    """In a ring all links but the reliable one are tied, apart from rounding."""
    ring = nx.cycle_graph(12)
    nx.set_edge_attributes(ring, {e: 0.9999 if e == (5, 6) else 0.9 for e in ring.edges}, "p")
    app = opened(load(ring, all_terminal=True), "exact")
    first = {row["components"][0] for row in map_data(app)["ranking"]["rows"][:3]}
    assert {x["component"] for x in map_items(app).values() if x.get("leads")} == first


def test_a_click_on_any_block_of_a_component_takes_it_down(monkeypatch):
    system, state = load("wifi-3-12"), {}
    monkeypatch.setattr(what_if, "workspace", lambda: SimpleNamespace(system=system))
    monkeypatch.setattr(what_if, "st", SimpleNamespace(session_state=state))
    blocks = [node["id"] for node in geometry_of(system).nodes if node.get("component") == "c3"]
    for block, down in zip(blocks, (["c3"], [], ["c3"]), strict=True):
        what_if._toggle_down(block)
        assert state["forced down"] == down


@pytest.mark.parametrize("kind", KINDS)
def test_a_group_knows_the_items_of_its_members_in_any_kind_of_system(kind):
    for seed in range(5):
        system = with_groups(random_case(kind, seed), seed).system
        found = geometry_of(system)
        items = {item["id"]: item for item in found.nodes + found.links}
        assert set(components_by_item(system).values()) >= {group.id for group in system.risks}
        for group, item in zip(system.risks, found.groups, strict=True):
            drawn = {x.get("member") for x in items.values()}.intersection(group.members)
            assert {items[member]["member"] for member in item["members"]} == drawn
            assert not isinstance(system, Network) or drawn == set(group.members)


def test_a_group_that_ranks_first_is_named_and_takes_a_node_without_values_along():
    """The group has the name of that node, which must not make the node stand for it."""
    duct = RiskGroup("a", ["x2", "a"], Probability.from_q(0.3))
    app = opened(replace(load("bridge"), risks=[duct]), "exact")
    data = map_data(app)
    (group,) = data["groups"]
    assert data["ranking"]["rows"][0]["name"] == group["label"] == "a (shared risk)"
    assert group["leads"] and group["members"] == ["l:x2", "n:a"]
    assert group["loss"] == len(data["legend"]["loss"]["limits"])
    assert "component" not in map_items(app)["n:a"]
    app.session_state["explanation"], app.session_state["forced down"] = "What if", ["group a"]
    marked = {name for name, item in map_items(settled(app)).items() if item.get("mark")}
    assert marked == {"l:x2", "n:a"}
