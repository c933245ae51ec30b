"""The settings of the Compare page."""

from typing import Any

from relianet.comparison.solve import DEFAULT_SECONDS_EACH
from relianet_ui.widgets import controls


def ask_for_settings() -> dict[str, Any]:
    seconds = controls.number(
        "Seconds per method", "seconds each", DEFAULT_SECONDS_EACH, (0.1, 250.0), 5.0
    )
    return {"seconds_each": seconds, "seed": controls.seed("comparison")}
