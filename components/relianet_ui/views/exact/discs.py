"""Where a disc would hurt most: a map of the harm, the worst discs, and a scenario from one."""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import streamlit as st

from relianet import Disc, DiscResult, Network, Probability, RiskGroup, disc_analysis
from relianet.discs.positions import is_only_laid_out, radius_in, siting_of
from relianet.discs.result import destroyed_text, harm_text, harm_title, radius_text
from relianet.discs.solve import ranks_by_share
from relianet.io.lengths import IN_THE_PLANE, ON_THE_MAP
from relianet.model.dependence import listed_groups
from relianet.model.interpretation import is_availability
from relianet.model.link_names import LinkNames, link_names
from relianet.model.queries import scenario_probabilities
from relianet.model.units import with_unit
from relianet.wording import amount_text, counted, quoted
from relianet_ui.editor.model_panels import what_is_missing
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.settings import ask_for_weight
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import Place
from relianet_ui.widgets.named_tables import set_text
from relianet_ui.widgets.papers import NEUMAYER_ZUSSMAN_COHEN_AND_MODIANO
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Backdrop, RankedRow, Ranking
from relianet_ui.widgets.result_tables import offer_tables

_QUICK_SECONDS, _MAP_HEIGHT, _MOST_NAMED = 15.0, 390, 4
_SAMPLE, _CHOSEN, _CHANCE = "backbone-ducts", "chosen disc", "disc probability"
_GUESSED = "guessed"
_COORDINATES = {
    _GUESSED: "guessed from the positions",
    ON_THE_MAP: f"{ON_THE_MAP} (longitude and latitude)",
    IN_THE_PLANE: IN_THE_PLANE,
}


def show_discs(controls: Place) -> None:
    network = workspace().network
    with controls:
        radius_place = st.container(horizontal=True, vertical_alignment="center", width="content")
        with st.popover("Settings", icon=":material/tune:"):
            coordinates, weight = _ask_for_coordinates(), _ask_for_weight(network)
    if refusal := what_is_missing(network, partial(siting_of, coordinates=coordinates)):
        _refuse(network, refusal)
        return
    with radius_place:
        radius = _ask_for_radius(network, coordinates)
    method = partial(disc_analysis, radius=radius, coordinates=coordinates, weight=weight)
    # Positions and a user's own columns change no other answer, so they do not count as a change.
    nodes = [(node.position, node.attributes.get(weight or "")) for node in network.nodes]
    result = answer(
        "discs",
        method,
        (radius, coordinates, weight, nodes),
        seconds=_QUICK_SECONDS,
        what_is_left=lambda found: "Search on" * found.timed_out,
        offer_in=controls,
    )
    if result:
        _show_answer(network, result)


def _key(name: str) -> str:
    return f"disc {name} {workspace().current.lineage}"


def _ask_for_coordinates() -> str | None:
    chosen = st.selectbox(
        "Coordinates",
        _COORDINATES,
        format_func=_COORDINATES.__getitem__,
        key=_key("coordinates"),
        persist_state="session",
        width=250,
    )
    return None if chosen == _GUESSED else chosen


def _ask_for_weight(network: Network) -> str | None:
    if not ranks_by_share(network):
        return None
    if network.all_terminal:
        network = replace(network, targets=tuple(node.id for node in network.nodes))
    return ask_for_weight(network)


def _ask_for_radius(network: Network, coordinates: str | None) -> str | None:
    siting = siting_of(network, coordinates)
    usual = with_unit(amount_text(radius_in(None, siting)), siting.surface.unit)
    key = _key(f"radius {siting.surface}")
    st.session_state.setdefault(key, usual)
    st.caption("Radius", width="content")
    text = st.text_input(
        "Radius",
        key=key,
        placeholder=usual,
        label_visibility="collapsed",
        persist_state="session",
        width=110,
    )
    return text.strip() or None


def _refuse(network: Network, reason: str) -> None:
    messages.warning(reason)
    with st.container(horizontal=True):
        offer_sample(_SAMPLE)
        if is_only_laid_out(network):
            st.button(
                "Use the picture as it is",
                on_click=st.session_state.update,
                args=({_key("coordinates"): IN_THE_PLANE},),
            )


def _show_answer(network: Network, result: DiscResult) -> None:
    st.text(result.verdict)
    centres = [disc.centre for disc in result.discs]
    earlier = st.session_state.get(_CHOSEN)
    row = centres.index(earlier) if earlier in centres else 0

    def choose(chosen: int) -> None:
        st.session_state[_CHOSEN] = centres[chosen] if chosen < len(centres) else None

    rows = [
        RankedRow(
            disc.members,
            disc.harm,
            harm_text(result, disc.harm),
            f"{number}. Near {disc.near}",
            destroyed_text(disc),
            disc.cut_off,
        )
        for number, disc in enumerate(result.discs, start=1)
    ]
    ranking = Ranking("Disc", harm_title(result), rows, len(rows), "cross", "Destroyed")
    picture, side = st.columns([7, 2])
    with picture:
        show_map(
            network,
            "disc map",
            ranking=replace(ranking, ring_meaning="Cut off", chosen=row, on_choose=choose),
            backdrop=_backdrop(result),
            height=_MAP_HEIGHT,
        )
    with side.container(gap="xsmall"):
        if result.discs:
            _show_disc(network, result, row)
        # Here they are on the first screen, as a doubt about the positions must be.
        messages.notes(result.notes)
    messages.caption(
        "A disc destroys the nodes inside it and the links whose straight line it touches. The "
        "colour of a place is the harm of a disc around it. The search also looks between the "
        "points of that grid, and each next disc is the worst that overlaps none before it. The "
        f"model is that of {NEUMAYER_ZUSSMAN_COHEN_AND_MODIANO}"
    )
    offer_tables(result, network, "discs")


def _backdrop(result: DiscResult) -> Backdrop:
    siting, grid, harms = result.detail
    surface, is_share = siting.surface, result.measure != "unreliability"
    factor, courses = 100 if is_share else 1, siting.courses()
    starts, ends = siting.places[siting.ends.T]
    # A link stays straight if its arc hardly differs, or leaves the map across the date line.
    is_curved = (np.abs(courses.mean(axis=1) - (starts + ends) / 2) > grid.cell / 4).any(axis=1)
    is_curved &= np.abs(courses[:, -1, 0] - ends[:, 0]) < 180
    return Backdrop(
        harm_title(result) + " (%)" * is_share + ", by the disc's centre",
        factor * harms,
        grid.region,
        factor * result.harm_before * (1 if is_share else 1.1),
        is_share,
        surface.stretch(grid.region),
        [surface.outline(disc.centre, result.radius) for disc in result.discs],
        {siting.network.links[row].id: courses[row] for row in np.flatnonzero(is_curved)},
    )


def _show_disc(network: Network, result: DiscResult, row: int) -> None:
    disc = result.discs[row]
    messages.heading(f"Disc {row + 1}")
    names = LinkNames() if disc.nodes else link_names(network)
    lost = set_text(disc.nodes or disc.links, names, _MOST_NAMED)
    others = len(set(disc.cut_off) - set(disc.nodes))
    noun = "node" if result.measure == "pairs" else "target"
    st.text(
        f"It destroys {lost}"
        + f", with {counted(len(disc.links), 'link')}" * bool(disc.nodes)
        + "."
        + f" That cuts off {counted(others, noun)} outside it." * bool(others)
    )
    if same := [own.id for own in network.scenarios if set(own.members) == set(disc.members)]:
        messages.notes([f"It is in the model, as the scenario {quoted(same[0])}."])
        return
    meaning = (
        "The share of the time for which its damage lasts, since the answer is an availability."
        if is_availability(network)
        else "The probability that it happens."
    )
    with st.form("disc as scenario", border=False):
        st.text_input("Its probability", key=_CHANCE, placeholder="such as 1e-4", help=meaning)
        name = f"Disc of {radius_text(result)} near {disc.near}"
        st.form_submit_button("Add it as a scenario", on_click=_add_scenario, args=(name, disc))
    workspace().show_problem("disc")


def _add_scenario(name: str, disc: Disc) -> None:
    space = workspace()
    with space.attempt("disc"):
        network, chance = space.network, Probability.from_q(st.session_state[_CHANCE])
        taken = {group.id for group in (*listed_groups(network), *network.scenarios)}
        names = (name + f" ({number})" * (number > 1) for number in count(1))
        scenario = RiskGroup(next(n for n in names if n not in taken), disc.members, chance)
        edited = replace(network, scenarios=(*network.scenarios, scenario))
        scenario_probabilities(edited)
        space.commit(edited, "add a scenario")
