"""Every row of the table of attributes is read, saved, exported, merged and edited."""

from dataclasses import fields, replace

import pytest

from relianet import (
    BlockDiagram,
    Component,
    KOutOfN,
    Lifetime,
    Link,
    Network,
    Node,
    RiskGroup,
    load,
    save,
)
from relianet.io.tables.exports import components_csv, edge_list_csv, node_table_csv, risks_csv
from relianet.model.attributes import ATTRIBUTES, OF_BLOCKS, OF_COMPONENTS, OF_LINKS, keys_of
from relianet.model.opposite_links import with_directions_merged
from relianet.model.units import USUAL_UNITS
from relianet_ui.editor import table_rows
from relianet_ui.editor.group_rows import RISKS
from support.formats import without_repeats

EXAMPLES = {float: "0.25", int: "2", str: "t", Lifetime: "weibull(scale=10, shape=2)"}
CASES = [(holder, key) for key, attribute in ATTRIBUTES.items() for holder in attribute.holders]
ENDS, LINK = (Node("s"), Node("t")), Link("x", "s", "t")


def with_and_without(holder, key, with_unit=False):
    """Two systems that differ in that attribute of their first link, node, component or group."""
    value_type, dimension = ATTRIBUTES[key].value_type, ATTRIBUTES[key].dimension
    bare = {"block": BlockDiagram(ENDS, (LINK,)), "component": KOutOfN((Component("c"),), 1)}.get(
        holder, Network(ENDS, (LINK,), risks=[RiskGroup("g", ["x"])] * (holder == "group"))
    )
    parts = {"link": "links", "component": "components", "group": "risks"}.get(holder, "nodes")
    first, *rest = getattr(bare, parts)
    units = {key: USUAL_UNITS[dimension][1]} if with_unit and dimension else {}
    changed = replace(first, units=units, **{key: value_type(EXAMPLES[value_type])})
    return replace(bare, **{parts: (changed, *rest)}), bare


@pytest.mark.parametrize(
    ("part", "keys", "others"),
    [
        (Link, OF_LINKS, {"source", "target", "directed"}),
        (Node, OF_BLOCKS, {"position"}),
        (Component, OF_COMPONENTS, set()),
        (RiskGroup, keys_of("group"), {"members"}),
    ],
)
def test_table_and_fields_agree(part, keys, others):
    defaults = {field.name: field.default for field in fields(part)}
    assert defaults.keys() - {"id", "reliability", "attributes", "units"} - others == set(keys)
    assert all(defaults[key] == ATTRIBUTES[key].default for key in keys)


@pytest.mark.parametrize(("holder", "key"), CASES)
@pytest.mark.parametrize("with_unit", [False, True])
def test_survives_the_model_file_and_graphml(tmp_path, holder, key, with_unit):
    system, _ = with_and_without(holder, key, with_unit)
    for name in ["model.json"] + ["model.graphml"] * (type(system) is Network):
        save(system, tmp_path / name)
        assert replace(load(tmp_path / name), name="") == system


@pytest.mark.parametrize(("holder", "key"), CASES)
@pytest.mark.parametrize("with_unit", [False, True])
def test_survives_its_csv(tmp_path, holder, key, with_unit):
    (system, bare), path = with_and_without(holder, key, with_unit), tmp_path / "table.csv"
    writers = {"link": edge_list_csv, "component": components_csv, "group": risks_csv}
    path.write_bytes(writers.get(holder, node_table_csv)(system))
    table = {"risks" if holder == "group" else "nodes": path}
    bare = replace(bare, risks=())
    again = replace(load(path), name="") if holder == "link" else load(bare, **table)
    assert without_repeats(again) == system


@pytest.mark.parametrize(("holder", "key"), CASES)
def test_can_be_typed_into_its_table(holder, key):
    system, bare = with_and_without(holder, key)
    edit = {"link": table_rows.with_link_edits, "component": table_rows.with_component_edits}.get(
        holder, RISKS.with_edits if holder == "group" else table_rows.with_node_edits
    )
    edits = [(0, {key: EXAMPLES[ATTRIBUTES[key].value_type]})]
    edits += [(1, {})] * (holder in ("node", "block"))
    assert edit(bare, edits, table_rows.ProbabilityScale())[0] == system


@pytest.mark.parametrize("key", OF_LINKS)
def test_outlives_merging_with_a_bare_opposite_link(key):
    system, _ = with_and_without("link", key)
    merged = with_directions_merged(replace(system, links=(Link("y", "t", "s"), *system.links)))
    assert [getattr(link, key) for link in merged.links] == [getattr(system.links[0], key)]
    assert merged.links[0].units == system.links[0].units
