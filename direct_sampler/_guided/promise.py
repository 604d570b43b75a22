"""How much a position promises: expected improvement, times its chance of being feasible."""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx, log_ndtr

from .._arrays import FloatArray, IntArray
from .evidence import Evidence
from .model import Kernel, Model, Prior, fit_kernel
from .targets import feasibility_targets, loss_targets

MAX_PENDING = 64
CONSTRAINT_PRIOR = Prior(weights=(0.0, 1.0), joint=(0.0, 1.0), additive=(0.0, 1.0), noise=(-6, 1))


class Promise:
    """Models of some finished `rows`, as a function from positions to log scores."""

    def __init__(
        self, evidence: Evidence, rows: IntArray, kernel: Kernel, extent: FloatArray
    ) -> None:
        self._conditions = evidence.conditions
        positions, is_feasible = evidence.positions[rows], evidence.is_feasible[rows]
        pending = evidence.pending[-MAX_PENDING:]
        targets = loss_targets(evidence.losses[rows])
        self._loss = Model(kernel, positions, targets, pending)
        self._constraint = None
        expected = self._loss.expected_of_pending
        if is_feasible.any() and not is_feasible.all():
            sides = feasibility_targets(positions, is_feasible)
            kernel = fit_kernel(positions, sides, CONSTRAINT_PRIOR, extent)
            self._constraint = Model(kernel, positions, sides, pending)
            targets = targets[is_feasible]
            expected = expected[self._constraint.expected_of_pending < 0]
        self._to_beat = min(targets.min(), expected.min(initial=np.inf))

    def __call__(self, positions: FloatArray) -> FloatArray:
        positions = self._conditions.blank(positions)
        mean, deviation = self._loss.predict(positions)
        scores = np.log(deviation) + _log_improvement((self._to_beat - mean) / deviation)
        if self._constraint is not None:
            mean, deviation = self._constraint.predict(positions)
            scores += log_ndtr(-mean / deviation)
        return scores


def _log_improvement(lead: FloatArray) -> FloatArray:
    """The logarithm of E[max(lead + Z, 0)] for a standard normal Z, up to a constant.

    Beyond the clipped range only the order matters.
    """
    z = np.minimum(np.maximum(lead, -1e3), 20.0)
    scores: FloatArray = np.log1p(z * np.sqrt(np.pi / 2) * erfcx(z * -np.sqrt(0.5))) - z * z / 2
    return scores + np.arcsinh((lead - z) / 20)
