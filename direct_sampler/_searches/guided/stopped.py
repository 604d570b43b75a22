"""The final loss that a trial would probably have had, if it had not been stopped early.

Early reports are biased: a first epoch is worse than the last, and one fold is harder than
another. So a stopped trial is only ever compared with complete ones at the same steps. If it
stood third among them there, it is given the third best of their final losses.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from ..._results.details import INTERMEDIATE, PRUNED_VALUE, Curve
from ..._results.outcomes import COMPLETE, PRUNED
from .observations import Observations

# These bound the cost of a step. Stopped trials before the latest are left out of the models.
MAX_STOPPED, MAX_REFERENCES = 200, 24


def with_estimates(observations: Observations) -> Observations:
    """Give each stopped trial that reported anything an estimate in place of its infinite loss."""
    stopped = np.flatnonzero(observations.status == PRUNED)
    is_complete = observations.status == COMPLETE
    losses_are_violations = is_complete.any() and observations.violations[is_complete].all()
    if not len(stopped) or losses_are_violations:
        return observations
    forgotten, stopped = stopped[:-MAX_STOPPED], stopped[-MAX_STOPPED:]
    losses, curves = observations.losses.copy(), observations.detail(INTERMEDIATE)
    losses[stopped] = observations.detail(PRUNED_VALUE)[stopped]
    reported = np.array([row for row in stopped.tolist() if curves[row] is not None])
    if len(reported):
        complete = observations.ranking[is_complete[observations.ranking]]
        references = [row for row in _evenly(complete).tolist() if curves[row] is not None]
        with np.errstate(over="ignore", invalid="ignore"):
            losses[reported] = final_losses(
                curves[reported].tolist(), curves[references].tolist(), losses[references]
            )
    losses[stopped] = np.where(np.isfinite(losses[stopped]), losses[stopped], np.inf)
    return replace(observations, losses=losses).subset(np.delete(np.arange(len(losses)), forgotten))


def final_losses(
    stopped: Sequence[Curve], references: Sequence[Curve], finals: FloatArray
) -> FloatArray:
    """Estimates for the `stopped` curves, from `references` that ended with the losses `finals`.

    This is equipercentile equating. Beyond the references' range, a lag is carried over as it is.
    """
    if not len(references):
        most = max(len(curve.steps) for curve in stopped)
        references = [curve for curve in stopped if len(curve.steps) == most][-MAX_REFERENCES:]
        finals = np.array([curve.losses[-1] for curve in references])
    if not _ends_at_mean(references, finals):
        stopped = [Curve(curve.steps[-1:], curve.losses[-1:]) for curve in stopped]
    counts = np.array([len(curve.steps) for curve in stopped])
    steps, reports = (np.concatenate(column) for column in zip(*stopped, strict=True))
    table = np.array([reports, *(np.interp(steps, *curve) for curve in references)])
    means = np.add.reduceat(table, np.cumsum(counts) - counts, axis=1) / counts
    own, theirs, finals = means[0], np.sort(means[1:], axis=0), np.sort(finals)
    within = [np.interp(mean, others, finals) for mean, others in zip(own, theirs.T, strict=True)]
    return np.asarray(within + (own - np.clip(own, theirs[0], theirs[-1])))


def _ends_at_mean(curves: Sequence[Curve], finals: FloatArray) -> bool:
    """Whether reports are samples of the final loss, as folds are, and not progress towards it."""
    means, lasts = np.array([(curve.losses.mean(), curve.losses[-1]) for curve in curves]).T
    return bool(np.abs(means - finals).sum() < np.abs(lasts - finals).sum())


def _evenly(rows: IntArray) -> IntArray:
    """At most MAX_REFERENCES of the rows, with the first and the last."""
    places = np.linspace(0, len(rows) - 1, min(len(rows), MAX_REFERENCES))
    return rows[places.round().astype(np.int64)]
