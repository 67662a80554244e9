"""Output files: written whole or not at all, and never over an input."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from wearline.errors import InputError, Problem

_ELSEWHERE = "Choose another name or folder."


def check_writable(path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Refuse now, before long work, what `write_whole` would refuse after it."""
    try:
        _check_target(path, inputs)
        if not _is_stream(path):
            draft = _draft_beside(path.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()
    except (OSError, ValueError) as error:
        raise InputError(_unwritable(path, error)) from None


def write_whole(path: Path, content: str | bytes, *, inputs: Iterable[Path] = ()) -> None:
    """Put `content` at `path`, text as UTF-8. If that fails, whatever was there stays as it was."""
    data = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
    try:
        _check_target(path, inputs)
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)  # Resolved, so that a link stays a link.
    except (OSError, ValueError) as error:
        raise InputError(_unwritable(path, error)) from None


def _check_target(path: Path, inputs: Iterable[Path]) -> None:
    if path.is_dir():
        raise InputError(Problem("This is a folder.", "Name a file to write inside it.", file=str(path)))
    if not path.parent.is_dir():
        cause = f"There is no folder '{path.parent}' to write into."
        raise InputError(Problem(cause, "Create it, or choose another.", file=str(path)))
    if not path.exists():
        return
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(Problem("This is an input, and is never overwritten.", _ELSEWHERE, file=str(path)))
    if not os.access(path, os.W_OK):
        raise InputError(Problem("This file is read-only.", _ELSEWHERE, file=str(path)))


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, where a file is replaced."""
    return path.exists() and not path.is_file()


def _draft_beside(path: Path) -> Path:
    # In the same folder, since a rename is atomic only within one file system.
    return path.with_name(f".wearline-{os.urandom(6).hex()}.part")


def _replace(path: Path, data: bytes) -> None:
    draft = _draft_beside(path)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # A new file, or a file system without permissions.
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _unwritable(path: Path, error: Exception) -> Problem:
    if isinstance(error, PermissionError):
        remedy = "Close any program that has it open, or choose another name or folder."
        return Problem("There is no permission to write this file.", remedy, file=str(path))
    reason = getattr(error, "strerror", None) or error
    return Problem(f"The file cannot be written: {reason}.", _ELSEWHERE, file=str(path))
