"""The service of the targets: the answer and the map, what is chosen on it, and the tables."""

from dataclasses import replace
from functools import partial

import streamlit as st

from relianet import Network, Probability, ServiceResult
from relianet.model.interpretation import CHECK_THE_UNITS
from relianet.model.link_names import link_names
from relianet.service.result import weight_noun
from relianet.service.solve import CONNECTIVITY_ONLY
from relianet.wording import HOURS_PER_YEAR, counted
from relianet_ui.editor.open_dialog import offer_sample
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service import settings
from relianet_ui.views.service.plots import show_loss_chart
from relianet_ui.views.service.ranking import show_loss_table
from relianet_ui.views.service.selection import choose, chosen_item, show_selection
from relianet_ui.views.service.service_map import component_shading, target_shading
from relianet_ui.views.service.tables import show_scenario_table, show_target_table
from relianet_ui.views.service.wording import (
    SHARE_OF_LOSS,
    certainty_text,
    figure_text,
    time_text,
    undecided,
)
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import choice
from relianet_ui.widgets.figures import IF_INDEPENDENT, Figure, show_figures
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.geometry import has_result_map
from relianet_ui.widgets.result_tables import named_tables, offer_tables

SAMPLE = "water-town"
_SCENARIOS = "Which scenarios cause it"
_MAP_HEIGHT = 450
_ALL_DIGITS = 12
_SAID_ON_TOP = (CONNECTIVITY_ONLY, CHECK_THE_UNITS)


def show_service(network: Network) -> None:
    main, side = st.columns([7, 3], gap="medium")
    with side:
        with st.container(horizontal=True, wrap=False):
            weight, text = settings.ask_for_weight(network), settings.ask_for_required(network)
        on_required = st.container()
        with on_required:
            required = settings.required_in(text, network)
        more_time = st.container()
        chosen = chosen_item(network)
    with main.container(gap="xsmall"):
        if not (result := settings.service_answer(network, weight, more_time)):
            return
        result = _with_required(result, required)
        _show_figures(result, network)
        picture, below_picture = st.container(), st.container()
    with on_required:
        _show_misses(result)
    with side:
        with st.container(gap="xsmall"):
            highlight = show_selection(network, result, chosen)
        messages.notes([n for n in result.notes if not n.startswith(_SAID_ON_TOP)])
        if len(network.targets) == 1:
            _offer_more_targets()
    has_map = has_result_map(network)
    with below_picture:
        colouring = settings.ask_for_colouring() if has_map else SHARE_OF_LOSS
    with picture:
        if not has_map:
            show_loss_chart(result, link_names(network))
        show_map(
            network,
            "service map",
            components=component_shading(result, colouring),
            targets=target_shading(network, result),
            highlight=highlight,
            on_pick=choose,
            height=_MAP_HEIGHT,
        )
    _show_tables(network, result, with_chart=has_map)


def _with_required(result: ServiceResult, required: Probability | None) -> ServiceResult:
    """The same object for as long as neither changes, so that its tables are made only once."""
    plain, held = st.session_state.get("service with required", (None, result))
    if plain is not result or held.required != required:
        held = replace(result, required=required)
        st.session_state["service with required"] = result, held
    found: ServiceResult = held
    return found


def _show_figures(result: ServiceResult, network: Network) -> None:
    st.text(result.verdict)
    targets = (node for node in network.nodes if node.id in result.targets)
    each = "customer" if any(node.customers for node in targets) else "target"
    alone = partial(figure_text, result, "unserved_share_if_independent", "%")
    # With one more figure, the whole label would push the map down by a row.
    of_what = f" of the {_plain(weight_noun(result))}" * (not alone())
    fields = {
        f"Unserved share{of_what}": (result, "unserved_share", "%"),
        f"Interruptions per {each} and year": (result, "interruptions_per_customer_year", ""),
        f"Hours per {each} and year": (result, "hours_per_customer_year", ""),
    }
    figures = [
        Figure(name, text, in_full=figure_text(*field, _ALL_DIGITS))
        for name, field in fields.items()
        if (text := figure_text(*field))
    ]
    if text := alone():
        in_full = alone(_ALL_DIGITS)
        figures.insert(1, Figure("If independent", text, in_full=in_full, meaning=IF_INDEPENDENT))
    if not result.is_availability:
        worst = partial(figure_text, next(iter(result.targets.values())), "unreliability")
        figures.append(
            Figure("Worst target's unreliability", worst(), in_full=worst(digits=_ALL_DIGITS))
        )
    show_figures(figures)
    messages.caption(f"{certainty_text(result)} {CONNECTIVITY_ONLY}")
    # Figures that rest on a slip in the units must not be read without this.
    for note in result.notes:
        if note.startswith(CHECK_THE_UNITS):
            messages.warning(note)


def _plain(column: str) -> str:
    """A metric's label is Markdown, and a column's name may be anything."""
    return column if column.isalnum() else "weight"


def _show_misses(result: ServiceResult) -> None:
    if not (required := result.required):
        return
    hours = HOURS_PER_YEAR * required.q
    allowed = f" It allows {hours:.4g} h of downtime a year." * result.is_availability
    if not result.below_required:
        messages.notes([f"Every target meets it.{allowed}"])
        return
    unsure = len(undecided(result))
    sure = len(result.below_required) - unsure
    text = f"Missed by {sure:,} of {counted(len(result.targets), 'target')}."
    text += f" For {unsure:,} more, the intervals are too wide to tell." * bool(unsure)
    messages.warning(text + allowed)


def _offer_more_targets() -> None:
    def target_every_node() -> None:
        with workspace().attempt("settings"):
            everyone = replace(workspace().network, all_terminal=True)
            workspace().commit(everyone, "make every node a target")

    messages.notes(["This system has one target. The page says more where there are many."])
    with st.container(horizontal=True):
        offer_sample(SAMPLE)
        # The nodes of a block diagram are no places, and a rule would then hold for every node.
        if type(workspace().system) is Network and not workspace().network.rule:
            st.button("Make every node a target", on_click=target_every_node)


def _show_tables(network: Network, result: ServiceResult, with_chart: bool) -> None:
    tables = ["Who loses service", "Which components cause it"]
    tables += [_SCENARIOS] * bool(result.scenarios)
    shown = choice("Table", tables, "service table", is_label_shown=False)
    if shown == tables[0]:
        show_target_table(result)
    elif shown == _SCENARIOS:
        show_scenario_table(result)
    elif not with_chart:
        show_loss_table(network, result)
    else:
        chart, table = st.columns([1, 2])
        with chart:
            show_loss_chart(result, link_names(network))
        with table:
            show_loss_table(network, result)
    offer_tables(result, network.name, "service", named_tables(result, network))
    if not result.is_availability:
        messages.caption(
            "Outages and downtime a year need a failure rate and a repair time for each component. "
            "Give them on the Network page."
        )
    messages.caption(time_text(result, network))
