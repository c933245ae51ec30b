"""The result map on the Exact page: its ranking, its search, and the choice that they share."""

from playwright.sync_api import expect

_CHOSEN = "map.chosen.map(item => item.id)"


def test_the_map_its_ranking_and_its_search_share_one_choice(tab):
    page = tab.page
    page.set_viewport_size({"width": 1366, "height": 768})
    tab.go_to("Exact")
    tab.expect_text('The most critical component is "s–a"')
    expect(page.locator(".rn-map")).to_be_in_viewport(ratio=1)
    assert page.get_by_test_id("stTopNavLink").filter(visible=True).count() == 8

    selected = page.locator(".rn-ranking [aria-selected=true]")
    page.mouse.move(*tab.on_map("l:x3"))
    expect(page.locator(".rn-map [data-part=tip]")).to_contain_text("Criticality: 0.0753")
    tab.click(tab.on_map("l:x3"))
    expect(selected).to_contain_text("a–b")
    page.get_by_role("option", name="s–b").click()
    tab.expect_on_map(_CHOSEN, ["l:x2"])
    page.keyboard.press("ArrowDown")
    tab.expect_on_map(_CHOSEN, ["l:x4"])
    page.get_by_role("combobox", name="Find a node or link").press_sequentially("T-b")
    page.keyboard.press("Enter")
    expect(selected).to_contain_text("b–t")
    expect(page.locator(".rn-details")).to_contain_text("Criticality: 0.493")

    tab.page.get_by_text("Paths and cuts").click()
    tab.expect_marks("cross", ["x1", "x2"])
    page.get_by_role("option", name="s–a + a–b + b–t").click()
    tab.expect_marks("cross", ["x1", "x3", "x5"])
    tab.click(tab.on_map("l:x4"))
    tab.expect_marks("cross", ["x4", "x5"])
    assert '"x2, x3, x4","s–b, a–b, a–t"' in tab.download_from_menu("Cuts (CSV)")

    tab.page.get_by_text("What if", exact=True).click()
    tab.expect_text("to take it down")
    tab.click(tab.on_map("l:x3"))
    # Two routes of two links each are left: 1 − 0.19².
    tab.expect_text("0.9639")
    tab.expect_marks("cross", ["x3"])


def test_a_disc_is_chosen_on_the_map_and_its_scenario_shows_what_it_destroys(tab):
    tab.go_to("Exact")
    tab.page.get_by_text("Worst disc", exact=True).click()
    tab.expect_marks("cross", ["s", "x1", "x2"])
    tab.click(tab.on_map("n:a"))
    tab.expect_text("It destroys a, with 3 links.")
    tab.page.get_by_role("textbox", name="Its probability").fill("0.1")
    tab.press("Add it as a scenario")
    tab.expect_text("It is in the model")
    tab.page.get_by_text("Scenarios", exact=True).click()
    # 0.1 · 0.19 of 0.1 · 0.19 + 0.9 · 0.02152.
    tab.expect_text("accounts for 49.5 %")
    tab.expect_marks("cross", ["a", "x1", "x3", "x4"])
