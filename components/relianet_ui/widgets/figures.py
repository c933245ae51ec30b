"""The headline figures of a page."""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from relianet.model.interpretation import measure_names
from relianet.wording import probability_text

DIGITS, _ALL_DIGITS = 4, 13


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
