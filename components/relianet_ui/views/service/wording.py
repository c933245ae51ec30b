"""The figures of the Service page in words, with no digit that an interval does not support."""

from relianet import ComponentLoss, PairsResult, ServiceResult, System, TargetService
from relianet.model.dependence import assumption_text
from relianet.model.interpretation import measure_names
from relianet.service.figures import ends_of, meets
from relianet.service.result import weight_noun
from relianet.service.targets import EQUAL
from relianet.wording import (
    HOURS_PER_YEAR,
    amount_text,
    bounded_text,
    counted,
    duration_text,
    rounded,
)
from relianet_ui.widgets.result_tables import Bounded

WHEN_DOWN, SHARE_OF_LOSS = "Unserved when down", "Share of the loss"
LOSS_KEYS = {SHARE_OF_LOSS: "share_of_unserved", WHEN_DOWN: "unserved_when_down"}
DIGITS = 4


def figure(found: object, key: str, factor: float = 1) -> Bounded:
    """A field of a result and its interval, both times a factor."""
    value, ends = getattr(found, key), getattr(found, f"{key}_interval")
    return (
        None if value is None else factor * value,
        (factor * ends[0], factor * ends[1]) if ends else None,
    )


def figure_text(found: object, key: str, unit: str = "", digits: int = 3) -> str:
    """Empty if there is no such figure. One in % is given as a share."""
    value, ends = figure(found, key, 100 if unit == "%" else 1)
    if value is None and not ends:
        return ""
    return f"{bounded_text(value, ends, digits)} {unit}".strip()


def least(found: object, key: str) -> float:
    """Of bounds the lower one, since the middle of wide bounds would rank what is not known."""
    return ends_of(found, key)[0]


def undecided(result: ServiceResult) -> set[str]:
    """Of the targets below the requirement, those whose interval reaches above it as well."""
    required, targets = result.required, result.targets
    return {n for n in result.below_required if required and meets(required, targets[n]) is None}


def risk_measure(result: ServiceResult | PairsResult) -> tuple[str, float]:
    """What a risk is shown as, and the factor that gives it from an unreliability."""
    if result.is_availability:
        return "Downtime (h a year)", HOURS_PER_YEAR
    return measure_names(False)[1], 1


def certainty_text(result: ServiceResult | PairsResult) -> str:
    return {
        "exact": "Exact.",
        "bounded": "Guaranteed bounds" + ("." if result.timed_out else ", within 0.1 %."),
        "estimated": "Estimated in part, with 95 % intervals.",
    }[result.kind]


def time_text(result: ServiceResult | PairsResult, system: System) -> str:
    return f"Solved in {duration_text(result.seconds)}, {assumption_text(system)}."


def target_text(result: ServiceResult, found: TargetService) -> str:
    risk = figure_text(found, "unreliability")
    if not (found.unreliability or found.unreliability_interval):
        return "It never loses supply."
    if not result.is_availability:
        return f"It is cut off with a probability of {risk}."
    text = f"It is without supply for {figure_text(found, 'downtime_hours_per_year', 'h')} a year"
    text += f", an unavailability of {risk}."
    if mean := figure_text(found, "mean_outage_hours", "h"):
        outages = figure_text(found, "outages_per_year")
        text += f" It has {outages} outages a year, of {mean} on average."
    return text


def cut_off_text(result: ServiceResult, found: ComponentLoss) -> str:
    if not found.targets_cut_off:
        return "Its failure alone cuts nobody off."
    text = f"Its failure alone cuts off {counted(found.targets_cut_off, 'target')}"
    if result.weighted_by == EQUAL:
        return f"{text}."
    amount = " ".join(
        filter(None, [amount_text(rounded(found.weight_cut_off, 12)), result.weight_unit])
    )
    return f"{text} ({result.weighted_by}: {amount})."


def loss_text(result: ServiceResult, found: ComponentLoss) -> str:
    text = (
        f"While it is down, supply is lost to {figure_text(found, 'unserved_when_down', '%')} of "
        f"the {weight_noun(result)} on average."
    )
    if share := figure_text(found, "share_of_unserved", "%"):
        text += f" Making it perfect would remove {share} of the expected loss."
    return text
