"""Run one method on one instance through Optuna, and keep its curve in a cache folder."""

from __future__ import annotations

import json
import os
import time
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path

import optuna

from benchmarks.tuning.task import Task

PEERS = {
    "random": optuna.samplers.RandomSampler,
    "tpe": optuna.samplers.TPESampler,
    "cmaes": optuna.samplers.CmaEsSampler,
    "gp": optuna.samplers.GPSampler,
}
SEEDS = {"random": 3, "tpe": 3}
BATCHED = "guided-4"


@dataclass(frozen=True)
class Run:
    """Each trial's loss, and the CPU seconds it took outside the objective's own work."""

    losses: list[float]
    seconds: list[float]


def make_sampler(method: str, seed: int) -> optuna.samplers.BaseSampler:
    """Build a peer with Optuna's defaults, or one of our variants."""
    if method in PEERS:
        return PEERS[method](seed=seed)
    from direct_sampler import DirectSampler

    return DirectSampler("guided", batch_size=4) if method == BATCHED else DirectSampler(method)


def run_study(task: Task, sampler: optuna.samplers.BaseSampler, n_trials: int) -> Run:
    """Tune ``task`` for ``n_trials`` trials."""
    run = Run([], [])
    loss_seconds = 0.0

    def timed_loss(params: dict[str, object]) -> float:
        nonlocal loss_seconds
        start = time.process_time()
        loss = task.loss(params)
        loss_seconds = time.process_time() - start
        return loss

    timed = Task(task.space, timed_loss, task.conditions)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(n_trials):
            start = time.process_time()
            trial = study.ask()
            run.losses.append(timed.objective(trial))
            study.tell(trial, run.losses[-1])
            run.seconds.append(time.process_time() - start - loss_seconds)
    return run


@dataclass(frozen=True)
class Cache:
    """One JSON file for each method, instance and seed."""

    folder: Path

    def load(self, method: str, family: str, number: int, seed: int) -> Run | None:
        """Return a stored run, or None."""
        path = self._path(method, family, number, seed)
        return Run(**json.loads(path.read_text())) if path.exists() else None

    def store(self, method: str, family: str, number: int, seed: int, run: Run) -> None:
        """Store a run; an interruption leaves no half-written file."""
        path = self._path(method, family, number, seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        draft.write_text(json.dumps(asdict(run)))
        draft.replace(path)

    def _path(self, method: str, family: str, number: int, seed: int) -> Path:
        return self.folder / method / f"{family}-{number}-{seed}.json"
