"""The sample networks that ship with Relianet."""

from pathlib import Path

from relianet.shipped import ROOT


def sample_files() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted((ROOT / "sample_networks").glob("*.json"), key=lambda path: path.stem)
    }
