"""Makes the pictures of the README and the docs from the samples: python -m docs.pictures.make.

It needs the test extra and Chromium. Name some pictures to make only those.
"""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.serving import running_server
from playwright.sync_api import Browser, Page, expect, sync_playwright

from relianet import load, system_report
from relianet.io.native.model_file import model_text

_WIDTH, _HEIGHT, _PATIENCE = 1366, 800, 90_000
# Plots and maps are drawn a moment after their page has arrived.
_MILLISECONDS_TO_DRAW = 1500


class Picture(NamedTuple):
    """`steps` are texts to wait for. Those that begin with "> " are clicked."""

    sample: str
    route: str
    steps: tuple[str, ...]


PICTURES = {
    "service": Picture("water-town", "service", ("The worst served is",)),
    "exact": Picture("germany50", "exact", ("The most critical",)),
    "cuts": Picture("water-town", "exact", ("> Paths and cuts", "minimal cuts")),
    "risks": Picture("backbone-ducts", "exact", ("The worst served is",)),
    "repair": Picture("water-town", "lifetime", ("runs for",)),
    "simulation": Picture("polska", "monte-carlo", ("Convergence of",)),
    "power-flow": Picture("rts-79", "monte-carlo", ("Convergence of", "Where several dispatches")),
    "svm-mc": Picture("rts-79", "svm-mc", ("Point at another",)),
    "completion": Picture("bridge", "completion", ("Point at another",)),
    "gmlvq": Picture("polska", "gmlvq", ("Test accuracy",)),
    "plan": Picture("water-town", "optimization", ("Optimality",)),
    "optimization": Picture(
        "polska", "optimization", ("> Design the current system", "spare units in")
    ),
}


def main() -> None:
    expect.set_options(timeout=_PATIENCE)
    with running_server() as (_, url), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in sys.argv[1:] or [*PICTURES, "report"]:
            page = _report(browser) if name == "report" else _page(browser, url, PICTURES[name])
            page.screenshot(path=Path(__file__).with_name(f"{name}.png"))
            page.close()


def _page(browser: Browser, url: str, picture: Picture) -> Page:
    page = browser.new_page(viewport={"width": _WIDTH, "height": _HEIGHT})
    page.goto(f"{url}/_stcore/health")
    page.evaluate(
        "text => sessionStorage.setItem('relianet-model', text)", model_text(load(picture.sample))
    )
    page.goto(f"{url}/{picture.route}")
    for step in picture.steps:
        text = page.get_by_text(step.removeprefix("> ")).first
        expect(text).to_be_visible()
        if step.startswith("> "):
            text.click()
    expect(page.get_by_test_id("stProgress")).to_have_count(0)
    page.mouse.move(0, _HEIGHT / 2)
    page.wait_for_timeout(_MILLISECONDS_TO_DRAW)
    return page


def _report(browser: Browser) -> Page:
    page = browser.new_page(viewport={"width": 900, "height": 1000})
    page.set_content(system_report(load("water-town"), required=0.9995).html)
    return page


if __name__ == "__main__":
    main()
