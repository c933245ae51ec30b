"""The map of targets by their risk, and of components by their consequence."""

from relianet import Network, ServiceResult
from relianet_ui.views.service.wording import (
    LOSS_KEYS,
    cut_off_text,
    figure_text,
    least,
    risk_measure,
    target_text,
)
from relianet_ui.widgets.result_map.contents import Shading


def target_shading(network: Network, result: ServiceResult) -> Shading:
    (title, factor), sources = risk_measure(result), set(network.sources)
    # By the upper end of an interval, so that no target looks safer than it may be.
    risks = {
        name: factor * (found.unreliability_interval or (found.unreliability,))[-1]
        for name, found in result.targets.items()
        if name not in sources
    }
    title = f"Targets: {title.lower()}" + ", at most" * result.timed_out
    return Shading(title, risks, lambda name: target_text(result, result.targets[name]))


def component_shading(result: ServiceResult, measure: str) -> Shading:
    key = LOSS_KEYS[measure]

    def describe(name: str) -> str:
        found = result.components[name]
        text = figure_text(found, key, "%")
        return cut_off_text(result, found) + f"\n{measure}: {text}" * bool(text)

    losses = {name: 100 * least(found, key) for name, found in result.components.items()}
    return Shading(f"{measure} (%)" + ", at least" * result.timed_out, losses, describe)
