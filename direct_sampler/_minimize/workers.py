"""`minimize`'s own processes, and executors that users bring."""

from __future__ import annotations

import multiprocessing
import pickle
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from .._basics.checks import check_count
from .._basics.text import brief_repr
from .objective import Objective

# In one of our own processes, what it was started for.
_assignment: _Assignment


class Workers:
    """A user's executor, with the objective that it runs and the number of its workers."""

    def __init__(self, executor: Any, objective: Objective) -> None:
        self._executor, self._objective = executor, objective
        self.count = _size_of(executor) or _usable_cores()

    def capacity(self) -> int:
        """How many points can be submitted with none of them left to start after an error.

        An executor of unknown size gets them all, since holding back could leave it idle.
        """
        return _size_of(self._executor) or sys.maxsize

    def submit(self, x: NDArray[Any]) -> Any:
        return self._executor.submit(self._objective, x)

    def halt(self) -> None:
        """Keep submitted points from starting, where cancelling their futures cannot."""


class OwnProcesses(Workers):
    """A pool whose processes share a flag, and start no evaluation once it is set."""

    def __init__(self, count: int, objective: Objective) -> None:
        context = multiprocessing.get_context()
        if context.get_start_method() != "fork":
            _check_picklable(objective)
        self.count = count
        # Without a lock, which a killed process could keep for ever.
        self._is_halted = context.RawValue("b", False)
        self._executor = ProcessPoolExecutor(count, context, _assign, (objective, self._is_halted))

    def capacity(self) -> int:
        return 2 * self.count  # The flag makes a queue safe, and no process waits for a message.

    def submit(self, x: NDArray[Any]) -> Any:
        return self._executor.submit(_evaluate_as_assigned, x)

    def halt(self) -> None:
        self._is_halted.value = True

    def close(self, waits: bool) -> None:
        self._executor.shutdown(wait=waits, cancel_futures=True)


class _Assignment:
    """What one of our own processes knows. It evaluates nothing once `is_halted` is set."""

    def __init__(self, objective: Objective, is_halted: Any) -> None:
        self._objective, self._is_halted = objective, is_halted
        self._is_evaluating = self._was_interrupted = False

    def evaluate(self, x: NDArray[Any]) -> float | None:
        """None for a point that it left alone."""
        if self._is_halted.value:
            return None
        try:
            self._is_evaluating = True
            if self._was_interrupted:
                raise KeyboardInterrupt
            return self._objective(x)
        except BaseException:
            self._is_halted.value = True  # At once: the others must not wait for the news.
            raise
        finally:
            self._is_evaluating = False

    def on_ctrl_c(self, *_: object) -> None:
        """Between evaluations, an exception would break the pool and lose others' values."""
        self._was_interrupted = True
        if self._is_evaluating:
            raise KeyboardInterrupt


def read_workers(workers: Any, vectorized: bool) -> Any:
    """A number of processes, an executor or a function like ``map``."""
    if workers is None:
        workers = 1
    elif hasattr(workers, "imap") and not hasattr(workers, "submit"):
        raise TypeError("workers cannot be a multiprocessing pool; write workers=pool.map")
    elif not (hasattr(workers, "submit") or callable(workers)):
        try:
            is_count = check_count("workers", workers, least=-1) != 0
        except ValueError:
            is_count = False
        if not is_count:
            raise ValueError(
                "workers must be a number of processes (-1 for all cores), an executor or a "
                f"function like map, got {brief_repr(workers)}"
            )
        workers = int(workers)
    if vectorized and workers != 1:
        shown = workers if isinstance(workers, int) else type(workers).__name__
        raise ValueError(f"vectorized=True cannot be combined with workers={shown}; drop one")
    return _usable_cores() if workers == -1 else workers


def runs_side_by_side(workers: Any) -> bool:
    """Whether what `read_workers` gave takes single points, and not whole batches."""
    return hasattr(workers, "submit") or (isinstance(workers, int) and workers > 1)


@contextmanager
def open_workers(workers: Any, objective: Objective) -> Iterator[Workers]:
    """Workers on a user's executor, which stays open, or on that many new processes."""
    if hasattr(workers, "submit"):
        yield Workers(workers, objective)
        return
    own = OwnProcesses(workers, objective)
    try:
        yield own
    except BaseException:
        own.close(waits=False)  # An evaluation under way may take hours.
        raise
    own.close(waits=True)


def _assign(objective: Objective, is_halted: Any) -> None:
    global _assignment
    _assignment = _Assignment(objective, is_halted)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _assignment.on_ctrl_c)


def _evaluate_as_assigned(x: NDArray[Any]) -> float | None:
    return _assignment.evaluate(x)


def _check_picklable(objective: Objective) -> None:
    try:
        pickle.dumps(objective)
    except (pickle.PicklingError, AttributeError, TypeError):
        raise TypeError(
            "func and args cannot be sent to other processes; define func at the top level of a "
            "module, or pass a ThreadPoolExecutor as workers"
        ) from None


def _usable_cores() -> int:
    """As scikit-learn's ``n_jobs=-1``, which heeds CPU affinity and a container's quota."""
    import joblib

    return int(joblib.cpu_count())


def _size_of(executor: Any) -> int | None:
    """Executors have no common way to tell their size."""
    client = getattr(executor, "_client", executor)
    if not hasattr(client, "nthreads"):
        return getattr(executor, "_max_workers", None)
    # An adaptive Dask cluster grows only when it sees a queue.
    is_adaptive = getattr(getattr(client, "cluster", None), "_adaptive", None) is not None
    return None if is_adaptive else int(sum(client.nthreads().values()))
