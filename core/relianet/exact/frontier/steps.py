"""The interface between the sweep and the two encodings of its states.

A sweep decides one component at a time. A *state* holds all that the decided components mean for
the rest of the network, packed into 64-bit words. A *step* turns each state into two children, for
the component down and up, and gives each an *outcome*: the system works, it fails, or that is still
undecided.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relianet.arrays import Words

UNDECIDED, WORKS, FAILS = 0, 1, 2
Outcomes = NDArray[np.uint8]
_Each = Sequence[Any] | NDArray[Any]

# Beyond this many nodes on the frontier no sweep is tried.
WIDEST_FRONTIER = 64


@dataclass(frozen=True, slots=True)
class SweepStep:
    """The decision of a link, or of a node or a `group` that comes just before `link`.

    `expand(parents, children, outcomes)` fills row 2i for the component down and row 2i + 1 for it
    up, each of `words` words.
    """

    link: int
    node: int | None
    words: int
    expand: Callable[[Words, Words, Outcomes], object]
    group: int | None = None

    def chosen(self, of_links: _Each, of_nodes: _Each, of_groups: _Each) -> Any:
        """The entry of what it decides."""
        if self.group is not None:
            return of_groups[self.group]
        return of_links[self.link] if self.node is None else of_nodes[self.node]


@cache
def word_count(words: int) -> Sequence[int]:
    """An object of length `words`, to tell a kernel how long a state is.

    A tuple's length is part of its type, so numba compiles the one-word case, which is the
    usual one, without loops over words.
    """
    return (0,) if words == 1 else np.zeros(words, np.int64)  # type: ignore[return-value]


def assign_slots(spans: Sequence[tuple[int, int]]) -> tuple[list[int], int]:
    """Give spans (first, last) numbers that differ where they overlap: an interval colouring.

    Returns each span's number, and how many numbers it took. A span that ends before it starts gets
    −1.
    """
    slots, count = [-1] * len(spans), 0
    busy: list[tuple[int, int]] = []
    for index in sorted(range(len(spans)), key=spans.__getitem__):
        first, last = spans[index]
        if last < first:
            continue
        if busy and busy[0][0] < first:
            slots[index] = heapq.heappop(busy)[1]
        else:
            slots[index], count = count, count + 1
        heapq.heappush(busy, (last, slots[index]))
    return slots, count


def node_step(link: int, node: int, down: Words, up: Words, is_terminal: bool) -> SweepStep:
    """A step that only sets the bits `down` or `up`. A terminal that is down fails the system."""

    def expand(parents: Words, children: Words, outcomes: Outcomes) -> None:
        np.bitwise_or(parents, down, out=children[0::2])
        np.bitwise_or(parents, up, out=children[1::2])
        outcomes[0::2] = FAILS if is_terminal else UNDECIDED
        outcomes[1::2] = UNDECIDED

    return SweepStep(link, node, len(up), expand)
