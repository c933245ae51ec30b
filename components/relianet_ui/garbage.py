"""Frees what a run of the page left behind, without making the next input wait."""

import gc
import math
import time

_SECONDS_BETWEEN_FULL_COLLECTIONS = 20.0


class GarbageCollector:
    """A full collection walks every imported library, and stalls all tabs for a sixth of a second.

    So what survives one is frozen, and is looked at again only by the next full collection.
    """

    def __init__(self, seconds: float = _SECONDS_BETWEEN_FULL_COLLECTIONS) -> None:
        self._seconds, self._last_full = seconds, -math.inf

    def collect(self) -> None:
        if time.monotonic() - self._last_full < self._seconds:
            gc.collect()
            return
        self._last_full = time.monotonic()
        gc.unfreeze()
        gc.collect()
        gc.freeze()
