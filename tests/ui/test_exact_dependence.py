"""The Exact page with groups and scenarios, and its search for the worst disc."""

from dataclasses import replace

import networkx as nx
import pytest

from relianet import Probability, RiskGroup, load
from support.app_test import map_data, model_of, opened, press, settled, text_of


def in_view(app, view):
    app.session_state["explanation"] = view
    return settled(app)


@pytest.fixture
def flooded():
    duct = RiskGroup("duct", ["x1", "x2"], Probability.from_q(0.01))
    scenarios = [
        RiskGroup("storm", ["x3"], Probability.from_q(0.2)),
        RiskGroup("flood", ["a", "x5"], Probability.from_q(0.1)),
    ]
    return replace(load("bridge"), risks=[duct], scenarios=scenarios)


def test_scenarios_are_ranked_by_their_share(flooded):
    app = in_view(opened(flooded, "exact"), "Scenarios")
    # No path is left after the flood, and two routes of two links each after the storm.
    parts = [0.1, 0.2 * (1 - 0.99 * 0.9639), 0.7 * (1 - 0.99 * 0.97848)]
    rows = map_data(app)["ranking"]["rows"]
    assert [(row["name"], row["components"], row["text"]) for row in rows] == [
        ("flood", ["a", "x5"], f"{round(100 * parts[0] / sum(parts), 1):g} %"),
        ("storm", ["x3"], f"{round(100 * parts[1] / sum(parts), 1):g} %"),
    ]


def test_textbook_views_warn_that_they_leave_the_scenarios_out(flooded):
    app = opened(flooded, "exact")
    for view in ("Inclusion–exclusion", "State table", "Polynomial", "Formula"):
        assert text_of(in_view(app, view)).count("it leaves the scenarios out") == 1
    assert "duct (shared risk)" in list(app.dataframe[0].value["name"])


def test_a_disc_becomes_a_scenario_unless_the_probabilities_pass_1(flooded):
    app = in_view(opened(flooded, "exact"), "Worst disc")
    members = map_data(app)["ranking"]["rows"][0]["components"]
    app.text_input(key="disc probability").set_value("0.8")
    assert "add up to 1.1" in text_of(press(app, "Add it as a scenario"))
    assert model_of(app) == flooded
    app.text_input(key="disc probability").set_value("1e-3")
    assert "It is in the model" in text_of(press(app, "Add it as a scenario"))
    added = model_of(app).scenarios[-1]
    assert (list(added.members), added.reliability.q) == (members, 1e-3)


def test_discs_follow_a_node_that_is_moved():
    app = in_view(opened(bridge := load("bridge"), "exact"), "Worst disc")
    assert map_data(app)["ranking"]["rows"][0]["components"] == ["s", "x1", "x2"]
    nodes = [replace(n, position=(0.01, 0.01)) if n.id == "a" else n for n in bridge.nodes]
    app.session_state.workspace.commit(replace(bridge, nodes=nodes), "move")
    assert "a" in map_data(settled(app))["ranking"]["rows"][0]["components"]


def test_a_layout_of_ours_is_refused_until_the_user_asks_for_it():
    network = load(nx.petersen_graph(), all_terminal=True, p=0.9)
    app = in_view(opened(network, "exact"), "Worst disc")
    assert "only laid out" in text_of(app)
    assert any(button.label.startswith("Open the sample") for button in app.button)
    assert "say nothing about geography" in text_of(press(app, "Use the picture as it is"))
    assert map_data(app)["backdrop"]["outlines"]
