"""The rare-event estimator for one block.

Its failed states are shared out among estimators, each of which is unbiased for its share:

1. Single points of failure are accounted for exactly.
2. Importance sampling takes the states that the known failure modes cover.
3. Splitting takes all others. It needs to know nothing about the block, but it loses a mode that
   larger cuts outnumber at the first levels. So the components of such modes form a smaller system,
   a *stratum*, in which the others are perfect. It is split by itself, and takes the states in
   which it fails. It may hold a further stratum.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from relianet.arrays import Flags, Floats, Words
from relianet.errors import TooLargeError
from relianet.exact.zero_results import UNDERFLOW_THRESHOLD
from relianet.model.independent_events import ALWAYS, NEVER, and_
from relianet.model.probability import ProbabilityPair
from relianet.runtime.limits import RunLimits
from relianet.simulation.bit_parallel import ALL
from relianet.simulation.blocks import SampledBlock
from relianet.simulation.cut_search import (
    log_probabilities,
    network_cuts,
    single_points_of_failure,
    union_lower_bound,
)
from relianet.simulation.failure_modes import (
    LARGEST_SHARE,
    Mixture,
    mixture_of,
    modes_of_cuts,
)
from relianet.simulation.intervals import Interval, clopper_pearson_interval, log_t_interval
from relianet.simulation.mode_search import search_modes
from relianet.simulation.splitting import (
    UNSTABLE,
    Counts,
    SplittingSchedule,
    first_population,
    pilot_schedule,
)
from relianet.simulation.structure_function import StructureFunction

# With fewer runs, their spread is too uncertain a measure of the error.
FEWEST_RUNS = 30
# The largest coefficient of variation of the runs that still gives an interval.
_MOST_VARIATION = 1.5
# Chance does not put an estimate this many half-widths, or five standard errors, below the truth.
_MOST_SHORTFALL = 2.5
# From this unreliability on, crude sampling does as well.
COMMON = 0.15
# A run of splitting has so many words of states at each level, and one of the mixture so many.
_WORDS, _MIXTURE_WORDS = 32, 64
RUN_SIZE = 64 * _WORDS
# A single cut with less than this share of the modes is not worth its place in the mixture.
_LEAST_SHARE = 1e-5
# A cut is outnumbered if its share of the failures is this many times smaller at some level.
_OUTNUMBERED = 30
_MOST_STRATA = 4


@dataclass(eq=False)
class BlockEstimator:
    """`single_points` is the pair (p, q) of all single points of failure in series.

    The rest of the block has a `rough` unreliability, and at least the `lower_bound`. There are no
    `strata` if the rest cannot fail.
    """

    single_points: ProbabilityPair
    strata: list[tuple[SplittingSchedule, Counts]] = field(default_factory=list)
    mixture: Mixture | None = None
    lower_bound: float = 0.0
    rough: float = 0.0
    is_crude: bool = False

    def evaluations(self, runs: int) -> int:
        mixed = 64 * self.mixture.words if self.mixture else 0
        return runs * mixed + sum(
            schedule.pilot_evaluations + runs * RUN_SIZE * schedule.evaluations_per_sample
            for schedule, _ in self.strata
        )

    def run(self, random: np.random.Generator) -> float:
        """One independent estimate, in units of `rough`, since the square of 1e-200 underflows."""
        covered = self.mixture.run(random) if self.mixture else 0.0
        return (covered + sum(own.run(random, counts) for own, counts in self.strata)) / self.rough

    def estimate(self, runs: int, total: float, squares: float) -> tuple[Floats, Floats]:
        """From the sums of the runs and of their squares: p and q, each at the estimate and at the
        two ends of the interval of q.
        """
        mean, (low, high) = self._rest(runs, total, squares) if self.strata else (0.0, (0.0, 0.0))
        rest, (up, down) = np.minimum([mean, low, high], 1), self.single_points
        return up * (1 - rest), down + up * rest

    def _rest(self, runs: int, total: float, squares: float) -> tuple[float, Interval]:
        if self.is_crude:
            states = RUN_SIZE * runs
            failures = round(total * self.rough * RUN_SIZE)
            return failures / states, clopper_pearson_interval(failures, states)
        mean, bound = total / runs, self.lower_bound
        deviation = math.sqrt(max(squares - total * mean, 0) / (runs - 1))
        if runs >= FEWEST_RUNS and deviation >= _MOST_VARIATION * mean:
            raise TooLargeError(UNSTABLE)
        low, high = log_t_interval(mean, deviation, runs) if mean else (0.0, 0.0)
        # The spread cannot show a heavy sample that no run has drawn yet, so allow for one.
        unseen = 2 * LARGEST_SHARE * mean / runs
        below, above = (math.hypot(end - mean, unseen) * self.rough for end in (low, high))
        mean *= self.rough
        if runs >= FEWEST_RUNS and mean + _MOST_SHORTFALL * above < bound:
            raise TooLargeError(
                f"sampling gives a part of the system an unreliability of {mean:.3g}, but its "
                f"minimal cuts guarantee at least {bound:.3g}."
            )
        return max(mean, bound), (max(mean - below, bound), max(mean, bound) + above)


def block_estimator(
    block: SampledBlock, random: np.random.Generator, limits: RunLimits
) -> BlockEstimator:
    structure = block.structure
    is_single_point = single_points_of_failure(structure, limits)
    found = BlockEstimator(ALWAYS)
    for row in np.flatnonzero(is_single_point):
        found.single_points = and_(found.single_points, (structure.p[row], structure.q[row]))
    rest = structure.with_perfect(is_single_point)
    if (fails := rest.sure_outcome()) is not None:
        return BlockEstimator(NEVER) if fails else found
    if (share := first_population(rest, random, _WORDS, 1.0).failed_share) >= COMMON:
        return replace(crude_estimator(rest, share), single_points=found.single_points)
    cuts, modes = (
        (network_cuts(block.problem, rest.q, limits), [])
        if block.problem
        else search_modes(rest, random, limits)
    )
    singles = modes_of_cuts(cuts, rest.q)
    least = _LEAST_SHARE * sum(mode.size for mode in modes + singles)
    modes += [mode for mode in singles if mode.size > least]
    if modes := [mode for mode in modes if mode.size > UNDERFLOW_THRESHOLD]:
        found.mixture = mixture_of(rest, modes, _MIXTURE_WORDS).calibrated(random)
    found.lower_bound = union_lower_bound(cuts, rest.q)
    found.strata = _strata(rest, cuts, found.mixture, random, limits)
    found.rough = max(
        found.mixture.size if found.mixture else 0.0,
        *(schedule.unreliabilities[-1] for schedule, _ in found.strata),
    )
    return found


def crude_estimator(structure: StructureFunction, rough: float) -> BlockEstimator:
    """Splitting with one level."""
    crude = SplittingSchedule(structure, _WORDS, [1.0], [rough], [[]], RUN_SIZE)
    strata: list[tuple[SplittingSchedule, Counts]] = [
        (crude, partial(_counted, structure, None, None))
    ]
    return BlockEstimator(ALWAYS, strata, rough=rough, is_crude=True)


def _strata(
    structure: StructureFunction,
    cuts: Flags,
    mixture: Mixture | None,
    random: np.random.Generator,
    limits: RunLimits,
) -> list[tuple[SplittingSchedule, Counts]]:
    strata = list[tuple[SplittingSchedule, Counts]]()
    while True:
        uncovered = partial(_counted, structure, mixture, None)
        schedule = pilot_schedule(structure, _WORDS, uncovered, random, limits)
        cuts = cuts[_are_outnumbered(cuts, schedule)]
        inner = _stratum_around(cuts, structure) if len(cuts) else None
        if inner is None or inner[structure.q > 0].all() or len(strata) + 1 == _MOST_STRATA:
            return [*strata, (schedule, uncovered)]
        strata.append((schedule, partial(_counted, structure, mixture, inner)))
        structure = structure.with_perfect(~inner)


def _are_outnumbered(cuts: Flags, schedule: SplittingSchedule) -> Flags:
    """A mode gains on the others from level to level just as each of its cuts does. So one cut
    shows that its mode is outnumbered, however small a part of the mode it is.
    """
    logs = log_probabilities(cuts, schedule.structure.q)
    shares = np.outer(logs, schedule.levels) - np.log(schedule.unreliabilities)
    found: Flags = shares[:, -1] - shares.min(axis=1) > math.log(_OUTNUMBERED)
    return found


def _stratum_around(cuts: Flags, structure: StructureFunction) -> Flags:
    """Their members, and all that are as reliable, since their modes' other cuts are not known."""
    q, members = structure.q, cuts.any(axis=0)
    found: Flags = members | (q <= np.quantile(q[members], 0.9)) | (structure.p == 0)
    return found


def _counted(
    structure: StructureFunction, mixture: Mixture | None, inner: Flags | None, down: Words
) -> Words:
    """The states that neither the mixture nor the `inner` stratum takes."""
    counts = mixture.uncovered(down) if mixture else np.full(down.shape[1], ALL)
    return counts if inner is None else counts & ~structure.failed(down * inner[:, None])
