"""The states on which the true system was evaluated, and the search for a scarce outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_, or_

import numpy as np

from relianet.arrays import Flags, Words
from relianet.errors import InputError, LimitExceededError
from relianet.learning.svm.classifier import has_both_outcomes
from relianet.learning.svm.coherence import implied
from relianet.learning.svm.states import StateDistribution, distinct, draws_for, places_in
from relianet.runtime.compilation import working_clock
from relianet.runtime.limits import RunLimits
from relianet.simulation.structure_function import StructureFunction
from relianet.wording import counted, listed

# Comparing each state with every other one takes a time that grows with the square of this.
MOST_COMPARED = 12_000
_IMPORTANCE_SAMPLING_STEPS = 16
_WANTED_SCARCE_SHARE = 0.3


class Implications:
    """What the states of a table imply for one more, if the system is coherent.

    A state is given by its components that are down. Sets of rows are the bits of an integer.
    """

    def __init__(self, size: int) -> None:
        self._rows: dict[frozenset[int], int] = {}
        self._failed = self._working = 0
        self._down_in = [0] * size

    def add(self, row: int, down: Sequence[int], fails: bool) -> None:
        self._rows[frozenset(down)], bit = row, 1 << row
        self._failed, self._working = self._failed | bit * fails, self._working | bit * (not fails)
        for component in down:
            self._down_in[component] |= bit

    def working_superset(self, down: Sequence[int]) -> int | None:
        rows = reduce(and_, map(self._down_in.__getitem__, down), self._working)
        return rows.bit_length() - 1 if rows else None

    def failed_subset(self, down: Sequence[int]) -> int | None:
        others = self._down_in.copy()
        for component in down:
            others[component] = 0
        rows = self._failed & ~reduce(or_, others, 0)
        return rows.bit_length() - 1 if rows else None

    def fails(self, down: Sequence[int]) -> bool | None:
        """None if the table implies nothing, or both outcomes."""
        if (row := self._rows.get(frozenset(down))) is not None:
            return bool(self._failed >> row & 1)
        may_work = self.failed_subset(down) is None
        return None if may_work == (self.working_superset(down) is None) else not may_work


@dataclass(eq=False)
class EvaluatedStates:
    """A growing table of distinct states and their true outcomes.

    `origins` says how each state was picked. `exponent` is that of the last importance sampling
    distribution, or 1 if none was needed. `evaluations` and `seconds` are the cost so far.
    `is_coherent` turns false if states contradict the system's promise, and `warning` names them.
    `contradictions` counts the states that go against coherence, whether promised or not.
    """

    structure: StructureFunction
    random: np.random.Generator
    limits: RunLimits
    origins: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    exponent: float = 1.0
    evaluations: int = 0
    seconds: float = 0.0

    def __post_init__(self) -> None:
        if not (self.structure.p * self.structure.q).any():
            raise InputError("every reliability is 0 or 1, so there is nothing to learn.")
        self.distribution = StateDistribution(self.structure.p, self.structure.q)
        self.down: Flags = np.zeros((0, len(self.structure.q)), np.bool_)
        self.fails: Flags = np.zeros(0, np.bool_)
        self.is_failure_scarce = True
        self.is_coherent, self.contradictions, self.warning = self.structure.is_coherent, 0, ""
        self.implications = Implications(len(self.structure.q))

    def __len__(self) -> int:
        return len(self.fails)

    def add(self, down: Flags, origin: str) -> Flags:
        """Evaluates the states and keeps them. Returns which of them fail."""
        self.limits.check()
        start = working_clock()
        try:
            fails = self.structure.fails(down)
        except LimitExceededError:
            if self.structure.has_evaluator:
                finished = down[self.structure.finished(down)]
                self._count(finished, self.structure.fails(finished), origin)
            raise
        finally:
            self.seconds += working_clock() - start
        self._count(down, fails, origin)
        return fails

    def _count(self, down: Flags, fails: Flags, origin: str) -> None:
        first, known = len(self), self.implications
        self.evaluations += len(down)
        self._keep(down, fails, origin)
        for row in range(first, min(len(self), MOST_COMPARED)):
            members = np.flatnonzero(self.down[row]).tolist()
            other = (known.working_superset if self.fails[row] else known.failed_subset)(members)
            known.add(row, members, bool(self.fails[row]))
            self.contradictions += other is not None
            if other is not None and self.is_coherent:
                self._give_up_coherence(*((row, other) if self.fails[row] else (other, row)))

    def _give_up_coherence(self, failed: int, working: int) -> None:
        names = np.array(self.structure.names, object)
        first, more = self.down[failed], self.down[working] & ~self.down[failed]
        state = f"{listed(names[first].tolist(), most=12)} down" if first.any() else "everything up"
        self.is_coherent = False
        self.warning = (
            f"The system is not coherent, despite the promise: it fails with {state}, but works "
            f"after the loss of {listed(names[more].tolist(), most=12)}. So the answer does not "
            "rely on coherence."
        )

    def known_outcomes(self, down: Flags, block: Words) -> tuple[Flags, Flags]:
        """Which of some states, also given as a block, are known to fail and to work."""
        is_real = np.array(self.origins, object) != "implied"
        table, fails = self.down[is_real], np.append(self.fails[is_real], False)
        if self.is_coherent:
            most = min(len(table), MOST_COMPARED)
            failed, working = implied(block, len(down), table[:most], fails[:most], self.limits)
            if most == len(table):
                return failed, working
        else:
            failed = working = np.zeros(len(down), np.bool_)
        places = places_in(table, down)
        return np.where(places < 0, failed, fails[places]), np.where(
            places < 0, working, ~fails[places]
        )

    def add_implied(self, down: Flags, fails: Flags) -> None:
        """Keeps states whose outcomes follow from others, and so cost no evaluation."""
        self._keep(down, fails, "implied")

    def _keep(self, down: Flags, fails: Flags, origin: str) -> None:
        self.down, self.fails = np.vstack([self.down, down]), np.append(self.fails, fails)
        self.origins += [origin] * len(down)

    def unknown(self, down: Flags) -> Flags:
        """Those of the states that are not in the table yet, each once."""
        down = distinct(down)[0]
        return down[places_in(self.down, down) < 0]

    def sampled(self, count: int, distribution: StateDistribution | None = None) -> Flags:
        """New states in the order drawn: `count` of them, or fewer if the draws keep repeating."""
        draws, most = 2 * count + 64, draws_for(len(self.structure.q), count)
        while True:
            found = self.unknown(
                (distribution or self.distribution).draw(self.random, min(draws, most))
            )
            if len(found) >= count or draws >= most:
                return found[:count]
            draws *= 8

    def sample_scarce_outcome(self, count: int) -> None:
        """Spends up to `count` evaluations on importance sampling of the scarce outcome.

        The exponent falls until that outcome is common. If it never occurs, the last evaluation
        goes to the most extreme state.
        """
        before, had = len(self), int(self.fails.sum())
        # Weighted, since distinct states overstate the unlikely outcome.
        logs = self.distribution.logs_of_states(self.down)
        is_scarce = bool(np.average(self.fails, weights=np.exp(logs - logs.max())) < 0.5)
        self.is_failure_scarce = is_scarce
        probabilities = self.distribution.q if is_scarce else self.distribution.p
        mean, ceiling = max(probabilities.sum(), 0.5), np.count_nonzero(probabilities)
        step, share = max(count // _IMPORTANCE_SAMPLING_STEPS, 2), 0.0
        while (room := before + count - 1 - len(self)) > 0:
            if share < _WANTED_SCARCE_SHARE:
                mean = min(mean * (1.2 if share else 2), (mean + ceiling) / 2)
            self.exponent = self.distribution.exponent_for(mean, is_scarce)
            states = self.sampled(
                min(step, room), self.distribution.importance_distribution(self.exponent, is_scarce)
            )
            if not len(states) and mean > ceiling - 0.5:
                break
            share = float(np.mean(self.add(states, "sought") == is_scarce)) if len(states) else 0
        if not has_both_outcomes(self.fails):
            extreme = self.distribution.q > 0 if is_scarce else self.distribution.p == 0
            self.add(self.unknown(extreme[None]), "sought")
        self._report_importance_sampling(before, had)

    def _report_importance_sampling(self, before: int, failed_before: int) -> None:
        scarce = "failed" if self.is_failure_scarce else "working"
        if not has_both_outcomes(self.fails):
            extreme = "down" if self.is_failure_scarce else "up"
            raise InputError(
                f"no {scarce} state was found, even with everything {extreme} that can be, "
                "so there is nothing to learn. The exact method can show why."
            )
        if len(self) == before:
            return
        wanted = "failed" if 2 * failed_before <= before else "working"
        self.notes.append(
            f"Of the first {counted(before, 'distinct state')}, {failed_before or 'none'} failed, "
            f"which is too one-sided to learn from. So importance sampling looked for {wanted} "
            f"states. Of the {len(self) - before:,} states that it added, "
            f"{int(self.fails[before:].sum()):,} failed."
        )
