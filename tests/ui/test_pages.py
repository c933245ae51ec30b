from dataclasses import replace

import pytest

from relianet import Network, Probability, load, reliability_bounds
from relianet.model.generators import grid, ring
from relianet.shipped import ROOT
from relianet_ui.jobs import exact_run, runner
from relianet_ui.views.lifetime import answer as lifetime_answer
from support.app_test import bound_widget, figures, model_of, opened, press, settled, text_of
from support.formats import read_system
from support.reference import close

P90 = Probability.from_p(0.9)


def test_first_screen_shows_a_sample_with_its_reliability():
    assert opened().metric[0].value == "0.97848"


def test_many_targets_are_a_count_and_can_still_be_changed():
    app = opened(load("water-town"))
    targets = model_of(app).targets
    assert "30 targets" in text_of(app)
    assert [box.label for box in app.multiselect] == ["Sources"]
    settled(bound_widget(app, "selectbox", "remove target").select("School"))
    settled(bound_widget(app, "selectbox", "add target").select("Waterworks"))
    assert set(model_of(app).targets) ^ set(targets) == {"School", "Waterworks"}
    press(app, "Clear all targets")
    assert model_of(app).targets == ()
    assert [box.label for box in app.multiselect] == ["Sources", "Targets"]


def test_stand_in_is_called_one_on_both_pages():
    for page in ("network", "exact"):
        assert "stand-in" in text_of(opened(load("flow-21"), page))


def test_tiny_unreliability_is_shown_in_full():
    app = opened(load("bridge", q=1e-12), "exact")
    assert list(figures(app).values()) == ["1 − 2e-24", "2e-24", "23.69"]
    assert [code.value for code in app.code] == ["1 − 2.000000000002e-24", "2.000000000002e-24"]


def test_zero_is_explained():
    app = opened(replace(load("bridge"), links=()), "exact")
    assert app.metric[0].value == "0"
    assert "cannot be reached even with everything up" in text_of(app)


@pytest.mark.parametrize(
    ("network", "words"), [(Network(), "empty"), (grid(2, 2, None), "No reliability is given")]
)
def test_exact_page_says_what_is_missing(network, words):
    app = opened(network, "exact")
    assert words in text_of(app)
    assert not app.metric


def test_upload_without_reliabilities_loads_and_asks_for_them():
    app = press(opened(), "Open")
    app.file_uploader(key="links-file").set_value(("links.csv", b"s,a\na,t", "text/csv"))
    app.file_uploader(key="nodes-file").set_value(
        ("n.csv", b"id,role\ns,source\nt,sink", "text/csv")
    )
    assert not press(app, "Open it").metric
    app.text_input(key="missing value").set_value("90 %")
    assert press(app, "Use it").metric[0].value == "0.81"


def test_bad_paste_keeps_the_model():
    app = press(opened(), "Open")
    app.segmented_control[0].set_value("Paste").run()
    app.text_area(key="links-text").set_value("source,target,p\ns,t,high")
    assert "line 2: the reliability &quot;high&quot;" in text_of(press(app, "Open it"))
    assert model_of(app) == load("bridge")


@pytest.mark.parametrize(
    ("shape", "links"),
    [("Grid", 31), ("Ring", 8), ("Ladder", 16), ("Complete", 15), ("Random", 25)],
)
def test_generated_network_is_placed_answered_and_undoable(shape, links):
    app = press(opened(), "Generate")
    app.segmented_control[0].set_value(shape).run()
    assert 0 < float(press(app, "Generate it").metric[0].value) < 1
    assert len(model_of(app).links) == links
    assert all(node.position for node in model_of(app).nodes)
    app.session_state.workspace.undo()
    assert model_of(app) == load("bridge")


def test_set_all_and_terminals():
    app = opened()
    app.text_input(key="value for all nodes").set_value("0.95")
    assert press(app, "Set all nodes").metric[0].value == "0.8664"
    app.text_input(key="value for all links").set_value("2")
    assert "outside" in text_of(press(app, "Set all links"))
    bound_widget(app, "multiselect", "targets").select("a").run()
    assert model_of(app).targets == ("t", "a")
    bound_widget(app, "toggle", "all_terminal").set_value(True).run()
    assert model_of(app).all_terminal


def test_too_large_to_draw_is_not_too_large_to_analyse():
    app = opened(ring(4000, Probability.from_q(1e-6)))
    assert "edited in the tables" in text_of(app)
    assert app.metric[0].value == "0.999996008"


@pytest.fixture
def slow_grid(monkeypatch):
    monkeypatch.setattr(exact_run, "_QUICK_SECONDS", 1e-9)
    return opened(grid(10, 10, P90), "exact")


def test_long_run_is_forecast_then_answered_then_marked_stale(slow_grid):
    assert "Expect an exact answer" in text_of(slow_grid)
    assert press(slow_grid, "Run exact").code[0].value == "0.9756616231416"
    space = slow_grid.session_state.workspace
    space.commit(replace(space.system, name="Renamed"), "rename")
    assert "Stale" not in text_of(settled(slow_grid))
    space.commit(replace(space.system, targets=("50",)), "change targets")
    assert "Stale" in text_of(settled(slow_grid))


def test_run_past_its_memory_ends_in_a_message(slow_grid, monkeypatch):
    monkeypatch.setattr(runner.QUICK, "most_seconds", 1)
    slow_grid.session_state.workspace.commit(grid(14, 14, P90), "open")
    settled(slow_grid).number_input(key="memory").set_value(0.01)
    assert "memory limit of 0.01 GB" in text_of(press(slow_grid, "Run exact"))


def test_availability_of_a_network_without_a_quick_exact_answer_is_bounded(monkeypatch):
    monkeypatch.setattr(lifetime_answer, "_SECONDS_FOR_EXACT", 1e-9)
    bridge = load("bridge")
    links = [replace(link, reliability=None, mtbf=90, mttr=10) for link in bridge.links]
    links[0] = bridge.links[0]
    shown = opened(replace(bridge, links=links), "lifetime").metric[0].value
    assert list(map(float, shown.split(" to "))) == [close(0.97848, 1e-5)] * 2


def test_bounds_come_with_their_convergence_plots(slow_grid):
    low, high = press(slow_grid, "Narrow the bounds").metric[0].value.split(" to ")
    assert float(low) <= 0.9756616231415609 <= float(high) < float(low) + 1e-6
    assert sum("Time (s)" in chart.proto.spec for chart in slow_grid.get("plotly_chart")) == 2


def test_a_large_network_gets_longer_for_bounds_and_wide_ones_lead_to_monte_carlo(monkeypatch):
    def wide(system, seconds, **_):
        allowed.append(seconds)
        return replace(reliability_bounds(system), unreliability_interval=(0.01, 1.0))

    allowed = []
    monkeypatch.setattr(exact_run, "_QUICK_SECONDS", 1e-9)
    monkeypatch.setattr("relianet_ui.views.exact.long_runs.reliability_bounds", wide)
    monkeypatch.setattr("relianet_ui.views.exact.long_runs._COMPONENTS_PER_SECOND", 2)
    links = opened(grid(4, 4, P90), "exact").get("page_link")
    assert allowed == [12] and any("Monte Carlo" in link.proto.label for link in links)


def test_past_exact_reach_the_bounds_and_the_ranking_come_by_themselves(slow_grid):
    # Bounds that agree in the headline's digits stand under "All digits".
    low, high = (slow_grid.code or slow_grid.metric)[0].value.split(" to ")
    assert float(low) <= 0.9756616231415609 <= float(high)
    assert "The most critical component is" in text_of(slow_grid)
    assert "single component" in text_of(view(slow_grid, "Paths and cuts", "explanation by bounds"))


def test_the_ranking_stays_while_fussell_vesely_is_narrowed(monkeypatch):
    monkeypatch.setattr("relianet_ui.views.exact.importance._SECONDS_TO_NARROW", 0)
    app = opened(load("flow-21"), "exact")
    assert " to " in app.dataframe[0].value["Fussell–Vesely"][0]
    app = settled(app.selectbox(key="measure").set_value("Fussell–Vesely"))
    app = next(b for b in app.button if b.label.startswith("Narrow")).click().run()
    assert len(app.dataframe[0].value) == 21
    assert settled(app).dataframe[0].value["Fussell–Vesely"].dtype == float


def started(kind):
    app = opened()
    return settled(app.menu_button(key="new").click(kind).run())


def with_all_at(app, value):
    app.text_input(key="missing value").set_value(value)
    return press(app, "Use it")


def test_k_out_of_n_is_built_by_its_controls():
    app = with_all_at(started("k-out-of-n system"), "0.9")
    assert app.metric[0].value == "0.972"
    assert "K is 4, but the system has 3" in text_of(
        settled(bound_widget(app, "number_input", "k").set_value(4))
    )
    bound_widget(app, "number_input", "n").set_value(12).run()
    bound_widget(app, "number_input", "k").set_value(3).run()
    bound_widget(app, "radio", "counts_failures").set_value(True).run()
    assert (
        settled(bound_widget(app, "toggle", "consecutive").set_value(True)).metric[0].value
        == "0.990918"
    )


def test_sets_are_clicked_together_or_pasted():
    app = with_all_at(started("Path or cut sets"), "0.9")
    assert app.metric[0].value == "0.981"
    assert settled(bound_widget(app, "multiselect", "set 2").select("c1")).metric[0].value == "0.99"
    app.text_area(key="sets text").set_value("x1 x2\nx4 x5\nx1 x3 x5\nx2 x3 x4")
    bound_widget(press(app, "Replace the sets"), "radio", "are_cuts").set_value(True).run()
    assert with_all_at(app, "0.9").metric[0].value == "0.97848"


def test_flow_rule_asks_for_capacities():
    app = opened()
    settled(bound_widget(app, "selectbox", "rule").select("flow")).text_input(
        key="amount"
    ).set_value("-1")
    assert "capacity &quot;-1&quot;" in text_of(press(app, "Use this capacity"))
    app.text_input(key="amount").set_value("1")
    bound_widget(press(app, "Use this capacity"), "number_input", "demand").set_value(2)
    assert settled(app).metric[0].value == "0.6561"


def view(app, name, key="explanation"):
    return settled(app.segmented_control(key=key).set_value(name))


def test_explanations_of_the_series():
    app = opened(load("series"), "exact")
    assert "Single points of failure" in text_of(view(app, "Paths and cuts"))
    assert view(app, "Formula").code[0].value == "R_A*R_B*R_C*R_D"
    assert view(app, "Polynomial").code[0].value == "R(p) = p^4"
    view(app, "What if").multiselect(key="forced up").select("A")
    assert settled(app).metric[-1].value == "0.729"


def test_infinite_importance_shows_as_infinity():
    app = opened(load("parallel"), "exact")
    assert "∞".encode() in app.dataframe[0].proto.SerializeToString()


def test_lifetimes_by_point_and_click_and_a_mission_time_for_the_other_pages():
    app = opened(load("series"), "lifetime")
    assert press(app, "Apply").metric[0].value == "25 time units"
    settled(bound_widget(app, "text_input", "mission_time").set_value("25"))
    exact = settled(app.switch_page(str(ROOT / "pages/exact.py")))
    assert exact.code[0].value == "0.3678794411714"


def test_availability_comes_with_downtime():
    links = read_system("source,target,mtbf,mttr\ns,t,999,1", "l.csv")
    repairable = load(links, sources="s", targets="t")
    assert [m.value for m in opened(repairable, "lifetime").metric[:2]] == ["0.999", "8.77 h"]
    assert "8.77 h of downtime a year" in text_of(opened(repairable, "exact"))


def test_repair_counts_where_every_component_has_a_repair_time():
    links = read_system("from,to,MTBF (h),MTTR (h)\ns,t,1000,10\ns,t,1000,10", "l.csv")
    app = opened(load(links, sources="s", targets="t"), "lifetime")
    assert (figures(app)["MTTF"], figures(app)["Mean down time"]) == ("51500 hours", "5 hours")
    assert "runs for 5.82 years on average, and is then down for 5 hours" in text_of(app)
    assert all("Time (hours)" in chart.proto.spec for chart in app.get("plotly_chart"))
    app = settled(app.toggle(key="repair True").set_value(False))
    assert figures(app)["MTTF"] == "1500 hours" and "not counted" in text_of(app)
    app.session_state.workspace.commit(load("pumping-station"), "open")
    assert "B10 life" in figures(settled(app))
    assert "not exponential" in text_of(settled(app.toggle(key="repair False").set_value(True)))


def test_a_file_is_previewed_mapped_and_merged_before_it_replaces_the_model():
    app = press(opened(load("bridge")), "Open")
    rows = b"u,v,weight\ns,a,0.5\na,s,0.5\na,t,0.8\nt,a,0.8"
    settled(app.file_uploader(key="links-file").set_value(("twice.csv", rows, "text/csv")))
    assert "3 nodes, 4 links, read as edge list" in text_of(app) and "overstates" in text_of(app)
    settled(
        next(box for box in app.selectbox if "the reliability" in box.label).set_value("weight")
    )
    settled(next(box for box in app.checkbox if "Merge" in box.label).check())
    assert "3 nodes, 2 links" in text_of(app) and len(model_of(app).links) == 5
    assert [link.reliability.p for link in model_of(press(app, "Open it")).links] == [0.5, 0.8]
