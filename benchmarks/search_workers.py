"""Wall time of DirectSearchCV against RandomizedSearchCV with more workers than folds.

The fits sleep and the workers are threads, so any machine can stand for one with 32 cores.

Run: python -m benchmarks.search_workers [--workers 32] [--folds 3] [--seconds 1] [--candidates 50]
"""

import argparse
import time
import warnings
from functools import partial
from typing import Any

import joblib
import numpy as np
from sklearn.model_selection import RandomizedSearchCV

from benchmarks.search_overhead import SPACE, Dummy
from direct_sampler import DirectSearchCV

TARGET = 2.0
SEARCHES = {
    "RandomizedSearchCV": partial(RandomizedSearchCV, random_state=0),
    "guided": DirectSearchCV,
    'guided, batch_size="auto"': partial(DirectSearchCV, batch_size="auto"),
    "1-DTC-GL": partial(DirectSearchCV, variant="1-DTC-GL"),
    '1-DTC-GL, batch_size="auto"': partial(DirectSearchCV, variant="1-DTC-GL", batch_size="auto"),
}


class Sleeper(Dummy):
    """Takes as long to fit as it is told to."""

    def fit(self, X: Any, y: Any, seconds: float = 0.0) -> "Sleeper":
        time.sleep(seconds)
        return self


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--folds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=1.0, help="the time of one fit")
    parser.add_argument("--candidates", type=int, default=50)
    options = parser.parse_args()

    print(f"| Search | Rounds | Seconds | Ratio | Within {TARGET} | Warns |\n" + "|---" * 6 + "|")
    peer = None
    for name, make in SEARCHES.items():
        search = make(Sleeper(), SPACE, n_iter=options.candidates, cv=options.folds, refit=False)
        threads = joblib.parallel_config("threading", n_jobs=options.workers)
        with threads, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            start = time.perf_counter()
            search.fit(np.zeros((100, 4)), np.zeros(100), seconds=options.seconds)
            seconds = time.perf_counter() - start
        peer = peer or seconds
        rounds = len(set(search.cv_results_.get("round", [0])))
        verdict = "yes" if seconds <= TARGET * peer else "no"
        warns = "yes" if any("workers are busy" in str(w.message) for w in caught) else "no"
        print(f"| {name} | {rounds} | {seconds:.1f} | {seconds / peer:.2f} | {verdict} | {warns} |")


if __name__ == "__main__":
    main()
