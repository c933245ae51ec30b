"""What a plan can choose from: the candidates as the engine completes them, and all costs.

The map and the tables show these before any plan is found, and also if none can be.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import streamlit as st

from relianet import InputError, Link, Network, System
from relianet.errors import sentence
from relianet.model.failure_data import probability_of
from relianet.model.link_names import LinkNames, link_names
from relianet.model.queries import components, own_components, timing_of
from relianet.model.risks import groups_in_column
from relianet.optimization.plans.candidates import CandidateLinks
from relianet.optimization.plans.upgrades import upgrades_of
from relianet.optimization.plans.wording import cost_text
from relianet.optimization.problem.component_values import with_stated_lengths
from relianet.wording import quoted
from relianet_ui.views.optimization.plan.candidate_rows import ends_of, link_in
from relianet_ui.views.optimization.plan.inputs import PlanInputs, Row
from relianet_ui.widgets.map.items import detail_texts, value_text

_Value = TypeVar("_Value")


class Offer(NamedTuple):
    """A candidate as it was `given`, and as a `link` with all values. A proposal has no `row`."""

    given: Link
    link: Link
    row: int | None


@dataclass
class Offers:
    """`full` is the system with every candidate. `remarks` says why a row is no offer."""

    full: System
    rows: tuple[Row, ...] = ()
    each: list[Offer] = field(default_factory=list)
    names: LinkNames = field(default_factory=LinkNames)
    remarks: dict[int, str] = field(default_factory=dict)
    mistakes: list[str] = field(default_factory=list)


def offers_for(system: System, inputs: PlanInputs, nearby: int) -> Offers:
    given = system, inputs.candidates, inputs.declined, nearby
    return _held("plan offers", given, lambda: _offers(system, inputs, nearby))


def costs_of(
    system: System, offers: Offers, most_units: int, cost: str | None, price: str | None
) -> dict[str, float]:
    """What one addition costs, for each component or candidate that can get one."""

    if not own_components(offers.full):
        raise InputError("there is nothing to double or to build. Add a candidate link.")

    def costs() -> dict[str, float]:
        links = [offer.link for offer in offers.each]
        found = upgrades_of(with_stated_lengths(system), links, most_units, cost, price, False)
        options = found.options
        spans = zip(components(found.full), options.first, options.last, strict=True)
        return {name: float(options.uses[a + 1, 0]) for name, a, b in spans if b > a}

    return _held("plan costs", (system, offers, most_units, cost, price), costs)


def offer_text(link: Link, costs: dict[str, float] | None) -> str:
    """`costs` is None while a setting is wrong."""
    cost = "" if costs is None else "left out, for lack of a cost or since it is never up"
    cost = f"costs {cost_text(costs[link.id])}" if costs and link.id in costs else cost
    facts = [*detail_texts(link, ("length",)), cost, failure_text(link)]
    facts += [f"capacity {text}" for text in detail_texts(link, ("capacity",))]
    facts += [f"in {group}" for group in groups_in_column({link.id: link})]
    return " · ".join(filter(None, facts))


def failure_text(link: Link) -> str:
    return "reliability " * bool(link.reliability) + value_text(link, in_full=True)


def _held(key: str, given: object, make: Callable[[], _Value]) -> _Value:
    """Kept between runs, since thousands of candidates take a moment."""
    held: tuple[object, _Value] | None = st.session_state.get(key)
    if not held or held[0] != given:
        held = st.session_state[key] = given, make()
    return held[1]


def _offers(system: System, inputs: PlanInputs, nearby: int) -> Offers:
    network = with_stated_lengths(system)
    if type(network) is not Network or not (inputs.candidates or nearby):
        return Offers(network)
    offers, completed = Offers(network, inputs.candidates), CandidateLinks(network)
    timing = timing_of(network)
    built = {(link.id, frozenset((link.source, link.target))) for link in network.links}

    def add(link: Link, row: int | None) -> None:
        completed.add([link])
        if not probability_of(completed.links[-1], timing):
            raise InputError("it needs a reliability, or a failure rate and a repair time.")
        offers.each.append(
            Offer(replace(link, id=completed.links[-1].id), completed.links[-1], row)
        )

    for number, row in enumerate(inputs.candidates):
        try:
            if (row.get("id"), ends_of(row)) in built:
                offers.remarks[number] = "Built"
            else:
                add(link_in(row), number)
        except InputError as error:
            # The engine names a candidate by its id, which the page does not show.
            reason = str(error).removeprefix(f"candidate {quoted(row.get('id'))}: ")
            name = quoted("–".join(row.get(end) or "?" for end in ("source", "target")))
            offers.remarks[number] = f"Left out: {reason}"
            offers.mistakes.append(f"The candidate {name} is left out: {reason}")
    unwanted = {*map(frozenset, inputs.declined), *map(ends_of, inputs.candidates)}
    try:
        for link in _held("plan proposals", (system, nearby), lambda: _proposals(network, nearby)):
            if frozenset((link.source, link.target)) not in unwanted:
                add(link, None)
    except InputError as error:
        offers.mistakes.insert(0, f"No links are proposed. {sentence(error)}")
    offers.full = replace(network, links=(*network.links, *(offer.link for offer in offers.each)))
    offers.names = link_names(offers.full)
    return offers


def _proposals(network: Network, nearby: int) -> list[Link]:
    """Only their ends, so that the plan's notes say what else was assumed."""
    found = CandidateLinks(network)
    if nearby:
        found.propose(nearby)
    return [Link(link.id, link.source, link.target) for link in found.links]
