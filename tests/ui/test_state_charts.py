"""What is drawn of a decision boundary agrees with the classifier."""

import numpy as np
import pytest
from sklearn.svm import SVC

from relianet import complete_states, load, observe
from relianet_ui.widgets import state_charts
from relianet_ui.widgets.state_charts import StateWords, state_keys


@pytest.mark.parametrize("view", ["probability", "failures", "lattice"])
def test_every_marker_is_on_the_side_that_scikit_learn_predicts(view):
    rows = observe(load("directed-bridge"), hide=[2, 14, 18, 22])
    result = complete_states(rows, coherent=False, sigma=2.3)
    peer = SVC(gamma=4 / (2 * result.sigma**2), C=20_000).fit(rows.up, rows.works)
    boundary = result.detail.boundary
    words, states = StateWords(("<b>", *boundary.names[1:]), "observed"), boundary.overview
    if view == "lattice":
        figure, states = (
            state_charts.lattice_figure(boundary.lattice, words),
            boundary.lattice.states,
        )
    else:
        figure = state_charts.values_figure(states, words, view == "probability")
    places = {
        key: x
        for trace in figure.data
        if trace.customdata
        for key, x in zip(trace.customdata, trace.x, strict=True)
    }
    is_right = np.array([places[key] > 0 for key in state_keys(states)])
    assert len(places) == 32 and np.array_equal(is_right, peer.predict(~states.down))
    assert sum(len(t.x) for t in figure.data if "predicted" in (t.name or "")) == 4
    assert not any("<b>" in text for trace in figure.data for text in trace.text or ())
