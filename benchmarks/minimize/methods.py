"""The minimisers. Each returns the evaluations that solved a task, or None."""

from __future__ import annotations

import itertools
import logging
import multiprocessing
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from scipy import optimize
from scipy.spatial import QhullError

from direct_sampler import minimize

from .tasks import Task

SHGO_SECONDS = 2.0


class _Over(BaseException):
    """The task is solved or its cap is reached. scipy would rewrap an ordinary exception."""


class _Meter:
    """A task's function, which ends the run at the first value on target, or at the cap."""

    def __init__(self, task: Task) -> None:
        self.task, self.n_calls = task, 0
        self.solved_at: int | None = None

    def __call__(self, x: Any) -> float:
        if self.solved_at or self.n_calls >= self.task.cap:
            raise _Over
        value = float(self.task.function(x))
        self.n_calls += 1
        if value <= self.task.target:
            self.solved_at = self.n_calls
            raise _Over
        return value


def _ours(task: Task, variant: str, **options: Any) -> int | None:
    """Counts to the end of the batch that holds the solution, as `nfev` does."""
    stop = {"max_evals": task.cap, "f_min": task.target, "f_min_rtol": 0}
    result = minimize(task.function, task.bounds, variant, vectorized=True, **stop, **options)
    return result.nfev if result.reason == "f_min" else None


def _restarted(task: Task, solver: Callable[..., Any]) -> int | None:
    meter = _Meter(task)
    with suppress(_Over):
        for seed in itertools.count():
            solver(meter, task.bounds, seed=seed)
    return meter.solved_at


def _scipy_direct(task: Task) -> int | None:
    meter = _Meter(task)

    def function(x: Any) -> float:
        with suppress(_Over):  # Its C code must not be left by an exception.
            return meter(x)
        return task.target - 1

    limits = {"maxfun": task.cap, "maxiter": task.cap, "vol_tol": 0, "len_tol": 0}
    stop = {"f_min": task.target, "f_min_rtol": 1e-15}
    optimize.direct(function, task.bounds, **limits, **stop)
    return meter.solved_at


def _shgo(task: Task) -> int | None:
    """Its triangulation can outlast any cap on evaluations, so a process with a timer runs it."""
    context = multiprocessing.get_context("fork")
    solved_at = context.Value("q", 0, lock=False)

    def run() -> None:
        logging.disable(logging.WARNING)
        warnings.simplefilter("ignore")
        signal.setitimer(signal.ITIMER_PROF, SHGO_SECONDS)
        meter = _Meter(task)
        with suppress(_Over):
            for power in itertools.count(5):
                with suppress(QhullError):
                    optimize.shgo(meter, task.bounds, n=2**power, sampling_method="sobol")
        solved_at.value = meter.solved_at or 0

    # Its first call imports modules, which must not count against the timer.
    optimize.shgo(sum, [(0, 1)] * 2, n=8, sampling_method="sobol")
    process = context.Process(target=run)
    process.start()
    process.join()
    return solved_at.value or None


OURS: dict[str, Callable[[Task], int | None]] = {
    "auto": partial(_ours, variant="auto"),
    "1-DTC-GL+local": partial(_ours, variant="1-DTC-GL", local_search=True),
    "1-DTC-GL": partial(_ours, variant="1-DTC-GL"),
}
PEERS: dict[str, Callable[[Task], int | None]] = {
    "dual_annealing": partial(_restarted, solver=optimize.dual_annealing),
    "differential_evolution": partial(_restarted, solver=optimize.differential_evolution),
    "shgo": _shgo,
    "direct": _scipy_direct,
}
METHODS = OURS | PEERS
