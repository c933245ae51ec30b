"""The settings of the Exact page: the limits of its long runs."""

import math
from dataclasses import dataclass

import streamlit as st

from relianet.exact.forecast import Forecast
from relianet_ui.jobs.runner import LONG

_MOST_MINUTES = LONG.most_seconds / 60


@dataclass(frozen=True)
class LongRunLimits:
    exact_seconds: float
    bounds_seconds: float
    memory_gb: float

    def overrun(self, forecast: Forecast, sweeps: int = 1) -> float:
        """The factor by which a forecast exceeds these limits. Up to 1, it fits."""
        seconds = sweeps * forecast.seconds
        return max(seconds / self.exact_seconds, forecast.memory_gb / self.memory_gb)


def ask_for_limits() -> LongRunLimits:
    def ask(label: str, key: str, least: float, most: float, default: float) -> float:
        return st.number_input(
            label, least, most, min(default, most), 1.0, "%g", key, persist_state="session"
        )

    most_memory = max(math.floor(10 * LONG.memory_gb) / 10, 0.1)
    return LongRunLimits(
        60 * ask("Minutes for the exact answer", "minutes", 0.01, _MOST_MINUTES, 10.0),
        ask("Seconds for bounds", "seconds", 1.0, 60 * _MOST_MINUTES, 30.0),
        ask("Memory (GB)", "memory", 0.01, most_memory, 4.0),
    )
