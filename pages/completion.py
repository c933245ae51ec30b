"""Reliability from an incomplete table of observed states."""

from relianet_ui import controls, model_panels
from relianet_ui.completion import show_completion_page

model_panels.show_heading(
    "Rough SVM completion",
    "Use this page when you have test records or an incident log, and may not know the "
    "structure: it gives certain bounds, and fills in the missing states.",
    controls.is_on_current_system("completion source"),
)
show_completion_page()
