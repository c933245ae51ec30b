"""Replications against single runs and the binomial distribution."""

import pytest

from relianet import CancelledError, load, simulate
from relianet.simulation.replications import Replications, probability_of_so_few, replicate
from support.reference import close

BRIDGE = load("bridge")


def test_runs_have_the_next_seeds_and_the_size_of_the_first():
    first = simulate(BRIDGE, rel_error=0.3, seed=7)
    found = replicate(BRIDGE, replicate(BRIDGE, Replications((first,)), 2), 2)
    alone = [simulate(BRIDGE, samples=first.samples, seed=seed) for seed in range(8, 12)]
    values = [run.unreliability for run in (first, *alone)]
    assert list(found.table()["unreliability"]) == values
    assert found.mean("unreliability") == close(sum(values) / 5)


def test_a_run_that_is_cut_short_is_left_out_and_finished_ones_are_reported():
    start, reports = Replications((simulate(BRIDGE, samples=1000),)), []
    assert replicate(BRIDGE, start, 5, seconds=1e-9) == start

    def cancel_in_the_third(now):
        reports.append(now.partial)
        if now.message == "Run 3 of 5":
            raise CancelledError

    with pytest.raises(CancelledError):
        replicate(BRIDGE, start, 5, progress=cancel_in_the_third)
    assert [run.seed for run in reports[-1].runs] == [0, 1, 2]


def test_the_probability_of_two_or_more_misses():
    assert probability_of_so_few(18, 20) == close(1 - 0.95**20 - 20 * 0.05 * 0.95**19)
