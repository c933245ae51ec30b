"""What a disc destroys: the nodes inside it, and the links that it touches.

A footprint is a row of flags, first for the nodes and then for the links. A disc touches a link if
it holds one of its ends, or if its centre lies abreast of the link and near enough. Three planes in
space say that, and they serve the globe as well: one along the link, and one across each end.
"""

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.discs.positions import Siting
from relianet.runtime.compilation import inlined, kernel


class Footprints:
    def __init__(self, siting: Siting) -> None:
        self._surface, self._ends = siting.surface, siting.ends
        self._nodes = self._surface.points(siting.places)
        self.width = len(self._nodes) + len(self._ends)
        starts, ends = self._nodes[self._ends.T]
        aside = np.cross(self._surface.normals(starts), ends - starts)
        lengths = np.linalg.norm(aside, axis=1, keepdims=True)
        # A link without length has no course. Its NaNs fail every test.
        aside = np.divide(aside, lengths, out=np.full_like(aside, np.nan), where=lengths > 0)
        ahead = [np.cross(aside, self._surface.normals(points)) for points in (starts, ends)]
        sides = zip((aside, *ahead), (starts, starts, ends), strict=True)
        self._planes = np.stack([np.c_[way, (way * at).sum(axis=1)] for way, at in sides], axis=1)

    def of(self, centres: Floats, radii: Floats) -> Flags:
        found, surface = np.empty((len(centres), self.width), np.bool_), self._surface
        reach = surface.chords(radii), surface.heights(radii)
        _fill(surface.points(centres), *reach, self._nodes, self._ends, self._planes, found)
        return found


@inlined
def _above(planes: Floats, link: int, which: int, x: float, y: float, z: float) -> float:
    along = planes[link, which, 0] * x + planes[link, which, 1] * y + planes[link, which, 2] * z
    return float(along - planes[link, which, 3])


@kernel
def _fill(
    centres: Floats,
    chords: Floats,
    heights: Floats,
    nodes: Floats,
    ends: Integers,
    planes: Floats,
    found: Flags,
) -> None:
    for row in range(len(centres)):
        x, y, z = centres[row, 0], centres[row, 1], centres[row, 2]
        for node in range(len(nodes)):
            gap = (x - nodes[node, 0]) ** 2 + (y - nodes[node, 1]) ** 2 + (z - nodes[node, 2]) ** 2
            found[row, node] = gap <= chords[row] ** 2
        for link in range(len(ends)):
            is_hit = found[row, ends[link, 0]] | found[row, ends[link, 1]]
            if not is_hit and abs(_above(planes, link, 0, x, y, z)) <= heights[row]:
                is_hit = _above(planes, link, 1, x, y, z) >= 0 >= _above(planes, link, 2, x, y, z)
            found[row, len(nodes) + link] = is_hit
