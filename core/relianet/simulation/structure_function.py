"""The bit-parallel structure function of any system, which evaluates 64 states at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from relianet.arrays import Flags, Floats, Words
from relianet.errors import InputError
from relianet.exact.bdd.function_bdd import NOT_COHERENT
from relianet.model.dependence import (
    Case,
    causes_of,
    gates_with_causes,
    has_groups,
    refuse_scenarios,
    with_member_nodes,
    without_scenarios,
)
from relianet.model.gates import Gate
from relianet.model.kinds import kind_of
from relianet.model.kinds.function import FunctionSystem
from relianet.model.network import Network, is_power_flow
from relianet.model.queries import probabilities, require_complete
from relianet.model.system import System
from relianet.runtime.evaluators.evaluator import FunctionCalls
from relianet.runtime.limits import RunLimits
from relianet.simulation.bit_parallel import draw_block, pack_states, unpack_states
from relianet.simulation.circuit import Circuit, circuit_of
from relianet.simulation.dependence import RowLists, ScenarioDraws
from relianet.simulation.flow_and_cost import COST_AT_LEAST, flow_cost_evaluator
from relianet.simulation.power_flow import PowerFlow


@dataclass(frozen=True, eq=False)
class StructureFunction:
    """`failed` evaluates a block of states. A block of `words` words takes some milliseconds.

    Every cut of `circuit` is a cut of the system. With `calls`, the states are judged by a
    function, which may be costly and may not be thread-safe. That is a user's, or else the
    `power_flow`. Both know nothing of groups, and take the states that `members_down` gives: each
    of their components is down with any of its `causes`. Only `simulate` draws `scenarios`.
    """

    names: tuple[str, ...]
    p: Floats
    q: Floats
    failed: Callable[[Words], Words]
    words: int
    circuit: Circuit | None = None
    calls: FunctionCalls | None = None
    power_flow: PowerFlow | None = None
    is_coherent: bool = True
    causes: RowLists | None = None
    scenarios: ScenarioDraws | None = None

    @property
    def has_evaluator(self) -> bool:
        return bool(self.calls and self.calls.evaluator)

    @property
    def is_costly(self) -> bool:
        return self.has_evaluator or bool(self.power_flow)

    def for_run(self, limits: RunLimits, **settings: Any) -> "StructureFunction":
        """One whose calls heed these limits. The settings are those of `FunctionCalls`."""
        if not self.calls:
            return self
        calls = self.calls.anew(limits, **settings)
        return replace(
            self, calls=calls, failed=_after_causes(partial(_call_on_block, calls), self.causes)
        )

    def members_down(self, down: Flags) -> Flags:
        return self.causes.any_in_table(down) if self.causes else down

    def finished(self, down: Flags) -> Flags:
        """Which rows of a table of states need no further call."""
        assert self.calls
        return self.calls.finished(~self.members_down(down))

    def fails(self, down: Flags) -> Flags:
        """Which rows of a table of states fail. A user's function is called for no others."""
        if not len(down):
            return np.zeros(0, np.bool_)
        if self.calls:
            return ~self.calls.works(~self.members_down(down))
        return unpack_states(self.failed(pack_states(down)), len(down))

    def draw(self, random: np.random.Generator, words: int) -> Words:
        """A block of random states."""
        down = draw_block(random, self.p, self.q, words)
        if self.scenarios:
            self.scenarios.strike(random, down)
        return down

    def with_perfect(self, is_perfect: Flags) -> "StructureFunction":
        return replace(self, p=np.where(is_perfect, 1, self.p), q=self.q * ~is_perfect)

    def sure_outcome(self) -> bool | None:
        """Whether the system fails, if all possible states agree on that. Otherwise None."""
        may_be_down = self.q > 0
        if self.scenarios:
            may_be_down[self.scenarios.destroyed.rows] = True
        if not self.is_coherent and (may_be_down & (self.p > 0)).any():
            return None
        at_best, at_worst = self.fails(np.array([self.p == 0, may_be_down])).tolist()
        if at_best and not at_worst:
            raise InputError(NOT_COHERENT)
        return at_best if at_best == at_worst else None


def structure_function_of(system: System) -> StructureFunction:
    require_complete(system)
    refuse_scenarios(system, "this method")
    if not has_groups(system):
        found: StructureFunction = resolve_name(kind_of(system).structure_function)(system)
        return found
    base, rows = causes_of(system)
    found, causes = structure_function_of(base), RowLists.of(rows)
    names, p, q = _components(system)
    return replace(
        found,
        names=names,
        p=p,
        q=q,
        failed=_after_causes(found.failed, causes),
        circuit=found.circuit and circuit_of(gates_with_causes(kind_of(base).gates(base), rows)),
        causes=causes,
    )


def structure_with_scenarios(system: System, cases: Sequence[Case]) -> StructureFunction:
    """With those scenarios in place of its own."""
    members = {name for case in cases for name in case.members}
    found = structure_function_of(with_member_nodes(without_scenarios(system), members))
    if not (cases := [case for case in cases if case.members and case.probability]):
        return found
    row = {name: index for index, name in enumerate(found.names)}
    destroyed = RowLists.of([[row[name] for name in case.members] for case in cases])
    limits = np.cumsum([case.probability for case in cases])
    return replace(found, scenarios=ScenarioDraws(limits, destroyed))


def _after_causes(
    failed: Callable[[Words], Words], causes: RowLists | None
) -> Callable[[Words], Words]:
    return partial(_failed_after_causes, failed, causes) if causes else failed


def _failed_after_causes(failed: Callable[[Words], Words], causes: RowLists, down: Words) -> Words:
    return failed(causes.any_in_block(down))


def stoppable_structure(system: System, limits: RunLimits) -> StructureFunction:
    """For work on many states at once, which power flow and evaluators take long to judge."""
    found = structure_function_of(system)
    return found.for_run(limits, is_costly=bool(found.power_flow))


def from_gates(system: System) -> StructureFunction:
    names, p, q = _components(system)
    return structure_of_gates(kind_of(system).gates(system), p, q, names)


def structure_of_gates(
    gates: Sequence[Gate], p: Floats, q: Floats, names: tuple[str, ...] = ()
) -> StructureFunction:
    circuit = circuit_of(gates)
    words = max(_words(2**20, len(p) + len(circuit.readers)), 32)
    return StructureFunction(names, p, q, circuit.failed, words, circuit)


def from_network(network: Network) -> StructureFunction:
    if is_power_flow(network):
        flow = PowerFlow(network)
        words = _words(2**10, len(network.links))
        return _from_calls(network, flow, True, words, power_flow=flow, is_coherent=False)
    found = from_gates(network)
    if not (evaluator := flow_cost_evaluator(network)):
        return found
    effort = 2**9 if evaluator.rule == COST_AT_LEAST else 2**15
    return replace(found, failed=evaluator.failed, words=_words(effort, len(evaluator.arcs.needed)))


def from_function(system: FunctionSystem) -> StructureFunction:
    words = _words(2**13, len(system.components)) if system.vectorized else 1
    return _from_calls(
        system, system.function, system.vectorized, words, is_coherent=system.coherent
    )


def _from_calls(
    system: System, function: Any, vectorized: bool, words: int, **more: Any
) -> StructureFunction:
    names, p, q = _components(system)
    calls = FunctionCalls(function, names, vectorized, RunLimits())
    return StructureFunction(
        names, p, q, partial(_call_on_block, calls), words, None, calls, **more
    )


def _components(system: System) -> tuple[tuple[str, ...], Floats, Floats]:
    found = probabilities(system)
    p, q = (
        np.array([(probability.p, probability.q) for probability in found.values()], np.float64)
        .reshape(-1, 2)
        .T.copy()
    )
    return tuple(found), p, q


def _words(effort: int, size: int) -> int:
    return int(np.clip(effort // max(size, 1), 1, 8192))


def _call_on_block(calls: FunctionCalls, down: Words) -> Words:
    failed: Words = pack_states(~calls.works(~unpack_states(down))[:, None])[0]
    return failed
