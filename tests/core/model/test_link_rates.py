"""Failures a year by length and by kind, as a setting of a network."""

import pickle
from dataclasses import replace

import pytest

from relianet import (
    InputError,
    Link,
    LinkRate,
    Mend,
    Network,
    Node,
    Probability,
    exact_reliability,
    forced,
    lifetime_analysis,
    load,
    save,
)
from relianet.io.tables.exports import edge_list_csv
from relianet.model.edits import with_link_rates
from relianet.model.queries import probabilities
from support.formats import SNDLIB_NATIVE, read_system, without_repeats
from support.reference import close

YEAR = 8766
PIPES = """id,from,to,kind,Length (ft)
main,s,a,pipe,3280.839895013123
pump,a,b,pump,
branch,b,t,pipe,6561.679790026246"""


def network(text=PIPES, **options):
    return load(read_system(text, "links.csv"), sources="s", targets="t", **options)


def yearly(system):
    """Each link's failures a year and hours to repair."""
    return [(k.mtbf and round(YEAR / k.mtbf, 9), k.mttr) for k in system.links]


RATED = network(failures_per_year={"pipe": 0.3, "pump": 2}, repair_hours=12, per="km")


def test_links_in_series():
    expected = 1.0
    for failures in (0.3, 2, 0.6):
        expected /= 1 + failures * 12 / YEAR
    assert exact_reliability(RATED).reliability == close(expected)
    result = lifetime_analysis(RATED)
    assert (result.mttf, result.time_unit) == (close(YEAR / 2.9, 1e-8), "hours")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"failures_per_year": {None: 30, "no-length": 2}, "per": "100 km"}, [0.3, 2, 0.6]),
        ({"failures_per_year": {None: 0.3, "Pump": 2}, "per": "km"}, [0.3, 2, 0.6]),
        ({"failures_per_year": 0.5, "per": "link"}, [0.5, 0.5, 0.5]),
        ({"failures_per_year": 0.3048e-3}, [1, None, 2]),
        ({"failures_per_year": 0.3048e-3, "length": "Length (ft)"}, [1, None, 2]),
    ],
)
def test_what_the_failures_a_year_are_for(options, expected):
    assert [failures for failures, _ in yearly(network(**options))] == expected


def test_links_with_no_length_are_asked_for_in_the_same_terms():
    with pytest.raises(InputError, match=r'"pump".*have no length.*failures a year') as caught:
        exact_reliability(network(failures_per_year=0.3, repair_hours=12, per="km"))
    assert caught.value.mend is Mend.GIVE_LINK_RATES
    filled = network(failures_per_year=0.3, repair_hours=12, per="km", p=0.99)
    assert probabilities(filled)["pump"].p == 0.99


def test_bare_lengths_need_a_unit_only_for_a_rate_that_has_one():
    text, rate = "from,to,span\ns,t,500", {"failures_per_year": 0.2, "length": "span"}
    assert yearly(network(text, **rate)) == [(100, None)]
    assert yearly(network(text, **rate, per="km", units={"length": "m"})) == [(0.1, None)]
    with pytest.raises(InputError) as caught:
        network(text, **rate, per="km")
    assert caught.value.mend is Mend.CHOOSE_UNIT


def test_a_column_that_sets_the_rates_is_not_called_unused():
    text = "from,to,span,colour\ns,t,500,red"
    assert any('"span" and "colour"' in note for note in network(text).notes)
    notes = " ".join(network(text, failures_per_year=0.2, length="span").notes)
    assert 'reliability: "colour".' in notes
    assert "span" not in notes


def test_a_change_of_the_setting_or_of_a_length_reaches_the_links():
    assert yearly(load(RATED, repair_hours={"pump": 48})) == [(0.3, 12), (2, 48), (0.6, 12)]
    assert yearly(load(RATED, failures_per_year={"pipe": 1})) == [(1, 12), (2, 12), (2, 12)]
    other = replace(RATED, link_rates=[LinkRate(1, 6, per="link")])
    assert yearly(other) == [(1, 6)] * 3
    assert not any("0.3 times" in note for note in other.notes)
    longer = replace(RATED.links[0], length=10, units={"length": "km"})
    assert yearly(replace(RATED, links=[longer])) == [(3, 12)]


def test_own_values_win_field_by_field():
    main, pump, branch = RATED.links
    links = [
        replace(main, mtbf=YEAR),
        replace(pump, mttr=1),
        replace(branch, failure_rate=4, units={"failure_rate": "1/yr"}),
    ]
    changed = replace(RATED, links=links, link_rates=[LinkRate(5, 7, per="link")])
    assert yearly(changed) == [(1, 7), (5, 1), (None, 7)]
    assert probabilities(changed)["branch"].q == close(7 / (YEAR / 4 + 7))
    assert probabilities(forced(RATED, down="pump"))["pump"].p == 0


def test_rates_can_replace_own_values_but_leave_closed_links_closed():
    main, pump, branch = network(p=0.9).links
    plain = replace(network(), links=[main, pump, replace(branch, reliability=Probability(0, 1))])
    rates = [LinkRate(1, 6, per="link")]
    assert yearly(with_link_rates(plain, rates)) == [(None, None)] * 3
    assert yearly(with_link_rates(plain, rates, for_all=True)) == [(1, 6), (1, 6), (None, None)]
    assert yearly(with_link_rates(RATED, [])) == [(None, None)] * 3


def test_links_keep_their_values_in_a_network_that_is_built_from_them(tmp_path):
    rebuilt = Network(RATED.nodes, RATED.links, sources="s", targets="t")
    save(rebuilt, tmp_path / "model.json")
    assert probabilities(load(tmp_path / "model.json")) == probabilities(RATED)


def test_a_link_of_length_zero_never_fails():
    joined = network("from,to,km\ns,a,0\na,t,1", failures_per_year=1, repair_hours=YEAR / 9)
    assert exact_reliability(joined).unreliability == close(0.1)
    assert lifetime_analysis(joined).mttf == close(YEAR, 1e-8)


@pytest.mark.parametrize("way", ["json", "graphml", "csv", "pickle"])
def test_the_setting_outlives_saving(tmp_path, way):
    awkward = '=a,"b" -; 5%'
    links = [
        replace(k, kind=awkward, attributes={}) if k.kind == "pump" else k for k in RATED.links
    ]
    rates = [
        LinkRate(30, per="100 km"),
        LinkRate(2, 1.5, per="link", kind=awkward),
        LinkRate(None, 12),
    ]
    system = replace(
        RATED,
        links=links,
        link_rates=rates,
        time_unit="y",
        mission_time=6,
        mission_time_unit="months",
    )
    if way == "pickle":
        again = pickle.loads(pickle.dumps(system))
    elif way == "csv":
        again = network(edge_list_csv(system))
    else:
        save(system, tmp_path / f"model.{way}")
        again = load(tmp_path / f"model.{way}")
    assert without_repeats(again) == without_repeats(system)
    assert yearly(replace(again, link_rates=[LinkRate(1, 6, per="link")])) == [(1, 6)] * 3


def test_lengths_on_a_map():
    rate = {"failures_per_year": 0.02, "repair_hours": 12}
    first, second = load(read_system(SNDLIB_NATIVE, "f"), length="map", p=0.5, **rate).links
    # One degree of a great circle.
    assert first.mtbf == close(YEAR / (0.02 * 111.195), 1e-5)
    assert second.reliability.p == 0.5


@pytest.mark.parametrize(("metres", "km"), [(300, 0.3), (150_000, 111.195)])
def test_positions_that_contradict_the_stated_lengths_are_no_map(metres, km):
    nodes = [Node("s", position=(0, 0)), Node("t", position=(0, 1))]
    drawn = Network(nodes, [Link("x", "s", "t", length=metres, units={"length": "m"})])
    measured = load(drawn, length="map", failures_per_year=1)
    assert measured.links[0].mtbf == close(YEAR / km, 1e-5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: LinkRate(), "is empty"),
        (lambda: LinkRate(-1, 2), "not possible"),
        (lambda: LinkRate(1, 2, per="hour"), "no known unit of length"),
        (lambda: replace(RATED, link_rates=[LinkRate(1), LinkRate(2, per="m")]), "two rates"),
        (lambda: network(failures_per_year={"pipes": 1}), 'Did you mean "pipe"'),
        (lambda: network(per="km"), "no failures"),
        (lambda: load("series", failures_per_year=1), "only a network"),
    ],
)
def test_bad_rates_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
