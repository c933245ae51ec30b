"""The cuts that a report lists, and whom each of them cuts off."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relianet.analysis.sets import SetsResult, minimal_sets
from relianet.analysis.what_if import forced
from relianet.errors import LimitExceededError
from relianet.model.dependence import causes_of, without_scenarios
from relianet.model.gates import SURE
from relianet.model.kinds.network import component_rows
from relianet.model.network import Network, least_capacity
from relianet.model.queries import is_reachability, probabilities
from relianet.model.system import System
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.cuts import target_cuts
from relianet.service.result import ServiceResult
from relianet.service.targets import served_network

ROWS = 10
# With many targets, the likeliest cuts mostly cut off one customer each. So more are looked at.
_CANDIDATES, _ROWS_OF_A_SIZE = 300, 5
_WORST_TARGETS, _CUTS_OF_A_TARGET = 5, 3
# A network's cuts are found quickly. Any further time would go into counting them.
_SECONDS_TO_COUNT = 2.5


class Cut(NamedTuple):
    """It cuts off so many `targets`, and that `share` of their weight. `target` is one of them."""

    components: tuple[str, ...]
    probability: float
    targets: int | None = None
    share: float = 0.0
    target: str = ""


class Cuts(NamedTuple):
    """`shown` were chosen from the `examined` likeliest, of `total` if that could be counted.

    Where cuts are ranked by their loss, those of one component are apart, as `worst_singles`.
    `unserved` counts the targets that are left out because they are never served.
    """

    shown: Sequence[Cut]
    examined: int = 0
    total: int | None = None
    single_points: Sequence[str] = ()
    worst_singles: Sequence[Cut] = ()
    unserved: int = 0


def likeliest_system_cuts(
    system: System,
    service: ServiceResult | None,
    *,
    seconds: float,
    memory_gb: float,
    progress: ProgressCallback,
) -> Cuts:
    """With a `service`, those of the likeliest whose probability times their loss is largest."""
    limits = RunLimits(seconds, memory_gb, progress)
    reach = _Reach(system, service) if service else None
    if not (service and reach and reach.served):
        sets = _sets(system, ROWS, limits, memory_gb, progress)
        cuts = _possible(sets)
        return Cuts(cuts, len(cuts), sets.cut_count, sets.single_points_of_failure)
    known, weight = probabilities(system), sum(found.weight for found in service.targets.values())
    singles = [
        Cut((name,), known[name].q, loss.targets_cut_off, loss.weight_cut_off / weight)
        for name, loss in service.components.items()
        if loss.targets_cut_off and known[name].q
    ]
    names = [cut.components[0] for cut in singles]
    # Held up, the single points of failure do not crowd out the larger cuts.
    rest = forced(replace(reach.network, targets=reach.served), up=names)
    sets = _sets(rest, _CANDIDATES, limits, memory_gb, progress)
    cuts = list(map(reach.with_loss, _possible(sets)))
    total = sets.cut_count and sets.cut_count - len(sets.single_points_of_failure)
    if len(cuts) < _CANDIDATES:
        total = len(cuts)
    return Cuts(_costliest(cuts), len(cuts), total, names, _costliest(singles), reach.unserved)


def _possible(sets: SetsResult) -> list[Cut]:
    return [Cut(*pair) for pair in zip(sets.cuts, sets.cut_probabilities, strict=True) if pair[1]]


def _costliest(cuts: list[Cut]) -> list[Cut]:
    # Rounded, so that ties stay in their order.
    ranked = sorted(cuts, key=lambda cut: -float(f"{cut.probability * cut.share:.11g}"))
    return ranked[:_ROWS_OF_A_SIZE]


def _sets(
    system: System, most: int, limits: RunLimits, memory_gb: float, progress: ProgressCallback
) -> SetsResult:
    given: dict[str, Any] = {"most": most, "memory_gb": memory_gb, "progress": progress}
    if is_reachability(system) and limits.remaining > 2 * _SECONDS_TO_COUNT:
        try:
            return minimal_sets(system, seconds=_SECONDS_TO_COUNT, **given)
        except LimitExceededError:
            limits.check()
    return minimal_sets(system, seconds=max(limits.remaining, 1e-9), **given)


def worst_targets_cuts(
    system: System,
    service: ServiceResult,
    *,
    seconds: float,
    memory_gb: float,
    progress: ProgressCallback,
) -> Cuts:
    limits, reach = RunLimits(seconds, memory_gb, progress), _Reach(system, service)
    system, found = without_scenarios(system), []
    for name in reach.served[:_WORST_TARGETS]:
        left = max(limits.remaining, 1e-9)
        cuts = target_cuts(
            system, name, _CUTS_OF_A_TARGET, seconds=left, memory_gb=memory_gb, progress=progress
        )
        found += [reach.with_loss(Cut(*cut, target=name)) for cut in cuts]
    return Cuts(found)


class _Reach:
    """Who is reached while some components are down, and all others in service are up."""

    def __init__(self, system: System, service: ServiceResult) -> None:
        self.network = network = served_network(system)[0]
        known, causes = probabilities(network), causes_of(network)
        names, base, sure = list(known), causes.base, len(causes.rows)
        # For each component, the parts that it takes down. Those of a group are its members.
        self._rows = dict(zip(names, causes.victims(len(names)), strict=True))
        # One more row, which is always up, stands for the parts that cannot fail.
        self._is_up = np.ones(sure + 1, bool)
        self._is_up[self._parts(name for name in names if not known[name].p)] = False
        assert isinstance(base, Network)
        link_rows, node_rows = (
            {name: sure if row == SURE else row for name, row in rows.items()}
            for rows in component_rows(base)
        )
        number = {node.id: index for index, node in enumerate(network.nodes)}
        self._root, least = len(number), least_capacity(network)
        arcs = [(self._root, number[name], sure, node_rows[name]) for name in network.sources]
        for link in (link for link in network.links if (link.capacity or 0) >= least):
            ways = [(link.source, link.target), (link.target, link.source)][: 2 - link.directed]
            arcs += [(number[u], number[v], link_rows[link.id], node_rows[v]) for u, v in ways]
        self._arcs = np.array(arcs, np.int32)
        self._targets = np.array([number[name] for name in service.targets])
        weights = np.array([found.weight for found in service.targets.values()])
        self._shares, self._is_served = weights / weights.sum(), self._reached(())
        # The worst first, as in the result.
        self.served = tuple(n for n, up in zip(service.targets, self._is_served, strict=True) if up)
        self.unserved = len(service.targets) - len(self.served)

    def with_loss(self, cut: Cut) -> Cut:
        is_lost = self._is_served & ~self._reached(cut.components)
        return cut._replace(targets=int(is_lost.sum()), share=float(self._shares[is_lost].sum()))

    def _parts(self, components: Iterable[str]) -> list[int]:
        return [row for name in components for row in self._rows[name]]

    def _reached(self, down: Iterable[str]) -> Any:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        is_up = self._is_up.copy()
        is_up[self._parts(down)] = False
        tails, heads = self._arcs[is_up[self._arcs[:, 2:]].all(axis=1), :2].T
        graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(self._root + 1,) * 2)
        order = breadth_first_order(graph, self._root, return_predecessors=False)
        return np.isin(self._targets, order)
