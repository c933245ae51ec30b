"""Keeps a copy of the model in the browser, since a refresh empties Streamlit's session."""

import secrets
from dataclasses import dataclass, field

import streamlit as st

from relianet import InputError
from relianet.io.native.model_file import model_text, read_model
from relianet_ui.assets import asset
from relianet_ui.shell.workspace import Version, workspace
from relianet_ui.widgets import messages

# Browsers store about five million characters a site.
_MOST_CHARACTERS = 4_000_000
_KEY = "browser-copy"


@dataclass
class _BrowserCopy:
    is_read: bool = False
    revision: int = -1
    text: str = ""
    replaced: str = ""
    lost_at_revision: int = -1
    refused_revision: int = -1
    unreadable: tuple[str, str] | None = None  # the text and the reason
    lineage_names: dict[int, str] = field(default_factory=dict)
    replaced_lineage: str = ""


def keep_in_browser() -> None:
    """Nothing is written until the browser has said what it holds."""
    space, copy = workspace(), _copy()
    if copy.is_read and copy.revision != space.revision:
        # The model that the last New or Open replaced is kept too, for one Undo after a refresh.
        earlier = [v for v in space.past if v.view != space.current.view]
        copy.revision, copy.text = space.revision, _text(space.current)
        copy.replaced = _text(earlier[-1]) if earlier else ""
        copy.replaced_lineage = lineage_name(earlier[-1]) if earlier else ""
    st.components.v2.component("relianet_browser_copy", js=asset("shell/browser_copy.js"))(
        key=_KEY,
        data={
            "isRead": copy.is_read,
            "revision": copy.revision,
            "text": copy.text,
            "lineage": lineage_name(space.current),
            "replaced": copy.replaced,
            "replacedLineage": copy.replaced_lineage,
        },
        on_found_change=_restore,
        on_refused_change=_note_refusal,
        on_reconnected_change=lambda: None,
    )


def lineage_name(version: Version) -> str:
    """The same for all versions that were edited from one model, even after a refresh."""
    return _copy().lineage_names.setdefault(version.lineage, secrets.token_hex(8))


def is_model_known() -> bool:
    """False until the browser has said what it holds. A test has no browser to wait for."""
    return _copy().is_read or st.context.url is None


def warn_about_browser_copy() -> None:
    copy = _copy()
    if copy.is_read and (not copy.text or copy.refused_revision == copy.revision):
        messages.warning(
            "The browser cannot keep a copy of this model, so a refresh would lose it. "
            "Use Save on the Network page."
        )
    if copy.lost_at_revision == workspace().revision:
        messages.warning("Your last model was too large to keep, so this is an earlier one.")
    if copy.unreadable:
        text, reason = copy.unreadable
        messages.warning(f"The model that this browser kept cannot be opened: {reason}")
        st.download_button(
            "Download it before you edit", text, "kept-model.json", on_click="ignore"
        )


def _text(version: Version) -> str:
    # Spares writing out a model that is sure to be too large.
    if len(version.drawing.network.links) > _MOST_CHARACTERS // 40:
        return ""
    text = model_text(version.system)
    return text if len(text) <= _MOST_CHARACTERS else ""


def _copy() -> _BrowserCopy:
    found: _BrowserCopy = st.session_state.setdefault("copy in browser", _BrowserCopy())
    return found


def _restore() -> None:
    space, copy, found = workspace(), _copy(), st.session_state[_KEY].get("found")
    if copy.is_read or not found:
        return
    copy.is_read = True
    for key, lineage_key in (("replaced", "replacedLineage"), ("text", "lineage")):
        if not (text := found[key]):
            continue
        is_untouched = not space.revision
        try:
            space.commit(read_model(text), "open", refit=True)
        except InputError as error:
            copy.unreadable = text, str(error)
        else:
            if name := found.get(lineage_key):
                copy.lineage_names[space.current.lineage] = str(name)
        if is_untouched and not found["replaced"]:
            space.past.clear()
    if found["wasTooLarge"]:
        copy.lost_at_revision = space.revision


def _note_refusal() -> None:
    _copy().refused_revision = st.session_state[_KEY].get("refused")
