"""The upgrade plan on the Optimization page: its settings, its candidates, and applying it."""

from dataclasses import replace
from html import unescape

import pytest

import relianet
from relianet import InputError, Link, load, plan_upgrades
from relianet.io.loading import network_in
from relianet.optimization.plans.candidates import given_links
from relianet_ui.views.optimization.plan.candidate_rows import (
    GROUPS,
    link_in,
    row_of,
    with_uploaded,
)
from relianet_ui.views.optimization.plan.inputs import PLAN_INPUTS, PlanInputs
from relianet_ui.widgets.controls import CURRENT_SYSTEM
from support.app_test import (
    bound_widget,
    figures,
    map_items,
    model_of,
    on_page,
    opened,
    press,
    settled,
    text_of,
)
from support.reference import close

# As the first release with plans kept it. It is never rewritten.
SAVED = """{"format": "relianet-page-input", "version": 1, "content": {"m": {
"choices": {"budget by count": "1", "most units": "1", "seed": "many", "goal": "?"},
"candidates": [{"id": "new1", "source": "s", "target": "t", "reliability": "0.99"},
{"id": "new2", "source": "a", "target": "gone"}], "declined": [["a", "b"]]}}}"""


def planning(system, inputs):
    app = opened(system)
    app.session_state["copy in browser"].lineage_names[1] = "m"
    app.session_state[PLAN_INPUTS.key] = {"m": inputs}
    return on_page(app, "optimization")


def give(app, kind, name, value):
    return settled(bound_widget(app, kind, f"plan {name}").set_value(value))


def looks(app):
    return {name: item["look"] for name, item in map_items(app).items() if "look" in item}


def test_every_page_gives_the_figures_of_an_applied_plan():
    town = load("water-town")
    choices = {"costs": "price", "price": "0.12", "budget by price": "300", "nearby": "1"}
    app = planning(town, PlanInputs(choices))
    plan = plan_upgrades(town, 300, objective="unserved", price="0.12/m", nearby=1)
    assert plan.verdict in text_of(app) and "new" in looks(app).values()
    built = model_of(press(app, "Apply to the model"))
    assert "This plan is applied" in text_of(app) and plan.verdict in text_of(app)
    assert relianet.service_analysis(built).unserved_share == close(plan.unserved_share)
    for page, name, value in (
        ("exact", "Unavailability", plan.unreliability),
        ("service", "Unserved share of the demand", 100 * plan.unserved_share),
        ("lifetime", "Availability", 1 - plan.unreliability),
    ):
        shown = figures(on_page(app, page))[name].removesuffix(" %")
        assert float(shown) == close(value, 1e-7 if name == "Availability" else 5e-3)
    assert model_of(press(on_page(app, "optimization"), "Undo")) == town


def test_candidates_outlast_mistakes_and_are_built_only_once():
    app = planning(load("bridge"), PLAN_INPUTS.value_in(SAVED)["m"])
    assert 'The candidate "a–gone" is left out: "gone" is not a node' in unescape(text_of(app))
    assert "Build s–t: " in text_of(app) and looks(app) == {"l:new1": "new"}
    press(press(app, "Apply to the model"), "Plan a further round")
    assert "This is a further round" in text_of(app) and not looks(app)
    space = app.session_state.workspace
    space.undo()
    space.commit(replace(space.system, nodes=(*space.system.nodes, relianet.Node("gone"))), "add")
    assert looks(settled(app)) == {"l:new1": "new", "l:new2": "candidate"}
    assert "further round" not in text_of(app)
    space.commit(load("series"), "open", refit=True)
    assert set(looks(settled(app)).values()) == {"doubled"}


def test_each_way_of_costing_has_its_own_budget():
    app = planning(load("abilene"), PlanInputs({"budget by count": "1"}))
    assert "each addition counts as 1" in text_of(app) and figures(app)["Additions"] == "1"
    assert "starts at about three" in text_of(give(app, "selectbox", "costs", "price"))
    assert "The cheapest addition" in text_of(give(app, "text_input", "budget by price", "1"))
    assert "is not a number" in text_of(give(app, "text_input", "budget by price", "lots"))
    give(app, "segmented_control", "goal", "level")
    assert "Nothing needs to be built" in text_of(give(app, "text_input", "required", "50 %"))


def test_a_plan_counts_a_beta_and_the_ducts_of_its_candidates():
    duct = relianet.RiskGroup("duct", ["x1", "x2"], relianet.Probability.from_q(0.01))
    bridge, row = replace(load("bridge"), risks=[duct]), {"id": "c", "source": "s", "target": "t"}
    app = planning(bridge, PlanInputs({"budget by count": "2"}, (row | {GROUPS: "duct"},)))
    assert "Give a share from 0 to 1" in text_of(give(app, "text_input", "beta", "10"))
    give(app, "text_input", "beta", "0.1")
    plan = plan_upgrades(bridge, 2, beta=0.1, candidates=[link_in(row | {GROUPS: "duct"})])
    assert plan.loss > 0.01 and plan.verdict in text_of(app)
    assert float(figures(app)["If independent"]) == close(plan.unreliability_if_independent, 5e-3)
    assert model_of(press(app, "Apply to the model")).risks == plan.applied().risks


def test_where_shared_risks_make_spares_useless_the_page_suggests_new_links():
    duct = relianet.RiskGroup("duct", ["x1", "x2"], relianet.Probability.from_q(0.1))
    app = planning(replace(load("bridge"), risks=[duct]), PlanInputs())
    assert "the risks of its original. New links may help" in text_of(app)


def test_a_design_leaves_out_the_scenarios_aloud_and_keeps_them_in_the_model():
    flood = relianet.RiskGroup("flood", ["x1"], relianet.Probability.from_q(0.01))
    app = opened(replace(load("bridge"), scenarios=[flood]))
    app.session_state["problem source"] = CURRENT_SYSTEM
    assert "it leaves the scenarios out" in text_of(on_page(app, "optimization"))
    assert model_of(press(app, "Apply to the model")).scenarios == (flood,)


def test_an_upload_keeps_its_values_and_replaces_candidates_with_the_same_ends():
    text = "source,target,length (km),mttr (h),failure rate (1/yr),q,owner\nt,s,2,8,0.1,1e-20,Bo"
    (link,), _ = given_links(network_in(text, "new.csv"))
    back = link_in(row_of(link))
    assert replace(back, id=link.id, attributes=link.attributes) == link
    assert back.attributes["owner"] == "Bo"
    assert link_in(row_of(link) | {"cost": "48,000"}).cost == 48000
    rows = [row_of(Link("mine", "s", "t")), row_of(Link("other", "a", "b"))]
    merged = with_uploaded(rows, [link, link], load("bridge"))
    assert [row["id"] for row in merged] == ["other", "mine", "new1"]


def test_damaged_inputs_are_refused():
    with pytest.raises(InputError):
        PLAN_INPUTS.value_in(SAVED.replace('"0.99"', "0.99"))
