"""Minimal path sets and cut sets as a zero-suppressed decision diagram (ZDD).

A ZDD can hold far more sets than could be listed. The probability of a set is the product of its
members' probabilities.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from relianet.arrays import Floats
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.manager import FALSE, TRUE, BddManager
from relianet.runtime.limits import RunLimits

# Stands for the logarithm of 0, so that impossible sets still have an order.
_LOG_ZERO = -1e4
# Each member costs this much more, so that of equally probable sets the smaller comes first.
_LOG_PENALTY = 1e-9


def minimal_sets_zdd(bdd: Bdd, limits: RunLimits) -> Bdd:
    """The minimal solutions of a monotone function, by the recursion of Rauzy (1993).

    A set with a node's variable is minimal if the rest of it is minimal for the high child, and
    does not satisfy the low child.
    """
    manager = BddManager(len(bdd.names), limits)
    functions, zdds = bdd.copied_into(manager), np.arange(len(bdd.rows))
    for level, nodes, lows, highs in bdd.layers():
        limits.report(1 - level / len(bdd.names), "Finding the minimal sets")
        needed = manager.without(zdds[highs], functions[lows])
        zdds[nodes] = manager.make(level, zdds[lows], needed, zero_suppressed=True)
    return Bdd.of(manager, int(zdds[bdd.root]), bdd.names)


def count_sets(zdd: Bdd, ways_in: Sequence[int] = (), ways_out: Sequence[int] = ()) -> int:
    """A set may count several times: once for each way that its levels are in it or out of it."""
    # A node's count is as if all levels above it were out.
    counts = np.arange(len(zdd.rows)).astype(object)
    counts[TRUE] = math.prod(ways_out)
    for level, nodes, lows, highs in zdd.layers():
        more = counts[highs] * ways_in[level] // ways_out[level] if ways_in else counts[highs]
        counts[nodes] = counts[lows] + more
    return int(counts[zdd.root])


def log_weights(probabilities: Floats) -> Floats:
    """What each member adds to the logarithm of a set's probability, for putting sets in order."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(probabilities), _LOG_ZERO) - _LOG_PENALTY


def truncated_by_order(zdd: Bdd, limits: RunLimits) -> Iterator[Bdd]:
    """The ZDDs of its sets of at most 1, 2, 3, … members."""
    manager, layers = BddManager(len(zdd.names), limits), list(zdd.layers())
    fewer = np.zeros(len(zdd.rows), np.int64)
    for size in range(len(zdd.names) + 1):
        within = np.arange(len(zdd.rows))
        for level, nodes, lows, highs in layers:
            within[nodes] = manager.make(level, within[lows], fewer[highs], zero_suppressed=True)
        fewer = within
        if size:
            yield Bdd.of(manager, int(within[zdd.root]), zdd.names)


def most_probable_sets(zdd: Bdd, logs: Floats) -> Iterator[list[int]]:
    """The sets as lists of levels, by falling sum of their `logs`: a best-first search."""
    best = np.zeros(len(zdd.rows))
    best[FALSE] = -np.inf
    for level, nodes, lows, highs in zdd.layers():
        best[nodes] = np.maximum(best[lows], logs[level] + best[highs])
    serial = count()
    # Each entry is a branch not yet taken: minus the log probability of its best set, a serial
    # number, its node, the log probability so far, and its levels so far as a list and a length.
    waiting = [(-best[zdd.root], 0, zdd.root, 0.0, list[int](), 0)] if zdd.root else []
    while waiting:
        _, _, node, log_probability, earlier, length = heapq.heappop(waiting)
        levels = earlier[:length]
        while node != TRUE:
            level, low, high = zdd.rows[node].tolist()
            with_it = log_probability + logs[level]
            if with_it + best[high] >= log_probability + best[low]:
                if low:
                    entry = (
                        -log_probability - best[low],
                        next(serial),
                        low,
                        log_probability,
                        levels,
                        len(levels),
                    )
                    heapq.heappush(waiting, entry)
                levels.append(level)
                node, log_probability = high, with_it
            else:
                entry = (
                    -with_it - best[high],
                    next(serial),
                    high,
                    with_it,
                    [*levels, level],
                    len(levels) + 1,
                )
                heapq.heappush(waiting, entry)
                node = low
        yield levels


def total_probability(zdd: Bdd, probabilities: Floats) -> Floats:
    """The sum of all sets' probabilities, for each row of `probabilities`."""
    total = zdd.sums(probabilities, np.ones_like(probabilities))[:, 0]
    return np.where(np.isnan(total), np.inf, total)


def probability_sums(zdd: Bdd, probabilities: Floats) -> Floats:
    """For each level, the sum of the probabilities of the sets that contain it."""
    below, above = np.arange(len(zdd.rows), dtype=np.float64), np.zeros(len(zdd.rows))
    layers, sums = list(zdd.layers()), np.zeros(len(probabilities))
    with np.errstate(over="ignore", invalid="ignore"):
        for level, nodes, lows, highs in layers:
            below[nodes] = below[lows] + probabilities[level] * below[highs]
        above[zdd.root] = 1
        for level, nodes, lows, highs in reversed(layers):
            sums[level] = probabilities[level] * above[nodes] @ below[highs]
            np.add.at(above, lows, above[nodes])
            np.add.at(above, highs, above[nodes] * probabilities[level])
    return np.where(np.isnan(sums), np.inf, sums)


def union_probabilities(zdd: Bdd, p: Floats, q: Floats, limits: RunLimits) -> Floats:
    """For each level, the probability that at least one set that contains it is all true."""
    manager, layers = BddManager(len(p), limits), list(zdd.layers())
    any_of, found = np.arange(len(zdd.rows)), np.zeros(len(p))
    for level, nodes, lows, highs in layers:
        any_of[nodes] = manager.make(level, any_of[lows], manager.or_(any_of[lows], any_of[highs]))
    shared = len(manager.rows)
    for index, (own_level, own_nodes, _, own_highs) in enumerate(layers):
        limits.report(index / len(layers), "Computing Fussell–Vesely")
        # The component's own variable is a plain factor, and is left out of the function.
        containing = np.zeros(len(zdd.rows), np.int64)
        containing[own_nodes] = any_of[own_highs]
        for level, nodes, lows, highs in layers[index + 1 :]:
            containing[nodes] = manager.make(
                level, containing[lows], manager.or_(containing[lows], containing[highs])
            )
        union = Bdd.of(manager, int(containing[zdd.root]), zdd.names)
        found[own_level] = p[own_level] * union.probabilities(p, q)[0][0]
        if len(manager.rows) > 2 * shared + 100_000:
            manager.truncate(shared)
    return found
