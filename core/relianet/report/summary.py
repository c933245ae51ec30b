"""The report's first section: the answer in words, the headline figures and the warnings."""

from relianet.analysis.importance import ImportanceResult
from relianet.model.interpretation import (
    DOWNTIME,
    downtime_span_text,
    measure_names,
    on_independent_risk,
    risk_text,
)
from relianet.model.probability import p_text
from relianet.model.queries import requirement_text
from relianet.report.dependence import ends_if_independent, on_dependence
from relianet.report.document import Figure, Section
from relianet.report.figures import (
    CERTAINTY,
    exact_texts,
    field_text,
    percent_text,
)
from relianet.report.findings import Findings, Missing, Overall
from relianet.report.subject import Subject, served_targets, why_no_service
from relianet.service.figures import ends_of, meets
from relianet.service.result import ServiceResult, weight_noun
from relianet.wording import counted, interval_texts, quoted


def summary_section(subject: Subject, found: Findings) -> Section:
    section, overall, ranking = Section("summary", "Summary"), found.overall, found.ranking
    is_by_service = isinstance(ranking, ServiceResult)
    if isinstance(ranking, ServiceResult):
        section.paragraphs.append(ranking.verdict)
        section.figures += _service_figures(subject, ranking)
    if isinstance(overall, Missing):
        section.omitted = overall.reason
    elif is_by_service:
        works, *_ = _overall_figures(overall)
        section.figures.append(works._replace(label=f"{works.label} of all targets at once"))
        section.notes += overall.notes
    else:
        section.paragraphs.append(_overall_verdict(subject, overall))
        section.figures += _overall_figures(overall)
        section.notes += overall.notes
    if not is_by_service:
        section.paragraphs.append(requirement_text(subject.system))
        # That sentence has more digits than bounds may support.
        if isinstance(ranking, ImportanceResult) and ranking.kind == "exact":
            section.paragraphs[-1] += f" {ranking.verdict}"
    section.paragraphs += filter(None, [on_dependence(subject, found)])
    # That paragraph says the same.
    said = on_independent_risk(subject.system, ends_if_independent(overall))
    section.notes = [note for note in section.notes if note != said]
    if subject.required:
        is_met, text = _on_requirement(subject, found)
        (section.paragraphs if is_met else section.warnings).append(text)
    if subject.weight and not isinstance(found.service, ServiceResult):
        section.notes.append(f"The weight {quoted(subject.weight)} is not used.")
    section.explanation = " ".join(
        [
            "An availability is the share of the time for which something works, in the long run."
            if subject.is_availability
            else "A reliability is the probability that something works.",
            *_on_certainty(found),
        ]
    )
    return section


def kind_of_overall(overall: Overall) -> str:
    """A simulation that had nothing left to sample is exact."""
    low, high = ends_of(overall, "unreliability")
    return "exact" if overall.kind == "estimated" and low == high else overall.kind


def _overall_verdict(subject: Subject, overall: Overall) -> str:
    risk = risk_text(ends_of(overall, "unreliability"), subject.is_availability)
    trust = ", by an estimate with 95 % confidence" * (kind_of_overall(overall) == "estimated")
    how = "is down" if subject.is_availability else "fails"
    return f"The {subject.noun} {how} {risk}{trust}."


def _overall_figures(overall: Overall) -> list[Figure]:
    kind, availability = kind_of_overall(overall), overall.is_availability
    works, fails = ends_of(overall, "reliability"), ends_of(overall, "unreliability")
    if kind == "exact":
        texts = exact_texts(works[0], fails[0], availability)
    else:
        # An estimate's own digits would say more than its interval does.
        digits = 4 if kind == "bounded" else 3
        pairs = zip(measure_names(availability), ((works, fails), (fails, works)), strict=True)
        texts = {n: " to ".join(interval_texts(*pair, most_digits=digits)) for n, pair in pairs}
        texts |= {DOWNTIME: downtime_span_text(fails)} if availability else {}
    return [Figure(name, text, CERTAINTY[kind]) for name, text in texts.items()]


def _service_figures(subject: Subject, service: ServiceResult) -> list[Figure]:
    each = "customer" if any(n.customers for n in served_targets(subject.system)) else "target"
    values = {
        f"Unserved share of the {weight_noun(service)}": percent_text(service, "unserved_share"),
        f"Interruptions per {each} and year": field_text(
            service, "interruptions_per_customer_year"
        ),
        f"Hours without supply per {each} and year": field_text(service, "hours_per_customer_year"),
    }
    if not service.is_availability:
        worst = next(iter(service.targets.values()))
        values["Worst target's unreliability"] = field_text(worst, "unreliability")
    return [Figure(name, text, CERTAINTY[service.kind]) for name, text in values.items() if text]


def _on_requirement(subject: Subject, found: Findings) -> tuple[bool, str]:
    assert subject.required
    measure = measure_names(subject.is_availability)[0].lower()
    required = f"the required {measure} of {p_text(subject.required)}"
    if isinstance(service := found.service, ServiceResult):
        answers = [meets(subject.required, target) for target in service.targets.values()]
        if all(answers):
            return True, f"Every target meets {required}."
        text = f"T{required[1:]} is missed by {answers.count(False):,} of "
        text += f"{counted(len(answers), 'target')}."
        unsure = answers.count(None)
        text += f" For {unsure:,} more, the intervals are too wide to tell." * bool(unsure)
        return False, text
    has_figure = not isinstance(found.overall, Missing)
    answer = meets(subject.required, found.overall) if has_figure else None
    # Where the requirement is for each target, the whole may miss it although none of them does.
    if answer is None or not (answer or why_no_service(subject.system)):
        return False, f"The figures do not show whether {required} is met."
    return answer, f"The {subject.noun} as a whole {'meets' if answer else 'misses'} {required}."


def _on_certainty(found: Findings) -> list[str]:
    kinds = kinds_in(found)
    bounded = (
        "A figure with guaranteed bounds is given as a range, or in the digits that both of its "
        "bounds share."
    )
    estimated = "An estimate comes from sampling, and its interval holds 95 times in 100."
    return [*[bounded] * ("bounded" in kinds), *[estimated] * ("estimated" in kinds)]


def kinds_in(found: Findings) -> set[str]:
    kinds: set[str] = {x.kind for x in (found.service, found.ranking) if not isinstance(x, Missing)}
    if not isinstance(found.overall, Missing):
        kinds.add(kind_of_overall(found.overall))
    return kinds
