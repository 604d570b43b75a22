"""The acquisition's term for constraints: the chance that a position is feasible."""

from __future__ import annotations

import numpy as np
from scipy.special import log_ndtr

from ..._basics.arrays import BoolArray, FloatArray
from .gaussian_process import GaussianProcess, KernelPrior, Sample, fit_kernel
from .targets import OUTLIER

# The margins are standardised. The slack is only an estimate, so the noise may be large.
PRIOR = KernelPrior(weights=(0.0, 1.0), joint=(0.0, 1.0), additive=(0.0, 1.0), noise=(-6.0, 1.5))
# The boundary lies at least this share of the way from a feasible point to an infeasible one.
LEAST_SLACK = 0.25


class Feasibility:
    """The chance that a `process` of margins lies below the `boundary`."""

    def __init__(self, process: GaussianProcess, boundary: float) -> None:
        self._process, self._boundary = process, boundary
        self.is_pending_feasible: BoolArray = process.expected_of_pending < boundary

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        mean, deviation = self._process.predict(positions)
        return np.asarray(log_ndtr((self._boundary - mean) / deviation))


def fit_feasibility(
    positions: FloatArray, violations: FloatArray, extent: FloatArray, pending: FloatArray
) -> Feasibility | None:
    """From the violations, continued below zero; None if all rows are on one side.

    An optimum usually lies on the boundary, and the sizes of the violations tell where that is
    long before their signs do.
    """
    if violations.all() or not violations.any():
        return None
    margins = signed_violations(positions, violations)
    # Far from all results, a position is expected to be like the average one.
    boundary = -margins.mean() / margins.std()
    sample = Sample(positions, margins / margins.std() + boundary, np.ones(len(margins)))
    kernel = fit_kernel(sample, PRIOR, extent)
    return Feasibility(GaussianProcess(kernel, sample, pending), boundary)


def signed_violations(positions: FloatArray, violations: FloatArray) -> FloatArray:
    """The violations on a scale near 1, with an estimate of the slack in place of each zero.

    A result does not say how much slack it had. The estimate goes down from the nearest
    infeasible row, at the median slope that leads from infeasible rows to feasible ones.
    """
    is_feasible = violations == 0
    sizes = np.minimum(violations[~is_feasible], np.finfo(float).max)
    unit = float(np.sort(sizes)[(len(sizes) - 1) // 2])
    heights = np.log1p(np.minimum(sizes, OUTLIER * unit) / unit)
    gaps = np.zeros((np.count_nonzero(is_feasible), len(sizes)))
    for column in positions.T:
        gaps += np.minimum((column[is_feasible, None] - column[~is_feasible]) ** 2, 1.0)
    distances = np.sqrt(gaps) + 1e-12
    drops = np.median(heights / distances.min(axis=0)) * distances.min(axis=1)
    margins = np.empty(len(violations))
    margins[~is_feasible] = heights
    margins[is_feasible] = np.minimum(heights[gaps.argmin(axis=1)] - drops, -LEAST_SLACK * drops)
    return margins
