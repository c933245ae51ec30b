"""The gates of each kind of system that has some."""

from collections import defaultdict

from relianet.model.network import Network, terminals
from relianet.model.structures import KOutOfN, SetSystem
from relianet.model.systems import components
from relianet.simulation.circuit import START, SURE, Gate, Input


def component_rows(network: Network) -> tuple[dict[str, int], dict[str, int]]:
    """For each link and for each node, its row in a block, or `SURE`."""
    row = {id(part): index for index, part in enumerate(components(network).values())}
    nodes = {node.id: node for node in network.nodes}
    return (
        {link.id: row.get(id(link), SURE) for link in network.links},
        {name: row.get(id(nodes[node.same_as or name]), SURE) for name, node in nodes.items()},
    )


def network_gates(network: Network) -> list[Gate]:
    """A gate for each node, nearest first. Of the rules, only a path's capacity is heeded."""
    sources, targets = terminals(network)
    link_rows, node_rows = component_rows(network)
    rule = network.rule
    least = rule.demand if rule and rule.kind == "path-capacity" else 0
    onward = defaultdict(list)
    for link in network.links:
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
    needs = {node.id: node.needs for node in network.nodes} | dict.fromkeys(sources, 1)
    gate_of = {name: gate for gate, name in enumerate(order, start=1)}
    return [
        *((node_rows[name], needs[name], inputs[name]) for name in order),
        (SURE, len(targets), [(gate_of[name], SURE) for name in targets]),
    ]


def set_gates(system: SetSystem) -> list[Gate]:
    row = {name: index for index, name in enumerate(components(system))}
    gates: list[Gate] = [
        (SURE, 1 if system.are_cuts else len(names), [(START, row[name]) for name in names])
        for names in system.sets
    ]
    each = [(gate, SURE) for gate in range(1, len(gates) + 1)]
    return [*gates, (SURE, len(each) if system.are_cuts else 1, each)]


def k_out_of_n_gates(system: KOutOfN) -> list[Gate]:
    size, k = len(system.components), system.k
    stretches: list[Input] = [(START, row) for row in range(size)]
    if not system.consecutive:
        return [(SURE, size - k + 1 if system.counts_failures else k, stretches)]
    # Two overlapping stretches make a longer one, so k in a row take log k gates each.
    gates: list[Gate] = []
    length = 1
    while shift := min(length, k - length):
        pairs = list(zip(stretches, stretches[shift:], strict=False))
        stretches = [(len(gates) + number, SURE) for number in range(1, len(pairs) + 1)]
        gates += [(SURE, 1 if system.counts_failures else 2, pair) for pair in pairs]
        length += shift
    return [*gates, (SURE, len(stretches) if system.counts_failures else 1, stretches)]
