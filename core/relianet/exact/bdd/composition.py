"""The BDD of a system with groups, from that of the system without them."""

from collections.abc import Sequence

import numpy as np

from relianet.exact.bdd.bdd import Bdd
from relianet.exact.bdd.manager import BddManager
from relianet.runtime.limits import RunLimits


def composed_bdd(bdd: Bdd, causes: Sequence[Sequence[str]], limits: RunLimits) -> Bdd:
    """The variable of each level becomes the AND of its `causes`, of which its own is the first.

    A group stands just above its first member, so it widens the BDD only down to its last.
    """
    names = list(dict.fromkeys(name for own in causes for name in reversed(own)))
    manager, level_of = BddManager(len(names), limits), {name: at for at, name in enumerate(names)}
    copies = np.arange(len(bdd.rows))
    for level, nodes, lows, highs in bdd.layers():
        limits.report(1 - level / len(causes), "Adding the shared risks")
        is_up = manager.fold([manager.variable(level_of[n]) for n in causes[level]], need_all=True)
        sides = manager.and_(copies[highs], is_up), manager.and_not(copies[lows], is_up)
        copies[nodes] = manager.or_(*sides)
    return Bdd.of(manager, int(copies[bdd.root]), names)
