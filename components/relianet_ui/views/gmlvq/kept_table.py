"""A table of events as the browser keeps it."""

import base64

import numpy as np

from relianet import EventTable, InputError
from relianet.arrays import Floats
from relianet.io.content.json_fields import JsonObject
from relianet_ui.shell.kept_format import text_in, texts_in

_COLUMNS = ("tau", "complement", "omitted", "lines")
_LAST_LINE = 1e12


def events_content(table: EventTable) -> dict[str, object]:
    """Numbers are little-endian doubles in base64, row by row, which is exact and quick to read."""
    numbers = {
        key: base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()
        for key in ("features", *_COLUMNS)
        if (values := getattr(table, key)) is not None
    }
    return {key: getattr(table, key) for key in ("name", "notes", "events", "levels")} | numbers


def events_from(content: object) -> EventTable:
    fields = JsonObject(content, f"name notes events levels features {' '.join(_COLUMNS)}")
    events, features = texts_in(fields.get("events", list)), _numbers(fields, "features")
    width = len(events) * (len(events) + 1) // 2
    if features is None or not width or len(features) % width:
        raise InputError("the numbers do not match the events.")
    tau, complement, omitted, lines = (_numbers(fields, key) for key in _COLUMNS)
    if lines is not None and not ((lines >= 0) & (lines < _LAST_LINE)).all():
        raise InputError("the line numbers are damaged.")
    return EventTable(
        events,
        features.reshape(-1, width),
        tau=tau,
        complement=complement,
        omitted=omitted,
        levels=texts_in(fields.get("levels", list, [])) or None,
        lines=None if lines is None else lines.astype(np.int64),
        name=text_in(fields.get("name", str)),
        notes=texts_in(fields.get("notes", list)),
    )


def _numbers(fields: JsonObject, key: str) -> Floats | None:
    if not (text := fields.get(key, str, "")):
        return None
    try:
        numbers = np.frombuffer(base64.b64decode(text, validate=True), "<f8")
    except ValueError:
        raise InputError(f'the numbers of "{key}" are damaged.') from None
    if not np.isfinite(numbers).all():
        raise InputError(f'the numbers of "{key}" are damaged.')
    return numbers.astype(np.float64)
