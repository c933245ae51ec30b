"""What any system can be asked, whatever its kind."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

from relianet.errors import InputError, Mend
from relianet.model.component import Part, has_value, is_out_of_service
from relianet.model.failure_data import (
    Basis,
    Duration,
    Timing,
    basis_of,
    has_rate,
    life_units,
    probability_of,
    required_probability,
)
from relianet.model.independent_events import share_of
from relianet.model.kinds import kind_of
from relianet.model.link_names import link_names
from relianet.model.link_rates import require_length_units
from relianet.model.network import Link, Network, Node, least_capacity
from relianet.model.probability import Probability
from relianet.model.risks import (
    RiskGroup,
    carried_over,
    is_in_effect,
    is_sure,
    named_groups,
    with_total_values,
)
from relianet.model.system import System, possible_members
from relianet.model.units import time_text
from relianet.wording import counted, listed, quoted, suggestion

AnySystem = TypeVar("AnySystem", bound=System)
_PERFECT = Probability(1.0, 0.0)


def components(system: System) -> dict[str, Part]:
    """All independent events, by name: the system's own components, and then its groups.

    A common cause and its members have their total values here. `event_shares` splits those.
    """
    own = own_components(system)
    if not system.risks:
        return own
    groups = named_groups(system.risks, possible_members(system))
    return own | {name: with_total_values(group, own) for name, group in groups.items()}


def own_components(system: System) -> dict[str, Part]:
    """Without its groups."""
    return kind_of(system).components(system)


def risk_groups(system: System) -> dict[str, RiskGroup]:
    """Those in effect, by their names among the `components`."""
    return named_groups(system.risks, possible_members(system)) if system.risks else {}


def with_components(
    system: AnySystem, change: Callable[[Any], Part], names: Collection[str] | None = None
) -> AnySystem:
    """The system with `change` applied to the named components, or to all but its groups."""
    found = own_components(system) if names is None else components(system)
    for name in set(names or ()) - found.keys():
        raise InputError(f"there is no component {quoted(name)}. {suggestion(str(name), found)}")
    held = found | risk_groups(system)
    changed = {id(held[name]): change(found[name]) for name in (found if names is None else names)}
    lists = (*kind_of(system).part_fields, "risks")
    parts: dict[str, Any] = {
        key: tuple(changed.get(id(part), part) for part in getattr(system, key)) for key in lists
    }
    return replace(system, **parts)


def event_shares(
    system: System, value_text: Callable[[Part], str] | None = None
) -> dict[str, float]:
    """For a common cause and its members, the share of the total failures that each event has.

    With `value_text`, it raises `InputError` unless the members of each have the same. Those that
    are out of service are left as they are, and so are the perfect ones of a group with values of
    its own.
    """
    causes = {name: g for name, g in risk_groups(system).items() if g.beta is not None}
    if not causes:
        return {}
    parts, shares = possible_members(system) | components(system), dict[str, float]()
    for name, group in causes.items():
        is_pinned, beta = has_value(group), group.beta or 0.0
        alike = [name] * is_pinned + list(group.members)
        alike = [
            n
            for n in alike
            if not (is_sure(parts[n]) and (is_pinned or is_out_of_service(parts[n])))
        ]
        if value_text:
            _require_alike(group, {n: _text_of(parts[n], value_text) for n in alike})
        shares |= {} if is_sure(parts[name]) else {name: beta}
        for member in group.members:
            if has_value(parts[member]) and not is_sure(parts[member]):
                shares[member] = shares.get(member, 1.0) - beta
            if value_text and shares.get(member, 0) < -1e-12:
                raise InputError(
                    f"the betas of the groups of {quoted(member)} add up to more than 1. Lower "
                    "them."
                )
    return {name: max(share, 0.0) for name, share in shares.items()}


def _text_of(part: Part, value_text: Callable[[Part], str]) -> str:
    return value_text(part) if has_value(part) else "never fails"


def _require_alike(group: RiskGroup, texts: dict[str, str]) -> None:
    first = next(iter(texts), "")
    for name in (name for name, text in texts.items() if text != texts[first]):
        raise InputError(
            f"a beta needs like members, but in the group {quoted(group.id)}, {quoted(first)} "
            f"{texts[first]} and {quoted(name)} {texts[name]}. Give them the same values, or give "
            "the group values of its own in place of the beta."
        )


def timing_of(system: System) -> Timing:
    if not isinstance(system, System):
        return Timing()
    if system.mission_time is None:
        return Timing(None, system.time_unit)
    unit = system.mission_time_unit or time_unit_of(system)
    return Timing(Duration(system.mission_time, unit), system.time_unit)


def time_unit_of(system: System) -> str | None:
    """The unit of the answers' times. It is None as long as some components' times have none."""
    if system.time_unit:
        return system.time_unit
    units = life_units(components(system).values())
    return None if None in units else next(iter(units), system.mission_time_unit)


def has_bare_times(system: System) -> bool:
    """Whether the times of some component state no unit, and so are in the system's `time_unit`."""
    parts = components(system).values()
    return None in life_units(parts) or any(
        p.mttr is not None and "mttr" not in p.units for p in parts
    )


def probabilities(system: System) -> dict[str, Probability]:
    """Raises `InputError` unless every component has one."""
    parts, timing = components(system), timing_of(system)
    found = {name: probability_of(part, timing) for name, part in parts.items()}
    if unset := {name: parts[name] for name, probability in found.items() if not probability}:
        for part in unset.values():
            required_probability(part, timing)
        raise missing_values(system, unset)
    totals = {name: probability for name, probability in found.items() if probability}
    shares = event_shares(system, lambda part: failure_text(probability_of(part, timing)))
    for name, share in shares.items():
        totals[name] = Probability(*share_of((totals[name].p, totals[name].q), share))
    return totals


def failure_text(probability: Probability | None) -> str:
    """A `value_text` for `event_shares`. It is empty without a probability."""
    return f"fails with a probability of {probability.q:.9g}" if probability else ""


def scenario_probabilities(system: System) -> tuple[dict[str, float], float]:
    """Of each scenario that is in effect, and that none happens. Raises `InputError` unless each
    has a probability, and they add up to at most 1.
    """
    timing, found = timing_of(system), {}
    for scenario in filter(is_in_effect, system.scenarios):
        if not (value := required_probability(scenario, timing)):
            raise InputError(
                f"the scenario {quoted(scenario.id)} has no probability. Give it one, or a rate "
                "and a repair time, or choose a mission time."
            )
        found[scenario.id] = value.q
    if (total := math.fsum(found.values())) > 1 + 1e-12:
        raise InputError(
            f"at most one scenario happens, but their probabilities add up to {total:.12g}. Lower "
            "them, or make events that may happen together shared risks."
        )
    return found, max(1 - total, 0.0)


def missing_values(system: System, unset: dict[str, Part]) -> InputError:
    names = link_names(system, with_ids=True)

    def counting(parts: dict[str, Part]) -> str:
        kinds = {type(part).__name__.removeprefix("Risk").casefold() for part in parts.values()}
        noun = counted(len(parts), kinds.pop() if len(kinds) == 1 else "component")
        return f"{noun} ({listed([names[name] for name in parts])})"

    start = f"no reliability is given for {counting(unset)}."
    if any(part.lifetime for part in unset.values()):
        advice = "Choose a mission time, at which lifetimes give one."
        return InputError(f"{start} {advice}", mend=Mend.CHOOSE_MISSION_TIME)
    if unrepaired := {name: part for name, part in unset.items() if has_rate(part)}:
        return InputError(
            f"no repair time is given for {counting(unrepaired)}. An availability needs both mtbf "
            "and mttr, or a failure rate and a repair time. A reliability needs a mission time.",
            mend=Mend.GIVE_REPAIR_TIME,
        )
    links = {name: part for name, part in unset.items() if isinstance(part, Link)}
    if isinstance(system, Network) and system.link_rates and links:
        require_length_units(links.values(), system.link_rates)
        kinds = list(dict.fromkeys(link.kind or "" for link in links.values()))
        facts = [f"are of the kind {listed(kinds)}"] * all(kinds)
        facts += ["have no length"] * all(link.length is None for link in links.values())
        return InputError(
            f"no failure rate applies to {counting(dict(links))}"
            + (f". These {' and '.join(facts)}" if facts else "")
            + ". Give their failures a year and hours to repair.",
            mend=Mend.GIVE_LINK_RATES,
        )
    if any(map(has_value, unset.values())):
        return InputError(f"{start} An availability needs both mtbf and mttr.")
    rates = "failure rates by length or kind, " * bool(links)
    advice = f"Give each its own, {rates}or one value for all."
    return InputError(f"{start} {advice}", mend=Mend.GIVE_RELIABILITIES)


def without_reliability(system: System) -> list[str]:
    timing = timing_of(system)
    return [name for name, part in components(system).items() if not probability_of(part, timing)]


def require_structure(system: System) -> None:
    """Raise `InputError` unless it is clear when the system works."""
    kind_of(system).require_structure(system)


def requirement_text(system: System) -> str:
    """When the system counts as working."""
    text, timing = kind_of(system).requirement(system), timing_of(system)
    if timing.mission and uses_mission_time(system):
        return f"{text} The mission time is {time_text(*timing.mission)}."
    return text


def uses_mission_time(system: System) -> bool:
    parts, timing = (*components(system).values(), *system.scenarios), timing_of(system)
    return any(basis_of(part, timing) in (Basis.LIFETIME, Basis.RATE) for part in parts)


def require_complete(system: System) -> None:
    """Raise `InputError` unless the system says all that an analysis needs."""
    probabilities(system)
    scenario_probabilities(system)
    require_structure(system)


def plain_network(system: System) -> Network | None:
    """The network of bare reliabilities that works just when the system does, if there is one.

    Its groups have bare reliabilities too. It has no scenarios.
    """
    if not (isinstance(system, Network) and is_reachability(system)):
        return None
    timing, groups = timing_of(system), risk_groups(system)
    known = probabilities(system) if groups else {}
    split = {id(part): known[name] for name, part in own_components(system).items() if known}

    def bare(part: Part, usual: Probability | None) -> Any:
        probability = split.get(id(part)) or probability_of(part, timing) or usual
        if probability == part.reliability:
            return part
        if isinstance(part, Link):
            return Link(part.id, part.source, part.target, probability, directed=part.directed)
        return Node(part.id, probability)

    nodes: list[Node] = [bare(node, None) for node in system.nodes]
    least = least_capacity(system)
    links = [bare(k, _PERFECT) for k in system.links if (k.capacity or 0) >= least]
    network = Network(
        tuple(nodes),
        tuple(links),
        sources=system.sources,
        targets=system.targets,
        all_terminal=system.all_terminal,
    )
    if not groups:
        return network
    risks = (RiskGroup(group.id, group.members, known[name]) for name, group in groups.items())
    names = possible_members(system), possible_members(network)
    return replace(network, risks=carried_over(risks, *names))


def is_reachability(system: System) -> bool:
    """Whether it is a network or a block diagram that only has to connect its terminals."""
    if not isinstance(system, Network) or any(n.needs > 1 or n.same_as for n in system.nodes):
        return False
    return not system.rule or system.rule.kind == "path-capacity"
