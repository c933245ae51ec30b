"""Each target's probability of being cut off, as recorded steps from the components' own.

The network is split into biconnected blocks, each fed through one *entry*. Within a block, links in
series and in parallel are joined into *branches*, as for the exact reliability, but a branch keeps
the targets that lie inside it. What is left of a block is its *core*.

A target inside a branch is supplied from one of the branch's two ends. So all it needs from the
rest of the network is three probabilities: that the first end is cut off while the branch is out,
that the second is, and that both are. `core_joins` finds them for the branches of a core. From
there they are handed down to the smaller branches, and on to the blocks behind.

A shared risk that is left with one member becomes a part of that member's own event. Otherwise its
members stay in the core, and hold no targets. `coupling` says which blocks are then solved as one.

Every probability has a *slot*, and is that of something going wrong. The only step is
(1 − a)·b + a·c: it is b while the event a has not happened, and c once it has. No step subtracts
two results, so a tiny value keeps its digits.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from relianet.arrays import Floats, Integers
from relianet.model.gates import SURE
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits
from relianet.service.coupling import NO_GROUPS, Block, Branch, Groups, coupled_blocks
from relianet.service.supply_graph import SupplyGraph

NEVER, ALWAYS, FIRST_COMPONENT = range(3)
_INPUT = (-1, 0, 0)


class Question(NamedTuple):
    """`slot` gets the probability that none of `nodes` is supplied while `branch` is out.

    Without a branch, it gets the probability that no supply arrives at the one node, up or not. If
    `is_whole`, it also counts that the node is down.
    """

    branch: Branch | None
    nodes: tuple[int, ...]
    slot: int
    is_whole: bool = False


class Core(NamedTuple):
    """Its entry counts as supplied. `failing_nodes` has the own slots of the other nodes that
    fail, and `node_groups` has their groups.
    """

    entry: int
    branches: list[Branch]
    failing_nodes: dict[int, int]
    node_groups: dict[int, Groups]
    questions: list[Question]


class _CutOff(NamedTuple):
    """The slots for a branch that is out: of each end being cut off, and of both."""

    ends: dict[int, int]
    both: int


@dataclass(frozen=True, eq=False)
class OutageTape:
    """The steps before `first_answer` lead to the cores, and the later ones on from their answers.

    `outages` has the slot of each target. Values have a row for each slot, and a column a case.
    """

    steps: Integers
    first_answer: int
    cores: list[Core]
    outages: Integers

    def values_for_cores(self, q: NDArray[Any]) -> NDArray[Any]:
        """Two like columns, for a lower and an upper bound."""
        values = np.zeros((len(self.steps), 2), np.complex128)
        values[ALWAYS], values[FIRST_COMPONENT : FIRST_COMPONENT + len(q)] = 1, q[:, None]
        _run_forward(self.steps, 0, self.first_answer, values)
        return values

    def run_from_answers(self, values: NDArray[Any]) -> None:
        _run_forward(self.steps, self.first_answer, len(self.steps), values)

    def run_back_to_answers(self, values: NDArray[Any], derivatives: Floats) -> None:
        _run_backward(self.steps, self.first_answer, len(self.steps), values, derivatives)

    def run_back_from_cores(self, values: NDArray[Any], derivatives: Floats) -> None:
        _run_backward(self.steps, 0, self.first_answer, values, derivatives)


@kernel
def _run_forward(steps: Integers, start: int, stop: int, values: NDArray[Any]) -> None:
    for slot in range(start, stop):
        event, if_not, if_so = steps[slot, 0], steps[slot, 1], steps[slot, 2]
        for case in range(2 * (event >= 0)):
            q = values[event, case]
            values[slot, case] = (1 - q) * values[if_not, case] + q * values[if_so, case]


@kernel
def _run_backward(
    steps: Integers, start: int, stop: int, values: NDArray[Any], derivatives: Floats
) -> None:
    for slot in range(stop - 1, start - 1, -1):
        event, if_not, if_so = steps[slot, 0], steps[slot, 1], steps[slot, 2]
        for case in range(2 * (event >= 0)):
            own, q = derivatives[slot, case], values[event, case].real
            derivatives[event, case] += own * (values[if_so, case] - values[if_not, case]).real
            derivatives[if_not, case] += own * (1 - q)
            derivatives[if_so, case] += own * q


def outage_tape(
    graph: SupplyGraph, components: int, targets: list[int], limits: RunLimits
) -> OutageTape:
    return _Recorder(graph, components, limits).tape(targets)


class _Recorder:
    def __init__(self, graph: SupplyGraph, components: int, limits: RunLimits) -> None:
        self._graph, self._components, self._limits = graph, components, limits
        self._steps = [_INPUT] * (FIRST_COMPONENT + components)
        self._down = [_slot_of(component) for component in graph.node_components]
        self._needed, self._outages = set[int](), {graph.root: NEVER}
        # The groups of each part, and how many members each has in the block at hand.
        self._groups, self._members = defaultdict[int, Groups](frozenset), Counter[int]()
        for row, part in graph.memberships.T.tolist():
            self._groups[part] |= {_slot_of(row)}

    def tape(self, targets: list[int]) -> OutageTape:
        # Sources that never fail are one with the root.
        root = self._graph.root
        sources = (link.head for link in self._graph.links if link.tail == root)
        merged = {node: root for node in sources if self._is_sure(node)}
        self._needed = {merged.get(node, node) for node in targets}
        blocks = []
        for entry, branches in reversed(self._needed_blocks(merged)):
            self._limits.check()
            self._needed.add(entry)
            blocks.append((entry, self._reduced(entry, branches)))
        first_answer, cores = len(self._steps), []
        for entry, branches in reversed(blocks):
            self._limits.check()
            if len(branches) == 1:
                self._solve_single_branch(entry, branches[0])
            else:
                cores.append(self._ask_core(entry, branches))
        outages = [self._outages.get(merged.get(node, node), ALWAYS) for node in targets]
        return OutageTape(np.array(self._steps), first_answer, cores, np.array(outages, np.int64))

    def _is_sure(self, node: int) -> bool:
        return self._down[node] == NEVER and not self._groups.get(node)

    def _needed_blocks(self, merged: dict[int, int]) -> list[Block]:
        """Those on which a target depends, the nearest first."""
        needed, found = set(self._needed), list[Block]()
        for block in reversed(self._blocks(merged)):
            if not needed.isdisjoint(block.inner_nodes()):
                needed.add(block.entry)
                found.append(block)
        return coupled_blocks(found[::-1], self._groups) if self._graph.groups else found[::-1]

    def _blocks(self, merged: dict[int, int]) -> list[Block]:
        """The entry and the links of each block that can be supplied, the nearest first."""
        root, between = self._graph.root, defaultdict(list)
        can_be_supplied = self._graph.supplied(np.ones(self._components, np.bool_)).tolist()
        for part, (tail, head, component, is_two_way) in enumerate(self._graph.links, root + 1):
            u, v, slot = merged.get(tail, tail), merged.get(head, head), _slot_of(component)
            if u != v and can_be_supplied[u] and (is_two_way or v != root):
                branch = Branch((u, v), (slot, slot if is_two_way else ALWAYS))
                branch.groups = self._groups.get(part, NO_GROUPS)
                between[min(u, v), max(u, v)].append(branch)
        if not between:
            return []
        undirected = nx.Graph(list(between))
        depth, blocks = nx.single_source_shortest_path_length(undirected, root), []
        for pairs in cast(Iterable[list[Any]], nx.biconnected_component_edges(undirected)):
            entry = min((node for pair in pairs for node in pair), key=depth.__getitem__)
            links = [k for u, v in pairs for k in between[min(u, v), max(u, v)]]
            blocks.append(Block(entry, links))
        return sorted(blocks, key=lambda block: depth[block.entry])

    def _reduced(self, entry: int, branches: list[Branch]) -> list[Branch]:
        if self._graph.groups:
            self._count_members(Block(entry, branches))
        if len(branches) == 1:
            return branches
        # For each node and neighbour, one list of the branches between the two.
        around: dict[int, dict[int, list[Branch]]] = defaultdict(dict)

        def add(branch: Branch) -> None:
            u, v = branch.ends
            beside = around[v][u] = around[u].setdefault(v, [])
            # Whether an end is supplied through the other branch would depend on its own state.
            are_sure = all(end == entry or self._is_sure(end) for end in branch.ends)
            other = next((k for k in reversed(beside) if k.groups == branch.groups), None)
            if other and (are_sure or not (branch.parts or other.parts)):
                beside.remove(other)
                branch = self._in_parallel(other, branch)
            beside.append(branch)

        for branch in branches:
            add(branch)
        pending = list(around)
        while pending:
            node = pending.pop()
            if node == entry or len(around.get(node, ())) != 2:
                continue
            (u, to_u), (v, to_v) = around[node].items()
            if len(to_u) == len(to_v) == 1 and self._can_join(to_u[0], node, to_v[0]):
                del around[node], around[u][node], around[v][node]
                add(self._in_series(to_u[0], node, to_v[0]))
                pending += [u, v]
        return [k for u in around for v, beside in around[u].items() if u < v for k in beside]

    def _count_members(self, block: Block) -> None:
        nodes = [node for node in block.inner_nodes() if self._groups.get(node)]
        self._members = Counter(group for node in nodes for group in self._groups[node])
        for branch in (branch for branch in block.branches if branch.groups):
            # A link is of no use anyway while one of its ends is down.
            branch.groups = branch.groups.difference(*(self._groups[end] for end in branch.ends))
            self._members.update(branch.groups)
        for node in nodes:
            alone = self._alone(self._groups[node])
            self._down[node] = self._any(self._down[node], *alone)
            self._groups[node] = self._groups[node].difference(alone)
        for branch in block.branches:
            self._absorb_groups(branch)

    def _alone(self, groups: Groups) -> list[int]:
        return sorted(group for group in groups if self._members[group] == 1)

    def _absorb_groups(self, branch: Branch) -> Branch:
        """Those that have no other member."""
        if branch.groups and (alone := self._alone(branch.groups)):
            slots = {slot: self._any(slot, *alone) for slot in dict.fromkeys(branch.blocked)}
            branch.blocked = slots[branch.blocked[0]], slots[branch.blocked[1]]
            branch.groups = branch.groups.difference(alone)
        return branch

    def _can_join(self, first: Branch, middle: int, second: Branch) -> bool:
        """A target inside a branch needs the branch to be independent of the rest."""
        if not (first.groups or second.groups or self._groups.get(middle)):
            return True
        return not (middle in self._needed or first.parts or second.parts)

    def _in_series(self, first: Branch, middle: int, second: Branch) -> Branch:
        u, v, down = first.other_end(middle), second.other_end(middle), self._down[middle]
        onward = back = self._any(first.blocked_from(u), down, second.blocked_from(middle))
        if not (first.is_two_way and second.is_two_way):
            back = self._any(second.blocked_from(v), down, first.blocked_from(middle))
        is_needed = middle in self._needed or bool(first.parts or second.parts)
        branch = Branch((u, v), (onward, back), (first, second) * is_needed, middle)
        if groups := [*first.groups, *self._groups.get(middle, ()), *second.groups]:
            branch.groups = frozenset(groups) - self._groups[u] - self._groups[v]
            self._members.subtract(groups)
            self._members.update(branch.groups)
        return self._absorb_groups(branch)

    def _in_parallel(self, first: Branch, second: Branch) -> Branch:
        """The two have the same groups."""
        u, v = first.ends
        onward = back = self._step(first.blocked_from(u), NEVER, second.blocked_from(u))
        if not (first.is_two_way and second.is_two_way):
            back = self._step(first.blocked_from(v), NEVER, second.blocked_from(v))
        parts = (first, second) * bool(first.parts or second.parts)
        if first.groups:
            self._members.subtract(first.groups)
        return self._absorb_groups(Branch((u, v), (onward, back), parts, None, first.groups))

    def _solve_single_branch(self, entry: int, branch: Branch) -> None:
        far, upstream = branch.other_end(entry), self._outages[entry]
        down = self._down[far], *sorted(self._groups.get(far, ()))
        self._outages[far] = self._any(upstream, branch.blocked_from(entry), *down)
        self._hand_down(branch, _CutOff({entry: upstream, far: ALWAYS}, upstream))

    def _ask_core(self, entry: int, branches: list[Branch]) -> Core:
        nodes = Block(entry, branches).inner_nodes()
        failing = {node: self._down[node] for node in nodes if not self._is_sure(node)}
        groups = {node: self._groups.get(node, NO_GROUPS) for node in failing}
        core, upstream = Core(entry, branches, failing, groups, []), self._outages[entry]

        def ask(branch: Branch | None, *asked: int, is_whole: bool = False) -> int:
            if entry in asked:
                return upstream
            core.questions.append(Question(branch, asked, len(self._steps), is_whole))
            self._steps.append(_INPUT)
            return self._any(upstream, len(self._steps) - 1)

        for node in failing:
            if node in self._needed and groups[node]:
                self._outages[node] = ask(None, node, is_whole=True)
            elif node in self._needed:
                self._outages[node] = self._any(failing[node], ask(None, node))
        # The branches that must be asked about anyway answer for most of the other nodes.
        for branch in sorted(branches, key=lambda branch: not branch.parts):
            waiting = self._waiting(branch.ends)
            if branch.parts or (waiting and not branch.groups):
                ends = {end: ask(branch, end) for end in (branch.ends if branch.parts else waiting)}
                cut_off = _CutOff(ends, ask(branch, *branch.ends))
                for end in waiting:
                    self._outages[end] = self._end_cut_off(branch, end, cut_off)
                self._hand_down(branch, cut_off)
        for node in self._waiting(nodes):
            self._outages[node] = ask(None, node, is_whole=True)
        return core

    def _waiting(self, nodes: Collection[int]) -> list[int]:
        return [node for node in nodes if node in self._needed and node not in self._outages]

    def _end_cut_off(self, branch: Branch, end: int, cut_off: _CutOff) -> int:
        """For an end that never fails, once the branch is put back."""
        blocked = branch.blocked_from(branch.other_end(end))
        return self._step(blocked, cut_off.both, cut_off.ends[end])

    def _hand_down(self, whole: Branch, cut_off: _CutOff) -> None:
        pending = [(whole, cut_off)]
        while pending:
            branch, cut_off = pending.pop()
            if not branch.parts:
                continue
            (first, second), middle, (ends, both) = branch.parts, branch.middle, cut_off
            if middle is not None and middle in self._needed:
                u, v = first.other_end(middle), second.other_end(middle)
                from_u, from_v = first.blocked_from(u), second.blocked_from(v)
                either_way = self._step(from_v, both, ends[u]), self._any(from_v, ends[v])
                self._outages[middle] = self._any(
                    self._down[middle], self._step(from_u, *either_way)
                )
            for part, rest in ((first, second), (second, first)):
                if part.parts and middle is None:
                    with_rest = {end: self._end_cut_off(rest, end, cut_off) for end in ends}
                    pending.append((part, _CutOff(with_rest, both)))
                elif part.parts and middle is not None:
                    near, far = part.other_end(middle), rest.other_end(middle)
                    lost = self._any(rest.blocked_from(far), self._down[middle])
                    with_rest = {near: ends[near], middle: self._any(lost, ends[far])}
                    pending.append((part, _CutOff(with_rest, self._step(lost, both, ends[near]))))

    def _any(self, found: int, *events: int) -> int:
        """Of independent events."""
        for event in events:
            found = self._step(event, found, ALWAYS)
        return found

    def _step(self, event: int, if_not: int, if_so: int) -> int:
        if event <= ALWAYS or if_not == if_so:
            return if_so if event == ALWAYS else if_not
        if (if_not, if_so) == (NEVER, ALWAYS):
            return event
        self._steps.append((event, if_not, if_so))
        return len(self._steps) - 1


def _slot_of(component: int) -> int:
    return NEVER if component == SURE else FIRST_COMPONENT + component
