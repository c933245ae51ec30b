"""The chances that several units work and fail together. Arguments are arrays of one shape."""

from typing import Any

import numpy as np
from scipy import special

from relianet.compiled import Floats


@np.errstate(all="ignore")
def active(counts: Any, p: Any, q: Any) -> tuple[Floats, Floats]:
    """The last axis runs over the types of unit."""
    logs = np.where(counts > 0, counts * _log_of(q, p), 0).sum(axis=-1)
    return -np.expm1(logs) + 0.0, np.prod(q**counts, axis=-1)


@np.errstate(all="ignore")
def cold_standby(units: Any, p: Any, q: Any, switch_q: Any) -> tuple[Floats, Floats]:
    """Units of exponential life wait without ageing, and each change-over needs the switch."""
    exposure = np.minimum(-_log_of(p, q), 1e3)
    works, fails = np.where(units > 0, p, 0.0), special.gammainc(np.maximum(units, 1), exposure)
    for spent in range(1, int(np.max(units))):
        chance, log_switched = (
            _poisson(spent, exposure) * (spent < units),
            spent * np.log1p(-switch_q),
        )
        works, fails = (
            works + chance * np.exp(log_switched),
            fails - chance * np.expm1(log_switched),
        )
    return works, np.where(units > 0, fails, 1.0)


def equation_6(units: Any, p: Any, q: Any, switch_q: Any, exposure: Any) -> tuple[Floats, Floats]:
    """As in the paper, which takes r and βt as unrelated. So the result can pass 1."""
    spares = sum(_poisson(s, exposure) * (s < units) for s in range(1, int(np.max(units))))
    gain = (1 - switch_q) ** np.maximum(units - 1, 0) * spares
    return np.where(units > 0, p + gain, 0.0), np.where(units > 0, q - gain, 1.0)


def _log_of(value: Any, complement: Any) -> Any:
    return np.where(complement < 0.5, np.log1p(-complement), np.log(value))


def _poisson(count: int, mean: Any) -> Any:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))
