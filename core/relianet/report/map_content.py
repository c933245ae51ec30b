"""What the report's map shows: the colour, the mark and the tooltip of each node and link."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from relianet.drawing.colour_scale import ColourScale, log_scale
from relianet.drawing.colours import LOSS_RAMP, RISK_RAMP
from relianet.drawing.sketches import Drawing, components_shown, drawing_of
from relianet.errors import LimitExceededError
from relianet.model.dependence import has_scenarios
from relianet.model.layout import laid_out
from relianet.model.network import BlockDiagram, Network, Node
from relianet.model.queries import risk_groups
from relianet.model.system import possible_members
from relianet.report.document import Section
from relianet.report.figures import field_text, risk_name, span_text
from relianet.report.findings import Findings, missing_because
from relianet.report.map_geometry import Band, LegendScale, Look, picture_of
from relianet.report.rankings import (
    group_tags,
    has_vague_shares,
    loss_shares,
    target_tags,
    weak_spot_tags,
)
from relianet.report.subject import Subject
from relianet.runtime.limits import RunLimits
from relianet.service.figures import ends_of, meets
from relianet.service.result import ServiceResult
from relianet.wording import HOURS_PER_YEAR

# More would make a file that is too large to mail.
MOST_ITEMS = 40_000
# A layout cannot be interrupted, so a large one is begun only if the limits allow for it.
_QUICKLY_LAID_OUT, _LAYOUT_BYTES, _LAYOUT_SECONDS_PER_NODE = 1000, 250_000_000, 4e-4
_SYMBOLS = {
    "source": "Source",
    "target": "Target",
    "failing": "Node that can fail",
    "band": "Fail together",
    "ring": "Misses the requirement",
    "dashed": "Out of service",
}


def map_section(subject: Subject, found: Findings, limits: RunLimits) -> tuple[Section, bool]:
    """The section, and whether the limits left it without its map."""
    drawing = drawing_of(subject.system)
    network = drawing.network
    section = Section("map", "Block diagram" if isinstance(network, BlockDiagram) else "Map")
    unplaced, count = sum(not node.position for node in network.nodes), len(network.nodes)
    if not count or count + len(network.links) > MOST_ITEMS:
        what = f"more than {MOST_ITEMS:,} nodes and links" if count else "no components"
        section.omitted = f"There is no map of {what}."
        return section, False
    if unplaced and count > _QUICKLY_LAID_OUT:
        try:
            limits.require_memory(_LAYOUT_BYTES)
            if limits.remaining < _LAYOUT_SECONDS_PER_NODE * count:
                raise LimitExceededError(resource="time")
        except LimitExceededError as error:
            section.omitted = missing_because(error, "A layout of the nodes", limits.seconds).reason
            return section, True
    looks = Looks(subject, drawing)
    looks.colour(found)
    section.picture = picture_of(
        laid_out(network), looks.nodes, looks.links, looks.scales, looks.symbols(), looks.bands
    )
    marks = ["C1, C2, … are the customers at risk"] * bool(target_tags(found.service))
    marks += ["W1, W2, … are the weak spots"] * bool(weak_spot_tags(found.ranking))
    sentences = [f"{' and '.join(marks)}, as in the tables."] * bool(marks)
    if looks.bands:
        groups = len(risk_groups(subject.system))
        which = (
            f"the first {len(looks.bands)} of {groups:,}" if groups > len(looks.bands) else "the"
        )
        sentences.append(f"G1, G2, … are {which} groups, with a line to each member.")
    if has_scenarios(subject.system):
        sentences.append("The scenarios are not drawn.")
    if unplaced and type(network) is Network:
        sentences.append(f"{unplaced:,} of {count:,} nodes have no position, and were laid out.")
    if drawing.shows and not network.links:
        sentences.append("The components are shown without their logic.")
    elif max(Counter(looks.component_of.values()).values(), default=0) > 1:
        sentences.append("Blocks of the same name are one component.")
    section.explanation = " ".join(sentences)
    return section, False


class Looks:
    """The look of each node and of each link, by its id, and the scales of their colours."""

    def __init__(self, subject: Subject, drawing: Drawing) -> None:
        self._subject, self._network = subject, drawing.network
        self._is_diagram = isinstance(drawing.network, BlockDiagram)
        self.scales: list[LegendScale] = []
        self.bands: list[Band] = []
        self.component_of = components_shown(drawing)
        network, inputs = drawing.network, Counter(link.target for link in drawing.network.links)
        everyone = network.all_terminal and network.sources
        targets = [node.id for node in network.nodes] if everyone else network.targets
        roles = dict.fromkeys(targets, "target") | dict.fromkeys(network.sources, "source")
        self.nodes = {
            node.id: self._node(node, drawing.shows.get(node.id, node.id), roles, inputs[node.id])
            for node in network.nodes
        }
        self.links = {
            link.id: Look("link", title="" if self._is_diagram else subject.names[link.id])
            for link in network.links
        }

    def colour(self, found: Findings) -> None:
        if isinstance(found.service, ServiceResult):
            self._colour_targets(found.service)
        self._colour_components(found)
        self._add_bands(found)

    def _add_bands(self, found: Findings) -> None:
        subject, showing = self._subject, defaultdict(list)
        for item, name in self.component_of.items():
            showing[name].append(item)
        # A node without a value is no component, but may be a member.
        for name, part in possible_members(subject.system).items():
            if isinstance(part, Node) and name not in showing:
                showing[name].append(("node", part.id))
        groups, weak = risk_groups(subject.system), weak_spot_tags(found.ranking)
        for name, tag in group_tags(subject, found.ranking).items():
            items = [item for member in groups[name].members for item in showing[member]]
            tags = ", ".join(filter(None, [tag, weak.get(name)]))
            self.bands += [Band(tags, subject.names[name], items)] * bool(items)

    def _node(self, node: Node, name: str, roles: Mapping[str, str], inputs: int) -> Look:
        component = self.component_of.get(("node", node.id))
        shape = roles.get(node.id, "failing" if component else "junction")
        if self._is_diagram and component:
            shape, name = "block", component
        vote = f"{node.needs} of {inputs}" * (node.needs > 1)
        title = " · ".join(filter(None, [name, roles.get(node.id), vote]))
        return Look(shape, name, title, vote=vote)

    def _colour_targets(self, service: ServiceResult) -> None:
        title, factor = f"Targets: {risk_name(self._subject).lower()}", 1
        if service.is_availability:
            title, factor = "Targets: hours without supply a year", HOURS_PER_YEAR
        sources = set(self._network.sources)
        # By the upper end of an interval, so that no target looks safer than it may be.
        risks = {
            name: factor * ends_of(target, "unreliability")[1]
            for name, target in service.targets.items()
            if name not in sources
        }
        scale, colours = self._scale(title + ", at most" * service.timed_out, risks, RISK_RAMP)
        for name, risk in risks.items():
            look, text = (
                self.nodes[name],
                field_text(service.targets[name], "unreliability", factor),
            )
            look.fill, look.risk = colours[scale.class_of(risk)], risk
            look.title += f"\n{title.removeprefix('Targets: ').capitalize()}: {text}"
        if required := service.required:
            for name in service.below_required:
                self.nodes[name].is_ringed = meets(required, service.targets[name]) is False
        for name, tag in target_tags(service).items():
            self.nodes[name].target_tag = tag

    def _colour_components(self, found: Findings) -> None:
        shares, tags = loss_shares(found.ranking), weak_spot_tags(found.ranking)
        what = "loss" if isinstance(found.ranking, ServiceResult) else risk_name(self._subject)
        least = {name: 100 * low for name, (low, _) in shares.items()}
        is_vague = has_vague_shares(found.ranking)
        title = f"{'Blocks' if self._is_diagram else 'Components'}: share of the {what.lower()} (%)"
        scale, colours = self._scale(title + ", at least" * is_vague, least, LOSS_RAMP)
        for (kind, item), name in self.component_of.items():
            look = (self.links if kind == "link" else self.nodes)[item]
            # A component that is drawn several times is marked once.
            look.weak_spot_tag = tags.pop(name, "")
            look.is_dashed = not self._subject.probabilities[name].p
            if name in shares:
                rank = scale.class_of(least[name])
                look.colour, look.emphasis = colours[rank], rank / max(len(colours) - 1, 1)
                share = span_text(*(100 * end for end in shares[name]))
                look.title += f"\nShare of the {what.lower()}: {share} %"

    def _scale(
        self, title: str, values: Mapping[str, float], ramp: Sequence[str]
    ) -> tuple[ColourScale, list[str]]:
        scale = log_scale(values.values(), len(ramp))
        if scale.limits:
            self.scales.append(LegendScale(title, scale.colours(ramp), scale.labels()))
        return scale, scale.colours(ramp)

    def symbols(self) -> dict[str, str]:
        looks = [*self.nodes.values(), *self.links.values()]
        used = {look.shape for look in looks}
        used |= {"ring" for x in looks if x.is_ringed} | {"dashed" for x in looks if x.is_dashed}
        used |= {"band" for _ in self.bands}
        return {symbol: meaning for symbol, meaning in _SYMBOLS.items() if symbol in used}
