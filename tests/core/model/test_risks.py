"""Groups and scenarios in the model: their members, their checks, and the edits they follow."""

from dataclasses import replace

import pytest

import relianet
from relianet import (
    BlockDiagram,
    Component,
    InputError,
    KOutOfN,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    exact_reliability,
)
from relianet.model.dependence import TOO_GOOD, dependence_text, listed_groups
from relianet.model.edits import judged_by, with_groups, with_nodes_renamed, without
from relianet.model.queries import components, probabilities
from support.reference import close

P, Q = Probability.from_p, Probability.from_q


def pair(*risks, a=0.9, b=0.9, **columns):
    links = [Link(n, "s", "t", P(p), attributes=columns) for n, p in (("a", a), ("b", b))]
    return Network([Node("s"), Node("t")], links, sources="s", targets="t", risks=risks)


def test_a_beta_splits_the_members_probability_as_open_psa_does():
    system = pair(RiskGroup("pumps", ["a", "b"], beta=0.2))
    found = {name: value.q for name, value in probabilities(system).items()}
    assert found == close({"a": 0.08, "b": 0.08, "pumps": 0.02})
    result = exact_reliability(system)
    assert result.unreliability == close(0.02 + 0.98 * 0.08**2)
    assert result.to_dict()["unreliability_if_independent"] == close(0.01)
    assert "1 common cause" in result.notes[0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pair(RiskGroup("duct", ["a", "bb"])), 'group "duct": the member "bb"'),
        (lambda: pair(RiskGroup("duct", "a"), RiskGroup("duct", "b")), "more than one group"),
        (lambda: pair("duct"), "must be a RiskGroup"),
        (lambda: RiskGroup("pumps", "a", beta=1.5), 'beta "1.5"'),
        (lambda: RiskGroup("pumps", "a", beta=float("nan")), "from 0 to 1"),
        (lambda: replace(pair(), scenarios=[RiskGroup("flood", "a", beta=0.1)]), "takes no beta"),
        (lambda: pair(RiskGroup("pumps", ["a", "b"], beta=0.1), b=0.8), '"a" fails .* 0.1 .* 0.2'),
        (lambda: pair(RiskGroup("pumps", ["a", "b"], beta=0.1), b=1), "needs like members"),
        (lambda: pair(RiskGroup("pumps", ["a", "s"], beta=0.1)), '"s" never fails'),
        (lambda: pair(*(RiskGroup(n, ["a", "b"], beta=0.6) for n in "gh")), "more than 1"),
        (
            lambda: replace(pair(), scenarios=[RiskGroup(n, n, Q(0.6)) for n in "ab"]),
            "add up to 1.2",
        ),
    ],
)
def test_what_is_not_possible_is_named(make, words):
    with pytest.raises(InputError, match=words):
        exact_reliability(make())


def test_a_member_that_is_out_of_service_is_like_any_other():
    system = pair(RiskGroup("pumps", ["a", "b"], beta=0.2), a=0)
    assert exact_reliability(system).unreliability == close(1 - 0.92 * 0.98)


@pytest.mark.parametrize(
    ("forcing", "expected"),
    [
        ({"up": "a"}, 0.02),
        ({"up": ["a", "b"]}, 0.02),
        ({"down": "a"}, 1 - 0.92 * 0.98),
        ({"up": "pumps"}, 0.08**2),
        ({"up": "pumps", "down": "b"}, 0.08),
        ({"down": "pumps"}, 1),
    ],
)
def test_forcing_one_event_leaves_the_others_of_a_common_cause_alone(forcing, expected):
    system = relianet.forced(pair(RiskGroup("pumps", ["a", "b"], beta=0.2)), **forcing)
    assert exact_reliability(system).unreliability == close(expected)


@pytest.mark.parametrize("header", ["srlg", "SRLG ids", "Shared risk group"])
def test_a_column_names_groups_that_wait_for_their_values(header):
    system = pair(**{header: "duct; bridge"})
    assert listed_groups(system) == [RiskGroup(name, ("a", "b")) for name in ("duct", "bridge")]
    result = exact_reliability(system)
    assert result.unreliability == close(0.01) and result.notes[0].startswith(TOO_GOOD)
    assert "unreliability_if_independent" not in result.to_dict()
    valued = replace(system, risks=[RiskGroup("duct", (), Q(0.1))])
    result = exact_reliability(valued)
    assert result.unreliability == close(0.109) and '("bridge")' in result.notes[-1]
    assert listed_groups(with_groups(valued, [], [])) == []


@pytest.mark.parametrize(
    "method",
    [
        relianet.reliability_bounds,
        relianet.component_importance,
        relianet.minimal_sets,
        relianet.inclusion_exclusion,
        relianet.state_table,
        relianet.reliability_formula,
        relianet.reliability_polynomial,
        relianet.observe,
        relianet.lifetime_analysis,
        lambda system: relianet.lifetime_analysis(system, repair=True),
        lambda system: relianet.sample_events(system, events="paths"),
        lambda system: relianet.simulate(system, samples=100),
        lambda system: relianet.svm_mc(system, train=20, audit=20),
        relianet.frequent_states_study,
        relianet.sampled_states_study,
    ],
)
def test_every_method_warns_of_a_group_without_values_and_heeds_or_refuses_scenarios(method):
    parts = [Component(name, mtbf=100, mttr=10) for name in "ab"]
    idle = KOutOfN(parts, 1, risks=[RiskGroup("room", ["a", "b"])])
    if method is relianet.reliability_bounds:
        idle = pair(RiskGroup("room", ["a", "b"]))
    assert any(note.startswith(TOO_GOOD) for note in method(idle).notes)
    try:
        notes = method(replace(idle, scenarios=[RiskGroup("flood", "a", Q(0.1))])).notes
    except InputError as error:
        assert error.mend is relianet.Mend.LEAVE_OUT_SCENARIOS
    else:
        assert any("scenario" in note for note in notes)


def test_names_that_links_nodes_and_groups_share_stay_apart():
    links = [Link("1", "1", "2", P(0.9)), Link("2", "1", "2", P(0.9))]
    groups = [RiskGroup("1", ["node 2"], Q(0.5)), RiskGroup("x", ["2"], Q(0.5))]
    network = Network([Node("1"), Node("2")], links, sources="1", targets="2", risks=groups)
    assert list(components(network)) == ["1", "2", "group 1", "x"]
    assert exact_reliability(network).reliability == close(0.5 * (1 - 0.1 * 0.55))
    assert [group.members for group in without(network, (), ["2"]).risks] == [("2",), ()]
    renamed = with_nodes_renamed(network, {"2": "town"})
    assert [group.members for group in renamed.risks] == [("town",), ("2",)]
    assert exact_reliability(renamed).reliability == exact_reliability(network).reliability


def test_a_shared_block_stays_in_its_group_when_its_first_place_is_deleted():
    blocks = [Node("a", P(0.9)), Node("again", same_as="a"), Node("c", P(0.9))]
    diagram = BlockDiagram(blocks, risks=[RiskGroup("room", ["again", "c"], Q(0.1))])
    assert diagram.risks[0].members == ("a", "c")
    assert without(diagram, ["a"]).risks[0].members == ("again", "c")


def test_an_evaluator_is_asked_about_the_members_and_not_the_groups():
    asked = []

    def works(up):
        asked.append(tuple(up.items()))
        return up["s"] and (up["a"] or up["b"])

    system = judged_by(
        pair(RiskGroup("site", ["s", "a"], Q(0.1))),
        relianet.Evaluator(works, call_seconds=None, workers=1),
        True,
    )
    assert exact_reliability(system).reliability == close(0.9 * 0.99)
    assert relianet.svm_mc(system, train=20, audit=20).reliability == close(0.9 * 0.99)
    assert len(asked) == len(set(asked)) <= 8 + 4


def test_the_kinds_of_dependence_are_counted():
    risks = [RiskGroup("g", "a", Q(0.1)), RiskGroup("h", "b", beta=0.1), RiskGroup("idle", "a")]
    system = replace(pair(*risks), scenarios=[RiskGroup(n, n, Q(0.1)) for n in "ab"])
    assert dependence_text(system) == "1 shared risk, 1 common cause and 2 scenarios"
    assert dependence_text(pair()) == ""


def test_a_bare_number_is_sent_to_the_constructor_that_means_the_event():
    with pytest.raises(InputError, match="from_q for the probability that it happens"):
        RiskGroup("duct", "a", 0.001)


def test_a_common_cause_of_nodes_that_never_fail_is_warned_of():
    notes = exact_reliability(pair(RiskGroup("routers", ["s", "t"], beta=0.1))).notes
    assert any(note.startswith(TOO_GOOD) and "routers" in note for note in notes)
