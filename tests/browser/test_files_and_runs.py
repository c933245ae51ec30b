import csv
import io
import json
import re
from itertools import pairwise

import psutil
from playwright.sync_api import expect

NAMES = ["01", "NA", "<b>x</b>", "![x](y)", "=1+1", "</script><img src=href onerror=boom()>"]
LINKS = "source,target\n" + "".join(f"{u},{v}\n" for u, v in pairwise(NAMES))


def test_model_survives_a_page_switch_and_a_refresh_in_each_tab(tab, new_tab):
    tab.click(tab.between("a", "b"))
    tab.press("Delete")
    tab.expect_reliability("0.9639")
    tab.go_to("Exact")
    tab.expect_text("Exact reliability of Bridge")
    tab.go_to("Network")
    tab.expect_text("Auto layout")
    tab.wait_for_nodes(4)
    assert len(tab.drawn("links")) == 4

    other = new_tab()
    other.expect_reliability("0.9639")
    other.start_new("Network")
    other.expect_text("The network is empty")
    other.page.wait_for_function("sessionStorage.getItem('relianet-model').includes('Untitled')")
    tab.page.reload()
    tab.expect_reliability("0.9639")
    other.page.reload()
    other.expect_text("The network is empty")


def test_saved_model_reopens_and_a_bad_file_changes_nothing(tab):
    saved = tab.saved()
    tab.upload("bad.csv", "source,target,p\ns,t,2")
    tab.expect_text('bad.csv: line 2: the reliability "2" is outside')
    tab.page.keyboard.press("Escape")
    assert tab.saved() == saved
    tab.start_new("Network")
    tab.expect_text("The network is empty")
    tab.upload("bridge.json", json.dumps(saved))
    tab.expect_reliability("0.97848")
    assert tab.saved() == saved


def test_names_stay_text_on_pages_and_in_exports(tab, tmp_path):
    tab.upload("<i>a.csv", LINKS)
    tab.expect_text("No reliability is given for 5 links")
    tab.page.get_by_label("One reliability for all of them").fill("0.5")
    tab.press("Use it")
    tab.expect_text("no source and no target")
    for name, role in (("<b>x</b>", "Source"), ("![x](y)", "Target")):
        tab.click(tab.node(name))
        tab.field(role).check()
    tab.expect_reliability("0.5")
    main = tab.page.get_by_test_id("stMain")
    expect(main.locator("b, i, img")).to_have_count(0)

    tab.press("Export")
    assert ",'=1+1," in tab.download("Edge list (CSV)")
    (tmp_path / "picture.html").write_text(tab.download("Interactive picture (HTML)"), "utf-8")
    tab.page.keyboard.press("Escape")
    tab.go_to("Exact")
    tab.expect_text('The network works when "![x](y)" is reached from "<b>x</b>".')
    expect(main.locator("b, i, img")).to_have_count(0)

    tab.page.goto((tmp_path / "picture.html").as_uri())
    expect(tab.page.locator("h1")).to_have_text("<i>a")
    assert tab.page.evaluate("network.body.data.nodes.map(node => node.name)") == NAMES


def test_long_run_can_be_cancelled_and_leaves_other_tabs_alone(tab, new_tab):
    other = new_tab()
    other.expect_reliability("0.97848")
    tab.generate_grid(16, 16)
    tab.go_to("Exact")
    tab.expect_text("Expect an exact answer to take about")
    tab.press("Run exact")
    tab.expect_text("Cancel")

    other.click(other.between("a", "b"))
    other.press("Delete")
    other.expect_reliability("0.9639")

    tab.go_to("Network")
    tab.expect_text("too large to solve while you edit")
    tab.go_to("Exact")
    tab.press("Cancel")
    tab.expect_text("The run was cancelled.")


def test_deep_link_works_and_the_server_listens_on_loopback_only(new_tab, server):
    new_tab("exact").expect_text("Exact reliability of Bridge")
    sockets = psutil.Process(server[0].pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_bounds_narrow_in_view_and_outlive_cancelling(tab):
    tab.generate_grid(30, 30)
    tab.go_to("Exact")
    tab.expect_text("An exact answer is out of reach")
    tab.press("Narrow the bounds")
    tab.expect_text("Gap between the bounds")
    tab.expect_reliability(re.compile(r"0\.9\d+ to 0\.97\d+"))
    tab.press("Cancel")
    tab.expect_text("guaranteed to lie within these bounds")
    last = list(csv.DictReader(io.StringIO(tab.download_from_menu("Convergence (CSV)"))))[-1]
    assert float(last["reliability_low"]) <= 0.9756616304 <= float(last["reliability_high"])


def test_save_waits_for_the_edit_that_its_click_ends(tab):
    for digits in ("0.11", "0.22", "0.33"):
        tab.click(tab.between("a", "b"))
        tab.field("Reliability").fill(digits)
        assert json.loads(tab.download("Save"))["links"][2]["reliability"] == float(digits)


def test_replaced_model_comes_back_by_keyboard_even_after_a_refresh(tab):
    tab.click(tab.between("a", "b"))
    tab.press("Delete")
    tab.expect_reliability("0.9639")
    tab.start_new("Network")
    tab.expect_text("The network is empty")
    tab.page.wait_for_function("sessionStorage.getItem('relianet-model').includes('Untitled')")
    tab.page.reload()
    tab.expect_text("The network is empty")
    tab.settle()
    tab.page.keyboard.press("ControlOrMeta+z")
    tab.expect_reliability("0.9639")


def test_enter_picks_one_target_and_not_every_match(tab):
    tab.generate_grid(5, 5)
    tab.settle()
    tab.page.locator("[class*=st-key-targets-] input").fill("2")
    tab.page.get_by_role("option").first.wait_for()
    tab.page.keyboard.press("Enter")
    tab.page.keyboard.press("Escape")
    assert tab.saved()["targets"] == ["25", "2"]


def test_the_report_opens_by_itself_with_its_plots_and_its_picture(tab, new_tab, tmp_path):
    tab.go_to("Compare")
    # On a new machine, every method is compiled first.
    expect(tab.page.get_by_text("Trust the exact answer")).to_be_visible(timeout=300_000)
    (tmp_path / "report.html").write_text(
        tab.download_from_menu("Comparison with its plots (HTML)"), encoding="utf-8"
    )
    tab.page.goto((tmp_path / "report.html").as_uri())
    expect(tab.page.locator(".js-plotly-plot").first).to_contain_text("SVM-MC")
    expect(tab.page.frame_locator("iframe").locator("canvas")).to_be_visible()
