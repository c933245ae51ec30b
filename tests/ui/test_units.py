"""Units in the tables and controls of the dashboard."""

import math
from dataclasses import replace

from relianet import Link, Network, Node, Probability, Rule, load
from relianet_ui.editor import table_rows
from relianet_ui.editor.column_units import ColumnUnits
from support.app_test import bound_widget, figures, model_of, opened, settled, text_of
from support.formats import read_system
from support.reference import close


def network(text, **options):
    return load(read_system(text, "links.csv"), sources="s", targets="t", **options)


def edited(system, **cells):
    units = ColumnUnits.of(system, system.links, ["length", "failure_rate", "mtbf", "mttr"])
    edits = units.in_edits([(0, cells), *((i, {}) for i in range(1, len(system.links)))])
    return units, table_rows.with_link_edits(system, edits, table_rows.ProbabilityScale())[0].links[
        0
    ]


def test_a_table_rounds_for_reading_and_an_edit_keeps_the_other_digits():
    system = network("from,to,MTBF (h),MTTR (min)\ns,t,968344.8659826611,30\ns,t,5 y,9\ns,t,7,9")
    units, link = edited(system, mttr="45")
    assert [units.heading(key) for key in ("mtbf", "mttr")] == ["MTBF (hours)", "MTTR (minutes)"]
    assert [units.cells(k)["mtbf"] for k in system.links] == ["968345", "5 years", "7"]
    assert (link.mtbf, link.mttr) == (968344.8659826611, 45)
    assert link.units == {"mtbf": "hours", "mttr": "minutes"}
    assert edited(system, mttr="2 d")[1].units["mttr"] == "days"


def test_a_typed_number_has_the_unit_of_its_heading():
    units, link = edited(network("from,to\ns,t"), failure_rate="0.5", mttr="4", length="3")
    assert link.units == {key: units.shown[key] for key in ("failure_rate", "mttr", "length")}
    assert set(link.units.values()) == {"per year", "hours", "km"}
    assert edited(network("from,to,mtbf\ns,t,90"), mttr="10")[1].units == {}


def test_times_are_shown_in_the_chosen_unit_and_the_mission_time_keeps_its_own():
    app = opened(network("from,to,failure rate (1/yr)\ns,t,0.5", time=1), "lifetime")
    assert figures(app)["MTTF"] == "2 years"
    app = settled(bound_widget(app, "selectbox", "time unit False").set_value("months"))
    assert figures(app)["MTTF"] == "24 months"
    assert figures(app)["Reliability at 12 months"] == f"{math.exp(-0.5):.4f}"
    app = settled(bound_widget(app, "text_input", "mission_time").set_value("730.5 d"))
    assert figures(app)["Reliability at 24 months"] == f"{math.exp(-1):.4f}"
    assert all("Time (months)" in chart.proto.spec for chart in app.get("plotly_chart"))


def test_the_network_page_asks_for_a_unit_that_an_edit_left_missing():
    link = Link("x", "s", "t", mtbf=1, mttr=8766 / 9, units={"mtbf": "y"})
    app = opened(Network([Node("s"), Node("t")], [link], sources="s", targets="t"))
    assert "others state no unit" in text_of(app)
    app = settled(bound_widget(app, "selectbox", "missing unit of time").set_value("hours"))
    assert figures(app) == {"Availability": "0.9"}


def test_the_values_in_effect_share_their_units():
    app = opened(network("from,to,FIT,MTTR (min)\ns,t,1e6,90"))
    app = settled(app.toggle(key="values in effect").set_value(True))
    row = app.dataframe[2].value.iloc[0]
    assert (row["failures a year"], row["hours to repair"]) == (close(8.766), 1.5)


def test_the_flow_rule_starts_from_the_demands_of_the_nodes():
    link = Link("x", "s", "t", Probability.from_p(0.9), capacity=5)
    system = Network([Node("s"), Node("t", demand=4)], [link], sources="s", targets="t")
    app = settled(bound_widget(opened(system), "selectbox", "rule").set_value("flow"))
    assert (model_of(app).rule, figures(app)) == (Rule("flow", None), {"Reliability": "0.9"})
    app = settled(bound_widget(app, "toggle", "own demand").set_value(False))
    assert model_of(app).rule == Rule("flow", 1)


def test_monte_carlo_names_an_availability_and_its_downtime():
    app = opened(replace(load("bridge"), as_availability=True), "monte_carlo")
    assert {"Availability", "Unavailability", "Downtime a year"} <= figures(app).keys()
