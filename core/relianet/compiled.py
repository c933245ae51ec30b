"""How kernels are compiled, and a clock that does not count compiling as work."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Kernels release the GIL, so other tabs go on."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """A helper of kernels, compiled into each one that calls it."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Adds up the time during which some thread compiles a kernel or loads it from the cache."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.perf_counter() - self._since

    def working_clock(self) -> float:
        """Seconds from an arbitrary start. The clock stands still during compiling."""
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total

    def is_compiling(self) -> bool:
        return self._depth > 0


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)
working_clock = _timer.working_clock
is_compiling = _timer.is_compiling
