"""A system's groups as items of the map. Each is drawn as a band around its members."""

from collections import defaultdict

from relianet import System
from relianet.model.group_names import group_noun
from relianet.model.link_names import LinkNames
from relianet.model.queries import components, risk_groups
from relianet.wording import counted
from relianet_ui.widgets.map.items import value_text
from relianet_ui.widgets.named_tables import set_text
from relianet_ui.widgets.result_map.contents import Item

_MOST_NAMED = 4


def group_items(system: System, items: list[Item], names: LinkNames) -> list[Item]:
    """The `items` of the nodes and links are told of their groups."""
    if not (groups := risk_groups(system)):
        return []
    showing, joined = defaultdict(list), defaultdict(list)
    for item in items:
        showing[item.get("member")].append(item)
    found, parts = [], components(system)
    for name, group in groups.items():
        value = value_text(parts[name], in_full=True)
        facts = [value] if group.beta is None else [f"beta {group.beta:g}"]
        members = set_text(group.members, names, _MOST_NAMED)
        facts.append(f"{counted(len(group.members), 'member')}: {members}")
        found.append(
            {
                "id": f"g:{name}",
                "component": name,
                "name": group.id,
                "label": names[name],
                "title": "\n".join([f"{group.id} · {group_noun(group)}", *filter(None, facts)]),
                "members": [item["id"] for member in group.members for item in showing[member]],
                "risk": None,
                "loss": None,
            }
        )
        for member in group.members:
            joined[member].append(name)
    for member, own in joined.items():
        for item in showing[member]:
            item["title"] += f"\nFails with {set_text(own, names, _MOST_NAMED)}"
    return found


def band_meaning(system: System) -> str:
    nouns = sorted(set(map(group_noun, risk_groups(system).values())), reverse=True)
    return " or ".join(nouns).capitalize()
