"""Keep the workers busy, yield each fit as it ends, and find the fits that kill workers."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

from joblib._utils import eval_expr
from joblib.externals.loky.process_executor import TerminatedWorkerError

from .job import Job
from .workers import Outcome, Workers

# Fits that nobody wants any more get this long to end, which spares starting new processes.
_PARTING_SECONDS = 1.0


class Fit(NamedTuple):
    """One candidate on one fold."""

    candidate: Any  # Hashable.
    fold: int


class FitRunner:
    """A context manager around `workers`.

    When a worker dies, there is no telling which fit was at fault: memory is shared, and loky ends
    its whole pool. So the fits that were lost become suspects, and run again one at a time. The
    outcome of one that dies alone is its ``TerminatedWorkerError``. The other folds of that
    candidate run alone from the start, and the other suspects are cleared.
    """

    def __init__(
        self,
        workers: Workers,
        pre_dispatch: int | str,
        job_for: Callable[[Fit], Job],
        is_wanted: Callable[[Fit], bool],
    ) -> None:
        self._workers, self._pre_dispatch = workers, pre_dispatch
        self._job_for, self._is_wanted = job_for, is_wanted
        self._running: set[Fit] = set()
        self._postponed: list[Fit] = []
        self._losses: Counter[Fit] = Counter()
        self._killers: set[Hashable] = set()
        self._alone: Fit | None = None

    def __enter__(self) -> FitRunner:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        try:
            deadline = time.monotonic() + (_PARTING_SECONDS if kind is None else 0)
            while self._running and time.monotonic() < deadline:
                if self._workers.has_ended:
                    self._running.discard(self._workers.wait()[0])
                else:
                    time.sleep(0.005)
        finally:
            self._workers.close(is_busy=bool(self._running))

    def run(self, next_fit: Callable[[], Fit | None]) -> Iterator[tuple[Fit, Outcome]]:
        """Yield each fit with its record, or with the exception that ended it.

        `next_fit` is called when a worker is free, and only once all that has ended was yielded.
        The run ends when it returns None while no wanted fit is out.
        """
        while True:
            is_drained = not self._workers.has_ended and self._fill(next_fit)
            if is_drained and not any(map(self._is_wanted, self._running)):
                return
            fit, outcome = self._workers.wait()
            self._running.remove(fit)
            was_alone, self._alone = fit == self._alone, None
            if not self._is_wanted(fit):
                continue
            if isinstance(outcome, TerminatedWorkerError):
                if not was_alone:
                    self._losses[fit] += 1
                    self._postponed.append(fit)
                    continue
                self._killers.add(fit.candidate)
                self._losses.clear()
            yield fit, outcome

    def salvage(self) -> Iterator[tuple[Fit, Outcome]]:
        """After an error or Ctrl-C, yield the fits that have a record by now."""
        while self._workers.has_ended:
            try:
                fit, outcome = self._workers.wait()
            except KeyboardInterrupt:  # Ctrl-C reaches the workers too.
                continue
            if self._is_wanted(fit) and not isinstance(outcome, Exception):
                yield fit, outcome

    def _fill(self, next_fit: Callable[[], Fit | None]) -> bool:
        """Start what can start, and return whether nothing is left to."""
        self._postponed = list(filter(self._is_wanted, self._postponed))
        capacity = self._capacity()
        while self._alone is None and len(self._running) < capacity:
            if self._workers.has_ended:  # Choosing a candidate takes time; saving comes first.
                return False
            fit = self._postponed.pop(0) if self._postponed else next_fit()
            if fit is None:
                return True
            if fit.candidate in self._killers or self._losses[fit] > self._workers.losses_allowed:
                if self._running:
                    self._postponed.insert(0, fit)
                    return False
                self._alone = fit
            job = self._job_for(fit)
            self._running.add(fit)
            self._workers.start(fit, job)
        return False

    def _capacity(self) -> int:
        capacity, limit = self._workers.capacity(), self._pre_dispatch
        if isinstance(limit, str):
            limit = (
                capacity if limit == "all" else eval_expr(limit.replace("n_jobs", str(capacity)))
            )
        return max(min(capacity, int(limit)), 1)
