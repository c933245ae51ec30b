"""A command's output file: checked before the work, and written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from relianet.errors import InputError
from relianet.wording import quoted


def require_writable(output: str, inputs: Iterable[str | Path]) -> None:
    path = Path(output)
    with _writing(output):
        if path.is_dir() or output.endswith(("/", os.sep)):
            raise InputError(f"the output {quoted(output, 200)} is a folder. Name a file.")
        if path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
            raise InputError(f"the output {quoted(output, 200)} is an input. Name another file.")
        if path.is_file():
            path.open("ab").close()
        if not _is_device(path):
            with _draft_of(path):
                pass


def write_whole(output: str, content: bytes) -> None:
    path = Path(output)
    with _writing(output):
        if _is_device(path):
            path.write_bytes(content)
            return
        with _draft_of(path) as draft:
            draft.write_bytes(content)
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path.resolve())


def _is_device(path: Path) -> bool:
    """Such as a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    # In the same folder, since only there does renaming take one step.
    draft = path.resolve().with_name(f".relianet-{secrets.token_hex(6)}")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _writing(output: str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", error)
        if isinstance(error, FileNotFoundError) and not Path(output).parent.exists():
            reason = "its folder does not exist"
        raise InputError(f"the output {quoted(output, 200)} cannot be written: {reason}.") from None
