"""The worst centres for a disc, by branch and bound over the cells of a quadtree.

A disc whose centre lies in a cell is within the disc around the cell's middle that is larger by the
cell's half diagonal. Since harm grows with the footprint, the harm of that larger disc bounds all
of the cell. A cell is split until its bound is no more than the harm of a disc that is known, so no
place between the points of the first grid is missed.

A disc reaches a millionth beyond its radius. So one that just touches two things destroys both,
and the splitting ends once the cells are that small.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.discs.footprints import Footprints
from relianet.discs.positions import Siting
from relianet.runtime.limits import RunLimits
from relianet.wording import counted

_SLACK, _TIED = 1e-6, 1e-9
_CELLS_AT_ONCE, _MOST_SPLITS = 64, 100_000
_FLAGS_AT_ONCE, _MOST_AT_ONCE = 2_000_000, 256
_SHARE_OF_TIME = 0.9
_QUARTERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


class Grid(NamedTuple):
    """`region` has two corners, and `shape` counts the rows from the south and the columns."""

    region: Floats
    shape: tuple[int, int]

    @property
    def cell(self) -> Floats:
        size: Floats = (self.region[1] - self.region[0]) / self.shape[::-1]
        return size

    def centres(self) -> Floats:
        rows, columns = np.indices(self.shape).reshape(2, -1)
        found: Floats = self.region[0] + (np.column_stack([columns, rows]) + 0.5) * self.cell
        return found


class Strike(NamedTuple):
    centre: tuple[float, float]
    footprint: Flags
    harm: float


class _Cells(NamedTuple):
    """A cell of depth d is one of the grid, halved d times. `damages` are those of the bounds."""

    centres: Floats
    depths: Integers
    damages: Integers

    def only(self, rows: Integers | Flags) -> "_Cells":
        return _Cells(self.centres[rows], self.depths[rows], self.damages[rows])


def grid_over(siting: Siting, radius: float, side: int) -> Grid:
    """With `side` cells along its longer side."""
    region = siting.surface.region(siting.places, siting.courses(), radius)
    size = (region[1] - region[0]) * (siting.surface.stretch(region), 1)
    columns, rows = np.maximum(np.round(side * size / size.max()), 1).astype(int).tolist()
    return Grid(region, (rows, columns))


class DiscSearch:
    """Numbers the distinct footprints, which are its damages, and finds the harm of each once."""

    def __init__(
        self,
        siting: Siting,
        radius: float,
        grid: Grid,
        measure: Callable[[Flags], Floats],
        limits: RunLimits,
    ) -> None:
        self._surface, self._footprints = siting.surface, Footprints(siting)
        self._radius, self._grid, self._measure, self._limits = radius, grid, measure, limits
        self._reach = float(np.hypot(*grid.cell * self._surface.steps(grid.region))) / 2
        self._numbers, self._packed = dict[bytes, int](), list[bytes]()
        self._harms = np.zeros(0)
        self.harm_before = float(measure(np.zeros((1, self._footprints.width), np.bool_))[0])
        self.strikes: list[Strike] = []
        # For each strike that was sought, the bound that was left open, or else 0.
        self.doubts: list[float] = []
        self.timed_out = False

        centres = grid.centres()
        # The nodes come first, so that they win ties.
        self._node_count, self._starts = len(siting.places), np.vstack([siting.places, centres])
        self._start_damages = self._struck(self._starts, limits.share(0, 0.3))
        self.heat = self._harms[self._start_damages[self._node_count :]].reshape(grid.shape)
        self._cells = self._cells_at(centres, np.zeros(len(centres), int), limits.share(0.3, 0.6))

    def find(self, most: int) -> None:
        """Each next disc overlaps no earlier one, and is no part of an earlier one's footprint."""
        for number in range(most):
            self._limits.report(0.6 + 0.4 * number / most, f"Seeking disc {number + 1} of {most}")
            if not (strike := self._worst()):
                break
            self.strikes.append(strike)

    def _worst(self) -> Strike | None:
        best = self._best_of(self._starts, self._start_damages, None, self._node_count)
        cells, splits, quiet = self._cells, 0, self._limits.aside(math.inf)
        # What has kept one search from ending would keep the next ones too.
        most_splits = _MOST_SPLITS // 20 if any(self.doubts) else _MOST_SPLITS
        while True:
            cells = cells.only(self._harms[cells.damages] > self._to_beat(best))
            # Of equal bounds the smallest cell is first, since one find settles them all.
            order = np.lexsort((-cells.depths, -self._harms[cells.damages]))
            is_late = self._limits.elapsed > _SHARE_OF_TIME * self._limits.seconds
            if not len(order) or splits > most_splits or is_late:
                self.timed_out |= is_late and bool(len(order))
                self.doubts.append(float(self._harms[cells.damages].max(initial=0)))
                return best
            # More at once when many are open, or sorting them would take all the time.
            count = max(_CELLS_AT_ONCE, len(order) // 16)
            parents, cells = cells.only(order[:count]), cells.only(order[count:])
            reaches = self._reach / 2.0**parents.depths
            is_open = self._is_new(parents.centres, parents.damages, reaches)
            parents = parents.only(is_open & (reaches > _SLACK * self._radius))
            steps = self._grid.cell / 2.0 ** (parents.depths[:, None, None] + 2) * _QUARTERS
            centres = (parents.centres[:, None] + steps).reshape(-1, 2)
            children = self._cells_at(centres, np.repeat(parents.depths + 1, 4), quiet)
            children = children.only(self._harms[children.damages] > self._to_beat(best))
            best = self._best_of(children.centres, self._struck(children.centres, quiet), best)
            cells = _Cells._make(map(np.concatenate, zip(cells, children, strict=True)))
            splits += len(parents.depths)

    def _to_beat(self, best: Strike | None) -> float:
        return (best.harm if best else self.harm_before) * (1 + _TIED)

    def _best_of(
        self, centres: Floats, damages: Integers, best: Strike | None, preferred: int = 0
    ) -> Strike | None:
        """Of tied discs one of the `preferred` first rows, or one amid those that destroy alike."""
        rows = np.flatnonzero(self._harms[damages] > self._to_beat(best))
        rows = rows[self._is_new(centres[rows], damages[rows], np.zeros(len(rows)))]
        if not len(rows):
            return best
        harms = self._harms[damages[rows]]
        row = rows[np.argmax(harms * (1 + _TIED) >= harms.max())]
        if row >= preferred:
            alike = rows[damages[rows] == damages[row]]
            row = alike[((centres[alike] - centres[alike].mean(axis=0)) ** 2).sum(axis=1).argmin()]
        flags = np.unpackbits(np.frombuffer(self._packed[damages[row]], np.uint8))
        (x, y), harm = centres[row].tolist(), float(self._harms[damages[row]])
        return Strike((x, y), flags[: self._footprints.width].astype(np.bool_), harm)

    def _is_new(self, centres: Floats, damages: Integers, reaches: Floats) -> Flags:
        """Whether a disc within those reaches of the centres may count beside the earlier ones."""
        found, points = np.ones(len(centres), np.bool_), self._surface.points(centres)
        least = self._surface.chords(np.maximum(2 * self._radius - reaches, 0))
        distinct, places = np.unique(damages, return_inverse=True)
        for strike in self.strikes:
            earlier = self._surface.points(np.array([strike.centre]))
            spared = ~int.from_bytes(np.packbits(strike.footprint).tobytes())
            adds = [bool(int.from_bytes(self._packed[damage]) & spared) for damage in distinct]
            found &= np.linalg.norm(points - earlier, axis=1) >= least
            found &= np.array(adds, np.bool_)[places]
        return found

    def _cells_at(self, centres: Floats, depths: Integers, limits: RunLimits) -> _Cells:
        radii = self._radius + self._reach / 2.0**depths
        return _Cells(centres, depths, self._damages(centres, radii, limits))

    def _struck(self, centres: Floats, limits: RunLimits) -> Integers:
        return self._damages(centres, np.full(len(centres), self._radius * (1 + _SLACK)), limits)

    def _damages(self, centres: Floats, radii: Floats, limits: RunLimits) -> Integers:
        found, harms = np.empty(len(centres), np.int64), [self._harms]
        size = min(max(_FLAGS_AT_ONCE // self._footprints.width, 1), _MOST_AT_ONCE)
        for start in range(0, len(centres), size):
            limits.report(start / len(centres), f"Trying {counted(len(centres), 'centre')}")
            rows, new = slice(start, start + size), []
            footprints = self._footprints.of(centres[rows], radii[rows])
            for row, key in enumerate(map(bytes, np.packbits(footprints, axis=1))):
                if key not in self._numbers:
                    self._numbers[key] = len(self._packed)
                    self._packed.append(key)
                    new.append(row)
                found[start + row] = self._numbers[key]
            if new:
                harms.append(self._measure(footprints[new]))
            limits.require_memory(len(self._packed) * (self._footprints.width / 8 + 200))
        self._harms = np.concatenate(harms)
        return found
