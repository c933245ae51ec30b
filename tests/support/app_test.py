"""Drives the dashboard without a browser."""

import json
import time
from importlib.resources import files

import pytest
from streamlit.testing.v1 import AppTest

from relianet import Network
from relianet.shipped import ROOT
from relianet_ui.jobs import runner
from relianet_ui.shell.workspace import Workspace


def opened(network=None, page="network"):
    app = AppTest.from_file(str(files("relianet_ui") / "main.py"), default_timeout=120)
    if network is not None:
        app.session_state.workspace = Workspace(Network())
        app.session_state.workspace.commit(network, "open", refit=True)
    app.run()
    return on_page(app, page)


def on_page(app, page):
    return settled(app.switch_page(str(ROOT / "pages" / f"{page}.py")))


def figures(app):
    return {metric.label: metric.value for metric in app.metric}


def jobs():
    return [*runner.QUICK._queue, *runner.LONG._queue]


def wait_for_a_job_to_end():
    """For up to a second. Running the page meanwhile would only take the job's time."""
    active, deadline = jobs(), time.monotonic() + 1
    while active and all(job.is_active for job in active) and time.monotonic() < deadline:
        time.sleep(0.01)


def settled(app):
    """Runs the page, or that of a widget, until no job is in progress."""
    for _ in range(200):
        app = app.run()
        assert not app.exception
        assert "fault of its own" not in text_of(app)
        if not app.get("progress"):
            return app
        wait_for_a_job_to_end()
    pytest.fail("a job did not end")


def text_of(app):
    return "\n".join([*(e.proto.body for e in app.get("html")), *(e.value for e in app.text)])


def press(app, label):
    return settled(next(button for button in app.button if button.label == label).click().run())


def bound_widget(app, kind, name):
    """The key of a widget that shows the model is its name and a random ending."""
    (widget,) = (w for w in getattr(app, kind) if (w.key or "").rpartition(" ")[0] == name)
    return widget


def model_of(app):
    return app.session_state.workspace.system


def map_data(app):
    found = (json.loads(element.proto.json or "{}") for element in app.get("bidi_component"))
    return next(data for data in found if isinstance(data, dict) and "legend" in data)


def map_items(app):
    data = map_data(app)
    return {item["id"]: item for item in data["nodes"] + data["links"]}
