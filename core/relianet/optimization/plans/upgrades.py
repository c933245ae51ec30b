"""What can be added to a system, and what each addition costs."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from relianet.errors import InputError, Mend, located
from relianet.io.tables.cells import number_in
from relianet.model.component import with_probability
from relianet.model.link_names import link_names
from relianet.model.network import Link, Network
from relianet.model.probability import Probability
from relianet.model.queries import components, probabilities, with_components
from relianet.model.system import System
from relianet.model.units import MissingUnitError, converted, known_unit
from relianet.model.validation import check_amount
from relianet.optimization.allocation.options import Options
from relianet.optimization.problem.component_values import column_names, column_unit, column_values
from relianet.optimization.problem.definition import Choice
from relianet.optimization.problem.subsystem_options import active
from relianet.optimization.real_units import (
    can_have_real_units,
    has_time,
    spare_names,
    with_real_units,
)
from relianet.wording import counted, listed, quoted, suggestion

_EACH_COSTS_ONE = "No cost is stated, so each addition costs 1, and the budget is their number."


@dataclass(frozen=True, eq=False)
class Upgrades:
    """`full` is the system with every candidate link. `options` are for its components: a candidate
    is absent or built, and any other has one unit or more.

    Where a second link adds capacity, it is a candidate too, and `copies` names its original.
    """

    system: System
    full: System
    candidates: frozenset[str]
    copies: dict[str, str]
    options: Options
    notes: tuple[str, ...]

    @property
    def is_counted(self) -> bool:
        """Whether a cost is only a number of additions."""
        return _EACH_COSTS_ONE in self.notes

    def built(self, additions: dict[str, int]) -> System:
        """The system with so many more units of each component."""
        system, parts = self.system, components(self.system)
        units = {name: 1 + more for name, more in additions.items() if name not in self.candidates}
        if isinstance(self.full, Network) and isinstance(system, Network):
            new = [k for k in self.full.links if k.id in self.candidates and k.id in additions]
            known = probabilities(system)
            # Where real units are impossible, nothing is lost by one value for all of them.
            for name in [n for n in units if not can_have_real_units(system, parts[n])]:
                system = _with_merged_units(system, name, known[name], units.pop(name))
            assert isinstance(system, Network)
            system = replace(system, links=(*system.links, *new))
        elif not any(has_time(parts[name]) for name in units):
            for name, known_value in probabilities(system).items():
                if name in units:
                    system = _with_merged_units(system, name, known_value, units.pop(name))
        return with_real_units(system, units)

    def design(self, additions: dict[str, int]) -> dict[str, dict[str, Any]]:
        """For each component that is built, the fields of a `Choice`."""
        found = {}
        for (name, unit), first in zip(
            probabilities(self.full).items(), self.options.first, strict=True
        ):
            more = additions.get(name, 0)
            if units := more + (name not in self.candidates):
                p, q = (float(values[first + more]) for values in (self.options.p, self.options.q))
                found[name] = asdict(Choice(units, unit.p, {}, p, q))
        return found


def upgrades_of(
    system: System,
    links: Sequence[Link],
    most_units: int,
    cost: str | None,
    price: float | str | None,
    counts_capacity: bool,
) -> Upgrades:
    full, candidates, copies = system, {link.id for link in links}, dict[str, str]()
    if isinstance(system, Network):
        full = replace(system, links=(*system.links, *links))
    if not components(full):
        raise InputError(
            "nothing in this system can fail, so there is nothing to add to. Add links."
        )
    costs, notes = _costs(full, candidates, cost, price)
    parts, names = components(full), link_names(full)
    stuck = [
        n for n, part in parts.items() if has_time(part) and not can_have_real_units(full, part)
    ]
    if stuck and most_units > 1:
        notes.append(f"A node with a failure rate or a lifetime gets no spare: {listed(stuck)}.")
    wanted = [n for n in parts if n not in stuck and (most_units > 1 or n in candidates)]
    if unpriced := [names[name] for name in wanted if name not in costs]:
        notes.append(
            f"Left out for lack of a cost: {counted(len(unpriced), 'component')} "
            f"({listed(unpriced, 3)})."
        )
    units = {name: most_units for name in wanted if name in costs and name not in candidates}
    if counts_capacity and isinstance(full, Network) and full.rule and full.rule.kind == "flow":
        taken, spares = {part.id for part in (*full.links, *full.nodes)}, []
        for link in (link for link in full.links if link.id in units):
            for name in islice(spare_names(link.id, taken), units.pop(link.id) - 1):
                copies[name], costs[name] = link.id, costs[link.id]
                spares.append(replace(link, id=name))
        full, candidates = replace(full, links=(*full.links, *spares)), candidates | set(copies)
    tables: list[tuple[Any, Any, Any]] = []
    for name, unit in probabilities(full).items():
        first = int(name not in candidates)
        last = (name in costs) if name in candidates else units.get(name, 1)
        counts = np.arange(first, (last if unit.p and (unit.q or not first) else first) + 1)
        p, q = active(counts[:, None], unit.p, unit.q)
        p[counts == 1] = unit.p
        tables.append((p, q, costs.get(name, 0.0) * (counts[:, None] - first)))
    return Upgrades(system, full, frozenset(candidates), copies, Options.of(tables), tuple(notes))


def _with_merged_units(system: System, name: str, unit: Probability, count: int) -> System:
    p, q = active(np.array([count]), unit.p, unit.q)
    together = Probability.from_q(float(q)) if q < 0.5 else Probability.from_p(float(p))
    return with_components(system, lambda part: with_probability(part, together), [name])


def _costs(
    system: System, candidates: set[str], column: str | None, price: float | str | None
) -> tuple[dict[str, float], list[str]]:
    """A price serves all that has a length, except for a candidate that states its own cost."""
    notes: list[str] = []
    if column is not None and column.casefold() not in map(str.casefold, column_names(system)):
        raise InputError(
            f"there is no column {quoted(column)} to give the costs. "
            + suggestion(column, column_names(system))
        )
    stated = column_values(system, "cost")
    costs = (
        stated
        if column is None
        else {n: stated[n] for n in candidates & stated.keys()} | column_values(system, column)
    )
    lengths = column_values(system, "length")
    if price is not None:
        each = _price_per_length(price, column_unit(system, "length"), bool(lengths))
        own = candidates & costs.keys()
        costs = costs | {name: each * length for name, length in lengths.items() if name not in own}
    elif not costs:
        costs = dict.fromkeys(components(system), 1.0)
        notes.append(_EACH_COSTS_ONE)
    elif lacking := [name for name in candidates if name not in costs and name in lengths]:
        rates = [costs[n] / lengths[n] for n in costs if lengths.get(n)]
        if rates:
            each = float(np.median(rates))
            costs |= {name: each * lengths[name] for name in lacking}
            notes.append(
                f"For {counted(len(lacking), 'candidate')}, the cost is the length times "
                f"{each:.4g}, which is the median for the links that state both."
            )
    for name, value in costs.items():
        with located(f"component {quoted(name)}"):
            check_amount(value, "cost")
    return costs, notes


def _price_per_length(price: float | str, unit: str | None, has_lengths: bool) -> float:
    """For one `unit` of the lengths."""
    number, _, per = str(price).replace(" per ", "/").partition("/")
    amount = number_in(number, "price") if isinstance(price, str) else price
    check_amount(amount, "price")
    if not has_lengths:
        raise InputError(
            "the price is for a length, but no link has one. Say where the lengths come from, or "
            "give each link a cost.",
            mend=Mend.CHOOSE_LENGTHS,
        )
    if unit and not per.strip():
        raise InputError(
            f"the price does not say for which length it is, and the lengths are in {unit}. "
            f"Write it as {amount:g}/km or {amount:g}/m."
        )
    if per.strip() and not unit:
        raise MissingUnitError(
            f"the price is for each {per.strip()}, but the lengths state no unit. Say which unit "
            "they are in.",
            meanings={"length": "the lengths"},
        )
    return amount * (converted(1, unit, known_unit(per, "length").name, "length") if unit else 1)
