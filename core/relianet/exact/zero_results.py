"""Notes that say why a reliability or an unreliability came out as zero.

Either it really is zero, because the system cannot work or cannot fail, or it underflowed.
"""

from collections import defaultdict
from collections.abc import Callable

from relianet.model.dependence import with_fixed_values
from relianet.model.kinds import kind_of
from relianet.model.network import Network, terminals
from relianet.model.probability import Probability
from relianet.model.queries import probabilities
from relianet.model.system import System, possible_members
from relianet.wording import listed

# Below this, terms that underflowed may have mattered.
UNDERFLOW_THRESHOLD = 1e-290
ZERO_OR_TOO_SMALL = "One of the two values is 0, or below 1e-290 and too small to compute."
_TOO_SMALL = "is above 0 but below 1e-290, too small to compute. Its digits mean nothing."


def can_work(network: Network) -> bool:
    return not _unreached(network, lambda probability: probability.p > 0)


def can_fail(network: Network) -> bool:
    return bool(_unreached(network, lambda probability: probability.q == 0))


def explain_network_zero(
    network: Network, reliability: float, unreliability: float
) -> tuple[str, ...]:
    """For a network that only has to connect its terminals. Empty if neither value is zero."""
    if reliability < UNDERFLOW_THRESHOLD:
        if missed := _unreached(network, lambda _: True):
            return (f"{listed(missed)} cannot be reached even with everything up.",)
        if missed := _unreached(network, lambda probability: probability.p > 0):
            return (f"Every path to {listed(missed)} needs a link or node of reliability 0.",)
        return (f"The reliability {_TOO_SMALL}",)
    if unreliability < UNDERFLOW_THRESHOLD:
        if can_fail(network):
            return (f"The unreliability {_TOO_SMALL}",)
        return ("The network cannot fail: all that it needs has reliability 1.",)
    return ()


def explain_system_zero(
    system: System, reliability: float, works: Callable[[System], bool]
) -> tuple[str, ...]:
    """For any kind of system, by asking whether it `works` in a few fixed states."""
    known = probabilities(system)

    def works_if(is_up: Callable[[Probability], bool]) -> bool:
        fixed = {name: Probability.from_p(int(is_up(value))) for name, value in known.items()}
        return works(with_fixed_values(system, fixed))

    if not kind_of(system).is_coherent(system):
        return (ZERO_OR_TOO_SMALL,)
    if reliability > 0.5:
        if works_if(lambda probability: probability.q == 0):
            return ("The system cannot fail: all that it needs has reliability 1.",)
        return (f"The unreliability {_TOO_SMALL}",)
    if not works_if(lambda _: True):
        return ("The system fails even with everything up.",)
    if not works_if(lambda probability: probability.p > 0):
        return ("Every path set of the system needs a component of reliability 0.",)
    return (f"The reliability {_TOO_SMALL}",)


def _unreached(network: Network, is_up: Callable[[Probability], bool]) -> list[str]:
    """The targets that no source reaches, if just the components that `is_up` accepts are up."""
    sources, targets = terminals(network)
    successors = defaultdict(list)
    down = [group for group in network.risks if group.reliability and not is_up(group.reliability)]
    parts = possible_members(network) if down else {}
    lost = {id(parts[name]) for group in down for name in group.members}
    for link in network.links:
        if link.reliability and is_up(link.reliability) and id(link) not in lost:
            successors[link.source].append(link.target)
            if not link.directed:
                successors[link.target].append(link.source)
    nodes = (node for node in network.nodes if id(node) not in lost)
    up = {node.id for node in nodes if not node.reliability or is_up(node.reliability)}
    reached, pending = set(), list(sources)
    while pending:
        if (node := pending.pop()) in up and node not in reached:
            reached.add(node)
            pending += successors[node]
    return [target for target in targets if target not in reached]
