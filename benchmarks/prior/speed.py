"""The CPU time of trials that follow an earlier Optuna study, on a bowl with ten parameters."""

from __future__ import annotations

import time

import numpy as np
import optuna

from direct_sampler import Direct

HEADER = ("Earlier trials", "Reading, ms", "First trial", "Mean of 50", "Slowest")
NAMES, N_TRIALS, N_REPEATS = [f"x{i}" for i in range(10)], 50, 3


def row(size: int) -> list[str]:
    """Each time is the least of a few repeats, which do the same work."""
    study = _study(size) if size else None
    reading, *trials = 1000 * np.min([_times(study) for _ in range(N_REPEATS)], axis=0)
    return [str(size), *(f"{t:.1f}" for t in (reading, trials[0], np.mean(trials), max(trials)))]


def _bowl(x: np.ndarray) -> float:
    return float(np.square(x - 0.3).sum())


def _study(size: int) -> optuna.Study:
    study, unit = optuna.create_study(), optuna.distributions.FloatDistribution(0, 1)
    for x in np.random.default_rng(0).random((size, len(NAMES))):
        params, space = dict(zip(NAMES, x.tolist(), strict=True)), dict.fromkeys(NAMES, unit)
        study.add_trial(optuna.create_trial(params=params, distributions=space, value=_bowl(x)))
    return study


def _times(study: optuna.Study | None) -> np.ndarray:
    clock = [time.process_time()]
    search = Direct(dict.fromkeys(NAMES, (0, 1)), "guided", prior=study)
    clock.append(time.process_time())
    for candidate in search.candidates(N_TRIALS):
        search.tell(candidate, _bowl(candidate.x))
        clock.append(time.process_time())
    return np.diff(clock)
