"""The two SVMs of each generation of SVM-IS beside the truth, in a plane of the design space.

A plane is a grid of cells, and each cell is one design that is evaluated and classified. A point
is always drawn in a cell, and takes the class of that cell. So regions, boundaries and points
cannot disagree, as they would if designs from outside the plane were projected onto it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.errors import advice_when_too_large
from relianet.model.link_names import link_names
from relianet.optimization.problem.design_space import DesignSpace
from relianet.optimization.result import OptimizationResult
from relianet.optimization.solvers.evaluation_log import DesignScores, EvaluationLog
from relianet.optimization.solvers.svm_is import Generation
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

_CELLS, _COARSE_CELLS = 48, 12
# The view of a continuous variable follows the population, down to this share of its range.
_NARROWEST_VIEW = 0.02
_GENERATIONS_TRIED, _VARIABLES_TRIED, _PLANES_EVALUATED = 6, 5, 12
_MOST_CACHED = 50_000
# Of a long search, the first generations are drawn, and so many others at even steps.
_FIRST_DRAWN, _LATER_DRAWN = 20, 30


class DesignClass(IntEnum):
    """A superior design is feasible, and its objective is within the generation's threshold."""

    INFEASIBLE = 0
    INFERIOR = 1
    SUPERIOR = 2


@dataclass(frozen=True, eq=False)
class SliceAxis:
    """The centres and edges of the cells, as unit reliabilities, numbers of units or of mixes."""

    is_integer: bool
    centres: Floats
    edges: Floats


@dataclass(frozen=True, eq=False)
class Classified:
    """Designs with their true `DesignClass`, and the decision values of the two SVMs."""

    classes: Integers
    feasibility: Floats
    superiority: Floats


@dataclass(frozen=True, eq=False)
class DesignSlice:
    """A plane along two variables, through the best design of the generation with this `number`.

    `cells` and `counts` are grids with a row for each value of the second variable. `counts` has
    the number of the generation's designs whose two variables fall into each cell, and `best` the
    row and column of the best one. `population` has the designs as they are, in all variables.
    """

    number: int
    axes: tuple[SliceAxis, SliceAxis]
    cells: Classified
    counts: Integers
    best: tuple[int, int]
    population: Classified

    @property
    def clarity(self) -> tuple[int, float]:
        """Higher where both boundaries and all three classes show, and each has more room."""
        cells = self.cells
        shares = [_smaller_side(cells.feasibility), _smaller_side(cells.superiority)]
        shares += [float(np.mean(cells.classes == kind)) for kind in DesignClass]
        shown = [share for share in shares if share]
        # A plane in which the population has shrunk to a few cells shows little of the search.
        return len(shown), min(shown) * float(np.sqrt(np.count_nonzero(self.counts)))


def variable_names(space: DesignSpace) -> list[str]:
    names = link_names(space.problem.system)

    def name(column: int) -> str:
        subsystem = space.options[column % space.size].subsystem
        discrete = "mix of types, by number" if subsystem.types else "units"
        what = discrete if column < space.size else "unit reliability"
        return f"{names[subsystem.component]}: {what}"

    return [name(column) for column in space.free]


def slices_of(
    result: OptimizationResult,
    variables: tuple[int, int],
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> list[DesignSlice]:
    """Slices of up to 50 generations, with the last one. `variables` index `variable_names`."""
    limits, generations = RunLimits(seconds, memory_gb, progress), result.detail.generations
    log, found = EvaluationLog(result.detail.log.evaluator.within(limits)), list[DesignSlice]()
    first = min(len(generations), _FIRST_DRAWN)
    later = np.linspace(first, len(generations), _LATER_DRAWN + 1).round().astype(int)
    numbers = sorted({*range(1, first + 1), *later.tolist()} - {0})
    with advice_when_too_large("plot of the boundaries", "Allow it more time."):
        for number in numbers:
            limits.report(len(found) / len(numbers), f"Drawing generation {number}")
            found.append(_slice(log, generations, number, variables, _CELLS))
            if len(log.cache) > _MOST_CACHED:
                log.cache.clear()
    return found


def clearest_variables(
    result: OptimizationResult,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> tuple[int, int]:
    """Two variables whose plane both boundaries cross in some generation, if a short search finds
    such. The SVMs are cheap, so they choose the few planes that are evaluated.
    """
    limits, generations = RunLimits(seconds, memory_gb, progress), result.detail.generations
    log = EvaluationLog(result.detail.log.evaluator.within(limits))
    space = log.space
    if len(space.free) == 2:
        return 0, 1

    def crossing(generation: Generation, *variables: int) -> tuple[float, float]:
        limits.report(0, "Choosing two variables")
        grid = _grid(space, generation, variables, _COARSE_CELLS)[1]
        svms = generation.feasibility, generation.superiority
        sides = [_smaller_side(svm.margins(grid)) for svm in svms]
        return min(sides), max(sides)

    planes = []
    with advice_when_too_large("plot of the boundaries", "Allow it more time."):
        # The population changes fastest at first.
        for number in np.unique(np.geomspace(1, len(generations), _GENERATIONS_TRIED).astype(int)):
            generation = generations[number - 1]
            lines = sorted((crossing(generation, v), v) for v in range(len(space.free)))
            leading = sorted(variable for _, variable in lines[-_VARIABLES_TRIED:])
            planes += [(int(number), pair) for pair in combinations(leading, 2)]
        planes.sort(key=lambda plane: crossing(generations[plane[0] - 1], *plane[1]), reverse=True)
        return max(
            planes[:_PLANES_EVALUATED],
            key=lambda plane: _slice(log, generations, plane[0], plane[1], _COARSE_CELLS).clarity,
        )[1]


def boundary_of(plane: DesignSlice, is_accepted: Flags) -> Floats:
    """The edges between accepted and rejected cells, as rows of x0, y0, x1, y1.

    The search rounds a design before it asks an SVM, so its real boundary has these steps.
    """
    x, y = (axis.edges for axis in plane.axes)
    row, column = np.nonzero(is_accepted[:, 1:] != is_accepted[:, :-1])
    upright = np.column_stack([x[column + 1], y[row], x[column + 1], y[row + 1]])
    row, column = np.nonzero(is_accepted[1:] != is_accepted[:-1])
    level = np.column_stack([x[column], y[row + 1], x[column + 1], y[row + 1]])
    return np.vstack([upright, level])


def _slice(
    log: EvaluationLog,
    generations: Sequence[Generation],
    number: int,
    variables: tuple[int, int],
    most_cells: int,
) -> DesignSlice:
    generation = generations[number - 1]
    space, scores = log.space, generation.scores
    (across, up), grid = _grid(space, generation, variables, most_cells)
    cells = _classified(space, generation, log.evaluate(space.from_cube(grid)))
    points, shape = space.to_cube(scores.vectors), (len(up), len(across))
    columns, rows = (
        np.abs(points[:, [variable]] - centres).argmin(axis=1)
        for variable, centres in zip(variables, (across, up), strict=True)
    )
    counts, best = np.zeros(shape, np.int64), scores.order()[0]
    np.add.at(counts, (rows, columns), 1)
    return DesignSlice(
        number,
        (_axis(space, variables[0], across), _axis(space, variables[1], up)),
        Classified(*(layer.reshape(shape) for layer in vars(cells).values())),
        counts,
        (int(rows[best]), int(columns[best])),
        _classified(space, generation, scores),
    )


def _classified(space: DesignSpace, generation: Generation, scores: DesignScores) -> Classified:
    # While few designs are feasible there is no threshold, and none of them is inferior.
    is_superior = scores.is_feasible & ~(scores.objective > generation.threshold)
    points = space.to_cube(scores.vectors)
    return Classified(
        scores.is_feasible.astype(np.int64) + is_superior,
        generation.feasibility.margins(points),
        generation.superiority.margins(points),
    )


def _grid(
    space: DesignSpace, generation: Generation, variables: tuple[int, ...], most_cells: int
) -> tuple[list[Floats], Floats]:
    """In the unit cube: the centres of the cells along each variable, and every cell's design."""
    points = space.to_cube(generation.scores.vectors)
    best = points[generation.scores.order()[0]]
    centres = [_centres(space, v, points[:, v], best[v], most_cells) for v in variables]
    mesh = np.stack(np.meshgrid(*centres), axis=-1).reshape(-1, len(variables))
    grid = np.tile(best, (len(mesh), 1))
    grid[:, list(variables)] = mesh
    return centres, grid


def _centres(
    space: DesignSpace, variable: int, values: Floats, best: float, most_cells: int
) -> Floats:
    """One is the best design's own value, since that design often lies right at a limit."""
    if (column := space.free[variable]) < space.size:
        count = int(space.upper_bounds[column]) + 1
        indices = np.linspace(0, count - 1, min(count, most_cells)).round()
        return np.asarray((np.union1d(indices, [int(best * count)]) + 0.5) / count)
    spare = max(0.1 * np.ptp(values), (_NARROWEST_VIEW - np.ptp(values)) / 2)
    low, high = max(values.min() - spare, 0), min(values.max() + spare, 1)
    step = (high - low) / most_cells
    steps = np.arange(-int((best - low) / step), int((high - best) / step) + 1)
    return np.asarray(np.clip(best + step * steps, 0, 1))


def _axis(space: DesignSpace, variable: int, coordinates: Floats) -> SliceAxis:
    column = int(space.free[variable])
    options = space.options[column % space.size]
    if is_integer := column < space.size:
        first = 1 if options.subsystem.types else options.subsystem.units[0]
        centres = first + np.floor(coordinates * (space.upper_bounds[column] + 1))
    else:
        centres = options.unit_probabilities(coordinates)[0].ravel()
    between = (centres[1:] + centres[:-1]) / 2
    edges = np.array([2 * centres[0] - between[0], *between, 2 * centres[-1] - between[-1]])
    return SliceAxis(is_integer, centres, edges)


def _smaller_side(decision_values: Floats) -> float:
    share = float(np.mean(decision_values > 0))
    return min(share, 1 - share)
