"""The exact reliability of the current model."""

import streamlit as st

from relianet import TooLargeError
from relianet_ui import messages, model_panels
from relianet_ui.canvas import network_picture
from relianet_ui.exact_answer import LONG_EXACT, current_exact_run, show_figures
from relianet_ui.long_exact import show_long_run_controls
from relianet_ui.result_tables import show_downloads
from relianet_ui.runs import show_failure, show_progress
from relianet_ui.workspace import workspace

network = workspace().network
with st.container(gap=None):
    messages.title(f"Exact reliability of {network.name or 'the network'}")
    messages.caption(
        f"{model_panels.size_text(network)}. Try this method first: it has no sampling error, "
        "and only dense meshes are beyond it."
    )
model_panels.stop_unless_complete()

with st.container():
    run = current_exact_run()
    long_run = LONG_EXACT.latest()
    if run.job.is_active:
        show_progress(run.job)
    elif run.job.result:
        show_figures(run.job.result, network)
        show_downloads(run.job.result, network, "exact")
    elif not isinstance(run.job.error, TooLargeError):
        show_failure(run.job)
    else:
        show_long_run_controls()
        if long_run and long_run.job.result:
            messages.warning("Stale: the model has changed since the answer below was worked out.")
            show_figures(long_run.job.result, long_run.version.network)
            show_downloads(long_run.job.result, long_run.version.network, "exact")

network_picture(workspace().current)
