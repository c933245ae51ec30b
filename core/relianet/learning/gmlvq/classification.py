"""The classification of new designs by a trained model."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from relianet.arrays import Flags, Integers
from relianet.errors import InputError, advice_when_too_large
from relianet.learning.gmlvq.level_model import LevelModel
from relianet.learning.gmlvq.training import features_of
from relianet.learning.gmlvq.union_bounds import contradiction_notes, union_bounds
from relianet.model.event_table import EventTable
from relianet.model.queries import require_complete
from relianet.model.system import System
from relianet.results import Result, table
from relianet.runtime.limits import RunLimits
from relianet.wording import counted, listed

if TYPE_CHECKING:
    import pandas as pd

# Fresh samples from the same range stray a little past the extremes of the old ones.
_RANGE_TOLERANCE = 0.15


@dataclass(frozen=True, kw_only=True)
class ClassificationResult(Result):
    """The result of `LevelsResult.classify`, with one entry for each design in each tuple.

    Attributes
    ----------
    levels : tuple of str
        The predicted levels.
    margins : tuple of float
        How clear each prediction is, from 0 on a decision boundary to 1 at a prototype.
    is_outside : tuple of bool
        Whether the design lies outside the range of the training samples, where the prediction
        cannot be trusted.
    certain_levels : tuple of str or None
        The true level, if the design's τ or level is known or the classical bounds guarantee it.
    detail : object
        Private data for the dashboard, which may change in any release.
    seconds : float
        The time taken, without compiling.
    notes : tuple of str
        Remarks that a reader of the figures should see.

    Examples
    --------
    >>> import relianet
    >>> data = relianet.sample_events(relianet.load("bridge"), samples=200)
    >>> found = relianet.learn_levels(data).classify(relianet.load("bridge", q=0.18))
    >>> found.levels, found.certain_levels, found.is_outside
    (('high',), ('high',), (False,))
    """

    kind = "estimated"
    levels: tuple[str, ...]
    margins: tuple[float, ...]
    is_outside: tuple[bool, ...]
    certain_levels: tuple[str | None, ...]
    detail: tuple[EventTable, dict[str, Any]] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON.

        Returns
        -------
        dict
            The attributes, with each tuple as a list.
        """
        fields = ("levels", "margins", "is_outside", "certain_levels")
        return {name: list(getattr(self, name)) for name in fields} | super().to_dict()

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """The result as named tables.

        Returns
        -------
        dict of str to pandas.DataFrame
            One table, "classified", with each design's prediction and classical bounds.
        """
        return {"classified": table(self.detail[1] | {"outside_training": self.is_outside})}


def classified(
    model: LevelModel, designs: System | EventTable, limits: RunLimits
) -> ClassificationResult:
    with advice_when_too_large("classification"):
        if isinstance(designs, EventTable):
            rows = _in_learned_order(designs, model)
        else:
            require_complete(designs)
            if not model.events:
                raise InputError("this model learned from a table, so it classifies tables only.")
            rows = model.events.table_for(designs, limits)
    features = features_of(rows, model.sort)
    predicted, margins = model.classifier.levels(features), model.classifier.margins(features)
    guaranteed, outside = model.guaranteed_levels(rows), _is_outside(rows, model)
    if (labels := model.scale.labels(rows)) is not None:
        guaranteed = np.where(labels >= 0, labels, guaranteed)
    names = [*model.scale.names, None]
    notes = [
        *rows.notes,
        *(model.contradictions or contradiction_notes(rows)),
        *_misclassification_notes(model, rows, predicted, guaranteed),
    ]
    if outside.any():
        notes.append(
            f"{_which(outside)} outside the range that the model learned from, so the prediction "
            "cannot be trusted. Learn again from a range of probabilities that fits it better."
        )
    return ClassificationResult(
        levels=tuple(model.scale.names[level] for level in predicted),
        margins=tuple(margins.tolist()),
        is_outside=tuple(outside.tolist()),
        certain_levels=tuple(names[level] for level in guaranteed),
        detail=(rows, model.prediction_columns(rows, predicted, margins)),
        seconds=limits.elapsed,
        notes=tuple(notes),
    )


def _in_learned_order(rows: EventTable, model: LevelModel) -> EventTable:
    known = model.table
    if len(rows.events) != len(known.events):
        raise InputError(
            f"the model learned from {counted(len(known.events), 'event')}, and this table has "
            f"{len(rows.events)}. Give it the columns of the samples that were learned."
        )
    if known.omitted is not None and rows.omitted is None:
        note = (
            'The system has more events than the table, and no column "omitted" gives their total '
            "probability, so there is no upper bound."
        )
        rows = replace(rows, omitted=np.ones(len(rows)), notes=(*rows.notes, note))
    if set(rows.events) != set(known.events):
        note = f"The events have other names, so they are taken in order as {listed(known.events)}."
        return rows if model.sort else replace(rows, notes=(*rows.notes, note))
    return rows.in_order(known.events)


def _is_outside(rows: EventTable, model: LevelModel) -> Flags:
    size = len(rows.events)
    old, new = (features_of(t, model.sort)[:, :size] for t in (model.table, rows))
    # Each event may be in its range while all together are not, since the samples draw the
    # components independently. That shows in the sum of the events, and in the exact value.
    totals = [(old.sum(axis=1), new.sum(axis=1))]
    totals += [(model.table.tau, rows.tau), (model.table.complement, rows.complement)]
    for known, given in totals:
        if known is not None and given is not None:
            old, new = np.column_stack([old, known]), np.column_stack([new, given])
    low, high = old.min(axis=0), old.max(axis=0)
    tolerance = _RANGE_TOLERANCE * (high - low)
    is_beyond = (new < np.maximum(low - tolerance, low / 2)) | (new > high + tolerance)
    return np.asarray(is_beyond.any(axis=1))


def _misclassification_notes(
    model: LevelModel, rows: EventTable, predicted: Integers, guaranteed: Integers
) -> list[str]:
    is_wrong = (guaranteed >= 0) & (guaranteed != predicted)
    if model.scale.thresholds and rows.tau is None and not model.contradictions:
        bounds = union_bounds(rows)
        is_wrong |= predicted < model.scale.level_of(bounds.low)
        is_wrong |= predicted > model.scale.level_of(bounds.high)
    if not is_wrong.any():
        return []
    return [
        f"{_which(is_wrong)} misclassified: the exact value or its bounds rule the prediction out."
    ]


def _which(flags: Flags) -> str:
    count = int(flags.sum())
    return "This design is" if len(flags) == 1 else f"{count:,} of {len(flags):,} designs are"
