"""The reliability polynomial and the signature, with one p for all components."""

import streamlit as st

from relianet import reliability_polynomial
from relianet_ui.editor.refusals import leaving_out_scenarios
from relianet_ui.jobs.answers import answer
from relianet_ui.shell.workspace import workspace
from relianet_ui.widgets import messages
from relianet_ui.widgets.charts import show_columns, show_lines
from relianet_ui.widgets.result_tables import offer_tables


def show_polynomial() -> None:
    method = leaving_out_scenarios(reliability_polynomial, "The polynomial")
    if not (result := answer("polynomial", method)):
        return
    messages.notes(result.notes)
    p, works, _ = zip(*result.curve, strict=True)
    left, right = st.columns(2)
    with left:
        lines = {"System": works, "One component": p}
        show_lines(
            p,
            lines,
            "Reliability p of every component",
            "Reliability",
            leads=True,
            title="The reliability polynomial",
        )
    if result.signature:
        with right:
            numbers = range(1, len(result.signature) + 1)
            show_columns(numbers, result.signature, "Number of the failure", "Signature")
        messages.caption(
            "The signature is the probability that the first, second, third… failure is the one "
            "that brings the system down. The reliability polynomial is:"
        )
        st.code(
            f"R(p) = {result.text}",
            None,
            wrap_lines=True,
            height=160 if len(result.text) > 800 else "content",
        )
    offer_tables(result, workspace().system, "polynomial")
