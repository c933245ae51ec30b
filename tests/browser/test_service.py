"""Clicks on the map of the Service page."""

import csv

from playwright.sync_api import expect

from support.reference import close

_MAP = "document.querySelector('.rn-canvas').canvas.resultMap"


def expect_marks(tab, mark, names):
    marked = f"{_MAP}.spots.filter(s => s.item.mark === '{mark}').map(s => s.item.name)"
    tab.page.wait_for_function(f"names => {marked}.sort().join() === names", arg=",".join(names))


def expect_answer(tab, text):
    """The map's tooltip may hold the same words."""
    expect(tab.page.get_by_test_id("stText").filter(has_text=text)).to_be_visible()


def click_on(tab, item):
    tab.wait_until_idle()
    place = tab.page.wait_for_function(
        f"id => {_MAP}.spots.find(s => s.item.id === id)?.at", arg=item
    )
    tab.click(tab.spot(**place.json_value()))


def test_a_click_on_a_customer_or_a_pipe_is_answered_in_words_and_on_the_map(tab):
    tab.page.set_viewport_size({"width": 1366, "height": 768})
    tab.go_to("Service")
    tab.press("Open the sample Water town")
    tab.expect_reliability("0.00952 %")
    expect(tab.page.get_by_role("group", name="Legend")).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_test_id("stTopNavLink").filter(has_text="Compare")).to_be_in_viewport()

    click_on(tab, "n:High Farm")
    expect_answer(tab, "It has 0.808 outages a year, of 8 h on average.")
    expect_marks(tab, "cross", ["P23", "P24", "P25", "P30"])
    click_on(tab, "l:P18")
    expect_answer(tab, "cuts off 3 targets (demand: 3.18 L/s)")
    expect_marks(tab, "ring", ["Depot", "Foundry", "Sawmill"])

    tab.go_to("Network")
    tab.settle()
    tab.go_to("Service")
    expect_answer(tab, "cuts off 3 targets")
    tab.click(tab.spot(15, 15))
    tab.expect_text("The worst served. Click")
    tab.page.get_by_role("combobox", name="Find a node or link").press_sequentially("P19")
    expect(tab.page.get_by_role("option")).to_have_count(1)
    tab.page.keyboard.press("Enter")
    expect_marks(tab, "ring", ["Foundry"])
    tab.set_number("Required availability", "99.94 %")
    tab.expect_text("Missed by 1 of 30 targets")
    expect_marks(tab, "ring", ["High Farm"])

    tab.wait_until_idle()
    first = next(csv.DictReader(tab.download_from_menu("Components (CSV)").splitlines()))
    assert (first["component"], first["from"], first["to"]) == ("P23", "East Gate", "Bridge Farm")
    assert float(first["share_of_unserved"]) == close(0.226881, 1e-5)
