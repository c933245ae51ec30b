import math

from playwright.sync_api import expect

_NETWORK = "document.querySelector('.rn-canvas').canvas.view.network"


def keys(tab, *presses):
    for press in " ".join(presses).split():
        tab.page.keyboard.press(press)


def expect_said(tab, words):
    expect(tab.canvas.get_by_role("status")).to_contain_text(words)


def test_build_and_edit_a_network_by_keyboard_alone(tab):
    stage = tab.canvas.get_by_role("application")
    tab.page.get_by_role("button", name="New").focus()
    keys(tab, "Enter")
    tab.page.get_by_role("menuitem", name="Network").press("Enter")
    tab.wait_for_nodes(0)
    tab.canvas.get_by_role("button", name="Keys").focus()
    keys(tab, "Tab")
    expect(stage).to_be_focused()
    tab.expect_text("?: all keys")

    # A row s, n1, n2, whose first node is renamed in the bar of fields.
    keys(tab, "n Enter s Enter s")
    tab.settle()
    keys(tab, "Shift+N Shift+N t")
    tab.expect_reliability("0.81")
    expect_said(tab, "Node n2 · target, with 1 link.")
    keys(tab, "c / s Enter Enter")
    tab.expect_reliability("0.981")
    expect_said(tab, "Link n2–s · 0.9.")
    keys(tab, "Enter Tab 0 . 5 Enter")
    tab.expect_reliability("0.905")
    expect(stage).to_be_focused()

    keys(tab, "/ s Enter ArrowRight")
    expect_said(tab, "Node n1, with 2 links.")
    x, y = tab.node("n1")
    keys(tab, "Shift+ArrowUp " * 5)
    assert math.dist(tab.node("n1"), (x, y - 60)) < 4
    keys(tab, "l Space l")
    expect_said(tab, "2 selected.")
    keys(tab, "Enter 1 Enter")
    tab.expect_reliability("1")
    keys(tab, "Escape / n 1 - s Enter Delete")
    expect_said(tab, "Deleted x1.")
    tab.expect_reliability("0.5")

    scale = tab.page.evaluate(f"{_NETWORK}.getScale()")
    keys(tab, "+")
    assert tab.page.evaluate(f"{_NETWORK}.getScale()") > scale
    x, y = tab.node("s")
    keys(tab, "Control+ArrowRight")
    assert math.dist(tab.node("s"), (x - 80, y)) < 2

    keys(tab, "Shift+Tab")
    expect(tab.canvas.get_by_role("button", name="Keys")).to_be_focused()
    keys(tab, "Tab " * 5)
    expect(tab.canvas.locator(":focus")).to_have_count(0)
    saved = tab.saved()
    assert [(k["source"], k["target"], k["reliability"]) for k in saved["links"]] == [
        ("n1", "n2", 1),
        ("n2", "s", 0.5),
    ]
    assert saved["nodes"][1]["position"][1] > saved["nodes"][0]["position"][1]
