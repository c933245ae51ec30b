"""The result of a lifetime analysis with repair, and its figures as text."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from relianet.arrays import Floats
from relianet.model.interpretation import downtime_span_text
from relianet.model.units import (
    UNNAMED_TIME,
    YEARS,
    converted,
    rate_unit_text,
    time_text,
    with_unit,
)
from relianet.results import Result, table
from relianet.wording import HOURS_PER_YEAR, bounded_text, interval_texts, probability_text

if TYPE_CHECKING:
    import pandas as pd

Interval = tuple[float, float]

_FIGURES: tuple[str, ...] = ("availability", "unavailability", "failure_frequency", "mean_up_time")
_FIGURES += ("mean_down_time", "mttf", "time", "reliability", "unreliability")
_FIGURES += ("point_availability", "point_unavailability", "time_unit")


@dataclass(frozen=True, kw_only=True, eq=False)
class RepairResult(Result):
    """A system whose components are repaired, as ``lifetime_analysis(repair=True)`` returns it.

    All times are in `time_unit`, and the frequency is per that unit.

    Attributes
    ----------
    availability, unavailability : float
        The shares of time for which the system is up and down in the long run.
    failure_frequency : float
        How often it fails in the long run.
    mean_up_time, mean_down_time : float or None
        The mean length of a period up, and of an outage, in the long run. Each is None if there is
        no such period, or if it is too rare to compute.
    mttf : float
        The mean time to the first failure, from a start with every component up. It is infinite if
        the system never fails.
    time : float or None
        The system's mission time. Without one, this and the next four are None.
    reliability, unreliability : float or None
        The probabilities that the system has not failed by `time`, and that it has at least once.
    point_availability, point_unavailability : float or None
        The probabilities that it is up and down at `time`, whatever happened before.
    time_unit : str or None
        The unit, such as "hours". It is None if the system's times state none.
    curves : mapping of str to ndarray
        The arrays "time", "availability", "unavailability", "reliability" and "unreliability". A
        curve that is only bounded has two more, such as "reliability_low" and "reliability_high".
    intervals : mapping of str to tuple of float
        Guaranteed bounds on each figure that is not exact, by its name. `mttf`, `reliability` and
        `unreliability` are then their pessimistic ends, which are usually far the closer ones. Any
        other figure is the middle of its bounds.
    unavailability_if_independent, mttf_if_independent : float or None
        The same figures without the system's groups. They are None if it has none.
    kind : str
        "exact", or "bounded" if there are intervals.
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        The assumptions, and other remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> pair = [relianet.Component(name, mtbf=1000, mttr=10) for name in "ab"]
    >>> result = relianet.lifetime_analysis(relianet.KOutOfN(pair, 1), repair=True)
    >>> round(result.mttf), round(result.mean_up_time), round(result.mean_down_time)
    (51500, 51000, 5)
    """

    availability: float
    unavailability: float
    failure_frequency: float
    mean_up_time: float | None
    mean_down_time: float | None
    mttf: float
    time: float | None
    reliability: float | None
    unreliability: float | None
    point_availability: float | None
    point_unavailability: float | None
    time_unit: str | None
    curves: Mapping[str, Floats]
    intervals: Mapping[str, Interval]
    unavailability_if_independent: float | None = None
    mttf_if_independent: float | None = None

    @property
    def kind(self) -> Literal["exact", "bounded"]:  # type: ignore[override]
        """How far the result can be trusted.

        Returns
        -------
        str
            "bounded" if some figure has an interval, and else "exact".
        """
        return "bounded" if self.intervals else "exact"

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet lifetime --repair --json`` prints. It leaves out the curves. Each
            interval has a key of its own, such as "mttf_interval".
        """
        figures = {key: getattr(self, key) for key in _FIGURES}
        figures["downtime_hours_per_year"] = HOURS_PER_YEAR * self.unavailability
        figures |= {
            k: v for k, v in vars(self).items() if k.endswith("_independent") and v is not None
        }
        bounds = {f"{key}_interval": list(ends) for key, ends in self.intervals.items()}
        if ends := self.intervals.get("unavailability"):
            bounds["downtime_hours_per_year_interval"] = [HOURS_PER_YEAR * end for end in ends]
        return figures | bounds | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "curves" with a row for each time. Each has the column "time_unit", and
            the summary also has "failure_frequency_unit".
        """
        summary = super().tables()["summary"]
        summary = summary.assign(failure_frequency_unit=rate_unit_text(self.time_unit))
        found = {"summary": summary, "curves": table(dict(self.curves))}
        unit = self.time_unit or "not stated"
        return {name: frame.assign(time_unit=unit) for name, frame in found.items()}


def probability_figure(result: RepairResult, key: str, complement: str, digits: int = 6) -> str:
    """A figure of the result, or its bounds where they differ in the digits shown."""
    if key not in result.intervals:
        return probability_text(getattr(result, key), getattr(result, complement), digits)
    ends, others = result.intervals[key], result.intervals[complement]
    texts = {probability_text(a, b, digits) for a, b in zip(ends, others[::-1], strict=True)}
    return texts.pop() if len(texts) == 1 else " to ".join(interval_texts(ends, others))


def time_figure(result: RepairResult, key: str, digits: int = 6, unit: str | None = None) -> str:
    """The same for a time, in the result's own unit or in another."""
    value, own = getattr(result, key), result.time_unit
    factor = converted(1, own, unit, "time") if own and unit else 1
    unit = (unit or own) if own else None
    if key not in result.intervals:
        return time_text(value and value * factor, unit, digits)
    low, high = (end * factor for end in result.intervals[key])
    return with_unit(bounded_text(None, (low, high), digits), unit or UNNAMED_TIME)


def frequency_figure(result: RepairResult, digits: int = 6) -> str:
    """The same for the failure frequency, which is per year if the times have a unit."""
    factor = converted(1, YEARS, result.time_unit, "time") if result.time_unit else 1
    ends = result.intervals.get("failure_frequency")
    number = bounded_text(
        result.failure_frequency * factor, ends and (ends[0] * factor, ends[1] * factor), digits
    )
    return f"{number} {rate_unit_text(result.time_unit and YEARS)}"


def downtime_figure(result: RepairResult) -> str:
    """The same for the downtime a year."""
    return downtime_span_text(result.intervals.get("unavailability", (result.unavailability,) * 2))
