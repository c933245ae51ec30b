"""Dynamic programming over the levels of the system's BDD, with one component at each stage.

A partial design has chosen an option for each of the first levels. The later choices depend on it
through two vectors only: `spent`, its use of each limit, and `p_reach`, the probability of reaching
each BDD node below those levels. Node 0 of that vector is the failure terminal. The success
terminal is left out, since it adds nothing to the unreliability.

A backward pass, `dynamic_program_of`, tabulates lower bounds on the unreliability that is still to
come. A forward pass, `beam_search`, extends the partial designs stage by stage. It prunes those
that are dominated or whose bound is too high, and keeps at most a beam's width of the others. The
lowest bound among those that it had to drop says how much the beam may have missed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.manager import FALSE, HIGH, LEVEL, LOW, TRUE
from relianet.optimization.allocation.options import TOLERANCE
from relianet.optimization.problem.dominance import nondominated, pareto_optimal
from relianet.optimization.problem.subsystem_options import SubsystemOptions
from relianet.optimization.solvers.evaluation_log import EvaluationLog
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits

# The bound tables get fewer bins where they would be too large, or take too long to fill.
_MOST_BINS, _MOST_CELLS, _MOST_WORK = 2048, 1e7, 3e8
_WORK_PER_BATCH = 4_000_000
_CANDIDATES_PER_BEAM_SLOT = 3
_TIE_TOLERANCE = 1e-14
# Added to a slack before it is rounded down to its bin. It outweighs the 1e-10 that was added to
# each use, so that rounding cannot make a bound too high.
_BIN_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class OptionTable:
    """The options of one component. `subsystem` is −1 for a component that is fixed.

    A range of unit reliability is split into subintervals, with a row for each. A row has the
    highest reliability and the lowest uses in its subinterval, so the table is a relaxation of the
    range.
    """

    subsystem: int
    indices: Integers
    positions: Floats
    p: Floats
    q: Floats
    uses: Floats


@dataclass(frozen=True, eq=False)
class DecisionStage:
    """One level of the BDD, with the bounds for the nodes that follow it.

    `extra` is each option's use beyond the least at this level. `low` and `high` lead from each
    node before the stage to a node after it, or to −1 for success. From each node after it, the
    unreliability lies between `best` and `worst`, and is at least `q_bounds[limit, bin, node]` if
    so many bins of that limit are left.
    """

    table: OptionTable
    extra: Floats
    low: Integers
    high: Integers
    best: Floats
    worst: Floats
    q_bounds: Floats


@dataclass(frozen=True, eq=False)
class DynamicProgram:
    """The stages, and the resources that they share.

    `least` is what every design uses of each limit, and `slack` is what is left beyond that.
    `slack` and `bin_widths` also have entries for the surrogate constraints, after those for the
    limits.
    """

    stages: list[DecisionStage]
    p_root: Floats
    least: Floats
    slack: Floats
    bin_widths: Floats


def option_tables(log: EvaluationLog, subintervals: int) -> list[OptionTable]:
    """The Pareto-optimal options of each component."""
    evaluator, formulas = log.evaluator, list(log.space.formulas.values())
    no_choice = np.zeros(1, np.int64), np.zeros(1)
    tables = [
        OptionTable(-1, *no_choice, p[None], q[None], np.zeros((1, len(formulas))))
        for p, q in evaluator.fixed.T
    ]
    for index, (row, options) in enumerate(zip(evaluator.rows, log.space.options, strict=True)):
        breakpoints = _breakpoints(options, subintervals)
        indices = np.arange(len(options.counts)).repeat(len(breakpoints) - 1)
        lows, highs = (
            np.tile(side, len(options.counts)) for side in (breakpoints[:-1], breakpoints[1:])
        )
        p, q = options.probabilities(indices, highs)
        columns = [options.use_lower_bound(formula, indices, (lows, highs)) for formula in formulas]
        uses = np.reshape(columns, (-1, len(indices))).T
        kept = pareto_optimal(q, uses) if np.isfinite(uses).all() else np.arange(len(q))
        tables[row] = OptionTable(index, indices[kept], highs[kept], p[kept], q[kept], uses[kept])
    return tables


def vector_of(log: EvaluationLog, tables: list[OptionTable], picks: list[int]) -> Floats:
    """The design that takes one row, its pick, from each table."""
    size, vector = log.space.size, np.zeros(2 * log.space.size)
    for table, pick in zip(tables, picks, strict=True):
        if table.subsystem >= 0:
            vector[table.subsystem :: size] = table.indices[pick], table.positions[pick]
    return np.minimum(vector, log.space.upper_bounds)


def dynamic_program_of(
    log: EvaluationLog, tables: list[OptionTable], run_limits: RunLimits
) -> DynamicProgram:
    """The backward pass, from the terminals of the BDD up to its root."""
    bdd, by_name = (
        log.evaluator.bdd(run_limits),
        dict(zip(log.evaluator.model.names, tables, strict=True)),
    )
    tables = [by_name[name] for name in bdd.names]
    transitions, last = _transitions(bdd, run_limits)
    extras = [table.uses - table.uses.min(axis=0) for table in tables]
    least = np.sum([table.uses.min(axis=0) for table in tables], axis=0)
    slack = log.maxima + TOLERANCE * log.scales - least
    max_extra = np.minimum(slack, np.sum([extra.max(axis=0) for extra in extras], axis=0))
    if log.minimized is not None and log.best and log.best.is_feasible[0]:
        max_extra[log.minimized] = log.best.objective[0] - least[log.minimized]
        slack[log.minimized] = min(slack[log.minimized], max_extra[log.minimized])
    weights = _surrogate_weights(slack, max_extra)
    extras = [np.hstack([extra, extra @ weights]) for extra in extras]
    surrogate_slack = np.where(np.isfinite(slack), slack, 0) @ weights
    slack, max_extra = np.append(slack, surrogate_slack), np.append(max_extra, surrogate_slack)
    cells = max(len(slack), 1) * np.array([len(low) for low, _ in transitions])
    work = cells @ np.array([len(table.q) for table in tables])
    bins = int(np.clip(min(_MOST_CELLS / cells.sum(), _MOST_WORK / work), 1, _MOST_BINS))
    is_integer = np.all([(extra == extra.round()).all(axis=0) for extra in extras], axis=0)
    bin_widths = np.where(
        (is_integer & (max_extra <= bins)) | (max_extra <= 0), 1, max_extra / bins
    )
    bins = int(np.clip(np.max(max_extra / bin_widths, initial=0) + 1, 1, bins))
    best = worst = np.asarray(last == FALSE, float)
    q_bounds, stages = np.tile(best, (len(slack), bins + 1, 1)), []
    for table, extra, (low, high) in reversed(list(zip(tables, extras, transitions, strict=True))):
        run_limits.check()
        stages.append(DecisionStage(table, extra, low, high, best, worst, q_bounds))
        best = _step_back(table, int(table.q.argmin()), best, low, high)
        worst = _step_back(table, int(table.q.argmax()), worst, low, high)
        q_bounds = _q_bounds_before(
            table, np.floor(extra / bin_widths + 1e-10), q_bounds, low, high
        )
    first = np.unique([FALSE, bdd.root])
    p_reach = np.asarray(first[first != TRUE] == bdd.root, float)
    return DynamicProgram(stages[::-1], p_reach, least, slack, bin_widths)


def _surrogate_weights(slack: Floats, max_extra: Floats) -> Floats:
    """A column for each surrogate constraint: a weighted sum of the limits that can bind.

    Every feasible design meets it, and it often gives a tighter bound than any one limit does.
    """
    binding = np.flatnonzero((max_extra >= slack) & (slack > 0))
    weights = np.zeros((len(slack), len(binding) + 1 if len(binding) > 1 else 0))
    if weights.size:
        weights[binding] = (1 + 3 * np.eye(len(binding), len(binding) + 1)) / slack[binding, None]
    return weights


def _breakpoints(options: SubsystemOptions, subintervals: int) -> Floats:
    """Half of them are evenly spaced in q. In a wide range, the other half are so in log q."""
    if not options.has_range or subintervals == 1:
        return np.array([0.0, 1.0])
    ratio = max(options.high[1, 0] / options.low[1, 0], 1e-12)
    even = np.linspace(0, 1, subintervals // 2 + 1)
    return np.unique([*even, *((1 - ratio**even) / (1 - ratio) if ratio < 0.5 else ())])


def _transitions(
    bdd: Bdd, run_limits: RunLimits
) -> tuple[list[tuple[Integers, Integers]], Integers]:
    """`low` and `high` for each stage, and the terminals that remain after the last one."""
    nodes, transitions, size = np.setdiff1d([FALSE, bdd.root], [TRUE]), [], 0
    for level in range(len(bdd.names)):
        run_limits.require_memory(80 * (size := size + len(nodes)))
        rows = bdd.rows[nodes]
        is_tested = (rows[:, LEVEL] == level) & (nodes > TRUE)
        sides = [np.where(is_tested, rows[:, side], nodes) for side in (LOW, HIGH)]
        nodes = np.setdiff1d(sides, [TRUE])
        low, high = (np.where(side == TRUE, -1, np.searchsorted(nodes, side)) for side in sides)
        transitions.append((low, high))
    return transitions, nodes


def _step_back(
    table: OptionTable, option: int, after: Floats, low: Integers, high: Integers
) -> Floats:
    """The expected value of `after` from each node before the stage, under one option."""
    padded = np.concatenate([after, np.zeros_like(after[..., :1])], axis=-1)
    return np.asarray(table.q[option] * padded[..., low] + table.p[option] * padded[..., high])


def _q_bounds_before(
    table: OptionTable, needs: Floats, after: Floats, low: Integers, high: Integers
) -> Floats:
    """One step of the recursion for the bounds. `needs` is each option's use, in bins.

    They are lower bounds because the problem is relaxed twice: each limit is taken by itself, and
    each choice may depend on which of the earlier components have failed.
    """
    limits, bins, _ = after.shape
    q_bounds = np.ones((limits, bins, len(low)))
    for limit in range(limits):
        least_q = np.inf
        for option in np.lexsort((table.q, needs[:, limit])):
            if needs[option, limit] < bins and table.q[option] < least_q:
                need, least_q = int(needs[option, limit]), table.q[option]
                reached = _step_back(table, option, after[limit, : bins - need], low, high)
                np.minimum(q_bounds[limit, need:], reached, out=q_bounds[limit, need:])
    return q_bounds


class BeamGoal(NamedTuple):
    """What a design must achieve: an objective below `cutoff`, and q no higher than `most_q`.

    `minimized` is the index of the limit whose use is the objective, or −1 if q is.
    """

    cutoff: float
    most_q: float
    minimized: int


class BeamOutcome(NamedTuple):
    """`picks` has the best design's option at each stage, and is None if no design met the goal.

    No design that was dropped for lack of width has an objective below `dropped`.
    """

    picks: list[int] | None
    objective: float
    dropped: float


def beam_search(
    program: DynamicProgram, goal: BeamGoal, beam_width: int, run_limits: RunLimits
) -> BeamOutcome:
    """The forward pass. It is exhaustive if the beam is wide enough at every stage."""
    p_reach, spent = program.p_root[None], np.zeros((1, len(program.slack)))
    offset = program.least[goal.minimized] if goal.minimized >= 0 else 0.0
    goal = goal._replace(cutoff=goal.cutoff - offset)
    dropped, backpointers = np.inf, list[Integers]()
    for stage in program.stages:
        size = _CANDIDATES_PER_BEAM_SLOT * min(beam_width, len(p_reach) * len(stage.extra))
        run_limits.require_memory(
            32 * size * (len(stage.best) + 8) + 8 * sum(map(len, backpointers))
        )
        chosen, bounds, least_dropped = _candidates(
            program, stage, p_reach, spent, goal, beam_width, run_limits
        )
        parents, options = np.divmod(chosen, len(stage.extra))
        p_reach = _children(
            p_reach,
            parents,
            stage.table.p[options],
            stage.table.q[options],
            stage.low,
            stage.high,
            len(stage.best),
        )
        spent = spent[parents] + stage.extra[options]
        if not len(chosen):
            return BeamOutcome(None, np.inf, min(dropped, least_dropped) + offset)
        tolerance = _TIE_TOLERANCE * float((p_reach @ stage.best).min())
        kept = nondominated(p_reach, spent, stage.best, stage.worst, tolerance)
        kept = kept[np.argsort(bounds[kept], kind="stable")]
        dropped = min(dropped, least_dropped, bounds[kept[beam_width:]].min(initial=np.inf))
        p_reach, spent, bounds = (values[kept[:beam_width]] for values in (p_reach, spent, bounds))
        backpointers.append(chosen[kept[:beam_width]])
    row, picks = 0, []
    for stage, chosen in zip(program.stages[::-1], backpointers[::-1], strict=True):
        row, option = divmod(int(chosen[row]), len(stage.extra))
        picks.append(option)
    return BeamOutcome(picks[::-1], float(bounds[0] + offset), float(dropped + offset))


def _candidates(
    program: DynamicProgram,
    stage: DecisionStage,
    p_reach: Floats,
    spent: Floats,
    goal: BeamGoal,
    beam_width: int,
    run_limits: RunLimits,
) -> tuple[Integers, Floats, float]:
    """The extensions with the lowest bounds, their bounds, and the lowest bound of all others.

    An extension is encoded as its parent times the number of options, plus its option.
    """
    count, most = len(stage.extra), _CANDIDATES_PER_BEAM_SLOT * beam_width
    step = max(_WORK_PER_BATCH // (count * (len(stage.best) + 4)), 1)
    chosen, bounds, least_dropped = [np.zeros(0, np.int64)], [np.zeros(0)], np.inf
    table = stage.table
    lookups = stage.best, stage.q_bounds, program.slack, program.bin_widths
    for start in range(0, len(p_reach), step):
        run_limits.check()
        rows = p_reach[start : start + step], spent[start : start + step]
        found = _lower_bounds(
            *rows, table.p, table.q, stage.extra, stage.low, stage.high, *lookups, *goal[1:]
        )
        promising = np.flatnonzero(found < min(goal.cutoff, least_dropped))
        chosen.append(promising + start * count)
        bounds.append(found[promising])
        if sum(map(len, chosen)) > 2 * most or start + step >= len(p_reach):
            every, values = np.concatenate(chosen), np.concatenate(bounds)
            order = np.argsort(values, kind="stable")
            least_dropped = min(least_dropped, values[order[most:]].min(initial=np.inf))
            chosen, bounds = [every[order[:most]]], [values[order[:most]]]
    return chosen[0], bounds[0], least_dropped


@inlined
def _propagate(p_reach: Floats, targets: Integers, share: float, into: Floats) -> None:
    for node in range(len(p_reach)):
        if targets[node] >= 0:
            into[targets[node]] += share * p_reach[node]


@kernel
def _children(
    p_reach: Floats,
    parents: Integers,
    p: Floats,
    q: Floats,
    low: Integers,
    high: Integers,
    size: int,
) -> Floats:
    """`p_reach` after the stage, for each parent with the p and q of its chosen option."""
    found = np.zeros((len(parents), size))
    for row in range(len(parents)):
        _propagate(p_reach[parents[row]], low, q[row], found[row])
        _propagate(p_reach[parents[row]], high, p[row], found[row])
    return found


@inlined
def _expectation(up: Floats, down: Floats, p: float, q: float, values: Floats) -> float:
    total = 0.0
    for node in range(len(values)):
        total += (p * up[node] + q * down[node]) * values[node]
    return total


@kernel
def _lower_bounds(
    p_reach: Floats,
    spent: Floats,
    p: Floats,
    q: Floats,
    extra: Floats,
    low: Integers,
    high: Integers,
    best: Floats,
    q_bounds: Floats,
    slack: Floats,
    bin_widths: Floats,
    most_q: float,
    minimized: int,
) -> Floats:
    """A lower bound on the objective for each partial design and option. Infinity is infeasible."""
    found, last_bin = np.full((len(p_reach), len(p)), np.inf), q_bounds.shape[1] - 1
    for row in range(len(p_reach)):
        up, down = np.zeros(len(best)), np.zeros(len(best))
        _propagate(p_reach[row], high, 1.0, up)
        _propagate(p_reach[row], low, 1.0, down)
        for option in range(len(p)):
            bound = _expectation(up, down, p[option], q[option], best)
            for limit in range(len(slack)):
                left = slack[limit] - spent[row, limit] - extra[option, limit]
                if left < 0:
                    bound = np.inf
                    break
                values = q_bounds[
                    limit, int(min(left / bin_widths[limit] + _BIN_ROUNDING, last_bin))
                ]
                bound = max(bound, _expectation(up, down, p[option], q[option], values))
            if bound > most_q or bound == np.inf:
                continue
            if minimized >= 0:
                # Bisect for the fewest bins of the resource that could still reach `most_q`.
                first, end = 0, last_bin
                while first < end:
                    middle = (first + end) // 2
                    values = q_bounds[minimized, middle]
                    if _expectation(up, down, p[option], q[option], values) <= most_q:
                        end = middle
                    else:
                        first = middle + 1
                bound = (
                    spent[row, minimized] + extra[option, minimized] + first * bin_widths[minimized]
                )
            found[row, option] = bound
    return found.ravel()
