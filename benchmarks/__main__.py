"""`python -m benchmarks [SECTION …] [--file FILE] …`, from a checkout, on Linux."""

import argparse

from benchmarks import (
    analyses,
    completion,
    coverage,
    discs,
    exact,
    explaining,
    gmlvq,
    optimization,
    plans,
    reading,
    repair,
    risks,
    sampling,
    service,
    serving,
    svm_mc,
)

modules = (
    exact,
    analyses,
    explaining,
    repair,
    risks,
    discs,
    service,
    sampling,
    coverage,
    completion,
    svm_mc,
    gmlvq,
    optimization,
    plans,
    reading,
    serving,
)
sections = {
    section.__name__.replace("_", "-"): section for module in modules for section in module.SECTIONS
}
on_files = {
    "file": (exact.files, "time the exact answer for this edge list"),
    "explain": (explaining.files, "time the analyses of this network"),
    "service": (service.files, "time its service analysis, beside a solve for each target"),
    "risks": (risks.files, "time this network with 200 shared risks"),
    "discs": (discs.files, "time the search for its worst disc"),
    "plan": (plans.files, "time a plan of 20 upgrades for this network"),
    "power": (svm_mc.files, "time this MATPOWER case under power flow, to ± 10 %"),
    "repair": (repair.files, "time this water network with repair"),
}
parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(sections))
for flag, (_, meaning) in on_files.items():
    parser.add_argument(f"--{flag}", action="append", default=[], metavar="FILE", help=meaning)
options = parser.parse_args()
if unknown := set(options.sections) - set(sections):
    parser.error(f"there is no section {min(unknown)}; choose from {', '.join(sections)}")
files = {flag: paths for flag in on_files if (paths := getattr(options, flag))}
for name in options.sections or ([] if files else sections):
    sections[name]()
for flag, paths in files.items():
    on_files[flag][0](paths)
