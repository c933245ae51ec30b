"""A component that stands for several units in parallel, and the record of them in its attributes.

Without the record, a second optimization would take them all for one unit. It holds only as long as
the component keeps the reliability that it was given.
"""

from dataclasses import replace
from typing import Any

from relianet.model.component import Part, with_probability
from relianet.model.failure_data import Timing, probability_of
from relianet.model.probability import Probability, p_text
from relianet.optimization.problem.definition import Choice

_UNITS, _UNIT, _TOGETHER = "units", "unit reliability", "reliability of the units"
_BETA = "beta of the units"


def merged(part: Part, choice: Choice, unit: Probability | None, beta: float | None) -> Any:
    """The part with the reliability of the chosen units together."""
    assert choice.reliability is not None and choice.unreliability is not None
    p, q = (float(f"{x:.15g}") for x in (choice.reliability, choice.unreliability))
    together = Probability.from_q(q) if q < 0.5 else Probability.from_p(p)
    record = {_UNITS: str(choice.units), _TOGETHER: p_text(together)}
    record |= {_UNIT: p_text(unit)} if unit else {}
    record |= {_BETA: f"{beta:g}"} if beta and choice.units > 1 else {}
    rest = without_record(part).attributes
    return replace(with_probability(part, together), attributes={**rest, **record})


def without_record(part: Part) -> Part:
    rest = {k: v for k, v in part.attributes.items() if k not in (_UNITS, _UNIT, _TOGETHER, _BETA)}
    return replace(part, attributes=rest)


def unit_probability(part: Part, timing: Timing) -> Probability | None:
    """Of one of its units. None where those are a mix of types."""
    if not _has_record(part, timing):
        return probability_of(part, timing)
    return Probability.from_p(part.attributes[_UNIT]) if _UNIT in part.attributes else None


def has_merged_beta(part: Part, timing: Timing) -> bool:
    """Whether its reliability includes a common cause of its units."""
    return _BETA in part.attributes and _has_record(part, timing)


def _has_record(part: Part, timing: Timing) -> bool:
    own = probability_of(part, timing)
    return bool(own and part.attributes.get(_TOGETHER) == p_text(own))
