"""For each component, the chance that a minimal cut that holds it has failed.

Unlike the other measures, this does not follow from the system's own diagram: the union of one
component's cuts is a new function, and can be far larger. Then the union of the smaller cuts gives
a lower bound, and adding the other cuts' chances an upper one.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relianet.budget import Budget
from relianet.compiled import Floats
from relianet.diagram.diagram import Diagram
from relianet.diagram.families import (
    chance_sums,
    count_sets,
    minimal_family,
    smaller_sets,
    union_chances,
)
from relianet.errors import TooLargeError

_SHARE_FOR_EXACT = 0.4
_MORE_CUTS = 5
_FEWEST_CUTS = 200
_ROUNDING = 1e-12


class FailedCuts(NamedTuple):
    low: Floats
    high: Floats
    is_exact: bool


def failed_cuts(diagram: Diagram, p: Floats, q: Floats, budget: Budget) -> FailedCuts:
    """As close as the budget allows."""
    # A single point of failure is in no cut but its own.
    is_vital = diagram.sensitivities(np.ones(len(q)), np.zeros(len(q)))[0] > 0
    low, high = q * is_vital, q
    if is_vital.all():
        return FailedCuts(q, q, is_exact=True)
    with suppress(TooLargeError, MemoryError):
        cuts = minimal_family(diagram.dual(), budget.share(0, 0.1))
        sums = chance_sums(cuts, q) * (1 + _ROUNDING)
        high, wanted, count = np.minimum(q, sums), _FEWEST_CUTS, count_sets(cuts)
        with suppress(TooLargeError, MemoryError):
            exact = union_chances(cuts, q, p, budget.aside(_SHARE_FOR_EXACT * budget.remaining))
            return FailedCuts(exact, exact, is_exact=True)
        for smaller in smaller_sets(cuts, budget):
            if (taken := count_sets(smaller)) < min(wanted, count):
                continue
            low, wanted = union_chances(smaller, q, p, budget.share(0.5, 1)), _MORE_CUTS * taken
            if taken == count:
                return FailedCuts(low, low, is_exact=True)
            high = np.fmin(high, low + sums - chance_sums(smaller, q))
    return FailedCuts(low, high, is_exact=False)
