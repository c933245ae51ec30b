"""Builds parallel units into a system as components of their own, which keep all their values."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import count, islice, product
from typing import Any, NamedTuple

from relianet.drawing.sketches import diagram_of
from relianet.model.component import Part, with_probability
from relianet.model.dependence import as_independent
from relianet.model.edits import with_spares_in_groups
from relianet.model.failure_data import has_rate
from relianet.model.kinds import kind_of
from relianet.model.kinds.k_out_of_n import KOutOfN
from relianet.model.kinds.sets import SetSystem
from relianet.model.network import BlockDiagram, Link, Network, Node, fresh_link_ids
from relianet.model.probability import Probability
from relianet.model.queries import components, with_components
from relianet.model.risks import RiskGroup
from relianet.model.system import System

_SPARE_OFFSET = 0.35


class LikeUnits(NamedTuple):
    """So many units of one type. Without a `reliability`, they have their component's values."""

    number: int
    beta: float | None = None
    reliability: Probability | None = None


def has_time(part: Part) -> bool:
    """Whether one value for its units together would lose something."""
    return bool(part.lifetime) or has_rate(part)


def can_have_real_units(system: System, part: Part) -> bool:
    """A second node of a network would need second links as well."""
    if isinstance(part, RiskGroup):
        return False
    return isinstance(part, Link) or isinstance(system, BlockDiagram | SetSystem | KOutOfN)


def spare_names(name: str, taken: set[str]) -> Iterator[str]:
    """name#2, name#3, … without those in `taken`, to which it adds."""
    for number in count(2):
        if (spare := f"{name}#{number}") not in taken:
            taken.add(spare)
            yield spare


def ids_in(system: System) -> set[str]:
    """Of all its parts, groups and scenarios."""
    lists = (*kind_of(system).part_fields, "risks", "scenarios")
    return {part.id for key in lists for part in getattr(system, key)}


def with_real_units(system: System, units: Mapping[str, Sequence[LikeUnits]]) -> System:
    """`units` has all that some components are to have, the first included.

    The spares join the groups of their originals. Like units with a beta get a group of their own.
    """
    taken, spares, causes = ids_in(system), {}, []
    values = defaultdict[Probability | None, list[str]](list)
    for name, types in units.items():
        more = sum(like.number for like in types) - 1
        spares[name] = list(islice(spare_names(name, taken), more))
        names = iter([name, *spares[name]])
        for number, beta, reliability in types:
            values[reliability] += (members := list(islice(names, number)))
            if beta and number > 1:
                label = _fresh_name(f"common cause of {members[0]}", taken)
                causes.append(RiskGroup(label, tuple(members), beta=beta))
    built = _with_copies(system, {name: names for name, names in spares.items() if names})
    for value in filter(None, values):
        built = with_components(built, partial(with_probability, probability=value), values[value])
    built = with_spares_in_groups(built, spares)
    return replace(built, risks=(*built.risks, *causes)) if causes else built


def _fresh_name(name: str, taken: set[str]) -> str:
    return next(spare_names(name, taken)) if name in taken else name


def _with_copies(system: System, spares: Mapping[str, list[str]]) -> System:
    if not spares:
        return system
    if isinstance(system, KOutOfN):
        system = _as_block_diagram(system)
    if isinstance(system, BlockDiagram):
        for name, names in spares.items():
            system = _with_spare_blocks(system, name, names)
        return system
    if isinstance(system, SetSystem):
        return _with_spares_in_sets(system, spares)
    assert isinstance(system, Network)
    return replace(system, links=_with_spares(system.links, spares))


def _with_spares(parts: tuple[Any, ...], spares: Mapping[str, list[str]]) -> tuple[Any, ...]:
    return tuple(
        unit
        for part in parts
        for unit in (part, *(replace(part, id=name) for name in spares.get(part.id, ())))
    )


def _with_spares_in_sets(system: SetSystem, spares: Mapping[str, list[str]]) -> SetSystem:
    """A cut needs all units down, and a path any one of them up."""
    groups = [[(name, *spares.get(name, ())) for name in names] for names in system.sets]
    sets = (
        [sum(units, ()) for units in groups]
        if system.are_cuts
        else [path for units in groups for path in product(*units)]
    )
    return replace(system, components=_with_spares(system.components, spares), sets=tuple(sets))


def _with_spare_blocks(diagram: BlockDiagram, name: str, spares: list[str]) -> BlockDiagram:
    """At each place of the block. The units meet in a junction, so that a vote counts them once."""
    nodes, links = list(diagram.nodes), list(diagram.links)
    sources, targets = list(diagram.sources), list(diagram.targets)
    taken, link_ids = {*(node.id for node in nodes), *spares}, fresh_link_ids({k.id for k in links})
    for block in (node for node in diagram.nodes if name in (node.id, node.same_as)):
        fresh = spare_names(block.id, taken)
        units = [
            replace(
                block,
                id=next(fresh) if block.same_as else spare,
                same_as=block.same_as and spare,
                position=_beside(block, 0, -_SPARE_OFFSET * number),
            )
            for number, spare in enumerate(spares, start=1)
        ]
        joint = _fresh_name(f"{block.id} or spare", taken)
        inputs = [link.source for link in links if link.target == block.id]
        links = [replace(k, source=joint) if k.source == block.id else k for k in links]
        links += [Link(next(link_ids), start, unit.id) for unit in units for start in inputs]
        links += [Link(next(link_ids), unit.id, joint) for unit in (block, *units)]
        nodes += [*units, Node(joint, position=_beside(block, 0.5, 0))]
        sources += [unit.id for unit in units] * (block.id in sources)
        targets = [joint if target == block.id else target for target in targets]
    return replace(
        diagram,
        nodes=tuple(nodes),
        links=tuple(links),
        sources=tuple(sources),
        targets=tuple(targets),
    )


def _beside(block: Node, right: float, up: float) -> tuple[float, float] | None:
    return block.position and (block.position[0] + right, block.position[1] + up)


def _as_block_diagram(system: KOutOfN) -> BlockDiagram:
    """Its blocks are named after their components, and the first place of each has its values."""
    outline = kind_of(system).outline(system, sys.maxsize)
    assert outline
    drawing, parts = diagram_of(as_independent(system), outline), components(system)
    taken, placed, blocks = ids_in(system), set[str](), dict[str, Node]()
    for node in drawing.network.nodes:
        name = drawing.shows[node.id]
        if name and name not in placed:
            blocks[node.id] = replace(node, id=name, attributes=parts[name].attributes)
        else:
            fresh = next(spare_names(f"{name} again" if name else "joint", taken))
            blocks[node.id] = Node(
                fresh, position=node.position, needs=node.needs, same_as=name or None
            )
        placed.add(name)
    sketch = drawing.network
    links = (
        Link(name, blocks[link.source].id, blocks[link.target].id)
        for link, name in zip(sketch.links, fresh_link_ids(()), strict=False)
    )
    return BlockDiagram(
        tuple(blocks.values()),
        tuple(links),
        sources=(blocks[sketch.sources[0]].id,),
        targets=(blocks[sketch.targets[0]].id,),
        **{field.name: getattr(system, field.name) for field in fields(System)},
    )
