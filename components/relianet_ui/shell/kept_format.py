"""The text in which the browser keeps one input of a page. What comes back is a user's input."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from relianet import InputError, TooLargeError
from relianet.io.content.json_fields import JsonObject, check_version, parse_json, writable

FORMAT, VERSION = "relianet-page-input", 1
# It travels to the server and is read there at every refresh.
MOST_CHARACTERS = 16_000_000
# Stands in for what could not be kept, so that an earlier input does not come back in its place.
NOT_KEPT = json.dumps({"format": FORMAT, "version": VERSION, "not_kept": True})

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Kept(Generic[_Value]):
    """A value of the session that is to survive a refresh.

    `key` is its key in the session, and its name in the browser, so it can never change. `what`
    names it in warnings. A mere choice has no such name, and is dropped in silence. `write` gives
    plain values for JSON, and `read` takes them back or raises `InputError`. The `usual` value is
    what the page starts with, and need not be kept.
    """

    key: str
    what: str
    write: Callable[[_Value], object]
    read: Callable[[object], _Value]
    usual: _Value | None = None

    def text_of(self, value: _Value) -> str:
        document = {"format": FORMAT, "version": VERSION, "content": self.write(value)}
        text = writable(json.dumps(document, ensure_ascii=False))
        return text if len(text) <= MOST_CHARACTERS else NOT_KEPT

    def value_in(self, text: str) -> _Value:
        """Raises `TooLargeError` for an input that was not kept, and else only `InputError`."""
        if len(text) > MOST_CHARACTERS:
            raise InputError("it is longer than anything that Relianet keeps.")
        document = parse_json(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f'it lacks "format": "{FORMAT}".')
        check_version(document, VERSION)
        if JsonObject(document, "format version content not_kept").get("not_kept", bool, False):
            raise TooLargeError
        return self.read(document.get("content"))


def kept_text(key: str, usual: str = "") -> Kept[str]:
    """For the value of a widget: a choice, or what stands in a text box."""
    return Kept(key, "", str, text_in, usual)


def text_in(content: object) -> str:
    if not isinstance(content, str):
        raise InputError("some text is missing.")
    return writable(content)


def texts_by_name(content: object) -> dict[str, str]:
    if not isinstance(content, dict):
        raise InputError("some named fields are missing.")
    return {text_in(name): text_in(text) for name, text in content.items()}


def texts_in(content: object) -> tuple[str, ...]:
    if not isinstance(content, list):
        raise InputError("a list is missing.")
    return tuple(map(text_in, content))
