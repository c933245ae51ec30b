"""Shared risks and scenarios: the time that they add to each analysis."""

import random
from collections import defaultdict

from relianet import Network, Probability, RiskGroup


def local_groups(network: Network, count: int, seed: int, most: int = 4) -> tuple[RiskGroup, ...]:
    """Each has from two to `most` links that touch each other, and a q from 1e-5 to 1e-3."""
    rng, at = random.Random(seed), defaultdict(list)
    for link in network.links:
        at[link.source].append(link)
        at[link.target].append(link)
    groups = []
    for number in range(1, count + 1):
        members = [rng.choice(network.links)]
        for _ in range(rng.randint(1, most - 1)):
            near = (k for own in members for k in (*at[own.source], *at[own.target]))
            members += rng.sample(others := [k for k in near if k not in members], bool(others))
        value = Probability.from_q(float(f"{10 ** rng.uniform(-5, -3):.1e}"))
        groups.append(RiskGroup(f"duct {number}", tuple(link.id for link in members), value))
    return tuple(groups)
