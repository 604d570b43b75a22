"""Whether the process that ran a trial is gone. In any doubt it counts as alive."""

from __future__ import annotations

import hashlib
import os
import platform
import uuid
from functools import cache
from pathlib import Path

import psutil

# Two readings of one process's start differ by rounding, and by small corrections of the clock.
_SAME_START_SECONDS = 2.0


def this_worker() -> str:
    return _worker(os.getpid())


def is_dead(worker: str | None) -> bool:
    if worker is None or worker == this_worker():
        return False
    machine, _, rest = worker.partition(":")
    if machine != _machine():
        return False
    try:
        pid, *details = rest.split(":")
        if int(pid) == os.getpid():
            return True  # An earlier program had this process's id.
        # A killed child stays a zombie until its parent joins it.
        if psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE:
            return True
        # Setting the clock moves one of the two times, depending on the system, but never both.
        starts = zip(map(float, details[:2]), _start_times(int(pid)), strict=False)
        return bool(details) and all(abs(then - now) > _SAME_START_SECONDS for then, now in starts)
    except psutil.NoSuchProcess:
        # Where /proc hides other users' processes, the id still shows as taken.
        return not psutil.pid_exists(int(pid)) or _is_zombie(int(pid))
    except (psutil.Error, OSError, ValueError):
        return False


def _is_zombie(pid: int) -> bool:
    try:
        psutil.Process(pid).status()
    except psutil.Error as error:
        return isinstance(error, psutil.ZombieProcess)
    return False


@cache
def _worker(pid: int) -> str:
    """The last part tells this program from one that the same process ran before an exec."""
    try:
        started, since_boot = _start_times(pid)
    except (psutil.Error, OSError):
        return f"unknown:{uuid.uuid4().hex[:8]}"
    return f"{_machine()}:{pid}:{started:.0f}:{since_boot:.0f}:{uuid.uuid4().hex[:6]}"


def _start_times(pid: int) -> tuple[float, float]:
    booted = psutil.boot_time()
    started = psutil.Process(pid).create_time()
    return started, started - booted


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
