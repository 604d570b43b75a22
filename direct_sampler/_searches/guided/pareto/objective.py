"""The model of one objective, and what a step down its scale is worth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...._basics.arrays import FloatArray
from ..gaussian_process import GaussianProcess, Kernel, Prior, Sample, fit_kernel
from .warp import BENDS, Warp

# In targets: how far the reference point lies beyond the worst, so that the front's ends count.
MARGIN = 0.3
# All values worse than a typical configuration's are worth this share of the better ones.
WORTH_OF_POOR = 0.1
BOLDNESS = 1.0
NOISE_OF_WORST = 0.0


class Scale(NamedTuple):
    """Rising targets, and the worth of a unit of target in the stretch below each of them."""

    knots: FloatArray
    slopes: FloatArray


def sample_of(positions: FloatArray, targets: FloatArray) -> Sample:
    ranks = np.sort(targets).searchsorted(targets) / len(targets)
    return Sample(positions, targets, 1 + NOISE_OF_WORST * ranks**2)


def likeliest_warp(positions: FloatArray, values: FloatArray, kernel: Kernel) -> Warp:
    """The warp under which the values are most probable, at the kernel's best amplitude.

    That log likelihood is -n/2 log(y' K^-1 y) plus the Jacobian term, up to a constant. See
    Snelson, Rasmussen and Ghahramani, "Warped Gaussian Processes" (2003).
    """
    warps = [Warp.of(values, bend) for bend in BENDS]
    sample = sample_of(positions, warps[0].targets(values))
    precision = GaussianProcess(kernel, sample, positions[:0]).precision

    def likelihood(warp: Warp) -> float:
        targets = warp.targets(values)
        misfit = float(np.einsum("i,ij,j", targets, precision, targets))
        return warp.log_slope(targets) - len(values) / 2 * math.log(max(misfit, 1e-300))

    return max(warps, key=likelihood)


def fit_objective(
    positions: FloatArray, values: FloatArray, prior: Prior, extent: FloatArray
) -> Kernel:
    """The most probable kernel, under the warp that the prior's own kernel favours."""
    weight, *variances = (math.exp(mean) for mean, _ in prior)
    warp = likeliest_warp(positions, values, Kernel(weight / extent**2, *variances))
    return fit_kernel(sample_of(positions, warp.targets(values)), prior, extent)


class ObjectiveModel:
    """A Gaussian process of one objective's warped values.

    Gains are measured in the objective's own units, not the warped ones, from its best value up
    to `typical`, and count for little from there to `reference`. Both are targets.
    """

    def __init__(
        self,
        positions: FloatArray,
        values: FloatArray,
        kernel: Kernel,
        warp: Warp,
        pending: FloatArray,
    ) -> None:
        targets = warp.targets(values)
        self.warp = warp
        self.process = GaussianProcess(kernel, sample_of(positions, targets), pending)
        self._least = float(targets.min())
        self.reference = float(targets.max()) + MARGIN
        self.typical = self.reference

    def discount_beyond_median(self, positions: FloatArray, best: float) -> None:
        """Take the median prediction at `positions` as typical, but keep it worse than `best`."""
        median = float(np.median(self.process.predict(positions)[0]))
        self.typical = min(max(median, best + MARGIN / 3), self.reference - MARGIN / 2)

    def scale(self, corners: FloatArray) -> Scale:
        """A scale that has the `corners` among its knots, and ends at the last of them."""
        knots = np.append(corners, [self._least, (self._least + self.typical) / 2, self.typical])
        knots = np.unique(np.minimum(knots, corners.max()))
        middles = np.append(knots[0], (knots[1:] + knots[:-1]) / 2)
        warp = self.warp
        slopes = warp.deviation * (1 + warp.bend * warp.excess(middles))
        if self.typical < self.reference:
            good = float(warp.excess(np.array(self.typical)))
            slopes[middles > self.typical] = WORTH_OF_POOR * good / (self.reference - self.typical)
        return Scale(knots, slopes)

    def expected_gains(self, positions: FloatArray, scale: Scale) -> FloatArray:
        """For minus infinity and each knot t (rows): E[max(worth from y up to t, 0)] by position.

        With a slope of 1 that is the expected improvement on t, s (z cdf(z) + pdf(z)), where
        z = (t - mean) / s. Each stretch adds its slope times the rise of that along it.
        """
        mean, deviation = self.process.predict(positions)
        deviation *= BOLDNESS
        z = (scale.knots[:, None] - mean) / deviation
        gains = np.zeros((len(z) + 1, len(mean)))
        gains[1:] = deviation * (z * ndtr(z) + np.exp(z * z / -2) / math.sqrt(2 * math.pi))
        np.cumsum((gains[1:] - gains[:-1]) * scale.slopes[:, None], axis=0, out=gains[1:])
        return gains
