"""The tables of targets and of components."""

from collections.abc import Mapping, Sequence
from itertools import islice

import streamlit as st
from pandas.io.formats.style import Styler

from relianet import ComponentLoss, ServiceResult
from relianet.model.interpretation import measure_names
from relianet.model.link_names import LinkNames
from relianet.service.targets import EQUAL
from relianet.wording import listed, rounded
from relianet_ui.views.service.wording import (
    DIGITS,
    LOSS_KEYS,
    SHARE_OF_LOSS,
    WHEN_DOWN,
    figure,
    risk_measure,
    undecided,
)
from relianet_ui.widgets import messages
from relianet_ui.widgets.result_tables import with_bounds

MOST_ROWS = 1000
_NAMES_IN_A_CELL = 2


def show_target_table(result: ServiceResult) -> None:
    rows = dict(islice(result.targets.items(), MOST_ROWS))
    plain: dict[str, Sequence[object]] = {"Target": list(rows)}
    if result.required:
        verdicts = dict.fromkeys(result.below_required, "no")
        verdicts |= dict.fromkeys(undecided(result), "not certain")
        plain["Meets the requirement"] = [verdicts.get(name, "yes") for name in rows]
    if result.weighted_by != EQUAL:
        plain[f"Weight: {_weight_title(result)}"] = [found.weight for found in rows.values()]
    keys = {
        measure_names(result.is_availability)[1]: "unreliability",
        "Outages a year": "outages_per_year",
        "Downtime (h a year)": "downtime_hours_per_year",
        "Mean outage (h)": "mean_outage_hours",
    }
    bounded = {title: [figure(x, key) for x in rows.values()] for title, key in keys.items()}
    show_rows(with_bounds(plain, bounded, DIGITS), len(result.targets))


def show_component_table(result: ServiceResult, names: LinkNames) -> None:
    shown = list(islice(result.components, MOST_ROWS))
    who = [listed(result.cut_off_by(name), _NAMES_IN_A_CELL) for name in shown]
    _show_losses(result, result.components, {"Component": [names[n] for n in shown]}, who)


def show_scenario_table(result: ServiceResult) -> None:
    _show_losses(result, result.scenarios, {"Scenario": list(islice(result.scenarios, MOST_ROWS))})
    messages.caption(
        f"{SHARE_OF_LOSS}: the part of the expected loss that would go if the scenario did no "
        f"damage. {WHEN_DOWN}: the expected share without supply while its damage lasts. The "
        "columns on what is cut off are for that damage alone."
    )


def _show_losses(
    result: ServiceResult,
    losses: Mapping[str, ComponentLoss],
    plain: dict[str, Sequence[object]],
    who: Sequence[str] = (),
) -> None:
    rows = list(islice(losses.values(), MOST_ROWS))
    bounded = {
        f"{title} (%)": [figure(found, key, 100) for found in rows]
        for title, key in LOSS_KEYS.items()
    }
    after: dict[str, Sequence[object]] = {"Targets cut off": [x.targets_cut_off for x in rows]}
    if result.weighted_by != EQUAL:
        amounts = [rounded(found.weight_cut_off, 12) for found in rows]
        after[f"Cut off: {_weight_title(result)}"] = amounts
    after |= {"Who is cut off": who} if who else {}
    show_rows(with_bounds(plain | after, bounded, DIGITS), len(losses), [*plain, *bounded, *after])


def risk_table(result: ServiceResult, names: Sequence[str]) -> Styler:
    title, factor = risk_measure(result)
    risks = [figure(result.targets[name], "unreliability", factor) for name in names]
    return with_bounds({"Target": names}, {title: risks}, 3)


def cut_off_table(result: ServiceResult, names: Sequence[str]) -> Styler:
    columns: dict[str, Sequence[object]] = {"Cut off": names}
    if result.weighted_by != EQUAL:
        columns[f"Weight: {_weight_title(result)}"] = [result.targets[n].weight for n in names]
    return with_bounds(columns, {}, DIGITS)


def show_rows(table: Styler, count: int, order: list[str] | None = None) -> None:
    st.dataframe(table, hide_index=True, column_order=order, placeholder="–")
    say_if_cut_short(count, " The CSV has all.")


def say_if_cut_short(count: int, advice: str = "") -> None:
    if count > MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,} of {count:,} rows.{advice}")


def _weight_title(result: ServiceResult) -> str:
    return result.weighted_by + (f" ({result.weight_unit})" if result.weight_unit else "")
