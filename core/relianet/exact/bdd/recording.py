"""The BDD of connectivity, by the frontier-based method with every layer of states recorded.

The sweep notes where each state's two children lead: to FALSE, to TRUE, or to `_FIRST` plus the
number of a state of the next layer. A pass back up then merges the states that are equivalent.

A truncated sweep keeps only the most probable states. The others lead to one more variable below
all the rest, so its BDD is a lower bound with that variable false, and an upper bound with it true.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from relianet.arrays import Floats, Words
from relianet.errors import TooLargeError
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.manager import FALSE, HIGH, LEVEL, LOW, TRUE, Rows
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.cost import frontier_widths
from relianet.exact.frontier.group_steps import sweep_steps
from relianet.exact.frontier.steps import FAILS, WIDEST_FRONTIER, WORKS, Outcomes, word_count
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits

# In place of the level of a link or a node that is no variable.
ALWAYS_UP, ALWAYS_DOWN = -1, -2
# What a recorded state takes, until the passes over the finished BDD are done.
BYTES_PER_STATE = 36
_BYTES_PER_CHILD = 32
_DROPPED, _FIRST = 2, 3
_GOLDEN_RATIO, _HALF, _ONE = np.uint64(0x9E3779B97F4A7C15), np.uint64(32), np.uint64(1)


class Truncation(NamedTuple):
    """So many states are kept in a layer. `p` and `q`, by level, say which are most probable."""

    most_states: int
    p: Floats
    q: Floats


def recorded_bdd(
    problem: ConnectivityProblem,
    link_levels: Sequence[int],
    node_levels: Sequence[int],
    names: Sequence[str],
    limits: RunLimits,
    truncation: Truncation | None = None,
    group_levels: Sequence[int] = (),
) -> Bdd:
    """The levels must rise along the sweep. If states are dropped, the BDD has one more level."""
    if frontier_widths(problem).max() > WIDEST_FRONTIER:
        raise TooLargeError("the network is too densely meshed.")
    layers: list[tuple[int, Rows]] = []
    weights: Any = np.ones(1)
    states, recorded, has_dropped = np.zeros((1, 0), np.uint64), 0, False
    for step in sweep_steps(problem):
        limits.report(0.8 * step.link / problem.link_count, "Working through the network")
        recorded, size = recorded + len(states), 2 * len(states)
        limits.require_memory(
            BYTES_PER_STATE * recorded + size * (_BYTES_PER_CHILD + 8 * step.words)
        )
        children, outcomes = np.empty((size, step.words), np.uint64), np.empty(size, np.uint8)
        step.expand(states if layers else np.zeros((1, step.words), np.uint64), children, outcomes)
        level = step.chosen(link_levels, node_levels, group_levels)
        if level < 0:
            outcomes[int(level == ALWAYS_DOWN) :: 2] = FAILS
        leads_to = np.empty(size, np.int32)
        count = _number_states(word_count(step.words), children, outcomes, _table(size), leads_to)
        states = children[:count]
        if truncation:
            odds = (truncation.q[level], truncation.p[level]) if level >= 0 else (1, 1)
            weights = np.bincount(leads_to, np.outer(weights, odds).ravel(), count + _FIRST)[
                _FIRST:
            ]
            if count > truncation.most_states:
                kept = np.sort(
                    weights.argpartition(-truncation.most_states)[-truncation.most_states :]
                )
                numbers = np.full(count + _FIRST, _DROPPED, np.int32)
                numbers[:_DROPPED], numbers[kept + _FIRST] = (
                    (FALSE, TRUE),
                    np.arange(len(kept)) + _FIRST,
                )
                states, weights, leads_to, has_dropped = (
                    states[kept],
                    weights[kept],
                    numbers[leads_to],
                    True,
                )
            weights /= weights.max(initial=0) or 1
        layers.append((level, leads_to))
        if not len(states):
            break
    return _reduced(
        layers, recorded, len(states), (*names, *["dropped"] * has_dropped), has_dropped, limits
    )


def distinct_states(states: Words) -> tuple[Rows, int]:
    """Moves the distinct states to the front. Returns the new place of each, and their number."""
    places, outcomes = np.empty(len(states), np.int32), np.zeros(len(states), np.uint8)
    words = word_count(states.shape[1])
    count = _number_states(words, states, outcomes, _table(len(states)), places)
    return places - np.int32(_FIRST), count


def _table(entries: int) -> Rows:
    """An empty hash table that stays less than half full."""
    return np.zeros(2 << entries.bit_length(), np.int32)


def _reduced(
    layers: list[tuple[int, Rows]],
    recorded: int,
    undecided: int,
    names: tuple[str, ...],
    has_dropped: bool,
    limits: RunLimits,
) -> Bdd:
    rows, total = np.empty((recorded + _FIRST, 3), np.int32), len(layers)
    rows[:_FIRST] = [
        [len(names), FALSE, FALSE],
        [len(names), TRUE, TRUE],
        [len(names) - 1, FALSE, TRUE],
    ]
    count, below = (
        _DROPPED + has_dropped,
        np.append([FALSE, TRUE, _DROPPED], np.zeros(undecided)).astype(np.int32),
    )
    while layers:
        limits.report(1 - 0.2 * len(layers) / total, "Simplifying the decision diagram")
        level, leads_to = layers.pop()
        nodes = np.empty(len(leads_to) // 2 + _FIRST, np.int32)
        nodes[:_FIRST] = below[:_FIRST]
        if level < 0:
            nodes[_FIRST:] = below[leads_to[int(level == ALWAYS_UP) :: 2]]
        else:
            count = _add_nodes(
                rows, count, level, leads_to, below, _table(len(nodes)), nodes[_FIRST:]
            )
        below = nodes
    return Bdd(names, rows[:count], int(below[_FIRST]))


@inlined
def _mixed(value: np.uint64, more: np.uint64) -> np.uint64:
    both = value ^ more
    mixed = (both ^ (both >> _HALF)) * _GOLDEN_RATIO
    return mixed ^ (mixed >> _HALF)


@kernel
def _number_states(
    words: Sequence[int], children: Words, outcomes: Outcomes, table: Rows, leads_to: Rows
) -> int:
    """Move the distinct undecided children to the front, and return how many they are."""
    count, mask = 0, np.uint64(len(table) - 1)
    for child in range(len(outcomes)):
        if outcomes[child]:
            leads_to[child] = TRUE if outcomes[child] == WORKS else FALSE
            continue
        place = np.uint64(0)
        for w in range(len(words)):
            place = _mixed(place, children[child, w])
        place &= mask
        while table[place]:
            known, is_same = table[place] - _FIRST, True
            for w in range(len(words)):
                is_same &= children[known, w] == children[child, w]
            if is_same:
                break
            place = (place + _ONE) & mask
        if not table[place]:
            for w in range(len(words)):
                children[count, w] = children[child, w]
            table[place] = count + _FIRST
            count += 1
        leads_to[child] = table[place]
    return count


@kernel
def _add_nodes(
    rows: Rows, count: int, level: int, leads_to: Rows, below: Rows, table: Rows, nodes: Rows
) -> int:
    """Fill in the node of each state of a layer, and return the new number of rows."""
    mask = np.uint64(len(table) - 1)
    for state in range(len(nodes)):
        low, high = below[leads_to[2 * state]], below[leads_to[2 * state + 1]]
        if low == high:
            nodes[state] = low
            continue
        place = _mixed(np.uint64(low) << _HALF, np.uint64(high)) & mask
        while table[place] and (rows[table[place], LOW], rows[table[place], HIGH]) != (low, high):
            place = (place + _ONE) & mask
        if not table[place]:
            rows[count, LEVEL], rows[count, LOW], rows[count, HIGH] = level, low, high
            table[place] = count
            count += 1
        nodes[state] = table[place]
    return count
