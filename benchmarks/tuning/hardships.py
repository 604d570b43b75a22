"""What can befall the trials of any task: noise, failures at random, and pruning."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from optuna import pruners

from benchmarks.tuning.task import Params, Task

# Deviations, as shares of the gap from the median to the best of some random trials.
NOISE, FOLD_NOISE, FOLD_HARDNESS = 0.15, 0.15, 1.0
FAILURE_RATE, N_FOLDS = 0.2, 10
# Each pruner with its defaults, where it has any. The argument is a bar for the first report.
PRUNERS: dict[str, Callable[[float], pruners.BasePruner]] = {
    "median": lambda bar: pruners.MedianPruner(),
    "percentile": lambda bar: pruners.PercentilePruner(25),
    "halving": lambda bar: pruners.SuccessiveHalvingPruner(),
    "hyperband": lambda bar: pruners.HyperbandPruner(),
    "patient": lambda bar: pruners.PatientPruner(pruners.MedianPruner(), patience=1),
    "threshold": lambda bar: pruners.ThresholdPruner(upper=bar),
    "wilcoxon": lambda bar: pruners.WilcoxonPruner(),
}
# The share of random trials that stay under the bar.
UNDER_BAR = 0.1


def with_noise(task: Task, seed: int) -> Task:
    """Add normal noise to the loss."""
    deviation = NOISE * task.best_and_gap(seed)[1]

    def loss(params: Params) -> float:
        return task.loss(params) + float(_generator(params, seed).normal(0, deviation))

    return replace(task, loss=loss, true_loss=task.loss)


def with_failures(task: Task, seed: int) -> Task:
    """Let some trials fail, wherever they are."""

    def loss(params: Params) -> float:
        return math.inf if _generator(params, seed).random() < FAILURE_RATE else task.loss(params)

    return replace(task, loss=loss)


def with_folds(task: Task, seed: int) -> Task:
    """Report folds whose mean is the loss. Some are harder for all, and each has its own noise."""
    scale = task.best_and_gap(seed)[1]
    hardness = np.random.default_rng(seed).normal(0, FOLD_HARDNESS, N_FOLDS)

    def reports(params: Params) -> list[float]:
        shifts = hardness + _generator(params, seed).normal(0, FOLD_NOISE, N_FOLDS)
        return (task.loss(params) + scale * (shifts - shifts.mean())).tolist()

    return replace(task, reports=reports)


def with_pruner(task: Task, name: str, seed: int) -> Task:
    """Stop trials of a task that has reports."""
    worst = [max(task.reports(params)) for params in task.sample(seed)]
    bar = float(np.quantile(worst, UNDER_BAR))
    return replace(task, pruner=lambda: PRUNERS[name](bar))


def _generator(params: Params, seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(repr(sorted(params.items())).encode())])
