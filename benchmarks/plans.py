"""Upgrade plans on real networks, and redundancy on backbones beside a plain local search."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table
from benchmarks.networks import loaded
from relianet import Network, budget_problem, load, optimize, plan_upgrades
from relianet.arrays import Floats
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.evaluation import SolvedSystem
from relianet.model.queries import probabilities
from relianet.runtime.limits import RunLimits
from relianet.wording import duration_text

_SEEDS, _MOST_UNITS, _LEAST_SECONDS = range(10), 3, 8.0
_UPGRADES, _Q = 20, 1e-3


def backbones() -> None:
    """Costs are drawn from 1 to 20, and the budget is 1.25 times the cost of the network."""

    def rows() -> Iterator[list[str]]:
        optimize(budget_problem(load("nobel-eu")), seconds=2)
        for name in ("polska", "nobel-eu", "germany50"):
            runs = [_both_searches(loaded(name), seed) for seed in _SEEDS]
            ratios, gaps, seconds = zip(*runs, strict=True)
            signs = np.sign(np.log(ratios).round(9))
            yield [
                name,
                *(str((signs == sign).sum()) for sign in (-1, 0, 1)),
                f"{min(ratios):.3g} to {max(ratios):.3g}",
                f"{sum(not gap for gap in gaps)}",
                f"{100 * max(gaps):.2g} %",
                f"{duration_text(statistics.median(seconds), 2)}, {duration_text(max(seconds), 2)}",
            ]

    header = ["Backbone", "Better", "Equal", "Worse", "Ratio", "Proven", "Widest gap"]
    print_table(
        "Redundancy beside a local search, 10 seeds", [*header, "Median and longest time"], rows()
    )


def _both_searches(network: Network, seed: int) -> tuple[float, float, float]:
    """Our unreliability as a share of the local search's, our gap, and our time."""
    costs = np.random.default_rng(seed).integers(1, 21, len(network.links)).astype(float)
    links = (
        replace(link, cost=cost) for link, cost in zip(network.links, costs.tolist(), strict=True)
    )
    network, budget = replace(network, links=tuple(links)), round(1.25 * costs.sum())
    ours = optimize(budget_problem(network, budget), seed=seed, seconds=_LEAST_SECONDS)
    assert ours.unreliability is not None and ours.gap is not None
    theirs = _local_search(network, costs, budget, seed)
    return ours.unreliability / theirs, ours.gap, ours.seconds


def _local_search(network: Network, costs: Floats, budget: float, seed: int) -> float:
    """Greedy by exact Birnbaum importance. Then it removes a few units and refills, for 8 s."""
    start, rng, limits = time.perf_counter(), np.random.default_rng(seed), RunLimits()
    decomposition = decomposition_of(network, limits)
    solved, q = (
        SolvedSystem.of(decomposition, limits),
        decomposition.inputs(probabilities(network))[1],
    )

    def filled(units: Floats, barred: int) -> tuple[float, Floats]:
        while True:
            down = (q**units)[None]
            found = solved.sensitivities(1 - down, down, precise=False)[0]
            merits = found.birnbaum[0] * down[0] * (1 - q) / costs
            merits *= (units < _MOST_UNITS) & (costs <= budget - costs @ units)
            merits[barred : barred + 1] *= 1e-30
            if merits.max() <= 0:
                return float(found.fails[0]), units
            units[merits.argmax()] += 1

    best, units = filled(np.ones(len(q)), len(q))
    while time.perf_counter() - start < _LEAST_SECONDS:
        fewer, removed = (
            units.copy(),
            rng.permutation(np.flatnonzero(units > 1))[: rng.integers(2, 6)],
        )
        fewer[removed] -= 1
        if (trial := filled(fewer, int(removed[0])))[0] <= best:
            best, units = trial
    return best


def files(paths: list[str]) -> None:
    def rows() -> Iterator[list[str]]:
        plan_upgrades(load("water-town"), 3, objective="unserved", nearby=1)
        plan_upgrades(load("water-town"), 3)
        for path in paths:
            network = loaded(path, q=_Q)
            for nearby in (0, 3) if all(node.position for node in network.nodes) else (0,):
                for aim in ("system", "unserved"):
                    plan = plan_upgrades(network, _UPGRADES, objective=aim, nearby=nearby)
                    yield [
                        Path(path).name,
                        aim,
                        f"{len(plan._upgrades.candidates):,}",
                        f"{plan.loss_before:.4g} to {plan.loss:.4g}",
                        "proven" if plan.proven_optimal else f"{100 * (plan.gap or 1):.2g} %",
                        duration_text(plan.seconds, 2),
                    ]

    header = ["Network", "Aim", "Candidates", "Loss", "Gap", "Time"]
    print_table(f"Plans of {_UPGRADES} upgrades", header, rows())


SECTIONS = (backbones,)
