"""The scripts, styles and templates that lie beside the code."""

from functools import cache
from pathlib import Path


@cache
def asset(*names: str) -> str:
    """The text of some files, one after the other."""
    folder = Path(__file__).parent
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
