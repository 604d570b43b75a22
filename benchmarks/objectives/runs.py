"""Run one method on one instance through Optuna."""

from __future__ import annotations

import warnings

import optuna

from benchmarks.tuning import runs
from benchmarks.tuning.task import Task

NSGA = "NSGA-II"
METHODS = ("random", NSGA, "tpe", "gp", "guided", runs.BATCHED)


def new_study(method: str, seed: int, n_objectives: int) -> optuna.Study:
    """A quiet study with the method's sampler, at its defaults."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    is_nsga = method == NSGA
    sampler = (
        optuna.samplers.NSGAIISampler(seed=seed) if is_nsga else runs.make_sampler(method, seed)
    )
    return optuna.create_study(sampler=sampler, directions=["minimize"] * n_objectives)


def tune(task: Task, study: optuna.Study, n_trials: int) -> runs.Run:
    """Tune ``task``. Each of the run's ``losses`` has a value for each objective."""
    recorder = runs.Recorder(task)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(n_trials):
            trial = study.ask()
            study.tell(trial, recorder(task.suggest(trial)))
    return recorder.run
