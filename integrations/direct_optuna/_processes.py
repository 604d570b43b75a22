"""Tells that a worker on this machine has died, where the storage has no heartbeat to say so."""

from __future__ import annotations

import hashlib
import os
import platform
import uuid
from functools import cache
from pathlib import Path


def this_worker() -> str:
    return f"{_machine()}:{os.getpid()}"


def is_dead(worker: str | None) -> bool:
    """False whenever it cannot be known."""
    machine, _, pid = (worker or "").partition(":")
    if os.name != "posix" or machine != _machine():  # On Windows, signal 0 is no mere probe.
        return False
    try:
        os.kill(int(pid), 0)
        # A killed child stays a zombie until its parent joins it.
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    except ProcessLookupError:
        return True
    except (OSError, ValueError):
        return False


@cache
def _machine() -> str:
    """Equal where process ids mean the same: one host, one boot, one container."""
    parts = [platform.node()]
    try:
        parts += [
            Path("/proc/sys/kernel/random/boot_id").read_text(),
            os.readlink("/proc/self/ns/pid"),
        ]
    except OSError:  # Not Linux
        parts.append(f"{uuid.getnode():x}")
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]
