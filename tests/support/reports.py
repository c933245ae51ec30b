"""Reads a report as its reader would."""

from collections import defaultdict
from html.parser import HTMLParser


class Report(HTMLParser):
    """Each section's `text` and `tables`, whose rows are cells by heading, and the map's labels."""

    def __init__(self, html):
        super().__init__()
        self.text, self.tables, self.elements, self.labels = (
            defaultdict(str),
            defaultdict(list),
            [],
            [],
        )
        self._section, self._open, self._headings, self._cells = "", "", [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attributes, self._open = dict(attributes), tag
        self.elements.append((tag, attributes))
        if tag == "section":
            self._section = attributes["id"]
        elif tag == "table":
            self._headings = []
            self.tables[self._section].append([])

    def handle_endtag(self, tag):
        self._open = ""
        if tag == "tr" and self._cells:
            row, self._cells = dict(zip(self._headings, self._cells, strict=True)), []
            self.tables[self._section][-1].append(row)

    def handle_data(self, data):
        self.text[self._section] += data
        if self._open in ("th", "td"):
            (self._headings if self._open == "th" else self._cells).append(data)
        elif self._open == "text" and self.elements[-2][0] == "rect":
            box = self.elements[-2][1]
            if "rx" in box:
                self.labels.append((data, *(int(box[k]) for k in ("x", "y", "width", "height"))))
