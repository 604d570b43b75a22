"""The ways in which `minimize` gets values for a search's points."""

from __future__ import annotations

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any

import numpy as np

from .._engine.direct import Direct
from .objective import Objective, read_value
from .workers import Workers, open_workers, runs_side_by_side


class Evaluator:
    """Evaluates a search's points here, one by one."""

    def __init__(self, search: Direct, objective: Objective) -> None:
        self._search, self._objective = search, objective

    def step(self, budget: int, deadline: float = math.inf) -> bool:
        """Get some results, at most `budget`. False if there was nothing to evaluate.

        Points that have not started by the `deadline` are released, but for the first.
        """
        ids, points = self._search.ask_array(budget)
        function, args = self._objective.function, self._objective.args
        values: list[float] = []
        is_timed = deadline < math.inf
        try:
            for x in points:
                value = function(x, *args) if args else function(x)  # A plain call is quicker.
                values.append(value if isinstance(value, float) else read_value(value))
                if is_timed and time.monotonic() >= deadline:
                    self._release(ids[len(values) :].tolist())
                    break
        finally:  # Values from before an error belong in the checkpoint.
            self._search.tell_array(ids[: len(values)], np.fromiter(values, float, len(values)))
        return bool(values)

    def drain(self) -> None:
        """Wait for the evaluations under way."""

    def close(self) -> None:
        """Keep what has finished, and start nothing more."""

    def _release(self, ids: Iterable[int]) -> None:
        for key in ids:
            self._search.release(key)


class VectorizedEvaluator(Evaluator):
    """Gets the values of a batch from one call of the function."""

    def step(self, budget: int, deadline: float = math.inf) -> bool:
        ids, points = self._search.ask_array(budget)
        if len(ids):
            self._search.tell_array(ids, self._objective.at_rows(points))
        return bool(len(ids))


class MapEvaluator(Evaluator):
    """Hands each batch to a function like ``map``, as scipy's ``workers=`` does."""

    def __init__(self, search: Direct, objective: Objective, map_: Callable[..., Any]) -> None:
        super().__init__(search, objective)
        self._map = map_

    def step(self, budget: int, deadline: float = math.inf) -> bool:
        ids, points = self._search.ask_array(budget)
        values: list[float] = []
        try:
            for value in self._map(self._objective, points):
                values.append(read_value(value))
        except BaseException:  # A lazy map gives the values from before an error.
            self._search.tell_array(ids[: len(values)], np.array(values[: len(ids)]))
            raise
        if len(values) != len(ids):
            raise ValueError(
                f"workers returned {len(values)} values for {len(ids)} points; "
                "it must work like map(func, points)"
            )
        self._search.tell_array(ids, np.array(values))
        return bool(values)


class ParallelEvaluator(Evaluator):
    """Keeps workers busy, and tells each value as it arrives.

    Points wait here until a worker is free, because an executor would go on through its own
    queue after an error.
    """

    def __init__(self, search: Direct, workers: Workers) -> None:
        self._search, self._workers = search, workers
        self._running: dict[Any, int] = {}
        # Callbacks work with every kind of future; concurrent.futures.wait does not with Dask's.
        self._done: SimpleQueue[Any] = SimpleQueue()

    def step(self, budget: int, deadline: float = math.inf) -> bool:
        is_eager = self._search.parallel == "eager"
        if is_eager:
            budget = min(budget, self._workers.count)
        ids, points = self._search.ask_array(budget - len(self._running))
        waiting = deque(zip(ids.tolist(), points, strict=True))
        if not waiting and not self._running:
            return False
        capacity = self._workers.count if is_eager else self._workers.capacity()
        if deadline < math.inf and capacity < sys.maxsize:  # A queue would go on after it.
            capacity = min(capacity, self._workers.count)
        while waiting:
            # What has ended may be an error, so it is looked at before anything else starts.
            while len(self._running) >= capacity or not self._done.empty():
                self._collect(self._done.get())
            if len(waiting) < len(ids) and time.monotonic() >= deadline:
                self._release(key for key, _ in waiting)
                break
            key, x = waiting.popleft()
            future = self._workers.submit(x)
            self._running[future] = key
            future.add_done_callback(self._done.put)
        if not is_eager:  # A whole round, so that the search stops where a serial one does.
            self.drain()
        elif self._running:
            self._collect(self._done.get())
        return True

    def drain(self) -> None:
        while self._running:
            self._collect(self._done.get())

    def close(self) -> None:
        self._workers.halt()
        ended = [future for future in self._running if future.done()]
        for future in self._running.keys() - ended:
            future.cancel()
        for future in ended:
            if not future.cancelled():
                with suppress(BaseException):  # The first error is on its way up.
                    self._collect(future)

    def _collect(self, future: Any) -> None:
        key, value = self._running.pop(future), future.result()
        if value is not None:  # Else it was skipped, for an error that is still to arrive.
            self._search.tell(key, value)


@contextmanager
def open_evaluator(
    search: Direct, objective: Objective, vectorized: bool, workers: Any
) -> Iterator[Evaluator]:
    """The evaluator that `minimize`'s arguments call for; `read_workers` has checked `workers`."""
    if runs_side_by_side(workers):
        with open_workers(workers, objective) as opened:
            evaluator = ParallelEvaluator(search, opened)
            try:
                yield evaluator
            finally:
                evaluator.close()
        return
    if vectorized:
        yield VectorizedEvaluator(search, objective)
    elif callable(workers):
        yield MapEvaluator(search, objective, workers)
    else:
        yield Evaluator(search, objective)
