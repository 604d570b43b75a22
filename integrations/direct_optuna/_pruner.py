"""The racing rule as an Optuna pruner."""

from __future__ import annotations

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from optuna.pruners import BasePruner
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from direct_sampler.integration import check_count, check_pickle_version, is_hopeless, warn

from . import _optuna_private

# A trial's loss on each fold, as `is_hopeless` takes it.
_Row = tuple[float, ...]

_PICKLE_VERSION = 1
# The rule reads only the best few trials, so keeping more would change nothing.
_MAX_KEPT = 32
# After so many complete trials that all lack a fold, `n_folds` is probably wrong.
_WARN_AFTER = 3


class _Reading(NamedTuple):
    """What is known of a study's first `n_trials` trials. It is replaced whole, so needs no lock.

    `best` holds the distinct rows of the best trials that ran all folds, and `n_short` counts the
    complete ones that ran fewer.
    """

    n_trials: int = 0
    unfinished: tuple[int, ...] = ()
    best: tuple[_Row, ...] = ()
    n_short: int = 0


class DirectPruner(BasePruner):
    """Prunes a trial once its first folds of cross-validation show that it will not be the best.

    After each fold, call ``trial.report(score_of_this_fold, fold)`` and ``trial.should_prune()``.
    A trial is compared with the best complete, feasible ones on the same folds, so all trials need
    the same splits. It works with any sampler, and never prunes after the last fold.

    Parameters
    ----------
    n_folds : int
        How many folds a whole trial reports. They are counted from 0 or from 1, and may come in
        any order. A score of NaN is a fold that failed.
    """

    def __init__(self, n_folds: int) -> None:
        self._n_folds = check_count("n_folds", n_folds)
        self._readings: WeakKeyDictionary[Study, _Reading] = WeakKeyDictionary()

    def __repr__(self) -> str:
        return f"DirectPruner(n_folds={self._n_folds})"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _PICKLE_VERSION, "n_folds": self._n_folds}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state, self, _PICKLE_VERSION)
        DirectPruner.__init__(self, state["n_folds"])

    def prune(self, study: Study, trial: FrozenTrial) -> bool:
        if len(study.directions) > 1:
            raise ValueError(
                f"DirectPruner needs a study with one objective, not {len(study.directions)}"
            )
        sign = -1.0 if study.direction is StudyDirection.MAXIMIZE else 1.0
        losses = self._losses(trial, sign)
        if losses is None:
            n, steps = self._n_folds, sorted(trial.intermediate_values)
            raise ValueError(
                f"DirectPruner(n_folds={n}) takes the steps 0 to {n - 1}, or 1 to {n}, but trial "
                f"{trial.number} reported {len(steps)} of them, from {steps[0]} to {steps[-1]}. "
                "Call trial.report(score_of_this_fold, fold) once for each fold, and set n_folds "
                "to their number. For epochs, use one of Optuna's own pruners."
            )
        return is_hopeless(losses, self._read(study, sign).best)

    def _losses(self, trial: FrozenTrial, sign: float) -> _Row | None:
        """The trial's row, or None if its steps are not folds."""
        scores, n = trial.intermediate_values, self._n_folds
        if scores and (max(scores) > n or max(scores) - min(scores) >= n):
            return None
        losses = [math.nan] * n
        for step, score in scores.items():
            # Counted from 1, the last fold takes the place that the first has left free.
            losses[step % n] = sign * score if math.isfinite(score) else math.inf
        return tuple(losses)

    def _read(self, study: Study, sign: float) -> _Reading:
        """Take in the trials that have ended since the last call."""
        trials, old = _optuna_private.all_trials(study), self._readings.get(study, _Reading())
        n_trials, unfinished, best, n_short = len(trials), [], set(old.best), old.n_short
        if n_trials < old.n_trials:  # Another thread has read further meanwhile.
            return old
        for number in (*old.unfinished, *range(old.n_trials, n_trials)):
            trial = trials[number]
            if not trial.state.is_finished():
                unfinished.append(number)
            elif trial.state is TrialState.COMPLETE and (losses := self._losses(trial, sign)):
                if any(map(math.isnan, losses)):
                    n_short += bool(trial.intermediate_values)
                elif all(value <= 0 for value in _optuna_private.constraints(trial)):
                    best.add(losses)
        if not best and old.n_short < _WARN_AFTER <= n_short:
            warn(
                f"{self!r} cannot prune: {n_short} trials are complete, but none has reported "
                f"{self._n_folds} folds. Report every fold, the last one too, and set n_folds to "
                "their number."
            )
        kept = old.best if len(best) == len(old.best) else sorted(best, key=_rank)[:_MAX_KEPT]
        new = self._readings[study] = _Reading(n_trials, tuple(unfinished), tuple(kept), n_short)
        return new


def _rank(losses: _Row) -> tuple[int, float, _Row]:
    """Fewer failed folds come first, and then lower losses on the others."""
    finite = [loss for loss in losses if math.isfinite(loss)]
    return -len(finite), sum(finite), losses
