"""What the classical bounds settle without any learning."""

from dataclasses import dataclass

import numpy as np

from relianet.compiled import Integers
from relianet.levels.scale import Scale
from relianet.levels.union_bounds import UnionBounds, union_bounds
from relianet.model.events import EventTable
from relianet.wording import share_text

UNSETTLED = -1


@dataclass(frozen=True)
class BoundRecord:
    """How often a bound, read as if it were τ, has the right level, and how far off it gets."""

    accuracy: float
    largest_gap: float
    is_exact: bool


def certain_levels(bounds: UnionBounds, scale: Scale, is_hunter_exact: bool = False) -> Integers:
    """The level that both bounds lie in, or `UNSETTLED`."""
    if not scale.thresholds:
        return np.full(len(bounds.hunter), UNSETTLED)
    low = np.maximum(bounds.hunter - bounds.slack, 0) if is_hunter_exact else bounds.low
    lowest, highest = scale.level_of(low), scale.level_of(bounds.high)
    return np.where(lowest == highest, lowest, UNSETTLED)


def bound_records(table: EventTable, scale: Scale, labels: Integers) -> dict[str, BoundRecord]:
    if table.tau is None:
        return {}
    bounds, found = union_bounds(table), {}
    for name, values in bounds.by_name().items():
        gaps, accuracy = np.abs(values - table.tau), (scale.level_of(values) == labels).mean()
        # Near τ = 1 a bound can be within rounding of it, and still tell nothing of the level.
        is_exact = bool((gaps <= bounds.slack).all() and accuracy == 1)
        found[name] = BoundRecord(float(accuracy), float(gaps.max()), is_exact)
    return found


def bounds_verdict(records: dict[str, BoundRecord], settled: float, accuracy: float) -> str:
    if not records:
        return "The table gives levels but no τ, so the classical bounds cannot be held to them."
    name, best = max(records.items(), key=lambda entry: (entry[1].is_exact, entry[1].accuracy))
    name = f"{name.partition(',')[0]}'s bound"
    if best.is_exact:
        return (
            f"{name} equals τ in every sample, to within {best.largest_gap:.1g}. It settles the "
            "level from the same features, with no learning and no error."
        )
    rival = "better than" if best.accuracy > accuracy else "no better than"
    return (
        f"Together the classical bounds settle the level of {share_text(settled)} of the samples "
        f"for certain. Read as if it were τ, {name} is right for {share_text(best.accuracy)}, "
        f"{rival} GMLVQ."
    )


def contradiction_notes(table: EventTable) -> list[str]:
    if table.tau is None:
        return []
    bounds = union_bounds(table)
    misses = np.maximum(bounds.low - table.tau, table.tau - bounds.high)
    if not (count := int((misses > 1e-9 * table.tau).sum())):
        return []
    return [
        f"In {count:,} of {len(table):,} rows, τ lies outside its own bounds, by up to "
        f"{misses.max():.2g}. The values are rounded, or the table lacks some events, so the "
        "bounds settle nothing here."
    ]
