"""Whether the worker that ran a trial is gone. In any doubt it counts as alive.

A worker's name is ``machine:pid:started:uptime:host:tag``; docs/trial-attributes.md explains it.
"""

from __future__ import annotations

import hashlib
import os
import platform
import threading
import uuid
from functools import cache
from pathlib import Path

import psutil

# Two readings of one process's start differ by rounding, and by small corrections of the clock.
_SAME_START_SECONDS = 2.0
# Linux gives this name to the process ids outside of any container.
_NO_CONTAINER = "pid:[4026531836]"
# The workers that each thread of this process is now: several, if an objective runs a study.
_WORKERS: dict[threading.Thread, list[str]] = {}


def new_worker(depth: int) -> str:
    """Name this thread for the trial that its loop starts, inside of `depth` other trials.

    The thread has then left its earlier trial, so if that has not ended, it is lost.
    """
    worker, thread = f"{_process(os.getpid())}:{os.urandom(4).hex()}", threading.current_thread()
    if thread not in _WORKERS:
        for ended in [other for other in list(_WORKERS) if not other.is_alive()]:
            _WORKERS.pop(ended, None)
    _WORKERS[thread] = [*_WORKERS.get(thread, [])[:depth], worker]
    return worker


def is_dead(worker: str | None) -> bool:
    if worker is None:
        return False
    try:
        machine, pid, *details = worker.split(":")
        if machine != _machine():
            is_this_host = _host() != "" and details[2:3] == [_host()]
            return is_this_host and float(details[0]) < psutil.boot_time()  # It was rebooted.
        if int(pid) == os.getpid():
            return not any(worker in now and t.is_alive() for t, now in _WORKERS.copy().items())
        return _has_ended(int(pid), [float(time) for time in details[:2]])
    except (psutil.Error, OSError, ValueError, OverflowError):
        return False


def _has_ended(pid: int, start_times: list[float]) -> bool:
    try:
        # A killed child stays a zombie until its parent joins it.
        if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
            return True
        # Another process may have the id by now. Setting the clock moves one of the two times,
        # depending on the system, but never both.
        gaps = [abs(then - now) for then, now in zip(start_times, _start_times(pid), strict=False)]
        return bool(gaps) and min(gaps) > _SAME_START_SECONDS
    except psutil.ZombieProcess:
        return True
    except psutil.NoSuchProcess:
        # Where /proc hides other users' processes, the id still shows as taken.
        return not psutil.pid_exists(pid)


@cache
def _process(pid: int) -> str:
    try:
        started, uptime = _start_times(pid)
    except (psutil.Error, OSError):
        return f"unknown:{pid}"
    return f"{_machine()}:{pid}:{started:.0f}:{uptime:.0f}:{_host()}"


def _start_times(pid: int) -> tuple[float, float]:
    """When a process started: by the clock, and since the boot."""
    started = psutil.Process(pid).create_time()
    return started, started - psutil.boot_time()


@cache
def _machine() -> str:
    """Equal where process ids mean the same: one host, one boot, one container."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text()
        return _digest(boot, os.readlink("/proc/self/ns/pid"))
    except OSError:  # Not Linux. The start times show a reboot.
        return _digest(f"{uuid.getnode():x}")


@cache
def _host() -> str:
    """Equal across the boots of one Linux host. Empty in a container, which may have twins."""
    try:
        installation = Path("/etc/machine-id").read_text().strip()
        if installation and os.readlink("/proc/self/ns/pid") == _NO_CONTAINER:
            return _digest(installation, f"{uuid.getnode():x}")
    except OSError:
        pass
    return ""


def _digest(*parts: str) -> str:
    return hashlib.sha256("\n".join([platform.node(), *parts]).encode()).hexdigest()[:16]
