"""Smaller networks that are surely worse, or surely better, than a given one.

Deleting links never helps and merging nodes never harms. So any choice gives a true bound, and
a good choice a close one.
"""

import numpy as np

from relianet.bounds.sampling import BEYOND_REPAIR, FAR_SIDE, IN_CUT, REPAIRED, ROOT_SIDE, Sampler
from relianet.budget import Budget
from relianet.compiled import Flags, Integers
from relianet.exact.chance import NEVER
from relianet.exact.problem import Problem
from relianet.exact.rooted import RootedGraph

_GROWTH = 1.2
_SAMPLES_PER_ROUND = 5000
_CUT_SAMPLES_PER_NODE_KEPT = 60
# The hardiness moves by the large step on a find and by the small one otherwise.
_LARGE_STEP, _SMALL_STEP = 1.05, 1.001


def minor(problem: Problem, kept: Flags, group: Integers) -> RootedGraph:
    """Only the `kept` links, with each group of nodes merged into one that cannot fail."""
    groups = group.tolist()
    graph = RootedGraph(groups[problem.root], {name: {} for name in groups})
    is_alone = np.bincount(group)[group] == 1
    for node in np.flatnonzero(problem.is_fragile & is_alone).tolist():
        graph.fragile[groups[node]] = tuple(problem.node_chances[node].tolist())
    between = kept & (group[problem.tails] != group[problem.heads])
    columns = group[problem.tails], group[problem.heads], problem.two_way, problem.link_chances
    for u, v, two_way, (p, q) in zip(
        *(column[between].tolist() for column in columns), strict=True
    ):
        graph.connect(u, v, (p, q), (p, q) if two_way else NEVER)
    for name in np.unique(group[problem.is_target]).tolist():
        graph.require(name)
    return graph


class Backbone:
    """The links that most often carry the system: a worse network, which grows by its repairs."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._sampler = problem, Sampler(problem)
        self._kept = np.zeros(problem.link_count, np.bool_)

    def grown(self, budget: Budget) -> RootedGraph:
        wanted = min(_GROWTH * self._kept.sum() + 4, len(self._kept))
        for _ in range(_SAMPLES_PER_ROUND):
            budget.check()
            outcome = self._sampler.repair(self._kept)
            if outcome != REPAIRED:
                self._sampler.adapt(_SMALL_STEP if outcome == BEYOND_REPAIR else 1 / _SMALL_STEP)
                continue
            self._sampler.adapt(_LARGE_STEP if self._sampler.hardiness < 1 else 1)
            if self._kept.sum() >= wanted:
                break
        return minor(self._problem, self._kept, np.arange(self._problem.node_count))


class WeakSpots:
    """The likeliest cuts, with all nodes merged that none of them parts: a better network."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._sampler = problem, Sampler(problem)
        # By their hash: the log chance, the nodes of the smaller side, and the failed nodes.
        self._cuts: dict[int, tuple[float, Integers, Integers]] = {}
        self._size = 6.0

    def grown(self, budget: Budget) -> RootedGraph:
        self._size = min(self._size * _GROWTH**2, self._problem.node_count)
        for _ in range(min(int(_CUT_SAMPLES_PER_NODE_KEPT * self._size), _SAMPLES_PER_ROUND)):
            budget.check()
            self._sampler.adapt(_LARGE_STEP if self._finds_new_cut() else _SMALL_STEP**-5)
        everything = np.ones(self._problem.link_count, np.bool_)
        return minor(self._problem, everything, self._groups(budget))

    def _finds_new_cut(self) -> bool:
        if not (found := self._sampler.cut()):
            return False
        sides, log_chance = found
        if (key := hash(sides.tobytes())) in self._cuts:
            return False
        smaller = min((np.flatnonzero(sides == side) for side in (ROOT_SIDE, FAR_SIDE)), key=len)
        self._cuts[key] = log_chance, smaller, np.flatnonzero(sides == IN_CUT)
        return True

    def _groups(self, budget: Budget) -> Integers:
        """Splits the nodes by one cut after another, until there are enough groups."""
        group = np.zeros(self._problem.node_count, np.int64)
        sizes = [len(group)]
        for _, side, failed in sorted(self._cuts.values(), key=lambda cut: -cut[0]):
            budget.check()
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
