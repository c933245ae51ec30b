"""A fitted model of the number of states in a sweep, from the order of the links alone."""

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, Groups

# Keeps the costs of very wide orders finite, so that they can still be compared.
_MOST_BITS = 900
# Fitted to grids and backbones. It is less than 1, since a group that is down leaves fewer ways to
# be connected.
_BITS_PER_GROUP = 0.7


def work_per_state(problem: ConnectivityProblem) -> int:
    return 1 if problem.is_two_way else 3


def sweep_cost(problem: ConnectivityProblem) -> float:
    return float(expected_states(problem).sum())


def expected_states(problem: ConnectivityProblem) -> Floats:
    """The number of states after each link, usually right to within a factor of three."""
    bits = _two_way_log_states(problem) if problem.is_two_way else _one_way_log_states(problem)
    both_ways_until = np.minimum(problem.last_link_in, problem.last_link_out)
    unreliable = _active_spans(
        problem, problem.first_link, np.where(problem.is_unreliable, both_ways_until, -1)
    )
    bits = bits + 0.36 * unreliable
    if problem.groups:
        bits = np.maximum(bits, 0) + _BITS_PER_GROUP * _open_groups(problem, problem.groups)
    return np.exp2(np.clip(bits, 0, _MOST_BITS))


def _open_groups(problem: ConnectivityProblem, groups: Groups) -> Floats:
    """After each link, how many groups have both decided and undecided members.

    If their undecided members are fewer, those count instead.
    """
    numbers = np.append(groups.links[:, 0], groups.nodes[:, 0])
    links = np.append(groups.links[:, 1], problem.first_link[groups.nodes[:, 1]])
    first, last = np.full((2, len(groups.probabilities)), [[problem.link_count], [-1]])
    np.minimum.at(first, numbers, links)
    np.maximum.at(last, numbers, links)
    doomed_from = np.full(problem.link_count, problem.link_count)
    np.minimum.at(doomed_from, links, first[numbers])
    members = _active_spans(problem, doomed_from, np.arange(problem.link_count))
    return np.minimum(_active_spans(problem, first, last), members)


def frontier_widths(problem: ConnectivityProblem) -> Floats:
    """After each link, how many nodes have both decided and undecided links."""
    last = np.maximum(problem.last_link_in, problem.last_link_out)
    return _active_spans(problem, problem.first_link, last)


def _two_way_log_states(problem: ConnectivityProblem) -> Floats:
    """Log2 of the states, fitted to grids, backbones, and planar, regular and complete graphs."""
    first, last, width = problem.first_link, problem.last_link_in, frontier_widths(problem)
    second = last.copy()
    for ends in (problem.tails, problem.heads):
        later = np.flatnonzero(first[ends] < np.arange(problem.link_count))
        np.minimum.at(second, ends[later], later)
    bits = (
        1.9 * width - 0.4 * np.log2(width + 1) - 0.15 * _active_spans(problem, first, second) - 2.8
    )
    links, terminals_leave = np.arange(problem.link_count), last[problem.is_terminal]
    if len(terminals_leave) == 2:
        # The longer ago a terminal left the frontier, the more blocks it may belong to.
        for left in terminals_leave:
            bits += (links >= left) * np.minimum(0.3 + (links - left) / (6 * width + 1), 1.2)
    elif not problem.is_terminal.all():
        bits += 0.83 * np.log2(width + 1) * (links >= terminals_leave.min())
    return bits


def _one_way_log_states(problem: ConnectivityProblem) -> Floats:
    """The same, fitted to grids, backbones and random graphs with 5 % to 100 % one-way links."""
    last_in, last_out = problem.last_link_in, problem.last_link_out
    # An exit distinguishes states only once a link leads to its node, and an entrance only once a
    # link leads away from its node.
    backwards = problem.in_order(np.arange(problem.link_count)[::-1])
    first, end = problem.first_link, problem.link_count - 1
    first_in = end - backwards.last_link_in
    first_in[problem.root] = first[problem.root]
    first_out = np.where(problem.is_target, first, end - backwards.last_link_out)
    entrances, exits = (
        _active_spans(problem, first_out, last_in),
        _active_spans(problem, first_in, last_out),
    )
    links, width = np.arange(problem.link_count), frontier_widths(problem)
    # All exits that the root reaches are equivalent. So are all entrances to the only target.
    bits: Floats = 0.9 * (entrances + exits) + 0.2 * width + 0.5
    bits -= 0.8 * (links >= first[problem.root])
    target_gone = links >= last_in[problem.is_target].min()
    if problem.is_target.sum() == 1:
        bits -= 0.5 * target_gone
    elif not problem.is_terminal.all():
        bits += 0.34 * np.log2(width + 1) * target_gone
    return bits


def _active_spans(problem: ConnectivityProblem, first: Integers, last: Integers) -> Floats:
    """After each link, how many of the spans from `first` to `last` have begun and not ended."""
    lasting, size = last > first, problem.link_count + 1
    begun, ended = (np.bincount(ends[lasting], minlength=size) for ends in (first, last))
    return np.cumsum(begun - ended, dtype=np.float64)[:-1]
