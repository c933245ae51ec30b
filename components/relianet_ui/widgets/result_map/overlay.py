"""Puts an overlay on the map's items: links that could be built, and numbered changes."""

from collections import Counter

from relianet_ui.widgets.result_map.contents import Item, Overlay

# More candidates in view would hide the network, and more in all would slow the page.
MOST_IN_VIEW, _MOST_SENT = 250, 5000
_BEND = 0.3
_MEANINGS = {"new": "New link", "doubled": "Gets a parallel unit", "candidate": "Candidate"}


def add_overlay(nodes: list[Item], links: list[Item], overlay: Overlay) -> list[tuple[str, str]]:
    """Returns the symbols that it has used, with their meanings. Groups come with the `nodes`."""
    wanted = sorted(overlay.links, key=lambda k: (k.id not in overlay.changes, k.is_minor))
    are_all_minor = sum(not link.is_minor for link in wanted) > MOST_IN_VIEW
    beside = Counter(frozenset((link["from"], link["to"])) for link in links)
    for link in wanted[:_MOST_SENT]:
        start, end = f"n:{link.source}", f"n:{link.target}"
        item = {"id": f"l:{link.id}", "from": start, "to": end, "component": link.id}
        item |= {"name": link.name, "label": link.name, "title": f"{link.name}\n{link.detail}"}
        links.append(
            item
            | {
                "risk": None,
                "loss": None,
                "look": "candidate",
                "directed": link.directed,
                "bend": _BEND * beside[frozenset((start, end))] * (1 if start < end else -1),
                "isMinor": link.is_minor or are_all_minor,
                "canRemove": bool(overlay.on_remove),
            }
        )
        beside[frozenset((start, end))] += 1
    for item in nodes + links:
        if change := overlay.changes.get(item.get("component", "")):
            item |= {"look": "new" if "look" in item else "doubled", "badge": change.badge}
            item["title"] += f"\n{change.detail}"
    used, meanings = {item.get("look") for item in nodes + links}, dict(_MEANINGS)
    if len(wanted) > MOST_IN_VIEW:
        meanings["candidate"] += " (zoom in to see more)"
    if len(wanted) > _MOST_SENT:
        meanings["candidate"] += f", the first {_MOST_SENT:,}"
    return [symbol for symbol in meanings.items() if symbol[0] in used]
