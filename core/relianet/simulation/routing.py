"""The structure function of a network with a rule on flow or cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relianet.compiled import Words
from relianet.diagram.amounts import in_whole_units
from relianet.errors import TooLargeError
from relianet.model.network import RULES, Network, terminals
from relianet.simulation import routes
from relianet.simulation.bits import packed, unpacked
from relianet.simulation.circuit import SURE
from relianet.simulation.gates import component_rows

_RULES = {
    "flow": routes.FLOW,
    "path-cost-at-most": routes.COST_AT_MOST,
    "path-cost-at-least": routes.COST_AT_LEAST,
}
_SEARCHES: dict[int, Any] = {
    routes.FLOW: routes.carries,
    routes.COST_AT_MOST: routes.has_cheap_paths,
    routes.COST_AT_LEAST: routes.has_dear_paths,
}
_TOO_MANY_PATHS = "there are too many paths to tell whether one costs enough."


@dataclass(frozen=True, eq=False)
class Routing:
    arcs: routes.Arcs
    rule: int
    amounts: list[int]
    demand: int

    def failed(self, down: Words) -> Words:
        """Amounts past 64 bits are rounded against the system, and its failures then checked."""
        unit = 1 + (sum(self.amounts) + self.demand) // 2**61
        sign = -1 if self.rule == routes.COST_AT_MOST else 1
        amounts = np.array([sign * (sign * amount // unit) for amount in self.amounts], np.int64)
        demand = -sign * (-sign * self.demand // unit)
        failed, has_ended = routes.failed_states(self.arcs, self.rule, amounts, demand, down)
        if not has_ended:
            raise TooLargeError(_TOO_MANY_PATHS)
        return failed if unit == 1 else self._checked(down, failed)

    def _checked(self, down: Words, failed: Words) -> Words:
        search, amounts = _SEARCHES[self.rule].py_func, np.array(self.amounts, object)
        flags, states = unpacked(failed), unpacked(down)
        for index in np.flatnonzero(flags):
            is_up = ~np.append(states[index], False)[self.arcs.needed].any(axis=1)
            found = search(self.arcs, amounts, self.demand, is_up, np.zeros_like(is_up))
            if found == routes.GAVE_UP:
                raise TooLargeError(_TOO_MANY_PATHS)
            flags[index] = found == routes.FAILS
        answer: Words = packed(flags[:, None])[0]
        return answer


def routing_of(network: Network) -> Routing | None:
    """None if reaching the targets is all that it takes."""
    if not (rule := network.rule) or rule.kind not in _RULES:
        return None
    sources, targets = terminals(network)
    link_rows, node_rows = component_rows(network)
    number = {node.id: index for index, node in enumerate(network.nodes, start=1)}
    links = [link for link in network.links if link.source != link.target]
    demand, *amounts = in_whole_units([rule.demand, *(getattr(k, RULES[rule.kind]) for k in links)])
    # More than this makes no difference.
    most = demand * len(targets) if rule.kind == "flow" else demand + 1
    amounts = [min(amount, most) for amount in amounts]
    amounts += [most if rule.kind == "flow" else 0] * len(sources)
    ends = np.array(
        [*((number[k.source], number[k.target]) for k in links), *((0, number[s]) for s in sources)]
    )
    out = np.argsort(ends.ravel(), kind="stable")
    arcs = routes.Arcs(
        first_out=np.searchsorted(ends.ravel()[out], np.arange(len(number) + 2)),
        out=out,
        heads=ends[:, ::-1].ravel(),
        is_open=np.array(
            [*((True, not k.directed) for k in links), *((True, False) for _ in sources)]
        ).ravel(),
        needed=np.array(
            [
                *((link_rows[k.id], node_rows[k.source], node_rows[k.target]) for k in links),
                *((SURE, SURE, node_rows[name]) for name in sources),
            ]
        ),
        targets=np.array([number[name] for name in targets]),
    )
    return Routing(arcs, _RULES[rule.kind], [a for a in amounts for _ in range(2)], demand)
