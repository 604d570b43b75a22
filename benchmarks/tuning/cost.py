"""CPU time a trial in studies that already hold many trials."""

from __future__ import annotations

import time
import warnings

import numpy as np
import optuna
from optuna.distributions import FloatDistribution

from benchmarks.tuning.runs import make_sampler

NAMES = [f"x{i}" for i in range(8)]


def _loss(x: list[float]) -> float:
    return float(sum((i + 1) * (v - 0.3) ** 2 + 0.1 * np.sin(9 * v) for i, v in enumerate(x)))


def _objective(trial: optuna.Trial) -> float:
    return _loss([trial.suggest_float(name, 0, 1) for name in NAMES])


def seconds_per_trial(method: str, n_before: int, n_timed: int) -> tuple[float, float]:
    """Time the first trial, which reads the study, and the mean of the next `n_timed`.

    Every method starts from the same `n_before` random trials of eight floats.
    """
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=make_sampler(method, seed=0))
    study.add_trials(
        optuna.trial.create_trial(
            params=dict(zip(NAMES, x, strict=True)),
            distributions={name: FloatDistribution(0, 1) for name in NAMES},
            value=_loss(x),
        )
        for x in np.random.default_rng(0).random((n_before, len(NAMES))).tolist()
    )
    seconds = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for n_trials in (1, n_timed):
            start = time.process_time()
            study.optimize(_objective, n_trials=n_trials)
            seconds.append((time.process_time() - start) / n_trials)
    return seconds[0], seconds[1]
