"""The search for the worst disc, beside what its first grid alone would have found."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import relianet
from benchmarks.harness import print_table
from benchmarks.networks import loaded
from relianet import Network
from relianet.discs.result import harm_text, harm_title, radius_text
from relianet.wording import duration_text

_HEADER = ["Network", "Radius", "Harm", "Worst disc", "Worst on the grid", "Kind", "CPU time"]


def discs() -> None:
    germany = replace(loaded("germany50"), sources=(), targets=(), all_terminal=True)
    print_table("The worst disc", _HEADER, _rows("germany50, all pairs", germany))


def files(paths: list[str]) -> None:
    rows = (row for path in paths for row in _rows(Path(path).name, loaded(path, q=1e-3)))
    print_table("The worst disc on real networks", _HEADER, rows)


def _rows(name: str, network: Network) -> Iterator[list[str]]:
    """At the default radius, a tenth of it and four times it. The first run loads the kernels."""
    usual = relianet.disc_analysis(network).radius
    for radius in (usual / 10, usual, 4 * usual):
        start = time.process_time()
        result = relianet.disc_analysis(network, radius)
        seconds = duration_text(time.process_time() - start, 2)
        harms = result.discs[0].harm, float(result.detail.harms.max())
        texts = [harm_text(result, harm) for harm in harms]
        yield [name, radius_text(result), harm_title(result), *texts, result.kind, seconds]


SECTIONS = (discs,)
