"""The things that can fail, and what all systems have in common."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from relianet.errors import InputError
from relianet.model.lifetime import Lifetime
from relianet.model.probability import Probability
from relianet.wording import quoted, suggestion

HOURS_PER_YEAR = 8766
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


@dataclass(frozen=True, slots=True, kw_only=True)
class Part:
    """What a node, a link and a component share.

    `mtbf` is the mean time up between failures and `mttr` the mean time to repair. `attributes`
    keeps whatever else a file said.
    """

    id: str = field(kw_only=False)
    lifetime: Lifetime | None = None
    mtbf: float | None = None
    mttr: float | None = None
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)

    if TYPE_CHECKING:
        # Each subclass declares it, since a link's ends come before it.
        @property
        def reliability(self) -> Probability | None: ...

    def _check(self, kind: str) -> None:
        check_name(self.id, kind)
        if not (self.reliability is None or isinstance(self.reliability, Probability)):
            raise InputError(
                f"the reliability {self.reliability!r} is no Probability. Use Probability.from_p."
            )
        if not (self.lifetime is None or isinstance(self.lifetime, Lifetime)):
            raise InputError(f"the lifetime {self.lifetime!r} must be a Lifetime: Lifetime(…).")
        check_amount(self.mtbf, "mtbf", may_be_zero=False)
        check_amount(self.mttr, "mttr")


@dataclass(frozen=True, slots=True)
class Component(Part):
    """A named part of a system that is not a network."""

    reliability: Probability | None = None

    def __post_init__(self) -> None:
        self._check("component")


@dataclass(frozen=True, kw_only=True)
class System:
    """Components that fail independently, and a rule that says when the whole works.

    At a `mission_time`, a component with a lifetime takes its reliability from that. A system
    may be unfinished, as while it is being drawn: methods say what is missing. `notes` holds
    what a reader has to say about the file it came from.
    """

    name: str = ""
    description: str = ""
    mission_time: float | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        check_amount(self.mission_time, "mission time")


def check_name(name: object, kind: str) -> None:
    if not isinstance(name, str):
        raise InputError(f"the {kind} name {name!r} is not text. Put it in quotes.")
    if not name:
        raise InputError(f"a {kind} has an empty name. Give it one.")
    if name != name.strip() or (not name.isprintable() and _NOT_TEXT.search(name)):
        raise InputError(
            f"the {kind} name {quoted(name)} has a space at one end, a line break or a control "
            "character. Remove it."
        )


def check_amount(value: float | None, meaning: str, *, may_be_zero: bool = True) -> None:
    if value is None:
        return
    try:
        is_fine = math.isfinite(value) and (value > 0 or (may_be_zero and value == 0))
    except TypeError:
        is_fine = False
    if not is_fine:
        shown = f"{value:g}" if isinstance(value, float) else value
        least = "of 0 or more" if may_be_zero else "above 0"
        raise InputError(f"the {meaning} {quoted(shown)} is not possible. Give a number {least}.")


def check_count(value: object, meaning: str, least: int = 1, most: float = math.inf) -> None:
    if not hasattr(value, "__index__") or not least <= value.__index__() <= most:
        span = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{meaning} is {quoted(value)}. Give a whole number {span}.")


def check_choice(value: str, choices: Collection[str], meaning: str) -> None:
    if value not in choices:
        raise InputError(
            f"there is no {meaning} {quoted(value)}. {suggestion(str(value), choices)}"
        )


def unique_names(names: list[str], kind: str) -> Counter[str]:
    counts = Counter(names)
    if len(counts) < len(names):
        twice = counts.most_common(1)[0][0]
        raise InputError(f"more than one {kind} is named {quoted(twice)}. Rename one of them.")
    return counts
