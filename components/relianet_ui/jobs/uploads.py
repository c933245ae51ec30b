"""Reading an upload as a job, within the server's limits and with progress and Cancel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar, cast

import streamlit as st

from relianet import LimitExceededError
from relianet.errors import advice_when_too_large
from relianet.io.content.json_fields import JsonObject
from relianet.runtime.isolation import isolated
from relianet.runtime.limits import RunLimits
from relianet.wording import quoted
from relianet_ui.jobs.runner import LONG, QUICK, Lane
from relianet_ui.jobs.runs import (
    QUICK_MEMORY_GB,
    USUAL_MEMORY_GB,
    Run,
    Slot,
    show_failure,
    show_progress,
)
from relianet_ui.shell.kept_format import Kept, kept_text, text_in
from relianet_ui.widgets import controls, messages

UPLOAD, PASTE = "Upload", "Paste"
_PASTED, _LONGEST_NAME_SHOWN = "Pasted text", 28

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Upload(Generic[_Value]):
    """What was read, with the name of its file."""

    name: str
    value: _Value


@dataclass(frozen=True)
class Reader(Generic[_Value]):
    """Holds the latest reading of one upload for each tab."""

    name: str

    @property
    def slot(self) -> Slot[_Value]:
        return Slot(f"reading {self.name}", uses_model=False)

    def start(self, read: Callable[[], _Value], lane: Lane = QUICK) -> Run[_Value]:
        """`read` runs in another process, so it is a `partial` of a function of the engine."""

        def work(_: object, **limits: Any) -> _Value:
            advice = (
                "Allow it more, or open a part of it." if lane is QUICK else "Open a part of it."
            )
            with advice_when_too_large("result from this file", advice):
                return isolated(read, RunLimits(**limits))

        memory_gb = QUICK_MEMORY_GB if lane is QUICK else USUAL_MEMORY_GB
        return self.slot.start(work, lane.most_seconds, memory_gb, read, lane)

    def show_progress(self, run: Run[_Value]) -> None:
        show_progress(run.job, cancel_key=f"cancel {self.slot.name}")

    def show_failure(self, run: Run[_Value]) -> None:
        """Says why there is no result, and offers another try where one could help."""
        show_failure(run.job)
        if run.job.state == "cancelled":
            label, lane = "Read it again", LONG if run.is_long else QUICK
        elif isinstance(run.job.error, LimitExceededError) and not run.is_long:
            label, lane = "Read it with more time and memory", LONG
        else:
            return

        def retry() -> None:
            self.start(cast(Callable[[], _Value], run.options), lane)

        st.button(label, key=f"retry {self.name}", on_click=retry)

    def follow(self, take: Callable[[Upload[_Value]], object]) -> None:
        """Shows the progress or the failure of the latest reading, or hands its result over."""
        with st.container(key=f"spare-reading {self.name}"):
            if not (run := self.slot.latest()):
                return
            if run.job.is_active:
                self.show_progress(run)
            elif run.job.result is None:
                self.show_failure(run)
            else:
                # In this order, since newer input can end the script between the two.
                take(Upload(cast(partial[_Value], run.options).args[-1], run.job.result))
                self.reset()
                # The shell, which has been drawn, must still send it to the browser.
                st.rerun()

    def reset(self) -> None:
        """Ends any reading, and empties the uploader."""
        self.slot.clear()
        st.session_state[f"uploads of {self.name}"] = self._uploads + 1

    @property
    def _uploads(self) -> int:
        return int(st.session_state.get(f"uploads of {self.name}", 0))

    def _fresh_key(self, part: str) -> str:
        """Only a new key empties an uploader or closes a popover."""
        return f"{self.name} {part}" + f" {self._uploads}" * bool(self._uploads)

    @property
    def menu_key(self) -> str:
        """For a popover that is to close once a file has been read."""
        return self._fresh_key("menu")

    @property
    def kept_texts(self) -> list[Kept[str]]:
        return [kept_text(f"{self.name} way", UPLOAD), kept_text(f"{self.name} text")]

    def ask_for_way(self, *further: str) -> str:
        ways = [UPLOAD, PASTE, *further]
        return controls.choice("From", ways, f"{self.name} way", is_label_shown=False)

    def show_uploader(self, label: str, read: Callable[[bytes, str], _Value]) -> None:
        """`read` takes the content and the name of the file."""
        key = self._fresh_key("file")

        def uploaded() -> None:
            if file := st.session_state[key]:
                self.start(partial(read, file.getvalue(), file.name))

        st.file_uploader(label, key=key, on_change=uploaded)

    def show_paste_box(self, label: str, read: Callable[[str, str], _Value], example: str) -> None:
        key = f"{self.name} text"

        def pasted() -> None:
            self.start(partial(read, st.session_state[key], _PASTED))

        st.text_area(label, key=key, placeholder=example, persist_state="session")
        st.button("Read it", key=f"read {key}", on_click=pasted)

    def show_opened(
        self, name: str, show_ways_to_open: Callable[[], None], remove: Callable[[], None]
    ) -> None:
        """The name of the file in use, beside the ways to replace or remove it."""

        def removed() -> None:
            remove()
            self.reset()
            st.session_state[f"{self.name} text"] = ""

        st.text(quoted(name, _LONGEST_NAME_SHOWN))
        with st.popover("Replace", key=self.menu_key), st.container(width=460):
            show_ways_to_open()
        st.button("Remove", key=f"remove {self.name}", on_click=removed)


def kept_upload(
    key: str, what: str, write: Callable[[_Value], object], read: Callable[[object], _Value]
) -> Kept[Upload[_Value]]:
    def upload_in(content: object) -> Upload[_Value]:
        fields = JsonObject(content, "file data")
        return Upload(text_in(fields.get("file", str)), read(fields.get("data", object)))

    return Kept(key, what, lambda it: {"file": it.name, "data": write(it.value)}, upload_in)


@dataclass(frozen=True)
class UploadBox(Generic[_Value]):
    """Asks for one file, and holds the last that could be read. A bad one leaves that as it is."""

    kept: Kept[Upload[_Value]]
    read: Callable[[bytes | str, str], _Value]
    label: str
    explanation: str
    example: str

    @property
    def inputs(self) -> list[Kept[Any]]:
        """What its page must have `restored`."""
        return [self.kept, *Reader(self.kept.key).kept_texts]

    def ask(self, bar: Any) -> _Value | None:
        """Once there is a file, the controls fold away into the `bar`."""
        key, reader = self.kept.key, Reader[_Value](self.kept.key)

        def show_ways_to_open() -> None:
            messages.caption(self.explanation)
            if reader.ask_for_way() == UPLOAD:
                reader.show_uploader(self.label, self.read)
            else:
                reader.show_paste_box(self.label, self.read, self.example)

        upload: Upload[_Value] | None = st.session_state.get(key)
        if upload:
            with bar:
                remove = partial(st.session_state.update, {key: None})
                reader.show_opened(upload.name, show_ways_to_open, remove)
        else:
            show_ways_to_open()
        reader.follow(lambda new: st.session_state.update({key: new}))
        return upload.value if upload else None
