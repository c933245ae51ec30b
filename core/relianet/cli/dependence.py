"""The lines that show a system's groups and scenarios, and the answer without them."""

from collections.abc import Mapping, Sequence

from relianet.cli.common import tabulated
from relianet.exact.solve import ScenarioResult
from relianet.io.tables.cells import attribute_text
from relianet.model.attributes import keys_of
from relianet.model.dependence import listed_groups
from relianet.model.interpretation import downtime_span_text, measure_names
from relianet.model.link_names import link_names
from relianet.model.probability import q_text
from relianet.model.risks import RiskGroup
from relianet.model.system import System
from relianet.wording import bounded_text, number_text, share_text

_MOST_GROUPS, _MOST_MEMBERS, _MOST_SCENARIOS = 20, 6, 10


def if_independent(ends: tuple[float, float] | None, availability: bool) -> dict[str, str]:
    """A line for the bounds of an unreliability, if there are any."""
    if ends is None:
        return {}
    downtime = f" ({downtime_span_text(ends)} a year)" * availability
    name = f"{measure_names(availability)[1]} if independent"
    return {name: bounded_text(ends[0], ends) + downtime}


def worst_scenarios(found: Mapping[str, ScenarioResult], availability: bool) -> list[str]:
    if not found:
        return []
    rows = {"Scenario": ["Probability", f"{measure_names(availability)[1]} in it", "Share"]}
    for name, own in list(found.items())[:_MOST_SCENARIOS]:
        figures = map(number_text, (own.probability, own.unreliability))
        rows[f" {name}"] = [*figures, share_text(own.share)]
    return [*tabulated(rows), *_more(len(found) - _MOST_SCENARIOS)]


def group_lines(system: System) -> list[str]:
    names, lines = link_names(system, with_ids=True), []

    def listing(title: str, groups: Sequence[RiskGroup]) -> list[str]:
        found = [f"{title} ({len(groups):,}):"]
        for group in groups[:_MOST_GROUPS]:
            members = [names[name] for name in group.members[:_MOST_MEMBERS]]
            members += [
                f"and {more:,} more" for more in [len(group.members) - _MOST_MEMBERS] if more > 0
            ]
            found += [
                f" {group.id}: {_values_text(group)}",
                f"   {'; '.join(members) or 'no members'}",
            ]
        return [*found, *_more(len(groups) - _MOST_GROUPS)] if groups else []

    groups = listed_groups(system)
    lines += listing("Shared risks", [group for group in groups if group.beta is None])
    lines += listing("Common causes", [group for group in groups if group.beta is not None])
    return [*lines, *listing("Scenarios", system.scenarios)]


def _values_text(group: RiskGroup) -> str:
    texts = {"probability": q_text(group.reliability) if group.reliability else ""}
    texts |= {key: attribute_text(group, key, is_rounded=True) for key in keys_of("group")}
    given = (f"{key.replace('_', ' ')} {text}" for key, text in texts.items() if text)
    return ", ".join(given) or "no value"


def _more(count: int) -> list[str]:
    return [f" and {count:,} more; --json has all"] * (count > 0)
