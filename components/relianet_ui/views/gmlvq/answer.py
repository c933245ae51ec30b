"""What GMLVQ has learned: the figures first, and then one view at a time."""

from typing import Any

import pandas as pd
import streamlit as st

from relianet import EventTable, LevelsResult
from relianet.wording import counted, duration_text, share_text
from relianet_ui.jobs.runs import Run
from relianet_ui.shell.kept_format import kept_text
from relianet_ui.views.gmlvq import plots
from relianet_ui.views.gmlvq.classification import current_design, design_figure, show_batch
from relianet_ui.views.gmlvq.margin_figure import MOST_POINTS, margin_figure
from relianet_ui.views.gmlvq.names import component_names, feature_labels
from relianet_ui.widgets import controls, messages
from relianet_ui.widgets.charts import show_figure
from relianet_ui.widgets.figures import Figure, show_figures
from relianet_ui.widgets.named_tables import offer_labelled, with_names
from relianet_ui.widgets.result_map.component import show_map
from relianet_ui.widgets.result_map.contents import Shading, ranking_of
from relianet_ui.widgets.result_tables import name_ending, show_table, tables_of

_MOST_BARS, _MOST_NAMED = 15, 3
_VIEWS = [
    "Decision boundary",
    "Projection",
    "Relevance",
    "Components",
    "Convergence",
    "Bounds",
    "Classify a batch",
]
VIEW = kept_text("gmlvq view", _VIEWS[0])
_DOWNLOADS = {
    "summary": "Summary of the result",
    "data-set": "The samples",
    "predictions": "The prediction for each sample",
    "relevances": "Relevance of the features",
    "component-relevances": "Relevance of the components",
    "relevance-matrix": "Relevance matrix",
    "prototypes": "Prototypes",
    "convergence": "Convergence",
}


def show_levels(result: LevelsResult, run: Run[Any], remark: str = "") -> None:
    model = result.detail
    design = current_design(result, run) if run.uses_model else None
    st.text(_summary(result) + remark, width="stretch")
    accuracies = [
        (name, share_text(share), f"± {share_text(deviation)}, on the samples {which}")
        for name, share, deviation, which in (
            ("Test accuracy", result.test_accuracy, result.test_deviation, "not trained on"),
            ("Training accuracy", result.train_accuracy, result.train_deviation, "trained on"),
        )
    ]
    own = [design_figure(design, result)] if design else []
    show_figures([*own, *accuracies, *_baseline_figures(result)])
    with st.container():
        notes = messages.after_warnings(result.notes)
        # These say that the level in the figures is wrong, or may be.
        if design and design.notes:
            messages.warning(" ".join(design.notes))
    has_picture = bool(model.events and run.uses_model)
    views = [view for view in _VIEWS if view != "Components" or has_picture]
    view = controls.choice("View", views, VIEW.key, is_label_shown=False)
    with st.container():
        if view == "Decision boundary":
            _show_boundary(result, design.detail[0] if design else None)
        elif view == "Projection":
            plots.show_regions(model, design.detail[0] if design else None)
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
    messages.notes([*notes, result.bounds_verdict])
    messages.caption(_origin(result))
    offer_labelled(
        _named_tables(result), _DOWNLOADS, model.table.name, "gmlvq" + name_ending(result.notes)
    )


def _baseline_figures(result: LevelsResult) -> list[Figure]:
    if result.ridge_accuracy is None or result.ridge_deviation is None:
        return []
    remark = f"± {share_text(result.ridge_deviation)}, trained on the exact values"
    meaning = (
        "The test accuracy of a plain linear regression, on the same features and folds as "
        "GMLVQ. It is fitted to the exact values, which say more than the levels do, and its "
        "prediction is read off as a level."
    )
    return [Figure("Ridge baseline", share_text(result.ridge_accuracy), remark, meaning=meaning)]


def _summary(result: LevelsResult) -> str:
    model = result.detail
    rows = "random designs" if model.events else "samples"
    method = "GMLVQ, guided by the exact values," if model.guided else "GMLVQ"
    text = (
        f"{method} gives the right level to {share_text(result.test_accuracy)} of "
        f"{len(model.table):,} {rows}"
    )
    if not result.thresholds:
        return f"{text}."
    levels = "; ".join(f"“{name}” is {meaning}" for name, meaning in result.levels.items())
    return f"{text}, where {levels}."


def _origin(result: LevelsResult) -> str:
    model, count = result.detail, len(result.detail.table.events)
    source = (
        "Each sample is a design of this system with random probabilities for its components. The "
        f"classifier sees only the probabilities of {count} minimal {model.events.kind}"
        if model.events
        else f"The classifier sees only the probabilities of {counted(count, 'event')}"
    )
    return (
        f"{source} and of their pairs, which are its features. It was trained on "
        f"{model.learned_from}. The accuracies are the mean and the "
        f"standard deviation over {len(model.folds)} folds of cross-validation. Learned in "
        f"{duration_text(result.seconds)}, with seed {result.seed}."
    )


def _show_boundary(result: LevelsResult, design: EventTable | None) -> None:
    model = result.detail
    left, right = st.columns([2, 1])
    with left:
        show_figure(margin_figure(model, design), "the margins")
        some = f" The first {MOST_POINTS:,} are shown." * (len(model.table) > MOST_POINTS)
        messages.caption(
            "Each marker is a sample, as classified by the model that learned from all of them. "
            "Its distance from a solid line, the decision boundary, is its margin over the next "
            "nearest level: 0 for a tie, and 1 at the prototype that stands for its level. A "
            f"dashed line is where the true level changes.{some}"
        )
    with right:
        plots.show_confusion(result)


def _show_relevance(result: LevelsResult) -> None:
    model, labels = result.detail, feature_labels(result, _MOST_NAMED)
    profiles = tables_of(result)["relevances"].set_axis(labels)
    of = f"Minimal {model.events.kind[:-1]}, or pair" if model.events else "Event or pair"
    of = "Rank of the event" if model.sort else of
    titles = {
        "relevance": "The features that weigh most by themselves",
        "influence": "The features that weigh most together with others",
    }
    for column, (name, title) in zip(st.columns(2), titles.items(), strict=True):
        leading = profiles[name].nlargest(_MOST_BARS)
        with column:
            values = dict(zip(leading.index, leading, strict=True))
            plots.show_bars(values, name.capitalize(), of, title)
    messages.caption(
        "GMLVQ learns how to measure the distance between designs. Relevance is a feature's own "
        "weight in that distance, and the weights add up to 1. Influence also counts its weight in "
        "combination with every other feature."
    )
    plots.show_matrix(result, labels)


def _show_components(result: LevelsResult, run: Run[Any]) -> None:
    shares = {name: 100 * share for name, share in result.component_relevance.items()}

    def text(name: str) -> str:
        return f"{shares[name]:.3g} %"

    shading = Shading("Share of the relevance (%)", shares, lambda name: f"Relevance: {text(name)}")
    show_map(
        run.version.system, "relevance map", components=shading, ranking=ranking_of(shading, text)
    )
    messages.caption(
        "A component is relevant if a change in its probability moves a design far, in the "
        "distance that GMLVQ has learned."
    )


def _show_bounds(result: LevelsResult) -> None:
    model = result.detail
    if not (scores := model.bound_scores):
        return
    plots.show_bounds(model)
    rows = [(name, share_text(s.accuracy), s.largest_gap) for name, s in scores.items()]
    rows.append(
        ("GMLVQ, on samples not trained on", share_text(result.test_accuracy), float("nan"))
    )
    columns = ["method", "samples given the right level", f"largest error in {model.measure}"]
    show_table(pd.DataFrame(rows, columns=columns))
    messages.caption(
        "These bounds need no learning. They use the same probabilities as GMLVQ, and each is "
        "taken here as if it were the exact value."
    )


def _named_tables(result: LevelsResult) -> dict[str, pd.DataFrame]:
    """Where features are the columns they keep their ids, so that the table can be read back."""
    tables, names = tables_of(result), component_names(result.detail)
    if names:
        labels = feature_labels(result)
        for key in ("relevances", "relevance-matrix"):
            tables[key] = with_names(tables[key], "feature", labels)
        parts = (names[part] for part in result.component_relevance)
        key = "component-relevances"
        tables[key] = with_names(tables[key], "component", parts)
    return tables
