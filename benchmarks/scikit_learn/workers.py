"""Wall time of DirectSearchCV against RandomizedSearchCV, with many workers and uneven fits.

The fits sleep and the workers are threads, so any machine can stand for one with 32 cores.

Run: python -m benchmarks.scikit_learn.workers [--workers 4 8 32] [--folds 3 5] [--repeats 3]
"""

from __future__ import annotations

import argparse
import itertools
import threading
import time
import warnings
from functools import partial
from typing import Any

import joblib
import numpy as np
from sklearn.model_selection import RandomizedSearchCV

from benchmarks.markdown import print_table
from benchmarks.scikit_learn.overhead import SPACE, Dummy
from direct_sampler import DirectSearchCV

SEARCHES = {
    "RandomizedSearchCV": partial(RandomizedSearchCV, random_state=0),
    "strict": DirectSearchCV,
    'batch_size="auto"': partial(DirectSearchCV, batch_size="auto"),
    'parallel="eager"': partial(DirectSearchCV, parallel="eager"),
}
# The deviations of a fit's log time: between candidates, and between the folds of one.
CANDIDATE_SPREAD, FOLD_SPREAD = 0.6, 0.2


class Durations:
    """The n-th candidate of every search gets the same times, so all have the same work to do."""

    def __init__(self, n_candidates: int, n_folds: int, mean: float, seed: int) -> None:
        rng = np.random.default_rng(seed)
        table = rng.lognormal(0, CANDIDATE_SPREAD, (n_candidates, 1))
        table = table * rng.lognormal(0, FOLD_SPREAD, (n_candidates, n_folds))
        self._rows = iter((table * mean / table.mean()).tolist())
        self._left: dict[str, list[float]] = {}
        self._lock = threading.Lock()

    def take(self, candidate: object) -> float:
        """The seconds of a candidate's next fit."""
        with self._lock:
            if (key := repr(candidate)) not in self._left:
                self._left[key] = next(self._rows)
            return self._left[key].pop()


class Sleeper(Dummy):
    """Takes as long to fit as it is told to."""

    def fit(self, X: Any, y: Any, durations: Any = None) -> Sleeper:
        time.sleep(durations.take(self.get_params()))
        return self


def wall_seconds(name: str, workers: int, folds: int, seed: int, options: Any) -> float:
    search = SEARCHES[name](Sleeper(), SPACE, n_iter=options.candidates, cv=folds, refit=False)
    search.set_params(error_score="raise")
    durations = Durations(options.candidates, folds, options.seconds, seed)
    with joblib.parallel_config("threading", n_jobs=workers):
        start = time.perf_counter()
        search.fit(np.zeros((100, 4)), np.zeros(100), durations=durations)
        return time.perf_counter() - start


def row(workers: int, folds: int, options: Any) -> list[str]:
    peer, *ours = (
        np.mean([wall_seconds(name, workers, folds, s, options) for s in range(options.repeats)])
        for name in SEARCHES
    )
    return [str(workers), str(folds), f"{peer:.1f} s", *(f"{time / peer:.2f}" for time in ours)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=[4, 8, 32])
    parser.add_argument("--folds", type=int, nargs="+", default=[3, 5])
    parser.add_argument("--seconds", type=float, default=1.0, help="the mean time of a fit")
    parser.add_argument("--candidates", type=int, default=50)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Only .* workers are busy")
    cases = itertools.product(options.workers, options.folds)
    print_table(["Workers", "Folds", *SEARCHES], (row(*case, options) for case in cases))


if __name__ == "__main__":
    main()
