"""The best redundancy for a budget."""

from relianet_ui import controls, model_panels
from relianet_ui.optimization import show_optimization_page

model_panels.show_heading(
    "Redundancy optimization",
    "Use this page to decide where spare units go: the most reliable design within your limits, or "
    "the cheapest that is reliable enough.",
    controls.is_on_current_system("problem source"),
)
show_optimization_page()
