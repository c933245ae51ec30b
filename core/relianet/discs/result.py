"""The result of the disc analysis, and its words."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from relianet.arrays import Floats
from relianet.discs.positions import Siting
from relianet.discs.search import Grid
from relianet.model.interpretation import measure_names
from relianet.model.units import with_unit
from relianet.results import Result, table
from relianet.service.targets import EQUAL
from relianet.wording import amount_text, counted, number_text, probability_text, quoted

if TYPE_CHECKING:
    import pandas as pd

Measure = Literal["targets", "pairs", "unreliability"]


@dataclass(frozen=True)
class Disc:
    """One disc of a `DiscResult`: where it lies, what it destroys, and how much that hurts.

    Attributes
    ----------
    centre : tuple of float
        Its centre, in the coordinates of the nodes' positions.
    near : str
        The node that is nearest to the centre.
    harm : float
        Its harm from 0 to 1, by the result's `measure`.
    unreliability : float
        The probability that the system fails, given the strike. It is 1 if a target is cut off.
    nodes, links : tuple of str
        The ids of the nodes inside it, and of the links that it touches.
    members : tuple of str
        Both together, named as a `RiskGroup` takes them.
    cut_off : tuple of str
        The targets that are destroyed or lose every path from a source, with all else up. Without
        a source, they are the nodes outside the largest part that is left.

    Examples
    --------
    >>> import relianet
    >>> from dataclasses import replace
    >>> network = relianet.load("polska")
    >>> worst = relianet.disc_analysis(network, "60 km").discs[0]
    >>> flood = relianet.RiskGroup("flood", worst.members, relianet.Probability.from_q(0.01))
    >>> result = relianet.exact_reliability(replace(network, scenarios=[flood]))
    >>> result.scenarios["flood"].unreliability == worst.unreliability
    True
    """

    centre: tuple[float, float]
    near: str
    harm: float
    unreliability: float
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    members: tuple[str, ...]
    cut_off: tuple[str, ...]


class HarmMap(NamedTuple):
    """`harms` has the grid's shape, and the harm of the disc around the middle of each cell."""

    siting: Siting
    grid: Grid
    harms: Floats


@dataclass(frozen=True, kw_only=True)
class DiscResult(Result):
    """Where a disc would hurt most, as `disc_analysis` returns it.

    Attributes
    ----------
    radius : float
        The radius of the discs.
    unit : str or None
        Its unit. None stands for the unit of the positions, where that is not known.
    coordinates : {"map", "plane"}
        Whether the positions were taken as longitudes and latitudes, or as points of a plane.
    measure : {"targets", "pairs", "unreliability"}
        What harm is: the weighted share of the targets that is cut off, that of the pairs of nodes
        that is disconnected, or the probability that the system fails, given the strike.
    weighted_by : str
        The column that weights the targets, or "equal".
    harm_before : float
        The same measure without any strike.
    discs : tuple of Disc
        The worst disc first. Each next one is the worst that overlaps none before it, and does not
        merely destroy a part of what one of those does. Harmless ones are left out.
    worst_harm_interval : tuple of float or None
        Bounds on the harm of the worst disc, if the search was stopped before it had proved it.
    kind : str
        "exact", or "bounded" if there is such an interval.
    seconds : float
        The time that the work took, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.disc_analysis(relianet.load("polska"), "60 km")
    >>> result.radius, result.unit, result.coordinates, result.measure
    (60.0, 'km', 'map', 'unreliability')
    """

    radius: float
    unit: str | None
    coordinates: str
    measure: Measure
    weighted_by: str
    harm_before: float
    discs: tuple[Disc, ...]
    worst_harm_interval: tuple[float, float] | None = None
    detail: HarmMap = field(repr=False, compare=False)

    @property
    def kind(self) -> Literal["exact", "bounded"]:  # type: ignore[override]
        """How far the result can be trusted.

        Returns
        -------
        str
            "exact" if no disc is worse than the first, and else "bounded".
        """
        return "bounded" if self.worst_harm_interval else "exact"

    @property
    def verdict(self) -> str:
        """The answer in words.

        Returns
        -------
        str
            Says where the worst disc lies, what it destroys, and what follows.
        """
        found = " that was found" * bool(self.worst_harm_interval)
        subject = f"disc of radius {radius_text(self)}{found}"
        if not self.discs:
            return f"No {subject} adds any harm."
        worst = self.discs[0]
        harm = harm_text(self, worst.harm)
        if self.measure != "unreliability":
            verb = "disconnects" if self.measure == "pairs" else "cuts off"
            outcome = f"{verb} {harm} of the {_whole(self)}"
        elif worst.harm == 1:
            outcome = "brings the system down"
        else:
            outcome = f"raises the {measure_names(self.is_availability)[1].lower()} to {harm}"
        return (
            f"The worst {subject} lies near {quoted(worst.near)}. It destroys "
            f"{destroyed_text(worst)}, and {outcome}."
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet discs --json`` prints.
        """
        keys = "radius", "unit", "coordinates", "measure", "weighted_by", "harm_before"
        found = {key: getattr(self, key) for key in keys}
        found["discs"] = [
            {key: list(x) if isinstance(x, tuple) else x for key, x in vars(disc).items()}
            for disc in self.discs
        ]
        if self.worst_harm_interval:
            found["worst_harm_interval"] = list(self.worst_harm_interval)
        return found | {"verdict": self.verdict} | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", "discs" with a row for each, and "harm-by-centre" with the x, y and harm of
            each point of the map's grid. Lists of names are joined by ";".
        """
        columns: dict[str, Any] = {"disc": range(1, len(self.discs) + 1)}
        columns |= {axis: [disc.centre[at] for disc in self.discs] for at, axis in enumerate("xy")}
        for key in ("near", "harm", "unreliability"):
            columns[key] = [getattr(disc, key) for disc in self.discs]
        for key in ("members", "cut_off"):
            columns[key] = [";".join(getattr(disc, key)) for disc in self.discs]
        x, y = self.detail.grid.centres().T
        harms = table({"x": x, "y": y, "harm": self.detail.harms.ravel()})
        return super().tables() | {"discs": table(columns), "harm-by-centre": harms}


def radius_text(result: DiscResult) -> str:
    return with_unit(amount_text(result.radius), result.unit)


def destroyed_text(disc: Disc) -> str:
    counts = (len(disc.nodes), "node"), (len(disc.links), "link")
    return " and ".join(counted(count, noun) for count, noun in counts if count)


def harm_title(result: DiscResult) -> str:
    if result.measure == "unreliability":
        return f"{measure_names(result.is_availability)[1]} then"
    title = "pairs disconnected" if result.measure == "pairs" else f"{_whole(result)} cut off"
    return title[0].upper() + title[1:]


def harm_text(result: DiscResult, harm: float) -> str:
    if result.measure == "unreliability":
        return probability_text(harm, 1 - harm, 3)
    return f"{number_text(100 * harm if harm == 1 else min(100 * harm, 99.9), 3)} %"


def _whole(result: DiscResult) -> str:
    if result.measure == "pairs":
        return "pairs of nodes" + f", by {result.weighted_by}" * (result.weighted_by != EQUAL)
    return "targets" if result.weighted_by == EQUAL else result.weighted_by
