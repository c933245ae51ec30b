"""Random groups and scenarios on a random system, with truth tables made from their definitions."""

import math
import random
from dataclasses import replace

from hypothesis import strategies as st

from relianet import Component, Network, Node, Probability, RiskGroup
from support.random_networks import network_cases
from support.random_systems import Case, any_case, probability


def _with_parts(system, values):
    def changed(parts):
        return [replace(p, reliability=values[p.id]) if p.id in values else p for p in parts]

    if isinstance(system, Network):
        return replace(system, nodes=changed(system.nodes), links=changed(system.links))
    return replace(system, components=changed(system.components))


def with_groups(case, seed, most=3):
    """The case with overlapping groups, at times a beta, and nodes that only a group takes down.

    Its `members_up` gives the parts that work while just some events are up.
    """
    rng, names = random.Random(seed), list(case.probabilities)
    values, groups = dict(case.probabilities), []
    for number in range(rng.randint(1, most) if names else 0):
        members = rng.sample(names, rng.randint(1, min(len(names), 4)))
        value = rng.choice([Probability.from_q(rng.choice([0, 1])), *[probability(rng)] * 12])
        groups.append(RiskGroup(f"g{number}", members, value))
    events = values | {group.id: group.reliability for group in groups}
    if groups and rng.random() < 0.3:
        q, beta = rng.choice([0.1, 0.4, 1e-6]), rng.choice([0, 0.1, 0.5, 1])
        groups[0] = RiskGroup("g0", groups[0].members, beta=beta)
        values |= dict.fromkeys(groups[0].members, Probability.from_q(q))
        events |= dict.fromkeys(groups[0].members, Probability.from_q((1 - beta) * q))
        events["g0"] = Probability.from_q(beta * q)
    else:
        nodes = {part.id for part in getattr(case.system, "nodes", ()) if isinstance(part, Node)}
        for name in sorted(nodes & {name for group in groups for name in group.members}):
            if rng.random() < 0.6:
                values[name] = None
                del events[name]

    def members_up(up):
        lost = {name for group in groups if group.id not in up for name in group.members}
        return frozenset(n for n in names if (n in up or n not in events) and n not in lost)

    system = replace(_with_parts(case.system, values), risks=groups)
    parts = [Component(name, value) for name, value in events.items()]
    found = Case(system, parts, lambda up: case.table[members_up(up)])
    found.members_up = members_up
    totals = {n: (v.p, v.q) if v else (1, 0) for n, v in values.items()}
    found.if_independent = case.unreliability(**totals)
    return found


class ScenarioCase:
    """`cases` has the probability and the members of each scenario, and first of none."""

    def __init__(self, case, seed):
        rng, self.base = random.Random(seed), case
        names = [name for name in case.probabilities if name not in map(_id, case.system.risks)]
        count = rng.choice([1, 2, 6, 12]) * bool(names)
        chances = [rng.choice([1e-7, round(rng.random() / count, 3)]) for _ in range(count)]
        chances = [0.75, 0.25] if count == 2 and rng.random() < 0.3 else chances
        members = [rng.sample(names, rng.randint(1, min(len(names), 3))) for _ in chances]
        self.cases = [(max(1 - math.fsum(chances), 0), []), *zip(chances, members, strict=True)]
        scenarios = [
            RiskGroup(f"s{number}", destroyed, Probability.from_q(chance))
            for number, (chance, destroyed) in enumerate(self.cases[1:], start=1)
        ]
        self.system = replace(case.system, scenarios=scenarios)

    def __repr__(self):
        return repr(self.system)

    def given(self, destroyed, **forced):
        return self.base.unreliability(**forced | dict.fromkeys(destroyed, (0, 1)))

    def unreliability(self, **forced):
        return math.fsum(chance * self.given(members, **forced) for chance, members in self.cases)


def _id(group):
    return group.id


_seeds = st.integers(0, 2**32)
group_cases = st.builds(with_groups, any_case, _seeds)
network_group_cases = st.builds(with_groups, network_cases, _seeds)
scenario_cases = st.builds(ScenarioCase, any_case | group_cases, _seeds)
