"""What parallel="eager" costs in regret, on the surrogates of the tuning benchmark.

The searches are real. The workers are simulated, with the uneven times of `workers`.

Run: python -m benchmarks.scikit_learn.regret --data FOLDER [--instances 16]
"""

from __future__ import annotations

import argparse
import heapq
import itertools
from collections.abc import Hashable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from sklearn.base import BaseEstimator

from benchmarks.markdown import print_table
from benchmarks.scikit_learn.workers import Durations
from benchmarks.tuning.families import make_instance
from benchmarks.tuning.task import Task
from direct_sampler import DirectSearchCV
from direct_sklearn._fits.workers import Workers

FAMILIES = ("lcbench", "rpart", "xgboost")
N_CANDIDATES = 50
# (workers, folds). One worker gives the candidates of a strict search with any number.
STRICT, EAGER = (1, 1), list(itertools.product((4, 8, 32), (3, 5)))


class Point(BaseEstimator):  # type: ignore[misc]
    """Holds any parameters, and fits nothing."""

    def set_params(self, **params: Any) -> Point:
        self.params = params
        return self

    def fit(self, X: Any, y: Any = None) -> Point:
        return self


class SimulatedWorkers(Workers):
    """Report each fit at its time on a clock of their own."""

    def __init__(self, count: int, durations: Durations) -> None:
        super().__init__()
        self.count, self._durations, self._now = count, durations, 0.0
        self._running: list[tuple[float, Any, Any]] = []

    def start(self, key: Hashable, job: Any) -> None:
        seconds = self._durations.take(key.candidate.params)  # type: ignore[attr-defined]
        heapq.heappush(self._running, (self._now + seconds, key, job))

    def wait(self) -> tuple[Any, Any]:
        self._now, key, job = heapq.heappop(self._running)
        return key, job()

    def close(self, is_busy: bool) -> None:
        pass


def best_loss(task: Task, workers: int, folds: int, seed: int) -> float:
    search = DirectSearchCV(
        Point(),
        dict(task.space),
        n_iter=N_CANDIDATES,
        scoring=lambda point, X: -task.loss(point.params),
        cv=[([0], [1])] * folds,
        parallel="eager",
        refit=False,
    )
    simulated = SimulatedWorkers(workers, Durations(N_CANDIDATES, folds, 1.0, seed))
    with mock.patch("direct_sklearn._rounds.open_workers", return_value=simulated):
        return -float(search.fit(np.zeros((2, 1))).best_score_)


def regrets(task: Task, seed: int) -> list[float]:
    """Of random candidates, the strict search and the eager ones: 0 is the best that any found."""
    sample = [task.loss(params) for params in task.sample(seed)]
    found = [min(sample[:N_CANDIDATES])]
    found += [best_loss(task, *case, seed) for case in (STRICT, *EAGER)]
    best = min(*found, *sample)
    return [(loss - best) / (float(np.median(sample)) - best) for loss in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="as for benchmarks.tuning")
    parser.add_argument("--instances", type=int, default=16, help="of each family")
    options = parser.parse_args()
    instances = itertools.product(FAMILIES, range(options.instances))
    table = np.array([regrets(make_instance(f, n, options.data), n) for f, n in instances])
    names = ["random", "strict", *(f"eager, {w} workers, {k} folds" for w, k in EAGER)]
    errors = table.std(axis=0, ddof=1) / np.sqrt(len(table))
    rows = zip(names, table.mean(axis=0), errors, strict=True)
    print_table(["Search", "Regret", "Error"], ([n, f"{m:.3f}", f"{e:.3f}"] for n, m, e in rows))


if __name__ == "__main__":
    main()
