"""What a report says of shared risks, common causes and scenarios."""

from collections.abc import Sequence

from relianet.exact.solve import ExactResult
from relianet.model.dependence import dependence_text, listed_groups
from relianet.model.group_names import group_noun
from relianet.model.interpretation import downtime_span_text, risk_text
from relianet.model.queries import components, risk_groups, scenario_probabilities
from relianet.model.risks import RiskGroup, is_in_effect
from relianet.report.document import Figure, Section, Table
from relianet.report.failure_values import failure_values
from relianet.report.figures import CERTAINTY, first_of, percent_text, risk_name, span_text
from relianet.report.findings import Findings, Missing, Overall
from relianet.report.rankings import group_tags, loss_shares, members_text, ranked_groups
from relianet.report.subject import Subject
from relianet.service.figures import ends_of
from relianet.service.result import ServiceResult

_MOST_ROWS = 20


def ends_if_independent(overall: Overall | Missing) -> tuple[float, float] | None:
    if isinstance(overall, Missing):
        return None
    if isinstance(overall, ExactResult):
        value = overall.unreliability_if_independent
        return None if value is None else (value, value)
    return overall.unreliability_if_independent_interval


def on_dependence(subject: Subject, found: Findings) -> str:
    """For the summary. It is empty if all failures are independent."""
    if not (what := dependence_text(subject.system)):
        return ""
    text, availability = f"The figures count {what}.", subject.is_availability
    if not (ends := ends_if_independent(found.overall)):
        return text
    event = f"the {subject.noun} would {'be down' if availability else 'fail'}"
    if isinstance(found.ranking, ServiceResult):
        real = risk_text(ends_of(found.overall, "unreliability"), availability)
        text, event = f"{text} Some target is cut off {real}.", "that would be"
    return f"{text} If all failures were independent, {event} {risk_text(ends, availability)}."


def dependence_sections(subject: Subject, found: Findings, kind: str) -> list[Section]:
    """One, or none for a system without groups. `kind` is that of the overall figures."""
    system, section = subject.system, Section("dependence", "Failures that come together")
    groups = listed_groups(system)
    if not (groups or system.scenarios):
        return []
    if ends := ends_if_independent(found.overall):
        section.figures += _figures(subject, found, ends, kind)
    kinds = {group_noun(group) for group in groups} | {"scenario" for _ in system.scenarios}
    meanings = {
        "shared risk": "A shared risk is an event that takes down all its members at once.",
        "common cause": "A common cause takes a share, its beta, of the failures of like members, "
        "and lets them all fail then.",
        "scenario": "Of the scenarios, at most one happens, and destroys its members.",
    }
    sentences = [text for name, text in meanings.items() if name in kinds]
    section.paragraphs.append(" ".join([*sentences, "The members also fail by themselves."]))
    if groups:
        section.tables.append(_groups_table(subject, found, groups))
    if system.scenarios:
        section.tables.append(_scenarios_table(subject, found))
    return [section]


def _figures(
    subject: Subject, found: Findings, plain: tuple[float, float], kind: str
) -> list[Figure]:
    name = risk_name(subject) + " of all targets at once" * isinstance(found.ranking, ServiceResult)
    figures = []
    for label, ends in (
        (name, ends_of(found.overall, "unreliability")),
        ("If all failures were independent", plain),
    ):
        downtime = f"{downtime_span_text(ends)} a year, " * subject.is_availability
        figures.append(Figure(label, span_text(*ends), downtime + CERTAINTY[kind]))
    return figures


def _groups_table(subject: Subject, found: Findings, groups: Sequence[RiskGroup]) -> Table:
    system, shares = subject.system, loss_shares(found.ranking)
    active, parts, tags = (
        risk_groups(system),
        components(system),
        group_tags(subject, found.ranking),
    )
    # Those that count for nothing come first, since they are what the reader must not miss.
    named = [("", group) for group in groups if not is_in_effect(group)]
    named += [(name, active[name]) for name in ranked_groups(subject, found.ranking)]
    loss = "loss" if isinstance(found.ranking, ServiceResult) else risk_name(subject).lower()
    rows = []
    for name, group in named[:_MOST_ROWS]:
        beta = "" if group.beta is None else f"\nbeta {group.beta:g}"
        values = failure_values(subject, {name: parts[name]} if name else {})
        rows.append(
            {"Mark": tags.get(name, ""), "Group": group.id + beta}
            | {"Members": members_text(subject, group.members)}
            | values
            | {
                "Probability": _chance_text(subject.probabilities[name].q if name else None),
                f"Share of the {loss}": _percent_text(shares.get(name)),
            }
        )
    order = "the largest share first" if shares else "the likeliest first"
    return Table(first_of(len(rows), len(named), "group", order), rows, 3)


def _scenarios_table(subject: Subject, found: Findings) -> Table:
    chances, risk = scenario_probabilities(subject.system)[0], risk_name(subject)
    effects: dict[str, dict[str, str]] = {}
    if isinstance(found.ranking, ServiceResult):
        for name, loss in found.ranking.scenarios.items():
            effects[name] = {
                "Unserved if it happens": percent_text(loss, "unserved_when_down"),
                "Share of the loss": percent_text(loss, "share_of_unserved"),
            }
    elif isinstance(found.overall, ExactResult):
        for name, own in found.overall.scenarios.items():
            effects[name] = {
                f"{risk} if it happens": _chance_text(own.unreliability),
                f"Share of the {risk.lower()}": _percent_text((own.share, own.share)),
            }
    scenarios = {scenario.id: scenario for scenario in subject.system.scenarios}
    unvalued = [name for name, s in scenarios.items() if s.members and name not in chances]
    by_odds = sorted(chances, key=lambda name: -chances[name])
    ranked = list(dict.fromkeys([*unvalued, *effects, *by_odds, *scenarios]))
    blank = dict.fromkeys(next(iter(effects.values()), {}), "")
    rows = [
        {
            "Scenario": name,
            "Destroys": members_text(subject, scenarios[name].members),
            "Probability": _chance_text(chances.get(name)),
        }
        | effects.get(name, blank)
        for name in ranked[:_MOST_ROWS]
    ]
    caption = first_of(
        len(rows),
        len(ranked),
        "scenario",
        f"the {'largest share' if effects else 'likeliest'} first",
    )
    too_large = " What each one does could not be computed within the limits."
    return Table(caption + too_large * bool(chances and not effects), rows, 2)


def _chance_text(value: float | None) -> str:
    return "not counted" if value is None else span_text(value, value)


def _percent_text(ends: tuple[float, float] | None) -> str:
    return f"{span_text(100 * ends[0], 100 * ends[1])} %" if ends else ""
