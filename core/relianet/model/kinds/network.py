"""Networks and block diagrams as kinds of system. Their classes are in `relianet.model.network`."""

from collections import Counter, defaultdict

from relianet.errors import InputError
from relianet.model.component import Part
from relianet.model.gates import START, SURE, Gate, Input
from relianet.model.kinds.kind import SystemKind
from relianet.model.network import (
    RULES,
    BlockDiagram,
    Network,
    Node,
    is_power_flow,
    least_capacity,
    own_parts,
    terminals,
)
from relianet.model.power_system import power_flow_requirement, require_power_system
from relianet.model.whole_units import capacity_unit, target_demands
from relianet.wording import counted, listed, quoted

_RULE_TEXTS = {
    "flow": " with a flow of {:.15g}",
    "path-capacity": " by a path on which every link carries {:.15g}",
    "path-cost-at-least": " by a path that costs at least {:.15g}",
    "path-cost-at-most": " by a path that costs at most {:.15g}",
}

_MOST_NAMED = 4


class NetworkKind(SystemKind[Network]):
    name, label, system_type = "network", "Network", Network
    saved_fields = ("sources", "targets", "all_terminal", "rule", "link_rates", "nodes", "links")
    part_fields = ("nodes", "links")
    bdd_builder = "relianet.exact.bdd.network_bdd:network_bdd"
    decomposer = "relianet.exact.decomposition.build:of_network"
    structure_function = "relianet.simulation.structure_function:from_network"

    def components(self, system: Network) -> dict[str, Part]:
        return own_parts(system)

    def requirement(self, system: Network) -> str:
        if is_power_flow(system):
            return power_flow_requirement(system)
        if system.all_terminal and not system.sources:
            terminals(system)
            return "The network works when all its nodes are connected."
        rule = system.rule
        if rule and rule.demand is None:
            text = f"The network works when {_reached_from(system)} with a flow of its own demand."
            return text + _on_bare_flows(system)
        how = _RULE_TEXTS[rule.kind].format(rule.demand) if rule else ""
        if rule and RULES[rule.kind] == "capacity" and (unit := capacity_unit(system)):
            how += f" {unit}"
        return f"The network works when {_reached_from(system)}{how}."

    def gates(self, system: Network) -> list[Gate]:
        """A gate for each node, nearest first. Of the rules, only a path's capacity is heeded."""
        sources, targets = terminals(system)
        link_rows, node_rows = component_rows(system)
        least = least_capacity(system)
        onward = defaultdict(list)
        for link in system.links:
            if (link.capacity or 0) >= least:
                onward[link.source].append((link.target, link_rows[link.id]))
                if not link.directed:
                    onward[link.target].append((link.source, link_rows[link.id]))
        order = list(sources)
        inputs: dict[str, list[Input]] = {name: [(START, SURE)] for name in sources}
        for gate, name in enumerate(order, start=1):
            for neighbour, row in onward[name]:
                if neighbour not in inputs:
                    order.append(neighbour)
                inputs.setdefault(neighbour, []).append((gate, row))
        if not inputs.keys() >= set(targets):
            return [(SURE, 1, [])]
        needs = {node.id: node.needs for node in system.nodes} | dict.fromkeys(sources, 1)
        gate_of = {name: gate for gate, name in enumerate(order, start=1)}
        return [
            *((node_rows[name], needs[name], inputs[name]) for name in order),
            (SURE, len(targets), [(gate_of[name], SURE) for name in targets]),
        ]

    def require_structure(self, system: Network) -> None:
        if is_power_flow(system):
            return require_power_system(system)
        terminals(system)
        measure = RULES[system.rule.kind] if system.rule else None
        if measure and (unset := [k.id for k in system.links if getattr(k, measure) is None]):
            raise InputError(
                f"no {measure} is given for {counted(len(unset), 'link')} ({listed(unset)}). "
                f"Fill in the {measure} column."
            )
        if measure == "capacity":
            capacity_unit(system)
            target_demands(system)

    def is_coherent(self, system: Network) -> bool:
        return not is_power_flow(system)

    def example(self) -> Network:
        return Network()


class BlockDiagramKind(NetworkKind):
    name, label, system_type = "block-diagram", "Block diagram", BlockDiagram

    def requirement(self, system: Network) -> str:
        return f"The system works when {_reached_from(system)} through working blocks."

    def require_structure(self, system: Network) -> None:
        super().require_structure(system)
        inputs = Counter(link.target for link in system.links)
        for node in system.nodes:
            if node.needs > max(inputs[node.id], 1):
                raise InputError(
                    f"block {quoted(node.id)} needs {node.needs} inputs, but has "
                    f"{counted(inputs[node.id], 'input')}. Link more to it, or lower the number."
                )

    def example(self) -> BlockDiagram:
        ends = Node("start", position=(0, 0)), Node("end", position=(5, 0))
        return BlockDiagram(ends, sources=("start",), targets=("end",))


def component_rows(network: Network) -> tuple[dict[str, int], dict[str, int]]:
    """For each link and for each node, its row in a block, or `SURE`."""
    row = {id(part): index for index, part in enumerate(own_parts(network).values())}
    nodes = {node.id: node for node in network.nodes}
    return (
        {link.id: row.get(id(link), SURE) for link in network.links},
        {name: row.get(id(nodes[node.same_as or name]), SURE) for name, node in nodes.items()},
    )


def _reached_from(network: Network) -> str:
    sources, targets = terminals(network)
    everyone = (
        "every node is" if len(targets) == len(network.nodes) else "every node with a demand is"
    )
    reached = everyone if network.all_terminal else listed(targets)
    if not network.all_terminal:
        reached += " is" if len(targets) == 1 else " are each"
        reached = (
            reached if len(targets) <= _MOST_NAMED else f"each of its {len(targets):,} targets is"
        )
    origin = listed(sources) if len(sources) == 1 else f"any of {listed(sources)}"
    origin = origin if len(sources) <= _MOST_NAMED else f"any of its {len(sources):,} sources"
    return f"{reached} reached from {origin}"


def _on_bare_flows(network: Network) -> str:
    """Demands or capacities that state no unit count in that of the others."""
    units = [node.units.get("demand") for node in network.nodes if node.demand]
    if common := capacity_unit(network):
        return f" Demands that state no unit count as {common}." * (None in units)
    unit = next(filter(None, units), None)
    return f" The capacities count as {unit}." * bool(unit)
