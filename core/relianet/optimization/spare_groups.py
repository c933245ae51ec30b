"""The groups that spare units are in, and what results say of them.

A spare is in every group and scenario of its original. So a group stays one event whatever is
added, and only a component's own failure becomes rarer. A beta for parallel units is a further
common cause. It takes down just those units, so the solvers count it in their own failure.
"""

from collections.abc import Collection
from dataclasses import replace

from relianet.model.component import Part, with_probability
from relianet.model.dependence import on_independence
from relianet.model.probability import Probability
from relianet.model.queries import (
    AnySystem,
    components,
    probabilities,
    risk_groups,
    with_components,
)
from relianet.model.risks import RiskGroup
from relianet.model.system import System


def common_causes(system: System) -> dict[str, str]:
    """For each member of a group with a beta, the name of the first such group."""
    causes = [item for item in risk_groups(system).items() if item[1].beta is not None]
    return {member: name for name, group in reversed(causes) for member in group.members}


def with_causes_as_risks(system: AnySystem, names: Collection[str]) -> AnySystem:
    """The same events, but the named components are free to become unlike the other members.

    Their common causes, and all that overlap those, get a probability in place of the beta.
    """
    causes = {name: g for name, g in risk_groups(system).items() if g.beta is not None}
    reached, split = set(names), set[str]()
    while met := [name for name, g in causes.items() if not reached.isdisjoint(g.members)]:
        split.update(met, *(causes.pop(name).members for name in met))
        reached |= split
    if not split:
        return system
    known, parts = probabilities(system), components(system)
    values: dict[tuple[type, str], Probability] = {
        (type(parts[name]), parts[name].id): known[name] for name in split & known.keys()
    }

    def plain(part: Part) -> Part:
        part = replace(part, beta=None) if isinstance(part, RiskGroup) else part
        return with_probability(part, values[type(part), part.id])  # type: ignore[no-any-return]

    return with_components(system, plain, split & known.keys())


def on_dependence(system: System | None, betas: Collection[float], outcome: str | None) -> str:
    """The note with the answer without any dependence, such as "the downtime would be 3 h"."""
    low, high = min(betas, default=0), max(betas, default=0)
    span = f"a beta of {low:g}" if low == high else f"betas of {low:g} to {high:g}"
    return on_independence(system, outcome, f"{span} on parallel units" * bool(high))
