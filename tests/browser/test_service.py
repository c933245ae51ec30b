"""Clicks on the map of the Service page."""

import csv

from playwright.sync_api import expect

from support.reference import close


def expect_answer(tab, text):
    """The map's tooltip may hold the same words."""
    expect(tab.page.get_by_test_id("stText").filter(has_text=text)).to_be_visible()


def test_a_click_on_a_customer_or_a_pipe_is_answered_in_words_and_on_the_map(tab):
    tab.page.set_viewport_size({"width": 1366, "height": 768})
    tab.go_to("Service")
    tab.press("Open the sample Water town")
    tab.expect_reliability("0.00952 %")
    expect(tab.page.get_by_role("group", name="Legend")).to_be_in_viewport(ratio=1)

    tab.click(tab.on_map("n:High Farm"))
    expect_answer(tab, "It has 0.808 outages a year, of 8 h on average.")
    tab.expect_marks("cross", ["P23", "P24", "P25", "P30"])
    tab.click(tab.on_map("l:P18"))
    expect_answer(tab, "cuts off 3 targets (demand: 3.18 L/s)")
    tab.expect_marks("ring", ["Depot", "Foundry", "Sawmill"])

    tab.go_to("Network")
    tab.settle()
    tab.go_to("Service")
    expect_answer(tab, "cuts off 3 targets")
    tab.page.locator(".rn-map-stage").click(position={"x": 15, "y": 70})
    tab.expect_text("The worst served. Click")
    tab.page.get_by_role("combobox", name="Find a node or link").press_sequentially("P19")
    expect(tab.page.get_by_role("option")).to_have_count(1)
    tab.page.keyboard.press("Enter")
    tab.expect_marks("ring", ["Foundry"])
    tab.set_number("Required availability", "99.94 %")
    tab.expect_text("Missed by 1 of 30 targets")
    tab.expect_marks("ring", ["High Farm"])

    tab.wait_until_idle()
    first = next(csv.DictReader(tab.download_from_menu("Components (CSV)").splitlines()))
    assert (first["component"], first["name"]) == ("P23", "East Gate – Bridge Farm (P23)")
    assert float(first["share_of_unserved"]) == close(0.226881, 1e-5)
