"""Regret against time, and what racing loses, from the cached runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.clock import runs
from benchmarks.clock.datasets import Array
from benchmarks.clock.runs import Trial
from benchmarks.clock.tasks import N_FOLDS, CrossValidation
from direct_sampler.integration import is_hopeless

# In units of the time that a random candidate's folds take on average.
BUDGETS = (4, 8, 16, 32)


class Scores:
    """All tuners' runs on one task.

    Regret is 0 at the least loss that any of them found, and 1 at the median random candidate's.
    A search that has found nothing better than that, or nothing at all, also counts as 1.
    """

    def __init__(self, folder: Path, name: str, tuners: Iterable[str]) -> None:
        self.name, self._folder = name, folder
        self.runs = {tuner: runs.load(folder, tuner, name) for tuner in ["random", *tuners]}
        self.time_unit = runs.time_unit(self.runs["random"])
        self._best = np.nanmin([trial.loss for run in self.runs.values() for trial in run])
        self._scale = np.median([trial.loss for trial in self.runs["random"]]) - self._best

    def regret(self, loss: float) -> float:
        return min((loss - self._best) / self._scale, 1.0)

    def winner(self, tuner: str, budget: float, counts_own: bool = True) -> Trial | None:
        """The best candidate that had all its folds within the budget."""
        seconds = budget * self.time_unit
        in_time = [t for t in self.runs[tuner] if t.fit_clock + counts_own * t.own_clock <= seconds]
        return min((t for t in in_time if t.loss < math.inf), key=lambda t: t.loss, default=None)

    def curve(self, tuner: str, budgets: Iterable[float], counts_own: bool = True) -> Array:
        """The regret in cross-validation at each budget."""
        winners = (self.winner(tuner, budget, counts_own) for budget in budgets)
        return np.array([self.regret(trial.loss) if trial else 1.0 for trial in winners])

    def test_curves(self) -> dict[str, Array]:
        """Each tuner's regret on the test rows at BUDGETS, from the least of any of them there."""
        fits = runs.Fits(CrossValidation(self.name), self._folder)
        losses = {
            tuner: np.array(
                [
                    fits.test_loss(trial.params) if (trial := self.winner(tuner, b)) else math.inf
                    for b in BUDGETS
                ]
            )
            for tuner in self.runs
        }
        best = min(row.min() for row in losses.values())
        return {tuner: np.minimum((row - best) / self._scale, 1) for tuner, row in losses.items()}


class Race(NamedTuple):
    """What racing does to a given sequence of candidates."""

    share_of_time: float
    drops_winner: bool
    added_regret: float


def replay_race(scores: Scores, trials: Sequence[Trial]) -> Race:
    """Race candidates whose folds are all known, so that what was dropped can be seen."""
    trials = [trial for trial in trials if not math.isnan(trial.loss)]
    rows, seconds = np.full((len(trials), N_FOLDS), np.nan), 0.0
    for i, trial in enumerate(trials):
        for fold in range(N_FOLDS):
            if is_hopeless(rows[i], rows[:i]):
                break
            rows[i, fold], seconds = trial.losses[fold], seconds + trial.seconds[fold]
    kept = min(t.loss for t, row in zip(trials, rows, strict=True) if not np.isnan(row).any())
    best = min(trial.loss for trial in trials)
    whole = sum(sum(trial.seconds) for trial in trials)
    return Race(seconds / whole, kept > best, scores.regret(kept) - scores.regret(best))
