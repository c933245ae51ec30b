"""The report's section on the model: what it holds, its failure data, and what is assumed."""

from collections import defaultdict

from relianet.model.component import has_value
from relianet.model.dependence import dependence_text, members_of_groups
from relianet.model.failure_data import Basis, basis_of
from relianet.model.kinds import kind_of
from relianet.model.link_rates import rates_text
from relianet.model.network import BlockDiagram, Link, Network, Node
from relianet.model.queries import (
    is_reachability,
    own_components,
    requirement_text,
    timing_of,
    uses_mission_time,
)
from relianet.model.system import System, possible_members
from relianet.model.units import time_text
from relianet.report.document import Section, Table
from relianet.report.failure_values import failure_values, range_text
from relianet.report.figures import first_of, risk_name
from relianet.report.findings import Findings
from relianet.report.subject import Subject
from relianet.service.result import ServiceResult
from relianet.service.solve import CONNECTIVITY_ONLY
from relianet.service.targets import EQUAL
from relianet.wording import HOURS_PER_YEAR, counted, listed, quoted

_MOST_ROWS, _MOST_NAMED = 15, 10
_BASES = {
    Basis.PLAIN: "a given probability",
    Basis.REPAIR: "failures and repair",
    Basis.RATE: "failures, no repair",
    Basis.LIFETIME: "a lifetime",
}


def size_of(system: System) -> str:
    if type(system) is not Network:
        return counted(len(own_components(system)), "component")
    return f"{counted(len(system.nodes), 'node')} and {counted(len(system.links), 'link')}"


def model_section(subject: Subject, found: Findings, seed: int | None) -> Section:
    """`seed` is None unless something was sampled."""
    system, section = subject.system, Section("model", "Model and assumptions")
    section.paragraphs += filter(None, [system.description])
    facts = {
        "Model": f"{kind_of(system).label}, with {size_of(system)}.",
        "Success": requirement_text(system),
    }
    if isinstance(system, Network):
        facts |= _network_facts(system, found)
    facts["Independence"] = _on_independence(system)
    facts["Time"] = _on_time(subject)
    if seed is not None:
        facts["Sampling"] = f"The estimates were drawn with the seed {seed}."
    facts["Precision"] = (
        "Exact means exact for this model. No figure is better than the failure data below."
    )
    section.facts = facts
    section.tables += _failure_data(subject)
    section.notes += [note for note in system.notes if note not in facts.values()]
    return section


def _on_independence(system: System) -> str:
    example = "such as a storm, a shared trench or a power cut, is not in the figures"
    if what := dependence_text(system):
        return (
            f"Failures come together through {what}, as listed above, and are otherwise "
            f"independent. Any other common cause, {example}."
        )
    return (
        f"Components fail independently of each other. A common cause, {example}, and can make "
        "outages far likelier."
    )


def _network_facts(network: Network, found: Findings) -> dict[str, str]:
    def named(names: tuple[str, ...]) -> str:
        return f"{listed(names, _MOST_NAMED)}." if names else "None is chosen."

    facts = {
        "Sources": named(network.sources),
        "Targets": "Every node." if network.all_terminal else named(network.targets),
    }
    if isinstance(service := found.service, ServiceResult):
        column = f"by its {quoted(service.weighted_by)}"
        facts["Weights"] = (
            f"Each target counts {'the same' if service.weighted_by == EQUAL else column}."
        )
        facts["Connectivity"] = CONNECTIVITY_ONLY
    elif is_reachability(network) and not isinstance(network, BlockDiagram):
        facts["Connectivity"] = "It only counts whether a path of working parts exists."
    if isinstance(network, BlockDiagram):
        return facts
    if "Connectivity" in facts:
        facts["Connectivity"] += " Flows, pressures and voltages play no part."
    failing, one_way = sum(map(has_value, network.nodes)), sum(k.directed for k in network.links)
    facts["Nodes"] = (
        f"{failing:,} of {len(network.nodes):,} can fail." if failing else "They never fail."
    )
    members, struck = possible_members(network), members_of_groups(network)
    if count := sum(isinstance(members[name], Node) for name in struck):
        facts["Nodes"] = (
            f"Of {len(network.nodes):,}, {failing:,} can fail by themselves, and {count:,} "
            "with a group or a scenario."
        )
    facts["Links"] = (
        f"{one_way:,} of {len(network.links):,} work one way only."
        if one_way
        else "They work both ways."
    )
    if network.link_rates:
        facts["Link rates"] = rates_text(network.link_rates)
    return facts


def _on_time(subject: Subject) -> str:
    mission = timing_of(subject.system).mission
    if mission and uses_mission_time(subject.system):
        return f"The figures are reliabilities at the mission time of {time_text(*mission)}."
    if subject.is_availability:
        return (
            "The figures are long-run averages, with every component repaired by itself. A year "
            f"has {HOURS_PER_YEAR:,} hours. There is no mission time in effect."
        )
    return (
        "There is no mission time in effect. The figures hold for whichever moment or period the "
        "components' probabilities are for."
    )


def _failure_data(subject: Subject) -> list[Table]:
    """A row for each component, or for each kind where they are many."""
    parts, timing = own_components(subject.system), timing_of(subject.system)
    is_grouped = len(parts) > _MOST_ROWS
    groups: dict[tuple[str, Basis | None], list[str]] = defaultdict(list)
    for name, part in parts.items():
        label = subject.names[name]
        if is_grouped:
            kind = part.kind if isinstance(part, Link) else None
            label = f"{type(part).__name__}s" + f": {kind}" * bool(kind)
            label += ", out of service" * (not subject.probabilities[name].p)
        label += ", alone" * (name in subject.shares)
        groups[label, basis_of(part, timing)].append(name)
    largest = sorted(groups.items(), key=lambda group: -len(group[1]))[:_MOST_ROWS]
    rows = [
        {"Components": label, "Value from": _BASES[basis or Basis.PLAIN]}
        | failure_values(subject, {name: parts[name] for name in names})
        | {risk_name(subject): range_text(subject.probabilities[name].q for name in names)}
        | {"Number": f"{len(names):,}" * is_grouped}
        for (label, basis), names in largest
    ]
    noun, order = ("kind", "the largest first") if is_grouped else ("component", "in their order")
    caption = f"Failure data in effect. {first_of(len(rows), len(groups), noun, order)}"
    return [Table(caption, rows, 3)] if rows else []
