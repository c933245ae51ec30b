"""What is legal in a network, but often a slip in the file that it came from."""

import math
from collections import Counter, defaultdict
from unicodedata import normalize

from relianet.errors import Advice, InputError
from relianet.model.component import Part
from relianet.model.dependence import on_idle_groups
from relianet.model.failure_data import has_rate, mean_time_of_rate, mean_up_time
from relianet.model.kinds import kind_of
from relianet.model.network import Network
from relianet.model.notes import ConditionalNote
from relianet.model.opposite_links import opposite_pairs
from relianet.model.queries import own_components
from relianet.model.system import System
from relianet.wording import counted, listed

_SHARE_STORED_TWICE = 0.5


def remarks_on(system: System) -> list[str]:
    if type(system) is not Network:
        return [*_two_values(system), *idle_group_remarks(system)]
    remarks = (_parallel_links, _loops, _look_alikes, _two_values, idle_group_remarks)
    return [note for remark in remarks for note in remark(system)]


def idle_group_remarks(system: System) -> list[str]:
    """They go with any edit, which may have mended the groups. Every result warns afresh."""
    fields = {
        key: getattr(system, key) for key in (*kind_of(system).part_fields, "risks", "scenarios")
    }
    return [ConditionalNote.of(note, **fields) for note in on_idle_groups(system)]


def _two_values(system: System) -> list[str]:
    parts = own_components(system)
    both = [name for name, part in parts.items() if part.reliability and has_rate(part)]
    unused = "mtbf and mttr" if any(parts[name].mtbf for name in both) else "failure rate"
    notes = [f"The reliability is used, not the {unused}, for {listed(both)}."] * bool(both)
    if unlike := [name for name, part in parts.items() if _rates_differ(part, system.time_unit)]:
        notes.append(f"The mtbf is used, and the failure rate disagrees, for {listed(unlike)}.")
    return notes


def _rates_differ(part: Part, usual_unit: str | None) -> bool:
    if part.mtbf is None or part.failure_rate is None:
        return False
    up = mean_up_time(part, usual_unit)
    try:
        other = mean_time_of_rate(part, usual_unit).in_unit(up.unit)
    except InputError:
        return False
    # One of the two is usually computed from the other, and rounded.
    return not math.isclose(up.value, other, rel_tol=0.05)


def _parallel_links(network: Network) -> list[str]:
    links = [link for link in network.links if link.source != link.target]
    twice = 2 * sum(not first.directed for first, _ in opposite_pairs(network))
    if twice > 2 and twice >= _SHARE_STORED_TWICE * sum(not link.directed for link in links):
        return [
            f"{twice // 2:,} links are listed in both directions, and count as two parallel "
            f"links each. If they are one, this overstates the reliability: {Advice.MERGE}."
        ]
    ends = Counter(
        (link.source, link.target) if link.directed else frozenset((link.source, link.target))
        for link in links
    )
    if repeated := sum(count for count in ends.values() if count > 1):
        return [f"{counted(repeated, 'link')} run in parallel with another. Each fails on its own."]
    return []


def _loops(network: Network) -> list[str]:
    loops = [link.id for link in network.links if link.source == link.target]
    return [f"Loops have no effect on the answer: {listed(loops)}."] if loops else []


def _look_alikes(network: Network) -> list[str]:
    groups = defaultdict(list)
    for node in network.nodes:
        key = "".join(normalize("NFKC", node.id).casefold().split())
        # pandas writes 2.0 for 2 in a column that has a gap.
        groups[key.removesuffix(".0") if key[:-2].isdecimal() else key].append(node.id)
    alike = [name for group in groups.values() if len(group) > 1 for name in group]
    if not alike:
        return []
    return [f"These are separate nodes, although their names nearly match: {listed(alike, 6)}."]
