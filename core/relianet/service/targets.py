"""What a network must say for its service to be analysed: its targets, and how much each counts."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relianet.arrays import Floats
from relianet.errors import InputError, Mend, located
from relianet.io.tables.cells import number_in
from relianet.io.tables.number_style import NumberStyle
from relianet.model.component import Part
from relianet.model.failure_data import Basis, Timing, basis_of, mean_up_time, repair_time
from relianet.model.network import Network, Node
from relianet.model.power_system import refuse_power_flow
from relianet.model.probability import Probability
from relianet.model.queries import (
    components,
    event_shares,
    is_reachability,
    probabilities,
    require_complete,
    scenario_probabilities,
    timing_of,
    uses_mission_time,
)
from relianet.model.system import System
from relianet.model.units import YEARS, MissingUnitError, converted, time_text
from relianet.model.validation import check_amount
from relianet.wording import counted, listed, quoted, suggestion

DEMAND, CUSTOMERS, EQUAL = "demand", "customers", "equal"
_MANY_TARGETS = 3


class TargetWeights(NamedTuple):
    """`name` is that of their column, or `EQUAL`."""

    name: str
    unit: str | None
    values: Floats
    notes: tuple[str, ...] = ()


class Frequencies(NamedTuple):
    """How often each component goes down in a year, and each scenario begins, in the long run."""

    components: Floats
    scenarios: dict[str, float]


def connectivity_network(system: System) -> tuple[Network, list[str]]:
    """The network without a rule on flow or cost, and notes on what the figures are for."""
    # Its losses are as a rule for lack of generation, so those by connection alone would mislead.
    refuse_power_flow(system)
    if not isinstance(system, Network) or not is_reachability(replace(system, rule=None)):
        raise InputError(
            "service is about the nodes of a network, and whether each is reached. This system "
            "is no network, or has votes or shared blocks. See its importance measures instead."
        )
    notes, rule = [], system.rule
    if (mission := timing_of(system).mission) and uses_mission_time(system):
        notes.append(f"The probabilities are those at the mission time of {time_text(*mission)}.")
    if rule and is_reachability(system):
        notes.append(f"Only links with a capacity of at least {rule.demand:g} count.")
    elif rule:
        notes.append(f"The rule {quoted(rule.kind)} is not applied here.")
        system = replace(system, rule=None)
    return system, notes


def served_network(system: System) -> tuple[Network, list[str]]:
    """As `connectivity_network`, with its targets named. Raises `InputError` unless complete."""
    network, notes = connectivity_network(system)
    if network.nodes and not network.sources:
        raise InputError(
            "the network has no source. Choose where the supply comes from, or look at all pairs "
            "of nodes.",
            mend=Mend.CHOOSE_SOURCE,
        )
    if network.all_terminal or not network.targets:
        notes += ["No target is chosen, so every node is one, also the sources."] * (
            not network.all_terminal
        )
        network = replace(network, targets=tuple(n.id for n in network.nodes), all_terminal=False)
    require_complete(network)
    return network, notes


def has_many_targets(system: System) -> bool:
    """Then the ranking by lost service says more than that for the event that anyone is cut off."""
    if not (isinstance(system, Network) and is_reachability(system) and system.sources):
        return False
    return len(system.nodes if system.all_terminal else system.targets) >= _MANY_TARGETS


def weight_choices(targets: list[Node]) -> list[str]:
    """The columns in which the targets have amounts that could weight them, and `EQUAL`."""
    found = []
    for name in _columns(targets):
        try:
            found.append(target_weights(targets, name).name)
        except InputError:
            continue
    return list(dict.fromkeys([*found, EQUAL]))


def target_weights(targets: list[Node], name: str | None) -> TargetWeights:
    """By default their demands, if any has one."""
    columns = _columns(targets)
    if name is None and not any(node.demand for node in targets):
        notes = ("Each target counts the same, although they state their customers.",)
        is_unused = len({node.customers for node in targets}) > 1
        return TargetWeights(EQUAL, None, np.ones(len(targets)), notes * is_unused)
    name = DEMAND if name is None else name
    if name not in columns:
        name = {c.casefold(): c for c in [EQUAL, *columns]}.get(str(name).casefold(), name)
    if name == EQUAL and name not in columns:
        return TargetWeights(EQUAL, None, np.ones(len(targets)))
    if name not in columns:
        raise InputError(
            f"the targets have no column {quoted(name)} to weight them by. "
            + suggestion(str(name), [*columns, EQUAL])
        )
    unit = next(filter(None, (n.units.get(DEMAND) for n in targets if name == DEMAND)), None)
    # The file's delimiter is not known any more. Like a tab, it says nothing of the decimal sign.
    style = NumberStyle((node.attributes.get(name, "") for node in targets), "\t", ())
    amounts = [_amount(node, name, unit, style) for node in targets]
    if not 0 < sum(filter(None, amounts)) < math.inf:
        raise InputError(
            f"the column {quoted(name)} has no amount above 0 for any target, or too large a sum. "
            f"Fill it in, or weight by {quoted(EQUAL)}."
        )
    blank = [node.id for node, amount in zip(targets, amounts, strict=True) if amount is None]
    note = (
        f"The {name} of {counted(len(blank), 'target')} is blank, and counts as 0: {listed(blank)}."
    )
    values = np.array([amount or 0 for amount in amounts], np.float64)
    return TargetWeights(name, unit, values, (*style.notes, *[note] * bool(blank)))


def customer_shares(targets: list[Node], sources: Collection[str]) -> tuple[Floats, list[str]]:
    """They add up to 1. Where no target states its customers, each but the sources is one."""
    counts = np.array([node.customers or 0 for node in targets], np.float64)
    if not counts.any():
        counts = np.array([node.id not in sources for node in targets], np.float64)
        counts += not counts.any()
        return counts / counts.sum(), []
    blank = [node.id for node in targets if node.customers is None and node.id not in sources]
    note = (
        f"The figures per customer leave out {counted(len(blank), 'target')} whose customers are "
        f"blank: {listed(blank)}."
    )
    return counts / counts.sum(), [note] * bool(blank)


def _columns(targets: list[Node]) -> list[str]:
    own = [key for key in (DEMAND, CUSTOMERS) if any(getattr(n, key) is not None for n in targets)]
    return list(dict.fromkeys([*own, *(key for node in targets for key in node.attributes)]))


def _amount(node: Node, name: str, unit: str | None, style: NumberStyle) -> float | None:
    if name in (DEMAND, CUSTOMERS) and (value := getattr(node, name)) is not None:
        return converted(value, node.units.get(name, unit), unit, "flow") if unit else value
    if name in (DEMAND, CUSTOMERS) or not (text := node.attributes.get(name, "").strip()):
        return None
    with located(f"node {quoted(node.id)}"):
        check_amount(amount := number_in(style.unambiguous(text), name), name)
    return amount


def outage_frequencies(network: Network) -> tuple[Frequencies | None, list[str]]:
    """Or else None, and why."""
    timing, known = timing_of(network), probabilities(network)
    parts = components(network)
    repaired = {n for n, part in parts.items() if basis_of(part, timing) is Basis.REPAIR}
    if not repaired:
        return None, []
    if others := [name for name in parts if name not in repaired and _may_change(known[name])]:
        return None, [
            f"The outages a year are not known, since {counted(len(others), 'component')} can fail "
            f"without a failure rate and a repair time in effect: {listed(others)}."
        ]
    chances = scenario_probabilities(network)[0]
    scenarios = [s for s in network.scenarios if s.id in chances]
    timed = {s.id: s for s in scenarios if basis_of(s, timing) is Basis.REPAIR}
    if others := [name for name, chance in chances.items() if name not in timed and 0 < chance < 1]:
        return None, [
            f"The outages a year are not known, since a probability does not say how often a "
            f"scenario begins. Give a rate and a repair time to {listed(others)}."
        ]
    shares = event_shares(network)
    try:
        found = [
            shares.get(name, 1) * _frequency(part, timing) if name in repaired else 0.0
            for name, part in parts.items()
        ]
        of_scenarios = {name: _frequency(scenario, timing) for name, scenario in timed.items()}
    except MissingUnitError:
        return None, ["The outages a year are not known, since the times state no unit."]
    return Frequencies(np.array(found), of_scenarios), []


def _frequency(part: Part, timing: Timing) -> float:
    if not math.isfinite((up := mean_up_time(part, timing.usual_unit))[0]):
        return 0.0
    return 1 / (up.in_unit(YEARS) + repair_time(part, timing.usual_unit).in_unit(YEARS))


def _may_change(probability: Probability) -> bool:
    return bool(probability.p and probability.q)
