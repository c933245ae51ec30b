"""The network's failures a year and hours to repair, by length and by kind of link."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import streamlit as st

from relianet import InputError, Link, LinkRate, Network
from relianet.errors import located, sentence
from relianet.io.lengths import (
    IN_THE_PLANE,
    ON_THE_MAP,
    has_lengths,
    is_on_a_map,
    length_column,
    with_lengths,
)
from relianet.io.tables.cells import number_in, other_attributes, quantity_in
from relianet.io.tables.columns import is_number
from relianet.model.component import is_out_of_service
from relianet.model.edits import with_link_rates, with_units
from relianet.model.link_rates import (
    PER_LINK,
    by_precedence,
    per_text,
    rate_for,
    rates_text,
    repair_hours_for,
    require_length_units,
    takes_failure_rate,
)
from relianet.model.units import HOURS, KILOMETRES, converted
from relianet.wording import amount_text, counted
from relianet_ui.editor.dialog_forms import ask_in_dialog, submit_button
from relianet_ui.editor.unit_controls import unit_selector
from relianet_ui.shell.dialogs import current_dialog
from relianet_ui.shell.navigation import visit
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages

_NAME = "rates"
_PER = (KILOMETRES, "100 km", "miles", "100 miles", "m", "ft", PER_LINK)
_MOST_KINDS, _MOST_KINDS_UNASKED, _LINKS_TO_JUDGE_BY = 30, 3, 500
_WIDTHS = (3, 2, 2, 2)


class _LinkGroup(NamedTuple):
    """One row of the form."""

    title: str
    kind: str | None
    links: list[Link]


def show_rates_button() -> None:
    if type(network := workspace().system) is not Network or not network.links:
        return
    st.button(
        "Failure rates",
        icon=":material/build:",
        help="Set the links' failure rates, per km or per link, and their repair times.",
        on_click=ask_in_dialog,
        args=(_NAME, visit()),
    )
    if network.link_rates:
        messages.caption(rates_text(network.link_rates))


def show_rates_dialog() -> None:
    if (dialog := current_dialog()) and dialog.name == _NAME:
        dialog.show("Failure rates of the links", "medium", _form)


def _form() -> None:
    if type(network := workspace().system) is not Network:
        return
    key = f"rates {workspace().revision}"
    with st.container(horizontal=True):
        network = _ask_for_lengths(network, key)
    kinds = {link.kind for link in network.links} - {None}
    by_kind = 0 < len(kinds) <= _MOST_KINDS and st.toggle(
        "By kind of link",
        any(rate.kind for rate in network.link_rates)
        or (len(kinds) <= _MOST_KINDS_UNASKED and not network.link_rates),
        key=f"{key} by kind",
    )
    titles = ("", "Failures a year", "for each", "Hours to repair")
    for column, title in zip(st.columns(_WIDTHS), titles, strict=True):
        column.caption(title)
    readers = [_ask_for_rate(network, group, key) for group in _groups(network, by_kind)]
    own = sum(not (takes_failure_rate(k) or is_out_of_service(k)) for k in network.links)
    for_all = own > 0 and st.checkbox(
        f"Replace the existing values of {counted(own, 'link')}",
        own == len(network.links) and all(link.reliability for link in network.links),
        key=f"{key} for all",
    )

    def make() -> Network:
        rates = list(dict.fromkeys(rate for read in readers if (rate := read())))
        if for_all and not any(rate.failures_per_year is not None for rate in rates):
            raise InputError("no failure rate was given to replace the links' values. Enter one.")
        rated = with_link_rates(network, rates, for_all=for_all)
        require_length_units(rated.links, rated.link_rates)
        return rated

    submit_button("Use these rates", make, "set failure rates", refit=False)


def _ask_for_lengths(network: Network, key: str) -> Network:
    some = network.links[:: 1 + len(network.links) // _LINKS_TO_JUDGE_BY]
    columns = (name for k in some for name, cell in other_attributes(k).items() if is_number(cell))
    is_measured = has_lengths(network)
    sources: dict[str, str | None] = {"The Length column" if is_measured else "None": None}
    sources |= {"Map positions, in km": ON_THE_MAP} if is_on_a_map(network) else {}
    sources |= {} if is_measured else {"Distances in the drawing": IN_THE_PLANE}
    sources |= {f"The column {name}": name for name in columns}
    usual = length_column(network)
    first = list(sources.values()).index(usual) if usual in sources.values() else 0
    source = sources[st.selectbox("Lengths", sources, first, key=f"{key} lengths", width=280)]
    try:
        network = with_lengths(network, source) if source else network
    except InputError as error:
        messages.error(sentence(error))
    is_bare = any(k.length is not None and "length" not in k.units for k in network.links)
    if is_bare and (unit := unit_selector("length", key=f"{key} unit")):
        network = with_units(network, {"length": unit})
    if source in (ON_THE_MAP, IN_THE_PLANE):
        st.caption(
            "Straight lines between the nodes as they are drawn now. That includes any node that "
            "was placed for you because its file gave it no position."
        )
    return network


def _groups(network: Network, by_kind: bool) -> list[_LinkGroup]:
    """A kind is one row. Its links that lack the length that others have join the last row."""
    measured = {link.kind for link in network.links if link.length is not None}
    found = defaultdict[tuple[str | None, bool], list[Link]](list)
    for link in network.links:
        has_length = link.length is not None
        kind = link.kind if by_kind and (has_length or link.kind not in measured) else None
        found[kind, has_length].append(link)
    rest = {
        True: "Other links" if by_kind else "Links with a length",
        False: "Links with no length",
    }
    return [
        _LinkGroup(kind or (rest[has_length] if len(found) > 1 else "All links"), kind, links)
        for (kind, has_length), links in sorted(
            found.items(), key=lambda entry: (entry[0][0] is None, not entry[0][1])
        )
    ]


def _ask_for_rate(network: Network, group: _LinkGroup, key: str) -> Callable[[], LinkRate | None]:
    first, in_order = group.links[0], by_precedence(network.link_rates)
    rate, hours = rate_for(first, in_order), repair_hours_for(first, in_order)
    choices: list[str | None] = [PER_LINK] if first.length is None else list(_PER)
    choices += [rate.per] if rate and rate.per not in choices else []
    choices += (
        [None]
        if first.length is not None and "length" not in first.units and None not in choices
        else []
    )
    name, *cells = st.columns(_WIDTHS, vertical_alignment="center")
    name.text(f"{group.title} ({len(group.links):,})")
    # Labels are Markdown, so they hold only the letters of a user's kind.
    about = "".join(sign if sign.isalnum() else " " for sign in group.title)
    key = f"{key} {group.kind!r} {first.length is None}"
    texts = [
        cell.text_input(
            f"{label}: {about}",
            "" if value is None else amount_text(value),
            label_visibility="collapsed",
            key=f"{key} {label}",
        ).strip()
        for cell, label, value in (
            (cells[0], "Failures a year", rate.failures_per_year if rate else None),
            (cells[2], "Hours to repair", hours),
        )
    ]
    labels = {per_text(choice): choice for choice in choices}
    per = cells[1].selectbox(
        f"For each: {about}",
        labels,
        choices.index(rate.per) if rate else 0,
        label_visibility="collapsed",
        key=f"{key} per",
    )
    return partial(_rate, group, texts[0], texts[1], labels[per])


def _rate(group: _LinkGroup, failures: str, repair: str, per: str | None) -> LinkRate | None:
    if not (failures or repair):
        return None
    with located(group.title):
        value, unit = quantity_in(repair, "repair time", "time") if repair else (None, None)
        return LinkRate(
            number_in(failures, "failure rate") if failures else None,
            None if value is None else converted(value, unit or HOURS, HOURS, "time"),
            per=per,
            kind=group.kind,
        )
