"""Links that could be built: from a table, or proposed between nearby nodes.

What a candidate does not state, it takes from the network: its length from the distance of its
ends, and its failures from the network's rates or else from a typical link.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from relianet.errors import InputError, located
from relianet.io.content.disk import FilePath
from relianet.io.lengths import is_on_a_map, on_the_globe
from relianet.io.loading import load
from relianet.model.attributes import FAILURE_DATA
from relianet.model.component import has_value, is_out_of_service
from relianet.model.failure_data import probability_of
from relianet.model.layout import adjacency_of
from relianet.model.link_rates import is_rated, rated_links, without_derived
from relianet.model.network import Link, Network
from relianet.model.probability import Probability
from relianet.model.queries import timing_of
from relianet.model.risks import groups_in_column
from relianet.model.system import possible_members
from relianet.model.units import converted, known_unit
from relianet.optimization.problem.component_values import column_unit, column_values
from relianet.optimization.real_units import ids_in
from relianet.wording import counted, quoted, rounded, suggestion

if TYPE_CHECKING:
    import pandas as pd

    Candidates = FilePath | pd.DataFrame | Network | Iterable[Link]

_NEAREST, _MOST_HOPS, _ROWS_AT_ONCE = 12, 30, 500
# Lengths and distances agree if the middle half of their ratios lies within this factor.
_MOST_SCATTER = 3.0


def given_links(candidates: "Candidates") -> tuple[list[Link], list[str]]:
    """The links with only their own values, and what their reader guessed or left unused."""
    if isinstance(candidates, str) or any(
        hasattr(candidates, a) for a in ("columns", "__fspath__")
    ):
        candidates = load(candidates)  # type: ignore[arg-type,assignment]
    if isinstance(candidates, Network):
        notes = [f"The table of candidates: {note}" for note in candidates.notes]
        return list(map(without_derived, _with_groups_named(candidates))), notes
    links = list(candidates) if isinstance(candidates, Iterable) else [None]
    if not all(isinstance(link, Link) for link in links):
        raise InputError("the candidates must be links. Give a table with a source and a target.")
    return links, []  # type: ignore[return-value]


def _with_groups_named(network: Network) -> list[Link]:
    """A file may list the members of its groups. A link by itself can only name its groups."""
    marked, named = groups_in_column(possible_members(network)), defaultdict(list)
    for group in (*network.risks, *network.scenarios):
        for member in set(group.members).difference(marked.get(group.id, ())):
            named[member].append(group.id)

    def in_groups(link: Link) -> Link:
        names = ";".join(filter(None, [link.attributes.get("srlg"), *named[link.id]]))
        return replace(link, attributes={**link.attributes, "srlg": names})

    return [in_groups(link) if link.id in named else link for link in network.links]


class CandidateLinks:
    """Collects candidates for one network. `notes` says what was assumed about them."""

    def __init__(self, network: Network) -> None:
        self._network, self.links = network, list[Link]()
        self._lengths = {k: v for k, v in column_values(network, "length").items() if v}
        self._unit, self._geometry = (
            column_unit(network, "length"),
            _Geometry(network, self._lengths),
        )
        self._taken = ids_in(network) | possible_members(network).keys()
        self._fresh = (name for number in count(1) if (name := f"new{number}") not in self._taken)
        self._typical, self._is_by_length = self._typical_link()
        self._measured, self._assumed = 0, 0

    @property
    def notes(self) -> list[str]:
        notes, typical = [], self._typical
        if self._measured:
            notes.append(
                f"For {counted(self._measured, 'candidate')}, the length is the distance between "
                "the ends, stretched as much as the existing links are."
            )
        if self._assumed and typical:
            notes.append(
                f"For {counted(self._assumed, 'candidate')}, the failures are those of a typical "
                f"link, {quoted(typical.id)}{', scaled by length' * self._is_by_length}."
            )
        return notes

    def add(self, links: list[Link]) -> None:
        known = dict.fromkeys(node.id for node in self._network.nodes)
        for link in links:
            with located(f"candidate {quoted(link.id)}"):
                for end in (end for end in (link.source, link.target) if end not in known):
                    raise InputError(f"{quoted(end)} is not a node. {suggestion(end, known)}")
                if link.source == link.target:
                    raise InputError(f"both its ends are {quoted(link.source)}. Choose two nodes.")
                name = next(self._fresh) if link.id in self._taken else link.id
                self._taken.add(name)
                self.links.append(self._completed(replace(link, id=name)))

    def propose(self, each: int) -> None:
        """So many for each node, to those of its nearest that are farthest along the links."""
        from scipy.sparse.csgraph import dijkstra
        from scipy.spatial import KDTree

        nodes, geometry = self._network.nodes, self._geometry
        geometry.require_a_map()
        placed = np.flatnonzero([bool(node.position) for node in nodes])
        nearest = list(range(1, min(_NEAREST + each, len(placed)) + 1))
        distances, others = KDTree(geometry.points[placed]).query(geometry.points[placed], nearest)
        adjacency, pairs = adjacency_of(self._network), dict[tuple[int, int], None]()
        for start in range(0, len(placed), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            hops = dijkstra(adjacency, indices=placed[rows], unweighted=True, limit=_MOST_HOPS)
            hops = np.take_along_axis(hops, placed[others[rows]], axis=1).clip(max=_MOST_HOPS)
            merits = np.where(
                (hops > 1) & (distances[rows] > 0), hops / (distances[rows] + 1e-300), 0
            )
            for node, near, merit in zip(
                placed[rows].tolist(), placed[others[rows]], merits, strict=True
            ):
                best = np.argsort(-merit, kind="stable")[:each]
                pairs |= {
                    (min(node, o), max(node, o)): None for o in near[best[merit[best] > 0]].tolist()
                }
        given = {frozenset((link.source, link.target)) for link in self.links}
        ends = [(nodes[a].id, nodes[b].id) for a, b in pairs]
        ends = [pair for pair in ends if frozenset(pair) not in given]
        if is_one_way := all(link.directed for link in self._network.links) and bool(self._typical):
            ends += [(second, first) for first, second in ends]
        self.add([Link(next(self._fresh), *pair, directed=is_one_way) for pair in ends])

    def _completed(self, link: Link) -> Link:
        typical = self._typical
        if link.length is None and (
            length := self._geometry.length_between(link.source, link.target)
        ):
            link, self._measured = replace(link, length=length), self._measured + 1
        if link.length is not None and self._unit and "length" not in link.units:
            link = replace(link, units={**link.units, "length": self._unit})
        if typical:
            link = replace(link, kind=link.kind or typical.kind)
        if typical and link.capacity is None and typical.capacity is not None:
            units = {**link.units, **{k: u for k, u in typical.units.items() if k == "capacity"}}
            link = replace(link, capacity=typical.capacity, units=units)
        if has_value(link) or not typical or is_rated(self._rated(link)):
            return self._rated(link)
        if self._is_by_length and link.length is None:
            raise InputError(
                "it has no length, by which the other links fail, and its ends do not give one. "
                "Give it a length or a reliability."
            )
        self._assumed += 1
        return self._like_typical(link, typical)

    def _rated(self, link: Link) -> Link:
        return rated_links((link,), self._network.link_rates)[0]

    def _like_typical(self, link: Link, typical: Link) -> Link:
        values = {key: getattr(typical, key) for key in (*FAILURE_DATA, "reliability")}
        values = {k: float(v) if isinstance(v, float) else v for k, v in values.items()}
        if self._is_by_length and link.length is not None:
            own, unit = link.units.get("length"), self._unit
            length = converted(link.length, own, unit, "length") if own and unit else link.length
            factor, rate_unit = (
                length / self._lengths[typical.id],
                typical.units.get("failure_rate"),
            )
            if known := typical.reliability:
                exposure = factor * math.log1p(-known.q)
                values["reliability"] = Probability(math.exp(exposure), -math.expm1(exposure))
            if typical.mtbf:
                values["mtbf"] = typical.mtbf / max(factor, 1e-12)
            if typical.failure_rate and not (
                rate_unit and known_unit(rate_unit, "rate").is_per_length
            ):
                values["failure_rate"] = typical.failure_rate * factor
        units = {key: unit for key, unit in typical.units.items() if key in FAILURE_DATA}
        return replace(link, units={**link.units, **units}, **values)

    def _typical_link(self) -> tuple[Link | None, bool]:
        """The median of the commonest kind, and whether links differ and so fail by length."""
        timing, links = timing_of(self._network), self._network.links
        known = {
            k.id: x.q
            for k in links
            if not is_out_of_service(k) and (x := probability_of(k, timing)) and x.p
        }
        links = tuple(link for link in links if link.id in known)
        if not links:
            return None, False
        kind = Counter(link.kind for link in links).most_common(1)[0][0]
        alike = [link for link in links if link.kind == kind]
        measured = [link for link in alike if link.id in self._lengths and not link.lifetime]
        if len({known[link.id] for link in measured}) > 1:
            measured.sort(key=lambda link: known[link.id] / self._lengths[link.id])
            return measured[len(measured) // 2], True
        return sorted(alike, key=lambda link: known[link.id])[len(alike) // 2], False


class _Geometry:
    """Positions in a plane or on the globe, whichever fits the links' lengths better."""

    def __init__(self, network: Network, lengths: dict[str, float]) -> None:
        self._row = {node.id: row for row, node in enumerate(network.nodes)}
        self.points = np.array([node.position or (np.nan, np.nan) for node in network.nodes], float)
        self._stretch, self._is_schematic = None, False
        links = [link for link in network.links if link.id in lengths]
        ends = np.array([(self._row[k.source], self._row[k.target]) for k in links], int).reshape(
            -1, 2
        )
        fits = []
        for points in (self.points, *[on_the_globe(self.points)] * is_on_a_map(network)):
            distances = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
            ratios = (
                np.array([lengths[link.id] for link in links])[distances > 0]
                / distances[distances > 0]
            )
            if len(ratios):
                low, middle, high = np.quantile(ratios, [0.25, 0.5, 0.75]).tolist()
                fits.append((high / low, middle, points))
        if fits:
            scatter, stretch, self.points = min(fits, key=lambda fit: fit[0])
            self._is_schematic = scatter > _MOST_SCATTER
            self._stretch = None if self._is_schematic else stretch

    def require_a_map(self) -> None:
        if np.isfinite(self.points[:, 0]).sum() < 3:
            raise InputError(
                "the nodes have no positions, so none is near another. Give a table of candidates."
            )
        if self._is_schematic:
            raise InputError(
                "the nodes' positions do not fit the links' lengths, so they do not say which "
                "nodes are near each other. Give a table of candidates."
            )

    def length_between(self, first: str, second: str) -> float | None:
        distance = math.dist(self.points[self._row[first]], self.points[self._row[second]])
        return rounded(self._stretch * distance, 4) if self._stretch and distance > 0 else None
