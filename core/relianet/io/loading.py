"""The public way in and out: `load` and `save`."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx

from relianet.errors import InputError, located
from relianet.io.files import add_node_table, read_system
from relianet.io.graphs import from_networkx
from relianet.io.model_file import model_text
from relianet.io.samples import sample_files
from relianet.model.edits import with_gaps_filled, with_perfect_terminals, without_any_value
from relianet.model.network import BlockDiagram, Network, Rule, has_value
from relianet.model.parts import System
from relianet.model.probability import Probability
from relianet.model.systems import with_chance, with_components
from relianet.wording import quoted, suggestion

FilePath = str | os.PathLike[str]
Names = Hashable | Iterable[Hashable]


def load(
    system: "FilePath | System | nx.Graph[Any]",
    *,
    sources: Names | None = None,
    targets: Names | None = None,
    all_terminal: bool = False,
    directed: bool = False,
    p: float | str | None = None,
    q: float | str | None = None,
    node_p: float | str | None = None,
    perfect_terminals: bool = False,
    nodes: FilePath | None = None,
    demand: float | None = None,
    rule: str | None = None,
    time: float | None = None,
) -> System:
    """A system from a file, the name of a sample, a networkx graph or another `System`.

    `sources` and `targets`, each one node or a list, replace those that the system holds.
    `directed` makes a file's links one-way where it states no direction. `p` or `q` is the value
    of the links that state none, and `node_p` that of such nodes; in a sample they replace all
    values. `perfect_terminals` keeps sources and targets from failing. `nodes` is a node table.
    `demand` is a flow that each target must receive, or the threshold of another kind of `rule`.
    `time` is the mission time.

    Raises `InputError` with the file, the line, the value and the mend. What was guessed or left
    unused is in the system's `notes`.

    >>> import networkx as nx
    >>> ring = load(nx.cycle_graph(4), sources=0, targets=2, p=0.9)
    >>> ring.targets, len(ring.links)
    (('2',), 4)
    """
    usual = given_chance(p, q)
    if all_terminal and targets is not None:
        raise InputError("all-terminal makes every node a target. Leave out it or the targets.")
    is_sample = isinstance(system, str) and system in sample_files() and not Path(system).is_file()
    found = _opened(sample_files()[str(system)] if is_sample else system, directed)
    if nodes is not None:
        found = add_node_table(found, content_of(Path(nodes)), os.fspath(nodes))
    if time is not None:
        found = replace(found, mission_time=time)
    if usual:
        found = _with_default(found, usual, is_sample)
    if isinstance(found, Network):
        found = _with_rule(_with_terminals(found, sources, targets, all_terminal), rule, demand)
        if node_p is not None:
            with located("nodes"):
                found = _with_node_default(found, Probability.from_p(node_p), is_sample)
        return with_perfect_terminals(found) if perfect_terminals else found
    if (
        directed
        or all_terminal
        or perfect_terminals
        or any(option is not None for option in (sources, targets, node_p, demand, rule))
    ):
        raise InputError("this system is no network. Leave out terminals, directions and demands.")
    return found


def save(system: System, path: FilePath) -> None:
    """Write a model file, which `load` and the dashboard open."""
    write_file(path, model_text(system).encode())


def write_file(path: FilePath, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def given_chance(p: float | str | None, q: float | str | None) -> Probability | None:
    if p is not None and q is not None:
        raise InputError("both p and q are given. Give one: the other is its complement.")
    if p is not None:
        return Probability.from_p(p)
    return None if q is None else Probability.from_q(q)


def _opened(system: object, directed: bool) -> System:
    if isinstance(system, str | os.PathLike):
        name = os.fspath(system)
        network = read_system(content_of(Path(name), offer_samples=True), name, directed=directed)
        if (
            directed
            and isinstance(network, Network)
            and not all(link.directed for link in network.links)
        ):
            return _noted(network, "Links that the file calls two-way stay two-way.")
        return network
    if isinstance(system, nx.Graph):
        if directed and not system.is_directed():
            raise InputError("an undirected graph forgets which way a link runs. Use a DiGraph.")
        return from_networkx(system)
    if isinstance(system, System):
        if directed:
            raise InputError("a Network states the direction of each link. Leave out `directed`.")
        return system
    raise InputError(
        f"a {type(system).__name__} is not a system. Give a file, a sample's name or a graph."
    )


def given_table(table: Any) -> tuple[bytes | str, str]:
    """The content and the name of a file or a data frame."""
    if isinstance(table, str | os.PathLike):
        return content_of(Path(table)), os.fspath(table)
    if not hasattr(table, "columns"):
        raise InputError(f"a {type(table).__name__} is no table. Give a file or a data frame.")
    return table.to_csv(index=False), "the table"


def content_of(path: Path, offer_samples: bool = False) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        if offer_samples and not path.suffix:
            mend = suggestion(path.name, sample_files())
            raise InputError(f"there is no file or sample {quoted(path)}. {mend}") from None
        raise InputError(f"there is no file {quoted(path, 200)}. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{quoted(path, 200)} cannot be read: {reason}.") from None


def _names(given: Names, network: Network) -> tuple[str, ...]:
    # A tuple may be one node, as in networkx's grids.
    is_node = isinstance(given, tuple) and any(node.id == str(given) for node in network.nodes)
    if is_node or isinstance(given, str) or not isinstance(given, Iterable):
        return (str(given),)
    return tuple(map(str, given))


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
        raise InputError(" ".join([str(error), *network.notes])) from None
    return replace(network, all_terminal=True) if all_terminal else network


def _with_rule(network: Network, kind: str | None, demand: float | None) -> Network:
    if demand is not None:
        return replace(
            network, rule=Rule(kind or (network.rule.kind if network.rule else "flow"), demand)
        )
    if kind:
        raise InputError(f"the rule {quoted(kind)} needs a demand. Give one.")
    return network


def _with_default(system: System, value: Probability, is_sample: bool) -> System:
    if is_sample:
        return with_components(system, lambda part: with_chance(part, value))
    if not without_any_value(system):
        blocks = " Blocks without one never fail." * isinstance(system, BlockDiagram)
        return _noted(system, f"The given p or q is not used: no component lacks a value.{blocks}")
    return with_gaps_filled(system, value)


def _with_node_default(network: Network, value: Probability, is_sample: bool) -> Network:
    nodes = (
        node if node.same_as or (has_value(node) and not is_sample) else with_chance(node, value)
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def _noted(system: System, note: str) -> System:
    return replace(system, notes=(*system.notes, note))
