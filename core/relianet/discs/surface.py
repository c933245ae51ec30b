"""The geometry of the plane and of the globe, behind the same few questions."""

import math
from dataclasses import dataclass

import numpy as np

from relianet.arrays import Floats
from relianet.io.lengths import EARTH_RADIUS, on_the_globe

_PER_DEGREE = math.radians(EARTH_RADIUS)
_ARC_STEPS, _OUTLINE_STEPS = 16, 72


@dataclass(frozen=True)
class Plane:
    """A place is a position (x, y), and a point is where that lies in space.

    `unit` is that of all distances, if it is known.
    """

    unit: str | None = None

    def points(self, places: Floats) -> Floats:
        return np.column_stack([places, np.zeros(len(places))])

    def normals(self, points: Floats) -> Floats:
        return np.broadcast_to([0.0, 0.0, 1.0], points.shape)

    def chords(self, distances: Floats) -> Floats:
        """How far apart in space two points are, at those distances."""
        return distances

    def heights(self, distances: Floats) -> Floats:
        """How far from the upright plane through a link a point is, at those distances from it."""
        return distances

    def courses(self, starts: Floats, ends: Floats) -> Floats:
        """For each link, some evenly spaced places from its start to its end."""
        return np.stack([starts, ends], axis=1)

    def outline(self, centre: tuple[float, float], radius: float) -> Floats:
        angles = np.linspace(0, 2 * np.pi, _OUTLINE_STEPS + 1)
        return np.column_stack(
            [centre[0] + radius * np.cos(angles), centre[1] + radius * np.sin(angles)]
        )

    def region(self, places: Floats, courses: Floats, radius: float) -> Floats:
        """Two corners of a box with all centres from which a disc reaches anything."""
        return np.array([places.min(axis=0) - radius, places.max(axis=0) + radius])

    def steps(self, region: Floats) -> Floats:
        """The longest distance that a step of 1 in x, and in y, covers anywhere in the region."""
        return np.ones(2)

    def stretch(self, region: Floats) -> float:
        """The factor on x that makes a disc in the middle of the region look round."""
        return 1.0


@dataclass(frozen=True)
class Globe(Plane):
    """Places are longitudes and latitudes, and links are arcs of great circles."""

    def points(self, places: Floats) -> Floats:
        return EARTH_RADIUS * on_the_globe(places)

    def normals(self, points: Floats) -> Floats:
        return points / EARTH_RADIUS

    def chords(self, distances: Floats) -> Floats:
        angles = distances / EARTH_RADIUS
        return np.where(angles < np.pi, 2 * EARTH_RADIUS * np.sin(angles / 2), 3 * EARTH_RADIUS)

    def heights(self, distances: Floats) -> Floats:
        angles = distances / EARTH_RADIUS
        return np.where(angles < np.pi / 2, EARTH_RADIUS * np.sin(angles), 2 * EARTH_RADIUS)

    def courses(self, starts: Floats, ends: Floats) -> Floats:
        """Longitudes run on from that of the start, also across the date line."""
        first, last = on_the_globe(starts), on_the_globe(ends)
        cosines = (first * last).sum(axis=1, keepdims=True)
        aside = last - cosines * first
        sines = np.linalg.norm(aside, axis=1, keepdims=True)
        angles = (np.arctan2(sines, cosines) * np.linspace(0, 1, _ARC_STEPS + 1))[..., None]
        ahead = aside / np.maximum(sines, 1e-300)
        return _places(first[:, None] * np.cos(angles) + ahead[:, None] * np.sin(angles), starts)

    def outline(self, centre: tuple[float, float], radius: float) -> Floats:
        (x, y), angle = centre, min(radius / EARTH_RADIUS, np.pi)
        up, north, east = on_the_globe(np.array([(x, y), (x, y + 90), (x + 90, 0)]))
        around = super().outline((0, 0), math.sin(angle)) @ np.array([east, north])
        return _places((math.cos(angle) * up + around)[None], np.array([centre])).reshape(-1, 2)

    def region(self, places: Floats, courses: Floats, radius: float) -> Floats:
        known = np.vstack([places, courses.reshape(-1, 2)])
        # An arc may bulge towards the pole between two places of its course.
        gaps = np.linalg.norm(self.points(courses[:, 1]) - self.points(courses[:, 0]), axis=1)
        margin = (radius + 0.51 * gaps.max(initial=0)) / _PER_DEGREE
        (west, south), (east, north) = known.min(axis=0), known.max(axis=0)
        south, north = max(south - margin, -90), min(north + margin, 90)
        narrowest = math.cos(math.radians(max(-south, north)))
        half = 180 if max(-south, north) >= 90 else min((east - west) / 2 + margin / narrowest, 180)
        return np.array([[(west + east) / 2 - half, south], [(west + east) / 2 + half, north]])

    def steps(self, region: Floats) -> Floats:
        widest = math.cos(math.radians(np.clip(0, region[0, 1], region[1, 1])))
        return np.array([_PER_DEGREE * widest, _PER_DEGREE])

    def stretch(self, region: Floats) -> float:
        return math.cos(math.radians(region[:, 1].mean()))


def _places(lines: Floats, near: Floats) -> Floats:
    """Of lines of unit vectors. Each begins within half a turn of its place in `near`."""
    x, y, z = np.moveaxis(lines, 2, 0)
    turns = np.column_stack([near[:, 0], np.degrees(np.arctan2(y, x))])
    longitudes = np.unwrap(turns, period=360)[:, 1:]
    return np.stack([longitudes, np.degrees(np.arctan2(z, np.hypot(x, y)))], axis=2)
