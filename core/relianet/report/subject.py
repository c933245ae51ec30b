"""What a report is about: a complete system, and the settings that suit it."""

from dataclasses import dataclass, replace
from functools import cached_property

from relianet.errors import InputError
from relianet.model.failure_data import Timing
from relianet.model.group_names import component_names
from relianet.model.interpretation import is_availability
from relianet.model.link_names import LinkNames
from relianet.model.network import Network, Node, is_power_flow
from relianet.model.probability import Probability, probability_in
from relianet.model.queries import (
    event_shares,
    is_reachability,
    probabilities,
    require_complete,
    timing_of,
)
from relianet.model.system import System
from relianet.service.targets import served_network, target_weights


@dataclass(frozen=True)
class Subject:
    system: System
    weight: str | None
    required: Probability | None

    @classmethod
    def of(
        cls, system: System, weight: str | None, required: float | str | Probability | None
    ) -> "Subject":
        """Raises `InputError` for all that is wrong, so that no work is spent before."""
        require_reportable(system)
        system = with_targets(system)
        if not isinstance(required, Probability | None):
            required = probability_in(required, "required value")
        if targets := served_targets(system):
            target_weights(targets, weight)
        return cls(system, weight, required)

    @property
    def noun(self) -> str:
        return noun_for(self.system)

    @cached_property
    def names(self) -> LinkNames:
        return component_names(self.system)

    @cached_property
    def probabilities(self) -> dict[str, Probability]:
        return probabilities(self.system)

    @cached_property
    def shares(self) -> dict[str, float]:
        return event_shares(self.system)

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self.system)

    @cached_property
    def is_availability(self) -> bool:
        return is_availability(self.system)


def noun_for(system: System) -> str:
    return "network" if type(system) is Network else "system"


def with_targets(system: System) -> System:
    """As on the Service page, a network with a source and no target serves every node."""
    if type(system) is not Network or system.targets or system.all_terminal:
        return system
    if not (system.sources and is_reachability(system)):
        return system
    notes = (*system.notes, "No target is chosen, so every node is one, also the sources.")
    return replace(system, all_terminal=True, notes=notes)


def why_no_service(system: System) -> str:
    """Why the system has no figures for each target. Empty if it has."""
    if not isinstance(system, Network):
        return "This system is no network, so it has no customers of its own: it works or it fails."
    if is_power_flow(system):
        return "There are no figures for each bus here. Monte Carlo gives them."
    if not is_reachability(system):
        what = "its rule on flow or cost" if system.rule else "its votes and shared blocks"
        return f"There are no figures for each target, since those would ignore {what}."
    if not system.sources:
        return "There are no figures for each node, since no source is chosen to serve them from."
    if len(system.nodes if system.all_terminal else system.targets) == 1:
        return "There is only one target, so the figures of the summary are its own."
    return ""


def served_targets(system: System) -> list[Node]:
    """The targets that get figures of their own."""
    if why_no_service(system):
        return []
    network = served_network(system)[0]
    names = set(network.targets)
    return [node for node in network.nodes if node.id in names]


def require_reportable(system: System) -> None:
    if not isinstance(system, System):
        raise InputError("a System is needed. load makes one.")
    require_complete(with_targets(system))
