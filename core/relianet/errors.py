"""The errors that Relianet raises on purpose.

A message is for people, and its words may change. Code tells errors apart by class and field.
"""

import copy
import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, StrEnum, auto
from typing import Literal, TypeVar

_TRY_EXACT = "The reliability itself needs less work, and can still be solved or estimated."
_FILE_NAME = re.compile(r".*\.\w+")


class Mend(Enum):
    """A setting that would mend an `InputError`, so that a program can offer it.

    Later releases may add members.

    Attributes
    ----------
    GIVE_RELIABILITIES
        Some components have no value. Give each its own, or `p` for all of them.
    CHOOSE_MISSION_TIME
        Some components have only a lifetime, which needs a mission time.
    CHOOSE_TERMINALS
        The network has no source or no target.
    CHOOSE_SOURCE
        Every node is a target, but one-way links or a demand also need a source.
    CHOOSE_COLUMN
        Several columns of a table could have the same meaning.
    CHOOSE_END_COLUMNS
        The header of an edge list does not say which columns hold the ends of a link.
    CHOOSE_OUTCOME_COLUMN
        Several columns of a table of states could hold the outcome.
    TAKE_MAJORITY_VOTE
        Rows of a table of states contradict each other.
    USE_OTHER_EVENTS
        The system has only one minimal path, or only one minimal cut. Learn from the other kind.
    CHOOSE_UNIT
        A time, a rate or a length needs a unit, and states none that is known.
    GIVE_LINK_RATES
        The network has failure rates for its links, but none that applies to some of them.
    CHOOSE_LENGTHS
        A failure rate is stated by length, and it is not clear for which lengths.
    GIVE_REPAIR_TIME
        Some components have a failure rate, but neither a repair time nor a mission time.
    LEAVE_OUT_SCENARIOS
        The system has scenarios, which the method cannot take into account.

    Examples
    --------
    >>> import relianet
    >>> ends = [relianet.Node("s"), relianet.Node("t")]
    >>> try:
    ...     relianet.exact_reliability(relianet.Network(ends))
    ... except relianet.InputError as error:
    ...     print(error.mend)
    Mend.CHOOSE_TERMINALS
    """

    GIVE_RELIABILITIES = auto()
    CHOOSE_MISSION_TIME = auto()
    CHOOSE_TERMINALS = auto()
    CHOOSE_SOURCE = auto()
    CHOOSE_COLUMN = auto()
    CHOOSE_END_COLUMNS = auto()
    CHOOSE_OUTCOME_COLUMN = auto()
    TAKE_MAJORITY_VOTE = auto()
    USE_OTHER_EVENTS = auto()
    CHOOSE_UNIT = auto()
    GIVE_LINK_RATES = auto()
    CHOOSE_LENGTHS = auto()
    GIVE_REPAIR_TIME = auto()
    LEAVE_OUT_SCENARIOS = auto()


class Advice(StrEnum):
    """The words with which a note points to a setting.

    The engine names no flag, since pages show its notes too. The command line adds the flag
    wherever it finds these words, also in a note that has become part of another message.
    """

    MERGE = "merge them when you open the file"
    ALL_IN_SERVICE = "You can put them in service when you open the file"
    EDGE_LIST = "unless you open it as an edge list"
    REPAIR = "To count it, run the analysis with repair"
    RESUME = "A run resumes from them if its evaluator is given that file"
    RANDOM_SAMPLE = "declare the rows a random sample"
    NO_RANDOM_SAMPLE = "say that the rows are no random sample"


class RelianetError(Exception):
    """The base of all errors that Relianet raises on purpose. Its message is written for the user.

    Examples
    --------
    >>> import relianet
    >>> try:
    ...     relianet.load("bridge", p=1.5)
    ... except relianet.RelianetError as error:
    ...     print(type(error).__name__)
    InputError
    """

    # What `located` last put in front of the message.
    _place = ""


class InputError(RelianetError, ValueError):
    """The input is wrong or incomplete. The message names the place, the value and the mend.

    Parameters
    ----------
    *args
        The message.
    mend : Mend, optional
        The setting that would mend the input. It is None where the input itself must change.

    Examples
    --------
    >>> import relianet
    >>> relianet.Probability.from_p("high")
    Traceback (most recent call last):
    relianet.errors.InputError: the reliability "high" is not a number. Write one from 0 to 1, \
such as 0.95.
    """

    mend: Mend | None = None

    def __init__(self, *args: object, mend: Mend | None = None) -> None:
        super().__init__(*args)
        self.mend = mend


class TooLargeError(RelianetError):
    """The work is too large for the method, or for its limits on time and memory.

    If higher limits might help, the error is a `LimitExceededError`.

    Examples
    --------
    >>> import relianet
    >>> try:
    ...     relianet.state_table(relianet.load("germany50"))
    ... except relianet.TooLargeError as error:
    ...     print(isinstance(error, relianet.LimitExceededError))
    False
    """


class LimitExceededError(TooLargeError):
    """The work needs more time or memory than it was allowed.

    Parameters
    ----------
    *args
        The message.
    resource : {"time", "memory"}
        Which limit was exceeded.
    limit : float
        That limit, in seconds or in gigabytes.

    Examples
    --------
    >>> import relianet
    >>> try:
    ...     relianet.reliability_polynomial(relianet.load("germany50"), memory_gb=1e-5)
    ... except relianet.LimitExceededError as error:
    ...     print(error.resource, error.limit)
    memory 1e-05
    """

    def __init__(
        self, *args: object, resource: Literal["time", "memory"] = "time", limit: float = 0.0
    ) -> None:
        super().__init__(*args)
        self.resource, self.limit = resource, limit


class CancelledError(RelianetError):
    """Raise this from a `progress` callback to stop the work.

    Examples
    --------
    >>> import relianet
    >>> def give_up(progress):
    ...     raise relianet.CancelledError
    >>> relianet.exact_reliability(relianet.load("germany50"), progress=give_up)
    Traceback (most recent call last):
    relianet.errors.CancelledError
    """


_Error = TypeVar("_Error", bound=RelianetError)


def reworded(error: _Error, message: str) -> _Error:
    """The same class and fields with another message, and without the traceback."""
    other = copy.copy(error)
    other.args = (message,)
    return other


def placed(error: _Error, place: str) -> _Error:
    """The error with a place, such as a file or a line, in front of its message."""
    other = reworded(error, f"{place}: {error}")
    other._place = place
    return other


def sentence(error: RelianetError) -> str:
    """The message with a capital letter, unless it starts with the name of a file."""
    text = str(error)
    return text if _FILE_NAME.fullmatch(error._place) else text[:1].upper() + text[1:]


def limit_text(resource: str, limit: float) -> str:
    return f"time limit of {limit:g} s" if resource == "time" else f"memory limit of {limit:.3g} GB"


def exceeded(resource: Literal["time", "memory"], limit: float) -> LimitExceededError:
    message = f"the work needs more than its {limit_text(resource, limit)}."
    return LimitExceededError(message, resource=resource, limit=limit)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise placed(error, place) from None


@contextmanager
def advice_when_too_large(what: str, advice: str = _TRY_EXACT) -> Iterator[None]:
    """Say which result cannot be had within the limits, and what can be done instead."""
    try:
        yield
    except TooLargeError as error:
        raise reworded(error, f"no {what}: {error} {advice}") from None
    except MemoryError:
        raise TooLargeError(f"no {what}: the machine ran out of memory. {advice}") from None
