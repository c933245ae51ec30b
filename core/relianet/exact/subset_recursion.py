"""A recursion over node subsets, for small dense networks of two-way links.

It takes about 3ⁿ/4 steps for n nodes, however many links there are.

`connected[S]` is the probability that the links inside the node set S connect it. Remove the
highest node v of S. The rest falls into connected pieces, each attached to v by a link that is up.
Summing over the piece T that holds the lowest node gives

    connected[S] = Σ connected[T] · attached(v, T) · apart(T, S − T − v) · connected[S − T],

where `apart` is the probability that all links between two sets are down. Unlike the textbook
recursion, this never subtracts. `apart` is a ratio of products of many small q, so those products
are kept as a mantissa and an exponent.
"""

import math

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.model.independent_events import ALWAYS, NEVER, normalized
from relianet.model.probability import ProbabilityPair
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits

_MOST_NODES = 23
_BYTES_PER_SUBSET = 96
_TERMS_PER_STATE = 10
_TERMS_PER_CALL = 2 * 10**7
_SMALLEST_EXPONENT = -1100
_POWERS_OF_TWO = np.ldexp(1.0, np.arange(_SMALLEST_EXPONENT, 4))


def subset_cost(problem: ConnectivityProblem) -> float:
    """The work in units of a sweep's states, or infinity where the method does not apply."""
    size = problem.node_count
    if size > _MOST_NODES or not problem.is_two_way or not problem.link_probabilities[:, 1].all():
        return math.inf
    return 3.0**size / 4 / _TERMS_PER_STATE + size * 2.0**size / 4 + 20_000


def subset_memory(problem: ConnectivityProblem) -> float:
    size = problem.node_count
    return _BYTES_PER_SUBSET * 2.0**size if size <= _MOST_NODES else math.inf


def solve_by_subsets(problem: ConnectivityProblem, limits: RunLimits) -> ProbabilityPair:
    limits.require_memory(subset_memory(problem))
    size = problem.node_count
    links = np.tile(NEVER, (size, size, 1))
    links[problem.tails, problem.heads] = links[problem.heads, problem.tails] = (
        problem.link_probabilities
    )
    connected, mantissas, exponents = (
        np.ones(2**size),
        np.ones(2**size),
        np.zeros(2**size, np.int64),
    )
    for v in range(size):
        below, with_v = slice(0, 2**v), slice(2**v, 2 ** (v + 1))
        attached, mantissa, exponent = np.zeros(1), np.ones(1), np.zeros(1, np.int64)
        for p, q in links[v, :v]:
            attached = np.concatenate([attached, p + q * attached])
            scaled, shift = np.frexp(mantissa * q)
            mantissa, exponent = np.append(mantissa, scaled), np.append(exponent, exponent + shift)
        mantissas[with_v], shift = np.frexp(mantissas[below] * mantissa)
        exponents[with_v] = exponents[below] + exponent + shift
        pieces, rests = connected[below] * attached / mantissas[below], np.ones(2**v)
        terms, start = np.cumsum(2.0 ** np.bitwise_count(np.arange(2**v)).astype(float)) / 2, 1
        while start < 2**v:
            limits.report(
                (3**v / 2 + 2 * terms[start]) / (3**size / 2), "Computing the exact value"
            )
            stop = min(int(np.searchsorted(terms, terms[start] + _TERMS_PER_CALL)) + 1, 2**v)
            _recursion(start, stop, pieces, rests, exponents, _POWERS_OF_TWO)
            start = stop
        connected[with_v] = rests * mantissas[below]
    return _sum_over_reached_sets(problem, links, connected, limits)


@kernel
def _recursion(
    start: int, stop: int, pieces: Floats, rests: Floats, exponents: Integers, powers: Floats
) -> None:
    """The recursion for the sets S − v from `start` to `stop`, each divided by its mantissa."""
    for members in range(start, stop):
        others = members & (members - 1)
        total, rest = 0.0, others
        while True:
            piece = np.uint64(members ^ rest)
            exponent = exponents[members] - exponents[piece] - exponents[np.uint64(rest)]
            scale = powers[np.uint64(max(exponent - _SMALLEST_EXPONENT, 0))]
            total += pieces[piece] * rests[np.uint64(rest)] * scale
            if not rest:
                break
            rest = (rest - 1) & others
        rests[members] = total


def _sum_over_reached_sets(
    problem: ConnectivityProblem, links: Floats, connected: Floats, limits: RunLimits
) -> ProbabilityPair:
    """Add up, over all node sets, the probability that the root reaches exactly that set."""
    sets, probability = np.arange(len(connected)), connected
    for node in range(problem.node_count):
        limits.check()
        detached = np.ones(1)
        for q in links[node, :, 1]:
            detached = np.concatenate([detached, detached * q])
        up, down = problem.node_probabilities[node] if problem.is_unreliable[node] else ALWAYS
        probability *= np.where(sets >> node & 1, up, down + up * detached)
    terminals = sum(1 << node for node in np.flatnonzero(problem.is_terminal).tolist())
    works = sets & terminals == terminals
    fails = (sets >> problem.root & 1 == 1) & ~works
    return normalized(float(probability[works].sum()), float(probability[fails].sum()))
