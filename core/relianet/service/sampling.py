"""Who is supplied in many states at once: random ones, or those after each of many damages.

Monte Carlo serves every target at once, where the guaranteed bounds have stayed wide.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from relianet.arrays import Flags, Floats, Integers, Words
from relianet.model.gates import START, Input
from relianet.runtime.limits import RunLimits
from relianet.service.outages import Supply
from relianet.service.supply_graph import Parts, SupplyGraph
from relianet.simulation.bit_parallel import draw_block, random_stream
from relianet.simulation.circuit import LANES, circuit_of
from relianet.simulation.dependence import RowLists

_MOST_SAMPLES, _BLOCK = 2**22, 64 * LANES


class _DamagedSupply:
    """Its circuit has a component for each part of the graph."""

    def __init__(self, graph: SupplyGraph, targets: list[int], damages: Sequence[Parts]) -> None:
        inputs: list[list[Input]] = [[] for _ in range(graph.root)]
        for tail, head, part in graph.part_arcs():
            inputs[head].append((START if tail == graph.root else 1 + tail, part))
        self._circuit = circuit_of([(node, 1, own) for node, own in enumerate(inputs)])
        self._graph, self._rows = graph, 1 + np.array(targets)
        self._damages = RowLists.of(damages)

    def cut_off(self, down: Words, damages: Integers) -> Words:
        """For a block of the components' states, of which the i-th also suffers `damages[i]`."""
        groups, members = self._graph.memberships
        of_parts = np.vstack([down, np.zeros(LANES, np.uint64)])[self._graph.part_components]
        np.bitwise_or.at(of_parts, members, down[groups])
        self._damages.take_down(of_parts, np.arange(len(damages)), damages)
        passes: Words = self._circuit.passes(of_parts)[self._rows]
        return ~passes


def cut_off_by_damages(
    graph: SupplyGraph, targets: list[int], in_service: Flags, damages: Sequence[Parts]
) -> Iterator[Integers]:
    """For each, the places of the targets that lose supply by it alone."""
    supply, is_served = _DamagedSupply(graph, targets, damages), graph.supplied(in_service)[targets]
    down = np.repeat(~in_service[:, None] * ~np.uint64(0), LANES, axis=1)
    for start in range(0, len(damages), _BLOCK):
        own = np.arange(start, min(start + _BLOCK, len(damages)))
        words = supply.cut_off(down, own).T * is_served
        for state in range(len(own)):
            yield np.flatnonzero(words[state >> 6] & np.uint64(1 << state % 64))


def sampled_outages(
    supply: Supply,
    p: Floats,
    cases: dict[Parts, float],
    seed: int,
    seconds: float,
    limits: RunLimits,
) -> tuple[Integers, int]:
    """In how many samples each target was cut off, and the number of samples.

    Each suffers one of the damages of `cases`, in proportion to their probabilities.
    """
    damaged, random = _DamagedSupply(supply.graph, supply.targets, list(cases)), random_stream(seed)
    chances = np.array(list(cases.values())) / sum(cases.values())
    counts, samples, start = np.zeros(len(supply.targets), np.int64), 0, limits.elapsed
    while not samples or (samples < _MOST_SAMPLES and limits.elapsed < start + seconds):
        drawn = random.choice(len(cases), _BLOCK * any(cases), p=chances)
        is_cut_off = damaged.cut_off(draw_block(random, p, supply.q, LANES), drawn)
        counts += np.bitwise_count(is_cut_off).sum(axis=1, dtype=np.int64)
        samples += _BLOCK
        if limits.remaining > 0.1:
            limits.report(samples / _MOST_SAMPLES, "Sampling the targets whose bounds are wide")
    return counts, samples
