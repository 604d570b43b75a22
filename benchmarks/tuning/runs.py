"""Run one method on one instance, and keep its trials in a cache folder."""

from __future__ import annotations

import json
import math
import os
import time
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import optuna

from benchmarks.tuning.other_tuners import TUNERS
from benchmarks.tuning.task import Params, Task

SAMPLERS = {
    "random": optuna.samplers.RandomSampler,
    "tpe": optuna.samplers.TPESampler,
    "cmaes": optuna.samplers.CmaEsSampler,
    "gp": optuna.samplers.GPSampler,
}
PEERS = (*SAMPLERS, *TUNERS)
BATCHED, SEEDED = "guided-4", "guided-seeded"
# A method with this ending runs on so many simulated workers.
PARALLEL, N_WORKERS = "-workers", 8


@dataclass(frozen=True)
class Run:
    """One entry for each trial, in the order in which they finished.

    ``true_losses`` are those of the trial that looked best so far, if the task has any. The
    times are CPU seconds: the objective's, and everything else's. Under a pruner the objective's
    time is the share of its steps that ran, and a stopped trial has an infinite loss.
    """

    losses: list[float] = field(default_factory=list)
    true_losses: list[float] = field(default_factory=list)
    fit_seconds: list[float] = field(default_factory=list)
    tuner_seconds: list[float] = field(default_factory=list)


class Recorder:
    """A task's loss as a function that also writes each call into `run`."""

    def __init__(self, task: Task) -> None:
        self._task, self.run = task, Run()
        self._last_return = time.process_time()

    def __call__(self, params: Params, trial: optuna.Trial | None = None) -> float:
        """The loss; `trial` takes the reports of a task that has a pruner."""
        run, true_loss, start = self.run, self._task.true_loss, time.process_time()
        if self._task.pruner is None:
            loss = self._task.loss(params)
            run.fit_seconds.append(time.process_time() - start)
        else:
            share = _share_run(self._task.reports(params), trial)
            loss = self._task.loss(params) if share == 1 else math.inf
            run.fit_seconds.append(share)
        run.tuner_seconds.append(start - self._last_return)
        if true_loss is not None:
            is_best = not run.losses or loss < min(run.losses)
            run.true_losses.append(true_loss(params) if is_best else run.true_losses[-1])
        run.losses.append(loss)
        self._last_return = time.process_time()
        return loss


def _share_run(reports: list[float], trial: optuna.Trial) -> float:
    for step, value in enumerate(reports):
        trial.report(value, step)
        if step + 1 < len(reports) and trial.should_prune():
            break
    return (step + 1) / len(reports)


def make_sampler(method: str, seed: int) -> optuna.samplers.BaseSampler:
    """Build a peer with Optuna's defaults, or one of our variants."""
    if method in SAMPLERS:
        return SAMPLERS[method](seed=seed)
    from direct_sampler import DirectSampler

    if method == SEEDED:
        return DirectSampler(seed=seed)
    return DirectSampler("guided", batch_size=4) if method == BATCHED else DirectSampler(method)


def tune(task: Task, method: str, seed: int, n_trials: int) -> Run:
    """Tune ``task`` for ``n_trials`` trials."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if method in TUNERS:
            recorder = Recorder(task)
            TUNERS[method](task, recorder, seed, n_trials)
            return recorder.run
        sampler = make_sampler(method.removesuffix(PARALLEL), seed)
        n_workers = N_WORKERS if method.endswith(PARALLEL) else 1
        # Hyperband deals trials to its brackets by the study's name.
        study = optuna.create_study(
            study_name=str(seed), sampler=sampler, pruner=task.pruner and task.pruner()
        )
        return _run_study(task, study, n_trials, n_workers)


def _run_study(task: Task, study: optuna.Study, n_trials: int, n_workers: int) -> Run:
    recorder, durations = Recorder(task), np.random.default_rng(0).lognormal(0, 0.5, n_trials)
    running: list[tuple[float, optuna.Trial, Params]] = []
    now, n_started = 0.0, 0
    for _ in range(n_trials):
        while len(running) < n_workers and n_started < n_trials:
            trial = study.ask()
            running.append((now + durations[n_started], trial, task.suggest(trial)))
            n_started += 1
        running.sort(key=lambda entry: entry[0])
        now, trial, params = running.pop(0)
        loss = recorder(params, trial)
        if task.pruner and loss == math.inf:
            study.tell(trial, state=optuna.trial.TrialState.PRUNED)
        else:
            study.tell(trial, loss if math.isfinite(loss) else math.nan)
    return recorder.run


@dataclass(frozen=True)
class Cache:
    """One JSON file for each method and instance."""

    folder: Path

    @property
    def methods(self) -> list[str]:
        return sorted(path.name for path in self.folder.glob("*") if path.is_dir())

    def load(self, method: str, family: str, number: int) -> Run | None:
        """Return a stored run, or None."""
        path = self._path(method, family, number)
        return Run(**json.loads(path.read_text())) if path.exists() else None

    def store(self, method: str, family: str, number: int, run: Run) -> None:
        """Store a run; an interruption leaves no half-written file."""
        path = self._path(method, family, number)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        draft.write_text(json.dumps(asdict(run)))
        draft.replace(path)

    def _path(self, method: str, family: str, number: int) -> Path:
        return self.folder / method / f"{family.replace('/', '-')}-{number}.json"
