"""Multilevel splitting with a fixed number of states at each level.

At level β each component is down with probability q^β. So failure is common near level 0, and level
1 is the real system. A run draws a population of states at the first level. Then, level by level,
it copies the failed states until the population has its full size again, and repairs each of their
down components with the probability that leads to the next level. In a coherent system a repair
never makes a working state fail, so the product of the shares that still fail at each level is an
unbiased estimate of the unreliability.

Copying reduces the diversity of the population. In a large k-out-of-n system, the states at the
last level may all descend from a few unusual ancestors. There the copies also make Markov chain
moves: some components are drawn afresh, and the change is accepted if the state still fails.

A pilot run chooses the levels and the moves. Its own estimate would be biased, and is not used.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from relianet.arrays import Floats, Integers, Words
from relianet.errors import TooLargeError
from relianet.exact.zero_results import UNDERFLOW_THRESHOLD
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits
from relianet.simulation.bit_parallel import ALL, draw_block, unpack_states
from relianet.simulation.structure_function import StructureFunction

UNSTABLE = "the runs of splitting disagree too much for an interval that can be trusted."
# Variance times work is least where about a quarter of the states survive a level.
_BEST_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.25, 0.15, 0.4
_MOST_TRIALS = 60
# The numbers of moves between two levels that the pilot tries in turn. With each, diversity is not
# needed if the states that count are less than this share of those that fail.
_MOVE_COUNTS = {0: 0.01, 3: 0.03, 12: 0.1, 48: 0.1}
_BEST_ACCEPTANCE = 0.4
# The coancestry is the probability that two failed states have the same ancestor. It is about the
# relative variance of a run. So much is allowed, beyond what resampling alone adds at each level.
_MOST_COANCESTRY, _COANCESTRY_OF_RESAMPLING = 0.02, 12

# Which states of a block a run is to count. Other estimators see to the rest.
Counts = Callable[[Words], Words]


@dataclass(frozen=True, eq=False)
class LevelPopulation:
    """The states at one level. `ancestors` has each one's ancestor at the first level."""

    structure: StructureFunction
    random: np.random.Generator
    level: float
    down: Words
    failed: Words
    ancestors: Integers

    @property
    def failed_share(self) -> float:
        return float(np.bitwise_count(self.failed).mean()) / 64

    def share_that(self, counts: Counts) -> float:
        """Of its failed states."""
        counted = np.bitwise_count(counts(self.down) & self.failed).sum()
        return float(counted / np.bitwise_count(self.failed).sum())

    def advanced(self, level: float) -> "LevelPopulation":
        """Copies of its failed states, partly repaired so that they belong to `level`."""
        structure, random = self.structure, self.random
        parents = int(np.bitwise_count(self.failed).sum())
        stays_down = structure.q ** (level - self.level)
        down, counts = _split(random, self.down, self.failed, parents, stays_down)
        failed = structure.failed(down) if level > self.level else self.failed | ALL
        return LevelPopulation(
            structure, random, level, down, failed, np.repeat(self.ancestors, counts)
        )

    def markov_move(self, count: int) -> float:
        """Draw `count` components afresh. All states must fail. Returns the acceptance rate."""
        rows = self.random.choice(np.flatnonzero(self.structure.q), count, replace=False)
        q, before = self.structure.q[rows] ** self.level, self.down[rows]
        self.down[rows] = draw_block(self.random, 1 - q, q, len(self.failed))
        is_accepted = self.structure.failed(self.down)
        self.down[rows] = self.down[rows] & is_accepted | before & ~is_accepted
        return float(np.bitwise_count(is_accepted).mean()) / 64


def first_population(
    structure: StructureFunction, random: np.random.Generator, words: int, level: float
) -> LevelPopulation:
    down = replace(structure, p=1 - structure.q**level, q=structure.q**level).draw(random, words)
    return LevelPopulation(
        structure, random, level, down, structure.failed(down), np.arange(64 * words)
    )


@kernel
def _split(
    random: np.random.Generator, down: Words, failed: Words, parents: int, stays_down: Floats
) -> tuple[Words, Integers]:
    """The children, and how many each state has.

    This is systematic resampling: all failed states have equally many, give or take one.
    """
    size = 64 * len(failed)
    first_child = np.zeros(size + 1, np.int64)
    offset, seen = int(random.random() * parents), 0
    for state in range(size):
        seen += int(failed[state >> 6] >> np.uint64(state & 63) & np.uint64(1))
        first_child[state + 1] = (seen * size + offset) // parents
    children = np.zeros_like(down)
    for component in range(len(down)):
        row = children[component]
        for word in range(len(failed)):
            bits = down[component, word] & failed[word]
            while bits:
                state = 64 * word + int(trailing_zeros(bits))
                bits &= bits - np.uint64(1)
                for child in range(first_child[state], first_child[state + 1]):
                    stays = random.random() < stays_down[component]
                    row[child >> 6] |= np.uint64(stays) << np.uint64(child & 63)
    return children, first_child[1:] - first_child[:-1]


@dataclass(eq=False)
class SplittingSchedule:
    """For each level: the pilot's rough unreliability, and the sizes of the moves before it."""

    structure: StructureFunction
    words: int
    levels: list[float] = field(default_factory=list)
    unreliabilities: list[float] = field(default_factory=list)
    moves: list[list[int]] = field(default_factory=list)
    pilot_evaluations: int = 0

    @property
    def evaluations_per_sample(self) -> int:
        return len(self.levels) + sum(map(len, self.moves))

    def run(self, random: np.random.Generator, counts: Counts) -> float:
        """One independent estimate of the probability of the failed states that count."""
        states = first_population(self.structure, random, self.words, self.levels[0])
        estimate = states.failed_share
        for level, sizes in zip(self.levels[1:], self.moves[1:], strict=True):
            if not estimate:
                break
            states = states.advanced(states.level) if sizes else states
            for size in sizes:
                states.markov_move(size)
            states = states.advanced(level)
            estimate *= states.failed_share
        return estimate and estimate * states.share_that(counts)


def pilot_schedule(
    structure: StructureFunction,
    words: int,
    counts: Counts,
    random: np.random.Generator,
    limits: RunLimits,
) -> SplittingSchedule:
    """The schedule with the fewest Markov chain moves that keeps the coancestry low."""
    spent = 0
    for moves in _MOVE_COUNTS:
        schedule = SplittingSchedule(structure, words, pilot_evaluations=spent)
        if _run_pilot(schedule, moves, counts, random, limits):
            return schedule
        spent = schedule.pilot_evaluations
    raise TooLargeError(UNSTABLE)


def _run_pilot(
    schedule: SplittingSchedule,
    moves: int,
    counts: Counts,
    random: np.random.Generator,
    limits: RunLimits,
) -> bool:
    """Fill in the schedule, level by level. False if the coancestry is too high to be borne."""
    q, size = schedule.structure.q, 64 * schedule.words
    propose: Callable[[float], LevelPopulation]
    propose = partial(first_population, schedule.structure, random, schedule.words)
    level, step, unreliability = 0.0, 1 / max(-math.log(q[q > 0].min()), 1), 1.0
    move_size, sizes, is_diverse = int(np.count_nonzero(q)) / 8, list[int](), True
    while True:
        limits.report(0, f"Closing in on the rare failures, stage {len(schedule.levels) + 1}")
        if not (found := _next_level(propose, level, step, limits)):
            return False
        states, step, trials = found
        level, unreliability = states.level, unreliability * states.failed_share
        schedule.levels.append(level)
        schedule.unreliabilities.append(unreliability)
        schedule.moves.append(sizes)
        schedule.pilot_evaluations += size * (trials + len(sizes))
        descendants = np.bincount(states.ancestors[unpack_states(states.failed)])
        coancestry = descendants @ descendants / descendants.sum() ** 2
        allowed = _MOST_COANCESTRY + _COANCESTRY_OF_RESAMPLING * len(schedule.levels) / size
        is_diverse &= bool(coancestry <= allowed)
        if unreliability < UNDERFLOW_THRESHOLD and is_diverse:
            raise TooLargeError("the unreliability is below 1e-290, too small to compute.")
        if unreliability < UNDERFLOW_THRESHOLD:
            return False
        if level == 1:
            return is_diverse or states.share_that(counts) < _MOVE_COUNTS[moves]
        states, sizes = states.advanced(level) if moves else states, []
        for _ in range(moves):
            limits.check()
            sizes.append(math.ceil(move_size))
            change = math.exp(states.markov_move(sizes[-1]) - _BEST_ACCEPTANCE)
            move_size = min(max(move_size * change, 1), int(np.count_nonzero(q)))
        propose = states.advanced


def _next_level(
    propose: Callable[[float], LevelPopulation], level: float, step: float, limits: RunLimits
) -> tuple[LevelPopulation, float, int] | None:
    """Search for a level at which about a quarter of the states fail.

    Returns those states, a guess at the following step, and the number of trials.
    """
    short, long = 0.0, math.inf
    for trials in range(1, _MOST_TRIALS):
        limits.check()
        states = propose(min(level + step, 1.0))
        taken, failed_share = states.level - level, states.failed_share
        step = taken * math.log(_BEST_SHARE) / math.log(min(max(failed_share, 0.01), 0.7))
        if failed_share >= _LEAST_SHARE and (failed_share <= _MOST_SHARE or states.level == 1):
            return states, step, trials
        short, long = (short, taken) if failed_share < _LEAST_SHARE else (taken, long)
        step = step if short < step < long else (short + long) / 2
    return None
