"""The numbers that a system's components have, such as their costs and lengths."""

from relianet.errors import located
from relianet.io.lengths import length_column, with_lengths
from relianet.io.tables.cells import number_in
from relianet.io.tables.number_style import NumberStyle
from relianet.model.attributes import ATTRIBUTES
from relianet.model.component import Part
from relianet.model.network import Network
from relianet.model.queries import own_components
from relianet.model.system import System
from relianet.model.units import converted
from relianet.wording import quoted

_FIELDS = ("cost", "length", "capacity")


def with_stated_lengths(system: System) -> System:
    """A model that was saved before links had a length may have them in a column."""
    column = length_column(system) if type(system) is Network else None
    return with_lengths(system, column) if column and isinstance(system, Network) else system


def column_names(system: System) -> list[str]:
    parts = own_components(system).values()
    own = [key for key in _FIELDS if any(getattr(part, key, None) is not None for part in parts)]
    return list(dict.fromkeys([*own, *(key for part in parts for key in part.attributes)]))


def column_unit(system: System, column: str) -> str | None:
    return next(
        filter(None, (part.units.get(column) for part in own_components(system).values())), None
    )


def column_values(system: System, column: str) -> dict[str, float]:
    """For the components that have one, in the `column_unit`. Upper and lower case are alike."""
    column = column.casefold()
    system = with_stated_lengths(system) if column == "length" else system
    parts, unit = own_components(system), column_unit(system, column)
    texts = {name: _text(part, column) for name, part in parts.items()}
    style, found = NumberStyle(texts.values(), "\t", ()), {}
    for name, part in parts.items():
        if column in _FIELDS and (value := getattr(part, column, None)) is not None:
            own, dimension = part.units.get(column), ATTRIBUTES[column].dimension
            found[name] = (
                converted(value, own, unit, dimension) if own and unit and dimension else value
            )
        elif texts[name]:
            with located(f"component {quoted(name)}"):
                found[name] = number_in(style.unambiguous(texts[name]), column)
    return {name: float(value) for name, value in found.items()}


def _text(part: Part, column: str) -> str:
    return next(
        (text.strip() for key, text in part.attributes.items() if key.casefold() == column), ""
    )
