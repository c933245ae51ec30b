"""The reliability of k-out-of-n systems, by recursions that need no BDD and never subtract.

A *hit* is a component that counts towards k: one that is up in a :G system, and one that is down in
an :F system. A *miss* is any other.
"""

import numpy as np

from relianet.arrays import Floats
from relianet.model.independent_events import normalized
from relianet.model.kinds.k_out_of_n import KOutOfN
from relianet.model.probability import ProbabilityPair
from relianet.model.queries import probabilities
from relianet.runtime.compilation import kernel
from relianet.runtime.limits import RunLimits


def k_out_of_n_probability(system: KOutOfN, limits: RunLimits) -> ProbabilityPair:
    p, q = np.array(
        [(probability.p, probability.q) for probability in probabilities(system).values()]
    ).T.copy()
    hit, miss = (q, p) if system.counts_failures else (p, q)
    if system.consecutive:
        enough, too_few = _consecutive(system.k, hit, miss)
    elif 2 * system.k <= len(p):
        enough, too_few = _at_least(system.k, hit, miss, limits)
    else:
        too_few, enough = _at_least(len(p) - system.k + 1, miss, hit, limits)
    return normalized(too_few, enough) if system.counts_failures else normalized(enough, too_few)


def _at_least(k: int, hit: Floats, miss: Floats, limits: RunLimits) -> ProbabilityPair:
    """The probabilities of at least k hits and of fewer. `counts[j]` is that of j hits so far."""
    counts, enough = np.zeros(k), 0.0
    counts[0] = 1
    for number, (up, down) in enumerate(zip(hit.tolist(), miss.tolist(), strict=True)):
        limits.report(number / len(hit), "Computing the exact value")
        moved = counts * up
        enough += moved[-1]
        counts *= down
        counts[1:] += moved[:-1]
    return float(enough), float(counts.sum())


@kernel
def _consecutive(k: int, hit: Floats, miss: Floats) -> ProbabilityPair:
    """The probabilities of k hits in a row and of no such run, in time linear in n for any k.

    `fresh[j]` is the probability of no run so far and a miss just before place j. The probability
    of no run is a sum over a sliding window: the last k of those, each times the hits since. Every
    k places the window is summed anew from its far end, so that terms can leave it without being
    subtracted.
    """
    fresh, terms, older = np.zeros(len(hit) + 1), np.zeros(k), np.zeros(k + 1)
    fresh[0], run, no_run, since, newer = 1.0, 0.0, 1.0, 1.0, 0.0
    for place in range(len(hit)):
        offset = place % k
        if offset == 0:
            product, since, newer = 1.0, 1.0, 0.0
            for back in range(min(k, place + 1)):
                terms[k - 1 - back] = fresh[place - back] * product
                product *= hit[max(place - back - 1, 0)]
            for index in range(k - 1, -1, -1):
                older[index] = older[index + 1] + terms[index]
        fresh[place + 1] = no_run * miss[place]
        since *= hit[place]
        newer = newer * hit[place] + fresh[place + 1]
        run += terms[offset] * since
        no_run = older[offset + 1] * since + newer
    return run, no_run
