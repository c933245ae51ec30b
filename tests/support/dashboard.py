"""What a user does in the dashboard, in words."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

from relianet.methods import METHODS

_PAGES = {method.page.title: method.page for method in METHODS if method.page}
_MAP = "document.querySelector('.rn-map')?.map"
_VIEW = "document.querySelector('.rn-canvas')?.canvas?.view"


class Dashboard:
    def __init__(self, page):
        self.page = page
        self.canvas = page.locator(".rn-canvas").first

    def press(self, name):
        # Streamlit counts an icon as part of a button's name.
        label = self.page.get_by_text(name, exact=True)
        self.page.get_by_role("button").filter(has=label).or_(
            self.canvas.get_by_role("button", name=name, exact=True)
        ).first.click()

    def start_new(self, kind):
        self.press("New")
        self.page.get_by_role("menuitem", name=kind).click()
        expect(self.page.get_by_role("menu")).to_have_count(0)

    def go_to(self, title):
        if group := _PAGES[title].group:
            self.page.get_by_test_id("stTopNavSection").filter(has_text=group).click()
        kind = "stTopNavDropdownLink" if group else "stTopNavLink"
        self.page.get_by_test_id(kind).filter(has_text=title).click()

    def expect_page(self, title):
        path = _PAGES[title].name.replace("_", "-").replace("network", "")
        expect(self.page).to_have_url(re.compile(f"/{path}$"))

    def set_number(self, label, number):
        self.page.get_by_label(label, exact=True).fill(str(number))
        self.page.keyboard.press("Enter")

    def count_dialogs(self):
        """From now on, `dialogs_shown` tells how often a dialog has appeared."""
        self.page.evaluate("""() => {
            window.dialogs = new Set();
            const look = () => dialogs.add(document.querySelector("[data-testid=stDialog]"));
            new MutationObserver(look).observe(document.body, {childList: true, subtree: true});
        }""")

    def dialogs_shown(self):
        return self.page.evaluate("[...dialogs].filter(Boolean).length")

    def expect_text(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def expect_reliability(self, digits):
        expect(self.page.get_by_test_id("stMetricValue").first).to_have_text(digits)

    def settle(self):
        expect(self.canvas).to_have_attribute("aria-busy", "false")
        self.wait_until_idle()

    def wait_until_idle(self):
        expect(self.page.get_by_test_id("stProgress")).to_have_count(0)
        app = self.page.get_by_test_id("stApp")
        expect(app).to_have_attribute("data-test-script-state", "notRunning")

    def wait_for_nodes(self, count):
        self.page.wait_for_function(f"{_VIEW}.nodes.length === {count}")
        self.settle()

    def spot(self, x, y):
        box = self.canvas.locator(".rn-surface").bounding_box()
        return box["x"] + x, box["y"] + y

    def node(self, name):
        self.settle()
        place = self.page.evaluate(
            f"id => {_VIEW}.network.canvasToDOM({_VIEW}.network.getPosition(id))", f"n:{name}"
        )
        return self.spot(place["x"], place["y"])

    def expect_on_map(self, expression, value):
        """`expression` may speak of `map`, the page's result map."""
        same = f"JSON.stringify((map => map && {expression})({_MAP})) === JSON.stringify(value)"
        self.page.wait_for_function(f"value => {same}", arg=value)

    def expect_marks(self, mark, ids):
        marked = f"map.spots.filter(s => s.item.mark === '{mark}').map(s => s.item.id.slice(2))"
        self.expect_on_map(f"{marked}.sort()", ids)

    def on_map(self, item):
        self.wait_until_idle()
        at = f"id => !{_MAP}?.frame && {_MAP}?.spots.find(s => s.item.id === id)?.at"
        place = self.page.wait_for_function(at, arg=item).json_value()
        box = self.page.locator(".rn-map-stage").bounding_box()
        return box["x"] + place["x"], box["y"] + place["y"]

    def between(self, first, second):
        return tuple((a + b) / 2 for a, b in zip(self.node(first), self.node(second), strict=True))

    def drawn(self, kind):
        self.settle()
        return self.page.evaluate(f"{_VIEW}.{kind}.get()")

    def click(self, spot):
        self.page.mouse.click(*spot)

    def drag(self, start, end, steps=12):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def field(self, label):
        return self.canvas.get_by_label(label, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def upload(self, name, content):
        self.press("Open")
        file = {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
        self.page.locator(".st-key-links-file input[type=file]").set_input_files(file)
        expect(self.page.get_by_role("button", name=f"Remove {name}")).to_be_visible()
        self.press("Open it")

    def generate_grid(self, rows, columns):
        self.press("Generate")
        for label, value in (("Rows", rows), ("Columns", columns)):
            self.page.get_by_label(label, exact=True).fill(str(value))
            self.page.keyboard.press("Tab")
        self.press("Generate it")
        self.expect_text(f"{rows}×{columns} grid")
        expect(self.page.get_by_role("dialog")).to_have_count(0)

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return Path(started.value.path()).read_text(encoding="utf-8-sig")

    def download_from_menu(self, label):
        self.press("Download")
        text = self.download(label)
        self.page.keyboard.press("Escape")
        return text

    def saved(self):
        return json.loads(self.download("Save"))

    def paste_into_table(self, table, x, row, text):
        """Pastes at the cell that lies `x` of the way across, as from a spreadsheet."""
        grid = self.page.locator(f".st-key-{table}-table canvas").first
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Escape")
        box = grid.bounding_box()
        spot = box["x"] + x * box["width"], box["y"] + 35 * row + 18
        # A table takes a click only once it has noticed the pointer.
        self.page.mouse.move(*spot, steps=8)
        self.page.mouse.click(*spot, delay=50)
        selected = grid.locator(f"[aria-rowindex='{row + 1}'] [aria-selected=true]")
        selected.wait_for(state="attached")
        self.page.keyboard.press("ControlOrMeta+v")
