"""Levels of reliability, learned from the probabilities of paths or cuts and their pairs."""

from relianet_ui import controls, model_panels
from relianet_ui.gmlvq import show_gmlvq_page

model_panels.show_heading(
    "GMLVQ classification",
    "Use this page to sort designs into levels of reliability from their paths or cuts alone, and "
    "to see which of those decide the level.",
    controls.is_on_current_system("gmlvq source"),
)
show_gmlvq_page()
