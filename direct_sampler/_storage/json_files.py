"""Reading and writing JSON files safely."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._basics.checks import check_path


def write_json(path: str | os.PathLike[str], data: Any) -> None:
    """Replace a file at once and sync it, so that a crash leaves the old one or the new one.

    Parameters
    ----------
    path : str or path-like
        The file. ``~`` is expanded, and a link is followed.
    data : object
        What JSON can hold; no NaN or infinity.
    """
    given = check_path("path", path)
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save to {str(given)!r}: its folder does not exist")
    if given.is_dir():
        raise IsADirectoryError(f"cannot save to {str(given)!r}: it is a folder; add a file name")
    if given.exists() and not given.is_file():
        raise OSError(f"cannot save to {str(given)!r}: it is a pipe or a device, not a file")
    text = json.dumps(data, allow_nan=False, separators=(",", ":"))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "x", encoding="utf-8") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.filename is None:
            raise
        # The draft's name would mean nothing to the user.
        raise type(error)(error.errno, error.strerror, str(given)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """Make the renaming last. Windows and some network file systems cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def read_json(path: str | os.PathLike[str]) -> Any:
    """The file's data. A ValueError says whether it is cut short, damaged or no JSON at all.

    Parameters
    ----------
    path : str or path-like
        The file, in UTF-8 or UTF-16. ``~`` is expanded.
    """
    content = check_path("path", path).read_bytes()
    if not content.strip():
        raise ValueError("the file is empty, perhaps truncated")
    try:
        # Given bytes, it detects byte-order marks and UTF-16.
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        text = error.doc.strip()
        if text.startswith("{"):
            is_cut = text.count("{") > text.count("}") or error.msg.startswith("Unterminated")
            fault = "truncated" if is_cut else "damaged"
            raise ValueError(f"the file is {fault}: {error}") from None
    except UnicodeDecodeError as error:
        if content.lstrip().startswith(b"{"):
            raise ValueError(f"the file is damaged, or its text is not UTF-8: {error}") from None
    except RecursionError:
        pass
    raise ValueError("it is not a saved direct-sampler search: the file is not JSON")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, item in pairs:
        if key in data:
            raise ValueError(f"the file is damaged: it has {key!r} twice; remove one")
        data[key] = item
    return data
