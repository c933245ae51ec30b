"""How much a footprint hurts. Each measure grows with the footprint, which the search relies on."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.discs.positions import Siting
from relianet.errors import InputError, TooLargeError
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.exact.decomposition.truncation import exact_solution
from relianet.model.component import Part, is_out_of_service
from relianet.model.dependence import without_scenarios
from relianet.model.network import Network, least_capacity, terminals
from relianet.model.queries import probabilities, risk_groups
from relianet.model.risks import is_sure
from relianet.model.system import possible_members
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits
from relianet.service.targets import EQUAL, target_weights
from relianet.wording import quoted

_UNREACHED = -1


class CutOff:
    """The weighted share of the targets that is cut off, while all else is up.

    Without a source, it is the share of the pairs of nodes that are disconnected. A pair weighs the
    product of its nodes' weights. What is out of service stays down.
    """

    def __init__(self, siting: Siting, weight: str | None) -> None:
        network, self.notes = siting.network, list[str]()
        if not (network.targets or network.all_terminal):
            network = replace(network, all_terminal=True)
            self.notes.append("No target is chosen, so every node is one.")
        targets = set(terminals(network)[1])
        self.is_by_pairs, self._nodes = not network.sources, network.nodes
        self._is_target = np.array([node.id in targets for node in network.nodes])
        weights = target_weights([node for node in network.nodes if node.id in targets], weight)
        self.weighted_by, self._weights = weights.name, np.zeros(len(network.nodes))
        self._weights[self._is_target] = weights.values / weights.values.max()
        self.notes += weights.notes
        before = np.r_[0, np.cumsum(self._weights)[:-1]]
        self._total = float(self._weights @ before if self.is_by_pairs else self._weights.sum())
        if not self._total:
            raise InputError(
                f"only one node has any {quoted(weights.name)}, so no pair of nodes counts. Choose "
                f"a source, or weight by {quoted(EQUAL)}."
            )
        self._sources = np.flatnonzero([node.id in network.sources for node in network.nodes])
        self._arcs, self._is_out = _arcs(siting), _out_of_service(network)

    def of(self, footprints: Flags) -> Floats:
        return np.minimum(self._spread(footprints)[0] / self._total, 1)

    def targets_lost(self, footprint: Flags) -> tuple[str, ...]:
        """Without a source, those outside the heaviest part that is left."""
        parts = self._spread(footprint[None])[1]
        is_lost = parts == _UNREACHED
        if self.is_by_pairs and not is_lost.all():
            is_lost = parts != np.bincount(parts[~is_lost], self._weights[~is_lost] + 1e-9).argmax()
        return tuple(self._nodes[row].id for row in np.flatnonzero(is_lost & self._is_target))

    def _spread(self, footprints: Flags) -> tuple[Floats, Integers]:
        lost, parts = np.empty(len(footprints)), np.empty(len(self._nodes), np.int64)
        _weigh(footprints | self._is_out, self._sources, *self._arcs, self._weights, lost, parts)
        return lost, parts


class Unreliability:
    """The probability that the system fails, given the strike. Its groups count, and its scenarios
    do not, since the strike takes their place.
    """

    def __init__(self, network: Network, cut_off: CutOff, solved: SolvedSystem) -> None:
        self._cut_off, self._solved, self.work = cut_off, solved, solved.size
        self._p, self._q = solved.decomposition.inputs(probabilities(network))
        row = {name: index for index, name in enumerate(solved.decomposition.names)}
        self._rows = [row[link.id] for link in network.links]
        self._links = slice(len(network.nodes), None)

    @classmethod
    def within(cls, network: Network, cut_off: CutOff, limits: RunLimits) -> "Unreliability | None":
        """`cut_off` must give every target some weight."""
        network = without_scenarios(network)
        with suppress(TooLargeError, MemoryError):
            decomposition = decomposition_of(network, limits, coherent=False)
            if solved := exact_solution(decomposition, limits):
                # The search minds the limits between its batches.
                solved.limits = RunLimits()
                return cls(network, cut_off, solved)
        return None

    def of(self, footprints: Flags) -> Floats:
        # A node goes with all its links, so only a target's own loss adds anything.
        found, is_open = np.ones(len(footprints)), self._cut_off.of(footprints) == 0
        is_down = np.zeros((is_open.sum(), len(self._q)), np.bool_)
        is_down[:, self._rows] = footprints[is_open, self._links]
        inputs = self._p * ~is_down, np.where(is_down, 1, self._q)
        found[is_open] = self._solved.probabilities(*inputs)[1]
        return found


def _arcs(siting: Siting) -> tuple[Integers, Integers]:
    """Where each node's arcs begin, and for each arc its head and its link's column."""
    count, links = len(siting.places), siting.network.links
    columns = count + np.arange(len(links))
    is_two_way = np.array([not link.directed for link in links], np.bool_)
    forwards, backwards = np.c_[siting.ends, columns], np.c_[siting.ends[:, ::-1], columns]
    arcs = np.vstack([forwards, backwards[is_two_way]])
    arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
    return np.searchsorted(arcs[:, 0], np.arange(count + 1)), np.ascontiguousarray(arcs[:, 1:])


def _out_of_service(network: Network) -> Flags:
    def is_out(part: Part) -> bool:
        return is_sure(part) and is_out_of_service(part)

    parts, least = possible_members(network), least_capacity(network)
    groups = (g for g in risk_groups(network).values() if g.beta is None and is_out(g))
    lost = {id(parts[name]) for group in groups for name in group.members}
    lost |= {id(link) for link in network.links if (link.capacity or 0) < least}
    return np.array([is_out(x) or id(x) in lost for x in (*network.nodes, *network.links)])


@kernel
def _weigh(
    is_down: Flags,
    sources: Integers,
    firsts: Integers,
    arcs: Integers,
    weights: Floats,
    lost: Floats,
    parts: Integers,
) -> None:
    """Fills in the weight that is `lost` for each row, and each node's part for the last row."""
    stack, by_pairs = np.empty(len(weights), np.int64), len(sources) == 0
    for row in range(len(is_down)):
        for node in range(len(weights)):
            parts[node] = _UNREACHED
        # A part loses its pairs with all before it. No subtraction blurs a loss of 0.
        loss = before = 0.0
        for number in range(len(weights) if by_pairs else len(sources)):
            start = number if by_pairs else sources[number]
            if parts[start] != _UNREACHED or is_down[row, start]:
                continue
            parts[start], stack[0], height, weight = number, start, 1, 0.0
            while height:
                height -= 1
                tail = stack[height]
                weight += weights[tail]
                for arc in range(firsts[tail], firsts[tail + 1]):
                    head, link = arcs[arc, 0], arcs[arc, 1]
                    if parts[head] == _UNREACHED and not (is_down[row, link] or is_down[row, head]):
                        parts[head], stack[height] = number, head
                        height += 1
            if by_pairs:
                loss, before = loss + weight * before, before + weight
        for node in range(len(weights)):
            if parts[node] == _UNREACHED:
                loss += weights[node] * (before if by_pairs else 1.0)
                before += weights[node]
        lost[row] = loss
