"""Which blocks of a network must be solved as one, because they share a risk.

A target depends only on the blocks on its way from the sources. So a group couples two blocks only
if one lies behind the other. Even then it does not if it takes down a bridge or a cut node on the
way: what lies behind has no supply anyway, and needs no longer be a member. So a tree stays a tree
of single links, whatever its groups.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

# Their slots.
Groups = frozenset[int]
NO_GROUPS: Groups = frozenset()


@dataclass(eq=False, slots=True)
class Branch:
    """`blocked[i]` is the slot of "it cannot be passed from `ends[i]` to the other end".

    `parts` are the two branches that it was made of: in series through `middle`, or else in
    parallel. They are kept only if a target depends on a node inside. Each of its `groups` blocks
    it as well.
    """

    ends: tuple[int, int]
    blocked: tuple[int, int]
    parts: "tuple[Branch, ...]" = ()
    middle: int | None = None
    groups: Groups = NO_GROUPS

    @property
    def is_two_way(self) -> bool:
        return self.blocked[0] == self.blocked[1]

    def blocked_from(self, end: int) -> int:
        return self.blocked[end != self.ends[0]]

    def other_end(self, end: int) -> int:
        return self.ends[end == self.ends[0]]


class Block(NamedTuple):
    """It is fed through its entry, which belongs to the block before."""

    entry: int
    branches: list[Branch]

    def inner_nodes(self) -> list[int]:
        return list(dict.fromkeys(n for k in self.branches for n in k.ends if n != self.entry))


def coupled_blocks(blocks: list[Block], node_groups: dict[int, Groups]) -> list[Block]:
    """The blocks come and go with the nearest first. Members that do not matter lose the group."""
    owners = {node: index for index, block in enumerate(blocks) for node in block.inner_nodes()}
    parents = [owners.get(block.entry, -1) for block in blocks]
    nearest = _nearest_coupled(blocks, parents, node_groups)
    for index in reversed(range(len(blocks))):
        if nearest[index] < index:
            nearest[parents[index]] = min(nearest[parents[index]], nearest[index])
    found, wholes = list[Block](), list[Block]()
    for index, (entry, branches) in enumerate(blocks):
        if nearest[index] == index:
            found.append(Block(entry, []))
        wholes.append(found[-1] if nearest[index] == index else wholes[parents[index]])
        wholes[-1].branches.extend(branches)
    return found


def _nearest_coupled(
    blocks: list[Block], parents: list[int], node_groups: dict[int, Groups]
) -> list[int]:
    """For each block, the first on its way with which it shares a group, or else itself."""
    behind, nearest = defaultdict(list), list(range(len(blocks)))
    for index, parent in enumerate(parents):
        behind[parent].append(index)
    # For the way to the block at hand: the groups that cut it, and where each group is first met.
    fatal, first_met = set[int](), dict[int, int]()
    pending: list[tuple[Groups, Groups] | int] = [*behind[-1]]
    while pending:
        if isinstance(index_or_undo := pending.pop(), tuple):
            cutting, met = index_or_undo
            fatal -= cutting
            for group in met:
                del first_met[group]
            continue
        index = index_or_undo
        block, own = blocks[index], set[int]()
        cutting = node_groups.get(block.entry, NO_GROUPS) - fatal
        fatal |= cutting
        for branch in block.branches:
            branch.groups -= fatal
            own |= branch.groups
        for node in block.inner_nodes():
            node_groups[node] = node_groups.get(node, NO_GROUPS) - fatal
            own |= node_groups[node]
        met = frozenset(group for group in own if group not in first_met)
        nearest[index] = min((first_met.setdefault(group, index) for group in own), default=index)
        if len(block.branches) == 1:
            cutting |= block.branches[0].groups
            fatal |= cutting
        pending += [(cutting, met), *behind[index]]
    return nearest
