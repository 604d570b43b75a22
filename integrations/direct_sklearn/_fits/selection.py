"""Choose the kind of worker from ``n_jobs`` and the active joblib backend."""

from __future__ import annotations

import multiprocessing

from joblib import Parallel
from joblib.parallel import LokyBackend, MultiprocessingBackend

from .joblib_workers import JoblibWorkers
from .own_processes import OwnProcesses
from .pool_workers import PoolWorkers
from .workers import Caller, Workers


def open_workers(n_jobs: int | None, limit: float | None, is_risky: bool) -> Workers:
    """Workers that end a fit after `limit` seconds. With `is_risky`, the caller is not one."""
    parallel = Parallel(n_jobs)
    backend = parallel._backend
    count = backend.effective_n_jobs(parallel.n_jobs)
    if count == 0:
        raise RuntimeError(f"{type(backend).__name__} has no active worker.")
    is_dask = any(kind.__module__ == "joblib._dask" for kind in type(backend).__mro__)
    is_serial = count == 1 and not is_dask
    may_have_children = not multiprocessing.current_process().daemon

    if limit is not None:
        if not (is_serial or isinstance(backend, LokyBackend)):
            raise ValueError(
                f"fit_timeout cannot end a fit on joblib's {type(backend).__name__}. Use the "
                "default backend, loky, or leave fit_timeout out."
            )
        if not may_have_children:
            raise ValueError(
                "fit_timeout needs to start processes, which a daemon process, such as a worker "
                "of multiprocessing or Dask, may not. Leave fit_timeout out."
            )
        return OwnProcesses(parallel, count, limit)
    if is_dask:
        from .dask_workers import DaskWorkers  # Dask is optional.

        return DaskWorkers(backend, count)
    if is_serial:
        return OwnProcesses(parallel, 1, None) if is_risky and may_have_children else Caller()
    kind = PoolWorkers if isinstance(backend, MultiprocessingBackend) else JoblibWorkers
    return kind(parallel, count)
