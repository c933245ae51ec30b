"""The experiment of Dohmen, Lange-Geisler and Villmann (2025), with their Table 1 beside ours."""

from typing import Any

import pandas as pd
import streamlit as st

from relianet import LevelsStudyResult, System, levels_study
from relianet_ui.jobs.method_runs import followed, run_button
from relianet_ui.views.gmlvq.answer import show_levels
from relianet_ui.views.gmlvq.settings import ask_for_study_settings
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.result_tables import offer_tables, show_table, tables_of

_NAME = "gmlvq paper"
_COLUMNS = {
    "test": "test_",
    "test, published": "paper_test_",
    "training": "train_",
    "training, published": "paper_train_",
}


def show_published_study() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings = ask_for_study_settings(_NAME)
        is_requested = run_button(_NAME)
    found = followed(_NAME, _studied, settings, is_requested, quick_seconds=30, uses_model=False)
    if not found:
        return
    study, run = found
    rows = tables_of(study)["table-1"].to_dict("records")
    shown = {"data set": [row["data_set"] for row in rows]} | {
        name: [f"{row[f'{key}accuracy']:.4f} ± {row[f'{key}deviation']:.4f}" for row in rows]
        for name, key in _COLUMNS.items()
    }
    show_table(pd.DataFrame(shown))
    messages.caption(
        "Accuracies beside Table 1 of Dohmen, Lange-Geisler and Villmann (2025): consecutive "
        "9-out-of-18 systems, 500 samples, three folds and one prototype per level. They do not "
        "say how a sample gets its level, so that rule is our own."
    )
    offer_tables(study, "paper", "gmlvq")
    show_levels(study.results[controls.choice("Look into", list(study.results), _NAME)], run)


def _studied(_: System, **settings: Any) -> LevelsStudyResult:
    return levels_study(**settings)
