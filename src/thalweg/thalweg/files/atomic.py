"""Writing a file whole or not at all."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from thalweg.errors import InputError
from thalweg.files.text import FileName, is_folder


def check_writable(path: FileName) -> None:
    """Refuse an output path before long work, not after it."""
    target = Path(path)
    if is_folder(target):
        raise InputError(path, "", "is a folder; name a file to write")
    if not is_folder(target.parent):
        raise InputError(path, "", "its folder does not exist; create it or choose another")
    if not os.access(target.parent, os.W_OK):
        raise InputError(path, "", "its folder may not be written to; choose another")


def write_atomically(path: FileName, content: bytes | str) -> None:
    """Replace the file with `content`, keeping its permissions; on any fault the old file stays as it was."""
    write_together({path: content})


def write_together(contents: Mapping[FileName, bytes | str]) -> None:
    """For files that belong together: none is replaced until all are on the disk."""
    drafts = {}
    for path in contents:
        check_writable(path)
        drafts[path] = Path(path).resolve().with_name(f".thalweg-{uuid4().hex}.part")
    try:
        for path, draft in drafts.items():
            _write_draft(draft, path, contents[path])
        for path, draft in drafts.items():
            draft.replace(Path(path).resolve())
    except OSError as error:
        raise InputError(path, "", f"cannot be written ({error.strerror}); choose another place") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _write_draft(draft: Path, old: FileName, content: bytes | str) -> None:
    with draft.open("wb") as file:
        with suppress(OSError):  # there is no old file, or the file system has no permissions
            shutil.copymode(old, draft)
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
