"""Changes to a network. Each returns a new one."""

from collections.abc import Collection
from dataclasses import replace

from relianet.model.network import Network
from relianet.model.probability import Probability


def with_link_reliability(network: Network, value: Probability, *, only_unset: bool) -> Network:
    links = (
        link if only_unset and link.reliability else replace(link, reliability=value)
        for link in network.links
    )
    return replace(network, links=tuple(links))


def with_node_reliability(
    network: Network, value: Probability | None, names: Collection[str]
) -> Network:
    chosen = set(names)
    nodes = (replace(n, reliability=value) if n.id in chosen else n for n in network.nodes)
    return replace(network, nodes=tuple(nodes))


def terminal_names(network: Network) -> set[str]:
    targets = [node.id for node in network.nodes] if network.all_terminal else network.targets
    return {*network.sources, *targets}


def without(network: Network, nodes: Collection[str], links: Collection[str] = ()) -> Network:
    """Without some nodes and links, and without the links that touched those nodes."""
    gone, cut = set(nodes), set(links)
    return replace(
        network,
        nodes=tuple(node for node in network.nodes if node.id not in gone),
        links=tuple(
            link
            for link in network.links
            if link.id not in cut and gone.isdisjoint((link.source, link.target))
        ),
        sources=tuple(name for name in network.sources if name not in gone),
        targets=tuple(name for name in network.targets if name not in gone),
    )


def with_nodes_renamed(network: Network, new_names: dict[str, str]) -> Network:
    def new(name: str) -> str:
        return new_names.get(name, name)

    return replace(
        network,
        nodes=tuple(replace(node, id=new(node.id)) for node in network.nodes),
        links=tuple(
            replace(link, source=new(link.source), target=new(link.target))
            for link in network.links
        ),
        sources=tuple(map(new, network.sources)),
        targets=tuple(map(new, network.targets)),
    )
