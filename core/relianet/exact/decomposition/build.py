"""The decomposition of any system."""

from pkgutil import resolve_name

import numpy as np

from relianet.arrays import Integers
from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.build import bdd_of, coherent_bdd_of
from relianet.exact.bdd.variable_order import variable_order_of
from relianet.exact.decomposition.decomposition import Block, Decomposition, DecompositionBuilder
from relianet.exact.decomposition.modules import modules_of_gates, modules_of_sets
from relianet.exact.decomposition.networks import reduced_network
from relianet.exact.decomposition.tape import FIRST_COMPONENT
from relianet.model.dependence import as_independent, gates_of, has_groups, refuse_scenarios
from relianet.model.kinds import kind_of
from relianet.model.kinds.kind import SystemKind
from relianet.model.kinds.sets import SetSystem
from relianet.model.network import Network
from relianet.model.queries import components, is_reachability, require_structure, risk_groups
from relianet.model.system import System
from relianet.runtime.limits import RunLimits


def decomposition_of(
    system: System, limits: RunLimits, *, countable: bool = False, coherent: bool = True
) -> Decomposition:
    """With `countable`, its minimal sets can be counted. With `coherent`, a block's BDD raises
    `InputError` if the system turns out not to be.
    """
    require_structure(system)
    refuse_scenarios(system, "this analysis")
    found = resolve_name(kind_of(system).decomposer)(system, limits, countable)
    if isinstance(found, Decomposition) and (not countable or found.is_countable):
        return found
    builder = DecompositionBuilder(names := list(components(system)))
    return builder.finished(builder.add(_WholeSystem(system, names, coherent)))


class _WholeSystem(Block):
    def __init__(self, system: System, names: list[str], coherent: bool) -> None:
        self.slots = FIRST_COMPONENT + np.arange(len(names))
        self._system, self._build = system, coherent_bdd_of if coherent else bdd_of
        self._slot_of = dict(zip(names, self.slots.tolist(), strict=True))

    def bdd(self, limits: RunLimits) -> tuple[Bdd, Integers]:
        bdd = self._build(self._system, limits)
        return bdd, np.array([self._slot_of[name] for name in bdd.names], np.int64)


def of_gates(system: System, limits: RunLimits, _countable: bool) -> Decomposition | None:
    """A kind with a BDD builder of its own knows better than its gates, and stays in one piece."""
    kind, names = kind_of(system), list(components(system))
    if kind.bdd_builder != SystemKind.bdd_builder or not kind.is_always_coherent:
        return None
    return modules_of_gates(names, gates_of(system), lambda: _ranks(system, names), limits)


def of_sets(system: SetSystem, limits: RunLimits, _countable: bool) -> Decomposition | None:
    if not has_groups(system):
        return modules_of_sets(system, limits)
    in_sets = [name for members in system.sets for name in members]
    return modules_of_gates(
        list(components(system)), gates_of(system), lambda: _ranks(system, in_sets), limits
    )


def of_network(network: Network, limits: RunLimits, countable: bool) -> Decomposition | None:
    """A rule on flow or cost ties the whole network together."""
    if network.rule and network.rule.kind != "path-capacity":
        return None
    if is_reachability(network):
        return reduced_network(network, limits, countable=countable)

    def ranks() -> list[int]:
        order = variable_order_of(as_independent(network), limits)
        return _ranks(network, order.names if order else [])

    return modules_of_gates(list(components(network)), gates_of(network), ranks, limits)


def _ranks(system: System, first: list[str]) -> list[int]:
    """Each component's place in an order that starts so. A group has that of its first member."""
    names = list(components(system))
    rank = {name: index for index, name in enumerate(dict.fromkeys([*first, *names]))}
    for name, group in risk_groups(system).items():
        rank[name] = min(rank.get(member, rank[name]) for member in group.members)
    return [rank[name] for name in names]
