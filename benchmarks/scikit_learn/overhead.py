"""CPU time of DirectSearchCV against RandomizedSearchCV, on an estimator that does no work.

Run: python -m benchmarks.scikit_learn.overhead [--candidates 1000] [--repeats 3] [--flat]
"""

import argparse
import math
import time
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import loguniform, randint, uniform
from sklearn.base import BaseEstimator
from sklearn.model_selection import RandomizedSearchCV
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from direct_sampler import DirectSearchCV

TARGET = 1.5
SPACE = {
    "rate": loguniform(1e-5, 1),
    "share": uniform(0, 1),
    "depth": randint(1, 21),
    "kind": ["a", "b", "c"],
}
SEARCHES = {
    "RandomizedSearchCV": partial(RandomizedSearchCV, random_state=0),
    "1-DTC-GL": partial(DirectSearchCV, variant="1-DTC-GL"),
    "N-DTC-IO": partial(DirectSearchCV, variant="N-DTC-IO"),
    "guided": partial(DirectSearchCV, variant="guided"),
    "guided, batch_size=8": partial(DirectSearchCV, variant="guided", batch_size=8),
}


class Dummy(BaseEstimator):  # type: ignore[misc]
    """Fits nothing. Its score varies, or the search would have nothing to think about."""

    def __init__(
        self, rate: float = 1.0, share: float = 0.0, depth: int = 1, kind: str = "a"
    ) -> None:
        self.rate = rate
        self.share = share
        self.depth = depth
        self.kind = kind

    def fit(self, X: Any, y: Any) -> "Dummy":
        return self

    def score(self, X: Any, y: Any) -> float:
        distance = math.hypot(math.log10(self.rate) + 3.3, self.share - 0.8, self.depth / 7 - 1)
        return (self.kind == "c") - distance


class FlatDummy(Dummy):
    """Scores all candidates alike, as scikit-learn's dummy estimators do."""

    def score(self, X: Any, y: Any) -> float:
        return 0.0


def cpu_seconds(name: str, estimator: Dummy, candidates: int, folds: int) -> float:
    search = SEARCHES[name](estimator, SPACE, n_iter=candidates, cv=folds)
    start = time.process_time()
    search.fit(np.zeros((100, 4)), np.zeros(100))
    seconds = time.process_time() - start
    if len(search.cv_results_["params"]) != candidates:
        raise RuntimeError(f"{name} did not evaluate {candidates} candidates.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--candidates", type=int, default=1000)
    parser.add_argument("--folds", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--flat", action="store_true", help="give every candidate the same score")
    options = parser.parse_args()
    estimator = FlatDummy() if options.flat else Dummy()

    times: dict[str, list[float]] = {name: [] for name in SEARCHES}
    with threadpool_limits(1):
        for _ in range(options.repeats):  # In turns, so that a busy spell hits all alike.
            for name in SEARCHES:
                times[name].append(cpu_seconds(name, estimator, options.candidates, options.folds))

    peer = float(np.median(times["RandomizedSearchCV"]))
    print(f"| Search | CPU seconds | Ratio | Within {TARGET} |\n|---|---|---|---|")
    for name, seconds in times.items():
        median = float(np.median(seconds))
        verdict = "yes" if median <= TARGET * peer else "no"
        print(f"| {name} | {median:.2f} | {median / peer:.2f} | {verdict} |")


if __name__ == "__main__":
    main()
