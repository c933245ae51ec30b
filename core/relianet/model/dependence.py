"""What a system's groups and scenarios mean for its structure, and what results say of them.

A kind of system states its logic on its own components alone. A group makes each of its members an
AND of several independent events, and a scenario makes the answer a mixture of those of damaged
systems. Both are laid over any kind from here.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from relianet.errors import InputError, Mend
from relianet.model.component import has_value, with_probability
from relianet.model.gates import START, SURE, Gate, Input
from relianet.model.kinds import kind_of
from relianet.model.probability import Probability
from relianet.model.queries import (
    AnySystem,
    components,
    own_components,
    risk_groups,
    scenario_probabilities,
    with_components,
)
from relianet.model.risks import RiskGroup, groups_in_column, is_in_effect
from relianet.model.system import System, possible_members
from relianet.wording import counted, listed

TOO_GOOD = "The answer is too good:"
_PERFECT, _DESTROYED = Probability(1.0, 0.0), Probability(0.0, 1.0)


class Causes(NamedTuple):
    """`base` has no groups, and every member is one of its components.

    `rows` has for each of those the events that take it down, by their rows among the `components`
    of the whole system. Its own failure comes first, if it has one.
    """

    base: System
    rows: list[list[int]]

    def victims(self, events: int) -> list[list[int]]:
        """For each of so many events, the components of `base` that it takes down."""
        found: list[list[int]] = [[] for _ in range(events)]
        for component, own in enumerate(self.rows):
            for event in own:
                found[event].append(component)
        return found


class Case(NamedTuple):
    """One of the events of which exactly one happens, and the members that it destroys."""

    name: str
    probability: float
    members: tuple[str, ...]


def has_groups(system: System) -> bool:
    return any(map(is_in_effect, system.risks))


def has_scenarios(system: System) -> bool:
    return any(map(is_in_effect, system.scenarios))


def has_dependence(system: System) -> bool:
    return has_groups(system) or has_scenarios(system)


def as_independent(system: AnySystem) -> AnySystem:
    """Without groups and scenarios. The members of a common cause fail alone with their total."""
    return replace(system, risks=(), scenarios=()) if system.risks or system.scenarios else system


def without_scenarios(system: AnySystem) -> AnySystem:
    return replace(system, scenarios=()) if system.scenarios else system


def refuse_scenarios(system: System, method: str) -> None:
    """For a method that needs all its events to be independent."""
    if has_scenarios(system):
        raise InputError(
            f"{method} cannot take scenarios into account, since it needs independent events and "
            "they exclude each other. Leave them out, or move them to the shared risks.",
            mend=Mend.LEAVE_OUT_SCENARIOS,
        )


def causes_of(system: System) -> Causes:
    groups = risk_groups(system)
    members = {name for group in groups.values() for name in group.members}
    base = as_independent(with_member_nodes(system, members))
    row = {name: index for index, name in enumerate(components(system))}
    # A node's name may change as it becomes a component, but not its kind and its id.
    rows = {(type(part), part.id): [row[name]] for name, part in own_components(system).items()}
    parts = possible_members(system)
    for name, group in groups.items():
        for part in map(parts.__getitem__, group.members):
            rows.setdefault((type(part), part.id), []).append(row[name])
    return Causes(base, [rows[type(part), part.id] for part in own_components(base).values()])


def gates_of(system: System) -> list[Gate]:
    """The kind's gates, with the rows of all `components`."""
    if not has_groups(system):
        return kind_of(system).gates(system)
    base, rows = causes_of(system)
    return gates_with_causes(kind_of(base).gates(base), rows)


def gates_with_causes(gates: list[Gate], rows: list[list[int]]) -> list[Gate]:
    """Component c becomes the AND of the components `rows[c]`."""
    found, places = list[Gate](), [START]
    # The gates that are added stand just before the one that they serve.
    for own, _, inputs in gates:
        used = (own, *(component for _, component in inputs))
        places.append(places[-1] + 1 + sum(c != SURE and len(rows[c]) > 1 for c in used))

    def carried(gate: int, component: int) -> Input:
        first, *others = [SURE] if component == SURE else rows[component]
        if not others:
            return gate, first
        found.append((SURE, 1 + len(others), [(gate, first), *((START, row) for row in others)]))
        return len(found), SURE

    for own, needs, inputs in gates:
        signals = [carried(places[gate], component) for gate, component in inputs]
        first, *others = [SURE] if own == SURE else rows[own]
        found.append((first, needs, signals))
        if others:
            signals = [(len(found), SURE), *((START, row) for row in others)]
            found.append((SURE, len(signals), signals))
    return found


def with_member_nodes(system: AnySystem, names: Collection[str]) -> AnySystem:
    """The named members that have no value become perfect components, which can be forced down."""
    parts = possible_members(system) if names else {}
    if not (bare := {id(parts[name]) for name in set(names) - own_components(system).keys()}):
        return system
    changes: dict[str, Any] = {
        key: tuple(
            replace(part, reliability=_PERFECT) if id(part) in bare else part
            for part in getattr(system, key)
        )
        for key in kind_of(system).part_fields
    }
    return replace(system, **changes)


def with_fixed_values(system: AnySystem, values: Mapping[str, Probability]) -> AnySystem:
    """A common cause keeps the probability that it had from those members."""
    causes = [
        name
        for name, group in risk_groups(system).items()
        if not (has_value(group) or values.keys().isdisjoint(group.members))
    ]
    system = with_components(system, lambda group: group, causes) if causes else system
    for value in dict.fromkeys(values.values()):
        names = [name for name in values if values[name] == value]
        system = with_components(system, partial(with_probability, probability=value), names)
    return system


def damaged(system: AnySystem, members: Collection[str]) -> AnySystem:
    """The system once those members are destroyed, and no other scenario can happen."""
    system = with_member_nodes(without_scenarios(system), members)
    return with_fixed_values(system, dict.fromkeys(members, _DESTROYED))


def cases_of(system: System) -> list[Case]:
    """That no scenario happens, and then each that is in effect."""
    chances, of_none = scenario_probabilities(system)
    found = (Case(s.id, chances[s.id], s.members) for s in system.scenarios if s.id in chances)
    return [Case("", of_none, ()), *found]


def listed_groups(system: System) -> list[RiskGroup]:
    """Its `risks`, and without values those that only its parts' "srlg" column names."""
    known = {group.id for group in (*system.risks, *system.scenarios)}
    marked = groups_in_column(possible_members(system)).items()
    return [*system.risks, *(RiskGroup(n, tuple(m)) for n, m in marked if n not in known)]


def on_idle_groups(system: System) -> list[str]:
    """Notes on the groups and scenarios that have no effect."""
    notes = []
    for groups, noun in ((listed_groups(system), "shared risk"), (system.scenarios, "scenario")):
        idle = [group for group in groups if not is_in_effect(group)]
        if names := [group.id for group in idle if group.members]:
            notes.append(
                f"{TOO_GOOD} it leaves out {counted(len(names), noun)} without a value "
                f"({listed(names)}). Give each a failure probability, or a rate and a repair time."
            )
        if names := [group.id for group in idle if not group.members]:
            notes.append(f"A group without members has no effect: {listed(names)}.")
    own = own_components(system) if system.risks else {}
    causes = (g for g in system.risks if g.beta is not None and g.members and not has_value(g))
    if names := [group.id for group in causes if own.keys().isdisjoint(group.members)]:
        notes.append(
            f"{TOO_GOOD} a common cause has no effect while its members never fail "
            f"({listed(names)}). Give them values."
        )
    return notes


def dependence_text(system: System) -> str:
    """Such as "9 shared risks and 2 scenarios". It is empty if there is nothing of the kind."""
    groups = list(filter(is_in_effect, system.risks))
    causes = sum(group.beta is not None for group in groups)
    counts = {
        "shared risk": len(groups) - causes,
        "common cause": causes,
        "scenario": sum(map(is_in_effect, system.scenarios)),
    }
    *others, last = [counted(count, noun) for noun, count in counts.items() if count] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def assumption_text(system: System) -> str:
    """Ends a sentence such as "Exact, …"."""
    if what := dependence_text(system):
        return f"with {what}, and otherwise independent failures"
    return "for components that fail independently"


def on_independence(system: System | None, outcome: str | None, besides: str = "") -> str:
    """The note with the answer without the dependence, such as "the MTTF would be 3 years".

    `besides` is any dependence that the system itself does not hold.
    """
    what = ", and ".join(filter(None, [dependence_text(system) if system else "", besides]))
    if outcome is None:
        return f"This counts {what}. The answer without that was too costly."
    return f"This counts {what}. If all failures were independent, {outcome}."


def members_of_groups(system: System) -> set[str]:
    groups = filter(is_in_effect, (*system.risks, *system.scenarios))
    return {name for group in groups for name in group.members}
