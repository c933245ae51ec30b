"""One pass of dynamic programming over the stages, with bounds, keeping so many partial designs."""

from typing import NamedTuple

import numpy as np

from relianet.budget import Budget
from relianet.compiled import Floats, Integers, inlined, kernel
from relianet.optimization.dominance import undominated
from relianet.optimization.stages import Layout, Stage

_WORK_AT_ONCE = 4_000_000
_CANDIDATES_PER_PLACE = 3
_TIE = 1e-14
# Room is rounded up to its bin by a little more than all the uses were rounded down.
_NUDGE = 1e-5


class Goal(NamedTuple):
    """Only an objective below `cutoff` is of interest. `minimized` is a limit, or −1 for q."""

    cutoff: float
    most_q: float
    minimized: int


class Pass(NamedTuple):
    """`picks` has the best design's option at each stage. `dropped` bounds all that were cut."""

    picks: list[int] | None
    objective: float
    dropped: float


def one_pass(layout: Layout, goal: Goal, places: int, budget: Budget) -> Pass:
    masses, spent = layout.first_masses[None], np.zeros((1, len(layout.room)))
    offset = layout.least[goal.minimized] if goal.minimized >= 0 else 0.0
    goal, dropped, trail = goal._replace(cutoff=goal.cutoff - offset), np.inf, list[Integers]()
    for stage in layout.stages:
        size = _CANDIDATES_PER_PLACE * min(places, len(masses) * len(stage.extra))
        budget.require_memory(32 * size * (len(stage.best) + 8) + 8 * sum(map(len, trail)))
        chosen, bounds, lost = _candidates(layout, stage, masses, spent, goal, places, budget)
        parents, options = np.divmod(chosen, len(stage.extra))
        masses = _children(
            masses,
            parents,
            stage.menu.p[options],
            stage.menu.q[options],
            stage.low,
            stage.high,
            len(stage.best),
        )
        spent = spent[parents] + stage.extra[options]
        if not len(chosen):
            return Pass(None, np.inf, min(dropped, lost) + offset)
        slack = _TIE * float((masses @ stage.best).min())
        kept = undominated(masses, spent, stage.best, stage.worst, slack)
        kept = kept[np.argsort(bounds[kept], kind="stable")]
        dropped = min(dropped, lost, bounds[kept[places:]].min(initial=np.inf))
        masses, spent, bounds = (values[kept[:places]] for values in (masses, spent, bounds))
        trail.append(chosen[kept[:places]])
    row, picks = 0, []
    for stage, chosen in zip(layout.stages[::-1], trail[::-1], strict=True):
        row, option = divmod(int(chosen[row]), len(stage.extra))
        picks.append(option)
    return Pass(picks[::-1], float(bounds[0] + offset), float(dropped + offset))


def _candidates(
    layout: Layout,
    stage: Stage,
    masses: Floats,
    spent: Floats,
    goal: Goal,
    places: int,
    budget: Budget,
) -> tuple[Integers, Floats, float]:
    """The most promising, as parent × options + option, with their bounds and the best one lost."""
    count, most = len(stage.extra), _CANDIDATES_PER_PLACE * places
    step = max(_WORK_AT_ONCE // (count * (len(stage.best) + 4)), 1)
    chosen, bounds, lost = [np.zeros(0, np.int64)], [np.zeros(0)], np.inf
    menu, tables = stage.menu, (stage.best, stage.floors, layout.room, layout.widths)
    for start in range(0, len(masses), step):
        budget.check()
        rows = masses[start : start + step], spent[start : start + step]
        found = _bounds(
            *rows, menu.p, menu.q, stage.extra, stage.low, stage.high, *tables, *goal[1:]
        )
        alive = np.flatnonzero(found < min(goal.cutoff, lost))
        chosen.append(alive + start * count)
        bounds.append(found[alive])
        if sum(map(len, chosen)) > 2 * most or start + step >= len(masses):
            every, values = np.concatenate(chosen), np.concatenate(bounds)
            order = np.argsort(values, kind="stable")
            lost = min(lost, values[order[most:]].min(initial=np.inf))
            chosen, bounds = [every[order[:most]]], [values[order[:most]]]
    return chosen[0], bounds[0], lost


@inlined
def _spread(masses: Floats, targets: Integers, share: float, into: Floats) -> None:
    for node in range(len(masses)):
        if targets[node] >= 0:
            into[targets[node]] += share * masses[node]


@kernel
def _children(
    masses: Floats,
    parents: Integers,
    p: Floats,
    q: Floats,
    low: Integers,
    high: Integers,
    size: int,
) -> Floats:
    found = np.zeros((len(parents), size))
    for row in range(len(parents)):
        _spread(masses[parents[row]], low, q[row], found[row])
        _spread(masses[parents[row]], high, p[row], found[row])
    return found


@inlined
def _floor(up: Floats, down: Floats, p: float, q: float, values: Floats) -> float:
    total = 0.0
    for node in range(len(values)):
        total += (p * up[node] + q * down[node]) * values[node]
    return total


@kernel
def _bounds(
    masses: Floats,
    spent: Floats,
    p: Floats,
    q: Floats,
    extra: Floats,
    low: Integers,
    high: Integers,
    best: Floats,
    floors: Floats,
    room: Floats,
    widths: Floats,
    most_q: float,
    minimized: int,
) -> Floats:
    """For each partial design and option, the least objective that can follow, or infinity."""
    found, last_bin = np.full((len(masses), len(p)), np.inf), floors.shape[1] - 1
    for row in range(len(masses)):
        up, down = np.zeros(len(best)), np.zeros(len(best))
        _spread(masses[row], high, 1.0, up)
        _spread(masses[row], low, 1.0, down)
        for option in range(len(p)):
            bound = _floor(up, down, p[option], q[option], best)
            for limit in range(len(room)):
                left = room[limit] - spent[row, limit] - extra[option, limit]
                if left < 0:
                    bound = np.inf
                    break
                values = floors[limit, int(min(left / widths[limit] + _NUDGE, last_bin))]
                bound = max(bound, _floor(up, down, p[option], q[option], values))
            if bound > most_q or bound == np.inf:
                continue
            if minimized >= 0:
                first, end = 0, last_bin
                while first < end:
                    middle = (first + end) // 2
                    if _floor(up, down, p[option], q[option], floors[minimized, middle]) <= most_q:
                        end = middle
                    else:
                        first = middle + 1
                bound = spent[row, minimized] + extra[option, minimized] + first * widths[minimized]
            found[row, option] = bound
    return found.ravel()
