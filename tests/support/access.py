"""Runs axe-core on our own elements. Streamlit's widgets are not ours to repair."""

from axe_playwright_python.sync_playwright import Axe

# Whatever we write ourselves has such a class, or lies inside an element that has.
_OURS = "[class^='rn-'], [class*=' rn-']"
_GRAVE = ("serious", "critical")


def serious_findings(page):
    """A line for each element and each rule that it breaks."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    violations = page.evaluate(
        "async ours => (await axe.run(ours, {resultTypes: ['violations']})).violations", _OURS
    )
    return [
        f"{rule['id']}: {node['html'][:120]} {node['failureSummary']}"
        for rule in violations
        for node in rule["nodes"]
        if node["impact"] in _GRAVE
    ]
