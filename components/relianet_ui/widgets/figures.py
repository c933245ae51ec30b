"""The headline figures of a page."""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from relianet.model.interpretation import measure_names
from relianet.wording import bounded_text, probability_text

DIGITS, _ALL_DIGITS = 4, 13
IF_INDEPENDENT = "The answer without the shared risks, common causes and scenarios."


class Figure(NamedTuple):
    """`remark` stands below the value, `in_full` is a click away, and `meaning` is its help."""

    name: str
    value: str
    remark: str = ""
    in_full: str = ""
    meaning: str | None = None


def probability_figures(works: float, fails: float, is_availability: bool) -> list[Figure]:
    pairs = (works, fails), (fails, works)
    return [
        Figure(name, probability_text(*pair, DIGITS), in_full=probability_text(*pair, _ALL_DIGITS))
        for name, pair in zip(measure_names(is_availability), pairs, strict=True)
    ]


def show_figures(figures: Sequence[tuple[str, ...] | Figure]) -> None:
    shown = [Figure(*figure) for figure in figures]
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        for figure in shown:
            with st.container(gap=None, width="content"):
                st.metric(figure.name, figure.value, help=figure.meaning, width="content")
                if figure.remark:
                    st.caption(figure.remark, width="content")
        if any(figure.in_full not in ("", figure.value) for figure in shown):
            with st.popover("All digits", type="tertiary"), st.container(gap=None):
                for figure in shown:
                    if figure.in_full:
                        st.caption(figure.name)
                        st.code(figure.in_full, None)


def independent_figures(result: object) -> list[Figure]:
    """The result's unreliability without the system's groups and scenarios, if it has that."""
    value = getattr(result, "unreliability_if_independent", None)
    ends = getattr(result, "unreliability_if_independent_interval", None)
    if value is None:
        if not ends:
            return []
        value = sum(ends) / 2
    is_availability = getattr(result, "is_availability", False)
    is_exact = not ends or ends[0] == ends[1]
    text = probability_text(value, 1 - value, DIGITS) if is_exact else bounded_text(value, ends, 3)
    name = f"{measure_names(is_availability)[1]} if independent"
    in_full = probability_text(value, 1 - value, _ALL_DIGITS) * is_exact
    return [Figure(name, text, "", in_full, IF_INDEPENDENT)]
