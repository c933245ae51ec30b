"""The parts of a report as plain text, and the HTML that they are set in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from relianet.report.map_geometry import Picture

_MOST_CHARACTERS = 68


class Figure(NamedTuple):
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    """Each row is its cells by heading. The first `text_columns` are no figures."""

    caption: str
    rows: Sequence[dict[str, str]]
    text_columns: int = 1

    @property
    def headings(self) -> list[tuple[str, bool]]:
        """Those of the columns that are not empty, and whether each holds figures."""
        return [
            (heading, column >= self.text_columns)
            for column, heading in enumerate(self.rows[0])
            if any(row[heading] for row in self.rows)
        ]

    @property
    def is_wide(self) -> bool:
        """Whether its figures must be allowed to wrap, as when all are ranges."""
        figures = (heading for heading, is_figure in self.headings if is_figure)
        widths = (max(9, *(len(row[heading]) for row in self.rows)) for heading in figures)
        return sum(widths) > _MOST_CHARACTERS


@dataclass
class Section:
    """With `omitted`, that sentence stands in place of what the section is for."""

    key: str
    title: str
    omitted: str = ""
    paragraphs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    picture: "Picture | None" = None
    facts: dict[str, str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    explanation: str = ""
    notes: list[str] = field(default_factory=list)


def html_of(sections: Sequence[Section], **heading: Any) -> str:
    """Every text is escaped here, and nowhere else."""
    from jinja2 import DictLoader, Environment, StrictUndefined

    folder = files("relianet.report")
    names = ("report.html", "report.css", "map.html")
    environment = Environment(
        loader=DictLoader({name: (folder / name).read_text(encoding="utf-8") for name in names}),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = environment.get_template("report.html").render(sections=sections, **heading)
    # A file's name that is not valid Unicode must not keep the report from being saved.
    return text.encode(errors="replace").decode()
