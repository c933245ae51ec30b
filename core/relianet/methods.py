"""The one table of methods. The command line, the navigation and Compare all follow it.

It imports nothing of the engine, so that `relianet --help` is quick.
"""

from typing import NamedTuple


class Page(NamedTuple):
    """A page of the dashboard. Its script is `pages/<name>.py`, and its route follows the name.

    A page with a `group` is in that menu of the navigation, and the others are in plain sight.
    """

    name: str
    title: str
    icon: str
    group: str = ""


class Method(NamedTuple):
    """`command` is a module of `relianet.cli.commands`, with a hyphen for each underscore.

    `compared` has the method's rows on the Compare page: a label, and the "module:function" that
    gives the answer in the form of `relianet.comparison.answers`.
    """

    command: str
    summary: str
    page: Page | None = None
    compared: tuple[tuple[str, str], ...] = ()


_ANSWERS = "relianet.comparison.answers"
_CROSS_CHECKS = "Cross-check"

METHODS = (
    Method(
        "info",
        "what a file holds, and what was guessed in reading it",
        Page("network", "Network", "hub"),
    ),
    Method(
        "exact",
        "the exact reliability",
        Page("exact", "Exact", "function"),
        (("Exact", f"{_ANSWERS}:exact_answer"),),
    ),
    Method(
        "bounds",
        "guaranteed bounds, for networks too large for an exact answer",
        compared=(("Certified bounds", f"{_ANSWERS}:bounds_answer"),),
    ),
    Method("sets", "the minimal path sets and cut sets"),
    Method("importance", "how much each component matters"),
    Method(
        "service",
        "who loses service, how often, for how long and why",
        Page("service", "Service", "groups"),
    ),
    Method("discs", "where a disc of a given radius would hurt most"),
    Method(
        "lifetime",
        "the mean life and the reliability at --time, also with --repair",
        Page("lifetime", "Lifetime", "hourglass_bottom"),
    ),
    Method(
        "simulate",
        "a Monte Carlo estimate with its interval",
        Page("monte_carlo", "Monte Carlo", "casino", _CROSS_CHECKS),
        (
            ("Crude Monte Carlo", f"{_ANSWERS}:crude_answer"),
            ("Rare-event Monte Carlo", f"{_ANSWERS}:rare_event_answer"),
        ),
    ),
    Method(
        "svm-mc",
        "an estimate from few true evaluations, by an audited SVM",
        Page("svm_mc", "SVM-MC", "scatter_plot"),
        (("SVM-MC", f"{_ANSWERS}:svm_mc_answer"),),
    ),
    Method(
        "complete",
        "reliability from a table of observed states",
        Page("completion", "Rough SVM completion", "table_rows"),
        (("Rough SVM completion", f"{_ANSWERS}:completion_answer"),),
    ),
    Method(
        "gmlvq",
        "levels of reliability, learned from paths or cuts and their pairs",
        Page("gmlvq", "GMLVQ", "category"),
        (("GMLVQ", f"{_ANSWERS}:gmlvq_answer"),),
    ),
    Method(
        "optimize",
        "what to build: an upgrade plan, or the best redundancy of a problem",
        Page("optimization", "Optimization", "savings"),
    ),
    Method(
        "compare",
        "every method's answer, and which one to trust",
        Page("compare", "Compare", "compare_arrows", _CROSS_CHECKS),
    ),
    Method("report", "a report on the system, as one HTML file that prints well"),
)
