"""One server under load, driven by Chromium. It needs the test extra."""

import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil
from playwright.sync_api import Browser, Page, expect, sync_playwright

from benchmarks.harness import print_table
from relianet import exact_reliability, load
from relianet.wording import duration_text, probability_text
from relianet_ui.widgets.figures import DIGITS

_SESSIONS, _ROUNDS, _RUNS = 10, 5, 200
_PATIENCE = 180_000


def under_load() -> None:
    expect.set_options(timeout=_PATIENCE)
    with running_server() as (server, url), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tabs = [_tab(browser, url) for _ in range(_SESSIONS)]
        busy, others = tabs[:2], tabs[2:]
        rows = [["No long job", *_latencies(others, 0)]]
        for tab in busy:
            _start_simulation(tab)
        rows.append(["Two simulations on all cores", *_latencies(others, 1)])
        _start_simulation(others[0])
        expect(others[0].get_by_text("Waiting for other work")).to_be_visible()
        others.pop(0).close()
        _start_search(busy[1])
        rows.append(["A simulation, and a search in Python", *_latencies(others, 2)])
        header = ["Meanwhile", "Median", "9 in 10", "Longest"]
        print_table(f"{_SESSIONS} sessions: from an edit to its exact answer", header, rows)
        for tab in (*busy, *others[1:]):
            tab.close()
        print(f"\nThe closed tabs' jobs stopped after {_seconds_until_idle(server):.0f} s.")
        print_table("Memory of the server", ["Runs", "Memory"], _memory(others[0], server))


@contextmanager
def running_server() -> Iterator[tuple[psutil.Process, str]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "relianet", "--no-browser", f"--port={port}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            server = psutil.Process(process.pid)
            while not any(c.status == psutil.CONN_LISTEN for c in server.net_connections()):
                time.sleep(0.2)
            yield server, f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def _tab(browser: Browser, url: str) -> Page:
    """Each has a profile of its own, as different people would."""
    # Without a screen to draw on, ten animated tabs would take both cores from the server.
    context = browser.new_context(viewport={"width": 1366, "height": 900}, reduced_motion="reduce")
    context.set_default_timeout(_PATIENCE)
    (tab := context.new_page()).goto(url)
    expect(tab.get_by_test_id("stMetricValue")).to_have_text("0.97848")
    return tab


def _latencies(tabs: list[Page], phase: int) -> list[str]:
    """Each tab gives its links a value of its own, and must go on showing its own answer."""
    seconds, answers = [], {}
    for turn in range(_ROUNDS):
        for number, tab in enumerate(tabs):
            value = f"0.{5 + phase}{turn}{number}1"
            exact = exact_reliability(load("bridge", p=value))
            answers[tab] = probability_text(exact.reliability, exact.unreliability, DIGITS)
            tab.get_by_role("button", name="Set all to").first.click()
            (field := tab.get_by_test_id("stPopoverBody").get_by_role("textbox")).fill(value)
            start = time.perf_counter()
            field.press("Enter")
            tab.wait_for_function(
                "text => document.querySelector('[data-testid=stMetricValue]')?.innerText === text",
                arg=answers[tab],
                polling=20,
            )
            seconds.append(time.perf_counter() - start)
            tab.keyboard.press("Escape")
    for tab in tabs:
        expect(tab.get_by_test_id("stMetricValue")).to_have_text(answers[tab])
    figures = statistics.median(seconds), statistics.quantiles(seconds, n=10)[-1], max(seconds)
    return [duration_text(value, 2) for value in figures]


def _go_to(tab: Page, title: str) -> None:
    link = tab.get_by_test_id("stTopNavLink").filter(has_text=title)
    if not link.count():
        tab.get_by_test_id("stTopNavSection").click()
        link = tab.get_by_test_id("stTopNavDropdownLink").filter(has_text=title)
    link.click()


def _set(tab: Page, label: str, text: str) -> None:
    (field := tab.get_by_label(label, exact=True)).fill(text)
    field.press("Enter")


def _run(tab: Page) -> None:
    tab.get_by_role("button", name="Run").first.click()
    expect(tab.get_by_role("button", name="Cancel")).to_be_visible()


def _start_simulation(tab: Page) -> None:
    _go_to(tab, "Monte Carlo")
    _set(tab, "Samples", str(10**13))
    _run(tab)


def _start_search(tab: Page) -> None:
    tab.get_by_role("button", name="Cancel").click()
    _go_to(tab, "Optimization")
    for choice in ("A sample", "Settings", "GA"):
        tab.locator("button", has_text=choice).locator("visible=true").first.click()
    settings = {"Designs a generation": "5000", "Most generations": "1000", "Patience": "1000"}
    for label, text in settings.items():
        _set(tab, label, text)
    tab.keyboard.press("Escape")
    _run(tab)


def _seconds_until_idle(server: psutil.Process) -> float:
    start = time.perf_counter()
    while server.cpu_percent(1) > 5:
        pass
    return time.perf_counter() - start - 1


def _memory(tab: Page, server: psutil.Process) -> Iterator[list[str]]:
    _go_to(tab, "Monte Carlo")
    for run in range(1, _RUNS + 1):
        _set(tab, "Samples", str(10**6 + run))
        expect(tab.get_by_text(f"from {10**6 + run:,} evaluations")).to_be_visible()
        if run == 10 or run % 50 == 0:
            yield [str(run), f"{server.memory_info().rss / 1e6:.0f} MB"]


SECTIONS = (under_load,)
