"""The service analysis: every target's outages, and every component's part in them."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from relianet.arrays import Floats
from relianet.errors import TooLargeError, advice_when_too_large
from relianet.model.dependence import as_independent, cases_of, has_dependence, on_independence
from relianet.model.interpretation import interpreted, is_availability, risk_text
from relianet.model.link_names import link_names
from relianet.model.network import Link, Network
from relianet.model.probability import Probability
from relianet.model.queries import components, probabilities
from relianet.model.system import System
from relianet.model.validation import check_count
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.dominators import cut_off_targets
from relianet.service.outages import (
    GUARANTEED,
    OutageSolver,
    Supply,
    relative_spread,
)
from relianet.service.result import ComponentLoss, ServiceResult, TargetService
from relianet.service.sampling import cut_off_by_damages, sampled_outages
from relianet.service.scenarios import LEAST_GAP_TO_SAMPLE, Mixture, damages_of, mixed_outages
from relianet.service.supply_graph import SupplyGraph
from relianet.service.targets import (
    EQUAL,
    customer_shares,
    outage_frequencies,
    served_network,
    target_weights,
)
from relianet.simulation.intervals import clopper_pearson_interval
from relianet.wording import HOURS_PER_YEAR, bounded_text, counted, listed, quoted

CONNECTIVITY_ONLY = (
    "This is connectivity: a target is served whenever a path of working parts reaches it, and "
    "every failed link is isolated at once. The figures per customer are therefore not SAIFI or "
    "SAIDI, which depend on protection and switching and are usually higher."
)
_SECONDS_FOR_BOUNDS, _SECONDS_FOR_SAMPLES, _SHARE_FOR_BOUNDS = 30.0, 5.0, 0.75
_SHARE_IF_INDEPENDENT = 0.2
# Sampling must gain this factor on the bounds to count.
_LEAST_GAIN = 3
# No verdict is given on a figure that may be off by more than this.
_WIDEST_SPREAD, _VAGUE_SHARE = 0.25, 0.001


def service_analysis(
    system: System,
    *,
    weight: str | None = None,
    required: float | str | Probability | None = None,
    seed: int = 0,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> ServiceResult:
    """Find who loses service in a network, how often, for how long and why.

    Each target gets its own unreliability. With failure rates and repair times, it also gets its
    outages and downtime a year. Each component gets its share of the expected loss, and the targets
    that it cuts off. Shared risks and common causes are components too, and all figures are means
    over the scenarios.

    Parameters
    ----------
    system : System
        A network with at least one source, and a probability for every component. Without targets,
        every node is one. A rule on flow or cost is not applied, but one on a path's capacity is.
    weight : str, default=None
        How much each target counts: "demand", "customers", the name of another column of the nodes,
        or "equal". By default it is the demand if any target has one, and else equal.
    required : float, str or Probability, default=None
        The reliability or availability that each target should have. The result lists all that
        miss it.
    seed : int, default=0
        The seed for sampling, which is used only where the bounds stay wide.
    seconds : float, default=None
        The time limit. With None, the bounds get 30 s and the sampling 5 s.
    memory_gb : float, default=None
        The memory limit in gigabytes. None means 4. It is lowered if less is free.
    progress : callable, default=None
        Called with a `Progress` up to 20 times a second. An exception from it stops the work.

    Returns
    -------
    ServiceResult

    Raises
    ------
    InputError
        If the system is no network, has votes, or lacks a source or a probability. Also if `weight`
        names no column of amounts, or `required` is no probability.
    LimitExceededError
        If `seconds` is over before the network has even been simplified.

    Notes
    -----
    A target is served while it is up and some path of working parts leads to it from a source. So
    flows, pressures, protection and switching play no part.

    Trees, chains and parallel links are solved in time proportional to their size. Only the meshed
    core needs sweeps. The result is exact where that core is small. Otherwise it has guaranteed
    bounds, which are narrowed until every target is within 0.1 %. If the limits do not allow that,
    the targets with wide bounds are sampled instead.

    Examples
    --------
    >>> import relianet
    >>> bridge = relianet.load("bridge", all_terminal=True)
    >>> relianet.service_analysis(bridge, required=0.98).below_required
    ('t',)
    """
    network, notes = served_network(system)
    check_count(seed, "seed", least=0)
    if not isinstance(required, Probability | None):
        required = Probability.from_p(required)
    limits = RunLimits(seconds, memory_gb, progress)
    analysis = _Analysis(network, weight)
    with advice_when_too_large("service analysis", "Allow it more time."):
        most_seconds = _SECONDS_FOR_BOUNDS if seconds is None else _SHARE_FOR_BOUNDS * seconds
        if has_dependence(network):
            own = limits.aside(limits.remaining / 2)
            analysis.solve_if_independent(_SHARE_IF_INDEPENDENT * most_seconds, own)
            most_seconds -= limits.elapsed
        found = mixed_outages(analysis.supply, analysis.damages, limits.share(0, 0.9), most_seconds)
        sampling_seconds = min(_SECONDS_FOR_SAMPLES, limits.remaining / 2)
        analysis.take(found, seed, sampling_seconds, limits.share(0.9, 1))
    result = analysis.result()
    result = replace(
        result, required=required, seed=seed, seconds=limits.elapsed, notes=(*notes, *result.notes)
    )
    return interpreted(result, network, 1 - result.unserved_share)


class _Analysis:
    """Each array of bounds has a row of lower ends, and a row of upper ones."""

    def __init__(self, network: Network, weight: str | None) -> None:
        number = {node.id: index for index, node in enumerate(network.nodes)}
        self._network, rows = network, [number[name] for name in network.targets]
        self._targets = [network.nodes[row] for row in rows]
        self._weights = target_weights(self._targets, weight)
        self._frequencies, self._on_frequencies = outage_frequencies(network)
        known = probabilities(network).values()
        self._p, q = np.array([x.p for x in known]), np.array([x.q for x in known])
        self._shares = self._weights.values / self._weights.values.sum()
        self.supply = Supply(
            SupplyGraph.of(network, network.sources),
            q,
            self._frequencies.components if self._frequencies else 0 * q,
            rows,
            self._shares,
        )
        of_scenarios = self._frequencies.scenarios if self._frequencies else None
        self.damages = damages_of(network, self.supply.graph, of_scenarios)
        self._is_availability = is_availability(network)
        self._if_independent: Floats | None = None
        self._is_exact_if_independent = False

    def solve_if_independent(self, most_seconds: float, limits: RunLimits) -> None:
        """Bounds on the expected loss without the groups and the scenarios, if the limits allow."""
        plain = as_independent(self._network)
        q = np.array([value.q for value in probabilities(plain).values()], np.float64)
        supply = Supply(SupplyGraph.of(plain, plain.sources), q, 0 * q, self.supply.targets)
        with suppress(TooLargeError, MemoryError):
            for bounds in OutageSolver(supply, limits).narrowing(most_seconds):
                self._if_independent = bounds.probabilities @ self._shares
                self._is_exact_if_independent = bounds.is_exact
                if relative_spread(self._if_independent) <= GUARANTEED:
                    break

    def take(self, mixture: Mixture, seed: int, seconds: float, limits: RunLimits) -> None:
        """Takes the bounds, and samples the targets for which they are too wide."""
        bounds, cases, settled, self._damage_losses = mixture
        self._bounds, self._intervals = bounds, bounds.probabilities.copy()
        self._values, self._is_sampled = self._intervals.mean(axis=0), bounds.spreads < 0
        self._is_unseen = self._is_sampled.copy()
        (low, high), chance = bounds.probabilities, sum(cases.values())
        is_wide = (bounds.spreads > GUARANTEED) & (high - low > LEAST_GAP_TO_SAMPLE * chance)
        if not (is_wide.any() and cases):
            return
        # Only the cases that are left open are sampled. If they are rare, that gains much.
        counts, samples = sampled_outages(self.supply, self._p, cases, seed, seconds, limits)
        for row in np.flatnonzero(is_wide):
            sampled = np.array(clopper_pearson_interval(counts[row], samples))
            ends = np.clip(settled[:, row] + chance * sampled, low[row], high[row])
            if 0 < _LEAST_GAIN * (ends[1] - ends[0]) < high[row] - low[row]:
                self._intervals[:, row], self._is_sampled[row] = ends, True
                estimate = settled[:, row].mean() + chance * counts[row] / samples
                self._values[row] = np.clip(estimate, *ends)
                self._is_unseen[row] = not counts[row] or estimate <= low[row]

    def result(self) -> ServiceResult:
        shares, names = self._shares, self._network.targets
        customers, on_customers = customer_shares(self._targets, set(self._network.sources))
        loss, losses = float(self._values @ shares), self._intervals @ shares
        hours = HOURS_PER_YEAR * self._intervals @ customers
        outages = self._bounds.frequencies @ customers
        has_outages = self._frequencies is not None
        targets = self._target_services()
        losses_by_name, order, first_cut_off = self._component_losses(loss, losses)
        is_vague = self._is_sampled.any() and relative_spread(outages) > _WIDEST_SPREAD
        independent = self._if_independent
        scenarios = self._scenario_losses(losses)
        return ServiceResult(
            unserved_share=loss,
            unserved_share_if_independent=(
                None
                if independent is None or relative_spread(independent) > _WIDEST_SPREAD
                else float(independent.mean())
            ),
            unserved_share_if_independent_interval=(
                None
                if independent is None or self._is_exact_if_independent
                else (float(independent[0]), float(independent[1]))
            ),
            scenarios=scenarios,
            interruptions_per_customer_year=(
                float(outages.mean()) if has_outages and not is_vague else None
            ),
            hours_per_customer_year=(
                HOURS_PER_YEAR * float(self._values @ customers) if self._is_availability else None
            ),
            targets=targets,
            components=losses_by_name,
            weighted_by=self._weights.name,
            weight_unit=self._weights.unit,
            verdict=self._verdict(losses, targets, losses_by_name) + _on_costliest(scenarios),
            sampled_targets=tuple(names[row] for row in np.flatnonzero(self._is_sampled)),
            unserved_share_interval=self._ends(losses[:, None])[0],
            interruptions_per_customer_year_interval=self._ends(outages[:, None], has_outages)[0],
            hours_per_customer_year_interval=self._ends(hours[:, None], self._is_availability)[0],
            seconds=0,
            timed_out=bool((self._bounds.spreads > GUARANTEED).any()),
            notes=(*self._notes(), *on_customers * (has_outages or self._is_availability)),
            _has_dependence=has_dependence(self._network),
            _order=order,
            _first_cut_off=first_cut_off,
        )

    def _ends(self, bounds: Floats, exists: bool = True) -> list[Any]:
        if self._bounds.is_exact or not exists:
            return [None] * bounds.shape[1]
        return list(zip(*bounds.tolist(), strict=True))

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def _target_services(self) -> dict[str, TargetService]:
        has_outages, rates = self._frequencies is not None, self._bounds.frequencies
        hours, downtimes = HOURS_PER_YEAR * self._values, HOURS_PER_YEAR * self._intervals
        # The middle of wide bounds would look like an estimate beside one.
        is_vague = self._is_sampled & (relative_spread(rates) > _WIDEST_SPREAD)
        outages = np.where(is_vague | (not has_outages), np.nan, rates.mean(axis=0))
        means = self._ends(np.nan_to_num(downtimes / rates[::-1], posinf=np.inf), has_outages)
        columns = (
            self._values.tolist(),
            self._weights.values.tolist(),
            _optional(outages),
            _optional(hours if self._is_availability else np.nan * hours),
            _optional(np.where(outages > 0, hours / outages, np.nan)),
            self._ends(self._intervals),
            self._ends(rates, has_outages),
            self._ends(downtimes, self._is_availability),
            [ends if most else None for ends, most in zip(means, rates[1], strict=True)],
        )
        found = [TargetService(*row) for row in zip(*columns, strict=True)]
        return {self._network.targets[row]: found[row] for row in _by_falling(self._values)}

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def _component_losses(
        self, loss: float, losses: Floats
    ) -> tuple[dict[str, ComponentLoss], tuple[str, ...], dict[str, int]]:
        (graph, q, _, targets, _), weights = self.supply, self._shares
        parts, cut_off = components(self._network), cut_off_targets(graph, targets, self._p > 0)
        birnbaum = self._bounds.birnbaum.copy()
        if not self._bounds.is_exact:
            # A component is critical at least for those behind it, whenever they would be served.
            served = cut_off.totals(weights * (1 - self._intervals[1])) * (1 - 1e-9) - 1e-15
            birnbaum[0] = np.minimum(np.maximum(birnbaum[0], served), birnbaum[1])
        when_down = np.minimum(losses[:, None] + self._p * birnbaum, 1)
        shares = np.minimum(np.nan_to_num(q * birnbaum / losses[::-1, None]), 1)
        columns = (
            _middles(when_down),
            _middles(shares) if losses[1] else [None] * len(q),
            (cut_off.last - cut_off.first).tolist(),
            cut_off.totals(self._weights.values).tolist(),
            [(k.source, k.target) if isinstance(k, Link) else None for k in parts.values()],
            self._ends(when_down),
            self._ends(shares, bool(losses[1])),
        )
        found, names = [ComponentLoss(*row) for row in zip(*columns, strict=True)], list(parts)
        return (
            {names[row]: found[row] for row in _by_falling(shares[0])},
            tuple(self._network.targets[row] for row in cut_off.order.tolist()),
            dict(zip(names, cut_off.first.tolist(), strict=True)),
        )

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def _scenario_losses(self, losses: Floats) -> dict[str, ComponentLoss]:
        (graph, _, _, targets, _), cases = self.supply, cases_of(self._network)[1:]
        if not cases:
            return {}
        damages = [graph.parts_named(case.members) for case in cases]
        when_down = np.array([self._damage_losses[damage] for damage in damages]).T.clip(0, 1)
        more = (when_down - self._damage_losses[()][::-1, None]).clip(0)
        chances = np.array([case.probability for case in cases])
        shares = np.minimum(np.nan_to_num(chances * more / losses[::-1, None]), 1)
        lost = cut_off_by_damages(graph, targets, self._p > 0, damages)
        columns = (
            _middles(when_down),
            _middles(shares) if losses[1] else [None] * len(cases),
            *zip(*((len(x), float(self._weights.values[x].sum())) for x in lost), strict=True),
            [None] * len(cases),
            self._ends(when_down),
            self._ends(shares, bool(losses[1])),
        )
        found = [ComponentLoss(*row) for row in zip(*columns, strict=True)]
        return {cases[row].name: found[row] for row in _by_falling(shares[0])}

    def _verdict(
        self, losses: Floats, targets: dict[str, TargetService], parts: dict[str, ComponentLoss]
    ) -> str:
        if not losses[1]:
            return "The expected loss of supply is 0, or too small to compute."
        (name, worst), *others = targets.items()
        ends = worst.unreliability_interval or (worst.unreliability, worst.unreliability)
        how = f"without supply {risk_text(ends, self._is_availability)}"
        what = "the targets" if self._weights.name == EQUAL else f"the {self._weights.name}"
        text = f"On average, supply is lost to {_percent(losses)} of {what}."
        rival = max(((x.unreliability_interval or (0.0,))[-1] for _, x in others), default=0)
        if not others:
            text = f"The target {quoted(name)} is {how}."
        elif rival > ends[0] * (1 + 4 * GUARANTEED):
            text += " It is not certain which target is served worst."
        else:
            text += f" The worst served is {quoted(name)}, {how}."
        if leader := _leader(parts):
            name, share = quoted(link_names(self._network)[leader[0]]), leader[1]
            text += f" Making {name} perfect would remove {share} of the loss."
        return text

    def _notes(self) -> list[str]:
        bounds, names, notes = self._bounds, self._network.targets, [CONNECTIVITY_ONLY]
        spreads = np.where(self._is_sampled, 0, bounds.spreads)
        if not bounds.is_exact and not self._is_sampled.all():
            is_open = spreads > GUARANTEED
            widest = spreads[~is_open].max(initial=0)
            others = "other " * bool(self._is_sampled.any() or is_open.any())
            notes += [
                f"For {counted(int(is_open.sum()), 'target')}, the limits left the guaranteed "
                "bounds more than 0.1 % from their middle. Each of those is cut off with a "
                f"probability of at most {bounds.probabilities[1, is_open].max(initial=0):.2g}."
            ] * bool(is_open.any())
            notes += [
                f"Each {others}target's values are the middles of guaranteed bounds, and are right "
                f"to within {100 * _rounded_up(widest):.1g} %."
            ] * bool(widest or not others)
        if count := int(self._is_sampled.sum()):
            unseen = int(self._is_unseen.sum())
            notes.insert(
                1,
                f"The limits did not allow close bounds on {counted(count, 'target')}, so their "
                "values are sampled, with 95 % intervals. The components' shares may be vague."
                + f" For {unseen:,} of those targets, only the upper limit says anything."
                * bool(unseen),
            )
        if has_dependence(self._network):
            ends = self._if_independent
            outcome = None if ends is None else f"the unserved share would be {_percent(ends)}"
            notes.insert(1, on_independence(self._network, outcome))
        if lost := [names[row] for row in np.flatnonzero(bounds.is_lost)]:
            notes.append(f"No path of parts in service leads to {listed(lost)}.")
        return [*notes, *self._weights.notes, *self._on_frequencies]


def _leader(losses: dict[str, ComponentLoss]) -> tuple[str, str] | None:
    """The name and the share of the first, if that is known well enough."""
    name, first = next(iter(losses.items()), ("", None))
    if not (first and (share := first.share_of_unserved)):
        return None
    shares = np.array(first.share_of_unserved_interval or (share, share))
    return (name, _percent(shares)) if relative_spread(shares) <= _WIDEST_SPREAD else None


def _on_costliest(scenarios: dict[str, ComponentLoss]) -> str:
    if not (leader := _leader(scenarios)):
        return ""
    which = "costliest " * (len(scenarios) > 1)
    return f" The {which}scenario, {quoted(leader[0])}, causes {leader[1]} of the loss."


def _percent(ends: Floats) -> str:
    low, high = (100 * ends).tolist()
    return f"{bounded_text(low, (low, high), 3)} %"


def _rounded_up(value: float) -> float:
    """To one digit."""
    unit = 10.0 ** math.floor(math.log10(value or 1e-12))
    return max(math.ceil(value / unit), 1) * unit


def _middles(shares: Floats) -> list[float | None]:
    """None where the bounds are so wide that their middle would be a large share by accident."""
    is_vague = (relative_spread(shares) > _WIDEST_SPREAD) & (shares[1] - shares[0] > _VAGUE_SHARE)
    return _optional(np.where(is_vague, np.nan, shares.mean(axis=0)))


def _optional(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _by_falling(values: Floats) -> list[int]:
    """Values that differ only by rounding stay in the network's own order."""
    digits, exponents = np.frexp(values)
    found: list[int] = np.argsort(-np.ldexp(digits.round(10), exponents), kind="stable").tolist()
    return found
