"""The tables of a result with the links' names beside their ids, and their downloads."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import pandas as pd

from relianet.io.tables.spreadsheet import table_bytes
from relianet.model.link_names import LinkNames
from relianet_ui.widgets.downloads import offer_file, offer_table

_MOST_CHARACTERS_READY = 200_000


def with_names(table: pd.DataFrame, after: str, names: Iterable[str]) -> pd.DataFrame:
    """A copy with a column "name" after that of the ids."""
    named = table.copy(deep=False)
    named.insert(list(table.columns).index(after) + 1, "name", list(names))
    return named


def set_text(members: Iterable[str], names: LinkNames, most: int | None = None) -> str:
    """The names of some components, cut short after the `most` that there is room for."""
    ids = list(members)
    text = ", ".join(names[member] for member in ids[:most])
    return f"{text} and {len(ids) - most:,} more" if most and len(ids) > most else text


def offer_labelled(
    tables: Mapping[str, pd.DataFrame], labels: Mapping[str, str], subject: str, method: str
) -> None:
    """The tables that have a label, in the order of the labels."""
    for name, label in labels.items():
        if (table := tables.get(name)) is None:
            continue
        if name == "summary":
            # Away from the page, the figures must still say what they are about.
            table = table.copy()
            table.insert(0, "system", subject)
            offer_table(label, table, subject, method)
        elif table.memory_usage(deep=True).sum() > _MOST_CHARACTERS_READY:
            # A few cells can be long, such as those that list a path's thousand links.
            content: Callable[[], bytes] = partial(table_bytes, table)
            offer_file(f"{label} (CSV)", content, subject, f"-{method}-{name}.csv")
        else:
            offer_table(label, table, subject, f"{method}-{name}")
