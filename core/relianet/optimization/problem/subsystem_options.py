"""The ways in which one subsystem can be built, and the reliability of each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import special

from relianet.arrays import Floats, Integers
from relianet.errors import InputError
from relianet.model.probability import Probability
from relianet.optimization.problem.definition import RESERVED_NAMES, Choice, Subsystem
from relianet.optimization.problem.formula import Expression, names_in, value_of
from relianet.optimization.problem.interval_arithmetic import lower_bound
from relianet.wording import counted, quoted

_MOST_MIXES = 50_000
_POSITIONS_TO_CHECK = np.linspace(0, 1, 33)


@dataclass(frozen=True, eq=False)
class SubsystemOptions:
    """The options of one subsystem. An option is a number of units of each type.

    `counts` has a row for each option and a column for each type. Without a catalogue there is one
    type. `low` and `high` hold p and q for each type at the two ends of the range of unit
    reliability, and a position runs from 0 at `low` to 1 at `high`. The methods take an array of
    indices of options, and one of positions.

    `own_share` is the share of a unit's failures that no common cause of the system accounts for.
    """

    subsystem: Subsystem
    counts: Integers
    low: Floats
    high: Floats
    values: Mapping[str, Floats]
    own_share: float = 1.0

    @property
    def has_range(self) -> bool:
        return self.subsystem.best_reliability is not None and bool((self.low != self.high).any())

    def unit_probabilities(self, positions: Floats) -> tuple[Floats, Floats]:
        if not self.has_range:
            return self.low[0], self.low[1]
        p, q = (
            low * (1 - positions[:, None]) + high * positions[:, None]
            for low, high in zip(self.low, self.high, strict=True)
        )
        return p, q

    def probabilities(self, indices: Integers, positions: Floats) -> tuple[Floats, Floats]:
        counts, own = self.counts[indices], self.subsystem
        p, q = self.unit_probabilities(positions)
        if own.redundancy == "active":
            return active(counts, p + (1 - self.own_share) * q, self.own_share * q, own.beta)
        unit_type = counts.argmax(axis=1)[:, None]
        p, q = (
            np.take_along_axis(np.broadcast_to(x, counts.shape), unit_type, 1)[:, 0] for x in (p, q)
        )
        arguments = counts.sum(axis=1), p, q, own.switch.q if own.switch else 0.0
        if own.redundancy == "standby":
            return cold_standby(*arguments)
        return equation_6(*arguments, own.exposure)

    def use(self, formula: Expression, indices: Integers, positions: Floats) -> Floats:
        """The formula is summed over the types that are present, each with its own n."""
        counts, (p, q) = self.counts[indices], self.unit_probabilities(positions)
        terms = value_of(formula, {**self.values, "n": counts * 1.0, "r": p, "q": q})
        return np.asarray(np.where(counts > 0, terms, 0).sum(axis=1))

    def use_lower_bound(
        self, formula: Expression, indices: Integers, positions: tuple[Floats, Floats]
    ) -> Floats:
        """A lower bound on the use at all positions between the two that are given."""
        if not self.has_range:
            return self.use(formula, indices, positions[0])
        counts = self.counts[indices]
        (p_low, q_high), (p_high, q_low) = map(self.unit_probabilities, positions)
        fixed = {name: (value, value) for name, value in {**self.values, "n": counts * 1.0}.items()}
        terms = lower_bound(formula, fixed | {"r": (p_low, p_high), "q": (q_low, q_high)})
        return np.asarray(np.where(counts > 0, terms, 0).sum(axis=1))

    def choice(self, option: int, position: float) -> Choice:
        counts, positions = self.counts[option], np.array([position])
        unit = np.ravel(self.unit_probabilities(positions)[0])[counts.argmax()]
        p, q = (float(x[0]) for x in self.probabilities(np.array([option]), positions))
        is_known = not math.isnan(unit)
        return Choice(
            units=int(counts.sum()),
            unit_reliability=float(unit) if is_known and np.count_nonzero(counts) == 1 else None,
            types={t.name: int(n) for t, n in zip(self.subsystem.types, counts, strict=False) if n},
            reliability=p if is_known else None,
            unreliability=q if is_known else None,
        )


def options_of(
    subsystem: Subsystem, own: Probability | None, may_mix: bool, formulas: Mapping[str, Expression]
) -> SubsystemOptions:
    """`own` is the component's own reliability. Raises `InputError` if an option is undefined."""
    unit = subsystem.reliability or own
    lows: list[Any] = [unit_type.reliability for unit_type in subsystem.types] or [unit]
    best = subsystem.best_reliability
    if subsystem.beta and not all(lows):
        raise InputError("a beta needs the reliability of a unit. Give one, or leave it blank.")
    if best and (not unit or (best.p, -best.q) < (unit.p, -unit.q)):
        raise InputError("its range of reliability needs a lower end that is below the upper one.")
    tables = [{**subsystem.values, **unit_type.values} for unit_type in subsystem.types]
    tables = tables or [{**subsystem.values}]
    shared = set.intersection(*map(set, tables))
    found = SubsystemOptions(
        subsystem,
        _counts(subsystem, may_mix and subsystem.redundancy == "active"),
        _as_array(lows),
        _as_array([best] if best else lows),
        {name: np.array([table[name] for table in tables], float) for name in shared},
    )
    _check(found, formulas)
    return found


def _as_array(probabilities: list[Any]) -> Floats:
    return np.array([(x.p, x.q) if x else (np.nan, np.nan) for x in probabilities]).T


def _counts(subsystem: Subsystem, may_mix: bool) -> Integers:
    (least, most), type_count = subsystem.units, max(len(subsystem.types), 1)
    if may_mix and math.comb(most + type_count, type_count) > _MOST_MIXES:
        raise InputError(
            f"up to {most} units of {type_count} types make more than {_MOST_MIXES:,} mixes. "
            "Allow fewer units, or do not mix the types."
        )
    picks = [
        pick
        for units in range(least, most + 1)
        for pick in (
            combinations_with_replacement(range(type_count), units)
            if may_mix or not units
            else ((unit_type,) * units for unit_type in range(type_count))
        )
    ]
    return np.array([[pick.count(unit_type) for unit_type in range(type_count)] for pick in picks])


def _check(found: SubsystemOptions, formulas: Mapping[str, Expression]) -> None:
    tried = _POSITIONS_TO_CHECK if found.has_range else np.ones(1)
    indices = np.arange(len(found.counts)).repeat(len(tried))
    positions = np.tile(tried, len(found.counts))

    def where(index: int) -> str:
        choice = found.choice(indices[index], positions[index])
        unit = "" if choice.unit_reliability is None else f" of r = {choice.unit_reliability:.12g}"
        return counted(choice.units, "unit") + unit

    p, q = found.probabilities(indices, positions)
    if (q < 0).any():
        raise InputError(
            f"the standby model of Ling et al. (equation 6) gives a reliability of {p.max():.6g} "
            f"for {where(int(p.argmax()))}, since it takes the unit reliability and βt as "
            "unrelated. Lower one of them, or choose cold standby."
        )
    for limit, formula in formulas.items():
        for name in names_in(formula):
            if name not in (*found.values, *RESERVED_NAMES):
                raise InputError(
                    f"the limit {quoted(limit)} needs its {quoted(name)}. "
                    "Give one for each subsystem, or for each of its types."
                )
        for index in np.flatnonzero(~np.isfinite(found.use(formula, indices, positions)))[:1]:
            raise InputError(
                f"the limit {quoted(limit)} has no finite value for {where(index)}. "
                "Mend its formula, or narrow the range."
            )


@np.errstate(all="ignore")
def active(counts: Any, p: Any, q: Any, beta: float | None = None) -> tuple[Floats, Floats]:
    """p and q of units in active parallel. The last axis runs over the types of unit.

    With a `beta`, two or more units of a type have a common cause, unless they are never up.
    """
    if beta:
        cause = np.where((counts > 1) & (p > 0), beta * q, 0)
        works, fails = active(*(x[..., None] for x in (counts, p + cause, q - cause)))
        spared = np.where(cause > 0.5, p + (q - cause), 1 - cause)
        counts, p, q = np.minimum(counts, 1), spared * works, cause + spared * fails
    logs = np.where(counts > 0, counts * _log_of(q, p), 0).sum(axis=-1)
    return -np.expm1(logs) + 0.0, np.prod(q**counts, axis=-1)


@np.errstate(all="ignore")
def cold_standby(units: Any, p: Any, q: Any, switch_q: Any) -> tuple[Floats, Floats]:
    """p and q of units with exponential lifetimes, where each switchover may fail."""
    exposure = np.minimum(-_log_of(p, q), 1e3)
    works, fails = np.where(units > 0, p, 0.0), special.gammainc(np.maximum(units, 1), exposure)
    for failures in range(1, int(np.max(units))):
        probability = _poisson(failures, exposure) * (failures < units)
        log_switched = failures * np.log1p(-switch_q)
        works = works + probability * np.exp(log_switched)
        fails = fails - probability * np.expm1(log_switched)
    return works, np.where(units > 0, fails, 1.0)


def equation_6(units: Any, p: Any, q: Any, switch_q: Any, exposure: Any) -> tuple[Floats, Floats]:
    """Equation 6 of Ling, Lei and Kuo (2022). It takes r and βt as unrelated, so p can exceed 1."""
    spares = sum(_poisson(s, exposure) * (s < units) for s in range(1, int(np.max(units))))
    gain = (1 - switch_q) ** np.maximum(units - 1, 0) * spares
    return np.where(units > 0, p + gain, 0.0), np.where(units > 0, q - gain, 1.0)


def _log_of(value: Any, complement: Any) -> Any:
    """The logarithm of a probability, which keeps its digits near 1."""
    return np.where(complement < 0.5, np.log1p(-complement), np.log(value))


def _poisson(count: int, mean: Any) -> Any:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))
