"""Changes to a network. Each returns a new one."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from relianet.model.component import Component, Part, has_value, is_out_of_service, with_probability
from relianet.model.dependence import as_independent, with_member_nodes
from relianet.model.failure_data import TIME, has_rate
from relianet.model.kinds import kind_of
from relianet.model.kinds.function import FunctionSystem
from relianet.model.link_rates import LinkRate, is_rated, without_derived
from relianet.model.network import Network, Node
from relianet.model.probability import Probability
from relianet.model.queries import AnySystem, own_components, with_components
from relianet.model.risks import RiskGroup, carried_over, is_group_column
from relianet.model.system import System, possible_members
from relianet.runtime.evaluators.evaluator import Evaluator


def without_any_value(system: System) -> list[str]:
    """A repair time alone is no value, except that it makes a node a component."""
    return [
        name
        for name, part in own_components(system).items()
        if not (part.reliability or part.lifetime or has_rate(part))
        and not (isinstance(part, Node) and has_value(part))
    ]


def with_gaps_filled(system: AnySystem, value: Probability) -> AnySystem:
    """A component with a lifetime or an mtbf is no gap: `value` must not stand in for it."""
    return with_reliability(system, value, without_any_value(system))


def with_reliability(system: AnySystem, value: Probability, names: Collection[str]) -> AnySystem:
    return with_components(system, lambda part: replace(part, reliability=value), names)


def with_link_rates(
    network: Network, rates: Sequence[LinkRate], *, for_all: bool = False
) -> Network:
    """With `for_all`, links give up their own values, except those that are out of service."""
    links = (without_derived(link) if is_rated(link) else link for link in network.links)
    if for_all:
        links = (k if is_out_of_service(k) else with_probability(k, None) for k in links)
    return replace(network, links=tuple(links), link_rates=tuple(rates))


def with_units(system: AnySystem, units: Mapping[str, str]) -> AnySystem:
    """Gives standard units, by attribute or for all times, to the values that state none."""

    def stated(part: Part) -> Part:
        bare = (key for key in units if key not in part.units)
        new = {key: units[key] for key in bare if getattr(part, key, None) is not None}
        return replace(part, units={**part.units, **new}) if new else part

    lists = (*kind_of(system).part_fields, "risks", "scenarios")
    changes: dict[str, Any] = {key: tuple(map(stated, getattr(system, key))) for key in lists}
    return replace(system, time_unit=units.get(TIME, system.time_unit), **changes)


def judged_by(
    system: System, evaluator: Evaluator | Callable[[Any], Any] | str, coherent: bool
) -> FunctionSystem:
    """The same components with the same values, in a system that an evaluator judges."""
    evaluator = evaluator if isinstance(evaluator, Evaluator) else Evaluator(evaluator)
    groups = (*system.risks, *system.scenarios)
    system = with_member_nodes(system, [name for group in groups for name in group.members])
    parts = [
        Component(name, **{f.name: getattr(part, f.name) for f in fields(Component)[1:]})
        for name, part in own_components(system).items()
    ]
    shared = {field.name: getattr(system, field.name) for field in fields(System)}
    return FunctionSystem(tuple(parts), evaluator, coherent=coherent, **shared)


def with_perfect_terminals(network: Network) -> Network:
    chosen = terminal_names(network)
    nodes = (
        replace(with_probability(node, None), same_as=None) if node.id in chosen else node
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def with_node_reliability(
    network: Network, value: Probability | None, names: Collection[str]
) -> Network:
    chosen = set(names)
    nodes = (
        replace(n, reliability=value) if n.id in chosen and not n.same_as else n
        for n in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def terminal_names(network: Network) -> set[str]:
    targets = [node.id for node in network.nodes] if network.all_terminal else network.targets
    return {*network.sources, *targets}


def without(network: Network, nodes: Collection[str], links: Collection[str] = ()) -> Network:
    """Without some nodes and links, and without the links that touched those nodes."""
    gone, cut = set(nodes), set(links)
    bare, heirs = _with_shared_blocks_handed_on(as_independent(network), gone)
    edited = replace(
        bare,
        nodes=tuple(node for node in bare.nodes if node.id not in gone),
        links=tuple(
            link
            for link in bare.links
            if link.id not in cut and gone.isdisjoint((link.source, link.target))
        ),
        sources=tuple(name for name in bare.sources if name not in gone),
        targets=tuple(name for name in bare.targets if name not in gone),
    )
    return with_groups_of(network, edited, nodes=heirs)


def with_nodes_renamed(network: Network, new_names: dict[str, str]) -> Network:
    def new(name: str) -> str:
        return new_names.get(name, name)

    edited = replace(
        as_independent(network),
        nodes=tuple(
            replace(node, id=new(node.id), same_as=node.same_as and new(node.same_as))
            for node in network.nodes
        ),
        links=tuple(
            replace(link, source=new(link.source), target=new(link.target))
            for link in network.links
        ),
        sources=tuple(map(new, network.sources)),
        targets=tuple(map(new, network.targets)),
    )
    return with_groups_of(network, edited, nodes=new_names)


def with_groups_of(
    before: System,
    edited: AnySystem,
    *,
    nodes: Mapping[str, str | None] | None = None,
    others: Mapping[str, str | None] | None = None,
) -> AnySystem:
    """Carries the groups and scenarios over an edit that was made `as_independent`.

    `nodes` and `others` have the new ids of the nodes, and of the links or components, that were
    renamed. A member leaves its groups if its new id is None, or is not found.
    """
    if not (before.risks or before.scenarios):
        return edited

    def new_id(part: Part) -> str | None:
        return ((nodes if isinstance(part, Node) else others) or {}).get(part.id, part.id)

    names = possible_members(before), possible_members(edited), new_id
    risks, scenarios = (carried_over(own, *names) for own in (before.risks, before.scenarios))
    return replace(edited, risks=risks, scenarios=scenarios)


def with_groups(
    system: AnySystem, risks: Sequence[RiskGroup], scenarios: Sequence[RiskGroup]
) -> AnySystem:
    """With just these, after an edit of its `listed_groups`.

    The parts' "srlg" column goes, since it would bring back what was taken out of a group.
    """

    def unmarked(part: Part) -> Part:
        kept = {key: text for key, text in part.attributes.items() if not is_group_column(key)}
        return replace(part, attributes=kept) if len(kept) < len(part.attributes) else part

    changes: dict[str, Any] = {
        key: tuple(map(unmarked, getattr(system, key))) for key in kind_of(system).part_fields
    }
    return replace(system, risks=tuple(risks), scenarios=tuple(scenarios), **changes)


def _with_shared_blocks_handed_on(
    network: Network, gone: set[str]
) -> tuple[Network, dict[str, str]]:
    """A component outlives the block that held its values: its next place takes them over."""
    nodes, heirs = {node.id: node for node in network.nodes}, dict[str, str]()
    for node in network.nodes:
        if node.same_as and node.same_as in gone and node.id not in gone:
            heir = heirs.setdefault(node.same_as, node.id)
            own = replace(nodes[node.same_as], id=node.id, position=node.position, needs=node.needs)
            nodes[node.id] = own if heir == node.id else replace(node, same_as=heir)
    return replace(network, nodes=tuple(nodes.values())) if heirs else network, heirs


def with_spares_in_groups(system: AnySystem, spares: Mapping[str, Sequence[str]]) -> AnySystem:
    """Each is put into the groups and scenarios of its original."""
    if not (system.risks or system.scenarios):
        return system

    def joined(group: RiskGroup) -> RiskGroup:
        members = (unit for name in group.members for unit in (name, *spares.get(name, ())))
        return replace(group, members=tuple(members))

    risks, scenarios = (tuple(map(joined, own)) for own in (system.risks, system.scenarios))
    return replace(system, risks=risks, scenarios=scenarios)
