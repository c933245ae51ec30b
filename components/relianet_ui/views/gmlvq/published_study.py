"""The experiment of Dohmen, Lange-Geisler and Villmann (2025), with their Table 1 beside ours."""

from typing import Any

import pandas as pd
import streamlit as st

from relianet import LevelsStudyResult, System, levels_study
from relianet.papers.gmlvq_study import PUBLISHED_CASES
from relianet.wording import share_text
from relianet_ui.jobs.method_runs import followed, run_button
from relianet_ui.views.gmlvq.answer import show_levels
from relianet_ui.views.gmlvq.settings import ask_for_study_settings
from relianet_ui.widgets import messages
from relianet_ui.widgets.named_tables import offer_labelled
from relianet_ui.widgets.result_tables import show_table, tables_of

_NAME = "gmlvq paper"
_COLUMNS = {
    "test": "test_",
    "test, published": "paper_test_",
    "training": "train_",
    "training, published": "paper_train_",
}


def show_published_study(bar: Any) -> None:
    case = bar.selectbox(
        "Case",
        list(PUBLISHED_CASES),
        key=f"{_NAME} case",
        label_visibility="collapsed",
        persist_state="session",
        width=240,
    )
    with bar:
        with st.popover("Settings", icon=":material/tune:"):
            settings = ask_for_study_settings(_NAME)
        is_requested = run_button(_NAME)
    found = followed(_NAME, _studied, settings, is_requested, quick_seconds=30, uses_model=False)
    if not found:
        return
    study, run = found
    published = f" Dohmen et al. (2025) report {share_text(PUBLISHED_CASES[case].test[0])}."
    if settings["guided"] or not settings["sort"]:
        published += " They train in another way, which you can choose under Settings."
    show_levels(study.results[case], run, published)
    messages.heading("All four cases, beside the published accuracies")
    rows = tables_of(study)["table-1"].to_dict("records")
    shown = {"case": [row["data_set"] for row in rows]} | {
        name: [f"{row[f'{key}accuracy']:.4f} ± {row[f'{key}deviation']:.4f}" for row in rows]
        for name, key in _COLUMNS.items()
    }
    show_table(pd.DataFrame(shown))
    messages.caption(
        "The published figures are from Table 1 of Dohmen, Lange-Geisler and Villmann (2025). Of "
        "18 components in a line, the success system works if 9 neighbours are up, and the failure "
        "system fails if 9 neighbours are down. Each case has 500 samples, three folds and one "
        "prototype a level. The authors do not say how a sample gets its level, so that rule is "
        "Relianet's own."
    )
    labels = {"table-1": "All four cases, beside the published accuracies"}
    offer_labelled(tables_of(study), labels, "paper", "gmlvq")


def _studied(_: System, **settings: Any) -> LevelsStudyResult:
    return levels_study(**settings)
