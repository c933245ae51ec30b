"""What GMLVQ has learned: the figures first, and then one view at a time."""

from typing import Any

import pandas as pd
import streamlit as st

from relianet import LevelsResult
from relianet.wording import counted, duration_text, share_text
from relianet_ui.jobs.runs import Run
from relianet_ui.views.gmlvq import plots
from relianet_ui.views.gmlvq.classification import current_design, design_figure, show_batch
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.charts import show_ranking
from relianet_ui.widgets.figures import show_figures
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Shading, ranking_of
from relianet_ui.widgets.result_tables import offer_tables, show_table, tables_of

_MOST_BARS = 15
_VIEWS = [
    "Decision regions",
    "Relevance",
    "Components",
    "Convergence",
    "Bounds",
    "Classify a batch",
]


def show_levels(result: LevelsResult, run: Run[Any]) -> None:
    model = result.detail
    design = current_design(result, run) if run.uses_model else None
    folds = f"± {{}} over {len(model.folds)} folds"
    show_figures(
        [
            (
                "Test accuracy",
                share_text(result.test_accuracy),
                folds.format(share_text(result.test_deviation)),
            ),
            (
                "Training accuracy",
                share_text(result.train_accuracy),
                folds.format(share_text(result.train_deviation)),
            ),
            *([design_figure(design, result)] if design else []),
        ]
    )
    meanings = " ".join(f"{name.capitalize()}: {text}." for name, text in result.levels.items())
    st.text(f"{meanings} {result.bounds_verdict}", width="stretch")
    messages.notes([*result.notes, *(design.notes if design else ())])
    has_picture = bool(model.events and run.uses_model)
    views = [view for view in _VIEWS if view != "Components" or has_picture]
    view = controls.choice("View", views, "gmlvq view", is_label_shown=False)
    with st.container():
        if view == "Decision regions":
            left, right = st.columns([2, 1])
            with left:
                plots.show_regions(model, design.detail[0] if design else None)
            with right:
                plots.show_confusion(result)
        elif view == "Relevance":
            _show_relevance(result)
        elif view == "Components":
            _show_components(result, run)
        elif view == "Convergence":
            plots.show_training(model.folds)
        elif view == "Bounds":
            _show_bounds(result)
        else:
            show_batch(result)
    data = model.table
    messages.caption(
        f"Learned from {counted(len(data), 'sample')} of {len(data.events)} events and their pairs "
        f"in {duration_text(result.seconds)}, with seed {result.seed}."
    )
    offer_tables(result, data.name, "gmlvq")


def _show_relevance(result: LevelsResult) -> None:
    profiles = tables_of(result)["relevances"].set_index("feature")
    of = "Rank of the event" if result.detail.sort else "Event or pair"
    for column, name in zip(st.columns(2), ("relevance", "influence"), strict=True):
        leading = profiles[name].nlargest(_MOST_BARS)
        with column:
            show_ranking(dict(zip(leading.index, leading, strict=True)), name.capitalize(), of)
    messages.caption(
        "Relevance is a feature's own weight in the distance, on the diagonal of Λ. Influence adds "
        "its weight together with every other feature."
    )
    plots.show_matrix(result)


def _show_components(result: LevelsResult, run: Run[Any]) -> None:
    shares = {name: 100 * share for name, share in result.component_relevance.items()}

    def text(name: str) -> str:
        return f"{shares[name]:.3g} %"

    shading = Shading("Share of the relevance (%)", shares, lambda name: f"Relevance: {text(name)}")
    show_map(
        run.version.system, "relevance map", components=shading, ranking=ranking_of(shading, text)
    )
    messages.caption(
        "How far each component moves a sample, by the learned distance, and so how much it "
        "decides the level."
    )


def _show_bounds(result: LevelsResult) -> None:
    if not (scores := result.detail.bound_scores):
        messages.notes([result.bounds_verdict])
        return
    rows = [(name, score.accuracy, score.largest_gap) for name, score in scores.items()]
    rows.append(("GMLVQ, on its test folds", result.test_accuracy, float("nan")))
    show_table(
        pd.DataFrame(rows, columns=["method", "share with the right level", "largest gap to τ"]),
        ["largest gap to τ"],
    )
    plots.show_bounds(result.detail)
