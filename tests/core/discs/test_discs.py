"""The disc analysis against brute force.

In the plane, a disc that cannot take in anything more has its centre at a node, or where two of the
curves meet that lie one radius from a node or a link. So trying all those centres finds the worst.
"""

import cmath
import json
import math
import random
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relianet import (
    InputError,
    Link,
    Network,
    Node,
    Probability,
    RiskGroup,
    disc_analysis,
    exact_reliability,
    load,
)
from relianet.cli import main
from relianet.discs import search, solve
from relianet.discs.positions import is_only_laid_out, radius_in, siting_of
from relianet.model.layout import laid_out
from support.random_groups import with_groups
from support.random_systems import KINDS, random_case
from support.reference import approx, close

_EARTH = 6371.0088


def placed(network, rng, on_grid=False):
    """On a grid, discs just touch things, and links lie on each other."""
    spots = rng.sample([(x, y) for x in range(5) for y in range(5)], len(network.nodes))
    spots = spots if on_grid else [(x + rng.random(), y + rng.random()) for x, y in spots]
    nodes = [replace(node, position=spot) for node, spot in zip(network.nodes, spots, strict=True)]
    return replace(network, nodes=nodes)


def segments(network):
    at = {node.id: complex(*node.position) for node in network.nodes}
    return {n: (z, z) for n, z in at.items()} | {
        k.id: (at[k.source], at[k.target]) for k in network.links
    }


def destroyed(parts, centre, radius):
    def gap(a, b):
        along = min(max(((centre - a) / (b - a)).real, 0), 1) if a != b else 0
        return abs(a + along * (b - a) - centre)

    return frozenset(name for name, ends in parts.items() if gap(*ends) <= radius)


def arrangement(parts, r):
    circles = [a for a, b in parts.values() if a == b]
    ways = [(a, (b - a) / abs(b - a)) for a, b in parts.values() if a != b]
    lines = [(a + side * r * way, way) for a, way in ways for side in (1j, -1j)]
    yield from circles
    for a, b in combinations(set(circles), 2):
        aside = cmath.sqrt(min(abs(b - a) ** 2 / 4 - r * r, 0)) * (b - a) / abs(b - a)
        yield from ((a + b) / 2 + aside, (a + b) / 2 - aside)
    for a, way in lines:
        for seen in ((centre - a) / way for centre in circles):
            half = math.sqrt(max(r * r - seen.imag**2, 0))
            yield from (a + way * (seen.real + half), a + way * (seen.real - half))
    for (a, u), (b, v) in combinations(lines, 2):
        if abs((u / v).imag) > 1e-9:
            yield a + u * ((b - a) / v).imag / (u / v).imag


def share_lost(network, gone):
    graph = nx.MultiDiGraph()
    out = {x.id for x in (*network.nodes, *network.links) if x.reliability and not x.reliability.p}
    graph.add_nodes_from(node.id for node in network.nodes if node.id not in gone | out)
    for k in network.links:
        if k.id not in gone | out and k.source in graph and k.target in graph:
            graph.add_edges_from([(k.source, k.target), (k.target, k.source)][: 2 - k.directed])
    reach = {name: nx.descendants(graph, name) | {name} for name in graph}
    weights = {
        n.id: n.demand or 1
        for n in network.nodes
        if network.all_terminal or n.id in network.targets
    }
    if network.sources:
        fed = {name for source in network.sources for name in reach.get(source, ())}
        return sum(w for name, w in weights.items() if name not in fed) / sum(weights.values())
    pairs = {(a, b): weights[a] * weights[b] for a, b in combinations(weights, 2)}
    return sum(w for (a, b), w in pairs.items() if b not in reach.get(a, ())) / sum(pairs.values())


def random_mesh(rng):
    graph = nx.gnm_random_graph(count := rng.randint(4, 9), rng.randint(count, 12), rng)
    has_source, is_weighted = rng.random() < 0.6, rng.random() < 0.5
    links = [
        Link(
            f"x{number}",
            str(a),
            str(b),
            Probability.from_p(0) if rng.random() < 0.1 else None,
            directed=has_source and rng.random() < 0.2,
        )
        for number, (a, b) in enumerate([*graph.edges, (1, 1), *list(graph.edges)[:1]])
    ]
    nodes = [Node(str(name), demand=rng.randint(1, 9) if is_weighted else None) for name in graph]
    ends = {"sources": ["0", "1"][: rng.randint(1, 2)], "targets": ["1", "2", "3"]}
    return Network(
        nodes,
        links,
        all_terminal=rng.random() < 0.6 or not has_source,
        **(ends if has_source else {}),
    )


def check_against_all_centres(network, radius, harm_of):
    result, parts = disc_analysis(network, radius, coordinates="plane", most=3), segments(network)
    damages = [(z, destroyed(parts, z, radius * (1 + 1e-9))) for z in arrangement(parts, radius)]
    harms = {gone: harm_of(gone) for gone in {gone for _, gone in damages}}
    assert result.kind == "exact" and result.harm_before == approx(
        harm_of(frozenset()), 1e-9, 1e-300
    )
    for disc in [*result.discs, None][:3]:
        harm = disc.harm if disc else result.harm_before
        assert all(harms[gone] <= harm * (1 + 1e-8) for _, gone in damages)
        if disc:
            centre, members = complex(*disc.centre), frozenset(disc.members)
            assert members == destroyed(parts, centre, radius * (1 + 1e-6))
            assert harm == close(harm_of(members), 1e-9)
            damages = [
                (z, gone)
                for z, gone in damages
                if abs(z - centre) > 2.001 * radius and not gone <= members
            ]
    for a, b in combinations(result.discs, 2):
        assert math.dist(a.centre, b.centre) >= 2 * radius * (1 - 1e-12)
    for x, y, harm in result.tables()["harm-by-centre"].to_numpy()[::97]:
        gone = destroyed(parts, complex(x, y), radius * (1 + 1e-6))
        assert harm == approx(harm_of(gone), 1e-9, 1e-300)
    return result


@pytest.fixture
def coarse_grid(monkeypatch):
    """So coarse that the worst place is all but sure to lie between its points."""
    monkeypatch.setattr(solve, "_FINEST_GRID", 12)


@pytest.mark.parametrize("seed", range(30))
def test_no_centre_cuts_off_more(seed, coarse_grid):
    rng = random.Random(seed)
    network = placed(random_mesh(rng), rng, on_grid=seed % 3 == 0)
    radius = rng.choice([0.02, 0.25, 0.5, 0.5, 1, 2])
    result = check_against_all_centres(network, radius, lambda gone: share_lost(network, gone))
    assert result.measure == ("targets" if network.sources else "pairs")
    assert all(disc.unreliability == 1 and disc.cut_off for disc in result.discs)


@pytest.mark.parametrize("kind", KINDS[:5])
def test_no_centre_makes_a_failure_likelier(kind, coarse_grid):
    tried = 0
    for seed in range(14):
        plain = random_case(kind, seed)
        case = with_groups(plain, seed) if seed % 2 else plain
        if len(case.system.nodes) < 2 or solve.ranks_by_share(case.system):
            continue
        network = placed(case.system, random.Random(seed))
        parts, ends = segments(network), {k.id: {k.source, k.target} for k in network.links}
        targets = {n.id for n in network.nodes} if network.all_terminal else {*network.targets}

        def harm_of(gone, case=case, plain=plain, ends=ends, targets=targets):
            gone |= {name for name in ends if ends[name] & gone}
            members_up = getattr(case, "members_up", frozenset)
            failing = case.probability(lambda up: not plain.table[members_up(up) - gone])
            return 1 if gone & targets else failing

        result = check_against_all_centres(network, 0.4, harm_of)
        assert result.measure == "unreliability" and set(parts) >= set(network.targets)
        tried += 1
    assert tried >= 5


def test_a_disc_that_just_touches_two_long_links_destroys_both():
    """Away from the nodes, only the exact middle between the two mains cuts the ring."""
    places = {"s": (0, 0.5), "a": (3, 0), "b": (3, 1), "c": (40, 0), "d": (40, 1), "t": (43, 0.5)}
    nodes = [Node(name, position=place) for name, place in places.items()]
    pairs = ["sa", "sb", "ac", "bd", "ct", "dt"]
    links = [Link(ends, *ends, Probability.from_q(0.1)) for ends in pairs]
    ring = Network(nodes, links, sources="s", targets="t")
    cuts = [set(disc.links) for disc in disc_analysis(ring, 0.5, most=9).discs if disc.harm == 1]
    assert any({"ac", "bd"} <= cut for cut in cuts)
    cuts = [set(disc.links) for disc in disc_analysis(ring, 0.49, most=9).discs if disc.harm == 1]
    assert not any({"ac", "bd"} <= cut for cut in cuts)


def test_a_search_that_is_cut_short_gives_a_bound(monkeypatch, coarse_grid):
    town = load("water-town")
    worst = disc_analysis(town, "200 m").discs[0].harm
    monkeypatch.setattr(search, "_MOST_SPLITS", -1)
    result = disc_analysis(town, "200 m")
    low, high = result.worst_harm_interval
    assert result.kind == "bounded" and low <= worst <= high and "may exist" in result.notes[-1]


def on_globe(a, b):
    """The angle between two places, and the bearing from the first."""
    (x1, y1), (x2, y2) = np.radians(a), np.radians(b)
    half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    north = math.cos(y1) * math.sin(y2) - math.sin(y1) * math.cos(y2) * math.cos(x2 - x1)
    return 2 * math.asin(math.sqrt(half)), math.atan2(math.sin(x2 - x1) * math.cos(y2), north)


def destroyed_on_globe(network, centre, radius):
    """By a navigator's cross-track distance."""
    at = {node.id: node.position for node in network.nodes}
    gone = {name for name in at if _EARTH * on_globe(at[name], centre)[0] <= radius}
    for k in network.links:
        length, course = on_globe(at[k.source], at[k.target])
        away, bearing = on_globe(at[k.source], centre)
        along = math.atan2(math.sin(away) * math.cos(bearing - course), math.cos(away))
        aside = _EARTH * abs(math.asin(math.sin(away) * math.sin(bearing - course)))
        if {k.source, k.target} & gone or (0 < along < length and aside <= radius):
            gone.add(k.id)
    return frozenset(gone)


@pytest.mark.parametrize(
    ("corner", "span", "radius"),
    [((6, 47), (9, 8), 90), ((165, -50), (30, 20), 300), ((-180, 65), (360, 20), 500)],
    ids=["country", "date line", "around the pole"],
)
def test_on_the_globe(corner, span, radius, coarse_grid):
    def place(rng, margin=0.0):
        x, y = (c + s * rng.uniform(-margin, 1 + margin) for c, s in zip(corner, span, strict=True))
        return (x + 180) % 360 - 180, y

    for rng in map(random.Random, range(3)):
        mesh = random_mesh(rng)
        network = replace(mesh, nodes=[replace(n, position=place(rng)) for n in mesh.nodes])
        result = disc_analysis(network, f"{1000 * radius} m", coordinates="map")
        for disc in result.discs:
            assert set(disc.members) == destroyed_on_globe(network, disc.centre, radius + 1e-3)
            outline = result.detail.siting.surface.outline(disc.centre, radius)[::9]
            assert all(_EARTH * on_globe(disc.centre, x)[0] == close(radius, 1e-9) for x in outline)
        tried = {destroyed_on_globe(network, place(rng, 0.2), radius) for _ in range(200)}
        assert max(share_lost(network, x) for x in tried) <= result.discs[0].harm * (1 + 1e-9)


def test_a_disc_as_a_scenario_has_the_unreliability_that_was_found():
    """Its nodes have the ids of links, so the names of the members matter."""
    ring = nx.cycle_graph(8)
    nodes = [Node(str(n), position=(math.cos(n * 0.785), math.sin(n * 0.785))) for n in ring]
    links = [
        Link(str(n), str(a), str(b), Probability.from_q(0.1)) for n, (a, b) in enumerate(ring.edges)
    ]
    network = Network(nodes, links, sources="0", targets="4")
    discs = disc_analysis(network, 0.2).discs
    chance = Probability.from_q(0.1)
    scenarios = [RiskGroup(f"d{n}", disc.members, chance) for n, disc in enumerate(discs)]
    network = replace(network, scenarios=scenarios)
    found = exact_reliability(network).scenarios
    assert discs[-1].harm < 1 and disc_analysis(network, 0.2).discs == discs
    for scenario, disc in zip(scenarios, discs, strict=True):
        assert found[scenario.id].unreliability == close(disc.unreliability)


def test_without_a_bdd_only_what_is_cut_off_counts(monkeypatch):
    monkeypatch.setattr(solve, "_LARGEST_BDD", 0)
    result = disc_analysis(load("flow-21", demand=200))
    assert result.measure == "targets" and "the rule is not applied" in " ".join(result.notes)


def test_what_the_positions_are_taken_for():
    town, polska = load("water-town"), load("polska")
    in_feet = [
        replace(n, position=tuple(3280.84 * x + 5e6 for x in n.position)) for n in town.nodes
    ]
    systems = polska, town, replace(town, nodes=in_feet), load("bridge")
    found = [disc_analysis(system) for system in systems]
    assert [(x.coordinates, x.unit) for x in found] == [
        ("map", "km"),
        ("plane", "km"),
        ("plane", "ft"),
        ("plane", None),
    ]
    assert "say nothing about geography" in found[-1].notes[0]
    assert disc_analysis(systems[2], "500 m").discs[0].harm == close(
        disc_analysis(town, 0.5).discs[0].harm
    )
    gap = replace(polska, nodes=[replace(polska.nodes[0], position=None), *polska.nodes[1:]])
    for system in (gap, laid_out(gap)):
        assert "made up for the picture" in disc_analysis(system).notes[0]


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.petersen_graph(), nx.grid_2d_graph(9, 12)])
def test_our_own_layout_does_not_pass_as_geography(graph):
    network = laid_out(load(graph, all_terminal=True))
    with pytest.raises(InputError, match="only laid out"):
        disc_analysis(network)
    assert "geography" in disc_analysis(network, coordinates="plane").notes[0]
    assert not any(is_only_laid_out(load(name)) for name in ("bridge", "polska", "water-town"))


@pytest.mark.parametrize(
    ("system", "settings", "words"),
    [
        (nx.path_graph(3), {}, "have no positions"),
        ("complex", {}, "no network"),
        ("rts-79", {}, "power flow"),
        ("bridge", {"radius": "50 km"}, "has a unit"),
        ("polska", {"radius": "0 km"}, "above 0"),
        ("polska", {"radius": math.nan}, "above 0"),
        ("polska", {"radius": "50 hours"}, "length"),
        ("polska", {"radius": 1e300}, "out of all scale"),
        ("polska", {"coordinates": "utm"}, "kind of coordinates"),
        ("polska", {"most": 0}, "number of discs"),
        ("water-town", {"weight": "cows"}, "no column"),
    ],
)
def test_refusals(system, settings, words):
    with pytest.raises(InputError, match=words):
        disc_analysis(load(system), **settings)


_POLSKA = siting_of(load("polska"), None)


@given(st.text("0123456789.,e-+ kmiftnaé%/", max_size=9))
def test_any_text_is_a_radius_or_is_refused(text):
    with suppress(InputError):
        assert 0 < radius_in(text, _POLSKA) < math.inf


def test_command(capsys):
    assert main(["discs", "water-town", "--radius", "500m", "--most", "2", "--json"]) == 0
    printed, town = json.loads(capsys.readouterr().out), load("water-town")
    assert (printed["radius"], printed["unit"], len(printed["discs"])) == (0.5, "km", 2)
    demands = {node.id: node.demand or 0 for node in town.nodes if node.id in town.targets}
    worst = printed["discs"][0]
    assert worst["harm"] == close(sum(map(demands.get, worst["cut_off"])) / sum(demands.values()))
    assert main(["discs", "polska", "--radius", "1e5km"]) == 0
    assert "12 nodes and 18 links" in capsys.readouterr().out
