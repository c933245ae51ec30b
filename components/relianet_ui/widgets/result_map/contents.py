"""What a page wants shown on the map, in terms of components and targets."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from relianet.arrays import Floats

# So many rows stand beside the map. Others are found on it, or by name.
MOST_RANKED = 200

# A node, a link or a group, as painter.js describes it.
Item = dict[str, Any]


@dataclass(frozen=True)
class Shading:
    """Colours components or targets by their `values`. `describe` says more about one of them."""

    title: str
    values: Mapping[str, float]
    describe: Callable[[str], str] = lambda _: ""

    def ranked(self) -> list[str]:
        """The highest first. Values that differ only by rounding keep their order."""
        return sorted(self.values, key=lambda name: -float(f"{self.values[name]:.11g}"))


@dataclass(frozen=True)
class RankedRow:
    """One component or a set of them. `value` gives the length of its bar.

    Without a `name`, it has those of its components. `detail` is a second line, and `ringed` names
    nodes that are ringed while its set is marked.
    """

    components: Sequence[str]
    value: float
    text: str
    name: str = ""
    detail: str = ""
    ringed: Collection[str] = ()


@dataclass(frozen=True)
class Ranking:
    """The first `rows` of `count`. With a `mark`, they are sets, and one is always marked.

    At first that is the `chosen` one. `on_choose` gets the row of each that the user chooses.
    """

    of: str
    by: str
    rows: Sequence[RankedRow]
    count: int | None
    mark: Literal["cross", "lit", ""] = ""
    mark_meaning: str = ""
    ring_meaning: str = ""
    chosen: int = 0
    on_choose: Callable[[int], None] | None = None


@dataclass(frozen=True)
class Highlight:
    """`chosen` is the id of an item, and `ringed` names nodes.

    `crossed` names components, or nodes that a scenario destroys. A group takes its members along.
    """

    chosen: str | None = None
    ringed: Collection[str] = ()
    ring_meaning: str = ""
    crossed: Collection[str] = ()
    cross_meaning: str = "Down"


@dataclass(frozen=True)
class ExtraLink:
    """A link that the system does not have. Minor ones are hidden while many are in view."""

    id: str
    source: str
    target: str
    name: str
    detail: str
    directed: bool = False
    is_minor: bool = False


@dataclass(frozen=True)
class Change:
    """The `badge` stands on the map, and the `detail` in the tooltip."""

    badge: str
    detail: str


@dataclass(frozen=True)
class Overlay:
    """What could be added to the system, and the `changes` that are chosen, by component.

    A changed extra link is drawn as new, and any other changed component as doubled. With
    `on_draw`, a drag between two nodes gives it their names. `on_remove` gets an extra link.
    """

    links: Sequence[ExtraLink] = ()
    changes: Mapping[str, Change] = field(default_factory=dict)
    on_draw: Callable[[str, str], None] | None = None
    on_remove: Callable[[ExtraLink], None] | None = None


@dataclass(frozen=True)
class Backdrop:
    """A heat map of `values`, whose rows run from the south, between two `corners`.

    Values up to `least` stay blank. All places are in the nodes' coordinates, and are drawn with x
    multiplied by `stretch`. There is an outline for each row of the ranking, and `courses` has the
    places along the links that are not straight, by their ids.
    """

    title: str
    values: Floats
    corners: Floats
    least: float
    is_share: bool
    stretch: float
    outlines: Sequence[Floats]
    courses: Mapping[str, Floats]


def ranking_of(shading: Shading, text: Callable[[str], str], least: float = 0) -> Ranking:
    """The components with the highest values. Their bars start at `least`."""
    names = shading.ranked()
    rows = [RankedRow([n], shading.values[n] - least, text(n)) for n in names[:MOST_RANKED]]
    return Ranking("Component", shading.title, rows, len(names))
