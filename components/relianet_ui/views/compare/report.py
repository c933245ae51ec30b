"""A comparison as one HTML file that needs no connection."""

from importlib.metadata import version

from jinja2 import Environment

from relianet import ComparisonResult
from relianet.comparison.texts import method_notes, shown_rows
from relianet.io.native.model_file import model_text
from relianet.model.dependence import assumption_text
from relianet.model.queries import requirement_text
from relianet_ui.assets import asset
from relianet_ui.shell.workspace import shown_version
from relianet_ui.views.compare.plots import figures_of
from relianet_ui.widgets.map.html_export import picture_html
from relianet_ui.widgets.map.viewport import is_drawable

CAPTION = (
    "The relative error is half the width of the 95 % interval, divided by the unreliability. An "
    "arrowhead marks an interval that goes past the edge. A true evaluation is one check of "
    "whether the system works in a given state, or for GMLVQ one exact solution."
)


def report_html(result: ComparisonResult) -> str:
    shown = shown_version(result.system)
    plots = [
        figure.update_layout(template="plotly_white").to_html(
            full_html=False, include_plotlyjs=not number, config={"displaylogo": False}
        )
        for number, figure in enumerate(figures_of(result).values())
    ]
    template = Environment(autoescape=True).from_string(asset("views/compare/report.html"))
    return template.render(
        result=result,
        name=result.system.name or "the system",
        requirement=requirement_text(result.system),
        assumption=assumption_text(result.system),
        rows=shown_rows(result),
        notes=[*result.system.notes, *method_notes(result)],
        plots=plots,
        caption=CAPTION,
        picture=picture_html(shown.system) if is_drawable(shown.drawing.network) else "",
        model=model_text(result.system),
        version=version("relianet"),
    )
