"""The settings of a network that have no column in an edge list, as comments at its end."""

import re
from typing import Any
from urllib.parse import quote, unquote

from relianet.errors import located
from relianet.io.tables.cells import number_in, quantity_in
from relianet.io.tables.entries import GROUP_LISTS
from relianet.io.tables.rows import Row
from relianet.model.dependence import TOO_GOOD
from relianet.model.link_rates import LinkRate
from relianet.model.network import Network, Rule
from relianet.model.notes import ConditionalNote
from relianet.model.units import known_unit, with_unit

_COMMENT = re.compile(r"relianet (rule|mission time|time unit|link rate|has a table of) (.+)")
_OWN_DEMANDS, _NONE = "own", "-"


def closing_comments(network: Network) -> str:
    lines = [f"link rate {link_rate_text(rate)}" for rate in network.link_rates]
    if network.time_unit:
        lines.append(f"time unit {network.time_unit}")
    if rule := network.rule:
        demand = _OWN_DEMANDS if rule.demand is None else repr(float(rule.demand))
        lines.append(f"rule {rule.kind} {demand}")
    if (time := network.mission_time) is not None:
        lines.append(f"mission time {with_unit(repr(float(time)), network.mission_time_unit)}")
    lines += [f"has a table of {key}" for key in GROUP_LISTS if getattr(network, key)]
    return "".join(f"# relianet {line}\r\n" for line in lines)


def settings_in(rows: list[Row]) -> dict[str, Any]:
    """Keywords of a network."""
    found: dict[str, Any] = {}
    for row in rows:
        if row.is_comment and (comment := _COMMENT.fullmatch(" ".join(row.cells).strip())):
            with located(f"line {row.line}"):
                _add_setting(found, comment[1], comment[2])
    return found


def _add_setting(found: dict[str, Any], name: str, text: str) -> None:
    if name == "rule":
        kind, _, demand = text.partition(" ")
        found["rule"] = Rule(kind, None if demand == _OWN_DEMANDS else number_in(demand, "demand"))
    elif name == "mission time":
        found["mission_time"], found["mission_time_unit"] = quantity_in(text, name, "time")
    elif name == "time unit":
        found["time_unit"] = known_unit(text, "time").name
    elif name == "link rate":
        found.setdefault("link_rates", []).append(link_rate_in(text))
    elif text in GROUP_LISTS:
        note = (
            f"{TOO_GOOD} this edge list was exported from a model with {text}, which are in a "
            "table of their own. Add that table."
        )
        found.setdefault("notes", []).append(ConditionalNote.of(note, **{text: ()}))


def link_rate_text(rate: LinkRate) -> str:
    """Four words. A user's text is percent-encoded, so that no spreadsheet splits or runs it."""
    numbers = (
        None if n is None else repr(float(n)) for n in (rate.failures_per_year, rate.repair_hours)
    )
    words = (rate.per and quote(rate.per), rate.kind and quote(rate.kind).replace("-", "%2D"))
    return " ".join(word or _NONE for word in (*numbers, *words))


def link_rate_in(text: str) -> LinkRate:
    words = [*text.split(None, 3), *[_NONE] * 4]
    failures, hours, per, kind = (None if word == _NONE else unquote(word) for word in words[:4])
    return LinkRate(
        None if failures is None else number_in(failures, "failure rate"),
        None if hours is None else number_in(hours, "repair time"),
        per=per,
        kind=kind,
    )
