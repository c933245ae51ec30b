"""The result of a service analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from relianet.errors import InputError
from relianet.model.probability import Probability
from relianet.results import Result, table
from relianet.service.figures import meets
from relianet.service.targets import EQUAL
from relianet.wording import quoted, suggestion

if TYPE_CHECKING:
    import pandas as pd

Interval = tuple[float, float]
_NAMES_IN_A_CELL = 10
_FIGURES = ("unserved_share", "interruptions_per_customer_year", "hours_per_customer_year")


@dataclass(frozen=True)
class TargetService:
    """The service that one target gets.

    Attributes
    ----------
    unreliability : float
        The probability that it is down or cut off. With repair, that is its unavailability.
    weight : float
        Its demand, its customers or whatever else weights it.
    outages_per_year : float or None
        How often it loses supply, in the long run. That needs a failure rate and a repair time,
        with units, for every component that can fail.
    downtime_hours_per_year : float or None
        For how long it is without supply. It is None unless the answer is an availability.
    mean_outage_hours : float or None
        The downtime divided by the outages. It is None if there are none.
    unreliability_interval : tuple of float or None
        Its bounds. This and the next three are None in an exact result.
    outages_per_year_interval, downtime_hours_per_year_interval : tuple of float or None
        Their bounds.
    mean_outage_hours_interval : tuple of float or None
        Its bounds.

    Examples
    --------
    >>> import relianet
    >>> round(relianet.service_analysis(relianet.load("bridge")).targets["t"].unreliability, 6)
    0.02152
    """

    unreliability: float
    weight: float
    outages_per_year: float | None
    downtime_hours_per_year: float | None
    mean_outage_hours: float | None
    unreliability_interval: Interval | None = None
    outages_per_year_interval: Interval | None = None
    downtime_hours_per_year_interval: Interval | None = None
    mean_outage_hours_interval: Interval | None = None


@dataclass(frozen=True)
class ComponentLoss:
    """What one component, or one scenario, means for the service of all targets.

    Attributes
    ----------
    unserved_when_down : float or None
        The expected share that is unserved while this component is down. Others may be down too.
        This and the next are None if their bounds are too wide to have a meaningful middle.
    share_of_unserved : float or None
        The part of the expected loss that would go if it were perfect. It is also None if there
        is no loss. Components that fail together each get that loss, so these add up to over 1.
    targets_cut_off : int
        How many targets lose supply when it alone goes down. `ServiceResult.cut_off_by` names them.
    weight_cut_off : float
        The sum of their weights.
    ends : tuple of str or None
        The two nodes of a link. It is None for a node, a group or a scenario.
    unserved_when_down_interval, share_of_unserved_interval : tuple of float or None
        Their bounds. They are None in an exact result.

    Examples
    --------
    >>> import relianet
    >>> loss = relianet.service_analysis(relianet.load("bridge")).components["x1"]
    >>> round(loss.share_of_unserved, 4), loss.targets_cut_off
    (0.4935, 0)
    """

    unserved_when_down: float | None
    share_of_unserved: float | None
    targets_cut_off: int
    weight_cut_off: float
    ends: tuple[str, str] | None
    unserved_when_down_interval: Interval | None = None
    share_of_unserved_interval: Interval | None = None


@dataclass(frozen=True, kw_only=True)
class ServiceResult(Result):
    """Who loses service, how much and why, as `service_analysis` returns it.

    A value that has an interval is the middle of it, unless it was sampled.

    Attributes
    ----------
    unserved_share : float
        The expected share of the total weight that is unserved: the weighted mean of the targets'
        unreliabilities.
    unserved_share_if_independent : float or None
        The same without the shared risks, common causes and scenarios. It is None if there are
        none, or if the limits left its bounds too wide.
    interruptions_per_customer_year, hours_per_customer_year : float or None
        The means of the targets' outages and downtimes a year, weighted by their customers. If no
        target states any, each but the sources counts as one. They are not SAIFI and SAIDI.
    targets : mapping of str to TargetService
        By name, the least reliable first.
    components : mapping of str to ComponentLoss
        By name, in order of falling share of the expected loss. The groups are among them.
    scenarios : mapping of str to ComponentLoss
        The same for each scenario, which is "down" while it happens.
    weighted_by : str
        The column that weights the targets, or "equal".
    weight_unit : str or None
        The unit of that column.
    verdict : str
        The answer in words.
    required : Probability or None
        The reliability or availability that each target should have. See `below_required`.
    sampled_targets : tuple of str
        Those whose unreliability is an estimate with a 95 % interval, because their guaranteed
        bounds stayed wide. The intervals of the whole and of the components then rest on those.
    seed : int
        The seed of that sampling.
    unserved_share_interval : tuple of float or None
        Its bounds. This and the next two are None in an exact result.
    interruptions_per_customer_year_interval : tuple of float or None
        Its bounds.
    hours_per_customer_year_interval : tuple of float or None
        Its bounds.
    unserved_share_if_independent_interval : tuple of float or None
        Its guaranteed bounds. It is None if that value is exact, or was not computed.
    is_availability : bool
        True if the probabilities are long-run unavailabilities.
    kind : str
        "exact", "bounded" if all intervals are guaranteed, or "estimated".
    seconds : float
        The time that the work took, without compiling.
    timed_out : bool
        True if the limits left some target less certain than 0.1 %.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.service_analysis(relianet.load("bridge", all_terminal=True))
    >>> list(result.targets)[0], round(result.unserved_share, 5)
    ('t', 0.01124)
    """

    unserved_share: float
    interruptions_per_customer_year: float | None
    hours_per_customer_year: float | None
    targets: Mapping[str, TargetService]
    components: Mapping[str, ComponentLoss]
    weighted_by: str
    weight_unit: str | None
    verdict: str
    required: Probability | None = None
    sampled_targets: tuple[str, ...] = ()
    seed: int = 0
    unserved_share_interval: Interval | None = None
    interruptions_per_customer_year_interval: Interval | None = None
    hours_per_customer_year_interval: Interval | None = None
    unserved_share_if_independent: float | None = None
    unserved_share_if_independent_interval: Interval | None = None
    scenarios: Mapping[str, ComponentLoss] = field(default_factory=dict)
    _has_dependence: bool = field(default=False, repr=False)
    # The targets that a component cuts off are a slice of one order, which keeps the size linear.
    _order: tuple[str, ...] = field(default=(), repr=False)
    _first_cut_off: Mapping[str, int] = field(default_factory=dict, repr=False)

    @property
    def kind(self) -> Literal["exact", "bounded", "estimated"]:  # type: ignore[override]
        """How far the result can be trusted.

        Returns
        -------
        str
            "estimated" if some target was sampled, else "bounded" if it has intervals.
        """
        if self.sampled_targets:
            return "estimated"
        return "bounded" if self.unserved_share_interval else "exact"

    @property
    def below_required(self) -> tuple[str, ...]:
        """The targets that miss `required`, the worst first.

        Returns
        -------
        tuple of str
            It includes those whose interval is too wide to tell. It is empty without `required`.
        """
        if not self.required:
            return ()
        targets = self.targets.items()
        return tuple(name for name, found in targets if not meets(self.required, found))

    def cut_off_by(self, component: str, most: int | None = None) -> tuple[str, ...]:
        """Name the targets that lose supply when one component alone goes down.

        Parameters
        ----------
        component : str
            Its name.
        most : int, default=None
            How many to name at most. None names all.

        Returns
        -------
        tuple of str
            Each comes before those that lie behind it.

        Raises
        ------
        InputError
            If there is no such component.

        Examples
        --------
        >>> import relianet
        >>> relianet.service_analysis(relianet.load("bridge")).cut_off_by("x1")
        ()
        """
        if component not in self.components:
            hint = suggestion(str(component), self.components)
            raise InputError(f"there is no component {quoted(component)}. {hint}")
        first, count = self._first_cut_off[component], self.components[component].targets_cut_off
        return self._order[first : first + (count if most is None else min(count, max(most, 0)))]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet service --json`` prints.
        """
        shown = (*_FIGURES, *["unserved_share_if_independent"] * self._has_dependence)
        keys = [*(key + end for key in shown for end in ("", "_interval")), "weighted_by"]
        figures = _plain({key: getattr(self, key) for key in (*keys, "weight_unit", "verdict")})
        if self.required:
            figures |= {"required": self.required.p, "below_required": list(self.below_required)}
        if self.sampled_targets:
            figures |= {"sampled_targets": list(self.sampled_targets), "seed": self.seed}
        figures["targets"] = {name: _plain(vars(found)) for name, found in self.targets.items()}
        figures["components"] = {n: _plain(vars(found)) for n, found in self.components.items()}
        if self.scenarios:
            figures["scenarios"] = {n: _plain(_figures(x)) for n, x in self.scenarios.items()}
        return figures | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "targets" and "components". The last has each link's ends, and the first few
            targets that it cuts off. An interval is two columns, which end in "_low" and "_high".
            Where there are scenarios, they have the table "scenarios".
        """
        failing, sampled = set(self.below_required), set(self.sampled_targets)
        targets = [
            {"target": name}
            | _with_ends(vars(found))
            | ({"meets_required": name not in failing} if self.required else {})
            | ({"is_sampled": name in sampled} if sampled else {})
            for name, found in self.targets.items()
        ]
        components = []
        for name, found in self.components.items():
            values, more = dict(vars(found)), found.targets_cut_off - _NAMES_IN_A_CELL
            tail, head = values.pop("ends") or (None, None)
            who = ", ".join(self.cut_off_by(name, _NAMES_IN_A_CELL))
            components.append(
                {"component": name, "from": tail, "to": head}
                | _with_ends(values)
                | {"cut_off": who + f" and {more:,} more" * (more > 0)}
            )
        tables = {"targets": table(targets), "components": table(components)}
        if rows := [{"scenario": n} | _with_ends(_figures(x)) for n, x in self.scenarios.items()]:
            tables["scenarios"] = table(rows)
        return super().tables() | tables


def _figures(loss: ComponentLoss) -> dict[str, Any]:
    return {key: value for key, value in vars(loss).items() if key != "ends"}


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """Without the intervals that do not exist."""
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value is not None or not key.endswith("_interval")
    }


def _with_ends(values: dict[str, Any]) -> dict[str, Any]:
    row = {}
    for key, value in values.items():
        if not key.endswith("_interval"):
            row[key] = value
        elif value:
            row[key.replace("interval", "low")], row[key.replace("interval", "high")] = value
    return row


def weight_noun(result: ServiceResult) -> str:
    """What the unserved share is a share of."""
    return "targets" if result.weighted_by == EQUAL else result.weighted_by
