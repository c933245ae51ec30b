"""What the result map is given to draw."""

import math
from types import SimpleNamespace

import networkx as nx
import pytest

from relianet import Link, Network, Node, Probability, load
from relianet.model.queries import components
from relianet_ui.views.exact import what_if
from relianet_ui.widgets.result_map.geometry import geometry_of
from support.app_test import map_data, map_items, opened, settled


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
