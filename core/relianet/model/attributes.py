"""The one table of the attributes that a link, a node or a component may have.

Checking, reading, saving, exporting, merging and editing all follow this table. A new attribute
needs a row here and a field of the same name in `Part`, `Link` or `Node`. The reliability has no
row, since every part has one and a file may give it as p or as q.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cache, partial
from numbers import Real
from typing import Any, Literal

from relianet.errors import InputError
from relianet.model.lifetime import Lifetime
from relianet.model.units import Dimension
from relianet.model.validation import check_amount, check_count, check_name
from relianet.wording import quoted

# Of the model file and of the GraphML export.
MODEL_VERSION = 2
# A block is a node of a block diagram. A component belongs to a system that is not drawn. A group
# is a shared risk or a scenario.
Holder = Literal["link", "node", "block", "component", "group"]
_ALL: tuple[Holder, ...] = ("link", "node", "block", "component", "group")


@dataclass(frozen=True)
class Attribute:
    """`key` names the field, the column and the entry of a model file. `label` heads its column.

    `value_type` is float, int, or a class that is made from text and turned back into it by `str`.
    `check` raises `InputError` for a value that is not possible. `synonyms` are further names of
    its column, without case, spaces or signs, and `loose_synonyms` those that count only if a unit
    follows. With a `dimension` its value may have a unit. With `is_failure_data` it says how a part
    fails, so a node that has it is a component. `since` is the first version of the model file that
    holds it.
    """

    key: str
    label: str
    holders: tuple[Holder, ...]
    value_type: Callable[[Any], Any]
    check: Callable[[Any], object] = lambda _: None
    _: KW_ONLY
    default: object = None
    synonyms: tuple[str, ...] = ()
    loose_synonyms: tuple[str, ...] = ()
    dimension: Dimension | None = None
    is_failure_data: bool = False
    since: int = 2

    @property
    def is_number(self) -> bool:
        return self.value_type in (float, int)


def _check_lifetime(value: object) -> None:
    if not isinstance(value, Lifetime):
        raise InputError(f"the lifetime {value!r} must be a Lifetime: Lifetime(…).")


def _check_reactance(value: object) -> None:
    # That of a series capacitor is negative.
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"the reactance {quoted(value)} is not possible. Give a number.")


def _check_beta(value: object) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        shown = f"{value:g}" if isinstance(value, float) else value
        raise InputError(
            f"the beta {quoted(shown)} is not possible. Give a share from 0 to 1, such as 0.1."
        )


def _amount(
    key: str, label: str, holders: tuple[Holder, ...], *, may_be_zero: bool = True, **more: Any
) -> Attribute:
    check = partial(check_amount, meaning=key.replace("_", " "), may_be_zero=may_be_zero)
    return Attribute(key, label, holders, float, check, **more)


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# In the order of their columns.
ATTRIBUTES = {
    attribute.key: attribute
    for attribute in (
        Attribute(
            "kind",
            "Kind",
            ("link",),
            str,
            lambda v: check_name(v, "kind"),
            synonyms=_words("type linktype linkkind componenttype assettype"),
        ),
        _amount(
            "length",
            "Length",
            ("link", "group"),
            synonyms=_words("len distance dist linelength pipelength linklength länge longueur"),
            dimension="length",
        ),
        _amount("capacity", "Capacity", ("link",), dimension="flow", since=1),
        _amount("cost", "Cost", ("link",), since=1),
        Attribute("reactance", "Reactance", ("link",), float, _check_reactance),
        _amount(
            "demand",
            "Demand",
            ("node",),
            synonyms=_words("load basedemand averagedemand averageload avgload"),
            dimension="flow",
        ),
        _amount(
            "customers",
            "Customers",
            ("node",),
            synonyms=_words("numberofcustomers noofcustomers numcustomers customercount consumers"),
        ),
        Attribute(
            "needs",
            "Inputs needed",
            ("block",),
            int,
            lambda v: check_count(v, "the number of inputs needed"),
            default=1,
            since=1,
        ),
        Attribute("same_as", "Same as", ("block",), str, since=1),
        Attribute(
            "lifetime",
            "Lifetime",
            _ALL,
            Lifetime,
            _check_lifetime,
            dimension="time",
            is_failure_data=True,
            since=1,
        ),
        _amount(
            "failure_rate",
            "Failure rate",
            _ALL,
            synonyms=_words(
                "failurerates lambda λ failrate faultrate outagerate breakrate burstrate "
                "failurefrequency outagefrequency ausfallrate"
            ),
            loose_synonyms=_words("rate frequency fr"),
            dimension="rate",
            is_failure_data=True,
        ),
        _amount(
            "mtbf",
            "MTBF",
            _ALL,
            may_be_zero=False,
            synonyms=_words("mttf meantimebetweenfailures meantimetofailure meanuptime"),
            dimension="time",
            is_failure_data=True,
            since=1,
        ),
        _amount(
            "mttr",
            "MTTR",
            _ALL,
            synonyms=_words(
                "repairtime meantimetorepair meanrepairtime averagerepairtime timetorepair "
                "repairduration outageduration restorationtime meandowntime mdt reparaturzeit"
            ),
            loose_synonyms=_words("repair r"),
            dimension="time",
            is_failure_data=True,
            since=1,
        ),
        Attribute(
            "beta", "Beta", ("group",), float, _check_beta, synonyms=_words("β betafactor ccfbeta")
        ),
    )
}
FAILURE_DATA = tuple(key for key, attribute in ATTRIBUTES.items() if attribute.is_failure_data)


@cache
def attributes_of(*holders: Holder) -> tuple[Attribute, ...]:
    """Those that any of the holders may have."""
    return tuple(a for a in ATTRIBUTES.values() if not set(holders).isdisjoint(a.holders))


def keys_of(*holders: Holder) -> tuple[str, ...]:
    return tuple(attribute.key for attribute in attributes_of(*holders))


OF_LINKS, OF_NODES, OF_COMPONENTS = keys_of("link"), keys_of("node"), keys_of("component")
# A block is a `Node`, so it has a node's attributes too.
OF_BLOCKS = keys_of("node", "block")
