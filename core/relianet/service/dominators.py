"""Who is cut off by the loss of one component: the targets that it dominates.

A node *dominates* those to which every path from the root leads through it. The dominator tree is
found by the algorithm of Lengauer and Tarjan (1979). That of networkx is quadratic on a long ring.
"""

from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.runtime.compilation import kernel
from relianet.service.sampling import cut_off_by_damages
from relianet.service.supply_graph import SupplyGraph


class CutOffTargets(NamedTuple):
    """The targets that lose supply when one component is down, and the rest are in service.

    They form a subtree of the dominator tree. So with the targets in its `order`, those of
    component c are `order[first[c]:last[c]]`. Those of each group are added at the end.
    """

    order: Integers
    first: Integers
    last: Integers

    def totals(self, values: Floats) -> Floats:
        """For each component, the sum of its targets' values."""
        sums = np.append(0, np.cumsum(values[self.order], dtype=np.longdouble))
        return np.asarray(sums[self.last] - sums[self.first], np.float64)


def cut_off_targets(graph: SupplyGraph, targets: list[int], in_service: Flags) -> CutOffTargets:
    """The result names a target by its place in `targets`."""
    tails, heads, _, is_two_way = np.array(graph.links, np.int64).T
    # Each link gets a node of its own, so that it can dominate.
    components = graph.part_components
    middles, back = np.arange(graph.root + 1, len(components)), is_two_way > 0
    starts = np.concatenate([tails, middles, heads[back], middles[back]])
    ends = np.concatenate([middles, heads, middles[back], tails[back]])
    is_up = graph.parts_up(in_service)
    starts, ends = (x[is_up[starts] & is_up[ends]] for x in (starts, ends))
    onward, backward = _Arcs.of(starts, ends, len(is_up)), _Arcs.of(ends, starts, len(is_up))
    places = np.full(len(is_up), -1)
    places[targets] = np.arange(len(targets))
    order, *of_nodes = _subtrees(*_dominator_tree(onward, backward, graph.root), places)
    # The last column takes what belongs to no component.
    spans = np.zeros((2, len(in_service) + 1), np.int64)
    spans[:, components] = of_nodes
    found = CutOffTargets(order, spans[0, :-1], spans[1, :-1])
    if not graph.groups:
        return found
    lost = list(cut_off_by_damages(graph, targets, in_service, list(graph.groups.values())))
    rows, sizes = list(graph.groups), np.array(list(map(len, lost)))
    found.last[rows] = len(order) + sizes.cumsum()
    found.first[rows] = found.last[rows] - sizes
    # They keep the order of the tree.
    ranks = np.zeros(len(targets), np.int64)
    ranks[order] = np.arange(len(order))
    return found._replace(order=np.concatenate([order, *(order[np.sort(ranks[x])] for x in lost)]))


class _Arcs(NamedTuple):
    """Those from node u lead to `ends[first[u]:first[u + 1]]`."""

    first: Integers
    ends: Integers

    @classmethod
    def of(cls, starts: Integers, ends: Integers, nodes: int) -> "_Arcs":
        order = np.argsort(starts, kind="stable")
        return cls(np.searchsorted(starts[order], np.arange(nodes + 1)), ends[order])


@kernel
def _dominator_tree(onward: _Arcs, backward: _Arcs, root: int) -> tuple[Integers, Integers]:
    """The reachable nodes in depth-first order, and the place there of each one's dominator."""
    size = len(onward.first) - 1
    nodes, numbers, parents = np.full(size, root), np.full(size, -1), np.zeros(size, np.int64)
    numbers[root], next_arc, count, node = 0, onward.first.copy(), 1, root
    while node != root or next_arc[root] < onward.first[root + 1]:
        if next_arc[node] == onward.first[node + 1]:
            node = nodes[parents[numbers[node]]]
            continue
        child = onward.ends[next_arc[node]]
        next_arc[node] += 1
        if numbers[child] < 0:
            nodes[count], numbers[child], parents[count] = child, count, numbers[node]
            node, count = child, count + 1
    # From here on, a node is its number. `waiting` and `behind` link those of one semidominator.
    semi, least, dominators = np.arange(count), np.arange(count), np.zeros(count, np.int64)
    ancestors, path = np.full(count, -1), np.empty(count, np.int64)
    waiting, behind = np.full(count, -1), np.full(count, -1)
    for w in range(count - 1, 0, -1):
        for tail in backward.ends[backward.first[nodes[w]] : backward.first[nodes[w] + 1]]:
            if numbers[tail] >= 0:
                semi[w] = min(semi[w], semi[_least(numbers[tail], ancestors, least, semi, path)])
        behind[w], waiting[semi[w]] = waiting[semi[w]], w
        ancestors[w] = parent = parents[w]
        while waiting[parent] >= 0:
            v = waiting[parent]
            u = _least(v, ancestors, least, semi, path)
            dominators[v] = u if semi[u] < semi[v] else parent
            waiting[parent] = behind[v]
    for w in range(1, count):
        if dominators[w] != semi[w]:
            dominators[w] = dominators[dominators[w]]
    return nodes[:count], dominators


@kernel
def _least(node: int, ancestors: Integers, least: Integers, semi: Integers, path: Integers) -> int:
    """The node with the least semidominator on the way up the forest. The way is shortened."""
    length, above = 0, node
    while ancestors[above] >= 0 and ancestors[ancestors[above]] >= 0:
        path[length], length, above = above, length + 1, ancestors[above]
    for below in path[:length][::-1]:
        if semi[least[ancestors[below]]] < semi[least[below]]:
            least[below] = least[ancestors[below]]
        ancestors[below] = ancestors[ancestors[below]]
    found: int = least[node]
    return found


@kernel
def _subtrees(
    nodes: Integers, dominators: Integers, places: Integers
) -> tuple[Integers, Integers, Integers]:
    """The targets in the tree's order, and where those of each node start and end in it."""
    sizes = (places[nodes] >= 0).astype(np.int64)
    for number in range(len(nodes) - 1, 0, -1):
        sizes[dominators[number]] += sizes[number]
    first, last = np.zeros(len(places), np.int64), np.zeros(len(places), np.int64)
    order = np.empty(sizes[0], np.int64)
    for number in range(1, len(nodes)):
        node, above = nodes[number], nodes[dominators[number]]
        first[node] = last[node] = last[above]
        last[above] += sizes[number]
        if places[node] >= 0:
            order[first[node]] = places[node]
            last[node] += 1
    return order, first, last
