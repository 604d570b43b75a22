"""CPU time a trial in long studies whose front is large."""

from __future__ import annotations

import numpy as np
import optuna
from optuna.distributions import FloatDistribution

from benchmarks.objectives.runs import new_study, tune
from benchmarks.tuning.task import Params, Task

SPACE = {f"x{i}": FloatDistribution(0, 1) for i in range(8)}


def seconds_per_trial(method: str, n_objectives: int, n_before: int, n_timed: int) -> float:
    """The mean over `n_timed` trials that follow `n_before` others and one that reads those.

    The objectives are squared distances to random centres. Half of the earlier trials are
    random and half lie between the centres, where all are on the front.
    """
    rng = np.random.default_rng(0)
    centres = rng.random((n_objectives, len(SPACE)))

    def distances(params: Params) -> list[float]:
        return np.square(centres - [params[name] for name in SPACE]).sum(axis=1).tolist()

    points = rng.random((n_before, len(SPACE)))
    points[1::2] = rng.dirichlet(np.ones(n_objectives), n_before // 2) @ centres
    study = new_study(method, 0, n_objectives)
    study.add_trials(
        optuna.trial.create_trial(params=params, distributions=SPACE, values=distances(params))
        for params in (dict(zip(SPACE, point, strict=True)) for point in points.tolist())
    )
    return float(np.mean(tune(Task(SPACE, distances), study, 1 + n_timed).tuner_seconds[1:]))
