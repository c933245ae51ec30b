"""The views of a decision boundary, against scikit-learn's predictions and brute force."""

from itertools import product

import numpy as np
import pytest
from sklearn.svm import SVC

from relianet import complete_states, load, observe, svm_mc
from relianet.learning.svm.boundary import DecisionBoundary, Source
from relianet.learning.svm.classifier import SvmKernel, trained
from relianet.learning.svm.states import StateDistribution
from support.reference import close

PEERS = [
    (SvmKernel("gaussian", 2.3), SVC(gamma=4 / (2 * 2.3**2), C=20_000)),
    (SvmKernel("poly", 2), SVC(kernel="poly", degree=2, gamma=1, coef0=1, C=20_000)),
]
STATES = np.array(list(product([False, True], repeat=6)))
FAILS = (STATES[:, 0] & STATES[:, 1]) | (STATES[:, 2] & STATES[:, 3] & STATES[:, 4])
SEEN = np.random.default_rng(2).permutation(64)[:30]


def boundary_of(kernel, q=0.1, is_coherent=True):
    down, fails, q = STATES[SEEN], FAILS[SEEN], np.broadcast_to(q, 6)
    table = down, fails, np.full(30, Source.OBSERVED), np.zeros(30, bool)
    surrogate = trained(kernel, down, fails)
    return DecisionBoundary(
        tuple("abcdef"), surrogate, StateDistribution(1 - q, q), is_coherent, *table
    )


@pytest.mark.parametrize(("kernel", "peer"), PEERS)
def test_the_sides_of_the_lattice_are_the_predictions_of_scikit_learn(kernel, peer):
    lattice = boundary_of(kernel).lattice
    down = lattice.states.down
    works = peer.fit(~STATES[SEEN], ~FAILS[SEEN]).predict(~down)
    assert np.array_equal(lattice.ranks > 0, works)
    assert len(set(zip(lattice.ranks, down.sum(axis=1), strict=True))) == 64
    steps = down[lattice.edges[:, 1]].astype(int) - down[lattice.edges[:, 0]]
    assert len(steps) == 6 * 32 and (steps >= 0).all() and (steps.sum(axis=1) == 1).all()


@pytest.mark.parametrize(("kernel", "peer"), PEERS)
def test_a_slice_is_the_decision_function_of_scikit_learn(kernel, peer):
    held = np.array([0, 1, 1, 0, 1, 0], bool)
    plane = boundary_of(kernel).slice_through(3, 1, held)
    points = np.tile(held.astype(float), (plane.values.size, 1))
    points[:, 3], points[:, 1] = (grid.ravel() for grid in np.meshgrid(plane.steps, plane.steps))
    expected = peer.fit(~STATES[SEEN], ~FAILS[SEEN]).decision_function(1 - points)
    assert np.abs(plane.values.ravel() - expected).max() < 0.02
    assert np.abs(plane.values[[0, 0, -1, -1], [0, -1, 0, -1]] - plane.corners.values).max() < 1e-9


def test_the_first_slice_crosses_the_boundary():
    boundary = svm_mc(load("flow-21"), train=100, audit=50, kernel="poly").detail.training.boundary
    corners = boundary.slice_through(*boundary.crossing_slice).corners
    assert corners.values[3] <= 0 < corners.values[2]


@pytest.mark.parametrize("is_coherent", [True, False])
def test_only_what_is_neither_seen_nor_implied_counts_as_predicted(is_coherent):
    states = boundary_of(PEERS[0][0], is_coherent=is_coherent).classified(STATES)
    for row, state in enumerate(STATES):
        follows = any(
            (state >= STATES[seen]).all() if FAILS[seen] else (state <= STATES[seen]).all()
            for seen in SEEN
        )
        unseen = Source.IMPLIED if follows and is_coherent else Source.PREDICTED
        assert states.sources[row] == (Source.OBSERVED if row in SEEN else unseen)
    is_predicted = states.sources == Source.PREDICTED
    assert np.array_equal(states.fails, np.where(is_predicted, states.values <= 0, FAILS))


def test_probabilities_include_impossible_states():
    q = np.array([0, 0.1, 0.2, 0.3, 0.4, 1])
    states = boundary_of(PEERS[0][0], q).classified(STATES)
    expected = np.where(STATES, q, 1 - q).prod(axis=1)
    assert np.array_equal(np.isinf(states.logs), expected == 0)
    assert 10**states.logs == close(expected)


def test_a_prediction_that_coherence_reverses_is_not_passed_off_as_the_svms():
    result = complete_states(observe(load("wifi-3-12"), hide=0.98), sigma=3.0)
    states, table = (
        result.detail.boundary.classified(result.detail.rows[0]),
        result.tables()["completed-table"],
    )
    assert np.array_equal(states.fails, table["outcome"] == "down")
    reversed_ = (table["source"] == "predicted") & (states.fails != (table["margin"] <= 0))
    assert reversed_.any() and np.array_equal(states.sources == Source.ADJUSTED, reversed_)


def test_a_large_table_is_thinned_but_keeps_its_rare_kinds():
    detail = complete_states(observe(load("wifi-3-12"), hide=0.9), sigma=3.0).detail
    states = detail.boundary.overview
    assert len(detail.boundary.down) > len(states) == 1500
    assert 0 < states.is_imputed_wrongly.sum() == detail.is_wrong.sum()
