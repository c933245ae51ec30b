import csv
import io
import math

from playwright.sync_api import expect

from support.reference import approx


def test_draw_a_bridge_read_its_reliability_and_download_it(tab):
    tab.start_new("Network")
    tab.expect_text("The network is empty")
    tab.wait_for_nodes(0)
    s, a, b, t = (tab.spot(*xy) for xy in [(200, 230), (420, 100), (420, 360), (640, 230)])
    for spot, held in zip((s, a, b, t), (0, 50, 400, 0), strict=True):
        tab.page.mouse.click(*spot, delay=held)
    for ends in [(s, a), (s, b), (a, b), (a, t), (b, t)]:
        tab.drag(*ends)
    tab.click(s)
    tab.field("Source").check()
    tab.click(t)
    tab.field("Target").check()
    tab.expect_reliability("0.97848")

    tab.go_to("Exact")
    tab.expect_text('The network works when "n4" is reached from "n1".')
    tab.expect_reliability("0.97848")
    (row,) = csv.DictReader(
        io.StringIO(tab.download_from_menu("Summary of the exact answer (CSV)"))
    )
    assert float(row["reliability"]) == approx(0.97848, rel=1e-14)
    assert float(row["unreliability"]) == approx(0.02152, rel=1e-14)


def test_edit_a_link_then_undo_and_redo(tab):
    tab.click(tab.between("a", "b"))
    tab.field("One-way").check()
    tab.expect_reliability("0.97119")
    tab.press("Reverse")
    tab.enter("Reliability", "1.5")
    tab.expect_text('The reliability "1.5" is outside 0…1')
    assert tab.saved()["links"][2] == {
        "id": "x3",
        "source": "b",
        "target": "a",
        "directed": True,
        "reliability": 0.9,
    }
    tab.press("Delete")
    tab.expect_reliability("0.9639")
    tab.page.keyboard.press("ControlOrMeta+z")
    tab.expect_reliability("0.97119")
    tab.press("Redo")
    tab.expect_reliability("0.9639")


def test_rename_move_and_lay_out_a_node(tab):
    tab.click(tab.node("a"))
    tab.enter("Name", "b")
    tab.expect_text('Another node is named "b"')
    tab.field("Name").fill("__proto__")
    tab.enter("Reliability", "0")
    tab.expect_reliability("0.81")
    tab.press("Move")
    x, y = tab.node("__proto__")
    tab.drag((x, y), (x + 100, y - 50))
    assert math.dist(tab.node("__proto__"), (x + 100, y - 50)) < 25
    moved = tab.saved()["nodes"][1]
    assert moved["id"] == "__proto__"
    assert moved["position"][0] > 1.3
    tab.press("Auto layout")
    assert tab.saved()["nodes"][1]["position"] != moved["position"]


def test_select_several_and_delete_them(tab):
    tab.press("Move")
    (x, top), (_, bottom) = tab.node("a"), tab.node("b")
    tab.page.keyboard.down("Shift")
    tab.drag((x - 60, top - 50), (x + 50, bottom + 40))
    tab.page.keyboard.up("Shift")
    expect(tab.canvas.locator("[data-part=hint]")).to_contain_text("selected")
    tab.page.keyboard.press("Delete")
    tab.expect_text('"t" cannot be reached even with everything up.')
    assert [node["id"] for node in tab.saved()["nodes"]] == ["s", "t"]


def test_parallel_links_are_drawn_apart(tab):
    tab.drag(tab.node("b"), tab.node("a"))
    tab.expect_text("4 nodes, 6 links")
    middle, names = tab.between("a", "b"), set()
    for offset in range(-40, 41, 4):
        name = tab.page.evaluate(
            "place => document.querySelector('.rn-canvas').canvas.view.network.getEdgeAt(place)",
            {"x": middle[0] + offset - tab.spot(0, 0)[0], "y": middle[1] - tab.spot(0, 0)[1]},
        )
        names.add(name)
    assert names == {"l:x3", "l:x6", None}


def test_paste_from_a_spreadsheet_reaches_the_canvas(tab):
    tab.paste_into_table("links", 0.3, 5, "b\tt\t0,9\nt\tz\t50%")
    tab.expect_text("5 nodes, 6 links")
    tab.wait_for_nodes(5)
    assert "z" in [node["name"] for node in tab.drawn("nodes")]
    tab.paste_into_table("links", 0.65, 3, "7")
    tab.expect_text('Row 3: the reliability "7" is outside')
    tab.paste_into_table("links", 0.65, 3, "0")
    tab.expect_reliability("0.9639")
    expect(tab.page.get_by_role("alert").filter(has_text="Row 3")).to_have_count(0)


def test_an_opened_network_starts_in_move_and_the_users_tool_stays(tab):
    def expect_tool(name):
        expect(tab.canvas.get_by_role("button", pressed=True)).to_have_text(name)

    expect_tool("Draw")
    tab.upload("line.csv", "source,target,reliability\nIT,MT,0.5")
    tab.wait_for_nodes(2)
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    expect_tool("Move")
    tab.page.mouse.move(*tab.between("IT", "MT"))
    tab.expect_text("IT–MT · 0.5")
    tab.click(tab.spot(60, 400))
    tab.press("Draw")
    tab.click(tab.spot(120, 400))
    tab.press("Auto layout")
    tab.wait_for_nodes(3)
    expect_tool("Draw")
    tab.press("Move")
    tab.page.reload()
    tab.settle()
    expect_tool("Move")
    tab.start_new("Network")
    expect_tool("Draw")


def test_a_thousand_nodes_can_be_edited(tab):
    tab.generate_grid(25, 40)
    tab.wait_for_nodes(1000)
    tab.press("Draw")
    tab.drag(tab.node("1"), tab.node("1000"))
    tab.expect_text("1,000 nodes, 1,936 links")
    added = tab.saved()["links"][-1]
    assert (added["source"], added["target"]) == ("1", "1000")


def test_draw_a_block_diagram_with_a_vote_and_a_shared_component(tab):
    tab.start_new("Block diagram")
    tab.expect_text("Reliability of new blocks")
    tab.wait_for_nodes(2)
    start, end = tab.node("start"), tab.node("end")
    for height in (90, 230, 370):
        tab.drag(start, tab.spot(470, height))
        tab.drag(tab.spot(470, height), end)
    tab.expect_reliability("0.999")
    tab.click(end)
    tab.enter("Needs", "2")
    tab.expect_reliability("0.972")
    tab.click(tab.node("B2"))
    tab.canvas.locator("[data-part=same_as]").select_option("B1")
    tab.expect_reliability("0.9")


def test_mark_a_shared_risk_by_mouse_and_change_it_by_keyboard(tab):
    tab.press("Group")
    for end in "ab":
        tab.click(tab.between("s", end))
    tab.press("Make a shared risk of 2 links")
    tab.page.keyboard.type("0.5\n")
    tab.expect_reliability("0.4892")
    tab.enter("Name of the group", "<b>duct")
    tab.page.keyboard.press("Escape")
    tab.page.keyboard.type("/x1\n")
    expect(tab.canvas.get_by_role("status")).to_contain_text("In <b>duct.")
    tab.field("Take the selection out of <b>duct").press("Enter")
    # The mean of the bridge, and of the bridge without x2.
    tab.expect_reliability("0.93069")
    tab.page.keyboard.type("/t\ng1\n")
    tab.expect_reliability("0")
    tab.settle()
    groups = [(group["id"], group["members"]) for group in tab.saved()["risks"]]
    assert groups == [("<b>duct", ["x2"]), ("risk 1", ["t"])]
