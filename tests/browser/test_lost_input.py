"""Each way in which input could get lost, brought about by holding back the connection's frames."""

import json
import re
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

ENDLESS = 10**13


class Connection:
    """Stands between a tab and the server."""

    def __init__(self, page):
        self.page, self.held, self.frames = page, {}, []
        page.route_web_socket(re.compile("stream"), self._connect)

    def _connect(self, browser):
        server = browser.connect_to_server()
        self.ends = {"requests": server, "replies": browser}
        browser.on_message(lambda frame: self._pass("requests", frame))
        server.on_message(lambda frame: self._pass("replies", frame))

    def _pass(self, way, frame):
        self.frames.append(frame)
        if way in self.held:
            self.held[way].append(frame)
        else:
            self.ends[way].send(frame)

    @contextmanager
    def holding(self, way, earlier=()):
        """Held "requests" reach the server in a burst. Held "replies" leave the tab behind."""
        self.held[way] = list(earlier)
        yield
        # The tab sends an input from a timer.
        self.page.evaluate("new Promise(resolve => setTimeout(resolve, 20))")
        for frame in self.held.pop(way):
            self.ends[way].send(frame)

    def wait_for_reply(self, text):
        """Waits until the server has drawn something that the tab has not seen."""
        deadline = time.monotonic() + 60
        while not any(text.encode() in frame for frame in self.held["replies"]):
            assert time.monotonic() < deadline, f"the server did not draw {text}"
            self.page.wait_for_timeout(20)


@contextmanager
def paused(process, page):
    """On a busy machine, the server could end one frame's run before the next frame is sent."""
    (server := psutil.Process(process.pid)).suspend()
    try:
        yield
        page.evaluate("new Promise(resolve => setTimeout(resolve, 100))")
    finally:
        server.resume()


@pytest.fixture
def tab(new_tab):
    connections = []
    opened = new_tab(prepare=lambda page: connections.append(Connection(page)))
    (opened.connection,) = connections
    opened.expect_reliability("0.97848")
    opened.settle()
    return opened


def start_simulation(tab):
    tab.go_to("Monte Carlo")
    tab.set_number("Samples", ENDLESS)
    tab.press("Run")
    tab.expect_text("Cancel")


def test_a_list_that_is_behind_does_not_undo_a_tick_on_the_canvas(tab):
    a, b = tab.node("a"), tab.node("b")
    with tab.connection.holding("replies"):
        tab.click(a)
        tab.field("Source").check()
        tab.connection.wait_for_reply("Columns for rates")
        tab.click(b)
        tab.field("Target").check()
    saved = tab.saved()
    assert (saved["sources"], saved["targets"]) == (["s", "a"], ["t", "b"])


def test_a_pick_in_a_list_that_is_behind_adds_to_the_model(tab):
    a = tab.node("a")
    with tab.connection.holding("replies"):
        tab.click(a)
        tab.field("Target").check()
        tab.connection.wait_for_reply("Columns for rates")
        tab.page.get_by_test_id("stMultiSelect").nth(1).locator("input").fill("b")
        tab.page.get_by_role("option", name="b", exact=True).click()
        tab.page.keyboard.press("Escape")
    assert tab.saved()["targets"] == ["t", "a", "b"]


def test_an_edit_in_a_table_that_is_behind_adds_to_the_model(tab):
    a = tab.node("a")
    with tab.connection.holding("replies"):
        tab.click(a)
        tab.field("Source").check()
        tab.connection.wait_for_reply("Columns for rates")
        tab.paste_into_table("links", 0.65, 3, "0.25")
        tab.connection.wait_for_reply("x3: 0.25")
    saved = tab.saved()
    assert (saved["sources"], saved["links"][2]["reliability"]) == (["s", "a"], 0.25)


def test_a_refused_edit_is_explained_and_takes_no_later_one_with_it(tab):
    a = tab.node("a")
    with tab.connection.holding("requests"):
        tab.click(a)
        tab.enter("Reliability", "1.5")
        tab.field("Source").check()
        tab.field("Target").check()
    tab.expect_text('The reliability "1.5" is outside')
    saved = tab.saved()
    assert (saved["sources"], saved["targets"]) == (["s", "a"], ["t", "a"])


def test_undo_takes_a_click_before_the_edit_is_confirmed(tab):
    a = tab.node("a")
    with tab.connection.holding("requests"):
        tab.click(a)
        tab.field("Source").check()
        tab.canvas.get_by_role("button", name="Undo").click(force=True)
    assert tab.saved()["sources"] == ["s"]


def test_edits_survive_a_page_switch_that_follows_at_once(tab):
    a, b = tab.node("a"), tab.node("b")
    with tab.connection.holding("requests"):
        tab.drag(a, b)
        tab.drag(b, a)
        tab.go_to("Exact")
    tab.expect_text("4 nodes, 7 links. Try this method")


def test_a_cell_survives_a_page_switch_before_its_table_has_reported(tab):
    link = tab.page.get_by_test_id("stTopNavLink").filter(has_text="Exact").bounding_box()
    tab.paste_into_table("links", 0.65, 3, "0")
    tab.click((link["x"] + 20, link["y"] + 10))
    tab.expect_page("Exact")
    tab.expect_reliability("0.9639")


def test_a_late_input_on_the_old_page_counts_and_does_not_undo_the_switch(tab):
    a, b = tab.node("a"), tab.node("b")
    with tab.connection.holding("replies"):
        tab.go_to("Exact")
        tab.connection.wait_for_reply("Try this method")
        tab.drag(a, b)
    tab.expect_text("4 nodes, 6 links. Try this method")


def test_cancel_and_the_page_switch_after_it_both_count(tab):
    start_simulation(tab)
    with tab.connection.holding("requests"):
        tab.press("Cancel")
        tab.go_to("Lifetime")
    tab.expect_page("Lifetime")
    tab.go_to("Monte Carlo")
    tab.expect_text("The run was cancelled.")


def test_a_page_is_drawn_in_full_after_the_tab_has_dropped_it_from_its_cache(tab):
    tab.go_to("Monte Carlo")
    tab.expect_text("The exact unreliability is")
    with tab.connection.holding("requests"):
        for _ in range(5):
            tab.press("Run")
        tab.go_to("Network")
    tab.wait_for_nodes(4)


def test_the_drawing_library_is_not_sent_again_with_an_edit(tab):
    tab.click(tab.between("a", "b"))
    frames = tab.connection.frames = []
    tab.press("Delete")
    tab.expect_reliability("0.9639")
    assert 0 < sum(map(len, frames)) < 200_000


def test_run_and_its_setting_survive_a_page_switch_that_follows_at_once(tab):
    tab.go_to("Monte Carlo")
    tab.expect_text("The exact unreliability is")
    with tab.connection.holding("requests"):
        tab.set_number("Samples", ENDLESS)
        tab.press("Run")
        tab.go_to("Lifetime")
    tab.expect_page("Lifetime")
    tab.go_to("Monte Carlo")
    expect(tab.page.get_by_label("Samples", exact=True)).to_have_value(str(ENDLESS))
    tab.expect_text("Cancel")
    tab.press("Cancel")
    tab.expect_text("The run was cancelled.")


def test_a_setting_that_is_behind_does_not_undo_the_button_that_changed_it(tab):
    tab.page.get_by_role("button", name="Set all to").first.click()
    tab.page.get_by_label("Reliability of all links").fill("0.9999999")
    tab.page.keyboard.press("Enter")
    tab.page.keyboard.press("Escape")
    tab.go_to("Monte Carlo")
    tab.expect_text("Use the rare-event method")
    tab.wait_until_idle()
    with tab.connection.holding("replies"):
        tab.press("Use the rare-event method")
        tab.connection.wait_for_reply("Advanced")
        tab.press("Run")
    tab.expect_reliability(re.compile("1 − [12]"))
    tab.wait_until_idle()
    expect(tab.page.get_by_role("radio", name="Rare event")).to_be_checked()
    expect(tab.page.get_by_text("Use the rare-event method", exact=True)).to_have_count(0)
    tab.page.get_by_role("radio", name="Crude").click()
    expect(tab.page.get_by_text("Use the rare-event method", exact=True)).to_be_visible()


def test_a_dismissed_dialog_stays_closed_when_more_input_follows(tab):
    tab.count_dialogs()
    tab.press("Generate")
    tab.expect_text("Generate it")
    with tab.connection.holding("requests"):
        tab.page.keyboard.press("Escape")
        tab.page.get_by_text("Failure probabilities instead").click()
    tab.page.locator("th", has_text="Failure probability").first.wait_for(state="attached")
    tab.settle()
    assert tab.dialogs_shown() == 1


def test_a_dialog_appears_only_when_no_older_input_could_draw_it_again(tab, server):
    with tab.connection.holding("replies"):
        with paused(server[0], tab.page), tab.connection.holding("requests"):
            tab.press("Generate")
            tab.page.get_by_text("Failure probabilities instead").click()
        tab.connection.wait_for_reply("Generate it")
        drawn = b"".join(tab.connection.held["replies"]).partition(b"Generate it")[0]
    # Otherwise a dismissal made at once would be followed by the second input's drawing of it.
    assert b"Failure probability of all links" in drawn
    tab.expect_text("Generate it")


def test_input_that_is_late_for_the_page_behind_a_dialog_does_not_open_it_anew(tab):
    tab.count_dialogs()
    with tab.connection.holding("replies"):
        tab.press("Generate")
        tab.connection.wait_for_reply("Generate it")
        tab.connection.held["requests"] = []
        tab.page.get_by_text("Failure probabilities instead").click()
    with tab.connection.holding("requests", tab.connection.held["requests"]):
        tab.expect_text("Generate it")
    tab.page.get_by_text("Ladder", exact=True).click()
    tab.expect_text("Rungs")
    assert tab.dialogs_shown() == 1
    tab.page.keyboard.press("Escape")
    tab.page.locator("th", has_text="Failure probability").first.wait_for(state="attached")


def test_a_dialog_is_not_opened_anew_when_a_job_ends_behind_it(tab):
    tab.count_dialogs()
    tab.generate_grid(16, 16)
    tab.press("Generate")
    tab.expect_text("Generate it")
    expect(tab.page.get_by_test_id("stProgress")).to_have_count(0)
    tab.page.keyboard.press("Escape")
    tab.expect_text("too large to solve while you edit")
    assert tab.dialogs_shown() == 2


def test_a_dialog_does_not_wait_for_a_return_to_its_page(tab):
    with tab.connection.holding("replies"):
        tab.press("Generate")
        tab.connection.wait_for_reply("Generate it")
        tab.go_to("Lifetime")
    tab.expect_page("Lifetime")
    tab.go_to("Network")
    tab.settle()
    expect(tab.page.get_by_role("dialog")).to_have_count(0)


def test_each_file_holds_the_model_as_it_was_at_its_click(tab):
    a, b, downloads = tab.node("a"), tab.node("b"), []
    tab.page.on("download", lambda download: downloads.append(download))
    with tab.connection.holding("requests"):
        tab.press("Save")
        tab.drag(a, b)
        tab.press("Save")
        tab.start_new("Network")
    tab.expect_text("The network is empty")
    while len(downloads) < 2:
        tab.page.wait_for_event("download", timeout=15_000)
    models = [json.loads(Path(download.path()).read_bytes()) for download in downloads]
    assert sorted(len(model["links"]) for model in models) == [5, 6]


def test_after_a_refresh_no_page_is_drawn_for_another_model(tab):
    tab.start_new("Network")
    tab.page.wait_for_function("sessionStorage.getItem('relianet-model').includes('Untitled')")
    tab.go_to("Exact")
    tab.page.wait_for_url("**/exact")
    frames = tab.connection.frames = []
    tab.page.reload()
    tab.expect_text("Exact reliability of Untitled")
    assert any(b"of Untitled" in frame for frame in frames)
    assert not any(b"of Bridge" in frame for frame in frames)


def test_the_dashboard_opens_where_storage_is_blocked(new_tab):
    block = """for (const name of ["localStorage", "sessionStorage"]) {
        Object.defineProperty(window, name, {get() { throw new DOMException("Blocked"); }});
    }"""
    tab = new_tab("exact", prepare=lambda page: page.add_init_script(block))
    tab.expect_reliability("0.97848")
    tab.expect_text("The browser cannot keep a copy")
