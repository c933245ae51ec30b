"""States for networks with one-way links: the reachability relation across the frontier.

A frontier node has an *entrance* while links into it are undecided, and an *exit* while links out
of it are. A node that is up leads from its entrance to its exit. A state is a list of bit sets,
packed as fields:

- field 0: the exits that the root reaches;
- one field for each entrance: the exits that it reaches, except those in field 0;
- one *need* for each target not yet reached: the entrances that reach it. The root must still reach
  at least one of them.

A need that contains another is implied by it, and is dropped. The rest are sorted, so equivalent
states have equal bits. A sweep of an acyclic network in topological order keeps hardly any entrance
open, and the state shrinks to field 0.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from relianet.arrays import Words
from relianet.errors import TooLargeError
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.steps import (
    FAILS,
    UNDECIDED,
    WORKS,
    Outcomes,
    SweepStep,
    assign_slots,
    node_step,
)
from relianet.runtime.compilation import inlined, kernel

_ZERO, _ONE = np.uint64(0), np.uint64(1)


class _OneWayLink(NamedTuple):
    """The layout of a state at one link, and what that link changes in it."""

    bits: int
    first_need: int  # the field where the needs begin
    root_in: bool
    all_targets_in: bool
    arcs: Words  # one row (exit, entrance) for each direction of the link
    entering: Words  # fields to add for the nodes that enter with this link
    new_needs: Words
    staying: Words  # the exits and the entrances that stay open afterwards


def one_way_steps(problem: ConnectivityProblem) -> Iterator[SweepStep]:
    """The steps that sweep the links in their order. Each must be run before the next is drawn."""
    first = problem.first_link.tolist()
    last_in, last_out = problem.last_link_in.tolist(), problem.last_link_out.tolist()
    entrances, entrance_count = assign_slots(list(zip(first, last_in, strict=True)))
    exits, exit_count = assign_slots(list(zip(first, last_out, strict=True)))
    bits = max(entrance_count, exit_count)
    if bits > 64:
        raise TooLargeError("the network is too densely meshed.")
    per_word, first_need = 64 // bits, 1 + entrance_count
    last_target_in = int(problem.first_link[problem.is_target].max())
    open_exits = open_entrances = 0
    words = -(-first_need // per_word)
    # States are only as long as the most needs that any of them held after the last link.
    need_counts = [0]

    def expand(link: _OneWayLink, parents: Words, children: Words, outcomes: Outcomes) -> None:
        need_counts.append(_decide_link(link, parents, children, outcomes))

    for link, (a, b) in enumerate(zip(problem.tails.tolist(), problem.heads.tolist(), strict=True)):
        entering, new_needs = np.zeros(first_need, np.uint64), []
        for node in (a, b):
            if first[node] != link:
                continue
            own_exit, own_entrance = _bit(exits[node]), _bit(entrances[node])
            open_exits |= own_exit
            open_entrances |= own_entrance
            if problem.is_target[node]:
                new_needs.append(own_entrance)
            field = 0 if node == problem.root else 1 + entrances[node]
            if problem.is_unreliable[node]:
                up = np.zeros(words, np.uint64)
                up[field // per_word] = own_exit << field % per_word * bits
                yield node_step(link, node, np.zeros_like(up), up, problem.is_terminal[node])
            else:
                entering[field] |= np.uint64(own_exit)
        for node in (a, b):
            open_exits &= ~_bit(exits[node] if last_out[node] == link else -1)
            open_entrances &= ~_bit(entrances[node] if last_in[node] == link else -1)
        arcs = [(a, b), (b, a)] if problem.two_way[link] else [(a, b)]
        layout = _OneWayLink(
            bits,
            first_need,
            root_in=link >= first[problem.root],
            all_targets_in=link >= last_target_in,
            arcs=np.array([(exits[u], entrances[v]) for u, v in arcs], np.uint64),
            entering=entering,
            new_needs=np.array(new_needs, np.uint64),
            staying=np.array([open_exits, open_entrances], np.uint64),
        )
        words = -(-(first_need + max(need_counts) + len(new_needs)) // per_word)
        need_counts[:] = [0]
        yield SweepStep(link, None, words, partial(expand, layout))


def _bit(slot: int) -> int:
    return 1 << slot if slot >= 0 else 0


@kernel
def _decide_link(link: _OneWayLink, parents: Words, children: Words, outcomes: Outcomes) -> int:
    """Fill in the children, and return the most needs that an undecided one holds."""
    bits, first_need, root_in, all_targets_in, arcs, entering, new_needs, staying = link
    per_word, most_needs = 64 // bits, 0
    room = per_word * max(parents.shape[1], children.shape[1]) + len(new_needs) + 1
    before, state = np.zeros(room, np.uint64), np.zeros(room, np.uint64)
    for i in range(len(parents)):
        end_before = _unpack(parents, i, bits, per_word, first_need, before)
        for field in range(first_need):
            before[field] |= entering[field]
        for need in range(len(new_needs)):
            before[end_before + need] = new_needs[need]
        for child in range(2 * i, 2 * i + 2):
            end = end_before + len(new_needs)
            for field in range(end):
                state[field] = before[field]
            for arc in range(len(arcs) * (child & 1)):
                end = _add_arc(state, first_need, end, arcs[arc, 0], arcs[arc, 1])
            end = _normalize_needs(state, first_need, end, staying[1])
            only_need = state[first_need] if all_targets_in and end == first_need + 1 else _ZERO
            # What else an entrance reaches no longer matters once it reaches the last target.
            _close_ports(state, first_need, staying[0], staying[1] & ~only_need)
            if all_targets_in and end == first_need:
                outcomes[child] = WORKS
            elif (end > first_need and not state[first_need]) or (root_in and not state[0]):
                outcomes[child] = FAILS
            else:
                outcomes[child] = UNDECIDED
                most_needs = max(most_needs, end - first_need)
            _pack(state, end, bits, per_word, children, child)
    return most_needs


@inlined
def _unpack(rows: Words, row: int, bits: int, per_word: int, first_need: int, state: Words) -> int:
    """Spread a packed state over `state`, and return where its needs end."""
    mask, field = ~_ZERO >> np.uint64(64 - bits), 0
    for w in range(rows.shape[1]):
        for place in range(per_word):
            state[field] = (rows[row, w] >> np.uint64(place * bits)) & mask
            field += 1
    end = first_need
    while end < field and state[end]:
        end += 1
    for unused in range(field, first_need):
        state[unused] = _ZERO
    return end


@inlined
def _pack(state: Words, end: int, bits: int, per_word: int, rows: Words, row: int) -> None:
    for w in range(rows.shape[1]):
        word = _ZERO
        for place in range(min(per_word, end - w * per_word)):
            word |= state[w * per_word + place] << np.uint64(place * bits)
        rows[row, w] = word


@inlined
def _add_arc(state: Words, first_need: int, end: int, start: np.uint64, entrance: np.uint64) -> int:
    """Let the exit `start` lead to `entrance`, and return where the needs now end."""
    beyond = state[_ONE + entrance]
    is_reached = (state[0] >> start) & _ONE
    state[0] |= beyond * is_reached
    upstream = _ZERO
    for field in range(1, first_need):
        reaches_start = (state[field] >> start) & _ONE
        upstream |= reaches_start << np.uint64(field - 1)
        state[field] = (state[field] | beyond * reaches_start) & ~state[0]
    kept = first_need
    for field in range(first_need, end):
        is_served = (state[field] >> entrance) & _ONE
        state[kept] = state[field] | upstream * is_served
        kept += (is_served & is_reached) == _ZERO
    return kept


@inlined
def _normalize_needs(state: Words, first_need: int, end: int, open_entrances: np.uint64) -> int:
    """Sort the needs and drop the implied ones. One that cannot be met comes first, as 0."""
    for field in range(first_need, end):
        need, place = state[field] & open_entrances, field
        while place > first_need and state[place - 1] > need:
            state[place] = state[place - 1]
            place -= 1
        state[place] = need
    kept = first_need
    for field in range(first_need, end):
        is_implied = False
        for smaller in range(first_need, kept):
            is_implied |= (state[smaller] & ~state[field]) == _ZERO
        state[kept] = state[field]
        kept += not is_implied
    return kept


@inlined
def _close_ports(state: Words, first_need: int, exits: np.uint64, entrances: np.uint64) -> None:
    state[0] &= exits
    for field in range(1, first_need):
        state[field] &= exits * ((entrances >> np.uint64(field - 1)) & _ONE)
