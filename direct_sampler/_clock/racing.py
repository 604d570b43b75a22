"""The racing rule: whether a trial's first folds show that it will not be the best."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._basics.arrays import FloatArray

# The noise is that of the best few trials: poor ones vary more, and are dropped anyway.
LEADERS = 5
# A trial is dropped once it lags by this many standard errors.
MARGIN = 0.5


def is_hopeless(losses: ArrayLike, others: ArrayLike) -> bool:
    """Whether a trial is so unlikely to beat the best that its other folds are not worth running.

    It is False before the first fold, after the last, and while no other trial has all its folds.

    Parameters
    ----------
    losses : array of shape (n_folds,)
        The trial's loss on each fold; lower is better. NaN is a fold that has not run, and
        infinity one that failed.
    others : array of shape (n_trials, n_folds)
        Such a row for each earlier trial, on the same folds.
    """
    own, table = _read(losses, others)
    complete = table[~np.isnan(table).any(axis=1)]
    if not np.isnan(own).any() or not len(complete):
        return False
    # A fold on which even the soundest trial fails says nothing about the others.
    is_usable = np.isfinite(complete[np.isfinite(complete).sum(axis=1).argmax()])
    own, complete = own[is_usable], complete[:, is_usable]
    if np.isinf(own).any():
        return True
    complete, has_run = complete[np.isfinite(complete).all(axis=1)], ~np.isnan(own)
    if len(complete) < 2 or not has_run.any():
        return False
    leaders = complete[np.argsort(complete.mean(axis=1), kind="stable")[:LEADERS]]
    lag = (own - leaders[0])[has_run].mean()
    if has_run.all():
        return bool(lag > 0)
    variance = (leaders[1:] - leaders[0]).var(axis=1, ddof=1).mean()
    return bool(lag > MARGIN * np.sqrt(variance * (1 / has_run.sum() - 1 / len(own))))


def _read(losses: ArrayLike, others: ArrayLike) -> tuple[FloatArray, FloatArray]:
    own, table = np.asarray(losses, dtype=float), np.asarray(others, dtype=float)
    if not table.size:
        table = np.empty((0, own.size))
    if own.ndim != 1 or table.shape[1:] != own.shape:
        raise ValueError(
            "losses needs one entry for each fold, and others one such row for each earlier "
            f"trial; got the shapes {own.shape} and {table.shape}"
        )
    return own, table
