"""The frontier sweep: one layer of states, advanced by one component at a time.

A state's *key* is its packed words, and its *weight* is its probability. A large layer is held in
chunks, which threads expand side by side.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from relianet.arrays import Floats, Words
from relianet.exact.frontier.connectivity_problem import ConnectivityProblem
from relianet.exact.frontier.cost import work_per_state
from relianet.exact.frontier.group_steps import sweep_steps
from relianet.exact.frontier.merging import (
    TABLE_ROOM,
    merge_buckets,
    sort_into_buckets,
    weigh_children,
)
from relianet.exact.frontier.steps import SweepStep, word_count
from relianet.runtime.limits import RunLimits
from relianet.runtime.workers import core_count

# Sizes depend on the layer alone, so the answer is the same to the bit on any number of cores.
_CHILDREN_PER_BUCKET = 4096
_MOST_BUCKETS = 1024
_CHILDREN_PER_CHUNK = 60_000
_MOST_STATES_UNSORTED = 48_000
# With more threads than this, memory bandwidth is the limit.
_MOST_THREADS = 8

_Chunk = tuple[Words, Floats]
_Result = TypeVar("_Result")


def _concatenated(chunks: Iterable[_Chunk]) -> _Chunk:
    keys, weights = zip(*chunks, strict=True)
    return np.concatenate(keys), np.concatenate(weights)


class _ArrayPool:
    """Arrays that are used again from step to step, since fresh memory is slow to touch."""

    def __init__(self) -> None:
        self._held: dict[str, NDArray[Any]] = {}

    def get(self, name: str, dtype: DTypeLike, size: int) -> NDArray[Any]:
        if len(self._held.get(name, ())) <= size:
            self._held.pop(name, None)
            self._held[name] = np.empty(size + size // 4 + 1024, dtype)
        return self._held[name][:size]


class _ThreadArrayPool(_ArrayPool, threading.local):
    """A set of arrays for each thread."""


class FrontierSweep:
    """Sweeps the links of a problem in their order. Use it in `with`, and iterate to advance it.

    All probability is at any time in `works`, in `fails`, in `dropped` or on the undecided states.
    """

    def __init__(self, problem: ConnectivityProblem, limits: RunLimits) -> None:
        self._problem, self._limits = problem, limits
        self._chunks: list[_Chunk] = []
        self._works: list[float] = []
        self._fails: list[float] = []
        self._shared, self._scratch = _ArrayPool(), _ThreadArrayPool()
        self._pool = ThreadPoolExecutor(min(core_count(), _MOST_THREADS), "relianet-sweep")
        self.dropped = 0.0
        self.states = self.words = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        self._chunks, self._shared, self._scratch = [], _ArrayPool(), _ThreadArrayPool()

    @property
    def works(self) -> float:
        return math.fsum(self._works)

    @property
    def fails(self) -> float:
        return math.fsum(self._fails)

    @property
    def memory(self) -> int:
        """The bytes that a step takes at the present size: a layer and twice as many children."""
        return 3 * self.states * 8 * (self.words + 1)

    def __iter__(self) -> Iterator[int]:
        """Yields the number of each link once it is decided."""
        problem = self._problem
        of_groups = problem.groups.probabilities if problem.groups else ()
        for step in sweep_steps(problem):
            if not self._chunks:
                self._chunks = [(np.zeros((1, step.words), np.uint64), np.ones(1))]
            own = step.chosen(problem.link_probabilities, problem.node_probabilities, of_groups)
            self._advance(step, *own.tolist())
            if step.node is None and step.group is None:
                yield step.link
            if not self.states:
                return

    def keep_most_probable(self, count: int) -> None:
        """Drop all but `count` undecided states. The weight of the others goes to `dropped`."""
        if self.states <= count:
            return
        keys, weights = _concatenated(self._chunks)
        ranked = weights.argpartition(self.states - count)
        self.dropped += float(weights.take(ranked[:-count]).sum())
        shares = np.array_split(ranked[-count:], 2 * (1 + count // _CHILDREN_PER_CHUNK))
        self._chunks = [(keys.take(kept, axis=0), weights.take(kept)) for kept in shares]
        self.states = count

    def _advance(self, step: SweepStep, p: float, q: float) -> None:
        chunks, self._chunks = dict(enumerate(self._chunks)), []
        if self.states * work_per_state(self._problem) <= _MOST_STATES_UNSORTED:
            self._limits.check()
            whole = chunks[0] if len(chunks) == 1 else _concatenated(chunks.values())
            keys, weights = self._children(step, p, q, whole)
            starts = np.array([[0, len(weights)]], np.uint64)
            self._chunks = [self._merged(step.words, keys, weights, starts, 0, [len(weights)])]
        else:
            self._advance_in_buckets(step, p, q, chunks)
        self.states, self.words = sum(len(weights) for _, weights in self._chunks), step.words

    def _advance_in_buckets(
        self, step: SweepStep, p: float, q: float, old: dict[int, _Chunk]
    ) -> None:
        rows, words, state_bytes = 2 * self.states, step.words, 8 * (step.words + 1)
        self._limits.require_memory((rows + self.states) * state_bytes)
        keys = self._shared.get("keys", np.uint64, rows * words)
        weights = self._shared.get("weights", np.float64, rows)
        buckets = min(1 + rows // _CHILDREN_PER_BUCKET, _MOST_BUCKETS)
        starts = np.zeros((len(old), buckets + 1), np.uint64)
        offsets = [0, *accumulate(2 * len(chunk[1]) for chunk in old.values())]

        def scatter(index: int) -> None:
            child_keys, child_weights = self._children(step, p, q, old.pop(index))
            sort_into_buckets(
                word_count(words),
                child_keys,
                child_weights,
                self._scratch.get("indices", np.uint32, len(child_weights)),
                keys[offsets[index] * words :],
                weights[offsets[index] :],
                starts[index],
            )
            starts[index] += offsets[index]

        list(self._in_parallel(scatter, len(old)))
        sizes = np.diff(starts.sum(axis=0)).tolist()
        # An even number of chunks keeps two cores equally busy.
        count = min(2 * (1 + rows // (2 * _CHILDREN_PER_CHUNK)), buckets)

        def gather(index: int) -> _Chunk:
            first, end = buckets * index // count, buckets * (index + 1) // count
            return self._merged(words, keys, weights, starts, first, sizes[first:end])

        for chunk in self._in_parallel(gather, count):
            self._chunks.append(chunk)
            rows += len(chunk[1])
            self._limits.require_memory(rows * state_bytes)

    def _children(self, step: SweepStep, p: float, q: float, chunk: _Chunk) -> tuple[Words, Floats]:
        """The undecided children of a chunk, with flat keys, in this thread's scratch."""
        parents, parent_weights = chunk
        rows, scratch = 2 * len(parents), self._scratch
        keys = scratch.get("keys", np.uint64, rows * step.words)
        weights = scratch.get("weights", np.float64, rows)
        outcomes = scratch.get("outcomes", np.uint8, rows)
        step.expand(parents, keys.reshape(rows, step.words), outcomes)
        count, works, fails = weigh_children(
            word_count(step.words), keys, outcomes, parent_weights, p, q, weights
        )
        # `math.fsum` makes the order in which threads get here immaterial.
        self._works.append(works)
        self._fails.append(fails)
        return keys[: count * step.words], weights[:count]

    def _merged(
        self, words: int, keys: Words, weights: Floats, starts: Words, first: int, sizes: list[int]
    ) -> _Chunk:
        """The distinct states of the buckets from `first` on, which hold `sizes` children."""
        room, scratch = sum(sizes) + 1, self._scratch
        merged_keys = scratch.get("merged keys", np.uint64, room * words)
        merged_weights = scratch.get("merged weights", np.float64, room)
        table = scratch.get("indices", np.uint32, TABLE_ROOM * (max(sizes) + 1))
        count = merge_buckets(
            word_count(words),
            keys,
            weights,
            starts,
            first,
            first + len(sizes),
            table,
            merged_keys,
            merged_weights,
        )
        return merged_keys[: count * words].reshape(-1, words).copy(), merged_weights[:count].copy()

    def _in_parallel(self, task: Callable[[int], _Result], count: int) -> Iterator[_Result]:
        """The results of `count` tasks in order. The limits are checked between them."""
        run = self._pool.map if count > 1 and core_count() > 1 else map
        for result in run(task, range(count)):
            self._limits.check()
            yield result
