"""Workers that can be killed one by one: a loky executor of one process each.

In joblib's shared pool, ending one fit would end all that run beside it.
"""

from __future__ import annotations

import faulthandler
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import Any

import psutil
from joblib._memmapping_reducer import TemporaryResourcesManager, get_memmapping_reducers
from joblib.externals.loky.process_executor import BrokenProcessPool, ProcessPoolExecutor
from joblib.parallel import BatchedCalls, LokyBackend

from .job import Job
from .workers import FitTimeout, Workers

# A worker ends itself this long after the limit, in case its parent is no longer there to do it.
_GRACE_SECONDS = 5.0
_LONGEST_TIMER = 1e8  # About three years; the system's timers overflow on much more.

# In a worker, its end of the pipe to the search.
_to_parent: Any


class OwnProcesses(Workers):
    """Ends a job `limit` seconds after it began. Starting a process and imports do not count."""

    def __init__(self, parallel: Any, count: int, limit: float | None) -> None:
        super().__init__()
        self.count, self._limit = count, limit
        self._backend = parallel._backend if count > 1 else LokyBackend(nesting_level=0)
        # Joblib's options were an attribute with another name before version 1.5.
        options = dict(getattr(parallel, "_backend_kwargs", None) or parallel._backend_args)
        self._folder = TemporaryResourcesManager(options.pop("temp_folder", None))
        self._reducers = get_memmapping_reducers(
            temp_folder_resolver=self._folder.resolve_temp_folder_name, **options
        )
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()

    def start(self, key: Hashable, job: Job) -> None:
        call: Callable[[], Any] = partial(_run, job.for_another_process(), self._limit)
        # A single worker, like the caller, may use all the cores for the estimator's own n_jobs.
        nested = self._backend.get_nested_backend() if self.count > 1 else self._backend
        process = self._idle.pop() if self._idle else self._new_process()
        self._busy.add(process)
        try:
            future = process.submit(BatchedCalls([(call, (), {})], nested))
        except BrokenProcessPool:  # It died while it was idle.
            self._discard(process)
            self.start(key, job)
        else:
            result = partial(self._result, process, future)
            future.add_done_callback(lambda _: self._ended.put((key, result)))

    def close(self, is_busy: bool) -> None:
        for process in (*self._idle, *self._busy):
            process.kill()
        self._folder._clean_temporary_resources(force=True)

    def _new_process(self) -> _Process:
        return _Process(self._reducers, self._backend._prepare_worker_env(self.count))

    def _watch(self) -> None:
        for process in self._busy:
            if process.is_overdue(self._limit):
                process.kill()

    def _result(self, process: _Process, future: Any) -> Any:
        error = future.exception()
        if process.is_killed or isinstance(error, BrokenProcessPool):
            self._discard(process)
            if error is not None and process.was_overdue:
                raise FitTimeout
        else:
            self._busy.remove(process)
            self._idle.append(process)
        return future.result()[0]

    def _discard(self, process: _Process) -> None:
        process.kill()
        self._busy.remove(process)


class _Process:
    """One worker, which says through a pipe when it begins a job."""

    def __init__(self, reducers: tuple[Any, Any], environment: dict[str, str]) -> None:
        self._pipe, self._far_end = multiprocessing.Pipe()
        self._executor = ProcessPoolExecutor(
            1, *reducers, initializer=_set_up, initargs=(self._far_end,), env=environment
        )
        self._future: Any = None
        self._begun_at: float | None = None
        self.is_killed = self.was_overdue = False

    def submit(self, call: Callable[[], Any]) -> Any:
        self._read_clock()
        self._begun_at = None
        self._future = self._executor.submit(call)
        return self._future

    def is_overdue(self, limit: float | None) -> bool:
        if limit is None or self.is_killed or self._has_returned():
            return False
        self._read_clock()
        self.was_overdue = self._begun_at is not None and time.monotonic() > self._begun_at + limit
        return self.was_overdue

    def kill(self) -> None:
        """End the process and all that it has started."""
        if not self.is_killed:
            self.is_killed = True
            self._executor.shutdown(kill_workers=True)
            self._pipe.close()
            self._far_end.close()

    def _has_returned(self) -> bool:
        return self._future.done() and not isinstance(self._future.exception(), BrokenProcessPool)

    def _read_clock(self) -> None:
        while self._pipe.poll():
            self._begun_at = self._pipe.recv()


def _set_up(pipe: Any) -> None:
    global _to_parent
    _to_parent = pipe
    signal.signal(signal.SIGINT, lambda *_: None)  # On Ctrl-C, the parent ends its workers.
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    with suppress(EOFError, OSError):
        _to_parent.recv()  # The parent sends nothing, and its end closes when it dies.
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(1)


def _run(job: Job, limit: float | None) -> Any:
    _to_parent.send(time.monotonic())  # All processes of a machine share this clock.
    with open(os.devnull, "w") as nowhere:
        if limit is not None:  # This timer works also while compiled code holds the GIL.
            seconds = min(limit + _GRACE_SECONDS, _LONGEST_TIMER)
            faulthandler.dump_traceback_later(seconds, file=nowhere, exit=True)
        try:
            return job()
        finally:
            faulthandler.cancel_dump_traceback_later()
            if sys.stdout is not None:
                sys.stdout.flush()  # The process will be killed, not asked to exit.
