"""`relianet info`."""

from argparse import ArgumentParser, Namespace

from relianet.cli.common import (
    Answer,
    aligned,
    given_system,
)
from relianet.cli.dependence import group_lines
from relianet.cli.options import add_system_options
from relianet.io.tables.entries import group_entry
from relianet.model.dependence import listed_groups
from relianet.model.failure_data import probability_of
from relianet.model.kinds import kind_of
from relianet.model.link_rates import rates_text
from relianet.model.network import Network
from relianet.model.queries import (
    components,
    risk_groups,
    time_unit_of,
    timing_of,
    without_reliability,
)
from relianet.wording import (
    counted,
    listed,
)


def add_options(command: ArgumentParser) -> None:
    add_system_options(command)


def run(options: Namespace) -> Answer:
    system = given_system(options)
    network = system if isinstance(system, Network) else Network()
    timing = timing_of(system)
    node_probabilities = [probability_of(node, timing) for node in network.nodes]
    counts = {
        "components": len(components(system)),
        "without_reliability": len(without_reliability(system)),
        "nodes": len(network.nodes),
        "links": len(network.links),
        "one_way_links": sum(link.directed for link in network.links),
        "failing_nodes": sum(
            bool(probability and probability.q) for probability in node_probabilities
        ),
    }
    values = counts | {
        "kind": kind_of(system).name,
        "name": system.name,
        "description": system.description,
        "sources": network.sources,
        "targets": network.targets,
        "all_terminal": network.all_terminal,
        "time_unit": time_unit_of(system),
        "risks": list(map(group_entry, listed_groups(system))),
        "scenarios": list(map(group_entry, system.scenarios)),
        "notes": system.notes,
    }
    shown = {"Kind": kind_of(system).name}
    shown |= {key.replace("_", " ").capitalize(): f"{count:,}" for key, count in counts.items()}
    if groups := len(risk_groups(system)):
        shown["Components"] += f", with {counted(groups, 'group')}"
    shown["Sources"] = listed(network.sources) or "none"
    shown["Targets"] = "every node" if network.all_terminal else listed(network.targets) or "none"
    if unit := values["time_unit"]:
        shown["Times"] = f"in {unit}"
    if network.link_rates:
        shown["Link rates"] = rates_text(network.link_rates)
    title = filter(None, [system.name, system.description])
    return values, [*title, *aligned(shown), *group_lines(system)]
