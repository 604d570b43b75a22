"""The workers of a joblib backend, handed one job at a time.

``Parallel`` itself draws jobs ahead from an iterator, and drops them all when one fails. A search
must choose each job after the last has ended, so it talks to the backend as ``Parallel`` does.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from threading import Thread
from typing import Any

from joblib.externals.loky.process_executor import BrokenProcessPool, ShutdownExecutorError
from joblib.parallel import BatchedCalls, LokyBackend

from .job import Job
from .workers import Workers


class JoblibWorkers(Workers):
    """Threads, loky's shared processes, or the workers of any other backend."""

    def __init__(self, parallel: Any, count: int) -> None:
        super().__init__()
        self.count = count
        self._parallel = parallel.__enter__()
        self._backend = parallel._backend
        self._backend.start_call()

    def start(self, key: Hashable, job: Job) -> None:
        backend = self._backend
        if not getattr(backend, "supports_sharedmem", False):
            job = job.for_another_process()
        calls = BatchedCalls([(job, (), {})], backend.get_nested_backend(), self._before_pickling)
        try:
            self._submit(key, calls)
        except (BrokenProcessPool, ShutdownExecutorError):  # One dead worker ends loky's pool.
            backend.abort_everything(ensure_ready=False)
            self._parallel._initialize_backend()
            self._submit(key, calls)

    def close(self, is_busy: bool) -> None:
        if is_busy:
            self._backend.abort_everything(ensure_ready=False)
        self._backend.stop_call()
        self._parallel.__exit__(None, None, None)

    def _submit(self, key: Hashable, calls: Any) -> None:
        backend = self._backend
        submit = getattr(backend, "submit", None) or backend.apply_async  # Before joblib 1.5.

        def report(out: Any) -> None:
            self._report(key, lambda: backend.retrieve_result_callback(out)[0])

        if backend.supports_retrieve_callback:
            submit(calls, callback=report)
        else:
            handle = submit(calls, callback=lambda *_: None)
            Thread(target=self._report_when_done, args=(key, handle), daemon=True).start()

    def _report_when_done(self, key: Hashable, handle: Any) -> None:
        retrieve = getattr(self._backend, "retrieve_result", None)  # Joblib 1.3 has none.
        try:
            results = retrieve(handle) if retrieve else handle.get()
        except BaseException as error:
            self._report(key, partial(raise_error, error))
        else:
            self._report(key, lambda: results[0])

    def _report(self, key: Hashable, result: Callable[[], Any]) -> None:
        self._ended.put((key, result))

    def _before_pickling(self) -> None:
        """Have large arrays mapped from this call's folder, which joblib removes at the end."""
        if isinstance(self._backend, LokyBackend) and (pool := self._backend._workers):
            pool._temp_folder_manager.set_current_context(self._parallel._id)


def raise_error(error: BaseException) -> None:
    raise error
