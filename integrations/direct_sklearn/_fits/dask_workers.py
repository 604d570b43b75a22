"""The workers of a Dask cluster, any of which may be lost.

Joblib's backend scatters the data to one worker, and cancels every job when that one dies. Here
the data is the result of a task, which the scheduler simply runs again.
"""

from __future__ import annotations

import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from copy import copy
from functools import partial
from typing import Any

import distributed
from joblib import parallel_config
from joblib.externals.loky.process_executor import TerminatedWorkerError

from .job import Arguments, Job
from .workers import Workers

_Event: Any = distributed.Event  # It has no annotations.
# A task's mark must outlive it, and the scheduler hears of its release a little later.
_MARKS_KEPT = 100


class DaskWorkers(Workers):
    """Uses the client and the options of joblib's Dask backend."""

    losses_allowed = 1  # Clusters lose machines, and running a fit alone idles all the others.

    def __init__(self, backend: Any, count: int) -> None:
        super().__init__()
        self.count = count
        self._client, self._options = backend.client, backend.submit_kwargs
        self._shared: Any = None
        self._threads: dict[str, int] = {}  # By the workers' addresses.
        self._addresses: dict[Any, str | None] = {}  # Where each future was sent.
        self._marks: list[str] = []  # The events that `_Once` has left on the scheduler.
        self._exit = ExitStack()
        self._exit.enter_context(backend.retrieval_context())  # A nested search frees its thread.

    def capacity(self) -> int:
        self._threads = self._client.nthreads()
        # An adaptive cluster grows only when it sees a queue.
        is_adaptive = getattr(self._client.cluster, "_adaptive", None) is not None
        return max(sum(self._threads.values()), 1) * (2 if is_adaptive else 1)

    def start(self, key: Hashable, job: Job) -> None:
        if self._shared is None:
            self._shared = self._submit(_Constant(job.shared), "data")
        job = copy(job)
        job.shared = {}
        # Left alone, the scheduler would queue the fits on the workers that have the data.
        address = None if self._options else self._freest_worker()
        wish = {"workers": [address], "allow_other_workers": True} if address else {}
        future = self._submit(_Once(job), "fit", self._shared, **wish)
        self._addresses[future] = address
        future.add_done_callback(lambda _: self._ended.put((key, partial(self._result, future))))

    def close(self, is_busy: bool) -> None:
        with self._exit:
            if self._shared is not None and self._client.status == "running":
                self._client.cancel([*self._addresses, self._shared])
                self._marks += [future.key for future in self._addresses]
                self._clear_marks(keep=0)

    def _clear_marks(self, keep: int) -> None:
        while len(self._marks) > keep:
            _Event(self._marks.pop(0), self._client).clear()

    def _submit(self, task: Callable[..., Any], name: str, *args: Any, **wish: Any) -> Any:
        options = self._options | wish | {"key": f"direct-{name}-{uuid.uuid4().hex}"}
        with warnings.catch_warnings():  # Its advice is to scatter.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(task, *args, **options)

    def _freest_worker(self) -> str | None:
        taken = Counter(self._addresses.values())
        return max(self._threads, key=lambda a: self._threads[a] - taken[a], default=None)

    def _result(self, future: Any) -> Any:
        del self._addresses[future]
        try:
            result = future.result()
        except (distributed.KilledWorker, CancelledError):
            result = None
            if self._shared.status in ("error", "cancelled"):  # The cluster was restarted.
                self._shared = None
        finally:
            future.release()  # Or the scheduler would run it again when its result is lost.
            self._marks.append(future.key)
            self._clear_marks(keep=_MARKS_KEPT)
        if result is None:
            raise TerminatedWorkerError("A Dask worker was lost.")
        return result


class _Constant:
    """A task that returns a value, which Dask does not search for other tasks."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value


class _Once:
    """Runs a job, or returns None if it began on another worker before.

    Dask would try it on three more workers, and a fit that killed the first would kill them all.
    """

    def __init__(self, job: Job) -> None:
        self._job = job

    def __call__(self, shared: Arguments) -> Any:
        has_begun = _Event(distributed.get_worker().get_current_task())
        if has_begun.is_set():
            return None
        has_begun.set()
        self._job.shared = shared
        with parallel_config("dask"):
            return self._job()
