"""Smaller networks whose reliability bounds that of a given one.

Deleting links never raises the reliability, so a *deletion minor* gives a lower bound. Merging
nodes never lowers it, so a *contraction minor* gives an upper bound. Unlike in a graph minor
proper, the merged nodes need not be adjacent.

Any choice of links or nodes gives a valid bound, and a good choice gives a tight one. Sampled
failures guide the choice, so sampling affects how tight a bound is, but never whether it holds.
Real failures are too rare to learn from, so each q is raised to an *exponent*, which adapts until
about one sample in a hundred shows something new.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, group_members
from relianet.exact.rooted_graph import Event, EventAlgebra, GroupAlgebra, RootedGraph
from relianet.runtime.compilation import inlined, kernel
from relianet.runtime.limits import RunLimits

_GROWTH = 1.2
_SAMPLES_PER_ROUND = 5000
_CUT_SAMPLES_PER_NODE_KEPT = 60
# The exponent moves by the large step after a sample that shows something new, and otherwise by
# the small one.
_LARGE_STEP, _SMALL_STEP = 1.05, 1.001

ROOT_SIDE, TARGET_SIDE, IN_CUT, _REACHED, _BLOCKED = range(5)
CONNECTED, AUGMENTED, DISCONNECTED = range(3)


def minor(problem: ConnectivityProblem, kept: Flags, group: Integers) -> RootedGraph:
    """Only the `kept` links, with each group of nodes merged into one that cannot fail."""
    groups, (algebra, event_of) = group.tolist(), _events_of(problem)
    arcs: dict[int, dict[int, Event]] = {name: {} for name in groups}
    graph = RootedGraph(groups[problem.root], arcs, factor=algebra.always, algebra=algebra)
    is_alone = np.bincount(group)[group] == 1
    for node in np.flatnonzero(problem.is_unreliable & is_alone).tolist():
        graph.unreliable_nodes[groups[node]] = event_of(problem.link_count + node)
    between = np.flatnonzero(kept & (group[problem.tails] != group[problem.heads]))
    columns = group[problem.tails], group[problem.heads], problem.two_way
    for link, u, v, two_way in zip(
        between.tolist(), *(column[between].tolist() for column in columns), strict=True
    ):
        graph.connect(u, v, event := event_of(link), event if two_way else algebra.never)
    for name in np.unique(group[problem.is_target]).tolist():
        graph.require(name)
    return graph


def _events_of(problem: ConnectivityProblem) -> tuple[EventAlgebra, Callable[[int], Event]]:
    """The algebra that suits the problem, and in it the event of each link and then each node."""
    rows = np.vstack([problem.link_probabilities, problem.node_probabilities]).tolist()
    if not problem.groups:
        return EventAlgebra(), lambda element: tuple(rows[element])
    risks = list(map(tuple, problem.groups.probabilities.tolist()))
    algebra, risks_of = GroupAlgebra(EventAlgebra(), risks), defaultdict(list)
    for risk, members in enumerate(group_members(problem)):
        for element in members.tolist():
            risks_of[element].append(risk)
    return algebra, lambda element: algebra.member(tuple(rows[element]), risks_of[element])


class DeletionMinors:
    """Ever larger subnetworks, for the lower bound.

    They start with no links. Whenever the whole network reaches a target in a sampled state and the
    subnetwork does not, the links that it lacked are added.
    """

    def __init__(self, problem: ConnectivityProblem) -> None:
        self._problem, self._sampler = problem, FailureSampler(problem)
        self._kept = np.zeros(problem.link_count, np.bool_)

    def next_minor(self, limits: RunLimits) -> RootedGraph:
        wanted = min(_GROWTH * self._kept.sum() + 4, len(self._kept))
        for _ in range(_SAMPLES_PER_ROUND):
            limits.check()
            outcome = self._sampler.augment(self._kept)
            if outcome != AUGMENTED:
                self._sampler.adapt(_SMALL_STEP if outcome == DISCONNECTED else 1 / _SMALL_STEP)
                continue
            self._sampler.adapt(_LARGE_STEP if self._sampler.exponent < 1 else 1)
            if self._kept.sum() >= wanted:
                break
        return minor(self._problem, self._kept, np.arange(self._problem.node_count))


class ContractionMinors:
    """Ever finer contractions, for the upper bound.

    The most probable of the sampled cuts are preserved. Two nodes are merged if they lie on the
    same side of every one of those cuts.
    """

    def __init__(self, problem: ConnectivityProblem) -> None:
        self._problem, self._sampler = problem, FailureSampler(problem)
        # By their hash: the log probability, the nodes of the smaller side, and the failed nodes.
        self._cuts: dict[int, tuple[float, Integers, Integers]] = {}
        self._size = 6.0

    def next_minor(self, limits: RunLimits) -> RootedGraph:
        self._size = min(self._size * _GROWTH**2, self._problem.node_count)
        for _ in range(min(int(_CUT_SAMPLES_PER_NODE_KEPT * self._size), _SAMPLES_PER_ROUND)):
            limits.check()
            self._sampler.adapt(_LARGE_STEP if self._finds_new_cut() else _SMALL_STEP**-5)
        everything = np.ones(self._problem.link_count, np.bool_)
        return minor(self._problem, everything, self._groups(limits))

    def _finds_new_cut(self) -> bool:
        if not (found := self._sampler.sample_cut()):
            return False
        sides, log_probability = found
        if (key := hash(sides.tobytes())) in self._cuts:
            return False
        smaller = min((np.flatnonzero(sides == side) for side in (ROOT_SIDE, TARGET_SIDE)), key=len)
        self._cuts[key] = log_probability, smaller, np.flatnonzero(sides == IN_CUT)
        return True

    def _groups(self, limits: RunLimits) -> Integers:
        """Splits the nodes by one cut after another, until there are enough groups."""
        group = np.zeros(self._problem.node_count, np.int64)
        sizes = [len(group)]
        for _, side, failed in sorted(self._cuts.values(), key=lambda cut: -cut[0]):
            limits.check()
            for members in (side, *failed[:, None]):
                names, counts = np.unique(group[members], return_counts=True)
                for name, count in zip(names.tolist(), counts.tolist(), strict=True):
                    if count < sizes[name]:
                        group[members[group[members] == name]] = len(sizes)
                        sizes[name] -= count
                        sizes.append(count)
            if len(sizes) >= self._size:
                break
        return group


class IncidenceLists(NamedTuple):
    """From `starts[u]` to `starts[u + 1]`: the neighbours of u, and the links to them."""

    starts: Integers
    nodes: Integers
    links: Integers


class FailureSampler:
    """Draws states in which each link and node is down with probability q ** `exponent`. So is
    each shared risk, which takes its members with it.
    """

    def __init__(self, problem: ConnectivityProblem) -> None:
        self._problem, self._random = problem, np.random.default_rng(0)
        self._forward = _incidence_lists(problem, problem.tails, problem.heads)
        self._backward = _incidence_lists(problem, problem.heads, problem.tails)
        self._targets = np.flatnonzero(problem.is_target)
        with np.errstate(divide="ignore"):
            self._log_q = np.log(
                np.append(problem.link_probabilities[:, 1], problem.node_probabilities[:, 1])
            )
            self._log_risks = np.log(problem.groups.probabilities[:, 1] if problem.groups else [])
        self._members, self.exponent = group_members(problem), 1.0

    def augment(self, kept: Flags) -> int:
        """Draw a state, and add links to `kept` until they reach all reachable targets."""
        return _augment(self._forward, *self._draw()[0], self._problem.root, self._targets, kept)

    def sample_cut(self) -> tuple[Integers, float] | None:
        """Draw a state. If it fails, return each node's side of a cut, and its log probability."""
        links, root = self._problem.link_count, self._problem.root
        sides = np.zeros(self._problem.node_count, np.int64)
        first = int(self._random.integers(len(self._targets)))
        (is_up, risks), log_q = self._draw(), self._log_q.copy()
        for risk in risks:
            log_q[self._members[risk]] = 0
        graph = self._forward, self._backward
        log_probability = _find_cut(
            *graph, *is_up, log_q[:links], log_q[links:], root, self._targets, first, sides
        )
        if log_probability > 0:
            return None
        if risks:
            crosses = sides[self._problem.tails] + sides[self._problem.heads] == TARGET_SIDE
            in_cut = np.append(crosses, sides == IN_CUT)
            log_probability += sum(
                self._log_risks[r] for r in risks if in_cut[self._members[r]].any()
            )
        return sides, log_probability

    def adapt(self, factor: float) -> None:
        self.exponent = min(max(self.exponent * factor, 1e-4), 1e4)

    def _draw(self) -> tuple[tuple[Flags, Flags], list[int]]:
        """Which links and nodes are up, and which shared risks have happened."""
        is_up, is_spared = (
            self._random.random(len(logs)) >= np.exp(logs * self.exponent)
            for logs in (self._log_q, self._log_risks)
        )
        for risk in (risks := np.flatnonzero(~is_spared).tolist()):
            is_up[self._members[risk]] = False
        return (is_up[: self._problem.link_count], is_up[self._problem.link_count :]), risks


def _incidence_lists(
    problem: ConnectivityProblem, tails: Integers, heads: Integers
) -> IncidenceLists:
    twice = np.flatnonzero(problem.two_way)
    origins = np.append(tails, heads[twice])
    order = np.argsort(origins, kind="stable")
    return IncidenceLists(
        np.searchsorted(origins[order], np.arange(problem.node_count + 1)),
        np.append(heads, tails[twice])[order],
        np.append(np.arange(problem.link_count), twice)[order],
    )


@kernel
def _augment(
    forward: IncidenceLists,
    link_up: Flags,
    node_up: Flags,
    root: int,
    targets: Integers,
    kept: Flags,
) -> int:
    """A search from the root that takes a new link only when the kept ones lead no further."""
    came_by, came_from = np.full(len(node_up), -1), np.full(len(node_up), -1)
    stack, waiting = np.empty(len(node_up), np.int64), np.empty((len(forward.links), 2), np.int64)
    stack[0], came_from[root] = root, root
    height, first, end = 1, 0, 0
    while height or first < end:
        if not height:
            u, arc = waiting[first, 0], waiting[first, 1]
            first += 1
            height = _visit(forward, u, arc, came_from, came_by, stack, height)
            continue
        height -= 1
        u = stack[height]
        for arc in range(forward.starts[u], forward.starts[u + 1]):
            link, v = forward.links[arc], forward.nodes[arc]
            if not (link_up[link] and node_up[v]) or came_from[v] >= 0:
                continue
            if kept[link]:
                height = _visit(forward, u, arc, came_from, came_by, stack, height)
            else:
                waiting[end, 0], waiting[end, 1] = u, arc
                end += 1
    is_augmented = is_lost = False
    for node in targets:
        is_lost |= came_from[node] < 0
        while came_by[node] >= 0:
            is_augmented |= not kept[came_by[node]]
            kept[came_by[node]], came_by[node] = True, -1
            node = came_from[node]
    return AUGMENTED if is_augmented else DISCONNECTED if is_lost else CONNECTED


@inlined
def _visit(
    forward: IncidenceLists,
    u: int,
    arc: int,
    came_from: Integers,
    came_by: Integers,
    stack: Integers,
    height: int,
) -> int:
    v = forward.nodes[arc]
    is_new = came_from[v] < 0
    if is_new:
        came_from[v], came_by[v], stack[height] = u, forward.links[arc], v
    return height + int(is_new)


@kernel
def _find_cut(
    forward: IncidenceLists,
    backward: IncidenceLists,
    link_up: Flags,
    node_up: Flags,
    link_log_q: Floats,
    node_log_q: Floats,
    root: int,
    targets: Integers,
    first_target: int,
    sides: Integers,
) -> float:
    """Fill `sides` for the cut nearest the root that separates one target from it.

    Returns the log probability of that cut, or 1 if all targets are reached.
    """
    stack, height = np.full(len(sides), root), 1
    sides[root] = _REACHED
    while height:
        height -= 1
        u = stack[height]
        for arc in range(forward.starts[u], forward.starts[u + 1]):
            v = forward.nodes[arc]
            if sides[v] == ROOT_SIDE and link_up[forward.links[arc]]:
                sides[v], stack[height] = _REACHED if node_up[v] else _BLOCKED, v
                height += node_up[v]
    for index in range(len(targets)):
        target = targets[(first_target + index) % len(targets)]
        if not height and sides[target] == ROOT_SIDE:
            sides[target], stack[0], height = TARGET_SIDE, target, 1
    log_probability = 0.0 if height else 1.0
    while height:
        height -= 1
        v = stack[height]
        for arc in range(backward.starts[v], backward.starts[v + 1]):
            u = backward.nodes[arc]
            if sides[u] == _REACHED:
                log_probability += link_log_q[backward.links[arc]]
            elif sides[u] == _BLOCKED:
                sides[u] = IN_CUT
                log_probability += node_log_q[u]
            elif sides[u] == ROOT_SIDE:
                sides[u], stack[height] = TARGET_SIDE, u
                height += 1
    for node in range(len(sides)):
        sides[node] *= sides[node] < _REACHED
    return log_probability
