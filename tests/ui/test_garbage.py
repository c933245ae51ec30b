import gc
import math
import weakref

from relianet_ui.garbage import GarbageCollector


class Cycle:
    def __init__(self):
        self.itself = self


def test_new_garbage_goes_at_once_and_older_garbage_with_the_next_full_collection():
    collector, old = GarbageCollector(seconds=1e9), Cycle()
    collector.collect()
    old, new = weakref.ref(old), weakref.ref(Cycle())
    collector.collect()
    assert new() is None and old() is not None and gc.get_freeze_count()
    collector._last_full = -math.inf
    collector.collect()
    assert old() is None
