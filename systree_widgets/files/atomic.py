"""Saving a file so that a failure leaves the old one."""

from __future__ import annotations

import errno
import os
import shutil
import uuid
from pathlib import Path

from ..model.errors import InputError


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"Give the name of the file to write after the tree; got {path!r}.")
    return Path(os.path.expanduser(path))


def replace_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a draft beside the file, then move it into place in one step."""
    given = as_path(path)
    if given.is_dir():
        raise InputError(f"{str(given)!r} is a folder; give the name of a file.")
    if given.exists() and not given.is_file():  # a pipe or a device is written to, never replaced
        given.write_bytes(data)
        return
    target = given.resolve()  # a link keeps pointing at the file
    if not target.parent.is_dir():
        raise InputError(f"There is no folder {str(given.parent)!r}; create it, or save somewhere else.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "The file is read-only", str(given))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(given)) from None
    finally:
        draft.unlink(missing_ok=True)
