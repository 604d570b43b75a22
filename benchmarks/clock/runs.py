"""One tuner's run on one task: the clock, the record of its fits, and the cache of both."""

from __future__ import annotations

import json
import math
import time
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.clock.tasks import N_FOLDS, CrossValidation, Rows
from benchmarks.tuning.task import Params


@dataclass
class Trial:
    """A configuration's loss and CPU seconds on each fold, or NaN and 0 where it did not run.

    `fit_clock` and `own_clock` are the seconds of all fits, and of all else, by its last fit.
    """

    params: Params
    losses: list[float] = field(default_factory=lambda: [math.nan] * N_FOLDS)
    seconds: list[float] = field(default_factory=lambda: [0.0] * N_FOLDS)
    fit_clock: float = 0.0
    own_clock: float = 0.0

    @property
    def loss(self) -> float:
        """NaN unless all folds ran."""
        return sum(self.losses) / N_FOLDS


class OutOfTime(BaseException):
    """Ends a run. Tuners would take an ordinary exception for a failed fit."""


class Fits:
    """A task's fits, each done once and then read from a file."""

    def __init__(self, task: CrossValidation, folder: Path) -> None:
        self.task, self._path = task, folder / "fits" / f"{task.name}.jsonl"
        self._path.parent.mkdir(parents=True, exist_ok=True)
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        self._known = {key: (loss, seconds) for key, loss, seconds in map(json.loads, lines)}

    def __call__(self, params: Params, training: Rows, scored: Rows) -> tuple[float, float]:
        key = f"{sorted(params.items())} {zlib.crc32(training.tobytes())}"
        if key not in self._known:
            self._known[key] = self.task.fit(params, training, scored)
            with self._path.open("a") as file:
                print(json.dumps([key, *self._known[key]]), file=file)
        return self._known[key]

    def test_loss(self, params: Params) -> float:
        """The loss on the test rows, after a fit to all others."""
        return self(params, self.task.rows, self.task.test_rows)[0]


class Run:
    """Does a tuner's fits and keeps its clock, until the fits have taken `budget` seconds."""

    def __init__(self, fits: Fits, budget: float) -> None:
        self.fits, self.task, self.budget = fits, fits.task, budget
        self.trials: list[Trial] = []
        self.fit_clock = self.own_clock = 0.0
        self._fold_of = {rows.tobytes(): k for k, (rows, _) in enumerate(self.task.folds)}
        self._last_return = time.process_time()

    def __deepcopy__(self, memo: object) -> Run:
        """All clones of an estimator share their run."""
        return self

    def now(self) -> float:
        """What a clock would show on an idle machine that had no fit in a cache."""
        return self.fit_clock + self.own_clock + time.process_time() - self._last_return

    def fold(self, params: Params, fold: int) -> float:
        """The loss on one fold."""
        return self.fit(params, *self.task.folds[fold])

    def fit(self, params: Params, training: Rows, scored: Rows) -> float:
        """The loss of a fit to any rows."""
        if self.fit_clock >= self.budget:
            raise OutOfTime
        self.own_clock += time.process_time() - self._last_return
        params = {k: v.item() if isinstance(v, np.generic) else v for k, v in params.items()}
        loss, seconds = self.fits(params, training, scored)
        self.fit_clock += seconds
        fold = self._fold_of.get(training.tobytes())
        if fold is not None:
            last = self.trials[-1] if self.trials else None
            if last is None or last.params != params or not math.isnan(last.losses[fold]):
                self.trials.append(Trial(params))
            trial = self.trials[-1]
            trial.losses[fold], trial.seconds[fold] = loss, seconds
            trial.fit_clock, trial.own_clock = self.fit_clock, self.own_clock
        self._last_return = time.process_time()
        return loss


def load(folder: Path, tuner: str, task: str) -> list[Trial] | None:
    """The trials of a stored run, or None."""
    path = folder / "runs" / tuner / f"{task}.json"
    return [Trial(**trial) for trial in json.loads(path.read_text())] if path.exists() else None


def store(folder: Path, tuner: str, task: str, trials: list[Trial]) -> None:
    """Store a run; an interruption leaves no half-written file."""
    path = folder / "runs" / tuner / f"{task}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".tmp")
    draft.write_text(json.dumps([vars(trial) for trial in trials]))
    draft.replace(path)


def time_unit(random: list[Trial]) -> float:
    """The seconds that a candidate of the random search takes on average."""
    return float(np.mean([sum(trial.seconds) for trial in random]))
