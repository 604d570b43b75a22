"""A Gaussian process on lattice positions.

The kernel has two parts with one weight per axis in common: a Matérn 5/2 of all axes together,
and a sum of one term per axis. The sum carries what one trial says about an axis to trials
that differ on all the others, which is most of what a few dozen trials can teach.

========  ===================================================================
x, x'     two positions, with d axes
g_i       their squared gap on axis i, min((x_i - x'_i)^2, 1)
w_i       the axis's weight, one over its squared length scale
r         sqrt(5 sum_i w_i g_i)
s         ADDITIVE_SHARPNESS
k(x, x')  joint (1 + r + r^2 / 3) exp(-r) + additive mean_i 1 / (1 + s w_i g_i)
y         the targets of the n sampled positions
K         k of all pairs of those, with each one's noise on the diagonal
alpha     K^-1 y, the coefficients
========  ===================================================================

The posterior at x has the mean k(x, .) alpha and the variance k(x, x) - k(x, .) K^-1 k(., x).
See Rasmussen and Williams, "Gaussian Processes for Machine Learning" (2006), chapters 2, 4 and 5.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import FloatArray
from .linalg import inverse, log_normal_density, product

# Few steps keep a kernel near its prior, which suits samples of a few dozen rows.
FIT_STEPS = 8
# In logs. Rprop's usual factors halve a step that overshot, and lengthen any other by a fifth.
FIRST_STEP, STEP_FACTORS = 0.5, (0.5, 1.0, 1.2)
# One axis alone is sampled more densely than the cube, so its term has half the length scale.
ADDITIVE_SHARPNESS = 4.0
# Keeps K invertible when the noise is near zero.
JITTER = 1e-8
# Gaps are worked out in blocks of a megabyte, which stay in the processor's cache.
MAX_GAPS = 2**17


class Kernel(NamedTuple):
    """Weights are inverse squared length scales; the rest are variances."""

    weights: FloatArray
    joint: float
    additive: float
    noise: float


class KernelPrior(NamedTuple):
    """Means and standard deviations of the logarithms of a kernel's fields."""

    weights: tuple[float, float]
    joint: tuple[float, float]
    additive: tuple[float, float]
    noise: tuple[float, float]


class Sample(NamedTuple):
    """Data for a model. `noisiness` multiplies the noise variance of each row."""

    positions: FloatArray
    targets: FloatArray
    noisiness: FloatArray


def fit_kernel(sample: Sample, prior: KernelPrior, extent: FloatArray) -> Kernel:
    """The most probable kernel, with length scales expected in proportion to `extent`.

    Rprop (Riedmiller and Braun, 1993) takes a fixed number of steps from the prior's mean. It
    needs no line search, and unlike scipy's L-BFGS-B it never wakes the BLAS threads.
    """
    n_axes = len(extent)
    gaps = _gaps(sample.positions, sample.positions).reshape(n_axes, -1)
    mean, deviation = np.array([prior.weights] * n_axes + list(prior[1:])).T
    mean[:n_axes] -= 2 * np.log(extent)
    logs, steps, last = mean.copy(), np.full(len(mean), FIRST_STEP), np.zeros(len(mean))
    for _ in range(FIT_STEPS):
        slope = _likelihood_slope(_kernel(logs), gaps, sample) - (logs - mean) / deviation**2
        direction = np.sign(slope)
        steps *= np.choose((direction * last + 1).astype(np.int64), STEP_FACTORS)
        logs += direction * steps
        last = direction
    return _kernel(logs)


def log_likelihood(kernel: Kernel, sample: Sample) -> float:
    """The log marginal likelihood, up to a constant."""
    covariance = _covariance(kernel, sample.positions, sample.positions)
    covariance.flat[:: len(covariance) + 1] += kernel.noise * sample.noisiness + JITTER
    return log_normal_density(covariance, sample.targets)


class GaussianProcess:
    """The posterior given a sample. Pending points lower the variance but move no mean."""

    def __init__(self, kernel: Kernel, sample: Sample, pending: FloatArray) -> None:
        self._kernel = kernel
        self._positions = np.concatenate([sample.positions, pending])
        count = len(sample.targets)
        covariance = _covariance(kernel, self._positions, self._positions)
        noise = kernel.noise * np.append(sample.noisiness, np.ones(len(pending)))
        covariance.flat[:: len(covariance) + 1] += noise + JITTER
        self.precision = inverse(covariance)
        self._finished = inverse(covariance[:count, :count]) if len(pending) else self.precision
        self._coefficients = self.coefficients(sample.targets[None])
        self.expected_of_pending: FloatArray = np.einsum(
            "ij,j->i", covariance[count:, :count], self._coefficients[0]
        )

    def coefficients(self, targets: FloatArray) -> FloatArray:
        """Alpha for each row of `targets`, which are any numbers at the sample's positions."""
        coefficients: FloatArray = np.einsum("ij,kj->ki", self._finished, targets)
        return coefficients

    def posterior(
        self, positions: FloatArray, coefficients: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """A row of means for each row of `coefficients`, and their variance without the noise."""
        covariance = _covariance(self._kernel, positions, self._positions)
        means = np.einsum("ij,kj->ki", covariance[:, : coefficients.shape[1]], coefficients)
        explained = np.einsum("ij,ij->i", product(covariance, self.precision), covariance)
        return means, np.maximum(self._kernel.joint + self._kernel.additive - explained, JITTER**2)

    def predict(self, positions: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Means and standard deviations of the values that trials there would report."""
        (mean,), variance = self.posterior(positions, self._coefficients)
        return mean, np.sqrt(variance + self._kernel.noise)

    def mean(self, positions: FloatArray) -> FloatArray:
        finished = self._positions[: len(self._finished)]
        covariance = _covariance(self._kernel, positions, finished)
        return np.asarray(np.einsum("ij,j->i", covariance, self._coefficients[0]))

    @property
    def leave_one_out_errors(self) -> FloatArray:
        """Each target less its forecast from the others (Rasmussen and Williams, equation 5.12)."""
        return np.asarray(self._coefficients[0] / self._finished.diagonal())


def _covariance(kernel: Kernel, first: FloatArray, second: FloatArray) -> FloatArray:
    block = max(1, MAX_GAPS // second.size)
    if len(first) > block:
        starts = range(0, len(first), block)
        return np.concatenate([_covariance(kernel, first[i : i + block], second) for i in starts])
    weights, joint, additive, _ = kernel
    gaps = _gaps(first, second)
    gaps *= (ADDITIVE_SHARPNESS * weights)[:, None, None]
    distance = np.sqrt(gaps.sum(axis=0) * (5 / ADDITIVE_SHARPNESS))
    gaps += 1
    covariance: FloatArray = np.reciprocal(gaps, out=gaps).sum(axis=0)
    covariance *= additive / len(weights)
    covariance += (joint + distance * (joint + distance * (joint / 3))) * np.exp(-distance)
    return covariance


def _kernel(logs: FloatArray) -> Kernel:
    values = np.exp(logs)
    return Kernel(values[:-3], *values[-3:].tolist())


def _gaps(first: FloatArray, second: FloatArray) -> FloatArray:
    """Squared differences, capped at 1, of shape (axes, first, second)."""
    gaps: FloatArray = first.T.copy()[:, :, None] - second.T.copy()[:, None, :]
    gaps *= gaps
    return np.minimum(gaps, 1.0, out=gaps)


def _likelihood_slope(kernel: Kernel, gaps: FloatArray, sample: Sample) -> FloatArray:
    """The gradient of the log marginal likelihood in the logarithms of the kernel's fields.

    The entry for a field t is sum((alpha alpha^T - K^-1) * dK/dt) / 2, and `misfit` is the first
    factor. In log w_i, the Matérn part has the slope -5/6 w_i g_i joint (1 + r) exp(-r), and an
    axis's own term u = 1 / (1 + s w_i g_i) has the slope -u (1 - u).
    """
    weights, joint, additive, noise = kernel
    _, targets, noisiness = sample
    count, share = len(targets), additive / len(weights)
    distance = np.sqrt(np.einsum("i,ij->j", 5 * weights, gaps))
    decay = joint * np.exp(-distance)
    joint_part = (1 + distance * (1 + distance / 3)) * decay
    terms = 1 / (1 + (ADDITIVE_SHARPNESS * weights)[:, None] * gaps)
    additive_part = share * terms.sum(axis=0)
    covariance = joint_part + additive_part
    covariance[:: count + 1] += noise * noisiness + JITTER
    precision = inverse(covariance.reshape(count, count))
    coefficients = np.einsum("ij,j->i", precision, targets)
    misfit = (coefficients[:, None] * coefficients - precision).ravel()
    by_weight = -5 / 6 * weights * np.einsum("ij,j->i", gaps, misfit * (1 + distance) * decay)
    by_weight -= share * np.einsum("ij,j->i", terms * (1 - terms), misfit)
    by_variance = [
        np.einsum("i,i", misfit, joint_part),
        np.einsum("i,i", misfit, additive_part),
        noise * np.einsum("i,i", misfit[:: count + 1], noisiness),
    ]
    slope: FloatArray = np.append(by_weight, by_variance) / 2
    return slope
