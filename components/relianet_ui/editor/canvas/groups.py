"""Shared risks and scenarios as the canvas shows them, and what its commands do to them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from relianet import InputError, Network, Node, RiskGroup
from relianet.io.tables.cells import with_cells
from relianet.model.component import with_probability
from relianet.model.edits import with_groups
from relianet.model.risks import is_in_effect, member_namer
from relianet.model.system import possible_members
from relianet_ui.editor.column_units import ColumnUnits
from relianet_ui.editor.group_rows import LISTS, RISKS, SCENARIOS, GroupRows
from relianet_ui.editor.table_rows import ProbabilityScale
from relianet_ui.shell.workspace import ModelChangedError
from relianet_ui.widgets.map.items import value_text

_Command = dict[str, Any]
_FIELDS = ["failure_rate", "mttr", "beta"]
_SCALE = ProbabilityScale(is_failure=True)
_LIST_OF = {own.field: own for own in LISTS}


def group_data(network: Network) -> dict[str, Any]:
    """The groups with their members' ids on the canvas, and the labels of their fields."""
    copies, ids, units = defaultdict(list), {}, _units(network)
    for node in network.nodes:
        copies[node.same_as].append(f"n:{node.id}")
    for name, part in possible_members(network).items():
        ids[name] = [f"n:{part.id}", *copies[part.id]] if type(part) is Node else [f"l:{part.id}"]
    items = [
        {
            "list": own.field,
            "name": group.id,
            "members": [item for name in group.members for item in ids[name]],
            "isInEffect": is_in_effect(group),
            "probability": _SCALE.text(group.reliability),
            "elsewhere": value_text(group, in_full=True) if group.lifetime or group.mtbf else "",
        }
        | units.cells(group)
        for own in LISTS
        for group in own.of(network)
    ]
    return {"items": items, "labels": {key: units.heading(key) for key in _FIELDS}}


def _units(network: Network) -> ColumnUnits:
    return ColumnUnits.of(network, (*network.risks, *network.scenarios), _FIELDS)


def _selected(network: Network, command: _Command) -> list[str]:
    """As members. The arrows of a block diagram cannot be any."""
    parts, nodes, links = possible_members(network), set(command["nodes"]), set(command["links"])
    chosen = (n for n, part in parts.items() if part.id in (nodes if type(part) is Node else links))
    if not (names := list(map(member_namer(parts), chosen))):
        raise InputError("nothing that can fail is selected. Select links, nodes or blocks first.")
    return names


def _require_free(own: GroupRows, network: Network, name: str) -> None:
    if any(group.id == name for group in own.of(network)):
        raise own.name_is_taken(name)


def _found(network: Network, command: _Command) -> RiskGroup:
    for group in _LIST_OF[command["list"]].of(network):
        if group.id == command["group"]:
            return group
    raise ModelChangedError


def _changed(network: Network, command: _Command, change: Callable[[RiskGroup], Any]) -> Network:
    """`change` gives None to delete it."""
    own, old = _LIST_OF[command["list"]], _found(network, command)
    groups = (change(group) if group.id == old.id else group for group in own.of(network))
    return own.replaced(network, list(filter(None, groups)))


def _make(network: Network, command: _Command) -> Network:
    _require_free(RISKS, network, command["group"])
    group = RiskGroup(command["group"], tuple(_selected(network, command)))
    return RISKS.replaced(network, [*RISKS.of(network), group])


def _add_to(network: Network, command: _Command) -> Network:
    names = _selected(network, command)
    return _changed(network, command, lambda g: replace(g, members=(*g.members, *names)))


def _take_out(network: Network, command: _Command) -> Network:
    gone = set(_selected(network, command))

    def rest(group: RiskGroup) -> RiskGroup:
        return replace(group, members=tuple(name for name in group.members if name not in gone))

    return _changed(network, command, rest)


def _rename(network: Network, command: _Command) -> Network:
    _require_free(_LIST_OF[command["list"]], network, command["value"])
    return _changed(network, command, lambda group: replace(group, id=command["value"]))


def _set_value(network: Network, command: _Command) -> Network:
    """A probability, a rate and a beta each replace the others, so that none is overruled."""
    key, text = command["key"], command["value"].strip()

    def changed(group: RiskGroup) -> RiskGroup:
        bare: RiskGroup = replace(with_probability(group, None), beta=None) if text else group
        if key == "probability":
            return replace(bare, reliability=_SCALE.read(text))
        if text and key == "failure_rate":
            bare = replace(bare, mttr=group.mttr, units=group.units)
        elif text and key == "mttr":
            bare = replace(group, reliability=None, beta=None)
        ((_, cell),) = _units(network).in_edits([(None, {key: text})])
        return with_cells(bare, cell, tuple(_FIELDS))

    return _changed(network, command, changed)


def _change_list(network: Network, command: _Command) -> Network:
    group, to = _found(network, command), _LIST_OF[command["value"]]
    _require_free(to, network, group.id)
    lists = (
        [*own.of(network), group] if own is to else [g for g in own.of(network) if g != group]
        for own in (RISKS, SCENARIOS)
    )
    return with_groups(network, *lists)


GROUP_EDITS: dict[str, Callable[[Network, _Command], Network]] = {
    "make a group": _make,
    "add to a group": _add_to,
    "take out of a group": _take_out,
    "rename a group": _rename,
    "set a group's value": _set_value,
    "change a group's kind": _change_list,
    "delete a group": lambda network, command: _changed(network, command, lambda _: None),
}
