"""The moves that the Markov chains of SVM-IS propose. None of them looks at a design's value."""

from enum import IntEnum

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.optimization.problem.design_space import DesignSpace


class Move(IntEnum):
    DIFFERENCE = 0
    COPY = 1
    JUMP = 2


_SHARES = (0.5, 0.35, 0.15)
_INTEGER_JUMPS, _EACH_HALF_OF_A_JUMP = 0.75, 0.75
_SHORTEST_JUMP = 1e-3


def kinds_of_move(count: int, rng: np.random.Generator) -> Integers:
    return rng.choice(len(Move), count, p=_SHARES)


def proposed(
    space: DesignSpace, points: Floats, kinds: Integers, superior: Floats, rng: np.random.Generator
) -> Floats:
    """A move from each point of the unit cube, rounded to a design.

    A move that leaves the cube ends on its face. If it were rejected, a unit reliability could
    only creep towards the end of its range, where the optimum often is.
    """
    moved, (differs, copies, jumps) = points.copy(), (kinds == kind for kind in Move)
    moved[differs] = _by_difference(space, points[differs], superior, rng)
    moved[copies] = _by_copy(space, points[copies], superior, rng)
    moved[jumps] = _by_jump(space, points[jumps], rng)
    return space.to_cube(space.from_cube(np.clip(moved, 0, 1)))


def _by_difference(
    space: DesignSpace, points: Floats, superior: Floats, rng: np.random.Generator
) -> Floats:
    """Differences of superior designs have the size of their region, and run along its limits."""
    first, second, third = superior[rng.integers(len(superior), size=(3, len(points)))]
    length, pull, sparsity = rng.random((3, len(points), 1))
    steps = (0.3 + 0.7 * length) * (first - second + pull * (third - points))
    # No one number suits all problems, so moves change from about two subsystems to all.
    return np.where(_some_subsystems(space, 2 / space.size**sparsity, rng), points + steps, points)


def _by_copy(
    space: DesignSpace, points: Floats, superior: Floats, rng: np.random.Generator
) -> Floats:
    """Takes up to half of the subsystems from a superior design, which joins what two found."""
    donors = superior[rng.integers(len(superior), size=len(points))]
    is_copied = _some_subsystems(space, 0.5 * rng.random((len(points), 1)), rng)
    return np.where(is_copied, donors, points)


def _by_jump(space: DesignSpace, points: Floats, rng: np.random.Generator) -> Floats:
    """Raises one variable and lowers another, since at a limit neither pays by itself.

    Only this move can change a variable on which all superior designs agree.
    """
    count, is_integer = len(points), space.free < space.size
    values = space.upper_bounds[space.free] + 1
    is_preferred = is_integer == (rng.random((count, 1)) < _INTEGER_JUMPS)
    moved = points.copy()
    for sign, room in ((1, 1 - points), (-1, points)):
        has_room = room > np.where(is_integer, 1 / values, 0)
        columns = (has_room * (is_preferred + rng.random(points.shape))).argmax(axis=1)
        # Lengths are log-uniform. A catalogue has many mixes, and an integer crosses up to 1/4.
        scale, own = rng.random(count), values[columns]
        whole = np.round(np.maximum(own / 4, 1) ** scale) / own
        steps = np.where(is_integer[columns], whole, _SHORTEST_JUMP**scale)
        is_taken = rng.random(count) < _EACH_HALF_OF_A_JUMP
        moved[np.arange(count), columns] += sign * steps * is_taken
    return moved


def _some_subsystems(space: DesignSpace, shares: Floats, rng: np.random.Generator) -> Flags:
    """A row of variables for each share. A subsystem's units and their reliability go together."""
    return (rng.random((len(shares), space.size)) < shares)[:, space.free % space.size]
