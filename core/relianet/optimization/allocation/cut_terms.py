"""The loss as a sum over cuts, which holds for every design and for any number of candidates.

Where failures are rare, the loss is nearly the sum of a few terms: the probability that all of a
cut is down, times the share that it cuts off. A candidate that would bridge a cut joins it, with a
q of 1 until it is built. That sum guides the search.

A discount on each term turns the sum into a guaranteed lower bound. Given that a cut C is down, no
earlier cut D is down with a probability of at least the product of 1 − P(D without C is down), by
Harris's inequality. The least reliable options give that product a floor for all designs.

For the unserved share, the product is over the earlier cuts of the same target, and the discounted
terms are the probabilities of disjoint events. For the system it is only over the earlier cuts that
share a component with C, and the terms add up to at most −log R, as in Boppana and Spencer's (1989)
proof of Janson's inequality. That stays tight on a large network that fails often somewhere.

A group is a component like any other, and a candidate does not bridge a cut whose groups take it
down as well. Each scenario has terms of its own, for the system that it leaves and times its
probability. Those of different scenarios can only be added as disjoint events, also for the system.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from relianet.analysis.sets import SetSearch
from relianet.arrays import Flags, Floats, Integers
from relianet.errors import TooLargeError
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.cut_enumeration import likeliest_cuts
from relianet.model.dependence import causes_of
from relianet.model.network import Network, terminals
from relianet.model.probability import Probability
from relianet.model.queries import is_reachability
from relianet.optimization.allocation.losses import LossModel, UnservedLoss
from relianet.optimization.allocation.options import Options
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits
from relianet.service.supply_graph import SupplyGraph

_MOST_TERMS, _MOST_NEW, _MOST_LISTED, _BATCH = 8000, 2500, 30_000, 500
_SECONDS_TO_LIST = 2.0
# A scenario gets its share of the loss of the room and of that time, but at least so much.
_FEWEST_NEW, _LEAST_OF_THE_TIME = 20, 0.1
# A cut counts if it has this share of a design's loss.
_LEAST_SHARE = 2e-6
_LEAST_Q = 1e-300


class _Term(NamedTuple):
    """`lost` has the targets that it cuts off, and `damage` the number of its scenario."""

    members: frozenset[int]
    weight: float
    lost: Flags
    damage: int


class CutTerms:
    """`members` has a row for each term, and a 1 for each of its components.

    `weights` are the factors of the plain sum, and `discounted` those of the lower bound.
    """

    def __init__(self, model: LossModel, options: Options) -> None:
        self._model, self._options = model, options
        self.logs = np.log(np.maximum(options.q, _LEAST_Q))
        self.members = csr_array((0, len(model.names)))
        self._by_component = self.members.T.tocsr()
        self.weights, self.discounted = np.zeros(0), np.zeros(0)
        self._is_by_target = isinstance(model, UnservedLoss)
        self.is_logarithmic = not (self._is_by_target or model.has_scenarios)
        self._known = set[tuple[frozenset[int], int, int]]()
        is_mapped = is_reachability(model.system)
        needs_regions = model.is_candidate.any() or not self.is_logarithmic
        self._regions = _Regions(model) if is_mapped and needs_regions else None
        shares = model.shares.values() if isinstance(model, UnservedLoss) else [1.0]
        self._shares = np.array(list(shares))
        # For each term the targets that it cuts off, and for each target its product so far.
        self._lost = np.zeros((0, len(self._shares)), np.float32)
        self._damages = np.zeros(0, np.int64)
        self._survivals = np.ones((len(model.damages), len(self._shares)))

    def __len__(self) -> int:
        return len(self.weights)

    def probabilities(self, design: Integers) -> Floats:
        return np.asarray(np.exp(self.members @ self.logs[design]))

    def loss_of(self, design: Integers) -> tuple[float, Floats]:
        """The estimate, and its derivatives."""
        terms = self.weights * self.probabilities(design)
        total, slopes = float(terms.sum()), self._by_component @ terms * np.exp(-self.logs[design])
        if self.is_logarithmic:
            return -math.expm1(-total), slopes * math.exp(-total)
        return total, slopes

    def as_sum(self, loss: float) -> float:
        """What the discounted terms cannot exceed in a design of that loss."""
        return loss if not self.is_logarithmic else -math.log1p(-loss) if loss < 1 else math.inf

    def as_loss(self, total: float) -> float:
        return -math.expm1(-total) if self.is_logarithmic else total

    def extend(self, design: Integers, loss: float, limits: RunLimits) -> float:
        """Adds the cuts that matter in a design. Returns the share of its loss that they have."""
        model, p, q = self._model, self._options.p[design], self._options.q[design]
        shares = np.ones(1)
        if len(model.damages) > 1 and loss:
            shares = np.array([part.high for part in model.by_damage(p, q)]) / loss
        new, time = list[_Term](), limits.aside(_SECONDS_TO_LIST * min(len(shares), 2))
        room = min(_MOST_NEW, _MOST_TERMS - len(self)) * bool(loss)
        for damage in np.argsort(-shares, kind="stable").tolist():
            if len(new) >= room or time.remaining <= 0 or shares[damage] < _LEAST_SHARE:
                break
            most = min(len(new) + max(int(shares[damage] * room), _FEWEST_NEW), room)
            own_time = time.aside(_SECONDS_TO_LIST * max(shares[damage], _LEAST_OF_THE_TIME))
            with suppress(TooLargeError, MemoryError):
                for term in self._new_terms(design, damage, _LEAST_SHARE * loss, own_time):
                    new.append(term)
                    if len(new) >= most:
                        break
        before = len(self)
        for start in range(0, len(new), _BATCH):
            self._append(new[start : start + _BATCH])
        limits.check()
        added = self.weights[before:] @ self.probabilities(design)[before:]
        return float(added / loss) if new else 0.0

    def _new_terms(
        self, design: Integers, damage: int, least: float, limits: RunLimits
    ) -> Iterator[_Term]:
        """Those with at least that value, the most probable first."""
        probability, destroyed = self._model.damages[damage]
        p, q = self._options.p[design], self._options.q[design]
        p[destroyed], q[destroyed] = 0, 1
        for cut in islice(self._cuts(p, q, destroyed, limits), _MOST_LISTED):
            if (value := probability * q[cut].prod()) < least and cut:
                return
            for members, weight, lost in self._terms_of([*cut, *destroyed], q):
                key = members.difference(destroyed), int(lost.argmax()), damage
                if key not in self._known and weight * value >= least:
                    self._known.add(key)
                    yield _Term(key[0], probability * weight, lost, damage)

    def _cuts(
        self, p: Floats, q: Floats, destroyed: list[int], limits: RunLimits
    ) -> Iterator[list[int]]:
        """Minimal cuts of what the design builds, the most probable first."""
        model = self._model
        if not is_reachability(model.system):
            known = dict(zip(model.names, map(Probability, p.tolist(), q.tolist()), strict=True))
            search, row = SetSearch(model.system, known, _MOST_NEW, limits), model.names.index
            with suppress(TooLargeError):
                search.run()
            yield from ([row(name) for name in cut] for cut in search.cuts.sets)
            return
        system, rows = model.with_only(~model.is_candidate | (q < 1))
        assert isinstance(system, Network)
        if (regions := self._regions) and len(
            reached := regions.reached(destroyed, q)
        ) < regions.count:
            # What no path reaches would hide the cuts of all the rest.
            yield []
            if not reached:
                return
            sources = terminals(system)[0]
            system = replace(system, sources=sources, targets=reached, all_terminal=False)
        for cut in likeliest_cuts(decomposition_of(system, limits), q[rows], limits):
            yield rows[cut].tolist()

    def _terms_of(self, cut: list[int], q: Floats) -> list[tuple[frozenset[int], float, Flags]]:
        everyone = np.ones(1, np.bool_)
        if not self._regions:
            return [(frozenset(cut), 1.0, everyone)]
        parts = self._regions.parts(cut, q)
        if self._is_by_target:
            return [(members, float(self._shares[lost].sum()), lost) for members, lost in parts]
        distinct = dict.fromkeys(members for members, _ in parts)
        return [(members, 1 / len(distinct), everyone) for members in distinct]

    def _append(self, new: list[_Term]) -> None:
        old, ends = self.members, np.cumsum([len(term.members) for term in new])
        columns = np.array([row for term in new for row in sorted(term.members)], np.int64)
        columns = np.concatenate([old.indices, columns])
        starts = np.concatenate([old.indptr, old.indptr[-1] + ends])
        members = csr_array(
            (np.ones(len(columns)), columns, starts), (len(starts) - 1, old.shape[1])
        )
        lost = np.array([term.lost for term in new], np.float32)
        damages = np.array([term.damage for term in new])
        self._lost, self._damages = np.vstack([self._lost, lost]), np.append(self._damages, damages)

        worst, rows = self.logs[self._options.first], members[len(self) :]
        logs = members @ worst
        interferes = (rows @ members.T).toarray() * (lost @ self._lost.T) > 0
        interferes &= np.tri(len(new), len(logs), len(self) - 1, np.bool_)
        interferes &= damages[:, None] == self._damages
        rest = np.minimum(logs - (rows.multiply(worst) @ members.T).toarray(), 0)
        discounts = np.where(interferes, -np.expm1(rest), 1).prod(axis=1)
        if not self.is_logarithmic:
            for row, (term, log) in enumerate(zip(new, logs[len(self) :], strict=True)):
                survivals = self._survivals[term.damage]
                discounts[row] *= self._shares[term.lost] @ survivals[term.lost]
                discounts[row] *= self._model.damages[term.damage].probability
                survivals[term.lost] *= -math.expm1(log)
        self.members, self._by_component = members, members.T.tocsr()
        self.weights = np.append(self.weights, [term.weight for term in new])
        self.discounted = np.append(self.discounted, discounts)


class _Regions:
    """Tells which targets a cut parts from the sources, and which candidates would reach them.

    Its graph is that of the network without groups, whose links have the model's own rows.
    """

    def __init__(self, model: LossModel) -> None:
        causes = causes_of(model.system)
        network, self._victims = causes.base, causes.victims(len(model.names))
        assert isinstance(network, Network)
        sources, self._names = terminals(network)
        graph, number = (
            SupplyGraph.of(network, sources),
            {n.id: i for i, n in enumerate(network.nodes)},
        )
        self._targets, self.count = np.array([number[n] for n in self._names]), len(self._names)
        self._arcs = np.array(sorted(graph.arcs()), np.int64).T.copy()
        self._first = np.searchsorted(self._arcs[0], np.arange(graph.root + 2))
        self._nodes = np.array(graph.node_components)
        self._candidates = np.flatnonzero(model.is_candidate)
        # The last entry is for what cannot fail.
        self._is_existing = ~np.isin(np.arange(len(causes.rows) + 1), self._candidates)
        self._offers = self._arcs[:, ~self._is_existing[self._arcs[2]]]

    def reached(self, cut: list[int], q: Floats) -> tuple[str, ...]:
        is_reached = self._labels(self._spared(cut), q)[self._targets] < 0
        return tuple(name for name, flag in zip(self._names, is_reached, strict=True) if flag)

    def parts(self, cut: list[int], q: Floats) -> list[tuple[frozenset[int], Flags]]:
        """For each region with targets that is cut off: its own cut, and those targets."""
        is_spared, (tails, heads, rows) = self._spared(cut), self._offers
        labels, found = self._labels(is_spared, q), []
        of_targets = labels[self._targets]
        # No link helps that is down with the cut, or that has an end which is.
        can_help = is_spared[rows] & is_spared[self._nodes[tails]] & is_spared[self._nodes[heads]]
        for label in np.unique(of_targets[of_targets >= 0]).tolist():
            enters = can_help & (labels[heads] == label) & (labels[tails] != label)
            found.append((frozenset(cut + rows[enters].tolist()), of_targets == label))
        return found

    def _spared(self, cut: list[int]) -> Flags:
        is_spared = np.ones(len(self._is_existing), np.bool_)
        is_spared[[component for event in cut for component in self._victims[event]]] = False
        return is_spared

    def _labels(self, is_spared: Flags, q: Floats) -> Integers:
        is_up = is_spared.copy()
        is_up[self._candidates] &= q[self._candidates] < 1
        tails, heads, rows = self._arcs
        return _region_labels(tails, heads, rows, self._first, self._nodes, is_up)


@kernel
def _region_labels(
    tails: Integers,
    heads: Integers,
    rows: Integers,
    first: Integers,
    node_rows: Integers,
    is_up: Flags,
) -> Integers:
    """−1 for each node that the root reaches. Else a node of its region, by links either way."""
    labels, pending, count = np.arange(len(node_rows)), np.empty(len(node_rows), np.int64), 1
    pending[0], labels[-1] = len(node_rows) - 1, -1
    while count:
        count -= 1
        node = pending[count]
        for arc in range(first[node], first[node + 1]):
            head = heads[arc]
            if labels[head] >= 0 and is_up[rows[arc]] and is_up[node_rows[head]]:
                labels[head], pending[count] = -1, head
                count += 1
    for arc in range(len(tails)):
        a, b = tails[arc], heads[arc]
        is_open = is_up[rows[arc]] and is_up[node_rows[a]] and is_up[node_rows[b]]
        if is_open and labels[a] >= 0 and labels[b] >= 0:
            while labels[a] != a:
                a = labels[a]
            while labels[b] != b:
                b = labels[b]
            labels[max(a, b)] = labels[tails[arc]] = labels[heads[arc]] = min(a, b)
    # A label is never above its node, so the earlier ones are final.
    for node in range(len(labels)):
        if labels[node] >= 0:
            labels[node] = labels[labels[node]]
    return labels
