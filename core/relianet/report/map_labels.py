"""Places a map's labels where they hide least, and never on each other.

Two rasters of the map say how much ink each pixel has, and whether it must stay clear. A label
tries places around its anchor. One that the tables refer to may move far away, on a leader line.
"""

import math
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np

Point = tuple[float, float]
_FONT, _HEIGHT, _PADDING = 10.0, 13, 3
_NEAR, _FAR = (2,), (2, 12, 22, 34, 48, 64, 84, 110, 140, 180, 230)
_DIRECTIONS = 16
# In pixels of ink: the cost of each pixel of a leader, and of each that crosses what is kept clear.
_COST_OF_LENGTH, _COST_OF_CROSSING, _INK_OF_A_LEADER = 3, 25, 12


class Label(NamedTuple):
    """`left` and `top` are those of its box. `leader` runs from its anchor to that box."""

    text: str
    style: str
    left: int
    top: int
    width: int
    height: int
    leader: tuple[float, float, float, float] | None


def text_width(text: str, size: float = _FONT) -> float:
    """A generous guess, since the reader's fonts are not known."""

    def ems(letter: str) -> float:
        if letter in "MWmw@%…" or east_asian_width(letter) in "WF":
            return 1.0
        return 0.32 if letter in " ijlt.,:;'()-" else 0.72 if letter.isupper() else 0.58

    return size * sum(map(ems, text))


def shortened(text: str, width: float, size: float = _FONT) -> str:
    """
    >>> shortened("Pump", 100), shortened("A very long name", 50)
    ('Pump', 'A very l…')
    """
    text = " ".join(text[:100].split())
    if text_width(text, size) <= width:
        return text
    while text and text_width(f"{text}…", size) > width:
        text = text[:-1]
    return f"{text}…"


class LabelPlacer:
    def __init__(self, width: int, height: int, is_crowded: bool) -> None:
        # In a crowd, only a leader shows which of many things a label names.
        self._far = _FAR[is_crowded:]
        self._ink = np.zeros((height, width), np.float32)
        self._is_kept_clear = np.zeros((height, width), np.bool_)

    def ink_line(self, start: Point, end: Point, amount: float) -> None:
        self._ink[self._pixels(start, end)] += amount

    def ink_box(self, middle: Point, reach: Point, is_kept_clear: bool) -> None:
        columns, rows = (
            slice(max(round(at - half), 0), round(at + half))
            for at, half in zip(middle, reach, strict=True)
        )
        self._ink[rows, columns] += 1
        self._is_kept_clear[rows, columns] |= is_kept_clear

    def place(
        self, anchor: Point, reach: Point, text: str, style: str, *, is_needed: bool
    ) -> Label | None:
        """`reach` is half the size of the symbol at the anchor. None if there is no room."""
        width = math.ceil(text_width(text)) + 2 * _PADDING * is_needed
        best: tuple[float, Label] | None = None
        for gap in self._far if is_needed else _NEAR:
            if best and best[0] <= _COST_OF_LENGTH * gap:
                break
            for step in range(_DIRECTIONS):
                found = self._tried(anchor, reach, gap, 2 * math.pi * step / _DIRECTIONS, width)
                if found and (not best or found[0] < best[0]):
                    best = found[0], found[1]._replace(text=text, style=style)
        if not best:
            return None
        label = best[1]
        # Two names side by side must not read as one.
        middle = label.left + width / 2, label.top + _HEIGHT / 2
        self.ink_box(middle, (width / 2 + 3, _HEIGHT / 2 + 1), True)
        if label.leader:
            self.ink_line(label.leader[:2], label.leader[2:], _INK_OF_A_LEADER)
        return label

    def _tried(
        self, anchor: Point, reach: Point, gap: float, angle: float, width: int
    ) -> tuple[float, Label] | None:
        """The cost of one place, and the label there."""
        across, down = math.cos(angle), math.sin(angle)
        # The same direction, out to the edge of a square.
        u, v = (part / max(abs(across), abs(down)) for part in (across, down))
        start = anchor[0] + u * reach[0], anchor[1] + v * reach[1]
        end = start[0] + across * gap, start[1] + down * gap
        left, top = round(end[0] + (u - 1) * width / 2), round(end[1] + (v - 1) * _HEIGHT / 2)
        box = slice(max(top, 0), top + _HEIGHT), slice(max(left, 0), left + width)
        if self._ink[box].shape != (_HEIGHT, width) or self._is_kept_clear[box].any():
            return None
        # A label straight beside or above its anchor is the easiest to match with it.
        cost = float(self._ink[box].sum()) + _COST_OF_LENGTH * gap + 4 * abs(u * v)
        leader = None
        if gap > _NEAR[0]:
            line = self._pixels(start, end)
            cost += _COST_OF_CROSSING * self._is_kept_clear[line].sum() + self._ink[line].sum()
            # A leader starts at the edge of a block, which has its name inside.
            x, y = start if reach[0] != reach[1] else anchor
            leader = round(x, 1), round(y, 1), round(end[0], 1), round(end[1], 1)
        return cost, Label("", "", left, top, width, _HEIGHT, leader)

    def _pixels(self, start: Point, end: Point) -> tuple[np.ndarray, np.ndarray]:
        steps = np.arange((count := int(math.dist(start, end)) + 1) + 1) / count
        height, width = self._ink.shape
        rows = (start[1] + (end[1] - start[1]) * steps).astype(np.intp)
        columns = (start[0] + (end[0] - start[0]) * steps).astype(np.intp)
        return np.minimum(abs(rows), height - 1), np.minimum(abs(columns), width - 1)
