"""A system split for the rare-event method: what is cheap is solved exactly, and the rest sampled.

What is cheap is counted in states and nodes, never in seconds, so that a seed repeats its result.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.errors import TooLargeError
from relianet.exact.bdd.passes import BddPasses
from relianet.exact.decomposition import tape
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.decomposition import Decomposition, FunctionBlock
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem, group_members
from relianet.exact.frontier.cost import work_per_state
from relianet.exact.plan import execute_plan, plan_for
from relianet.exact.reductions import independent_parts, remove_irrelevant_parts
from relianet.exact.rooted_graph import problem_from, rooted_graph
from relianet.exact.solve import probability_of_other_kind
from relianet.model.dependence import gates_with_causes, has_groups
from relianet.model.gates import START, SURE, Gate, Input
from relianet.model.independent_events import and_
from relianet.model.kinds.k_out_of_n import KOutOfN
from relianet.model.network import Network
from relianet.model.probability import ProbabilityPair
from relianet.model.queries import plain_network
from relianet.model.system import System
from relianet.runtime.limits import RunLimits
from relianet.simulation.structure_function import StructureFunction, structure_of_gates

# For each block, about the work that sampling it would take.
_MOST_STATES, _ORDER_EFFORT, _MOST_BDD_BYTES = 2e7, 2e6, 130e6
# The work for a function or a rule on flow or cost is exponential in the number of components.
_MOST_OF_A_FUNCTION, _MOST_UNDER_A_RULE = 18, 24

_Value = TypeVar("_Value")
Probabilities = tuple[Floats, Floats]


class SampledBlock(NamedTuple):
    """For a network, its components are `problem`'s links, then its nodes, then its groups."""

    structure: StructureFunction
    problem: ConnectivityProblem | None = None


class SplitSystem(NamedTuple):
    """`combined` gives the system's p and q from those of the independent `blocks`.

    It takes a row for each block and a column for each case, and never falls as a block's p rises.
    """

    blocks: list[SampledBlock]
    combined: Callable[[Floats, Floats], Probabilities]


def split_system(system: System, whole: StructureFunction, limits: RunLimits) -> SplitSystem:
    limits.report(0, "Solving what can be solved exactly")
    quiet = limits.aside(math.inf)
    if network := plain_network(system):
        return _split_network(network, quiet)
    decomposition = decomposition_of(system, quiet)
    if all(isinstance(block, FunctionBlock) for block in decomposition.blocks):
        return _split_modules(decomposition, whole, quiet)
    rule = system.rule if isinstance(system, Network) else None
    most = _MOST_OF_A_FUNCTION if whole.calls else _MOST_UNDER_A_RULE if rule else math.inf
    solve = partial(probability_of_other_kind, system)
    if isinstance(system, KOutOfN) and not has_groups(system):
        return solved_system(*solve(quiet))
    if len(whole.q) <= most and (solved := within_budget(solve, quiet)):
        return solved_system(*solved)
    return unsplit_system(system, whole)


def unsplit_system(system: System, whole: StructureFunction) -> SplitSystem:
    """One block, with no reduction."""
    if has_groups(system) or not (network := plain_network(system)):
        return one_block(whole)
    remove_irrelevant_parts(graph := rooted_graph(network))
    blocks = [_network_block(problem_from(graph))] if graph.targets else []
    return SplitSystem(blocks, partial(_in_series, graph.factor))


def one_block(whole: StructureFunction) -> SplitSystem:
    return SplitSystem([SampledBlock(whole)], partial(_in_series, (1.0, 0.0)))


def solved_system(works: float, fails: float) -> SplitSystem:
    return SplitSystem([], partial(_in_series, (works, fails)))


def within_budget(solve: Callable[[RunLimits], _Value], limits: RunLimits) -> _Value | None:
    budget = limits.share(0, 1)
    budget.memory = min(limits.memory, _MOST_BDD_BYTES)
    try:
        return solve(budget)
    except TooLargeError:
        limits.check()
        return None


def _in_series(factor: ProbabilityPair, p: Floats, q: Floats) -> Probabilities:
    works, fails = (np.full(p.shape[1], side) for side in factor)
    for up, down in zip(p, q, strict=True):
        works, fails = works * up, fails + works * down
    return works, fails


def _split_network(network: Network, limits: RunLimits) -> SplitSystem:
    factor, parts = independent_parts(rooted_graph(network), limits)
    blocks = []
    for part in parts:
        plan = plan_for(part, limits, _ORDER_EFFORT)
        is_cheap = plan.cost * work_per_state(plan.problem) <= _MOST_STATES
        if is_cheap and (solved := within_budget(partial(execute_plan, plan), limits)):
            factor = and_(factor, solved)
        else:
            blocks.append(_network_block(plan.problem))
    return SplitSystem(blocks, partial(_in_series, factor))


def _network_block(problem: ConnectivityProblem) -> SampledBlock:
    """A gate for each node, nearest first."""
    unreliable = np.flatnonzero(problem.is_unreliable).tolist()
    rows = {node: row for row, node in enumerate(unreliable, start=problem.link_count)}
    onward = defaultdict(list)
    links = zip(problem.tails.tolist(), problem.heads.tolist(), problem.two_way, strict=True)
    for link, (tail, head, is_two_way) in enumerate(links):
        onward[tail].append((head, link))
        onward[head] += [(tail, link)] if is_two_way else []
    order, inputs = [problem.root], {problem.root: [(START, SURE)]}
    for gate, node in enumerate(order, start=1):
        for neighbour, link in onward[node]:
            order += [] if neighbour in inputs else [neighbour]
            inputs.setdefault(neighbour, []).append((gate, link))
    targets = [(gate, SURE) for gate, node in enumerate(order, start=1) if problem.is_target[node]]
    gates: list[Gate] = [(rows.get(node, SURE), 1, inputs[node]) for node in order]
    gates.append((SURE, len(targets), targets))
    p, q = np.vstack([problem.link_probabilities, problem.node_probabilities[unreliable]]).T.copy()
    if not problem.groups:
        return SampledBlock(structure_of_gates(gates, p, q), problem)
    causes = [[row] for row in range(len(q))]
    for row, members in enumerate(group_members(problem), start=len(q)):
        for member in members.tolist():
            causes[rows.get(member - problem.link_count, member)].append(row)
    p, q = np.vstack([np.column_stack([p, q]), problem.groups.probabilities]).T.copy()
    return SampledBlock(structure_of_gates(gates_with_causes(gates, causes), p, q), problem)


@dataclass(frozen=True, eq=False)
class _ModuleTape:
    """`solved` has the BDD of each block that got one, with its slots, by the block's own slot."""

    decomposition: Decomposition
    whole: StructureFunction
    solved: dict[int, tuple[BddPasses, Integers]]
    limits: RunLimits

    def slot_values(self, sampled: list[int], p: Floats, q: Floats) -> Probabilities:
        """From those of the `sampled` slots. The slots inside those get no meaningful value."""
        decomposition = self.decomposition
        up, down = np.zeros((2, len(decomposition.steps), p.shape[1]))
        up[tape.ALWAYS], down[tape.NEVER], up[sampled], down[sampled] = 1, 1, p, q
        rows, start = decomposition.components, decomposition.components.stop
        up[rows], down[rows] = self.whole.p[:, None], self.whole.q[:, None]
        for stop in [*decomposition.block_slots, len(decomposition.steps)]:
            tape.run_forward(decomposition.steps, start, stop, up, down)
            if stop in self.solved:
                passes, slots = self.solved[stop]
                up[stop], down[stop] = passes.probabilities(up[slots], down[slots], self.limits)
            start = stop + 1
        return up, down

    def combined(self, sampled: list[int], p: Floats, q: Floats) -> Probabilities:
        up, down = self.slot_values(sampled, p, q)
        return up[self.decomposition.root], down[self.decomposition.root]

    def logic(self, slot: int) -> tuple[list[int], Callable[[], list[Gate]]]:
        """The operands of a step, and its gates on them."""
        operation, a, b = self.decomposition.steps[slot].tolist()
        if operation != tape.BLOCK:
            needs = 2 if operation == tape.AND else 1
            return [a, b], lambda: [(SURE, needs, [(START, 0), (START, 1)])]
        block = self.decomposition.blocks[a]
        assert isinstance(block, FunctionBlock)
        return block.slots.tolist(), block.gates


def _split_modules(
    decomposition: Decomposition, whole: StructureFunction, limits: RunLimits
) -> SplitSystem:
    """An unsolved block inside another is sampled along with it, since its q is not known."""
    modules = _ModuleTape(decomposition, whole, {}, limits)
    unsolved = set[int]()
    for slot, block in zip(decomposition.block_slots, decomposition.blocks, strict=True):
        if found := within_budget(block.bdd, limits):
            modules.solved[slot] = BddPasses(found[0]), found[1]
            limits.require_memory(sum(own.bdd.rows.nbytes for own, _ in modules.solved.values()))
        else:
            unsolved.add(slot)
    unknown = set(unsolved)
    for slot in range(decomposition.components.stop, len(decomposition.steps)):
        if unsolved and not unknown.isdisjoint(modules.logic(slot)[0]):
            unknown.add(slot)
    sampled = sorted(unsolved & _below(modules, decomposition.root, unknown - unsolved))
    up, down = (side[:, 0] for side in modules.slot_values([], *np.zeros((2, 0, 1))))
    blocks = []
    for slot in sampled:
        gates, leaves = _gates_of_slots(modules, _below(modules, slot, unknown), unknown)
        blocks.append(SampledBlock(structure_of_gates(gates, up[leaves], down[leaves])))
    return SplitSystem(blocks, partial(modules.combined, sampled))


def _below(modules: _ModuleTape, top: int, opened: set[int]) -> set[int]:
    """The slots that are reached from `top` by looking into the `opened` ones."""
    found, pending = set[int](), [top]
    while pending:
        if (slot := pending.pop()) not in found:
            found.add(slot)
            pending += modules.logic(slot)[0] if slot in opened else []
    return found


def _gates_of_slots(
    modules: _ModuleTape, slots: set[int], unknown: set[int]
) -> tuple[list[Gate], list[int]]:
    """The gates of the unknown slots, and the known ones, which are their components."""
    leaves, gates = sorted(slots - unknown), list[Gate]()
    signals: dict[int, Input] = {leaf: (START, row) for row, leaf in enumerate(leaves)}
    for slot in sorted(slots & unknown):
        (operands, own_gates), before = modules.logic(slot), len(gates)
        for _, needs, inputs in own_gates():
            moved = [
                signals[operands[place]] if gate == START else (before + gate, SURE)
                for gate, place in inputs
            ]
            gates.append((SURE, needs, moved))
        signals[slot] = len(gates), SURE
    return gates, leaves
