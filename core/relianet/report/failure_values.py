"""The cells that say how some components fail."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from relianet.io.tables.cells import attribute_text
from relianet.model.component import Part
from relianet.model.failure_data import Basis, basis_of, mean_up_time, repair_time
from relianet.model.units import HOURS, UNNAMED_TIME, YEARS, rate_unit_text
from relianet.report.figures import span_text
from relianet.report.subject import Subject


def failure_values(subject: Subject, parts: Mapping[str, Part]) -> dict[str, str]:
    """A common cause and its members each have their share of the total rate."""
    timing, lifetimes = subject.timing, set()
    rates: dict[str, list[float]] = defaultdict(list)
    repairs: dict[str, list[float]] = defaultdict(list)
    for name, part in parts.items():
        if (basis := basis_of(part, timing)) is Basis.LIFETIME:
            lifetimes.add(attribute_text(part, "lifetime"))
        if basis not in (Basis.REPAIR, Basis.RATE):
            continue
        up, down = mean_up_time(part, timing.usual_unit), repair_time(part, timing.usual_unit)
        unit, share = "a year" if up.unit else rate_unit_text(None), subject.shares.get(name, 1)
        rates[unit].append(share / (up.in_unit(YEARS) if up.unit else up.value))
        if basis is Basis.REPAIR and part.mttr is not None:
            unit = "h" if down.unit else UNNAMED_TIME
            repairs[unit].append(down.in_unit(HOURS) if down.unit else down.value)
    return {
        "Lifetime": f"{len(lifetimes):,} different" if len(lifetimes) > 1 else "".join(lifetimes),
        "Failures": "\n".join(f"{range_text(values)} {unit}" for unit, values in rates.items()),
        "Repair time": "\n".join(
            f"{range_text(values)} {unit}" for unit, values in repairs.items()
        ),
    }


def range_text(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(span_text(end, end) for end in (ordered[0], ordered[-1])))
