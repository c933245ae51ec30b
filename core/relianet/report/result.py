"""The finished report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from relianet.results import Result

Kind = Literal["exact", "bounded", "estimated"]


@dataclass(frozen=True, kw_only=True)
class ReportResult(Result):
    """A report, as `system_report` returns it.

    Attributes
    ----------
    html : str
        The whole document. Save it as UTF-8. Its words and markup may change between releases.
    verdict : str
        The answer in words, with which the report begins.
    omitted : mapping of str to str
        For each section that has no content, the sentence that stands in its place. The keys are
        "summary", "map", "targets", "weak_spots", "cuts" and "design".
    kind : str
        "exact", "bounded" or "estimated": that of the least certain figure in the report.
    seconds : float
        The time that the work took, without compiling.
    timed_out : bool
        True if higher limits might give a missing section, or narrower intervals.
    is_availability : bool
        True if the probabilities are long-run availabilities.
    notes : tuple of str
        The remarks on the figures. The report has them too, and those of the system.

    Examples
    --------
    >>> import relianet
    >>> report = relianet.system_report(relianet.load("bridge"))
    >>> report.kind, list(report.omitted)
    ('exact', ['targets', 'design'])
    """

    html: str = field(repr=False)
    verdict: str
    omitted: Mapping[str, str]
    _kind: Kind = field(repr=False)

    @property
    def kind(self) -> Kind:  # type: ignore[override]
        """How far the report can be trusted.

        Returns
        -------
        str
            "estimated" if any figure is sampled, else "bounded" if any has only bounds.
        """
        return self._kind

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, ready for JSON.

        Returns
        -------
        dict
            What ``relianet report --json`` prints, but for its "output". It leaves out the HTML.
        """
        return {"verdict": self.verdict, "omitted": dict(self.omitted)} | super().to_dict()
