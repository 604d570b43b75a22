"""Hypervolume regret of the cached runs."""

from __future__ import annotations

from collections.abc import Iterable

import moocore
import numpy as np

from benchmarks.tuning.regret import Curve, Instance, Result, Results
from benchmarks.tuning.runs import Cache


def read_results(cache: Cache, instances: Iterable[Instance], quantile: float) -> Results:
    """Score every run by the share of the best known hypervolume that it misses.

    The reference point is each objective's `quantile` in the random run. The best known
    hypervolume is that of all runs together. An instance where it is zero is left out.
    """
    results: Results = {}
    for instance in instances:
        runs = {m: run for m in cache.methods if (run := cache.load(m, *instance)) is not None}
        if "random" not in runs:
            continue
        reference = np.quantile(runs["random"].losses, quantile, axis=0)
        everything = np.concatenate([run.losses for run in runs.values()])
        if best := moocore.hypervolume(everything, ref=reference):
            results[instance] = {
                method: Result(
                    regret=1 - _volumes(np.array(run.losses), reference) / best,
                    test_regret=np.empty(0),
                    fit_time=np.empty(0),
                    tuner_seconds=np.array(run.tuner_seconds),
                )
                for method, run in runs.items()
            }
    return results


def _volumes(points: Curve, reference: Curve) -> Curve:
    """The hypervolume after each trial."""
    volume = moocore.Hypervolume(ref=reference)
    return np.array([volume(points[: last + 1]) for last in range(len(points))])
