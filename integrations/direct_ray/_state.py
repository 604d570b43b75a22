"""The searcher's checkpoint file: versioned JSON, never a pickle."""

import json
import os
from pathlib import Path
from typing import Any

_FORMAT = "direct_ray.DirectSearch"
_VERSION = 1
_KEYS = {"metric", "mode", "engine", "running"}


def write_state(path: str | os.PathLike[str], state: dict[str, Any]) -> None:
    """Replace the file in one step, so that a crash leaves the previous checkpoint."""
    text = json.dumps({"format": _FORMAT, "version": _VERSION, **state})
    target = Path(path)
    temporary = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        temporary.write_text(text, encoding="utf-8")
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a checkpoint, or say why it is none."""
    try:
        state = json.loads(Path(path).read_text(encoding="utf-8"))
    except ValueError as error:
        raise ValueError(f"{path} is truncated, or is not JSON: {error}") from error
    if not isinstance(state, dict) or state.get("format") != _FORMAT:
        raise ValueError(f"{path} is not a DirectSearch checkpoint.")
    if state.get("version") != _VERSION:
        raise ValueError(
            f"{path} has version {state.get('version')!r}, from a newer release; "
            f"this one reads version {_VERSION}."
        )
    if missing := _KEYS - set(state):
        raise ValueError(f"{path} is damaged: it lacks {sorted(missing)}.")
    return state
