"""The errors that Relianet raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class RelianetError(Exception):
    """Base of every error below. Its message is written for the user."""


class InputError(RelianetError, ValueError):
    """The input is wrong or incomplete. The message names the place, the value and the mend."""


class TooLargeError(RelianetError):
    """The work does not fit its time or memory budget."""


class CancelledError(RelianetError):
    """Raise this from a `progress` callback to stop the work."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place, such as a file and line, in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
