"""Small networks to upgrade, with the loss of every plan from a table of all their states."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np

from relianet import (
    Link,
    Probability,
    RiskGroup,
    exact_reliability,
    plan_upgrades,
    service_analysis,
)
from relianet.model.network import terminals
from relianet.model.queries import components
from support.random_networks import supplied, with_customers_along_the_links
from support.reference import random_network


def parallel_q(q, units, beta):
    """By the definition: each unit's own failure and the common cause are independent events."""
    if units < 2 or q == 1:
        return q**units
    alone = ((1 - beta) * q) ** units
    return beta * q + alone - beta * q * alone


class Case:
    """A network with costs, demands and candidates, and the loss of each of its plans."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.aim, self.most_units = ("system", "unserved")[seed % 2], rng.choice([1, 2, 2, 3])
        network = (
            with_customers_along_the_links(seed)
            if seed % 3 == 0
            else random_network(seed, meshed=seed % 3 == 1, most_components=8)
        )
        network = (
            network
            if len(network.nodes) > 1
            else random_network(seed, meshed=True, most_components=8)
        )
        scale = rng.choice([1, 1e-2, 1e-5])

        def priced(part):
            if not part.reliability:
                return part
            q = part.reliability.q
            q = q if q == 1 else scale * q
            cost = {"cost": str(rng.choice([1, 2, 3, 2.5, rng.uniform(1, 3)]))}
            return replace(part, reliability=Probability.from_q(q), attributes=cost)

        sources, targets = terminals(network)
        nodes = [replace(priced(node), demand=rng.choice([0.5, 1, 30])) for node in network.nodes]
        self.network = replace(
            network,
            nodes=nodes,
            links=list(map(priced, network.links)),
            sources=sources,
            targets=targets,
            all_terminal=False,
        )
        ends = (rng.sample([node.id for node in nodes], 2) for _ in range(3))
        self.candidates = [
            priced(Link(f"c{n}", *pair, Probability.from_q(0.2), directed=rng.random() < 0.2))
            for n, pair in enumerate(ends)
        ]
        self.budget = rng.choice([2, 4, 5.5])
        self._enumerate()

    def _enumerate(self):
        full = replace(self.network, links=(*self.network.links, *self.candidates))
        parts, new = components(full), {link.id for link in self.candidates}
        states = np.array(list(product((False, True), repeat=len(parts))))
        demands = {node.id: node.demand for node in full.nodes if node.id in full.targets}
        losses = []
        for state in states:
            up = {name for name, is_up in zip(parts, state, strict=True) if is_up}
            lost = demands.keys() - supplied(full, full.sources, up)
            share = sum(demands[name] for name in lost) / sum(demands.values())
            losses.append(share if self.aim == "unserved" else float(bool(lost)))
        plans = [((), 0.0)]
        for name, part in parts.items():
            counts, cost = (
                range(2 if name in new else self.most_units),
                float(part.attributes["cost"]),
            )
            plans = [
                ((*qs, part.reliability.q ** (more + (name not in new))), spent + more * cost)
                for qs, spent in plans
                for more in counts
                if spent + more * cost <= self.budget * (1 + 1e-12)
            ]
        self._losses = np.array(losses)
        self.plans = [(spent, self.loss_at(np.array(qs))) for qs, spent in plans]

    def loss_at(self, q):
        losses = self._losses
        for value in q.tolist():
            down, up = losses.reshape(2, -1)
            losses = value * down + (1 - value) * up
        return float(losses[0])

    def plan(self, **options):
        return plan_upgrades(
            self.network,
            self.budget,
            objective=self.aim,
            most_units=self.most_units,
            candidates=self.candidates,
            **options,
        )

    def loss_of(self, system):
        if self.aim == "system":
            return exact_reliability(system).unreliability
        return service_analysis(system).unserved_share


class DependentCase(Case):
    """With ducts that also hold candidates, a common cause, scenarios, and a beta for spares.

    A plan is the number of units of each part, and each combination of events is tried.
    """

    def __init__(self, seed):
        super().__init__(seed)
        rng, old = random.Random(-seed), self.network
        self.parts = components(replace(old, links=(*old.links, *self.candidates)))
        self.beta = rng.choice([0, 0.1, 0.1, 0.6])
        self.totals = {name: part.reliability.q for name, part in self.parts.items()}
        names, scale = list(self.parts), max(min(self.totals.values()), 1e-7)
        existing = names[: len(old.links)] + names[len(old.links) + len(self.candidates) :]

        def group(name):
            q = min(scale * rng.choice([0.03, 0.3, 1]), 0.3)
            return RiskGroup(
                name, rng.sample(names, rng.randint(1, min(4, len(names)))), Probability.from_q(q)
            )

        self.ducts = [group(f"duct{n}") for n in range(rng.randint(1, 3))]
        self.scenarios = [group(f"flood{n}") for n in range(rng.choice([0, 0, 1, 3]))]
        self.cause = rng.sample(existing, min(rng.choice([0, 0, 1, 2]), len(existing)))
        self.totals |= dict.fromkeys(self.cause, min(scale, 0.3))
        members = {name for g in (*self.ducts, *self.scenarios) for name in g.members}
        self.bare = {n.id for n in old.nodes if n.id in members and rng.random() < 0.5}
        self.bare -= set(self.cause)
        self.totals |= dict.fromkeys(self.bare, 0)
        self._build(old, existing)
        self.plans = [(cost, self.loss_with(units)) for cost, units in self._all_plans()]

    def _build(self, old, existing):
        def valued(part):
            if part.id in self.bare:
                return replace(part, reliability=None)
            known = part.id in self.totals
            return (
                replace(part, reliability=Probability.from_q(self.totals[part.id]))
                if known
                else part
            )

        def marked(link):
            names = [g.id for g in (*self.ducts, *self.scenarios) if link.id in g.members]
            return replace(link, attributes={**link.attributes, "srlg": ";".join(names)})

        def as_it_is(groups):
            return [replace(g, members=[n for n in g.members if n in existing]) for g in groups]

        self.candidates = list(map(marked, self.candidates))
        self.network = replace(
            old,
            nodes=list(map(valued, old.nodes)),
            links=list(map(valued, old.links)),
            risks=as_it_is(self.ducts)
            + [RiskGroup("cause", self.cause, beta=0.2)] * bool(self.cause),
            scenarios=as_it_is(self.scenarios),
        )

    def _all_plans(self):
        plans, new = [(0.0, {})], {link.id for link in self.candidates}
        for name, part in self.parts.items():
            counts = range(2 if name in new else 1 if name in self.bare else self.most_units)
            plans = [
                (spent, units | {name: more + (name not in new)})
                for cost, units in plans
                for more in counts
                if (spent := cost + more * float(part.attributes["cost"])) <= self.budget + 1e-9
            ]
        return plans

    def units_of(self, plan):
        first = dict.fromkeys(self.parts, 1) | {link.id: 0 for link in self.candidates}
        return first | {step.component: step.units for step in plan.changes}

    def loss_with(self, units):
        own = {
            name: (0.8 * q) ** units[name]
            if name in self.cause
            else parallel_q(q, units[name], self.beta)
            for name, q in self.totals.items()
        }
        groups = [(g.reliability.q, g.members) for g in self.ducts]
        groups += [(0.2 * self.totals[name], self.cause) for name in self.cause[:1]]
        cases = [(s.reliability.q, s.members) for s in self.scenarios]
        cases.append((1 - sum(chance for chance, _ in cases), ()))
        for q, members in groups:
            cases = [
                (c * x, (*down, *more))
                for c, down in cases
                for x, more in ((1 - q, ()), (q, members))
            ]
        return math.fsum(
            chance * self.loss_at(np.array([1 if name in down else q for name, q in own.items()]))
            for chance, down in cases
        )

    def loss_if_independent(self, units):
        return self.loss_at(np.array([q ** units[name] for name, q in self.totals.items()]))

    def plan(self, **options):
        return super().plan(beta=self.beta, **options)
