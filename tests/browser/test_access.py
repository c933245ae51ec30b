"""Our own elements have no serious finding in axe-core, in either theme.

One tab for each theme goes through `VISITS` in order. A visit yields a name whenever the tab shows
something to check. To cover another page, add a visit.
"""

import pytest
from playwright.sync_api import expect

from support.access import serious_findings


def network_page(tab):
    tab.expect_reliability("0.97848")
    tab.click(tab.between("a", "b"))
    tab.enter("Reliability", "")
    tab.set_number("One reliability for all of them", 7)
    tab.expect_text("is outside")
    tab.enter("Name", "x1")
    tab.page.keyboard.press("?")
    tab.expect_text("Another link is named")
    yield "a selected link, the keys, a warning and two errors"
    # The next visit finds the bridge again.
    tab.press("Undo")
    tab.expect_reliability("0.97848")


def result_maps(tab):
    tab.go_to("Exact")
    tab.page.get_by_role("option", name="a–b").click()
    tab.page.get_by_role("combobox", name="Find a node or link").press_sequentially("a")
    expect(tab.page.get_by_role("listbox", name="Matches")).to_be_visible()
    yield "a ranking with a choice, and the matches of a search"
    tab.go_to("Service")
    # Until then the page before is still there, with a map of the same nodes.
    tab.expect_text("Unserved share")
    tab.click(tab.on_map("n:t"))
    tab.expect_marks("cross", ["x1", "x2", "x3", "x4", "x5"])
    yield "the service of a target"


VISITS = [network_page, result_maps]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_no_serious_finding(new_tab, theme):
    tab = new_tab(prepare=lambda page: page.emulate_media(color_scheme=theme))
    expect(tab.page.get_by_test_id("stApp")).to_have_css("color-scheme", theme)
    findings = []
    for visit in VISITS:
        for state in visit(tab):
            tab.wait_until_idle()
            findings += [f"{state}: {finding}" for finding in serious_findings(tab.page)]
    assert findings == []
