"""The result of a simulation, and the estimates on the way to it."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from relianet.model.interpretation import DOWNTIME, downtime_span_text, downtime_text, measure_names
from relianet.model.power_system import LOSS_OF_LOAD
from relianet.results import Result, flat_row, table
from relianet.simulation.intervals import Interval
from relianet.simulation.load_not_served import LoadNotServed
from relianet.wording import interval_texts, probability_text

if TYPE_CHECKING:
    import pandas as pd

# An estimate this many times below its upper limit says nothing beyond that limit.
UNINFORMATIVE_RATIO = 10


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An estimate of the reliability with its 95 % confidence interval.

    It is the base of the results of `simulate` and `svm_mc`, and each step of their `history` is
    one too.

    Attributes
    ----------
    samples : int
        The number of samples that the estimate rests on.
    reliability : float
        The estimated probability that the system works.
    unreliability : float
        The estimated probability that it fails.
    reliability_interval : tuple of float
        The 95 % confidence interval of the reliability.
    unreliability_interval : tuple of float
        The 95 % confidence interval of the unreliability.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.simulate(relianet.load("bridge"), samples=10_000)
    >>> first, last = result.history[0], result.history[-1]
    >>> first.samples, last.samples, last.rel_error < first.rel_error
    (16, 10000, True)
    """

    samples: int
    reliability: float
    unreliability: float
    reliability_interval: Interval
    unreliability_interval: Interval

    @property
    def rel_error(self) -> float:
        """The relative error: half the width of the interval, divided by the unreliability.

        Returns
        -------
        float
            0 if the interval is a single point. Otherwise it is infinite if no failure was seen.
        """
        low, high = self.unreliability_interval
        if low == high:
            return 0.0
        return (high - low) / 2 / self.unreliability if self.unreliability else math.inf

    def figures(self) -> dict[str, Any]:
        """Return the two estimates and their intervals as plain values.

        Returns
        -------
        dict
            "reliability", "unreliability", "reliability_interval" and "unreliability_interval".
        """
        return {
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "reliability_interval": list(self.reliability_interval),
            "unreliability_interval": list(self.unreliability_interval),
        }


def comparison_figures(result: Any) -> dict[str, Any]:
    """The estimate without the dependence, if the result has one."""
    if not (ends := result.unreliability_if_independent_interval):
        return {}
    return {
        "unreliability_if_independent": result.unreliability_if_independent,
        "unreliability_if_independent_interval": list(ends),
    }


def estimate_of(
    samples: int, share: float, interval: Interval, of_failure: bool = True
) -> Estimate:
    """From the unreliability, or else from the reliability: the smaller one is the more precise."""
    share, low, high = (min(max(float(value), 0.0), 1.0) for value in (share, *interval))
    # A limit that rounded to 1 would claim that the system cannot fail.
    rest = min(1 - high, math.nextafter(1, 0)) if high > low else 1 - high
    sides = [(share, (low, high)), (1 - share, (rest, 1 - low))]
    fails, works = sides if of_failure else reversed(sides)
    return Estimate(
        samples=samples,
        reliability=works[0],
        unreliability=fails[0],
        reliability_interval=works[1],
        unreliability_interval=fails[1],
    )


def estimate_texts(estimate: Estimate) -> dict[str, tuple[str, str]]:
    """The value and the interval of both sides, as text. With too few events, only a limit."""
    works, fails = measure_names(is_availability := getattr(estimate, "is_availability", False))
    if getattr(getattr(estimate, "detail", None), "is_power_flow", False):
        fails = LOSS_OF_LOAD
    sides = {
        works: (estimate.reliability, estimate.reliability_interval),
        fails: (estimate.unreliability, estimate.unreliability_interval),
    }
    rarer, (low, high) = min(sides.values())
    texts = {}
    for (name, (value, ends)), (other, other_ends) in zip(
        sides.items(), reversed(sides.values()), strict=True
    ):
        first, last = interval_texts(ends, other_ends)
        if low == high:
            texts[name] = probability_text(value, other, 13), "no sampling error"
        elif high > UNINFORMATIVE_RATIO * rarer:
            texts[name] = f"below {last}" if value == rarer else f"above {first}", "95 % limit"
        else:
            digits = 3 + max(int(math.log10(max(min(value, 0.5), rarer) / (high - low))), 0)
            texts[name] = probability_text(value, other, digits), f"95 %: {first} to {last}"
    if is_availability:
        span = downtime_span_text(estimate.unreliability_interval)
        hours = downtime_text(estimate.unreliability) if estimate.unreliability else span
        texts[DOWNTIME] = hours, f"95 %: {span}" if low < high else "no sampling error"
    return texts


def loss_of_load_figures(estimate: Estimate) -> dict[str, Any]:
    """The unreliability under the name that power engineers look for."""
    return {
        "loss_of_load_probability": estimate.unreliability,
        "loss_of_load_probability_interval": list(estimate.unreliability_interval),
    }


def history_table(history: tuple[Estimate, ...], count_name: str) -> "pd.DataFrame":
    return table(
        [
            {
                count_name: step.samples,
                "reliability": step.reliability,
                "unreliability": step.unreliability,
                "unreliability_low": step.unreliability_interval[0],
                "unreliability_high": step.unreliability_interval[1],
            }
            for step in history
        ]
    )


@dataclass(frozen=True, kw_only=True)
class SimulationResult(Estimate, Result):
    """A Monte Carlo estimate, as `simulate` returns it.

    Attributes
    ----------
    samples : int
        The number of sampled states. For the method "rare", these are the states at the first level
        of all runs. It is 0 if the answer is exact, and each interval is then a single point.
    reliability : float
        The estimated probability that the system works.
    unreliability : float
        The estimated probability that it fails.
    reliability_interval : tuple of float
        The 95 % confidence interval of the reliability.
    unreliability_interval : tuple of float
        The 95 % confidence interval of the unreliability.
    unreliability_if_independent : float or None
        A rough estimate without the system's groups and scenarios. It is None if it has none.
    unreliability_if_independent_interval : tuple of float or None
        Its 95 % confidence interval.
    method : {"crude", "rare"}
        The method that was used. "rare" falls back on "crude" if it has to sample a system whose
        failures are common.
    seed : int
        The seed of the random numbers.
    evaluations : int
        The number of evaluations of the structure function. For "rare" it counts those of every
        sampled block, at all levels and in the pilot runs, but not the search for failure modes.
    history : tuple of Estimate
        The estimate as it converged. The last step is the result itself.
    kind : str
        Always "estimated".
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.
    is_availability : bool
        True if the values are the long-run availability and unavailability, as in `ExactResult`.
    timed_out : bool
        True if the time limit ended the run before `samples` or `rel_error` was reached.
    detail : object
        Private data for the dashboard, which may change in any release.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.simulate(relianet.load("bridge"), samples=10_000)
    >>> result.method, result.evaluations, result.timed_out
    ('crude', 10000, False)
    """

    kind = "estimated"
    method: str
    seed: int
    evaluations: int
    history: tuple[Estimate, ...]
    unreliability_if_independent: float | None = None
    unreliability_if_independent_interval: Interval | None = None
    detail: LoadNotServed | None = field(default=None, repr=False, compare=False)

    @property
    def expected_load_not_served(self) -> float | None:
        """Under power flow, the mean of the load that is shed. `to_dict` has it for each bus.

        Returns
        -------
        float or None
            In the unit of the loads. None under any other rule.
        """
        return self.detail.expected()[0] if self.detail else None

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet simulate --json`` prints. It leaves out the history.
        """
        settings = {
            "rel_error": self.rel_error,
            "method": self.method,
            "samples": self.samples,
            "evaluations": self.evaluations,
            "seed": self.seed,
        }
        shed = loss_of_load_figures(self) | self.detail.figures() if self.detail else {}
        return self.figures() | settings | comparison_figures(self) | shed | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "convergence" with a row for each step of the history. Under power flow
            also "buses", with each one's loss-of-load probability and expected load not served.
        """
        found = super().tables() | {"convergence": history_table(self.history, "samples")}
        if self.detail:
            buses = self.detail.figures()["buses"]
            found["buses"] = table([flat_row({"bus": bus} | own) for bus, own in buses.items()])
        return found
