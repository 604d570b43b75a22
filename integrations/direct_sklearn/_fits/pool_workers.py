"""The workers of joblib's multiprocessing backend.

Its pool replaces a dead worker without a word, and the job never ends. So we watch the processes,
and after a death give up the whole pool, as loky does.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from threading import Thread
from typing import Any

from joblib.externals.loky.process_executor import TerminatedWorkerError

from .job import Job
from .joblib_workers import JoblibWorkers, raise_error


class PoolWorkers(JoblibWorkers):
    """Each start has a key of its own, since a pool that was given up may still report."""

    def __init__(self, parallel: Any, count: int) -> None:
        super().__init__(parallel, count)
        self._running: dict[object, Hashable] = {}
        self._processes = list(self._backend._pool._pool)

    def start(self, key: Hashable, job: Job) -> None:
        self._running[ticket := object()] = key
        super().start(ticket, job)

    def _report(self, key: Hashable, result: Callable[[], Any]) -> None:
        if (fit := self._running.pop(key, None)) is not None:
            super()._report(fit, result)

    def _watch(self) -> None:
        if all(process.exitcode is None for process in self._processes):
            return
        error = TerminatedWorkerError("A worker of joblib's multiprocessing backend has died.")
        for ticket in list(self._running):
            self._report(ticket, partial(raise_error, error))
        # Ending the pool waits for ever if the dead worker held one of its locks.
        Thread(target=self._backend._pool.terminate, daemon=True).start()
        self._parallel._initialize_backend()
        self._processes = list(self._backend._pool._pool)
