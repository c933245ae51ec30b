"""A system's probabilities after each of many damages, such as its scenarios."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from relianet.arrays import Flags, Floats
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import Sensitivities, SolvedSystem
from relianet.model.dependence import cases_of, with_member_nodes, without_scenarios
from relianet.model.queries import probabilities
from relianet.model.system import System
from relianet.runtime.limits import RunLimits

# With more scenarios, an importance is right to 1e-16 of the unreliability, and not of itself.
_MOST_PRECISE = 20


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


class ScenarioMixture(Damages):
    """A system's own scenarios. Its figures are the means of those of the damaged systems."""

    def __init__(self, system: System, limits: RunLimits) -> None:
        cases = [case for case in cases_of(system) if case.probability]
        super().__init__(system, [case.members for case in cases], limits, coherent=True)
        self._chances = np.array([case.probability for case in cases])

    @property
    def total_q(self) -> Floats:
        """About how often each component is down, for whatever reason."""
        found = self.q.copy()
        for chance, rows in zip(self._chances, self._rows, strict=True):
            found[rows] += chance * self.p[rows]
        return found.clip(max=1)

    def unreliabilities(self, solved: SolvedSystem, p: Floats, q: Floats) -> Floats:
        """For each row of p and q."""
        each = (self.probabilities(solved, *own)[1] for own in zip(p, q, strict=True))
        return np.array([self._chances @ fails for fails in each])

    def sensitivities(self, solved: SolvedSystem) -> Sensitivities:
        """With the two cases of `SolvedSystem.one_case`. What is destroyed has no importance."""
        found = Sensitivities(np.zeros(2), np.zeros(2), np.zeros((2, len(self.q))))
        for cases, is_destroyed in self.batches(solved):
            p, q = self.p * ~is_destroyed, np.where(is_destroyed, 1, self.q)
            if solved.is_truncated or len(self._rows) <= _MOST_PRECISE:
                each = [solved.chained(*solved.one_case(*own)) for own in zip(p, q, strict=True)]
                works, fails, birnbaum = map(np.array, zip(*each, strict=True))
            else:
                works, fails, birnbaum = (
                    x[:, None] for x in solved.sensitivities(p, q, precise=False)[0]
                )
            for total, own in zip(
                found, (works, fails, birnbaum * ~is_destroyed[:, None]), strict=True
            ):
                total += np.tensordot(self._chances[cases], own, 1)
        return found
