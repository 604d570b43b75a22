"""The ways in which `minimize` gets values for a search's points."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.checks import check_count
from .._engine.direct import Direct
from .._results.outcomes import read_number


@dataclass(frozen=True)
class Objective:
    """A function with its extra arguments; unlike a closure, it can go to another process."""

    function: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: NDArray[Any]) -> Any:
        return self.function(x, *self.args)


class Evaluator:
    """Evaluates here, point by point."""

    def __init__(self, search: Direct, objective: Objective) -> None:
        self._search, self._objective = search, objective

    def step(self, budget: int) -> bool:
        """Get some results, at most `budget`. False if there was nothing to evaluate."""
        ids, points = self._search.ask_array(budget)
        function, args = self._objective.function, self._objective.args
        values: list[Any] = []
        try:
            for x in points:
                value = function(x, *args)
                if not isinstance(value, float):
                    value = read_number(value, "the objective's value")
                values.append(value)
        finally:  # Values from before an error belong in the checkpoint.
            self._search.tell_array(ids[: len(values)], np.array(values))
        return bool(values)

    def drain(self) -> None:
        """Wait for the evaluations under way."""

    def close(self) -> None:
        """Keep what has finished, and start nothing more."""


class VectorizedEvaluator(Evaluator):
    """Evaluates a round in one call."""

    def step(self, budget: int) -> bool:
        ids, points = self._search.ask_array(budget)
        if len(ids):
            self._search.tell_array(ids, self._objective(points))
        return bool(len(ids))


class ExecutorEvaluator(Evaluator):
    """Keeps an executor busy, and tells each value as it arrives."""

    def __init__(self, search: Direct, objective: Objective, executor: Any, width: int) -> None:
        super().__init__(search, objective)
        self._executor, self._width = executor, width
        self._running: dict[Any, int] = {}
        # Callbacks work with every kind of future; concurrent.futures.wait does not with Dask's.
        self._done: SimpleQueue[Any] = SimpleQueue()

    def step(self, budget: int) -> bool:
        if self._search.parallel == "eager":
            budget = min(budget, self._width)
        ids, points = self._search.ask_array(budget - len(self._running))
        for key, x in zip(ids.tolist(), points, strict=True):
            future = self._executor.submit(self._objective, x)
            self._running[future] = key
            future.add_done_callback(self._done.put)
        if not self._running:
            return False
        self._collect(self._done.get())
        # A strict step is a whole round, so that the search stops where a serial one does.
        if self._search.parallel == "strict":
            self.drain()
        return True

    def drain(self) -> None:
        while self._running:
            self._collect(self._done.get())

    def close(self) -> None:
        for future in list(self._running):
            if not future.done():
                future.cancel()
            elif not future.cancelled():
                with suppress(Exception, KeyboardInterrupt):  # The first error is on its way up.
                    self._collect(future)

    def _collect(self, future: Any) -> None:
        self._search.tell(self._running.pop(future), future.result())


@contextmanager
def open_evaluator(
    search: Direct, objective: Objective, vectorized: bool, workers: Any
) -> Iterator[Evaluator]:
    """The evaluator that `minimize`'s arguments call for."""
    own_pool = None
    if hasattr(workers, "submit"):
        executor, width = workers, _count_workers(workers)
    else:
        width = (os.cpu_count() or 1) if workers == -1 else check_count("workers", workers)
        executor = own_pool = None if width == 1 or vectorized else ProcessPoolExecutor(width)
    if vectorized and workers != 1:
        raise ValueError(f"vectorized=True cannot be combined with workers={workers!r}")
    evaluator: Evaluator
    if executor is not None:
        evaluator = ExecutorEvaluator(search, objective, executor, width)
    else:
        search.parallel = "strict"  # One worker never idles.
        evaluator = (VectorizedEvaluator if vectorized else Evaluator)(search, objective)
    try:
        yield evaluator
    finally:
        evaluator.close()
        if own_pool is not None:
            own_pool.shutdown(wait=False, cancel_futures=True)


def _count_workers(executor: Any) -> int:
    """Executors have no common way to tell their size."""
    client = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):  # Dask
        return max(1, int(sum(client.nthreads().values())))
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
