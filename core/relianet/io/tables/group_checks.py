"""What a table of groups can be refused for only once the system has all its values.

Every analysis makes these checks too, but cannot name the line.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from relianet.errors import InputError, located
from relianet.io.tables.group_table import GroupList
from relianet.model.component import Part, has_value
from relianet.model.failure_data import Timing, has_rate, mean_up_time, probability_of
from relianet.model.queries import event_shares, failure_text, own_components, timing_of
from relianet.model.risks import is_in_effect
from relianet.model.system import System
from relianet.model.units import HOURS, time_text
from relianet.wording import quoted

_Lines = Mapping[str, int | str]


def check_group_values(system: System, key: GroupList, lines: _Lines) -> None:
    """`lines` has the line of each group of the table. Values that are missing yet do no harm."""
    if key == "scenarios":
        _check_sum(system, lines)
    elif any(group.beta is not None for group in system.risks):
        for text_of in (_probability_text, _rate_text):
            _check_likeness(system, lines, partial(text_of, timing=timing_of(system)))


def _check_sum(system: System, lines: _Lines) -> None:
    timing = timing_of(system)
    scenarios = sorted(filter(is_in_effect, system.scenarios), key=lambda s: s.id in lines)
    chances = {s.id: value.q for s in scenarios if (value := probability_of(s, timing))}
    total = 0.0
    for name, chance in chances.items():
        total += chance
        if total > 1 + 1e-12 and name in lines:
            raise InputError(
                f"line {lines[name]}: with the {chance:.12g} of {quoted(name)}, the probabilities "
                f"pass 1, and in all they add up to {sum(chances.values()):.12g}. At most one "
                "scenario happens, so lower them, or give events that may happen together as "
                "shared risks."
            )


def _check_likeness(system: System, lines: _Lines, text_of: Callable[[Part], str]) -> None:
    lacking = {name for name, part in own_components(system).items() if not text_of(part)}
    causes = [g for g in system.risks if g.beta is not None and lacking.isdisjoint(g.members)]
    causes = sorted((g for g in causes if not has_value(g)), key=lambda group: group.id in lines)

    def check(count: int) -> None:
        event_shares(replace(system, risks=tuple(causes[:count]), scenarios=()), text_of)

    def fails(count: int) -> bool:
        try:
            check(count)
        except InputError:
            return True
        return False

    # Betas add up over a member's groups, so the fault lies with the first group too many.
    first = bisect_left(range(1, len(causes) + 1), True, key=fails)
    if first < len(causes) and causes[first].id in lines:
        with located(f"line {lines[causes[first].id]}"):
            check(first + 1)


def _probability_text(part: Part, timing: Timing) -> str:
    return failure_text(probability_of(part, timing))


def _rate_text(part: Part, timing: Timing) -> str:
    """For the parts that have no probability."""
    if part.lifetime or probability_of(part, timing) or not has_rate(part):
        return ""
    with suppress(InputError):
        up = mean_up_time(part, timing.usual_unit)
        unit = up.unit and HOURS
        return f"fails after {time_text(up.in_unit(unit), unit, 9)}"
    return ""
