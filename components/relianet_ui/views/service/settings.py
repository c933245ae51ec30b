"""The settings of the Service page, and the run that follows from them."""

from functools import partial

import streamlit as st

from relianet import InputError, Network, Node, Probability, ServiceResult, service_analysis
from relianet.errors import sentence
from relianet.model.interpretation import is_availability, measure_names
from relianet.model.probability import probability_in
from relianet.service.targets import CUSTOMERS, DEMAND, EQUAL, weight_choices
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.views.service.selection import choose
from relianet_ui.views.service.wording import SHARE_OF_LOSS, WHEN_DOWN
from relianet_ui.widgets import messages
from relianet_ui.widgets.controls import Place, choice

TARGETS, PAIRS = "Targets", "All pairs"
_QUICK_SECONDS = 15.0


def ask_for_view() -> str:
    has_source = bool(workspace().network.sources)
    key = f"service view {workspace().current.lineage} {has_source}"
    st.session_state.setdefault(key, TARGETS if has_source else PAIRS)
    return choice("View", [TARGETS, PAIRS], key, is_label_shown=False)


def usual_weight(network: Network) -> str:
    """Another column, such as an elevation, is a weight only if the user says so."""
    choices = weight_choices(_targets(network))
    return next(name for name in (DEMAND, CUSTOMERS, EQUAL) if name in choices)


def ask_for_weight(network: Network, *, is_label_shown: bool = True, first: str = "") -> str:
    choices, usual = weight_choices(_targets(network)), usual_weight(network)
    key = f"weight {workspace().current.lineage} {usual}"
    if st.session_state.get(key) not in choices:
        st.session_state[key] = first if first in choices else usual
    return st.selectbox(
        "Weight targets by",
        choices,
        format_func=str if is_label_shown else "Weight: {}".format,
        label_visibility="visible" if is_label_shown else "collapsed",
        key=key,
        help="How much each target counts in the unserved share and in the ranking of components.",
        persist_state="session",
        width=190,
    )


def ask_for_required(network: Network) -> str:
    return st.text_input(
        _required_name(network).capitalize(),
        key="required",
        placeholder="such as 99.99 %",
        # The map shows one thing at a time, and now it is to show who misses this.
        on_change=choose,
        args=(None,),
        persist_state="session",
    )


def required_in(text: str, network: Network) -> Probability | None:
    """Bad input is shown, and the page goes on without a requirement."""
    try:
        return probability_in(text, _required_name(network)) if text.strip() else None
    except InputError as error:
        messages.error(sentence(error))
        return None


def ask_for_colouring() -> str:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Colour links by", width="content")
        return st.radio(
            "Colour links by",
            [WHEN_DOWN, SHARE_OF_LOSS],
            horizontal=True,
            label_visibility="collapsed",
            key="link colours",
            persist_state="session",
        )


def service_answer(
    network: Network, weight: str, offer_in: Place | None = None
) -> ServiceResult | None:
    """The Exact page shares this run."""
    # A user's own column does not count as a change of the model, but here it changes the answer.
    amounts = [node.attributes.get(weight) for node in _targets(network)]
    return answer(
        "service",
        partial(service_analysis, weight=weight),
        (weight, amounts),
        seconds=_QUICK_SECONDS,
        what_is_left=lambda result: "Narrow the intervals" * result.timed_out,
        offer_in=offer_in,
    )


def _required_name(network: Network) -> str:
    return f"required {measure_names(is_availability(network))[0].lower()}"


def _targets(network: Network) -> list[Node]:
    names = set(network.targets)
    return [node for node in network.nodes if node.id in names]
