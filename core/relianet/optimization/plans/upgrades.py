"""What can be added to a system, and what each addition costs."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from relianet.arrays import Floats, Integers
from relianet.errors import InputError, Mend, located
from relianet.io.tables.cells import number_in
from relianet.model.dependence import (
    TOO_GOOD,
    as_independent,
    cases_of,
    has_dependence,
    members_of_groups,
    with_member_nodes,
)
from relianet.model.edits import with_groups_of, with_spares_in_groups
from relianet.model.failure_data import probability_of
from relianet.model.link_names import link_names
from relianet.model.network import Link, Network
from relianet.model.probability import Probability
from relianet.model.queries import (
    components,
    own_components,
    probabilities,
    timing_of,
    with_components,
)
from relianet.model.risks import groups_in_column, is_in_effect
from relianet.model.system import System
from relianet.model.units import MissingUnitError, converted, known_unit
from relianet.model.validation import check_amount
from relianet.optimization.allocation.options import Options
from relianet.optimization.problem.component_values import column_names, column_unit, column_values
from relianet.optimization.problem.definition import Choice
from relianet.optimization.problem.merged_units import has_merged_beta, merged
from relianet.optimization.problem.subsystem_options import active
from relianet.optimization.real_units import (
    LikeUnits,
    can_have_real_units,
    has_time,
    ids_in,
    spare_names,
    with_real_units,
)
from relianet.optimization.spare_groups import common_causes, with_causes_as_risks
from relianet.wording import counted, listed, quoted, suggestion

_PERFECT = Probability(1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Upgrades:
    """`full` is the system with every candidate link. `options` are for its components: a candidate
    is absent or built, a group is as it is, and any other has one unit or more.

    Where a second link adds capacity, it is a candidate too, and `copies` names its original.
    `betas` has the components whose units get a common cause. `if_independent` has the same options
    without any dependence. With `is_counted`, a cost is only a number of additions.
    """

    system: System
    full: System
    candidates: frozenset[str]
    copies: dict[str, str]
    betas: dict[str, float]
    options: Options
    if_independent: Options
    is_counted: bool
    notes: tuple[str, ...]

    @property
    def is_dependent(self) -> bool:
        return bool(self.betas) or has_dependence(self.full)

    def built(self, additions: dict[str, int]) -> System:
        """The system with so many more units of each component."""
        system, parts = self.system, components(self.full)
        units = {name: 1 + more for name, more in additions.items() if name not in self.candidates}
        if isinstance(self.full, Network) and isinstance(system, Network):
            new = [k for k in self.full.links if k.id in self.candidates and k.id in additions]
            extended = replace(as_independent(system), links=(*system.links, *new))
            system = with_groups_of(self.full, extended)
        # Nothing is lost by one value for all units, if they have only a plain one of their own.
        tied = self.betas.keys() | common_causes(system).keys()
        are_plain = not any(has_time(parts[name]) or name in tied for name in units)
        are_plain &= not isinstance(system, Network)
        to_merge = [n for n in units if are_plain or not can_have_real_units(system, parts[n])]
        system, choices = with_causes_as_risks(system, to_merge), self._choices(additions)
        own, timing = own_components(system), timing_of(system)
        for name in to_merge:
            unit, beta = probability_of(own[name], timing), self.betas.get(name)
            change = partial(merged, choice=choices[name], unit=unit, beta=beta)
            system = with_components(system, change, [name])
        real = {n: [LikeUnits(units[n], self.betas.get(n))] for n in units if n not in to_merge}
        return with_real_units(system, real)

    def design(self, additions: dict[str, int]) -> dict[str, dict[str, Any]]:
        """For each component that is built, the fields of a `Choice`."""
        return {name: asdict(choice) for name, choice in self._choices(additions).items()}

    def _choices(self, additions: dict[str, int]) -> dict[str, Choice]:
        found, existing, timing = {}, own_components(self.system), timing_of(self.full)
        for (name, part), first in zip(
            components(self.full).items(), self.options.first, strict=True
        ):
            more, unit = additions.get(name, 0), probability_of(part, timing)
            if unit and (units := more + (name in existing)):
                p, q = (float(values[first + more]) for values in (self.options.p, self.options.q))
                found[name] = Choice(units, unit.p, {}, p, q)
        return found


def upgrades_of(
    system: System,
    links: Sequence[Link],
    most_units: int,
    cost: str | None,
    price: float | str | None,
    counts_capacity: bool,
    beta: float | None = None,
) -> Upgrades:
    full, candidates, copies = system, {link.id for link in links}, dict[str, str]()
    if isinstance(system, Network):
        full = replace(system, links=(*system.links, *links))
    if not (parts := own_components(full)):
        raise InputError(
            "nothing in this system can fail, so there is nothing to add to. Add links."
        )
    costs, notes = _costs(full, candidates, cost, price)
    if is_counted := costs is None:
        notes.append("No cost is stated, so each addition costs 1, and the budget is their number.")
    costs, names = dict.fromkeys(parts, 1.0) if costs is None else costs, link_names(full)
    stuck = [
        n for n, part in parts.items() if has_time(part) and not can_have_real_units(full, part)
    ]
    if stuck and most_units > 1:
        notes.append(f"A node with a failure rate or a lifetime gets no spare: {listed(stuck)}.")
    timing = timing_of(full)
    if (
        tied := [n for n, part in parts.items() if has_merged_beta(part, timing)]
    ) and most_units > 1:
        notes.append(
            "A component that stands for several units with a common cause gets no further spare: "
            f"{listed(tied)}. To add to those, plan again from the system before they were built."
        )
    stuck += tied
    wanted = [n for n in parts if n not in stuck and (most_units > 1 or n in candidates)]
    if unpriced := [names[name] for name in wanted if name not in costs]:
        notes.append(
            f"Left out for lack of a cost: {counted(len(unpriced), 'component')} "
            f"({listed(unpriced, 3)})."
        )
    units = {name: most_units for name in wanted if name in costs and name not in candidates}
    notes += _on_groups(full, units.keys(), candidates, beta)
    joined = common_causes(full)
    betas = {name: beta for name in units if name not in joined} if beta else {}
    if counts_capacity and isinstance(full, Network) and full.rule and full.rule.kind == "flow":
        full, copies = _with_links_for_capacity(full, units, betas)
        costs |= {name: costs[original] for name, original in copies.items()}
        candidates |= copies.keys()
        units = {name: most for name, most in units.items() if name not in copies.values()}
    full = with_member_nodes(full, [n for case in cases_of(full) for n in case.members])
    totals, tables = probabilities(as_independent(full)), list[tuple[Floats, Floats, Any]]()
    independent = tables.copy()
    for name, unit in probabilities(full).items():
        total, first = totals.get(name, _PERFECT), int(name not in candidates)
        last = (name in costs) if name in candidates else units.get(name, 1)
        counts = np.arange(first, (last if unit.p and (unit.q or not first) else first) + 1)
        uses = costs.get(name, 0.0) * (counts[:, None] - first)
        tables.append((*_in_parallel(counts, unit, betas.get(name)), uses))
        is_same = total == unit and name not in betas
        independent.append(tables[-1] if is_same else (*_in_parallel(counts, total, None), uses))
    return Upgrades(
        system,
        full,
        frozenset(candidates),
        copies,
        betas,
        Options.of(tables),
        Options.of(independent),
        is_counted,
        tuple(notes),
    )


def _in_parallel(counts: Integers, unit: Probability, beta: float | None) -> tuple[Floats, Floats]:
    p, q = active(counts[:, None], unit.p, unit.q, beta)
    p[counts == 1] = unit.p
    return p, q


def _with_links_for_capacity(
    network: Network, units: dict[str, int], betas: dict[str, float]
) -> tuple[Network, dict[str, str]]:
    """With every spare link as a link of its own, and the original of each."""
    taken, links, spares = ids_in(network), list(network.links), dict[str, list[str]]()
    for link in (link for link in network.links if link.id in units):
        if link.id in betas:
            raise InputError(
                "under a rule on flow a spare link adds capacity, and a plan cannot give it a "
                "beta. Leave that out, or put the links into common causes, which spares join."
            )
        spares[link.id] = list(islice(spare_names(link.id, taken), units[link.id] - 1))
        links += [replace(link, id=name) for name in spares[link.id]]
    copies = {name: original for original, names in spares.items() for name in names}
    return with_spares_in_groups(replace(network, links=tuple(links)), spares), copies


def _on_groups(
    full: System, doubled: Collection[str], candidates: set[str], beta: float | None
) -> list[str]:
    members, notes = members_of_groups(full), []
    if not members.isdisjoint(doubled):
        notes.append(
            "A spare shares every risk of its original, as a second cable in one duct does."
            + " For a link by another route, give a candidate." * (type(full) is Network)
        )
    if beta and (own := [name for name in common_causes(full) if name in doubled]):
        notes.append(
            "A spare joins its original's common cause where there is one, and then takes no "
            f"further beta: {listed(sorted(own), 3)}."
        )
    if members and (apart := candidates - members):
        notes.append(
            f"No risk is shared by {counted(len(apart), 'candidate')}. To put one into a group, "
            "name that in the column “srlg” of their table."
        )
    known = {g.id for g in (*full.risks, *full.scenarios) if is_in_effect(g)}
    parts = own_components(full)
    named = groups_in_column({name: parts[name] for name in parts if name in candidates})
    if unknown := [name for name in named if name not in known]:
        notes.append(
            f"{TOO_GOOD} candidates are in {counted(len(unknown), 'group')} for which the system "
            f"has no value ({listed(unknown)}). Give each a value there."
        )
    return notes


def _costs(
    system: System, candidates: set[str], column: str | None, price: float | str | None
) -> tuple[dict[str, float] | None, list[str]]:
    """None if no cost is stated. A price serves all that has a length, except for a candidate that
    states its own cost.
    """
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
        return None, notes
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
