"""The sections that rank things: the customers at risk, the weak spots and the likeliest cuts."""

import math
from collections.abc import Sequence
from itertools import islice

from relianet.analysis.importance import ImportanceResult
from relianet.model.dependence import has_groups, has_scenarios
from relianet.model.interpretation import downtime_text
from relianet.model.queries import risk_groups
from relianet.report.cuts import ROWS, Cut, Cuts
from relianet.report.document import Section, Table
from relianet.report.figures import (
    CERTAINTY,
    GROUP_TAG,
    TARGET_TAG,
    WEAK_SPOT_TAG,
    field_text,
    first_of,
    percent_text,
    risk_name,
    span_text,
)
from relianet.report.findings import Findings, Missing
from relianet.report.subject import Subject
from relianet.service.figures import ends_of, meets
from relianet.service.result import ServiceResult, weight_noun
from relianet.service.solve import CONNECTIVITY_ONLY
from relianet.service.targets import EQUAL
from relianet.wording import count_text, counted, listed

Ranking = ServiceResult | ImportanceResult
_MOST_NAMED, _MOST_IN_A_CUT, _MOST_LINES = 30, 12, 3
_VAGUE_SHARE = 1e-3


def target_tags(service: ServiceResult | Missing) -> dict[str, str]:
    """The marks by which the table's targets are found on the map."""
    if isinstance(service, Missing):
        return {}
    return {name: f"{TARGET_TAG}{n}" for n, name in enumerate(islice(service.targets, ROWS), 1)}


def loss_shares(ranking: Ranking | Missing) -> dict[str, tuple[float, float]]:
    """For each component, bounds on the share of the loss that would go if it were perfect."""
    if isinstance(ranking, ServiceResult):
        return {name: ends_of(x, "share_of_unserved") for name, x in ranking.components.items()}
    if isinstance(ranking, ImportanceResult):
        return {name: ends_of(x, "criticality") for name, x in ranking.importance.items()}
    return {}


def has_vague_shares(ranking: Ranking | Missing) -> bool:
    return any(high - low > _VAGUE_SHARE for low, high in loss_shares(ranking).values())


def weak_spot_tags(ranking: Ranking | Missing) -> dict[str, str]:
    """A component that may have no share at all is not known to be a weak spot."""
    names = (name for name, (low, _) in loss_shares(ranking).items() if low)
    return {name: f"{WEAK_SPOT_TAG}{n}" for n, name in enumerate(islice(names, ROWS), 1)}


def ranked_groups(subject: Subject, ranking: Ranking | Missing) -> list[str]:
    """Those in effect, in the order of the weak spots, or else the likeliest first."""
    place = {name: index for index, name in enumerate(loss_shares(ranking))}
    return sorted(
        risk_groups(subject.system),
        key=lambda name: (place.get(name, len(place)), -subject.probabilities[name].q),
    )


def group_tags(subject: Subject, ranking: Ranking | Missing) -> dict[str, str]:
    return {
        name: f"{GROUP_TAG}{n}" for n, name in enumerate(ranked_groups(subject, ranking)[:ROWS], 1)
    }


def targets_section(subject: Subject, service: ServiceResult | Missing) -> Section:
    section = Section("targets", "Customers at risk")
    if isinstance(service, Missing):
        section.omitted = service.reason
        return section
    unit = f" ({service.weight_unit})" * bool(service.weight_unit)
    rows, sampled = [], set(service.sampled_targets)
    for name, tag in target_tags(service).items():
        found = service.targets[name]
        row = {"Mark": tag, "Target": name + " (estimated)" * (name in sampled)}
        if service.weighted_by != EQUAL:
            row[f"Weight: {service.weighted_by}{unit}"] = _weight_text(found.weight)
        row |= {
            risk_name(subject): field_text(found, "unreliability"),
            "Hours without supply a year": field_text(found, "downtime_hours_per_year"),
            "Outages a year": field_text(found, "outages_per_year"),
            "Hours an outage": field_text(found, "mean_outage_hours"),
        }
        if subject.required:
            answers = {True: "met", False: "missed", None: "not certain"}
            row["Requirement"] = answers[meets(subject.required, found)]
        rows.append(row)
    caption = first_of(len(rows), len(service.targets), "target", "the worst served first")
    caption += _on_ties([found.unreliability for found in service.targets.values()], len(rows))
    section.tables.append(Table(f"{caption} {_certainty(service)}", rows, 2))
    section.paragraphs.append(
        "A target is a node that must be served, such as a customer or a district."
    )
    if service.timed_out:
        section.paragraphs.append("Where ranges overlap, the order is not certain.")
    others = [name for name in service.below_required if name not in target_tags(service)]
    if others and (required := service.required):
        may = " or may miss" * any(meets(required, service.targets[n]) is None for n in others)
        section.explanation = f"Others that miss{may} the requirement: "
        section.explanation += f"{listed(others, _MOST_NAMED)}."
    section.notes += [note for note in service.notes if note != CONNECTIVITY_ONLY]
    return section


def _weight_text(weight: float) -> str:
    return f"{weight:,.0f}" if 1000 <= weight < 1e12 else f"{weight:.4g}"


def _on_ties(values: Sequence[float], shown: int) -> str:
    """So that the last row is not taken to be worse than all that are left out."""
    ties = sum(math.isclose(value, values[shown - 1]) for value in values[shown:])
    return f" Tied with the last: {ties:,} more." * bool(ties)


def _certainty(result: Ranking) -> str:
    return f"{CERTAINTY[result.kind].capitalize()}."


def weak_spots_section(subject: Subject, ranking: Ranking | Missing) -> Section:
    section, tags = Section("weak_spots", "Weak spots"), weak_spot_tags(ranking)
    if isinstance(ranking, Missing):
        section.omitted = ranking.reason
        return section
    if isinstance(ranking, ImportanceResult):
        # The report does not show that measure.
        section.notes += [note for note in ranking.notes if not note.startswith("Fussell–Vesely")]
    if not tags:
        section.omitted = "No component is known to cause any of the loss by its own failures."
        if has_vague_shares(ranking):
            section.omitted = "The limits left the components' shares too uncertain to rank them."
        return section
    rows = [
        {
            "Mark": tag,
            "Component": _component_text(subject, name),
            f"Its own {risk_name(subject).lower()}": span_text(
                *[subject.probabilities[name].q] * 2
            ),
        }
        | _effects(subject, ranking, name)
        for name, tag in tags.items()
    ]
    order = "the largest share first"
    if has_vague_shares(ranking):
        order = "by the least share that each can have"
    caption = first_of(len(rows), len(subject.probabilities), "component", order)
    caption += _on_ties([low for low, _ in loss_shares(ranking).values()], len(rows))
    section.tables.append(Table(f"{caption} {_certainty(ranking)}", rows, 2))
    if isinstance(ranking, ServiceResult):
        loss = "the expected loss of supply"
    else:
        loss = f"the {subject.noun}'s {risk_name(subject).lower()}"
        section.explanation = (
            f"The risk factor says how many times higher {loss} is while the component is down. "
            "It is also called the risk achievement worth."
        )
    section.paragraphs.append(
        f"A component's share is the part of {loss} that would go if it never failed. Components "
        "that fail together each get that part, so the shares can add up to more than 100 %."
        + " A group counts as one more component."
        * has_groups(subject.system)
    )
    return section


def _effects(subject: Subject, ranking: Ranking, name: str) -> dict[str, str]:
    if isinstance(ranking, ImportanceResult):
        measures = ranking.importance[name]
        return {
            "Share (criticality)": percent_text(measures, "criticality"),
            "Risk factor while down": field_text(measures, "raw"),
        }
    loss = ranking.components[name]
    return {
        "Share of the loss": percent_text(loss, "share_of_unserved"),
        "Unserved while it is down": percent_text(loss, "unserved_when_down"),
        "Targets that it alone cuts off": f"{loss.targets_cut_off:,}",
    }


def _component_text(subject: Subject, name: str) -> str:
    value = subject.probabilities.get(name)
    return subject.names[name] + " [out of service]" * bool(value and not value.p)


def cuts_section(subject: Subject, found: Findings) -> Section:
    section, cuts = Section("cuts", "Likeliest cuts"), found.cuts
    noun = weight_noun(found.service) if isinstance(found.service, ServiceResult) else ""
    if isinstance(cuts, Missing):
        section.omitted = cuts.reason
    elif not (cuts.shown or cuts.worst_singles):
        section.omitted = "There is no cut whose probability is large enough to compute."
    elif cuts.shown and not cuts.shown[0].components:
        section.omitted = f"The {subject.noun} fails even with every component up."
    else:
        is_by_loss = [*cuts.worst_singles, *cuts.shown][0].targets is not None
        captions = _captions_by_loss(cuts, noun) if is_by_loss else ("", _caption_by_odds(cuts))
        section.tables += [
            Table(f"{caption} Exact.", [_cut_row(subject, cut, noun) for cut in shown])
            for caption, shown in zip(captions, (cuts.worst_singles, cuts.shown), strict=True)
            if shown
        ]
        if cuts.unserved:
            left_out = counted(cuts.unserved, "target")
            section.notes.append(f"The cuts leave out {left_out} that no path in service reaches.")
        if not cuts.worst_singles:
            section.explanation = _on_single_points(subject, cuts, noun)
    if isinstance(found.target_cuts, Missing):
        section.notes.append(found.target_cuts.reason)
    elif found.target_cuts and found.target_cuts.shown:
        section.tables.append(_target_cuts_table(subject, found, found.target_cuts.shown, noun))
    if section.tables:
        effect = "cut off some target" if noun else f"bring the {subject.noun} down"
        section.paragraphs.append(
            f"A minimal cut is a set of components that {effect} when all of them are down, and "
            "of which none can be left out. Cuts overlap, so their probabilities do not add up."
            + " They leave out the scenarios, which come next."
            * has_scenarios(subject.system)
        )
    return section


def _caption_by_odds(cuts: Cuts) -> str:
    if cuts.total is None or cuts.total > 10**9:
        return f"The {len(cuts.shown)} likeliest minimal cuts. {_in_all(cuts)}"
    return first_of(len(cuts.shown), cuts.total, "minimal cut", "the likeliest first")


def _captions_by_loss(cuts: Cuts, noun: str) -> tuple[str, str]:
    order = f"by probability times the share of the {noun} cut off"
    singles = first_of(len(cuts.worst_singles), len(cuts.single_points), "cut", order)
    larger = first_of(len(cuts.shown), cuts.examined, "cut", order)
    if cuts.total != cuts.examined:
        larger = f"{len(cuts.shown)} of the {cuts.examined} likeliest, {order}. {_in_all(cuts)}"
    return f"Single points of failure. {singles}", f"Several components at once. {larger}"


def _in_all(cuts: Cuts) -> str:
    if cuts.total is None:
        return "Counting them all exceeds the limits."
    return f"In all there are {count_text(cuts.total)}."


def members_text(subject: Subject, members: Sequence[str]) -> str:
    names = [_component_text(subject, name) for name in members[:_MOST_IN_A_CUT]]
    if len(members) > _MOST_IN_A_CUT:
        names.append(f"and {len(members) - _MOST_IN_A_CUT:,} more")
    return ("\n" if len(names) <= _MOST_LINES else "; ").join(names)


def _cut_row(subject: Subject, cut: Cut, noun: str) -> dict[str, str]:
    row = {
        "Components down together": members_text(subject, cut.components),
        "Probability": span_text(cut.probability, cut.probability),
        "Time a year": downtime_text(cut.probability) * subject.is_availability,
    }
    if cut.targets is not None:
        row["Targets cut off"] = f"{cut.targets:,}"
        row[f"Share of the {noun}"] = f"{span_text(100 * cut.share, 100 * cut.share)} %"
    return row


def _target_cuts_table(subject: Subject, found: Findings, cuts: Sequence[Cut], noun: str) -> Table:
    assert isinstance(found.service, ServiceResult)
    tags, served = target_tags(found.service), dict[tuple[str, ...], list[Cut]]()
    # The worst-served targets often lie on one branch, and so have the same cuts.
    for cut in cuts:
        served.setdefault(cut.components, []).append(cut)
    rows = [
        {"Of the targets": ", ".join(tags.get(cut.target, cut.target) for cut in same)}
        | _cut_row(subject, same[0], noun)
        for same in sorted(served.values(), key=lambda same: -same[0].probability)
    ]
    count = len({cut.target for cut in cuts})
    return Table(
        f"Why the worst served are cut off: up to three likeliest cuts for each of {count} of "
        f"{counted(len(found.service.targets), 'target')}. Exact.",
        rows,
        2,
    )


def _on_single_points(subject: Subject, cuts: Cuts, noun: str) -> str:
    names = [subject.names[name] for name in cuts.single_points]
    if not names:
        effect = "cuts off a target" if noun else f"brings the {subject.noun} down"
        return f"No single component {effect}."
    return f"Single points of failure ({len(names):,}): {listed(names, ROWS)}."
