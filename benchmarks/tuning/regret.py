"""Normalised regret of the cached runs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchmarks.tuning.families import base_of
from benchmarks.tuning.runs import Cache, Run

Instance = tuple[str, int]
Curve = NDArray[np.float64]

# No regret counts for more, so that a start of failed or diverged fits leaves the means finite.
MAX_REGRET = 2.0


@dataclass(frozen=True)
class Result:
    """One run's curves, with an entry for each trial.

    ``regret`` is 0 at the best loss that any method found, and 1 at the median random trial's.
    ``test_regret`` is the chosen trial's loss on the test rows less the least such loss, in the
    same unit. ``fit_time`` is the training time so far, in mean random trials.
    """

    regret: Curve
    test_regret: Curve
    fit_time: Curve
    tuner_seconds: Curve


Results = dict[Instance, dict[str, Result]]


def read_results(cache: Cache, instances: Iterable[Instance]) -> Results:
    """Score every run. An instance needs a random run, and a trial that beats its median."""
    results: Results = {}
    for family, number in instances:
        runs = _runs(cache, family, number)
        # An instance with a hardship has its base's scale. A noisy one is scored by true losses.
        is_noisy = family.startswith("noisy/")
        exact = _runs(cache, base_of(family), number)
        if not runs or "random" not in exact:
            continue
        found = {
            method: np.array(run.true_losses) if is_noisy else np.minimum.accumulate(run.losses)
            for method, run in runs.items()
        }
        best = min(*(min(run.losses) for run in exact.values()), *map(min, found.values()))
        unit = np.median(exact["random"].losses) - best
        if not 0 < unit < np.inf:
            continue
        best_test = min(min(run.true_losses, default=0.0) for run in runs.values())
        results[family, number] = {
            method: Result(
                np.minimum((found[method] - best) / unit, MAX_REGRET),
                np.minimum((np.array(run.true_losses) - best_test) / unit, MAX_REGRET),
                np.cumsum(run.fit_seconds) / np.mean(exact["random"].fit_seconds),
                np.array(run.tuner_seconds),
            )
            for method, run in runs.items()
        }
    return results


def _runs(cache: Cache, family: str, number: int) -> dict[str, Run]:
    runs = {method: cache.load(method, family, number) for method in cache.methods}
    return {method: run for method, run in runs.items() if run is not None}
