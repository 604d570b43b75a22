"""What the runner needs from a kind of worker, and the simplest kind: the caller itself."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from queue import Empty, SimpleQueue
from typing import Any

from .job import Job

Outcome = Any  # What a job returned, or the exception that ended it.

_WATCH_SECONDS = 0.05


class FitTimeout(TimeoutError):
    """A fit was ended because it ran past its limit."""


class Workers(ABC):
    """Runs up to `count` jobs at a time, each under a key.

    The outcome of a job whose worker died is a ``TerminatedWorkerError``.
    """

    count = 1
    # How often a fit may lose its worker before it is suspected of having killed it.
    losses_allowed = 0

    def __init__(self) -> None:
        # Other threads put a job's key here, with a function that returns its result or raises.
        self._ended: SimpleQueue[tuple[Any, Callable[[], Any]]] = SimpleQueue()

    @abstractmethod
    def start(self, key: Hashable, job: Job) -> None:
        """Hand a job to a free worker."""

    @abstractmethod
    def close(self, is_busy: bool) -> None:
        """Let go of the workers, and of the jobs that still run if `is_busy`."""

    def capacity(self) -> int:
        """How many jobs should be out now."""
        return self.count

    @property
    def has_ended(self) -> bool:
        """Whether `wait` would return at once."""
        return not self._ended.empty()

    def wait(self) -> tuple[Any, Outcome]:
        """The key and the outcome of the next job that ends."""
        while True:
            self._watch()
            try:
                key, result = self._ended.get(timeout=_WATCH_SECONDS)
            except Empty:
                continue
            try:
                return key, result()
            except Exception as error:
                return key, error

    def _watch(self) -> None:  # noqa: B027
        """Look after the running jobs."""


class Caller(Workers):
    """Runs each job in the calling thread, when it is waited for."""

    _next: tuple[Hashable, Job]

    def start(self, key: Hashable, job: Job) -> None:
        self._next = key, job

    def wait(self) -> tuple[Any, Outcome]:
        key, job = self._next
        with warnings.catch_warnings():  # Filters that an estimator sets end with its fit.
            return key, job()

    def close(self, is_busy: bool) -> None:
        pass
