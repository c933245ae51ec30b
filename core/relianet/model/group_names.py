"""The words by which people know a system's groups."""

from relianet.model.link_names import LinkNames, link_names
from relianet.model.queries import risk_groups
from relianet.model.risks import RiskGroup
from relianet.model.system import System


def group_noun(group: RiskGroup) -> str:
    return "shared risk" if group.beta is None else "common cause"


def component_names(system: System) -> LinkNames:
    """As `link_names`, and a group says what it is."""
    groups = risk_groups(system).items()
    return LinkNames(link_names(system) | {n: f"{g.id} ({group_noun(g)})" for n, g in groups})
