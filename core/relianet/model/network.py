"""A network: nodes, links, and which nodes must be reached from which."""

import math
from collections.abc import Container, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from itertools import count

from relianet.errors import InputError, Mend
from relianet.model.attributes import attributes_of
from relianet.model.component import Part, has_value
from relianet.model.link_rates import LinkRate, checked_rates, rated_links
from relianet.model.probability import Probability
from relianet.model.system import System
from relianet.model.validation import (
    check_amount,
    check_choice,
    check_name,
    unique_names,
)
from relianet.wording import counted, listed, quoted, suggestion

POWER_FLOW = "power-flow"
# Each kind of rule, and what it measures on the links.
RULES = {
    "flow": "capacity",
    "path-capacity": "capacity",
    "path-cost-at-least": "cost",
    "path-cost-at-most": "cost",
    POWER_FLOW: "capacity",
}


@dataclass(frozen=True, slots=True)
class Node(Part):
    """A node of a network, or a block of a block diagram.

    A node with no reliability, lifetime, mtbf or failure rate never fails.

    Parameters
    ----------
    id : str
        Its name, which must be unique among the nodes.
    reliability : Probability, optional
        The probability that it is up.
    lifetime : Lifetime, optional
        The distribution of its time to failure. At the system's mission time, this gives its
        reliability and takes precedence over `reliability`.
    mtbf : float, optional
        The mean time for which it is up between failures.
    mttr : float, optional
        The mean time to repair it. Where no other value applies, the two give its steady-state
        availability, mtbf / (mtbf + mttr).
    failure_rate : float, optional
        Its failures for each unit of time that it is up. It stands for an mtbf of 1 / rate, where
        that is not given.
    units : mapping of str to str, optional
        The units of its values, as in ``{"failure_rate": "1/yr", "mttr": "h"}``. A time without one
        is in the system's `time_unit`.
    attributes : mapping of str to str, optional
        Any further columns of its file. They are saved and exported with it.
    position : tuple of float, optional
        Where it is drawn, as (x, y) with y pointing up. Longitude and latitude will do.
    needs : int, default=1
        In a block diagram, how many of its inputs must pass. More than 1 makes it a voting block.
    same_as : str, optional
        In a block diagram, the name of another block that stands for the same component. The two
        fail together, and this one has no values of its own.
    demand : float, optional
        The flow or the load that it draws, for a `Rule` on each target's own demand.
    customers : float, optional
        The number of customers that it serves.

    Raises
    ------
    InputError
        If the name is empty or a value is not possible.

    Examples
    --------
    >>> import relianet
    >>> relianet.Node("substation", mtbf=20_000, mttr=8, position=(21.0, 52.2)).mttr
    8
    """

    reliability: Probability | None = None
    _: KW_ONLY
    position: tuple[float, float] | None = None
    needs: int = 1
    same_as: str | None = None
    demand: float | None = None
    customers: float | None = None

    def __post_init__(self) -> None:
        self._check("node", attributes_of("node", "block"))
        if self.position is not None and not all(map(math.isfinite, self.position)):
            raise InputError(f"the position {self.position} is not finite. Give two numbers.")


@dataclass(frozen=True, slots=True)
class Link(Part):
    """A link between two nodes of a network. It fails on its own, also beside a parallel one.

    Parameters
    ----------
    id : str
        Its name, which must be unique among the links.
    source, target : str
        The names of the nodes at its ends.
    reliability : Probability, optional
        The probability that it is up. It may be left blank until the network is analysed.
    lifetime : Lifetime, optional
        The distribution of its time to failure. At the system's mission time, this gives its
        reliability and takes precedence over `reliability`.
    mtbf : float, optional
        The mean time for which it is up between failures.
    mttr : float, optional
        The mean time to repair it. Where no other value applies, the two give its steady-state
        availability, mtbf / (mtbf + mttr).
    failure_rate : float, optional
        Its failures for each unit of time that it is up. It stands for an mtbf of 1 / rate, where
        that is not given.
    units : mapping of str to str, optional
        The units of its values, as in ``{"failure_rate": "1/yr", "mttr": "h"}``. A time without one
        is in the system's `time_unit`.
    attributes : mapping of str to str, optional
        Any further columns of its file. They are saved and exported with it.
    directed : bool, default=False
        Whether it is one-way, from `source` to `target`.
    capacity : float, optional
        The most that it carries, for a `Rule` on flow or on a path's capacity.
    cost : float, optional
        Its cost, for a `Rule` on a path's cost and for `budget_problem`.
    length : float, optional
        Its length, for a failure rate that is stated by length.
    kind : str, optional
        What it is, such as "pipe" or "pump", for the `LinkRate` of that kind.
    reactance : float, optional
        For the `Rule` "power-flow", in any unit that all links share. That of a transformer is
        multiplied by its tap ratio.

    Raises
    ------
    InputError
        If a name is empty or a value is not possible.

    Examples
    --------
    >>> import relianet
    >>> relianet.Link("main", "well", "town", directed=True, mtbf=5000, mttr=12).target
    'town'
    """

    source: str
    target: str
    reliability: Probability | None = None
    _: KW_ONLY
    directed: bool = False
    capacity: float | None = None
    cost: float | None = None
    length: float | None = None
    kind: str | None = None
    reactance: float | None = None

    def __post_init__(self) -> None:
        self._check("link", attributes_of("link"))
        check_name(self.source, "node")
        check_name(self.target, "node")


@dataclass(frozen=True)
class Rule:
    """What a network must deliver to each target, beyond reaching it.

    Parameters
    ----------
    kind : {"flow", "path-capacity", "path-cost-at-least", "path-cost-at-most", "power-flow"}
        With "flow", all targets must receive the demand at the same time, within the capacities of
        the links. With "path-capacity", each needs one path on which every link has that capacity.
        With the two on cost, each needs one simple path whose costs add up to at least, or at most,
        the demand. With "power-flow", some dispatch must serve every target's own demand under DC
        power flow: a source supplies without limit, and a generating unit is a link from a source.
    demand : float or None
        The flow, the capacity or the cost. With "flow" it may be None, and each target must then
        receive the `demand` of its own node, which is converted to the unit of the capacities. With
        "power-flow" it is the load factor, by which every node's demand is multiplied.

    Raises
    ------
    InputError
        If the kind is unknown, the demand is negative or missing, or a flow is 0.

    References
    ----------
    .. [1] Rocco and Moreno (2002), "Reliability Evaluation Using Monte Carlo Simulation and Support
       Vector Machine", for the flow.
    .. [2] Yuan, Kumar and Misra (2011), "Complex System Reliability Evaluation using Support Vector
       Machine for Incomplete Data-set", §5.2, for the rules on a path.

    Examples
    --------
    >>> import relianet
    >>> from dataclasses import replace
    >>> network = replace(relianet.load("flow-21"), rule=relianet.Rule("flow", 200))
    >>> round(relianet.exact_reliability(network).reliability, 6)
    0.938648
    """

    kind: str
    demand: float | None

    def __post_init__(self) -> None:
        check_choice(self.kind, RULES, "rule")
        if self.demand is None and self.kind != "flow":
            raise InputError(f"the rule {quoted(self.kind)} needs a demand. Give one.")
        meaning = "load factor" if self.kind == POWER_FLOW else "demand"
        check_amount(self.demand, meaning, may_be_zero=self.kind not in ("flow", POWER_FLOW))


@dataclass(frozen=True)
class Network(System):
    """A network of nodes and links, which works when its targets are reached from its sources.

    Every target must be up, and be reached from at least one source that is up, over links and
    nodes that are up. A network may be unfinished, as while it is being drawn. A method then says
    what is missing.

    Parameters
    ----------
    nodes : sequence of Node, default=()
        Its nodes.
    links : sequence of Link, default=()
        Its links, which may be one-way, two-way or parallel.
    name : str, default=""
        The title under which the system is shown.
    description : str, default=""
        Any text about it.
    mission_time : float, optional
        The time at which components that have a lifetime are evaluated.
    mission_time_unit : str, optional
        The unit of `mission_time`, such as "years". By default it is that of the answers.
    time_unit : str, optional
        The unit of the answers' times, and of the components' times that state none. By default
        the answers are in the unit of the first component that states one.
    as_availability : bool, default=False
        Whether the plain reliabilities of the components are long-run availabilities.
    notes : tuple of str, default=()
        What the reader of its file guessed, skipped or left unused. Notes are not saved, and do not
        count when systems are compared.
    risks : sequence of RiskGroup, default=()
        Shared risks and common causes. Each is one more component, which takes its members down.
    scenarios : sequence of RiskGroup, default=()
        Events of which at most one happens, each with what it destroys.
    sources : sequence of str, default=()
        The names of the nodes that supply the others.
    targets : sequence of str, default=()
        The names of the nodes that must be reached.
    all_terminal : bool, default=False
        Whether every node is a target. A network of two-way links then needs no source.
    rule : Rule, optional
        What each target must receive, if reaching it is not enough.
    link_rates : sequence of LinkRate, default=()
        Failures a year and hours to repair, by length and by kind, for the links that have no
        values of their own. If all rates are taken away, the links keep what they had from them.

    Raises
    ------
    InputError
        If a name occurs twice, or a link or a terminal names a node that does not exist.

    Examples
    --------
    >>> import relianet
    >>> p = relianet.Probability.from_p(0.9)
    >>> pair = relianet.Network(
    ...     [relianet.Node("s"), relianet.Node("t")],
    ...     [relianet.Link("a", "s", "t", p), relianet.Link("b", "s", "t", p)],
    ...     sources=["s"],
    ...     targets=["t"],
    ... )
    >>> round(relianet.exact_reliability(pair).reliability, 12)
    0.99
    """

    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    _: KW_ONLY
    sources: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    all_terminal: bool = False
    rule: Rule | None = None
    link_rates: tuple[LinkRate, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.rule, Rule | None):
            raise InputError(f"the rule {self.rule!r} must be a Rule: Rule(kind, demand).")
        for name in ("nodes", "links"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "link_rates", checked_rates(self.link_rates))
        object.__setattr__(self, "links", rated_links(self.links, self.link_rates))
        known = unique_names([node.id for node in self.nodes], "node")
        unique_names([link.id for link in self.links], "link")
        for link in self.links:
            for end in (link.source, link.target):
                if end not in known:
                    raise InputError(
                        f"link {quoted(link.id)} ends at {quoted(end)}, which is not a node. "
                        + suggestion(end, known)
                    )
        for role in ("source", "target"):
            given = getattr(self, f"{role}s")
            names = (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))
            object.__setattr__(self, f"{role}s", names)
            for name in names:
                if name not in known:
                    raise InputError(
                        f"the {role} {quoted(name)} is not a node. {suggestion(str(name), known)}"
                    )
        self._check_blocks()
        self._check_groups()

    def _possible_members(self) -> dict[str, Part]:
        return _with_nodes(own_parts(self), (node for node in self.nodes if not has_value(node)))

    def _check_blocks(self) -> None:
        for node in self.nodes:
            if node.needs > 1 or node.same_as:
                raise InputError(
                    f"node {quoted(node.id)} votes or shares a component. "
                    "Only a block diagram can do that."
                )


@dataclass(frozen=True)
class BlockDiagram(Network):
    """A reliability block diagram: its nodes are blocks, and its links are one-way and never fail.

    A block passes when it is up and is either a source or has as many passing inputs as it `needs`.
    The system works when every target passes.

    Parameters
    ----------
    nodes : sequence of Node, default=()
        The blocks. One that has no value is a junction, and never fails.
    links : sequence of Link, default=()
        The connections from block to block. They take no values.
    name : str, default=""
        The title under which the system is shown.
    description : str, default=""
        Any text about it.
    mission_time : float, optional
        The time at which components that have a lifetime are evaluated.
    mission_time_unit : str, optional
        The unit of `mission_time`, such as "years". By default it is that of the answers.
    time_unit : str, optional
        The unit of the answers' times, and of the components' times that state none. By default
        the answers are in the unit of the first component that states one.
    as_availability : bool, default=False
        Whether the plain reliabilities of the components are long-run availabilities.
    notes : tuple of str, default=()
        What the reader of its file guessed, skipped or left unused. Notes are not saved, and do not
        count when systems are compared.
    risks : sequence of RiskGroup, default=()
        Shared risks and common causes. Each is one more component, which takes its members down.
    scenarios : sequence of RiskGroup, default=()
        Events of which at most one happens, each with what it destroys.
    sources : sequence of str, default=()
        The names of the blocks at which the diagram starts.
    targets : sequence of str, default=()
        The names of the blocks at which it ends.
    all_terminal : bool, default=False
        It must stay False.
    rule : None
        It must stay None.
    link_rates : tuple, default=()
        It must stay empty.

    Raises
    ------
    InputError
        As for `Network`, and if a link has a value or `same_as` names no block of its own.

    References
    ----------
    .. [1] Silvestri (2014), "Complex System Reliability: A Graph Theory Approach".

    Examples
    --------
    >>> import relianet
    >>> blocks = [relianet.Node(name, relianet.Probability.from_p(0.9)) for name in "AB"]
    >>> series = relianet.BlockDiagram(
    ...     blocks, [relianet.Link("x", "A", "B")], sources=["A"], targets=["B"]
    ... )
    >>> round(relianet.exact_reliability(series).reliability, 12)
    0.81
    """

    def _check_blocks(self) -> None:
        if self.rule or self.all_terminal:
            raise InputError("a block diagram takes no demand, and its targets must be named.")
        if self.link_rates:
            raise InputError("links cannot fail in a block diagram, so it takes no link rates.")
        for link in self.links:
            if has_value(link):
                raise InputError(
                    f"link {quoted(link.id)} cannot fail in a block diagram. Put a block on it."
                )
        one_way = (k if k.directed else replace(k, directed=True) for k in self.links)
        object.__setattr__(self, "links", tuple(one_way))
        originals = dict.fromkeys(node.id for node in self.nodes if not node.same_as)
        for node in self.nodes:
            if node.same_as and node.same_as not in originals:
                raise InputError(
                    f"block {quoted(node.id)} is the same as {quoted(node.same_as)}, which is "
                    f"not a block of its own. {suggestion(node.same_as, originals)}"
                )
            if node.same_as and has_value(node):
                raise InputError(
                    f"block {quoted(node.id)} is the same as {quoted(node.same_as)} and takes "
                    "its values from there. Leave its own empty."
                )


def own_parts(network: Network) -> dict[str, Part]:
    """What fails by itself: the links first, and then the nodes that have a value."""
    links = () if isinstance(network, BlockDiagram) else network.links
    return _with_nodes({link.id: link for link in links}, filter(has_value, network.nodes))


def _with_nodes(found: dict[str, Part], nodes: Iterable[Node]) -> dict[str, Part]:
    for node in nodes:
        name = node.id
        while name in found:
            name = f"node {name}"
        found[name] = node
    return found


def terminals(network: Network) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The sources and targets that an analysis uses. Raises `InputError` if some are missing."""
    if not network.nodes:
        raise InputError("the network is empty. Add nodes and links.")
    everyone = tuple(node.id for node in network.nodes)
    targets = everyone if network.all_terminal else network.targets
    sources = network.sources
    if network.all_terminal and not sources:
        if network.rule:
            raise InputError(
                "a demand must come from somewhere. Choose a source.", mend=Mend.CHOOSE_SOURCE
            )
        if any(link.directed and link.source != link.target for link in network.links):
            raise InputError(
                "with one-way links the answer depends on where the paths start. Choose a source.",
                mend=Mend.CHOOSE_SOURCE,
            )
        sources = everyone[:1]
    if missing := [role for role, ids in (("source", sources), ("target", targets)) if not ids]:
        raise InputError(
            f"the network has no {' and no '.join(missing)}. "
            f"Choose at least one {' and one '.join(missing)}"
            + (", or make every node a target." if not targets else "."),
            mend=Mend.CHOOSE_TERMINALS,
        )
    if has_own_demands(network):
        targets = _with_demand(network, targets)
    return sources, targets


def is_power_flow(system: object) -> bool:
    return isinstance(system, Network) and bool(system.rule and system.rule.kind == POWER_FLOW)


def has_own_demands(network: Network) -> bool:
    """Whether its rule asks for the `demand` of each target's node."""
    return bool(network.rule and (network.rule.demand is None or network.rule.kind == POWER_FLOW))


def _with_demand(network: Network, targets: tuple[str, ...]) -> tuple[str, ...]:
    """Where each target must receive its own demand, one with a demand of 0 needs nothing."""
    demands = {node.id: node.demand for node in network.nodes}
    unset = [name for name in targets if demands[name] is None]
    other_way = "" if is_power_flow(network) else ", or give one demand for all"
    if unset and not network.all_terminal:
        raise InputError(
            f"no demand is given for {counted(len(unset), 'target')} ({listed(unset)}). Fill in "
            f"the demand column of the nodes{other_way}."
        )
    if not (drawing := tuple(name for name in targets if demands[name])):
        raise InputError(
            f"no target has a demand above 0. Fill in the demand column of the nodes{other_way}."
        )
    return drawing


def least_capacity(network: Network) -> float:
    """Of a link that is of any use."""
    rule = network.rule
    return rule.demand or 0 if rule and rule.kind == "path-capacity" else 0


def fresh_link_ids(taken: Container[str]) -> Iterator[str]:
    """x1, x2, … without the names in `taken`."""
    return (name for number in count(1) if (name := f"x{number}") not in taken)
