"""The public way in and out: `load` and `save`."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx

from relianet.errors import InputError, located, reworded
from relianet.io.content.disk import FilePath, given_table, write_file
from relianet.io.content.samples import sample_files
from relianet.io.formats.assembly import network_of
from relianet.io.formats.networkx_graph import raw_graph_of
from relianet.io.native.graphml_export import graphml_text
from relianet.io.native.model_file import model_text
from relianet.io.rate_options import with_rate_options
from relianet.io.read_options import GroupTable, ReadOptions, checked_units
from relianet.io.tables.attribute_columns import Reading
from relianet.io.tables.cells import quantity_in
from relianet.io.tables.columns import AVAILABILITY_NAMES, FILE_ID, checked_choice
from relianet.io.tables.entries import GROUP_LISTS
from relianet.io.tables.group_table import GroupList
from relianet.io.tables.headers import heading_of, normalized_name
from relianet.model.component import Part, has_value, with_probability
from relianet.model.dependence import listed_groups
from relianet.model.edits import (
    judged_by,
    terminal_names,
    with_gaps_filled,
    with_groups,
    with_node_reliability,
    with_perfect_terminals,
    with_reliability,
    without_any_value,
)
from relianet.model.failure_data import Timing, basis_of
from relianet.model.network import POWER_FLOW, BlockDiagram, Network, Node, Rule, is_power_flow
from relianet.model.power_system import (
    GENERATOR,
    unit_nodes,
    with_power_flow,
    with_unit_reliability,
)
from relianet.model.probability import Probability
from relianet.model.queries import AnySystem, own_components, timing_of, with_components
from relianet.model.remarks import idle_group_remarks
from relianet.model.risks import RiskGroup
from relianet.model.system import System, possible_members
from relianet.runtime.evaluators.evaluator import Evaluator
from relianet.wording import counted, listed

if TYPE_CHECKING:
    import pandas as pd

    Table = FilePath | pd.DataFrame
    Groups = Table | Iterable[Table] | Iterable[RiskGroup]

Names = Hashable | Iterable[Hashable]


def load(
    system: "FilePath | System | nx.Graph[Any] | pd.DataFrame",
    *,
    sources: Names | None = None,
    targets: Names | None = None,
    all_terminal: bool = False,
    directed: bool = False,
    p: float | str | None = None,
    q: float | str | None = None,
    node_p: float | str | None = None,
    perfect_terminals: bool = False,
    nodes: "FilePath | pd.DataFrame | None" = None,
    demand: float | None = None,
    rule: str | None = None,
    time: float | str | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    edge_list: bool = False,
    merge: bool = False,
    all_in_service: bool = False,
    failures_per_year: float | Mapping[str | None, float] | None = None,
    repair_hours: float | Mapping[str | None, float] | None = None,
    length: str | None = None,
    per: str | None = None,
    units: Mapping[str, str] | None = None,
    links: "FilePath | pd.DataFrame | None" = None,
    generator_q: float | str | None = None,
    load_factor: float | None = None,
    evaluator: Evaluator | Callable[[Any], Any] | str | None = None,
    coherent: bool = False,
    risks: "Groups | None" = None,
    scenarios: "Groups | None" = None,
) -> System:
    """Read a system from a file, a sample, a data frame or a networkx graph.

    The content of a file decides its format. Whatever was guessed, skipped or left unused is said
    in the `notes` of the system.

    Parameters
    ----------
    system : str, path-like, pandas.DataFrame, networkx.Graph or System
        A file, or the name of a sample. A file wins over a sample of the same name. A data frame is
        read like a CSV file. A `System` is taken as it is, and the other arguments are applied to
        it.
    sources : node or iterable of nodes, optional
        The nodes that supply the others. They replace those that the file names.
    targets : node or iterable of nodes, optional
        The nodes that must be reached. They replace those that the file names.
    all_terminal : bool, default=False
        Make every node a target.
    directed : bool, default=False
        Make the links one-way where the file states no direction.
    p : float or str, optional
        The reliability of the components that have no value. In a sample, it replaces all values.
    q : float or str, optional
        The same, as a failure probability.
    node_p : float or str, optional
        The reliability of the nodes that have no value, which otherwise never fail. In a sample, it
        replaces all their values.
    perfect_terminals : bool, default=False
        Keep the sources and the targets from failing.
    nodes : str, path-like or pandas.DataFrame, optional
        A node table, with failure data, demands, customers, roles or positions.
    demand : float, optional
        The flow that each target must receive, or the threshold of another `rule`.
    rule : str, optional
        The kind of `Rule` that `demand` is for. By default it is the system's own, or else "flow".
        With "flow" and no `demand`, each target must receive its own demand. With "power-flow",
        the generating units of a MATPOWER case become links from sources of their own.
    time : float or str, optional
        The mission time, at which components that have a lifetime are evaluated. Text may have a
        unit, as in "6 months". A bare number is in the unit of the system's answers.
    columns : mapping of str to str or None, optional
        The column or attribute for a meaning, as in ``{"reliability": "weight"}``. None says that
        no column has that meaning.
    sheet : str, optional
        The sheet of a workbook. By default it is the first that looks like an edge list.
    edge_list : bool, default=False
        Read a square table as an edge list, and not as an adjacency matrix.
    merge : bool, default=False
        Make one two-way link of each two links in opposite directions.
    all_in_service : bool, default=False
        Count closed pipes and open branches like any other link.
    failures_per_year : float or mapping, optional
        The failures a year of the links that have no value, for each `per` of their length. It
        sets the network's `link_rates`. A mapping has a number for each kind of link, as in
        ``{"pipe": 0.3, "pump": 2}``, under None for all links, or under "no-length". Where no link
        of a kind has a length, the number is for each link.
    repair_hours : float or mapping, optional
        The mean time to repair the links that state none, likewise.
    length : str, optional
        The column that holds the lengths, if it is not found by its name. With "map" they are the
        kilometres between longitudes and latitudes, and with "plane" the distances between
        positions.
    per : str, optional
        The length that `failures_per_year` is stated for, such as "km" or "100 miles", or "link".
        By default it is the unit of the file's lengths.
    units : mapping of str to str, optional
        The unit of the values that state none, by their meaning, as in ``{"mttr": "h"}``. The
        meaning "time" stands for all times, and is also the unit of the answers.
    links : str, path-like or pandas.DataFrame, optional
        A link table, with failure data, lengths or kinds for the links that it names, or whose
        ends it names.
    generator_q : float or str, optional
        Under "power-flow", the outage probability of the generating units that have no value. In a
        sample, it replaces all their values.
    load_factor : float, optional
        Under "power-flow", a factor on every load.
    evaluator : Evaluator, callable or str, optional
        A simulator that judges the states of the components, in place of the system's own rule.
        Anything but an `Evaluator` is made one, with the default settings.
    coherent : bool, default=False
        Your promise that no repair makes the `evaluator` say that the system fails.
    risks : str, path-like, pandas.DataFrame or sequence, optional
        Shared risks and common causes. A table has an id, the members, and a failure probability,
        a rate and a repair time, or a beta. Without members, they come from the parts' column
        "srlg". The groups of a table, or of several, are added to those that the system has. A
        sequence of `RiskGroup` replaces those. No other argument changes a group's values.
    scenarios : str, path-like, pandas.DataFrame or sequence, optional
        The same, for events of which at most one happens. An empty sequence leaves them out.

    Returns
    -------
    System
        A `Network`, or for a model file whichever kind it holds. With an `evaluator` it is a
        `FunctionSystem` of the same components.

    Raises
    ------
    InputError
        If the input cannot be read, or the arguments do not fit it. The message names the file, the
        line, the value and the mend.

    Examples
    --------
    >>> import relianet
    >>> import networkx as nx
    >>> ring = relianet.load(nx.cycle_graph(4), sources=0, targets=2, p=0.9)
    >>> ring.targets, len(ring.links)
    (('2',), 4)
    """
    usual = given_probability(p, q)
    if all_terminal and targets is not None:
        raise InputError("all-terminal makes every node a target. Leave out it or the targets.")
    is_sample = isinstance(system, str) and system in sample_files() and not Path(system).is_file()
    chosen, units = checked_choice(columns or {}), checked_units(units or {})
    if failures_per_year is None and per is not None:
        raise InputError("a length for the failures a year is given, but no failures. Give them.")
    has_default = usual is not None or failures_per_year is not None
    reading = Reading(chosen, units, all_in_service, has_default)
    options = ReadOptions(reading, merge, directed, sheet, edge_list or "source" in chosen)
    nodes_table, links_table = (None if t is None else given_table(t) for t in (nodes, links))
    found = _opened(sample_files()[str(system)] if is_sample else system, options)
    if is_sample and failures_per_year is not None:
        found = with_components(found, lambda part: with_probability(part, None))
    if any(
        name and normalized_name(m) in AVAILABILITY_NAMES for m, name in (columns or {}).items()
    ):
        found = replace(found, as_availability=True)
    found = _with_power_options(found, rule, demand, load_factor)
    found, risk_tables = _with_given_groups(found, "risks", risks)
    found, scenario_tables = _with_given_groups(found, "scenarios", scenarios)
    found = options.applied(found, nodes_table, links_table, [*risk_tables, *scenario_tables])
    if generator_q is not None:
        found = _with_generator_q(found, generator_q, is_sample)
    if (length, failures_per_year, repair_hours) != (None, None, None):
        is_general = not (isinstance(failures_per_year, Mapping) and GENERATOR in failures_per_year)
        were_bare = is_power_flow(found) and _has_bare_units(found)
        found = with_rate_options(found, failures_per_year, repair_hours, per, length, units)
        if is_general and were_bare and not _has_bare_units(found):
            found = _noted(found, "The links' failure rate is used for the generating units too.")
    if time is not None:
        value, unit = (
            quantity_in(time, "mission time", "time") if isinstance(time, str) else (time, None)
        )
        found = replace(found, mission_time=value, mission_time_unit=unit)
    if usual and is_power_flow(found) and generator_q is None and _has_bare_units(found):
        found = _noted(found, "The given p or q is used for the generating units too.")
    if usual:
        found = _with_default(found, usual, is_sample)
        if is_sample and generator_q is not None:
            found = _with_generator_q(found, generator_q, is_sample)
    if isinstance(found, Network):
        found = _with_rule(_with_terminals(found, sources, targets, all_terminal), rule, demand)
        if node_p is not None:
            with located("nodes"):
                found = _with_node_default(found, Probability.from_p(node_p), is_sample)
        found = _with_perfect_terminals(found) if perfect_terminals else found
    elif (
        directed
        or all_terminal
        or perfect_terminals
        or any(option is not None for option in (sources, targets, node_p, demand, rule))
    ):
        raise InputError("this system is no network. Leave out terminals, directions and demands.")
    if evaluator is None and coherent:
        raise InputError("coherence is promised for an evaluator, but none is given. Give one.")
    for table in (*risk_tables, *scenario_tables):
        table.check(found)
    found = found if evaluator is None else judged_by(found, evaluator, coherent)
    remarks = [note for note in idle_group_remarks(found) if note not in found.notes]
    return replace(found, notes=(*found.notes, *remarks)) if remarks else found


def save(system: System, path: FilePath) -> None:
    """Write a system to a file that `load` opens, in this release and in every later one.

    Parameters
    ----------
    system : System
        Any kind but a `FunctionSystem`.
    path : str or path-like
        The file, which is replaced if it exists. It is a model file in JSON, unless its name ends
        in ".graphml".

    Raises
    ------
    InputError
        If the file cannot be written, or the format cannot hold this kind of system. GraphML holds
        only a `Network`.

    Examples
    --------
    >>> import relianet
    >>> import tempfile
    >>> bridge = relianet.load("bridge")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     relianet.save(bridge, f"{folder}/bridge.json")
    ...     relianet.load(f"{folder}/bridge.json") == bridge
    True
    """
    write = graphml_text if Path(path).suffix.casefold() == ".graphml" else model_text
    write_file(path, write(system).encode())


def network_in(content: bytes | str, name: str) -> Network:
    """An upload that must have links, such as a table of candidates."""
    options = ReadOptions()
    found = options.open(content, name).system(options.reading)
    if type(found) is not Network:
        raise InputError(f"{name}: it has no links. Give a table with a source and a target.")
    return found


def given_probability(p: float | str | None, q: float | str | None) -> Probability | None:
    if p is not None and q is not None:
        raise InputError("both p and q are given. Give one: the other is its complement.")
    if p is not None:
        return Probability.from_p(p)
    return None if q is None else Probability.from_q(q)


def _opened(system: object, options: ReadOptions) -> System:
    directed, sheet = options.directed, options.sheet
    if isinstance(system, str | os.PathLike) or hasattr(system, "columns"):
        file = options.open(*given_table(system, offer_samples=True))
        return file.system(options.reading)
    if isinstance(system, nx.Graph):
        if directed and not system.is_directed():
            raise InputError("an undirected graph forgets which way a link runs. Use a DiGraph.")
        return network_of(raw_graph_of(system), options.reading, False)
    if options.reading.columns or sheet:
        raise InputError("columns and sheets belong to a file. Leave them out.")
    if isinstance(system, System):
        if directed:
            raise InputError("a Network states the direction of each link. Leave out `directed`.")
        return system
    raise InputError(
        f"a {type(system).__name__} is not a system. Give a file, a sample's name or a graph."
    )


def _with_given_groups(
    system: System, key: GroupList, given: Any
) -> tuple[System, list[GroupTable]]:
    """Groups are put in place at once. Tables wait for the node table, which may add members."""
    if given is None:
        return system, []
    is_one = isinstance(given, str | bytes) or hasattr(given, "columns")
    items = [given] if is_one or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(item, RiskGroup) for item in items):
        return system, [GroupTable(key, given_table(item)) for item in items]
    names = {group.id for group in items}
    if gone := [group.id for group in getattr(system, key) if group.id not in names]:
        what = counted(len(gone), GROUP_LISTS[key])
        system = _noted(system, f"The answer leaves out {what} of the system: {listed(gone)}.")
    changes: dict[str, Any] = {key: items}
    return replace(system, **changes), []


def _with_perfect_terminals(network: Network) -> Network:
    """A terminal leaves its common causes, which are a share of its own failures."""
    network, terminals = with_perfect_terminals(network), terminal_names(network)
    parts = possible_members(network).items()
    names = {name for name, part in parts if isinstance(part, Node) and part.id in terminals}
    if any(g.beta is not None and names.intersection(g.members) for g in network.risks):
        risks = [
            g
            if g.beta is None
            else replace(g, members=tuple(n for n in g.members if n not in names))
            for g in listed_groups(network)
        ]
        network = with_groups(network, risks, network.scenarios)
    groups = (*network.risks, *network.scenarios)
    if struck := [group.id for group in groups if names.intersection(group.members)]:
        note = f"The terminals never fail by themselves, but still go down with {listed(struck)}."
        return _noted(network, note)
    return network


def _names(given: Names, network: Network) -> tuple[str, ...]:
    # A tuple may be one node, as in networkx's grids.
    is_node = isinstance(given, tuple) and any(node.id == str(given) for node in network.nodes)
    is_one = is_node or isinstance(given, str) or not isinstance(given, Iterable)
    # A node that goes by its label also answers to the id that its file gave it.
    known = {node.attributes.get(FILE_ID): node.id for node in network.nodes}
    known |= {node.id: node.id for node in network.nodes}
    several: Any = [given] if is_one else given
    return tuple(known.get(str(name), str(name)) for name in several)


def _with_terminals(
    network: Network, sources: Names | None, targets: Names | None, all_terminal: bool
) -> Network:
    try:
        if sources is not None:
            network = replace(network, sources=_names(sources, network))
        if targets is not None:
            network = replace(network, targets=_names(targets, network), all_terminal=False)
    except InputError as error:
        # A name is often missing because the file was not read as its author meant.
        raise reworded(error, " ".join([str(error), *network.notes])) from None
    return replace(network, all_terminal=True) if all_terminal else network


def _with_power_options(
    system: System, rule: str | None, demand: float | None, load_factor: float | None
) -> System:
    if type(system) is Network and (rule == POWER_FLOW or (not rule and is_power_flow(system))):
        if demand is not None:
            raise InputError("under power flow each bus has its own load. Give a load factor.")
        own = system.rule.demand if system.rule and is_power_flow(system) else None
        return with_power_flow(system, (own or 1.0) if load_factor is None else load_factor)
    if load_factor is not None:
        raise InputError(f"a load factor is for a network under the rule {POWER_FLOW}. Choose it.")
    return system


def _has_bare_units(system: System) -> bool:
    parts = own_components(system).values()
    return any(getattr(part, "kind", None) == GENERATOR and not has_value(part) for part in parts)


def _with_generator_q(system: System, q: float | str, is_sample: bool) -> Network:
    if not (isinstance(system, Network) and any(k.kind == GENERATOR for k in system.links)):
        raise InputError(
            "there are no generating units to take the outage probability. Open a MATPOWER case "
            f"under the rule {POWER_FLOW}."
        )
    with located("generating units"):
        return with_unit_reliability(system, Probability.from_q(q), for_all=is_sample)


def _with_rule(network: Network, kind: str | None, demand: float | None) -> Network:
    if is_power_flow(network) and kind in (None, POWER_FLOW):
        return network
    if demand is not None:
        return replace(
            network, rule=Rule(kind or (network.rule.kind if network.rule else "flow"), demand)
        )
    return replace(network, rule=Rule(kind, None)) if kind else network


def _with_default(system: System, value: Probability, is_sample: bool) -> System:
    if is_sample:
        return with_components(system, lambda part: with_probability(part, value))
    timing, is_network = timing_of(system), type(system) is Network
    idle = [
        name
        for name, part in own_components(system).items()
        if _lacks_only_repair(part, timing) and not (is_network and isinstance(part, Node))
    ]
    if idle:
        note = f"For lack of a repair time, the given p or q is used for {listed(idle)}."
        system = _noted(with_reliability(system, value, idle), note)
    elif not without_any_value(system):
        blocks = " Blocks without one never fail." * isinstance(system, BlockDiagram)
        return _noted(system, f"The given p or q is not used: no component lacks a value.{blocks}")
    return with_gaps_filled(system, value)


def _with_node_default(network: Network, value: Probability, is_sample: bool) -> Network:
    timing = timing_of(network)
    if not is_sample and (idle := [n.id for n in network.nodes if _lacks_only_repair(n, timing)]):
        note = f"For lack of a repair time, the given p of the nodes is used for {listed(idle)}."
        network = with_node_reliability(_noted(network, note), value, idle)
    no_buses = unit_nodes(network) if is_power_flow(network) else ()
    nodes = (
        node
        if node.same_as or node.id in no_buses or (has_value(node) and not is_sample)
        else with_probability(node, value)
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def _lacks_only_repair(part: Part, timing: Timing) -> bool:
    """A rate gives no probability until there is a repair time or a mission time, so a given p
    serves instead. Not for a column that is plainly called mtbf: that one is meant to count.
    """
    if part.lifetime or basis_of(part, timing):
        return False
    if part.mtbf is None:
        return bool(part.failure_rate)
    return any(heading.key == "mtbf" for heading in filter(None, map(heading_of, part.attributes)))


def _noted(system: AnySystem, note: str) -> AnySystem:
    return replace(system, notes=(*system.notes, note))
