"""Links that a file stores once in each direction."""

from collections import defaultdict
from dataclasses import replace

from relianet.model.attributes import OF_LINKS
from relianet.model.dependence import as_independent
from relianet.model.edits import with_groups_of
from relianet.model.link_rates import own_value
from relianet.model.network import Link, Network
from relianet.model.risks import is_group_column
from relianet.wording import counted, listed

# These say what a link is, and not how it behaves.
_DESCRIPTION = ("kind", "length")


def opposite_pairs(network: Network) -> list[tuple[Link, Link]]:
    """Each link is in one pair at most, so links that are really parallel stay so."""
    waiting: dict[tuple[str, str, bool], list[Link]] = defaultdict(list)
    pairs = []
    for link in network.links:
        if link.source != link.target:
            if opposite := waiting.get((link.target, link.source, link.directed)):
                pairs.append((opposite.pop(), link))
            else:
                waiting[link.source, link.target, link.directed].append(link)
    return pairs


def with_directions_merged(network: Network) -> Network:
    """Each pair becomes one two-way link: its first, or else the one that has a value. It is in
    the groups of both.
    """
    pairs, kept, unlike = opposite_pairs(network), dict[str, Link | None](), []
    heirs = {}
    for first, second in pairs:
        if any(_values(first)) and any(_values(second)) and _values(first) != _values(second):
            unlike.append(first.id)
        is_first = any(_values(first)) or not any(_values(second))
        better, other = (first, second) if is_first else (second, first)
        kept |= {first.id: _merged(better, other), second.id: None}
        heirs[other.id] = better.id
    notes = [f"{counted(len(pairs), 'pair')} of opposite links became one two-way link each."]
    if unlike:
        notes.append(f"Their values differ, and the first one's count, for {listed(unlike)}.")
    links = (kept.get(link.id, link) for link in network.links)
    merged = replace(as_independent(network), links=tuple(filter(None, links)))
    return replace(with_groups_of(network, merged, others=heirs), notes=(*network.notes, *notes))


def _values(link: Link) -> tuple[object, ...]:
    own = (own_value(link, key) for key in OF_LINKS if key not in _DESCRIPTION)
    return link.reliability, *own, *((key, link.units[key]) for key in _stated_units(link))


def _stated_units(link: Link) -> list[str]:
    return sorted(key for key in link.units if key not in _DESCRIPTION and own_value(link, key))


def _merged(link: Link, other: Link) -> Link:
    """Two-way, with the kind and the length of the other where it has none."""
    gaps = {key: getattr(other, key) for key in _DESCRIPTION if getattr(link, key) is None}
    units = {key: unit for key, unit in other.units.items() if key in gaps}
    attributes = dict(link.attributes)
    for column, cell in other.attributes.items():
        if is_group_column(column) and attributes.setdefault(column, cell) != cell:
            attributes[column] += f";{cell}"
    return replace(
        link, directed=False, units={**link.units, **units}, attributes=attributes, **gaps
    )
