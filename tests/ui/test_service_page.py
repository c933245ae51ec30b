"""The Service page, and the ranking by lost service on the Exact page."""

import json
import re
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from streamlit.dataframe_util import convert_arrow_bytes_to_pandas_df

from relianet import Link, Network, Node, Probability, RiskGroup, load, service_analysis
from relianet.drawing.colour_scale import log_scale
from relianet_ui.views.service import settings
from relianet_ui.widgets.result_tables import with_bounds
from support.app_test import figures, map_items, model_of, on_page, opened, press, settled, text_of
from support.reference import close

ODD = "<b>**b**</b> $x$"


def fork(**of_targets):
    """s –x– a –y– b, and s –z– c, in which x, y and z fail with 0.1, 0.2 and 0.05."""
    nodes = [
        Node(name, **{key: values[row] for key, values in of_targets.items()})
        for row, name in enumerate(("a", ODD, "c"))
    ]
    ends = {"x": ("s", "a", 0.1), "y": ("a", ODD, 0.2), "z": ("s", "c", 0.05)}
    links = [Link(name, u, v, Probability.from_q(q)) for name, (u, v, q) in ends.items()]
    return Network((Node("s"), *nodes), tuple(links), sources=("s",), targets=("a", ODD, "c"))


def box(app, label):
    return next(found for found in app.selectbox if found.label.startswith(label))


def table_with(app, column):
    return [found.value for found in app.dataframe if column in found.value][-1]


def find(app, item):
    """As the map reports a choice."""
    app.session_state[f"service choice {app.session_state.workspace.current.lineage}"] = item
    return settled(app)


def marks(app):
    return {name: item["mark"] for name, item in map_items(app).items() if item.get("mark")}


def test_the_weight_starts_on_customers_and_is_shared_with_the_exact_page():
    app = opened(fork(customers=(10, 10, 80)), "service")
    assert figures(app)["Unserved share of the customers"] == "7.8 %"
    assert "Exact. This is connectivity" in text_of(app) and "not SAIFI" in text_of(app)
    assert list(table_with(app, "Weight: customers")["Unreliability"]) == close([0.28, 0.1, 0.05])
    ranking = table_with(on_page(app, "exact"), "Share of the loss (%)")
    assert list(ranking["Component"]) == ["s–c (z)", "s–a (x)", f"a – {ODD} (y)"]
    assert list(ranking["Share of the loss (%)"]) == close([400 / 7.8, 180 / 7.8, 180 / 7.8])
    settled(box(app, "Weight").select("equal"))
    assert table_with(app, "Share of the loss (%)")["Component"][0] == "s–a (x)"
    settled(app.selectbox(key="measure for many targets").set_value("Criticality"))
    assert f'The most critical component is "a – {ODD} (y)"' in text_of(app)
    assert figures(on_page(app, "service"))["Unserved share of the targets"] == "14.3 %"


def test_a_column_of_ones_own_weights_only_on_request_and_its_edits_count():
    def with_beds(*beds):
        return fork(attributes=[{"beds": str(count)} for count in beds])

    app = opened(with_beds(0, 0, 5), "service")
    assert box(app, "Weight").value == "equal"
    assert settled(box(app, "Weight").select("beds")).metric[0].value == "5 %"
    app.session_state.workspace.commit(with_beds(5, 0, 0), "edit")
    assert settled(app).metric[0].value == "10 %"


def test_a_choice_and_a_requirement_show_in_words_and_on_the_map():
    app = opened(fork(demand=(1, 3, 4)), "service")
    assert [map_items(app)[f"n:{name}"]["risk"] for name in ("c", "a", ODD)] == [0, 2, 4]
    find(app, f"n:{ODD}")
    assert "cut off with a probability of 0.28" in text_of(app)
    assert table_with(app, "Likeliest cuts").values.tolist() == [
        [f"a – {ODD} (y)", 0.2],
        ["s–a (x)", 0.1],
    ]
    assert marks(app) == {"l:x": "cross", "l:y": "cross"}
    find(app, "l:x")
    assert "cuts off 2 targets (demand: 4). While it is down, supply is lost to 52.5 %" in text_of(
        app
    )
    assert marks(app) == {"l:x": "cross", "n:a": "ring", f"n:{ODD}": "ring"}
    settled(app.text_input(key="required").set_value("90 %"))
    assert "Missed by 1 of 3 targets" in text_of(app) and marks(app) == {f"n:{ODD}": "ring"}
    assert list(table_with(app, "Meets the requirement").iloc[:, 1]) == ["no", "yes", "yes"]
    assert "required reliability" in text_of(
        settled(app.text_input(key="required").set_value("99"))
    )
    assert app.metric and not marks(app)
    assert not any(ODD in e.proto.body for e in [*app.get("html"), *app.markdown, *app.caption])


def test_a_failing_node_is_told_from_the_link_of_the_same_name():
    network = fork()
    nodes = [
        replace(n, reliability=Probability.from_q(0.5)) if n.id == "a" else n for n in network.nodes
    ]
    links = [replace(k, id="a") if k.id == "z" else k for k in network.links]
    app = opened(replace(network, nodes=nodes, links=links), "service")
    find(app, "n:a")
    assert table_with(app, "Likeliest cuts").values.tolist() == [["node a", 0.5], ["s–a (x)", 0.1]]
    assert list(table_with(app, "Cut off")["Cut off"]) == ["a", ODD]
    assert marks(find(app, "l:a")) == {"l:a": "cross", "n:c": "ring"}


def test_without_a_source_it_opens_on_all_pairs():
    app = opened(replace(fork(), sources=(), targets=()), "service")
    assert figures(app)["Worst pair's unreliability"] == "0.316"
    assert table_with(app, "From").values.tolist()[0] == [ODD, "c", close(1 - 0.9 * 0.8 * 0.95)]
    heat = json.loads(app.get("plotly_chart")[0].proto.spec)["data"][0]
    assert heat["x"][0] == "&lt;b&gt;**b**&lt;/b&gt; &#36;x&#36;"
    assert heat["text"][0][heat["x"].index("s")] == "0.28"


def test_one_target_or_no_network_leads_on_to_more():
    app = opened(load("bridge"), "service")
    assert app.metric[0].value == "2.15 %"
    assert press(app, "Make every node a target").metric[0].value == "1.12 %"
    app.session_state.workspace.commit(load("wifi-3-12"), "open", refit=True)
    assert "is no network" in text_of(settled(app))
    assert figures(press(app, "Open the sample Water town")) == {
        "Unserved share of the demand": "0.00952 %",
        "Interruptions per customer and year": "0.12",
        "Hours per customer and year": "0.961",
    }
    app.session_state.workspace.undo()
    assert model_of(app) == load("wifi-3-12")


def test_a_vague_result_shows_its_intervals_and_offers_more_time(monkeypatch):
    def within(ends, system, **options):
        result = service_analysis(system, **options)
        vague = replace(result.targets["a"], unreliability_interval=ends)
        return replace(
            result,
            targets={**result.targets, "a": vague},
            unserved_share_interval=(0.12, 0.16),
            timed_out=True,
        )

    monkeypatch.setattr(settings, "service_analysis", partial(within, (0.08, 0.12)))
    app = opened(fork(), "service")
    assert app.metric[0].value == "12 to 16 %" and "Guaranteed bounds." in text_of(app)
    shown = app.dataframe[-1].proto.arrow_data.styler.display_values
    assert "0.08 to 0.12" in convert_arrow_bytes_to_pandas_df(shown).values
    settled(app.text_input(key="required").set_value("0.89"))
    assert "Missed by 1 of 3 targets. For 1 more, the intervals are too wide to tell" in text_of(
        app
    )
    monkeypatch.undo()
    settled(app)
    assert press(app, "Narrow the intervals for up to 2 minutes").metric[0].value == "14.3 %"


def test_sampled_targets_are_marked_and_vague_shares_show_only_their_intervals(monkeypatch):
    network = load(nx.complete_graph(4), sources=0, all_terminal=True, p=0.5)
    monkeypatch.setattr("relianet.service.core_order._MOST_PORTS", 2)
    monkeypatch.setattr("relianet.service.sampling._MOST_SAMPLES", 20_000)
    app = opened(network, "service")
    low, high = map(float, app.metric[0].value.removesuffix(" %").split(" to "))
    # Two nodes of K4 are connected in 48 of its 64 states, and the source is always served.
    assert low < 100 * 3 / 4 * 16 / 64 < high and "Estimated in part" in text_of(app)
    find(app, "l:x1")
    assert re.search(r"While it is down, supply is lost to [\d.]+ to [\d.]+ %", text_of(app))
    settled(app.segmented_control(key="service table").set_value("Which components cause it"))
    assert list(table_with(app, "Targets cut off")["Targets cut off"]) == [0] * 6


def test_a_network_too_large_for_a_map_gets_the_ranking_in_its_place(monkeypatch):
    monkeypatch.setattr("relianet_ui.widgets.result_map.geometry.MOST_NODES", 1000)
    app = opened(load(nx.star_graph(1100), sources=0, all_terminal=True, p=0.9), "service")
    assert "There is no map" in text_of(app) and app.get("plotly_chart")
    assert "cut off with a probability of 0.1" in text_of(
        settled(box(app, "Find").set_value("n:7"))
    )
    settled(app.segmented_control(key="service table").set_value("Which components cause it"))
    assert list(table_with(app, "Targets cut off")["Targets cut off"]) == [1] * 1000


def test_equal_values_with_different_bounds_show_the_wider():
    table = with_bounds({}, {"q": [(0.5, (0.4, 0.6)), (0.5, (0.5, 0.5)), (None, None)]}, 4)
    assert table.to_string().count("0.4 to 0.6") == 2 and "–" in table.to_string()


@pytest.mark.parametrize("decades", [0.5, 1, 3, 8, 40])
def test_the_colours_tell_the_worst_apart_however_many_decades_there_are(decades):
    values = [*np.logspace(-decades, 0, 400) * 0.7, 0]
    scale = log_scale(values, 6)
    assert 4 <= len({scale.class_of(value) for value in values}) == len(scale.limits) + 1 <= 6
    assert scale.class_of(0.7) > scale.class_of(0.07) >= scale.class_of(0) == 0


def test_groups_and_scenarios_count_and_are_shown():
    trench = RiskGroup("trench", ["x", "z"], Probability.from_q(0.5))
    flood = RiskGroup(ODD, ["s"], Probability.from_q(0.25))
    app = opened(replace(fork(), risks=[trench], scenarios=[flood]), "service")
    assert figures(app)["Unserved share"] == "67.9 %"
    assert figures(app)["If independent"] == "14.3 %"
    assert "with 1 shared risk and 1 scenario, and otherwise independent" in text_of(app)
    assert "Its failure alone cuts off 3 targets" in text_of(find(app, "g:trench"))
    assert "never fails" not in text_of(find(app, "n:s"))
    cuts = table_with(find(app, "n:c"), "Likeliest cuts")["Likeliest cuts"]
    assert list(cuts) == ["trench", f"scenario {ODD}", "s–c (z)"]
    assert marks(app)["n:s"] == "cross"
    app.session_state["service table"] = "Which scenarios cause it"
    assert list(table_with(settled(app), "Scenario")["Unserved when down (%)"]) == [close(100)]
