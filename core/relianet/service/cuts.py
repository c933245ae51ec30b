"""Why one target loses service: its likeliest minimal cuts."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from relianet.errors import InputError
from relianet.exact.decomposition.build import decomposition_of
from relianet.exact.decomposition.cut_enumeration import likeliest_cuts
from relianet.model.dependence import refuse_scenarios
from relianet.model.queries import probabilities
from relianet.model.system import System
from relianet.runtime.limits import RunLimits
from relianet.runtime.progress import ProgressCallback
from relianet.service.targets import served_network
from relianet.wording import quoted


class TargetCut(NamedTuple):
    """`probability` is that all its components are down. With none, the target is never served."""

    components: tuple[str, ...]
    probability: float


def target_cuts(
    system: System,
    target: str,
    most: int = 10,
    *,
    seconds: float | None = None,
    memory_gb: float | None = None,
    progress: ProgressCallback | None = None,
) -> list[TargetCut]:
    """The likeliest first. They come from maximum flows, so the network may be of any width."""
    network = served_network(system)[0]
    refuse_scenarios(network, "The search for cuts")
    if all(node.id != target for node in network.nodes):
        raise InputError(f"there is no node {quoted(target)}.")
    network, limits = replace(network, targets=(target,)), RunLimits(seconds, memory_gb, progress)
    decomposition = decomposition_of(network, limits)
    q = decomposition.inputs(probabilities(network))[1]
    found = (
        TargetCut(tuple(decomposition.names[row] for row in sorted(rows)), float(q[rows].prod()))
        for rows in islice(likeliest_cuts(decomposition, q, limits), most)
    )
    return [cut for cut in found if cut.probability]
