"""The reliability between every two nodes, as a backbone's planner asks for it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from relianet.arrays import Floats
from relianet.errors import InputError, TooLargeError, advice_when_too_large
from relianet.model.dependence import as_independent, has_dependence, on_independence
from relianet.model.interpretation import interpreted, is_availability, risk_text
from relianet.model.network import Network
from relianet.model.queries import probabilities, require_complete
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.outages import GUARANTEED, OutageSolver, Supply, relative_spread
from relianet.service.scenarios import damages_of, mixed_outages
from relianet.service.supply_graph import SupplyGraph
from relianet.service.targets import connectivity_network
from relianet.wording import HOURS_PER_YEAR, counted, quoted, suggestion

if TYPE_CHECKING:
    import pandas as pd

MOST_NODES = 200
_SECONDS_FOR_BOUNDS, _SECONDS_IF_INDEPENDENT = 120.0, 5.0


@dataclass(frozen=True, kw_only=True, eq=False)
class PairsResult(Result):
    """The unreliability between every two nodes, as `pair_reliability` returns it.

    Attributes
    ----------
    nodes : tuple of str
        Their names, in the order of the rows and the columns.
    unreliabilities : ndarray
        In row i and column j, the probability that node i does not reach node j, or that one of
        the two is down. The diagonal is NaN.
    unreliability_bounds : ndarray or None
        Two such tables, of guaranteed lower and upper bounds. The values are then their middles. It
        is None in an exact result.
    is_symmetric : bool
        True if all links are two-way. Each pair is then listed once, and otherwise once each way.
    verdict : str
        Names the worst pair.
    is_availability : bool
        True if the values are long-run unavailabilities.
    kind : str
        "exact", or else "bounded".
    seconds : float
        The time that the work took, without compiling.
    timed_out : bool
        True if the limits left some pair less certain than 0.1 %.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> relianet.pair_reliability(relianet.load("bridge")).verdict
    'The worst pair is "s" and "t", disconnected with a probability of 0.0215.'
    """

    nodes: tuple[str, ...]
    unreliabilities: Floats
    unreliability_bounds: Floats | None
    is_symmetric: bool
    verdict: str

    @property
    def kind(self) -> Literal["exact", "bounded"]:  # type: ignore[override]
        """How far the result can be trusted.

        Returns
        -------
        str
            "bounded" if it has bounds, and else "exact".
        """
        return "exact" if self.unreliability_bounds is None else "bounded"

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet service --pairs --json`` prints. Its "pairs" come worst first.
        """
        pairs = []
        for i, j in _worst_first(self.unreliabilities, self.is_symmetric):
            value = float(self.unreliabilities[i, j])
            pair = {"source": self.nodes[i], "target": self.nodes[j], "unreliability": value}
            if self.is_availability:
                pair["downtime_hours_per_year"] = HOURS_PER_YEAR * value
            if self.unreliability_bounds is not None:
                pair["unreliability_interval"] = self.unreliability_bounds[:, i, j].tolist()
            pairs.append(pair)
        return {"pairs": pairs, "verdict": self.verdict} | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Return the result as named tables, which the dashboard offers as CSV.

        Returns
        -------
        dict of str to pandas.DataFrame
            "summary", and "pairs" with a row for each pair, the worst first.
        """
        rows = self.to_dict()["pairs"]
        for row in rows:
            if ends := row.pop("unreliability_interval", None):
                row["unreliability_low"], row["unreliability_high"] = ends
        return super().tables() | {"pairs": table(rows)}


def pair_reliability(
    system: System,
    *,
    nodes: Sequence[str] | None = None,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> PairsResult:
    """Compute the reliability, or the availability, between every two nodes of a network.

    Parameters
    ----------
    system : System
        A network with a probability for every component. It needs no source and no target. A rule
        on flow or cost is not applied, and a note says so. Shared risks and scenarios count.
    nodes : sequence of str, default=None
        From 2 to 200 nodes. By default they are all nodes, or if those are too many, the sources
        and the targets.
    seconds : float, default=None
        The time limit. With None, the bounds get about two minutes.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    PairsResult

    Raises
    ------
    InputError
        If the system is no network, has votes or lacks a probability, or the nodes are unknown, too
        few or too many.
    LimitExceededError
        If `seconds` is over before every pair has bounds.

    Notes
    -----
    Each node in turn is the source of a `service_analysis`. So the values are exact for a small
    network, and otherwise guaranteed within 0.1 %, unless a note says that the limits prevented it.

    Examples
    --------
    >>> import relianet
    >>> result = relianet.pair_reliability(relianet.load("bridge"), nodes=["s", "t"])
    >>> round(float(result.unreliabilities[0, 1]), 6)
    0.02152
    """
    network, notes = connectivity_network(system)
    names = pair_nodes(network, nodes)
    require_complete(replace(network, sources=names[:1], targets=names[1:], all_terminal=False))
    limits, number = RunLimits(seconds, memory_gb, progress), _numbers(network)
    q = np.array([value.q for value in probabilities(network).values()], np.float64)
    is_symmetric = not any(link.directed for link in network.links)
    bounds, is_exact = np.full((2, len(names), len(names)), np.nan), True
    for row, source in enumerate(names[: len(names) - is_symmetric]):
        limits.report(row / len(names), f"From node {row + 1} of {len(names)}")
        others = [j for j in range(len(names)) if j > row or (j < row and not is_symmetric)]
        graph = SupplyGraph.of(network, [source])
        supply = Supply(graph, q, 0 * q, [number[names[j]] for j in others])
        left = 0.9 * (_SECONDS_FOR_BOUNDS - limits.elapsed if seconds is None else limits.remaining)
        with advice_when_too_large("table of pairs", "Allow it more time, or choose fewer nodes."):
            # Most sources need far less than their share of the time, so any may take more.
            share = max(left, 1e-3) * min(4 / (len(names) - row), 0.5)
            if len(damages := damages_of(network, graph)) > 1:
                # With scenarios, every source needs about as much as the others.
                share = min(share, max(left, 1e-3) / (len(names) - row))
            found = mixed_outages(supply, damages, limits.aside(np.inf), share, len(names)).bounds
        bounds[:, row, others], is_exact = found.probabilities, is_exact and found.is_exact
    if is_symmetric:
        bounds = np.fmin(bounds, bounds.transpose(0, 2, 1))
    spreads = relative_spread(bounds)
    if open_pairs := int((spreads > GUARANTEED).sum()) // (1 + is_symmetric):
        notes.append(
            f"The values are the middles of guaranteed bounds. For {counted(open_pairs, 'pair')}, "
            "the limits left those more than 0.1 % from their middle."
        )
    elif not is_exact:
        notes.append("The values are the middles of guaranteed bounds, and right to within 0.1 %.")
    if has_dependence(network):
        i, j = _worst_first(bounds.mean(axis=0), is_symmetric)[0]
        notes.append(_on_independent_pair(network, names[i], names[j], limits))
    result = PairsResult(
        nodes=names,
        unreliabilities=bounds.mean(axis=0),
        unreliability_bounds=None if is_exact else bounds,
        is_symmetric=is_symmetric,
        verdict=_verdict(names, bounds, is_symmetric, is_availability(network)),
        seconds=limits.elapsed,
        timed_out=bool(open_pairs),
        notes=tuple(notes),
    )
    return interpreted(result, network, 1 - float(np.nanmean(bounds[0])))


def _on_independent_pair(network: Network, source: str, target: str, limits: RunLimits) -> str:
    plain, outcome = as_independent(network), None
    q = np.array([value.q for value in probabilities(plain).values()], np.float64)
    supply = Supply(SupplyGraph.of(plain, [source]), q, 0 * q, [_numbers(plain)[target]])
    with suppress(TooLargeError, MemoryError):
        *_, found = OutageSolver(supply, limits.aside(np.inf)).narrowing(_SECONDS_IF_INDEPENDENT)
        low, high = found.probabilities[:, 0].tolist()
        how = risk_text((low, high), is_availability(network))
        outcome = f"{quoted(source)} and {quoted(target)} would be disconnected {how}"
    return on_independence(network, outcome)


def pair_nodes(network: Network, chosen: Sequence[str] | None = None) -> tuple[str, ...]:
    """Raises `InputError` unless they are known, and neither too few nor too many."""
    known = _numbers(network)
    terminals = dict.fromkeys([*network.sources, *network.targets])
    usual = terminals if len(known) > MOST_NODES and len(terminals) > 1 else known
    given = (chosen,) if isinstance(chosen, str) else chosen
    names = tuple(usual if given is None else dict.fromkeys(given))
    for name in (name for name in names if name not in known):
        raise InputError(f"there is no node {quoted(name)}. {suggestion(str(name), known)}")
    if not 2 <= len(names) <= MOST_NODES:
        raise InputError(
            f"a table of pairs is for 2 to {MOST_NODES} nodes, and not for {len(names):,}."
            + " Make the nodes that matter the sources and targets." * (len(names) > 2)
        )
    return names


def _numbers(network: Network) -> dict[str, int]:
    return {node.id: index for index, node in enumerate(network.nodes)}


def _worst_first(values: Floats, is_symmetric: bool) -> list[tuple[int, int]]:
    rows, columns = np.nonzero(np.triu(~np.isnan(values)) if is_symmetric else ~np.isnan(values))
    order = np.argsort(-values[rows, columns], kind="stable")
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))


def _verdict(names: tuple[str, ...], bounds: Floats, is_symmetric: bool, availability: bool) -> str:
    i, j = _worst_first(bounds.mean(axis=0), is_symmetric)[0]
    low, high = bounds[:, i, j].tolist()
    if not high:
        return "No two nodes can be disconnected."
    if high > 1.5 * low:
        return "The bounds are too wide to name the worst pair."
    pair = f"{quoted(names[i])} {'and' if is_symmetric else 'to'} {quoted(names[j])}"
    return f"The worst pair is {pair}, disconnected {risk_text((low, high), availability)}."
