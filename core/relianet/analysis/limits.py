"""The limits that every analysis takes, and what it says when it meets them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypedDict

from relianet.budget import Budget
from relianet.errors import advice_when_too_large
from relianet.progress import ProgressCallback


class Limits(TypedDict, total=False):
    """As for `exact_reliability`."""

    seconds: float | None
    memory_gb: float | None
    progress: ProgressCallback | None


@contextmanager
def limited(what: str, limits: Limits, instead: str = "") -> Iterator[Budget]:
    instead = instead or "The exact reliability reaches further, and a what-if with it."
    with advice_when_too_large(what, instead):
        yield Budget(**limits)
