"""Runs an analysis that explains the current model. It has no Run button, and is never stale."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import TypeVar

import streamlit as st

from relianet import TooLargeError
from relianet.errors import LimitExceededError
from relianet_ui.jobs.runs import Slot, show_run
from relianet_ui.widgets.controls import Place

_QUICK_SECONDS, _LONG_SECONDS = 3.0, 120.0
_GO_ON = "Work on it for up to 2 minutes"

_Value = TypeVar("_Value")


def answer(
    name: str,
    method: Callable[..., _Value],
    options: object = None,
    *,
    seconds: float = _QUICK_SECONDS,
    long_method: Callable[..., _Value] | None = None,
    what_is_left: Callable[[_Value], str] = lambda _: "",
    offer_in: Place | None = None,
) -> _Value | None:
    """The result, or None while its progress or the reason for none is shown.

    `method` takes the system and limits. A change of `options` runs it again. If `what_is_left`
    names what more time could add, a button offers that, here or in `offer_in`. The result
    stays meanwhile.
    """
    slot = Slot[_Value](name)
    long = slot.long.latest()
    if long and long.is_outdated(options):
        long.job.cancel()
        long = None
    quick = slot.keep_fresh(method, seconds, options)
    run = long if long and long.job.state != "cancelled" else quick
    with st.container():
        has_ended = show_run(run, expected=TooLargeError)
        result = (run.job.result if has_ended else None) or (
            quick.job.result if run is long else None
        )
        if has_ended and run is quick:
            left = what_is_left(result) if result else ""
            if left or isinstance(run.job.error, LimitExceededError):
                with offer_in or nullcontext():
                    st.button(
                        f"{left} for up to 2 minutes" if left else _GO_ON,
                        key=f"more {name}",
                        on_click=_go_on,
                        args=(slot, long_method or method, options),
                    )
    return result


def _go_on(slot: Slot[_Value], method: Callable[..., _Value], options: object) -> None:
    slot.long.start(method, _LONG_SECONDS, options=options)
