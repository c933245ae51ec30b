"""Writes the report: checks what is asked for, runs the analyses and orders the sections."""

from datetime import datetime
from importlib.metadata import version

from relianet.errors import InputError
from relianet.model.dependence import TOO_GOOD
from relianet.model.interpretation import CHECK_THE_UNITS
from relianet.model.kinds import kind_of
from relianet.model.probability import Probability
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.optimization.plans.result import PlanResult
from relianet.report.assumptions import model_section, size_of
from relianet.report.dependence import dependence_sections
from relianet.report.design import Design, design_section, is_built_into, is_design_for
from relianet.report.document import Section, html_of
from relianet.report.findings import Missing, Steps, find
from relianet.report.map_content import map_section
from relianet.report.plan import plan_section
from relianet.report.rankings import cuts_section, targets_section, weak_spots_section
from relianet.report.result import Kind, ReportResult
from relianet.report.subject import Subject
from relianet.report.summary import kind_of_overall, kinds_in, summary_section
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback

DEFAULT_SECONDS = 60.0
NO_DESIGN = Missing("No design was chosen for this report.")


def system_report(
    system: System,
    *,
    weight: str | None = None,
    required: float | str | Probability | None = None,
    design: Design | None = None,
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ReportResult:
    """Write a report on a system, as one HTML document that needs no script and no connection.

    It has the date, the headline figures, a map, the customers at risk, the weak spots, the
    likeliest cuts, any groups and scenarios, any design or upgrade plan, and the model with its
    assumptions.

    Parameters
    ----------
    system : System
        A system of any kind, with a probability for every component. In a network with a source
        and no target, every node is one.
    weight : str, default=None
        How much each target counts, as in `service_analysis`.
    required : float, str or Probability, default=None
        The reliability or availability that each target should have. Where the targets have no
        figures of their own, it is that of the whole system.
    design : OptimizationResult or PlanResult, default=None
        What `optimize` or `plan_upgrades` found for this system, or whose `applied` gave this
        system.
    seed : int, default=0
        The seed for sampling, which is used only where neither exact values nor close bounds can
        be had.
    seconds : float, default=None
        The time limit of all analyses together, which must be finite. None means 60.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    ReportResult

    Raises
    ------
    InputError
        If a probability or a terminal is missing, `weight` names no column of amounts, a setting
        is out of range, or `design` is for another system.

    Notes
    -----
    Reaching a limit is no error. A section that cannot be computed within the limits, or does not
    apply to this kind of system, says so in a sentence, and the result's `omitted` lists it.

    With three or more targets, the weak spots are ranked by lost service, as in
    `service_analysis`. Otherwise they are ranked by criticality, as in `component_importance`.

    Examples
    --------
    >>> import relianet
    >>> report = relianet.system_report(relianet.load("water-town"), required=0.9995)
    >>> report.html.startswith("<!doctype html>"), "High Farm" in report.verdict
    (True, True)
    """
    subject = Subject.of(system, weight, required)
    if design is not None and not isinstance(design, Design):
        raise InputError(
            "the design must be an OptimizationResult or a PlanResult. optimize and plan_upgrades "
            "give those."
        )
    if design and not (is_design_for(design, system) or is_built_into(design, system)):
        raise InputError("the design was found for another system. Optimize this one.")
    limits = report_limits(seed, seconds, memory_gb, progress)
    return report_on(subject, design or NO_DESIGN, seed, limits)


def report_limits(
    seed: int, seconds: float | None, memory_gb: float | None, progress: ProgressCallback | None
) -> RunLimits:
    check_count(seed, "the seed", 0, 2**32 - 1)
    if seconds == float("inf"):
        raise InputError("the time limit of a report must be finite, since bounds use all of it.")
    return RunLimits(DEFAULT_SECONDS if seconds is None else seconds, memory_gb, progress)


def report_on(
    subject: Subject, design: Design | Missing, seed: int, limits: RunLimits
) -> ReportResult:
    steps, system = Steps(limits), subject.system
    found = find(subject, seed, steps)
    kinds = kinds_in(found)
    kind: Kind = (
        "estimated" if "estimated" in kinds else "bounded" if "bounded" in kinds else "exact"
    )
    steps.report(0.9, "Report: the map")
    picture, has_no_time_for_map = map_section(subject, found, limits)
    sections = [
        summary := summary_section(subject, found),
        picture,
        targets_section(subject, found.service),
        weak_spots_section(subject, found.ranking),
        cuts_section(subject, found),
        *dependence_sections(
            subject,
            found,
            "" if isinstance(found.overall, Missing) else kind_of_overall(found.overall),
        ),
        plan_section(subject, design, has_map=bool(picture.picture))
        if isinstance(design, PlanResult)
        else design_section(subject, design, found.overall),
        model_section(subject, found, seed if kind == "estimated" else None),
    ]
    has_answer = not summary.omitted or found.ranking is found.service
    verdict = summary.paragraphs[0] if has_answer else summary.omitted
    notes = [note for note in _sort_out_notes(sections) if note not in system.notes]
    steps.report(0.95, "Report: writing")
    now = datetime.now().astimezone()
    html = html_of(
        sections,
        name=system.name or f"Untitled {subject.noun}",
        what=f"{kind_of(system).label}, {size_of(system)}",
        date=f"{now:%Y-%m-%d %H:%M %Z}",
        version=version("relianet"),
    )
    parts = (found.overall, found.service, found.ranking, found.cuts, found.target_cuts, design)
    return ReportResult(
        html=html,
        verdict=verdict,
        omitted={section.key: section.omitted for section in sections if section.omitted},
        _kind=kind,
        seconds=limits.elapsed,
        notes=tuple(notes),
        timed_out=has_no_time_for_map
        or any(getattr(x, "timed_out", False) or getattr(x, "is_for_limits", False) for x in parts),
        is_availability=subject.is_availability,
    )


def _sort_out_notes(sections: list[Section]) -> list[str]:
    """Each note stays where it first occurs, but a doubt about the answer goes to the top."""
    doubts = CHECK_THE_UNITS, TOO_GOOD
    seen: dict[str, None] = {}
    for section in sections:
        fresh = [note for note in dict.fromkeys(section.notes) if note not in seen]
        seen |= dict.fromkeys(fresh)
        section.notes = [note for note in fresh if not note.startswith(doubts)]
    sections[0].warnings[:0] = [note for note in seen if note.startswith(doubts)]
    return list(seen)
