"""The racing rule: whether a trial's first folds show that it will not be the best."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._basics.arrays import BoolArray, FloatArray

# The noise is that of the best few trials: poor ones vary more, and are dropped anyway.
LEADERS = 5
# A trial is dropped once it lags by MARGIN (1 + 1/m) standard errors, where the noise is known
# from m trials beside the best.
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
    if np.isfinite(own[~is_usable]).any():
        return False  # It may be the first trial to get through all folds.
    own, complete = own[is_usable], complete[:, is_usable]
    if np.isinf(own).any():
        return True
    has_run = ~np.isnan(own)
    if not has_run.any():
        return False
    with np.errstate(over="ignore", invalid="ignore"):  # Losses that have diverged.
        leaders = _leaders(complete[np.isfinite(complete).all(axis=1)])
        if len(leaders) < 2:
            return False
        lag = (own - leaders[0])[has_run].mean()
        error = _standard_error(leaders[1:] - leaders[0], has_run)
        return bool(lag > MARGIN * (1 + 1 / (len(leaders) - 1)) * error)


def _leaders(complete: FloatArray) -> FloatArray:
    """The best rows, the very best first. Equal rows count once, as a plateau shows no noise."""
    distinct: dict[bytes, FloatArray] = {}
    for row in np.argsort(complete.mean(axis=1), kind="stable"):
        distinct.setdefault((complete[row] + 0.0).tobytes(), complete[row])
        if len(distinct) == LEADERS:
            break
    return np.array(list(distinct.values()))


def _standard_error(lags: FloatArray, has_run: BoolArray) -> float:
    """How far a mean lag on the folds that have run is likely to be from that on all folds.

    Each row of `lags` gives two estimates of the variance. One is that of a mean of n folds drawn
    from K, s^2 (1/n - 1/K). The other is its squared error on these very folds, which is rougher
    but knows when they are the erratic ones, as the first of a time series are.
    """
    if has_run.all():
        return 0.0
    of_any_folds = lags.var(axis=1, ddof=1) * (1 / has_run.sum() - 1 / len(has_run))
    of_these_folds = np.square(lags[:, has_run].mean(axis=1) - lags.mean(axis=1))
    return float(np.sqrt(np.median(of_any_folds + of_these_folds) / 2))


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
