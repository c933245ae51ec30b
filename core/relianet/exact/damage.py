"""A system's probabilities after each of many damages, such as its scenarios."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from relianet.arrays import Flags, Floats
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.model.dependence import with_member_nodes, without_scenarios
from relianet.model.queries import probabilities
from relianet.model.system import System
from relianet.runtime.limits import RunLimits


class Damages:
    """Each damage is a set of members that are destroyed. One decomposition serves them all.

    Its components are those of the system, and the nodes that only a damage takes down.
    """

    def __init__(
        self,
        system: System,
        damages: Sequence[Collection[str]],
        limits: RunLimits,
        *,
        coherent: bool = False,
    ) -> None:
        members = {name for damage in damages for name in damage}
        self.system = with_member_nodes(without_scenarios(system), members)
        self.decomposition = decomposition_of(self.system, limits, coherent=coherent)
        self.p, self.q = self.decomposition.inputs(probabilities(self.system))
        row = {name: index for index, name in enumerate(self.decomposition.names)}
        self._rows = [[row[name] for name in damage] for damage in damages]

    def batches(self, solved: SolvedSystem) -> Iterator[tuple[slice, Flags]]:
        """Some of the damages, with a row for each that says which components it destroys."""
        for cases in solved.batches(len(self._rows)):
            is_destroyed = np.zeros((len(self._rows[cases]), len(self.q)), np.bool_)
            for flags, rows in zip(is_destroyed, self._rows[cases], strict=True):
                flags[rows] = True
            yield cases, is_destroyed

    def probabilities(self, solved: SolvedSystem, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The reliability and the unreliability after each, for those of the components."""
        works, fails = np.empty((2, len(self._rows)))
        for cases, is_destroyed in self.batches(solved):
            inputs = p * ~is_destroyed, np.where(is_destroyed, 1, q)
            works[cases], fails[cases] = solved.probabilities(*inputs)
        return works, fails
