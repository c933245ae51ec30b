"""The node or link that is chosen, on the map or by its name, and the answer about it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import streamlit as st
from pandas.io.formats.style import Styler

from relianet import Network, Node, RiskGroup, ServiceResult
from relianet.model.dependence import Case, cases_of
from relianet.model.link_names import link_names
from relianet.model.queries import own_components, risk_groups
from relianet.model.system import possible_members
from relianet.service.cuts import named_scenarios, target_cuts
from relianet.wording import HOURS_PER_YEAR, listed
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.tables import MOST_ROWS, cut_off_table, risk_table, say_if_cut_short
from relianet_ui.views.service.wording import cut_off_text, loss_text, target_text, undecided
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_map.contents import Highlight
from relianet_ui.widgets.result_map.geometry import component_ids, has_result_map, item_titles
from relianet_ui.widgets.result_tables import with_bounds

_MOST_CUTS, _SECONDS_FOR_CUTS = 8, 10.0
# Of the likeliest cut's probability. Rarer cuts would only crowd the map.
_LEAST_SHARE_MARKED = 0.01
_ROWS_IN_VIEW, _ROW_PIXELS = 8, 30


def choose(item: str | None) -> None:
    st.session_state[_key()] = item


def chosen_item(network: Network) -> str | None:
    """The id of an item of the map. Where there is no map, a field asks for it."""
    titles = item_titles(network)
    if st.session_state.get(_key()) not in titles:
        choose(None)
    if has_result_map(network):
        chosen: str | None = st.session_state[_key()]
        return chosen
    return st.selectbox(
        "Find a node or link",
        titles,
        index=None,
        format_func=titles.__getitem__,
        placeholder="Type a name",
        key=_key(),
        persist_state="session",
    )


def show_selection(network: Network, result: ServiceResult, chosen: str | None) -> Highlight:
    """Says it in words, and returns what the map is to show of it."""
    if chosen is None:
        missing = result.below_required
        title = "Below the requirement" if missing else "The worst served"
        messages.caption(f"{title}. Click a target for its likeliest cuts.")
        _show_targets(result, missing or list(result.targets), risk_table, "worst")
        meaning = "Misses" + ", or may miss," * bool(undecided(result)) + " the requirement"
        return Highlight(ringed=missing, ring_meaning=meaning)

    messages.heading(item_titles(network)[chosen])
    names = {item: name for name, item in component_ids(network).items()}
    node, component = chosen[2:] if chosen.startswith("n:") else None, names.get(chosen)
    down, cut_off = list[str](), tuple[str, ...]()
    if node in network.sources:
        can_fail = _can_fail(network, node)
        st.text("It is a source." + " It never fails." * (not can_fail))
        if can_fail and node in result.targets:
            st.text(target_text(result, result.targets[node]))
    elif node is not None:
        found = result.targets.get(node)
        st.text(
            target_text(result, found)
            if found
            else "It is not a target, so its outages do not count."
        )
        down = _show_cuts(network, result, node)
    elif group := risk_groups(network).get(component or ""):
        names_of_links = link_names(network)
        st.text(f"It takes down {listed([names_of_links[name] for name in group.members])}.")
    if component is not None:
        loss, cut_off = result.components[component], result.cut_off_by(component)
        st.text(f"{cut_off_text(result, loss)} {loss_text(result, loss)}")
        _show_targets(result, cut_off, cut_off_table, chosen)
    elif node is None:
        st.text("It never fails.")
    if node is None and component is not None:
        return Highlight(chosen, cut_off, "Cut off", [component], "Down")
    return Highlight(chosen, cut_off, "Cut off when it is down", down, "In its likeliest cuts")


def _can_fail(network: Network, node: str) -> bool:
    """By itself, or with a group or a scenario."""
    parts = possible_members(network)
    events: list[RiskGroup | Case] = [*risk_groups(network).values(), *cases_of(network)]
    failing = [*own_components(network).values(), *(parts[n] for x in events for n in x.members)]
    return any(isinstance(part, Node) and part.id == node for part in failing)


def _key() -> str:
    return f"service choice {workspace().current.lineage}"


def _show_targets(
    result: ServiceResult,
    names: Sequence[str],
    table: Callable[[ServiceResult, Sequence[str]], Styler],
    subject: str,
) -> None:
    """A click on a row chooses that target."""
    shown, key = names[:MOST_ROWS], f"targets of {subject}"

    def picked() -> None:
        if cells := st.session_state[key].selection.cells:
            choose(f"n:{shown[cells[0][0]]}")

    if shown:
        _show_list(table(result, shown), len(shown), key, picked)
        say_if_cut_short(len(names))


def _show_cuts(network: Network, result: ServiceResult, node: str) -> list[str]:
    """Returns the components of the cut whose row is clicked, or else those of all that matter."""
    method = partial(target_cuts, target=node, most=_MOST_CUTS)
    if not (cuts := answer("target cuts", method, node, seconds=_SECONDS_FOR_CUTS)):
        return []
    if not cuts[0].components:
        messages.warning("No path leads to it from a source, even with everything up.")
        return []
    title, factor = (
        ("Hours a year", HOURS_PER_YEAR) if result.is_availability else ("Probability", 1)
    )
    names, scenarios = link_names(network), named_scenarios(network)
    table = with_bounds(
        {"Likeliest cuts": [" + ".join(names[name] for name in cut.components) for cut in cuts]},
        {title: [(factor * cut.probability, None) for cut in cuts]},
        3,
    )
    row = _show_list(table, len(cuts), f"cuts of {node} {workspace().revision}", "rerun")
    messages.caption(
        "It loses supply while all the components of a row are down. Click a row to see "
        "that cut alone."
    )
    likely = [cut for cut in cuts if cut.probability >= _LEAST_SHARE_MARKED * cuts[0].probability]
    down = (name for cut in (likely if row is None else [cuts[row]]) for name in cut.components)
    return [n for name in down for n in (scenarios[name].members if name in scenarios else [name])]


def _show_list(
    table: Styler, count: int, key: str, on_select: Literal["rerun"] | Callable[[], None]
) -> int | None:
    """Returns the row that is clicked."""
    cells = st.dataframe(
        table,
        hide_index=True,
        height=_ROW_PIXELS * min(count, _ROWS_IN_VIEW) + 38,
        row_height=_ROW_PIXELS,
        on_select=on_select,
        selection_mode="single-cell",
        key=key,
    ).selection.cells
    return cells[0][0] if cells else None
