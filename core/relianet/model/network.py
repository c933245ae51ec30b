"""A network: nodes, links, and which nodes must be reached from which."""

import math
import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from itertools import count

from relianet.errors import InputError
from relianet.model.probability import Probability
from relianet.wording import counted, listed, quoted, suggestion

_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Node:
    """A node. Without a `reliability` it never fails. In `position`, y points up."""

    id: str
    reliability: Probability | None = None
    _: KW_ONLY
    position: tuple[float, float] | None = None
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _check_name(self.id, "node")
        _check_reliability(self.reliability)
        if self.position is not None and not all(map(math.isfinite, self.position)):
            raise InputError(f"the position {self.position} is not finite. Give two numbers.")


@dataclass(frozen=True, slots=True)
class Link:
    """A link between two nodes, one-way from `source` to `target` if `directed`.

    Its `reliability` may be left open, but must be given before any analysis. `attributes`
    keeps whatever else a file said about it.
    """

    id: str
    source: str
    target: str
    reliability: Probability | None = None
    _: KW_ONLY
    directed: bool = False
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _check_name(self.id, "link")
        _check_name(self.source, "node")
        _check_name(self.target, "node")
        _check_reliability(self.reliability)


@dataclass(frozen=True)
class Network:
    """Nodes and links that fail independently.

    The network works when every target is up and is reached from at least one source that is
    up, over links and nodes that are up. With `all_terminal` every node is a target, and a
    network of two-way links needs no source.

    A network may be unfinished, as while it is being drawn. Methods say what is missing.
    `notes` holds what a reader has to say about the file it came from.
    """

    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    _: KW_ONLY
    sources: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    all_terminal: bool = False
    name: str = ""
    description: str = ""
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for name in ("nodes", "links"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        known = _unique([node.id for node in self.nodes], "node")
        _unique([link.id for link in self.links], "link")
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


def terminals(network: Network) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The sources and targets that an analysis uses. Raises `InputError` if some are missing."""
    if not network.nodes:
        raise InputError("the network is empty. Add nodes and links.")
    everyone = tuple(node.id for node in network.nodes)
    targets = everyone if network.all_terminal else network.targets
    sources = network.sources
    if network.all_terminal and not sources:
        if any(link.directed and link.source != link.target for link in network.links):
            raise InputError(
                "with one-way links the answer depends on where the paths start. Choose a source."
            )
        sources = everyone[:1]
    if missing := [role for role, ids in (("source", sources), ("target", targets)) if not ids]:
        raise InputError(
            f"the network has no {' and no '.join(missing)}. "
            f"Choose at least one {' and one '.join(missing)}"
            + (", or make every node a target." if not targets else ".")
        )
    return sources, targets


def links_without_reliability(network: Network) -> list[Link]:
    return [link for link in network.links if link.reliability is None]


def require_complete(network: Network) -> None:
    """Raise `InputError` unless the network says all that an analysis needs."""
    if not isinstance(network, Network):
        raise InputError(
            f"a Network is needed, not a {type(network).__name__}. "
            "relianet.load makes one from a file, a sample's name or a networkx graph."
        )
    if unset := links_without_reliability(network):
        raise InputError(
            f"no reliability is given for {counted(len(unset), 'link')} "
            f"({listed([link.id for link in unset])}). Give each its own, or one value for all."
        )
    terminals(network)


def requirement_text(network: Network) -> str:
    """When the network counts as working, in one sentence."""
    sources, targets = terminals(network)
    if network.all_terminal and not network.sources:
        return "The network works when all its nodes are connected."
    reached = "every node is" if network.all_terminal else listed(targets)
    if not network.all_terminal:
        reached += " is" if len(targets) == 1 else " are all"
    origin = listed(sources) if len(sources) == 1 else f"at least one of {listed(sources)}"
    return f"The network works when {reached} reached from {origin}."


def fresh_link_ids(taken: Container[str]) -> Iterator[str]:
    """x1, x2, … without the names in `taken`."""
    return (name for number in count(1) if (name := f"x{number}") not in taken)


def _unique(names: list[str], kind: str) -> Counter[str]:
    counts = Counter(names)
    if len(counts) < len(names):
        twice = counts.most_common(1)[0][0]
        raise InputError(f"more than one {kind} is named {quoted(twice)}. Rename one of them.")
    return counts


def _check_name(name: object, kind: str) -> None:
    if not isinstance(name, str):
        raise InputError(f"the {kind} name {name!r} is not text. Put it in quotes.")
    if not name:
        raise InputError(f"a {kind} has an empty name. Give it one.")
    if name != name.strip() or _NOT_TEXT.search(name):
        raise InputError(
            f"the {kind} name {quoted(name)} has a space at one end, a line break or a control "
            "character. Remove it."
        )


def _check_reliability(value: object) -> None:
    if value is not None and not isinstance(value, Probability):
        raise InputError(f"the reliability {value!r} must be a Probability: Probability.from_p(…).")
