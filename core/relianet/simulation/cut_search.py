"""Searches for minimal cuts, which show the rare-event method the ways in which a block fails.

A list of cuts is a table with a row for each cut, and a column for each component.
"""

import math
from dataclasses import replace

import numpy as np

from relianet.arrays import Flags, Floats, Integers
from relianet.exact.decomposition.cut_enumeration import most_probable_cuts
from relianet.exact.decomposition.networks import NetworkBlock
from relianet.exact.decomposition.tape import ALWAYS, FIRST_COMPONENT
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.runtime.limits import RunLimits
from relianet.simulation.bit_parallel import pack_states, unpack_states
from relianet.simulation.circuit import Circuit
from relianet.simulation.structure_function import StructureFunction

_MOST_CELLS_AT_ONCE = 2**24
MOST_CUTS = 1000
# Maximum flows go on until a cut has this share of those before it, or so many arcs are visited.
_LEAST_SHARE, _MOST_ARC_VISITS = 1e-6, 3e8
_MOST_TRIED = 2000
SEARCHING = "Looking for the ways to fail"


def single_points_of_failure(structure: StructureFunction, limits: RunLimits) -> Flags:
    """The components whose failure alone brings the system down, found by group testing."""
    uncertain, always_down = np.flatnonzero(structure.p * structure.q), structure.p == 0
    is_single_point = np.zeros(len(always_down), np.bool_)
    # If the system works with a whole group down, none of the group is one. That clears most of a
    # large mesh at once.
    groups = np.array_split(uncertain, min(len(uncertain), 2048) or 1)
    while groups:
        taken, groups = (
            groups[: (most := max(_MOST_CELLS_AT_ONCE // len(always_down), 1))],
            groups[most:],
        )
        limits.report(0, "Looking for single points of failure")
        down = np.tile(always_down, (len(taken), 1))
        for state, rows in zip(down, taken, strict=True):
            state[rows] = True
        for rows, fails in zip(taken, structure.fails(down), strict=True):
            is_single_point[rows] = fails and len(rows) == 1
            groups += np.array_split(rows, min(len(rows), 8)) if fails and len(rows) > 1 else []
    return is_single_point


def network_cuts(problem: ConnectivityProblem, q: Floats, limits: RunLimits) -> Flags:
    """The most probable minimal cuts. `q` has the links, the unreliable nodes and the groups."""
    slots = FIRST_COMPONENT + np.arange(len(q))
    node_slots = np.full(problem.node_count, ALWAYS)
    first_group = problem.link_count + int(problem.is_unreliable.sum())
    node_slots[problem.is_unreliable] = slots[problem.link_count : first_group]
    if groups := problem.groups:
        groups = groups._replace(probabilities=np.c_[groups.probabilities, slots[first_group:]])
    numbered = replace(
        problem,
        groups=groups,
        link_probabilities=np.c_[problem.link_probabilities, slots[: problem.link_count]],
        node_probabilities=np.c_[problem.node_probabilities, node_slots],
    )
    with np.errstate(divide="ignore"):
        logs = np.minimum(np.log(np.append(np.zeros(FIRST_COMPONENT), q)), -1e-9)
    cuts, total, visits = [], 0.0, 0
    for cut in most_probable_cuts(NetworkBlock(numbered), logs, limits, _MOST_TRIED):
        limits.report(0, SEARCHING)
        cuts.append(np.isin(slots, cut))
        total += (probability := math.exp(logs[cut].sum()))
        # The next cuts take a flow for each member of this one, each with about as many paths.
        visits += len(cut) ** 2 * len(q)
        is_enough = len(cuts) == MOST_CUTS or visits > _MOST_ARC_VISITS
        if is_enough or probability <= _LEAST_SHARE * total:
            break
    return np.array(cuts, np.bool_).reshape(-1, len(q))


def greedy_minimal_cuts(structure: StructureFunction, keys: Floats, limits: RunLimits) -> Flags:
    """Minimal cuts of any coherent system, from a search for each row of `keys`.

    It starts with all components down, and repairs them in the order of their keys, except those
    whose repair would make the system work. So it finds a cut among those with the highest keys.
    """
    rows = np.flatnonzero(structure.p * structure.q)
    orders = rows[np.argsort(keys[:, rows], axis=1)]
    distinct = {cut.tobytes(): cut for cut in _greedy(structure, structure.q > 0, orders, limits)}
    cuts: Flags = np.array(list(distinct.values())) & (structure.p > 0)
    return cuts


def maximal_working_states(
    structure: StructureFunction, orders: Integers, limits: RunLimits
) -> Flags:
    """For each order of some components, a state with as many down as the system can bear."""
    return _greedy(structure, structure.p == 0, orders, limits)


def _greedy(
    structure: StructureFunction, start: Flags, orders: Integers, limits: RunLimits
) -> Flags:
    """For each order, flips one component after another unless that changes the outcome."""
    down = pack_states(np.tile(start, (len(orders), 1)))
    words, places = np.divmod(np.arange(len(orders)), 64)
    bits, outcome = np.uint64(1) << places.astype(np.uint64), structure.failed(down)
    for rows in orders.T:
        limits.report(0, SEARCHING)
        np.bitwise_xor.at(down, (rows, words), bits)
        np.bitwise_xor.at(down, (rows, words), bits & (structure.failed(down) ^ outcome)[words])
    return unpack_states(down, len(orders))


def distances_from_gates(circuit: Circuit, q: Floats, count: int) -> Floats:
    """For up to `count` gates, how far upstream each component lies.

    They are the widest gates, and those whose own inputs are the likeliest to fail them.
    """
    # Imported here because it costs a batch run a fifth of a second.
    from scipy.sparse import csgraph, csr_array

    gates, widths = len(circuit.own), np.diff(circuit.first_input)
    q_of = np.append(q, 0)
    losses = -np.log(
        q_of[circuit.input_components] + q_of[circuit.own[circuit.input_gates]] + 1e-30
    )
    inputs = np.split(losses, circuit.first_input[1:-1])
    spare = (widths - circuit.needs).tolist()
    weights = [np.sort(own)[: more + 1].sum() for own, more in zip(inputs, spare, strict=True)]
    ranks = np.minimum(*(np.argsort(np.argsort(by, kind="stable")) for by in (-widths, weights)))
    chosen = np.argsort(np.where(widths > 1, ranks, gates), kind="stable")[:count]
    # The components follow the gates as nodes. A last node stands for what never fails.
    readers, size = np.repeat(np.arange(gates), widths), gates + len(q_of)
    rows = gates + np.append(circuit.input_components, circuit.own) % len(q_of)
    ends = np.r_[readers, readers, :gates], np.append(circuit.input_gates, rows)
    graph = csr_array((np.ones(len(ends[0])), ends), (size, size))
    found = csgraph.dijkstra(graph, indices=chosen, unweighted=True)
    distances: Floats = np.minimum(found[:, gates:-1], size)
    return distances


def log_probabilities(cuts: Flags, q: Floats) -> Floats:
    found: Floats = np.einsum("ij,j", cuts, np.log(q, where=q > 0, out=np.zeros_like(q)))
    return found


def likeliest_first(cuts: Flags, q: Floats) -> Flags:
    return cuts[np.argsort(-log_probabilities(cuts, q), kind="stable")]


def union_lower_bound(cuts: Flags, q: Floats) -> float:
    """De Caen's (1997) bound on the probability that one of the cuts is all down.

    It is the sum over the cuts of each one's probability, divided by the number of cuts that are
    expected to be down when it is. It is nearly exact where they rarely fail together.
    """
    from scipy.sparse import csr_array

    logs = log_probabilities(cuts, q)
    members = csr_array(cuts, dtype=np.float64)
    shared = (members.multiply(np.log(q + (q == 0))) @ members.T).toarray()
    return float((np.exp(logs) / np.exp(logs - shared).sum(axis=1)).sum())
