"""Reading and writing JSON files safely."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from pathlib import Path
from typing import Any


def write_json(path: str | os.PathLike[str], data: Any) -> None:
    """Replace the file at once, so that a crash leaves the old one or the new one."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save to {os.fspath(path)!r}: its folder does not exist")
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
    finally:
        draft.unlink(missing_ok=True)


def read_json(path: str | os.PathLike[str]) -> Any:
    """The file's data. A ValueError says whether it is cut short, damaged or no JSON at all."""
    content = Path(path).read_bytes()
    if not content.strip():
        raise ValueError("the file is empty, perhaps truncated")
    try:
        return json.loads(content)  # Given bytes, it detects byte-order marks and UTF-16.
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
