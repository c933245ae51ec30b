"""The scenarios: how much each adds to the unreliability, and on the map what it destroys."""

import math

import pandas as pd
import streamlit as st

from relianet import ExactResult
from relianet.model.dependence import Case, cases_of
from relianet.model.interpretation import measure_names
from relianet.model.link_names import link_names
from relianet.wording import counted, number_text, probability_text, quoted, share_text
from relianet_ui.jobs.exact_run import current_exact_run
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.named_tables import set_text
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import MOST_RANKED, RankedRow, Ranking
from relianet_ui.widgets.result_tables import show_table

_MOST_NAMED, _MAP_HEIGHT = 12, 390


def show_scenarios() -> None:
    """Without an exact answer, they are ranked by their probability alone."""
    system, result = workspace().system, current_exact_run().job.result
    known = {case.name: case for case in cases_of(system)[1:]}
    if result:
        cases = [known[name] for name in result.scenarios]
        st.text(_verdict(result))
    else:
        cases = sorted(known.values(), key=lambda case: -case.probability)
        st.text("The bounds count every scenario. What each one adds needs the exact answer.")
    rows = [_row(case, result) for case in cases[:MOST_RANKED]]
    by = "Share" if result else "Probability"
    ranking = Ranking("Scenario", by, rows, len(cases), "cross", "Destroyed in the chosen scenario")
    show_map(system, "scenario map", ranking=ranking, height=_MAP_HEIGHT)

    names = link_names(system)
    table = pd.DataFrame({"scenario": [case.name for case in cases]})
    table["probability"] = [case.probability for case in cases]
    if result:
        fails = measure_names(result.is_availability)[1].lower()
        table[f"{fails} if it happens"] = [own.unreliability for own in result.scenarios.values()]
        table["share (%)"] = [100 * own.share for own in result.scenarios.values()]
        messages.caption(
            f"At most one scenario happens. Its share is the part of the {fails} that falls on it, "
            "which is its probability times that of a failure then, over the whole."
        )
    table["destroys"] = [set_text(case.members, names, _MOST_NAMED) for case in cases]
    show_table(table)


def _verdict(result: ExactResult) -> str:
    fails = measure_names(result.is_availability)[1].lower()
    (name, first), count = next(iter(result.scenarios.items())), len(result.scenarios)
    if count == 1:
        return f"The scenario {quoted(name)} accounts for {share_text(first.share)} of the {fails}."
    total = min(math.fsum(own.share for own in result.scenarios.values()), 1)
    return (
        f"The {counted(count, 'scenario')} account for {share_text(total)} of the {fails}. "
        f"{quoted(name)} adds the most, with {share_text(first.share)}."
    )


def _row(case: Case, result: ExactResult | None) -> RankedRow:
    chance = number_text(case.probability, 3)
    if not result:
        return RankedRow(case.members, case.probability, chance, case.name)
    own = result.scenarios[case.name]
    then = probability_text(own.unreliability, 1 - own.unreliability, 3)
    outcome = "always fails" if own.unreliability == 1 else f"fails with {then}"
    detail = f"Probability {chance}; then it {outcome}"
    return RankedRow(case.members, own.share, share_text(own.share), case.name, detail)
