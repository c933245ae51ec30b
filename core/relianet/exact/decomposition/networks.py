"""The decomposition of a network: its recorded reductions, and its irreducible blocks.

The reductions look at the structure alone. A component stays a variable even if it is perfect or
out of service, since an analysis may ask what happens otherwise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.recording import ALWAYS_UP, Truncation, recorded_bdd
from relianet.exact.decomposition.decomposition import Block, Decomposition, DecompositionBuilder
from relianet.exact.decomposition.tape import ALWAYS, DROPPED, FIRST_COMPONENT, NEVER, Tape
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.group_steps import decisions
from relianet.exact.frontier.link_order import MOST_EFFORT, order_links
from relianet.exact.plan import SolutionPlan
from relianet.exact.reductions import independent_parts
from relianet.exact.rooted_graph import (
    Event,
    EventAlgebra,
    GroupAlgebra,
    RootedGraph,
    problem_from,
    rooted_graph,
)
from relianet.model.component import Part
from relianet.model.network import Link, Network, least_capacity
from relianet.model.queries import components, own_components, risk_groups
from relianet.runtime.limits import RunLimits

_SLOT = 2
# Recording a sweep and going over its BDD costs about as much as this many plain sweeps.
SWEEPS_FOR_ONE_CASE = 4


class _RecordingAlgebra(EventAlgebra):
    """An event is (p, q, slot). Its p and q only tell the reductions whether it is a constant."""

    always, never = (1.0, 0.0, ALWAYS), (0.0, 1.0, NEVER)

    def __init__(self, tape: Tape, network: Network) -> None:
        parts = (own_components(network) | risk_groups(network)).values()
        self._slots = {id(part): slot for slot, part in enumerate(parts, start=FIRST_COMPONENT)}
        self._tape, self._least_capacity, self.bypasses = tape, least_capacity(network), False
        self.and_ = lambda a, b: self._event(tape.and_(a[_SLOT], b[_SLOT]))
        self.or_ = lambda a, b: self._event(tape.or_(a[_SLOT], b[_SLOT]))

    def event_of(self, part: Part) -> Event:
        if isinstance(part, Link) and (part.capacity or 0) < self._least_capacity:
            return self.never
        return self._event(self._slots.get(id(part), ALWAYS))

    def can_bypass(self, graph: RootedGraph, node: int) -> bool:
        """With one-way links, `through` would fall as one of its operands rises."""
        return self.bypasses and all(
            other == graph.root or event == graph.arcs[other][node]
            for other, event in graph.arcs[node].items()
        )

    def through(self, entry: Event, onward: Event, other_entry: Event) -> Event:
        return self._event(self._tape.through(entry[_SLOT], other_entry[_SLOT]))

    def _event(self, slot: int) -> Event:
        return self.never if slot == NEVER else self.always if slot == ALWAYS else (0.5, 0.5, slot)


@dataclass(eq=False)
class NetworkBlock(Block):
    """`problem` has the slot of each link and node as a third column of its probabilities."""

    problem: ConnectivityProblem
    _plan: SolutionPlan | None = None

    @cached_property
    def link_slots(self) -> Integers:
        return _slots_in(self.problem.link_probabilities)

    @cached_property
    def node_slots(self) -> Integers:
        return _slots_in(self.problem.node_probabilities)

    @cached_property
    def group_slots(self) -> Integers:
        groups = self.problem.groups
        return _slots_in(groups.probabilities) if groups else np.zeros(0, np.int64)

    @property
    def slots(self) -> Integers:  # type: ignore[override]
        found = np.concatenate([self.link_slots, self.node_slots, self.group_slots])
        return found.compress(found != ALWAYS)

    def plan(
        self,
        limits: RunLimits,
        sweeps: float = SWEEPS_FOR_ONE_CASE,
        most_effort: float = MOST_EFFORT,
    ) -> SolutionPlan:
        """The order of the links is searched for once, with the effort of the first call."""
        if not self._plan:
            self._plan = SolutionPlan(order_links(self.problem, limits, most_effort, sweeps), False)
        return self._plan

    def bdd(self, limits: RunLimits, truncation: Truncation | None = None) -> tuple[Bdd, Integers]:
        """The probabilities of a `truncation` are by slot."""
        problem, slots = self.plan(limits).problem, list[int]()

        def level_of(slot: int) -> int:
            slots.extend([slot] * (slot != ALWAYS))
            return ALWAYS_UP if slot == ALWAYS else len(slots) - 1

        link_slots = _slots_in(problem.link_probabilities).tolist()
        links, nodes, groups = [], [ALWAYS_UP] * problem.node_count, [0] * len(self.group_slots)
        for link, node, group in decisions(problem):
            if group is not None:
                groups[group] = level_of(int(self.group_slots[group]))
            elif node is not None:
                nodes[node] = level_of(int(self.node_slots[node]))
            else:
                links.append(level_of(link_slots[link]))
        if truncation:
            truncation = truncation._replace(p=truncation.p[slots], q=truncation.q[slots])
        bdd = recorded_bdd(problem, links, nodes, list(map(str, slots)), limits, truncation, groups)
        return bdd, np.array(slots + [DROPPED] * (len(bdd.names) - len(slots)), np.int64)


def _slots_in(events: Floats) -> Integers:
    return events[:, _SLOT].astype(np.int64)


def reduced_network(network: Network, limits: RunLimits, *, countable: bool) -> Decomposition:
    """For a network that only has to connect its terminals."""
    builder = DecompositionBuilder(list(components(network)))
    algebra = _RecordingAlgebra(builder, network)
    limits.report(0, "Simplifying the network")
    factor, blocks = independent_parts(rooted_graph(network, algebra), limits)
    slots, parts, has_one_way_bypass = [factor[_SLOT]], [], False
    # The degree-2 reduction has waited until now. The two links of a target are a minimal cut only
    # if there is another way around it, as there is in a block of two-way links.
    for block in blocks:
        is_two_way, size = problem_from(block).is_two_way, len(block.arcs)
        # A block with groups is split again first, so its size does not show a bypass.
        is_grouped = isinstance(block.algebra, GroupAlgebra)
        algebra.bypasses = is_two_way or not (countable or is_grouped)
        factor, smaller = independent_parts(block, limits)
        has_one_way_bypass |= algebra.bypasses and not is_two_way and len(block.arcs) < size
        slots.append(factor[_SLOT])
        parts += smaller
    slots += [builder.add(NetworkBlock(problem_from(part))) for part in parts]
    return builder.finished(builder.join(slots, need_all=True), has_one_way_bypass)
