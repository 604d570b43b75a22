"""Normalised regret of the cached runs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchmarks.tuning.families import FORMULAS, base_of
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
    all_runs = {instance: _runs(cache, *instance) for instance in instances}
    bests: dict[Instance, float] = {}
    for (family, number), runs in all_runs.items():
        base = base_of(family), number
        found = [_best_so_far(family, run).min() for run in runs.values()]
        bests[base] = 0.0 if base[0] in FORMULAS else min([bests.get(base, np.inf), *found])
    results: Results = {}
    for (family, number), runs in all_runs.items():
        # An instance with a hardship is scored on its base's scale.
        random = cache.load("random", base_of(family), number)
        if not runs or random is None:
            continue
        best = min(bests[base_of(family), number], *random.losses)
        unit = np.median(random.losses) - best
        if not 0 < unit < np.inf:
            continue
        is_pruned = family.startswith(("folds/", "curves/"))
        mean_fit = 1.0 if is_pruned else np.mean(random.fit_seconds)
        best_test = min(min(run.true_losses, default=0.0) for run in runs.values())
        results[family, number] = {
            method: Result(
                np.minimum((_best_so_far(family, run) - best) / unit, MAX_REGRET),
                np.minimum((np.array(run.true_losses) - best_test) / unit, MAX_REGRET),
                np.cumsum(run.fit_seconds) / mean_fit,
                np.array(run.tuner_seconds),
            )
            for method, run in runs.items()
        }
    return results


def _best_so_far(family: str, run: Run) -> Curve:
    """With noise, a run is scored by the true loss of the trial that looked best."""
    is_noisy = family.startswith("noisy/")
    return np.array(run.true_losses) if is_noisy else np.minimum.accumulate(run.losses)


def _runs(cache: Cache, family: str, number: int) -> dict[str, Run]:
    runs = {method: cache.load(method, family, number) for method in cache.methods}
    return {method: run for method, run in runs.items() if run is not None}
