"""The exact reliability of the current model."""

import streamlit as st

from relianet import TooLargeError
from relianet_ui import messages, model_panels
from relianet_ui.canvas import network_picture
from relianet_ui.exact_answer import current_exact_run, show_figures
from relianet_ui.long_runs import show_long_runs
from relianet_ui.result_tables import show_downloads
from relianet_ui.runs import show_failure, show_progress
from relianet_ui.workspace import workspace

network = workspace().network
with st.container(gap=None):
    messages.title(f"Exact reliability of {network.name or 'the network'}")
    messages.caption(
        f"{model_panels.size_text(network)}. Try this method first: it has no sampling error, "
        "and where a mesh is too wide for it, it still gives certain bounds."
    )
model_panels.stop_unless_complete()

with st.container():
    run = current_exact_run()
    if run.job.is_active:
        show_progress(run.job)
    elif run.job.result:
        show_figures(run.job.result, network)
        show_downloads(run.job.result, network, "exact")
    elif not isinstance(run.job.error, TooLargeError):
        show_failure(run.job)
    else:
        show_long_runs()

network_picture(workspace().current)
