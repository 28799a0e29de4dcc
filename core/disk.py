"""Writes a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from formicary.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Raise InputError now if `path` could not be written later. Nothing is changed."""
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"Cannot write {path}: it is a folder.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: the file is read-only.")
        if not _is_stream(path):
            probe = _beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {path}: {reason(error)}.") from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` with `content` (text as UTF-8), whole or not at all."""
    data = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = _beside(target)
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {reason(error)}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _is_stream(path: PathLike) -> bool:
    """A pipe or device must be written to, not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _beside(target: Path) -> Path:
    return target.parent / f".formicary-{secrets.token_hex(6)}.tmp"


def reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
