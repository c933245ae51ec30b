"""Crude Monte Carlo: the unreliability is estimated by the share of sampled states that fail."""

from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from relianet.arrays import Flags, Floats, Words
from relianet.errors import LimitExceededError
from relianet.runtime.limits import RunLimits
from relianet.runtime.workers import in_order
from relianet.simulation.bit_parallel import (
    pack_states,
    random_stream,
    unpack_states,
    words_for,
)
from relianet.simulation.intervals import clopper_pearson_interval
from relianet.simulation.load_not_served import ShedTally
from relianet.simulation.result import Estimate, estimate_of
from relianet.simulation.structure_function import StructureFunction

_FIRST_CHECKPOINT = 16
_CHECKPOINT_GROWTH = 1.1
_STATES_FOR_EACH_WORKER = 16


class _Batch(NamedTuple):
    """Under power flow, `shed` has a row for each failed state, with each bus's lost load."""

    failed: Words
    size: int
    shed: Floats | None = None


def crude_estimates(
    structure: StructureFunction,
    samples: int | None,
    seed: int,
    workers: int,
    limits: RunLimits,
    tally: ShedTally | None = None,
) -> Generator[Estimate]:
    """An estimate after each batch, and at checkpoints within the first ones.

    A run with more samples only extends the same sequence of states. The `tally` is kept in step.
    """
    size = 64 * structure.words
    starts = iter(count(0, size) if samples is None else range(0, samples, size))
    if structure.has_evaluator:
        batches = _evaluated_batches(structure, seed, samples, starts)
    else:
        batches = in_order(partial(_batch, structure, seed, samples), starts, workers, limits)
    start, failures, checkpoint = 0, 0, _FIRST_CHECKPOINT
    with closing(batches):
        for failed, size, shed in batches:
            stops, found = [], 0
            while checkpoint < start + size:
                stops.append(checkpoint - start)
                checkpoint = int(checkpoint * _CHECKPOINT_GROWTH)
            checkpoint += checkpoint == start + size
            for stop in (*stops, size):
                before, found = found, _count_ones(failed, stop)
                if tally and shed is not None:
                    tally.add(shed[before:found])
                yield counted_estimate(failures + found, start + stop)
            failures, start = failures + found, start + size


def counted_estimate(failures: int, samples: int) -> Estimate:
    fewer = min(failures, samples - failures)
    return estimate_of(
        samples, fewer / samples, clopper_pearson_interval(fewer, samples), fewer == failures
    )


def _drawn(
    structure: StructureFunction, seed: int, samples: int | None, start: int
) -> tuple[Words, int]:
    down = structure.draw(random_stream(seed, start), structure.words)
    size = 64 * structure.words if samples is None else min(64 * structure.words, samples - start)
    return np.ascontiguousarray(down[:, : words_for(size)]), size


def _batch(structure: StructureFunction, seed: int, samples: int | None, start: int) -> _Batch:
    down, size = _drawn(structure, seed, samples, start)
    if not structure.power_flow:
        return _Batch(structure.failed(down), size)
    fails, shed = structure.power_flow.shed_by_bus(
        ~structure.members_down(unpack_states(down, size))
    )
    return _batch_of(fails, shed)


def _evaluated_batches(
    structure: StructureFunction, seed: int, samples: int | None, starts: Iterator[int]
) -> Generator[_Batch]:
    """An evaluator spreads the work itself. At the time limit, the states judged so far count."""
    assert structure.calls
    blocks = -(-_STATES_FOR_EACH_WORKER * structure.calls.workers // (64 * structure.words))
    while firsts := [start for _, start in zip(range(blocks), starts, strict=False)]:
        parts = [unpack_states(*_drawn(structure, seed, samples, start)) for start in firsts]
        try:
            structure.fails(down := np.vstack(parts))
        except LimitExceededError:
            if judged := int(structure.finished(down).cumprod().sum()):
                yield _batch_of(structure.fails(down[:judged]))
            raise
        yield from (_batch_of(structure.fails(part)) for part in parts)


def _batch_of(fails: Flags, shed: Floats | None = None) -> _Batch:
    return _Batch(pack_states(fails[:, None])[0], len(fails), shed)


def _count_ones(words: Words, bits: int) -> int:
    whole, rest = divmod(bits, 64)
    last = unpack_states(words[whole : whole + 1], rest).sum() if rest else 0
    return int(np.bitwise_count(words[:whole]).sum()) + int(last)
