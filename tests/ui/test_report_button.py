import base64
import threading
from dataclasses import replace

import relianet
from relianet_ui.editor import report_button
from relianet_ui.widgets.controls import CURRENT_SYSTEM
from support.app_test import model_of, on_page, opened, press, settled, text_of
from support.reports import Report

ENTRY = "Report on the network (HTML)"


def handed_over(app):
    return [request.file for request in app.session_state["requested files"]]


def last_report(app):
    return Report(base64.b64decode(handed_over(app)[-1]["content"]).decode())


def test_it_takes_the_settings_of_the_service_page_to_other_pages():
    app = opened(relianet.load("water-town"), "service")
    next(box for box in app.selectbox if box.label == "Weight targets by").select("customers")
    app.text_input(key="required").input("99.95 %").run()
    summary = last_report(press(on_page(app, "network"), ENTRY)).text["summary"]
    assert "share of the customers" in summary and "missed by 5 of 30" in summary


def test_it_has_the_design_only_while_that_is_for_the_model():
    app = opened(relianet.load("bridge"), "optimization")
    assert "network without this plan" in last_report(press(app, ENTRY)).text["design"]
    press(app, "Apply to the model")
    assert "network with this plan" in last_report(press(app, ENTRY)).text["design"]
    settled(press(app, "Undo").segmented_control(key="problem source").set_value(CURRENT_SYSTEM))
    assert "network without this design" in last_report(press(app, ENTRY)).text["design"]
    app = on_page(app, "lifetime")
    app.session_state.workspace.commit(relianet.load("bridge", p=0.8), "edit")
    assert "No design" in last_report(press(app, ENTRY)).text["design"]
    files = handed_over(app)
    app.session_state.workspace.commit(relianet.Network(), "edit")
    app.button(key="save report").click().run()
    assert "There is no report yet. The network is empty." in text_of(app)
    assert handed_over(app) == files


def test_it_can_be_cancelled_and_is_never_silently_stale(monkeypatch):
    may_end = threading.Event()

    def slow_report(system, progress, **settings):
        while not may_end.wait(0.01):
            progress(relianet.Progress(0.5, "Waiting"))
        return relianet.system_report(system, **settings)

    monkeypatch.setattr(report_button, "system_report", slow_report)
    app = opened(relianet.load("bridge"))
    try:
        app = press(app.button(key="save report").click().run(), "Cancel")
        assert "cancelled" in text_of(app) and not handed_over(app)
        app.button(key="save report").click().run()
        app.session_state.workspace.commit(
            replace(model_of(app), name="New", targets=("a",)), "edit"
        )
    finally:
        may_end.set()
    assert "0.97848" in last_report(settled(app)).text["summary"] and "changed it since" in text_of(
        app
    )
    assert [file["name"] for file in handed_over(app)] == ["bridge-report.html"]
